"""A sheet as a table: finding its header, giving its columns roles, and reading cells with care."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from solver.errors import InputError, quoted, suggestion
from solver.formats.mapping import IGNORE
from solver.formats.reading import Reading
from solver.formats.tables import cells
from solver.formats.tables.meanings import MEANINGS, missing_role_hints
from solver.formats.tables.spreadsheet import HEADER_SEARCH_ROWS, DateCell, Sheet
from solver.formats.tables.vocabulary import DURATIONS, Layout, plain
from solver.model.calendars.clock import Clock, in_units
from solver.model.calendars.dates import (
    DayOrder,
    counted_date,
    day_order,
    is_compact_date,
    is_day_count,
    parse_date,
)
from solver.model.units import Exact, exact

_DAY_ORDERS: dict[str | None, DayOrder] = {"day-first": "day first", "month-first": "month first"}
_TOLD = -10  # the rank of a role that the user gave; those in a mapping file follow it


class Row(NamedTuple):
    number: int
    cells: list[str]


class _Body(NamedTuple):
    """What lies below a header."""

    rows: list[Row]
    columns: dict[int, list[str]]  # those that were asked for


def meaning(
    layout: Layout, reading: Reading, header: str, sheet: str = ""
) -> tuple[str, int] | None:
    """The role of a `header` in a `sheet` of this `layout`, and its rank among its rivals."""
    for level, roles in enumerate(reading.columns_of(sheet)):
        for role in stated_for(header, roles):
            if role == IGNORE or role in layout.entries:
                return role, _TOLD + level
    return (IGNORE, 0) if header == "_" else layout.meaning(header)


def stated_for(header: str, values: Mapping[str, str]) -> list[str]:
    """Those of the `values` whose key names this `header`. Its exact spelling comes first."""
    if header in values:
        return [values[header]]
    return [value for typed, value in values.items() if is_header(typed, header)]


def is_header(typed: str, header: str) -> bool:
    """Whether what the user `typed` names this `header`, with or without its unit."""
    return typed.casefold() == header.casefold() or (
        not set("([") & set(typed) and plain(typed) == plain(header) != ""
    )


def header_scorer(
    layout: Layout, reading: Reading, sheet: str = ""
) -> Callable[[Sequence[str]], int]:
    def score(row: Sequence[str]) -> int:
        found = {own[0] for cell in row if cell and (own := meaning(layout, reading, cell, sheet))}
        return len(found) + 100 * (bool(layout.required) and found.issuperset(layout.required))

    return score


class Table:
    def __init__(self, sheet: Sheet, layout: Layout, reading: Reading, header_row: int = 0) -> None:
        self.sheet, self.label, self.layout, self.reading = sheet, sheet.label, layout, reading
        scorer = header_scorer(layout, reading, sheet.name)
        scores = list(map(scorer, sheet.rows[:HEADER_SEARCH_ROWS])) or [0]
        self.header_row = header_row or scores.index(max(scores)) + 1
        self.headers = sheet.rows[self.header_row - 1] if sheet.rows else []
        self.clock = Clock()
        self.day_order: Callable[[], DayOrder] = lambda: day_order(chain.from_iterable(sheet.rows))
        self.candidates: dict[str, list[tuple[int, int]]] = {}  # by role: ranks and columns
        for index, header in enumerate(self.headers):
            if found := meaning(layout, reading, header, sheet.name):
                self.candidates.setdefault(found[0], []).append((found[1], index))
        self.ignored = {index for _, index in self.candidates.pop(IGNORE, [])}
        self.columns = {role: min(own)[1] for role, own in self.candidates.items()}
        self.scales: dict[int, Fraction] = {}  # of the columns that are not in the shop's unit
        self.is_square = False  # a matrix whose rows and columns have the same names
        self._is_rounded = False

    def has(self, *roles: str) -> bool:
        return all(role in self.columns for role in roles)

    def drop(self, *roles: str) -> None:
        """Take these `roles` from their columns, which then count as unknown ones."""
        for role in roles:
            self.columns.pop(role, None)
            self.candidates.pop(role, None)

    def prefer(self, role: str, index: int) -> None:
        """Give a `role` to the column of this `index`, whose cells put it before its rivals."""
        self.columns[role] = index
        others = [(rank + 1, own) for rank, own in self.candidates.get(role, ()) if own != index]
        self.candidates[role] = [(0, index), *others]

    def was_told(self, role: str) -> bool:
        return role in self.candidates and min(self.candidates[role])[0] < 0

    def stated_unit(self, index: int) -> str | None:
        """The unit that a mapping file gives to the column of this `index`."""
        levels = self.reading.units_of(self.sheet.name)
        return next((unit for own in levels for unit in stated_for(self.headers[index], own)), None)

    def settle(self) -> None:
        """Take the table for what its layout says, or refuse it."""
        for role, candidates in self.candidates.items():
            taken = {index for other, index in self.columns.items() if other != role}
            best = min(candidates)[0]
            rivals = [index for rank, index in candidates if rank == best and index not in taken]
            if len(rivals) > 1 and self.columns.get(role) in rivals:
                cause = f"{' and '.join(map(self.title, rivals))} could each be the {role}"
                options = " or ".join(self.option(index, role) for index in rivals[:4])
                self.ask(f"{cause}: choose one with {options}", about=rivals)
        self.require(*self.layout.required)

    def require(self, *roles: str) -> None:
        for role in roles:
            if role not in self.columns:
                found = ", ".join(quoted(name) for name in self.headers[:12] if name) or "nothing"
                hints = missing_role_hints(role, self._first_cells(), self.option)
                raise self.header_error(f"no column `{role}`; the header has {found}. {hints}")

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
        return self._body.rows

    @property
    def _body(self) -> _Body:
        if self.header_row not in self.sheet.bodies:
            self.sheet.bodies[self.header_row] = _Body(self._rows_below_header(), {})
        return self.sheet.bodies[self.header_row]

    def replace_rows(self, rows: list[Row]) -> None:
        """Read these `rows` in place of those below the header."""
        self.sheet.bodies[self.header_row] = _Body(rows, {})
        self.rows = rows

    def rewrite(self, index: int, texts: Mapping[str, str]) -> None:
        """Replace some `texts` in the column of this `index`."""
        for row in self.rows if texts else ():
            row.cells[index] = texts.get(row.cells[index], row.cells[index])
        if texts:
            del self._body.columns[index]

    def _rows_below_header(self) -> list[Row]:
        width, rows = len(self.headers), []
        flawed = {number for number, _ in self.sheet.flaws}
        for number, own in enumerate(self.sheet.rows[self.header_row :], self.header_row + 1):
            if len(own) > width and any(own[width:]):
                raise InputError(
                    f"{self.sheet.place(number)}, column {width + 1}: more cells than the header "
                    "has columns (a decimal comma, or a name with a comma, needs quotes)"
                )
            if number in flawed or (any(own) and own != self.headers and not _is_comment(own)):
                rows.append(
                    Row(number, own + [""] * (width - len(own)) if len(own) < width else own)
                )
        return rows

    def column(self, column: str | int) -> list[str]:
        """The cells of one `column`, for a look at what it holds."""
        index, known = self._index(column), self._body.columns
        if index not in known:
            known[index] = [row.cells[index] for row in self.rows]
        return known[index]

    def cell(self, row: Row, column: str | int) -> str:
        index = self.columns.get(column) if isinstance(column, str) else column
        if index is None:
            return ""
        if self.sheet.flaws and (flaw := self.sheet.flaws.get((row.number, index))):
            raise self.error(row, index, flaw)
        return row.cells[index]

    def cells(self, role: str) -> Iterable[str]:
        """What `cell` gives for a `role` in each row, but sooner."""
        if self.has(role) and not self.sheet.flaws:
            return self.column(role)
        return (self.cell(row, role) for row in self.rows)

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
            return self._scaled(int(text), column) if self.scales else int(text)
        what = (
            column if isinstance(column, str) else "value" if column in self.ignored else "duration"
        )
        with self.blaming(row, column):
            seconds = cells.seconds_in(text) if what in DURATIONS and self.clock.unit else None
            if seconds is not None:
                self.guess("a time such as 1:30 is read as hours and minutes")
                return in_units(seconds, self.clock.seconds_per_unit)
            number = exact(self._short(row, column, self.decimal(text, what)), f"the {what}")
            return self._scaled(number, column)

    def number_or(self, row: Row, role: str, default: Exact) -> Exact:
        return self.number(row, role) if self.cell(row, role) else default

    def decimal(self, text: str, what: str) -> str:
        marks = self._decimal_marks if cells.has_two_readings(text) else set()
        if marks and text[-4] not in marks and self.reading.stated("decimal"):
            return text.replace(text[-4], "")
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
                self.reading.guess(
                    f"{self.place(row, role)}: {text} stands among dates, "
                    f"and is read as a spreadsheet's count of days: {value}"
                )
            elif role in self._day_counts and self._counts_days(role):
                value = counted_date(str(value))
            moment = self.clock.time_of(value, f"the {role}", day_end=day_end)
            return moment if isinstance(value, date) else self._scaled(moment, role)

    def date(self, text: str, role: str) -> date | None:
        if text.isdigit():
            return parse_date(text, None, compact=True) if role in self._compact_dates else None
        return parse_date(text, self._day_order)

    @contextmanager
    def blaming(self, row: Row, column: str | int | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if str(error).startswith(self.sheet.labels):
                raise
            raise self.error(row, column, str(error)) from None

    def place(self, row: Row, column: str | int | None = None) -> str:
        where = self.sheet.place(row.number)
        return where if column is None else f"{where}, column {self.title(self._index(column))}"

    def error(self, row: Row, column: str | int | None, cause: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def conflict(
        self, row: Row, column: str | int | None, first: int | str, value: str
    ) -> InputError:
        """Refuse a `row` whose `column` differs from the `value` in the `first` row or place."""
        other = self.sheet.place(first) if isinstance(first, int) else first
        ours, theirs = (own.rpartition(", row ")[0] for own in (self.place(row), other))
        cause = (
            f"a duplicate that conflicts with {other.removeprefix(f'{ours}, ')}, which has {value}"
        )
        if theirs and theirs != ours:
            options = (self.reading.found.sheets[own].ignoring for own in (theirs, ours))
            cause += f". Make them agree, or give {' or '.join(options)}"
        return self.error(row, column, cause)

    def header_error(self, cause: str) -> InputError:
        return InputError(f"{self.label}, row {self.header_row}: {cause}")

    def note(self, text: str) -> None:
        self.reading.note(f"{self.label}: {text}")

    def guess(self, text: str) -> None:
        self.reading.guess(f"{self.label}: {text}")

    def decide(self, choice: str, answer: str, text: str) -> str:
        """As `Reading.decide`, with this table's label before the `text`."""
        return self.reading.decide(choice, answer, f"{self.label}: {text}")

    def ask(self, question: str, *readings: tuple[str, str], about: Collection[int] = ()) -> None:
        """As `Reading.ask`. The columns that it is `about` are left out, and not asked of again."""
        if not about or not self.ignored.issuperset(about):
            self.reading.ask(f"{self.label}, row {self.header_row}: {question}", *readings)
            self.ignored.update(about)

    def ask_about(self, index: int, finding: str, *roles: str) -> None:
        """Ask about the column of this `index`, with a `finding`, and offer any free `roles`."""
        free = [role for role in roles if role in self.layout.entries and not self.has(role)]
        readings = (self.reading_as(index, role) for role in (*free, IGNORE))
        self.ask(f"column {self.title(index)} {finding}", *readings, about=[index])

    def reading_as(self, column: str | int, role: str) -> tuple[str, str]:
        """What it would mean to give a `column` this `role`, and the option that does."""
        return MEANINGS.get(role, f"it is the {role}"), self.option(column, role)

    def title(self, index: int) -> str:
        return quoted(self.headers[index]) if self.headers[index] else str(index + 1)

    def titles(self, columns: Iterable[int]) -> str:
        shown = list(map(self.title, columns))
        return ", ".join(shown[:20]) + ", …" * (len(shown) > 20)

    def option(self, column: str | int, role: str) -> str:
        """The option that gives a `column` this `role`, and leaves other sheets as they are."""
        if not (header := self.headers[self._index(column)]):
            return f"that column the header `{'_' if role == IGNORE else role}`"
        others = (own for label, own in self.reading.found.sheets.items() if label != self.label)
        if any(own.table and own.uses(header, role) for own in others):
            header = f"{self.sheet.name}:{header}"
        return f'--column "{header}={role}"'

    def sheet_option(self, table: str) -> str:
        return self.sheet.option(table)

    def _first_cells(self) -> dict[int, tuple[str, str]]:
        """The header and the first cell of each unused column that has both."""
        first = next((row for row in self.sheet.rows[self.header_row :] if any(row)), [])
        return {
            index: (header, cell)
            for index, (header, cell) in enumerate(zip(self.headers, first, strict=False))
            if header and cell and index not in (*self.columns.values(), *self.ignored)
        }

    def _scaled(self, number: Exact, column: str | int) -> Exact:
        if not (scale := self.scales.get(self.columns.get(column, column))):  # type: ignore[arg-type]
            return number
        scaled = Fraction(number) * scale
        return scaled if scaled.denominator > 1 else scaled.numerator

    def _is_midnight(self, row: Row, role: str) -> bool:
        """Whether a date cell means 00:00, as cells beside it have times of day."""
        start = self.cell(row, "start") if role == "end" else ""
        is_timed = role in self._timed_columns or ":" in start
        if is_timed and not start.startswith(self.cell(row, role)):
            self.guess(
                f"{self.title(self.columns[role])} stands among times of day, "
                "so a date cell there is read as 00:00, and not as the end of its day"
            )
            return True
        return False

    def _counts_days(self, role: str) -> bool:
        if not (stated := self.reading.stated("day_counts")):
            self.ask(
                f"{self.title(self.columns[role])} looks like dates that have lost their format",
                ("it is a spreadsheet's count of days", "--choose day_counts=dates"),
                ("it is time from the start", "--choose day_counts=numbers"),
            )
        return stated == "dates"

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
        return _DAY_ORDERS.get(self.reading.stated("dates")) or self.day_order()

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
        if stated := self.reading.stated("decimal"):
            return {"." if stated == "point" else ","}
        values = (cell for row in self.sheet.rows[self.header_row :] for cell in row)
        return cells.decimal_marks(values, self.sheet.delimiter)


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("# ") and not any(row[1:])
