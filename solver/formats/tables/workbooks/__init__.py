"""Workbooks as grids of text."""

import io
import re
from datetime import date, timedelta
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from solver.errors import InputError
from solver.formats.tables.spreadsheet import DateCell, Sheet, cell_text
from solver.formats.tables.workbooks.marks import Marks
from solver.formats.tables.workbooks.ods import ods_marks
from solver.formats.tables.workbooks.xlsx import xlsx_marks
from solver.model.limits import require_within_limit

# OpenDocument keeps a time of 24 hours or more like this, and the reader passes it on.
_PERIOD = re.compile(r"P(?:(\d{1,4})D)?T(\d{1,6})H(\d\d?)M(\d\d?(?:\.\d+)?)S")


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_sheets(data: bytes, path: Path) -> list[Sheet]:
    """Every sheet in the `data` of the file at a `path`, hidden or not."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        marks = _marks(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = [_grid(book, name, marks.get(name, Marks())) for name in book.sheet_names]
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # the Rust reader's panics are no `Exception`
        raise InputError(f"{path}: not a readable workbook: {error}") from None
    sheets = []
    for about, grid in zip(book.sheets_metadata, grids, strict=True):
        own = marks.get(about.name, Marks())
        sheets.append(
            Sheet(
                f"{path}, sheet {about.name}",
                _with_room_for(own, grid),
                name=about.name,
                flaws=own.flaws,
                is_hidden=about.visible != SheetVisibleEnum.Visible,
                hidden_rows=frozenset(own.hidden_rows),
                hidden_columns=frozenset(own.hidden_columns),
            )
        )
    return sheets


def _marks(data: bytes) -> dict[str, Marks]:
    if not data.startswith(b"PK"):
        from solver.formats.tables.workbooks.xls import xls_marks

        return xls_marks(data)
    with ZipFile(io.BytesIO(data)) as archive:
        require_within_limit(sum(member.file_size for member in archive.infolist()), "bytes")
        return (ods_marks if "content.xml" in archive.namelist() else xlsx_marks)(archive)


def _with_room_for(marks: Marks, grid: list[list[str]]) -> list[list[str]]:
    """A last row of nothing but broken formulas has no values, and must still be refused."""
    last = max((row for row, _ in marks.flaws), default=0)
    return grid + [[] for _ in range(len(grid), last)]


def _text(cell: object) -> str:
    if type(cell) is date:
        return DateCell(cell)
    if type(cell) is str and cell[:1] == "P" and (parts := _PERIOD.fullmatch(cell)):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        cell = timedelta(days, seconds, hours=hours, minutes=minutes)
    return cell_text(cell)


def _grid(book: Any, name: str, marks: Marks) -> list[list[str]]:
    """A merged cell's value stands in each of its rows, and across them unless it is a title."""
    sheet = book.get_sheet_by_name(name, load_merged_cells=marks.merged is None)
    merged = sheet.merged_cell_ranges if marks.merged is None else marks.merged
    rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, right) in merged:
        if top < len(rows) and left < len(rows[top]):
            is_title = sum(map(bool, rows[top])) == 1 and right > left
            for row in () if is_title else rows[top : bottom + 1]:
                row[left : right + 1] = [rows[top][left]] * len(row[left : right + 1])
    return rows
