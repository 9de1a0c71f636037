"""CSV files and workbooks as grids of text, whoever saved them."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from solver.errors import InputError
from solver.model.limits import require_within_limit

HEADER_SEARCH_ROWS = 50
_DELIMITERS = ",;\t|"
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_GUARDED = re.compile(r"'+\s*[=+\-@]")
_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"([^>]*)>')


@dataclass
class Sheet:
    label: str  # how a message names it
    rows: list[list[str]]
    delimiter: str = ""  # none in a workbook


def guard(text: str) -> str:
    """A cell that a spreadsheet shows as text, where it would have run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def _cleaned(cell: str) -> str:
    text = cell.strip().strip("\u200b")
    return text[1:] if text[:1] == "'" and _GUARDED.match(text) else text


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def csv_sheet(text: str, label: str, header_score: Callable[[Sequence[str]], int]) -> Sheet:
    """Split the text at the delimiter that gives the most convincing header."""
    delimiter = best_delimiter(text, header_score)[1]
    rows: list[list[str]] = []
    try:
        for row in _split(text, delimiter):
            rows.append([_cleaned(cell) for cell in row])
    except csv.Error as error:
        raise InputError(f"{label}, row {len(rows) + 1}: broken quoting ({error})") from None
    return Sheet(label, rows, delimiter)


def best_delimiter(text: str, header_score: Callable[[Sequence[str]], int]) -> tuple[int, str]:
    def score(delimiter: str) -> int:
        top = islice(_split(text[:100_000], delimiter, strict=False), HEADER_SEARCH_ROWS)
        return max(map(header_score, top), default=0)

    return max(((score(delimiter), delimiter) for delimiter in _DELIMITERS), key=lambda s: s[0])


def _split(text: str, delimiter: str, *, strict: bool = True) -> Iterator[list[str]]:
    if strict:  # spaces after a closing quote are harmless, unlike a quote that never closes
        text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def workbook_sheets(data: bytes, path: Path, notes: list[str]) -> dict[str, Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _inspect_xlsx(data, path, notes)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # the Rust reader's panics are no `Exception`
        raise InputError(f"{path}: not a readable workbook: {error}") from None
    return {
        name: Sheet(f"{path}, sheet {name}", [[_cell_text(cell) for cell in row] for row in grid])
        for name, grid in grids.items()
    }


def _inspect_xlsx(data: bytes, path: Path, notes: list[str]) -> None:
    """Refuse a sheet too large to unpack, and mention error cells, which would read as empty."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_within_limit(sum(member.file_size for member in archive.infolist()), "bytes")
        for name in archive.namelist():
            cells = _CELL.findall(archive.read(name)) if "worksheets/" in name else []
            filled = [cell for cell in cells if not cell[2].endswith(b"/")]
            rows = max((int(row) for _, row, _ in filled), default=0)
            widest = max((column.rjust(3, b"@") for column, _, _ in filled), default=b"")
            columns = sum((letter - 64) * 26**power for power, letter in enumerate(widest[::-1]))
            require_within_limit(rows * columns, "cells")
            if broken := [
                (c + r).decode() for c, r, attributes in filled if b't="e"' in attributes
            ]:
                shown = ", ".join(broken[:5])
                notes.append(f"{path.name}: cells with a formula error were read as empty: {shown}")


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{cell:.15g}"
    return _cleaned(unicodedata.normalize("NFC", str(cell)))
