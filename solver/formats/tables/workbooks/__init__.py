"""Workbooks as grids of text."""

import io
import re
import zipfile
from datetime import date
from pathlib import Path
from typing import Any

from solver.errors import InputError
from solver.formats.tables.spreadsheet import DateCell, Sheet, cell_text
from solver.model.limits import require_within_limit

_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"([^>]*)>')
_UNSAVED = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"([^>]*)>\s*'
    rb"<f[^>]*(?:/>|>[^<]*</f>)\s*(?:<v\s*/>|<v></v>)?\s*</c>"
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_sheets(data: bytes, path: Path) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        flaws = _inspect_xlsx(data) if data.startswith(b"PK") else []
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = [_grid(book.get_sheet_by_name(name)) for name in book.sheet_names]
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # the Rust reader's panics are no `Exception`
        raise InputError(f"{path}: not a readable workbook: {error}") from None
    flaws += [{}] * len(grids)
    return [
        Sheet(f"{path}, sheet {name}", grid, name=name, flaws=own)
        for name, grid, own in zip(book.sheet_names, grids, flaws, strict=False)
    ]


def _grid(sheet: Any) -> list[list[str]]:
    """A merged cell's value stands in each of its rows, and across them unless it is a title."""
    rows = [
        [DateCell(cell) if type(cell) is date else cell_text(cell) for cell in row]
        for row in sheet.to_python(skip_empty_area=False)
    ]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[top]):
            is_title = sum(map(bool, rows[top])) == 1 and right > left
            for row in () if is_title else rows[top : bottom + 1]:
                row[left : right + 1] = [rows[top][left]] * len(row[left : right + 1])
    return rows


def _inspect_xlsx(data: bytes) -> list[dict[tuple[int, int], str]]:
    """Refuse a sheet too large to unpack. Gives the cells that would wrongly read as empty."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_within_limit(sum(member.file_size for member in archive.infolist()), "bytes")
        flaws = {
            name: _flaws(archive.read(name)) for name in archive.namelist() if "worksheets/" in name
        }
        if "xl/workbook.xml" not in archive.namelist():
            return []
        links = re.findall(
            r"<(?:\w+:)?Relationship [^>]*>", archive.read("xl/_rels/workbook.xml.rels").decode()
        )
        targets = {_attribute(link, "Id"): Path(_attribute(link, "Target")).name for link in links}
        sheets = re.findall(r"<(?:\w+:)?sheet [^>]*>", archive.read("xl/workbook.xml").decode())
        return [
            flaws.get(f"xl/worksheets/{targets.get(_attribute(sheet, ':id'))}", {})
            for sheet in sheets
        ]


def _attribute(tag: str, name: str) -> str:
    return match[1] if (match := re.search(rf'{name}="([^"]*)"', tag)) else ""


def _flaws(xml: bytes) -> dict[tuple[int, int], str]:
    filled = [cell for cell in _CELL.findall(xml) if not cell[2].endswith(b"/")]
    rows = max((int(row) for _, row, _ in filled), default=0)
    require_within_limit(
        rows * max(map(_column_number, {cell[0] for cell in filled}), default=0), "cells"
    )
    causes = {
        "has a formula error: mend it or empty it": [
            cell for cell in filled if b't="e"' in cell[2]
        ],
        "has a formula with no saved value: open the workbook and save it": [
            cell for cell in _UNSAVED.findall(xml) if b't="str"' not in cell[2]
        ],
    }
    return {
        (int(row), _column_number(column) - 1): f"cell {(column + row).decode()} {cause}"
        for cause, cells in causes.items()
        for column, row, _ in cells
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
