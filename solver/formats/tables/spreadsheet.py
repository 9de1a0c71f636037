"""CSV files and typed cells as grids of text, whoever saved them."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from solver.errors import InputError
from solver.formats.mapping import IGNORE
from solver.model.limits import require_within_limit

HEADER_SEARCH_ROWS = 50
AS_EXPORTED = "_as_exported"  # an exported workbook's hidden copy of its schedule
_DELIMITERS = ",;\t|"
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_ERRORS = frozenset(
    (
        *("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"),
        *("#NV", "#BEZUG!", "#WERT!", "#ZAHL!", "#N/D", "#¡REF!", "#¡VALOR!", "#VALEUR!"),
    )
)
_GUARDED = re.compile(r"'+\s*[=+\-@]")


@dataclass(eq=False)
class Sheet:
    label: str  # how a message names it
    rows: list[list[str]]
    delimiter: str = ""  # none in a workbook
    name: str = ""  # of the file or sheet
    flaws: dict[tuple[int, int], str] = field(default_factory=dict)  # by row number and column
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()  # by number
    hidden_columns: frozenset[int] = frozenset()
    file_name: str = ""  # where another file of its folder has a sheet of this name
    appended: tuple[tuple[int, "Sheet"], ...] = ()  # other sheets, and how many rows precede each
    # Several tables are tried on one sheet, and share its rows below each header.
    bodies: dict[int, Any] = field(default_factory=dict, init=False)

    @property
    def is_filled(self) -> bool:
        return any(map(any, self.rows))

    @property
    def labels(self) -> tuple[str, ...]:
        """Its own label, and those of the sheets that were appended to it."""
        return self.label, *(sheet.label for _, sheet in self.appended)

    def place(self, number: int) -> str:
        """Where the user finds the row with this `number`."""
        parts = (own for own in reversed(self.appended) if own[0] < number)
        before, sheet = next(parts, (0, self))
        return f"{sheet.label}, row {number - before}"

    def option(self, table: str) -> str:
        """The option that says which `table` this is."""
        name = self.file_name if table == IGNORE and self.file_name else self.name
        return f'--sheet "{name}={table}"'


@dataclass(eq=False)
class Unread(Sheet):
    """A file or a key of JSON that is no table. Its rows have whatever text it holds."""

    cause: str = ""  # for which it may change the shop, whatever that text is


class DateCell(str):
    """A workbook's date at 00:00, which may mean that moment or the whole day."""


def mark_errors(sheet: Sheet) -> None:
    """Add to a `sheet`'s flaws the errors of formulas that were saved or pasted as text."""
    for number, row in enumerate(sheet.rows, 1):
        if not _ERRORS.isdisjoint(row):
            for column in (index for index, cell in enumerate(row) if cell in _ERRORS):
                cause = f"the cell has the error {row[column]}: mend it or empty it"
                sheet.flaws.setdefault((number, column), cause)


def column_letters(index: int) -> str:
    """What a spreadsheet calls the column of this `index`: A for 0, and AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def guard(text: str) -> str:
    """A cell that a spreadsheet shows as text, where it would have run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def _cleaned(cell: str) -> str:
    text = cell.strip().strip("\u200b")
    return text[1:] if text[:1] == "'" and _GUARDED.match(text) else text


def csv_sheet(text: str, label: str, header_score: Callable[[Sequence[str]], int]) -> Sheet:
    """Split the text at the delimiter that gives the most convincing header."""
    delimiter = best_delimiter(text, header_score)[1]
    rows: list[list[str]] = []
    clean = _cleaned if "'" in text or "\u200b" in text else str.strip
    try:
        for row in _split(text, delimiter):
            rows.append(list(map(clean, row)))
    except csv.Error as error:
        raise InputError(f"{label}, row {len(rows) + 1}: broken quoting ({error})") from None
    return Sheet(label, rows, delimiter, Path(label).stem)


def best_delimiter(text: str, header_score: Callable[[Sequence[str]], int]) -> tuple[int, str]:
    def score(delimiter: str) -> int:
        top = islice(_split(text[:100_000], delimiter, strict=False), HEADER_SEARCH_ROWS)
        return max(map(header_score, top), default=0)

    return max(((score(delimiter), delimiter) for delimiter in _DELIMITERS), key=lambda s: s[0])


def _split(text: str, delimiter: str, *, strict: bool = True) -> Iterator[list[str]]:
    if strict:  # spaces after a closing quote are harmless, unlike a quote that never closes
        text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def cell_text(cell: object) -> str:
    """A typed cell as a person would write it."""
    if isinstance(cell, float):
        return "" if cell != cell else str(int(cell)) if cell.is_integer() else f"{cell:.15g}"
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, list | tuple):
        return f"[{', '.join(map(cell_text, cell))}]" if len(cell) != 1 else cell_text(cell[0])
    return "" if cell is None else _cleaned(unicodedata.normalize("NFC", str(cell)))


def records_sheet(records: Sequence[Mapping[str, object]], label: str, name: str = "") -> Sheet:
    headers = list(dict.fromkeys(key for record in records for key in record))
    require_within_limit(len(headers) * len(records), "cells")
    rows = [[cell_text(record.get(key)) for key in headers] for record in records]
    return Sheet(label, [headers, *rows], name=name)
