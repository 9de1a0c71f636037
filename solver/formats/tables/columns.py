"""A sheet as a table: finding its header, giving its columns roles, and reading cells with care."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from solver.errors import InputError, quoted, suggestion
from solver.formats.reading import Reading
from solver.formats.tables import cells
from solver.formats.tables.spreadsheet import HEADER_SEARCH_ROWS, DateCell, Sheet
from solver.formats.tables.vocabulary import Layout, plain
from solver.model.clock import Clock, in_units
from solver.model.dates import (
    DayOrder,
    counted_date,
    day_order,
    is_compact_date,
    is_day_count,
    parse_date,
)
from solver.model.units import Exact, exact

IGNORE = "ignore"
_DURATIONS = ("duration", "time_per_piece", "setup", "time", "lag", "for")
_TOLD = -1  # the rank of a role that the user gave


class Row(NamedTuple):
    number: int
    cells: list[str]


def meaning(layout: Layout, reading: Reading, header: str) -> tuple[str, int] | None:
    for theirs, role in (reading.columns or {}).items():
        if is_header(theirs, header) and (role == IGNORE or role in layout.entries):
            return role, _TOLD
    return layout.meaning(header)


def is_header(typed: str, header: str) -> bool:
    """Whether what the user `typed` names this `header`, with or without its unit."""
    return typed.casefold() == header.casefold() or (
        not set("([") & set(typed) and plain(typed) == plain(header) != ""
    )


def header_scorer(layout: Layout, reading: Reading) -> Callable[[Sequence[str]], int]:
    def score(row: Sequence[str]) -> int:
        found = {own[0] for cell in row if cell and (own := meaning(layout, reading, cell))}
        return len(found) + 100 * (bool(layout.required) and found.issuperset(layout.required))

    return score


class Table:
    def __init__(self, sheet: Sheet, layout: Layout, reading: Reading, header_row: int = 0) -> None:
        self.sheet, self.label, self.layout, self.reading = sheet, sheet.label, layout, reading
        scores = list(map(header_scorer(layout, reading), sheet.rows[:HEADER_SEARCH_ROWS])) or [0]
        self.header_row = header_row or scores.index(max(scores)) + 1
        self.headers = sheet.rows[self.header_row - 1] if sheet.rows else []
        self.clock = Clock()
        self.day_order: Callable[[], DayOrder] = lambda: day_order(chain.from_iterable(sheet.rows))
        self.candidates: dict[str, list[tuple[int, int]]] = {}  # by role: ranks and columns
        for index, header in enumerate(self.headers):
            if found := meaning(layout, reading, header):
                self.candidates.setdefault(found[0], []).append((found[1], index))
        self.ignored = {index for _, index in self.candidates.pop(IGNORE, [])}
        self.columns = {role: min(own)[1] for role, own in self.candidates.items()}
        self._is_rounded = False

    def has(self, *roles: str) -> bool:
        return all(role in self.columns for role in roles)

    def drop(self, *roles: str) -> None:
        """Take these `roles` from their columns, which then count as unknown ones."""
        for role in roles:
            self.columns.pop(role, None)
            self.candidates.pop(role, None)

    def was_told(self, role: str) -> bool:
        return role in self.candidates and min(self.candidates[role])[0] == _TOLD

    def settle(self) -> None:
        """Take the table for what its layout says, or refuse it."""
        for role, candidates in self.candidates.items():
            rivals = [index for rank, index in candidates if rank == min(candidates)[0]]
            if len(rivals) > 1 and self.columns.get(role) in rivals:
                both = " and ".join(map(self.title, rivals))
                raise self.header_error(
                    f"{both} could each be the {role}: "
                    f"choose one with {self.option(rivals[0], role)}"
                )
        self.require(*self.layout.required)

    def require(self, *roles: str) -> None:
        for role in roles:
            if role not in self.columns:
                found = ", ".join(quoted(name) for name in self.headers[:12] if name) or "nothing"
                raise self.header_error(
                    f"no column `{role}`; the header has {found}. "
                    f'If one of them is the {role}, say so with --column "ITS HEADER={role}"'
                )

    def other_columns(self) -> list[int]:
        """The columns that have no role, but do have a header or a value."""
        taken = {*self.columns.values(), *self.ignored}
        return [
            index
            for index, name in enumerate(self.headers)
            if index not in taken and (name or any(self.column(index)))
        ]

    @cached_property
    def rows(self) -> list[Row]:
        width, rows = len(self.headers), []
        flawed = {number for number, _ in self.sheet.flaws}
        for number, own in enumerate(self.sheet.rows[self.header_row :], self.header_row + 1):
            if any(own[width:]):
                raise InputError(
                    f"{self.label}, row {number}, column {width + 1}: more cells than the header "
                    "has columns (a decimal comma, or a name with a comma, needs quotes)"
                )
            if number in flawed or (any(own) and own != self.headers and not _is_comment(own)):
                rows.append(
                    Row(number, own + [""] * (width - len(own)) if len(own) < width else own)
                )
        return rows

    def column(self, column: str | int) -> list[str]:
        """The cells of one `column`, for a look at what it holds."""
        index = self._index(column)
        return [row.cells[index] for row in self.rows]

    def cell(self, row: Row, column: str | int) -> str:
        index = self.columns.get(column) if isinstance(column, str) else column
        if index is None:
            return ""
        if self.sheet.flaws and (flaw := self.sheet.flaws.get((row.number, index))):
            raise self.error(row, index, flaw)
        return row.cells[index]

    def name(self, row: Row, role: str) -> str:
        if text := self.cell(row, role):
            return text
        raise self.error(row, role, "the name is empty")

    def known_name(self, row: Row, role: str, known: Collection[str], what: str) -> str:
        name = self.name(row, role)
        if name not in known:
            raise self.error(row, role, f"unknown {what} {quoted(name)}{suggestion(name, known)}")
        return name

    def number(self, row: Row, column: str | int, text: str | None = None) -> Exact:
        """The cell's number, or that in a part of its text."""
        text = self.cell(row, column) if text is None else text
        if len(text) < 16 and text.isascii() and text.isdigit():
            return int(text)
        what = column if isinstance(column, str) else "duration"
        with self.blaming(row, column):
            seconds = cells.seconds_in(text) if what in _DURATIONS and self.clock.unit else None
            if seconds is not None:
                self.note("a time such as 1:30 is read as hours and minutes")
                return in_units(seconds, self.clock.seconds_per_unit)
            return exact(self._short(row, column, self.decimal(text, what)), f"the {what}")

    def number_or(self, row: Row, role: str, default: Exact) -> Exact:
        return self.number(row, role) if self.cell(row, role) else default

    def decimal(self, text: str, what: str) -> str:
        marks = self._decimal_marks if cells.has_two_readings(text) else set()
        return cells.with_decimal_point(text, what, marks)

    def moment(self, row: Row, role: str, *, day_end: bool = False) -> Exact:
        """A point in time, in units from the start."""
        text = self.cell(row, role)
        with self.blaming(row, role):
            when = self.date(text, role)
            if day_end and isinstance(text, DateCell) and self._is_midnight(row, role):
                day_end = False
            value = when or self._short(row, role, self.decimal(text, role))
            if not when and self._is_among_dates(text, role):
                value = counted_date(str(value))
                self.reading.note(
                    f"{self.place(row, role)}: {text} stands among dates, "
                    f"and is read as a spreadsheet's count of days: {value}"
                )
            elif role in self._day_counts:
                self.note(
                    f"{self.title(self.columns[role])} is read as time from the start, but looks "
                    "like a spreadsheet's count of days: if so, format it as dates"
                )
            return self.clock.time_of(value, f"the {role}", day_end=day_end)

    def date(self, text: str, role: str) -> date | None:
        if text.isdigit():
            return parse_date(text, None, compact=True) if role in self._compact_dates else None
        return parse_date(text, self._day_order)

    @contextmanager
    def blaming(self, row: Row, column: str | int | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if str(error).startswith(self.label):
                raise
            raise self.error(row, column, str(error)) from None

    def place(self, row: Row, column: str | int | None = None) -> str:
        where = f"{self.label}, row {row.number}"
        return where if column is None else f"{where}, column {self.title(self._index(column))}"

    def error(self, row: Row, column: str | int | None, cause: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def conflict(self, row: Row, column: str | int, first: int | str, value: str) -> InputError:
        other = f"row {first}" if isinstance(first, int) else first
        return self.error(
            row, column, f"a duplicate that conflicts with {other}, which has {value}"
        )

    def header_error(self, cause: str) -> InputError:
        return InputError(f"{self.label}, row {self.header_row}: {cause}")

    def note(self, text: str) -> None:
        self.reading.note(f"{self.label}: {text}")

    def title(self, index: int) -> str:
        return quoted(self.headers[index]) if self.headers[index] else str(index + 1)

    def titles(self, columns: Iterable[int]) -> str:
        shown = list(map(self.title, columns))
        return ", ".join(shown[:20]) + ", …" * (len(shown) > 20)

    def option(self, column: str | int, role: str) -> str:
        return f'--column "{self.headers[self._index(column)]}={role}"'

    def _is_midnight(self, row: Row, role: str) -> bool:
        """Whether a date cell means 00:00, as cells beside it have times of day."""
        start = self.cell(row, "start") if role == "end" else ""
        is_timed = role in self._timed_columns or ":" in start
        if is_timed and not start.startswith(self.cell(row, role)):
            self.note(
                f"{self.title(self.columns[role])} stands among times of day, "
                "so a date cell there is read as 00:00, and not as the end of its day"
            )
            return True
        return False

    def _is_among_dates(self, text: str, role: str) -> bool:
        start = self.clock.start
        return bool(start and is_day_count(text, start) and role in self._dated_columns)

    def _index(self, column: str | int) -> int:
        return self.columns[column] if isinstance(column, str) else column

    def _short(self, row: Row, column: str | int, text: str) -> str:
        short = cells.rounded(text)
        if short and not self._is_rounded:
            self._is_rounded = True
            self.reading.note(
                f"{self.place(row, column)}: {text[:12]}… is rounded to {short}, "
                "as are others like it"
            )
        return short or text

    @cached_property
    def _day_order(self) -> DayOrder:
        return self.day_order()

    @cached_property
    def _compact_dates(self) -> set[str]:
        """The roles whose every value is a date such as 20310304."""
        return {
            role
            for role in self.columns
            if all(map(is_compact_date, filter(None, self.column(role))))
        }

    @cached_property
    def _dated_columns(self) -> set[str]:
        return {role for role in self.columns if any(map(cells.is_date, self.column(role)))}

    @cached_property
    def _timed_columns(self) -> set[str]:
        return {role for role in self.columns if any(":" in text for text in self.column(role))}

    @cached_property
    def _day_counts(self) -> set[str]:
        """The roles whose every value could be a date near the start that has lost its format."""
        start = self.clock.start
        return {
            role
            for role in self.columns
            if start and all(is_day_count(text, start) for text in self.column(role) if text)
        }

    @cached_property
    def _decimal_marks(self) -> set[str]:
        values = (cell for row in self.sheet.rows[self.header_row :] for cell in row)
        return cells.decimal_marks(values, self.sheet.delimiter)


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("# ") and not any(row[1:])
