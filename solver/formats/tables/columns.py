"""A sheet as a table: finding its header, naming its columns, and reading cells with care."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from solver.errors import InputError, quoted
from solver.formats.tables.spreadsheet import HEADER_SEARCH_ROWS, Sheet
from solver.model.units import Exact, exact

_ASIDE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_CALENDAR = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b.*|(\d+ days?, )?\d+:\d\d.*|\d{1,2}[- ][^\W\d]{3,9}\b.*\d"
    r"|\d{1,2}-[^\W\d]{3}|[^\W\d]{3,9}\.? \d{1,2},? \d{4}"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' \u00a0\u202f])\d{3}(\1\d{3})*(?:(?!\1)[.,]\d+)?")
_TWO_READINGS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[-+]?(\d+([.,])\d*|[.,]\d+|\d+)([eE][-+]?\d{1,3})?", re.ASCII)


def plain(header: str) -> str:
    """A header without case, spaces, punctuation or a unit in brackets."""
    return re.sub(r"[\W_]+", "", _ASIDE.sub("", header[:200])).casefold()


@dataclass(frozen=True)
class Layout:
    """A table's columns, each with its synonyms, split by commas."""

    synonyms: Mapping[str, str]
    required: tuple[str, ...]

    @cached_property
    def roles(self) -> dict[str, str]:
        pairs = ((role, [role, *names.split(",")]) for role, names in self.synonyms.items())
        return {plain(name): role for role, names in pairs for name in names if name}

    def header_score(self, row: Sequence[str]) -> int:
        found = {self.roles.get(plain(cell)) for cell in row} - {None}
        return len(found) + 100 * found.issuperset(self.required)


class Row(NamedTuple):
    number: int
    cells: list[str]


class Table:
    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self.sheet, self.label = sheet, sheet.label
        scores = [layout.header_score(row) for row in sheet.rows[:HEADER_SEARCH_ROWS]] or [0]
        self.header_row = scores.index(max(scores)) + 1
        self.headers = sheet.rows[self.header_row - 1] if sheet.rows else []
        self.columns: dict[str, int] = {}
        for role in layout.synonyms:
            named = [
                i for i, name in enumerate(self.headers) if layout.roles.get(plain(name)) == role
            ]
            exact_names = [index for index in named if plain(self.headers[index]) == role]
            if len(candidates := exact_names or named) > 1:
                both = " and ".join(quoted(self.headers[index]) for index in candidates)
                raise InputError(f"{self._at_header}: {both} could each be the {role}: rename one")
            if candidates:
                self.columns[role] = candidates[0]
        self.require(*layout.required)

    def require(self, *roles: str) -> None:
        for role in roles:
            if role not in self.columns:
                found = ", ".join(quoted(name) for name in self.headers[:12] if name) or "nothing"
                raise InputError(f"{self._at_header}: no column `{role}`; the header has {found}")

    def other_columns(self) -> list[int]:
        """Those that have no role, but a header or a value."""
        unnamed = {index for index, name in enumerate(self.headers) if not name}
        filled = (
            {i for row in self.rows() for i in unnamed if self.cell(row, i)} if unnamed else set()
        )
        taken = set(self.columns.values()) | (unnamed - filled)
        return [index for index in range(len(self.headers)) if index not in taken]

    def unit(self, role: str) -> str:
        match = role in self.columns and _ASIDE.search(self.headers[self.columns[role]])
        return match[1].strip().casefold() if match else ""

    def rows(self) -> Iterator[Row]:
        width = len(self.headers)
        for number, cells in enumerate(self.sheet.rows[self.header_row :], self.header_row + 1):
            if any(cells[width:]):
                raise InputError(
                    f"{self.label}, row {number}, column {width + 1}: more cells than the header "
                    "has columns (a decimal comma, or a name with a comma, needs quotes)"
                )
            if any(cells) and cells != self.headers and not _is_comment(cells):
                yield Row(number, cells)

    def cell(self, row: Row, column: str | int) -> str:
        index = self.columns.get(column) if isinstance(column, str) else column
        return row.cells[index] if index is not None and index < len(row.cells) else ""

    def name(self, row: Row, role: str) -> str:
        if text := self.cell(row, role):
            return text
        raise self.error(row, role, "the name is empty")

    def number(self, row: Row, column: str | int) -> Exact:
        what, text = column if isinstance(column, str) else "duration", self.cell(row, column)
        if len(text) < 16 and text.isascii() and text.isdigit():
            return int(text)
        try:
            return exact(self._with_decimal_point(text, what), f"the {what}")
        except InputError as error:
            raise self.error(row, column, str(error)) from None

    def number_or(self, row: Row, role: str, default: Exact) -> Exact:
        return self.number(row, role) if self.cell(row, role) else default

    def error(self, row: Row, column: str | int, cause: str) -> InputError:
        index = self.columns[column] if isinstance(column, str) else column
        return InputError(f"{self.label}, row {row.number}, column {self.title(index)}: {cause}")

    def title(self, index: int) -> str:
        return quoted(self.headers[index]) if self.headers[index] else str(index + 1)

    @property
    def _at_header(self) -> str:
        return f"{self.label}, row {self.header_row}"

    def _with_decimal_point(self, text: str, what: str) -> str:
        if not text:
            raise InputError(f"the {what} is empty")
        if _TWO_READINGS.fullmatch(text):
            if text[-4] not in self._decimal_marks:
                raise InputError(
                    f"{quoted(text)} could be a decimal or thousands: "
                    f"write {text[:-4]}{text[-3:]}, or {text}0 for the decimal"
                )
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        if _DECIMAL.fullmatch(text):
            return text.replace(",", ".")
        if _CALENDAR.fullmatch(text[:60]):
            raise InputError(
                f"{quoted(text)} is a calendar date or a clock time, but the {what} must be "
                "a number of time units (for a date, counted from the start of the schedule)"
            )
        raise InputError(f"the {what} {quoted(text)} is not a number")

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The mark that this sheet's clear decimals use, or else the one its delimiter implies."""
        cells = (cell for row in self.sheet.rows[self.header_row :] for cell in row)
        clear = (_DECIMAL.fullmatch(cell) for cell in cells if not _TWO_READINGS.fullmatch(cell))
        marks = {match[2] for match in clear if match and match[2]}
        if not self.sheet.delimiter or len(marks) > 1:
            return {"."}
        return marks or {"," if self.sheet.delimiter == ";" else "."}


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") and not any(cells[1:])
