"""The tables that say when machines and resources are there: shifts, breaks, overtime, downtime."""

import re
from collections.abc import Collection, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from solver.errors import quoted
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.evidence.shifts import WeeklyShift, with_general_shifts, without_repeats
from solver.formats.tables.joining import Agreement
from solver.formats.tables.plant import machine_in, rows_in
from solver.formats.tables.vocabulary import LAYOUTS, unit_in
from solver.model.building.builder import ShopBuilder
from solver.model.calendars.clock import SECONDS_IN, Moment
from solver.model.calendars.dates import seconds_into_day, weekdays
from solver.model.description.shifts import DAY
from solver.model.units import Exact

# A spreadsheet keeps 24:00 as midnight after its first day.
_FIRST_DAYS = re.compile(r"(1899-12-3[01]|190[04]-01-0[12])(?: |$)")
_LONGEST_SHIFT = 18 * 3600
_SHIFT_ROLES, _ALL_DAY = ("from", "to", "days"), ("00:00", "00:00")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_NUMBERED_DAYS = re.compile(r"\[?[0-7](( ?[-,;/| ] ?[0-7]){1,6})\]?|(?=\d{3})0?1?2?3?4?5?6?7?")
_WORKING_WEEKS = {"01234", "012345", "12345", "123456"}


class Names(NamedTuple):
    """What the rows of these tables may name, groups included."""

    machines: Collection[str]
    resources: Collection[str]
    unneeded: Collection[str]  # resources that are listed, in a shop that needs none

    def owners(self, table: Table, row: Row) -> list[str | None]:
        """The machine and the resource that a `row` of a `table` is for; None for all machines."""
        found: list[str | None] = []
        if table.cell(row, "machine") or not table.cell(row, "operator"):
            name = table.cell(row, "machine")
            is_known = any(name in own for own in self)
            found.append(name if is_known else machine_in(table, row, set().union(*self)))
        if table.cell(row, "operator") and table.cell(row, "operator") not in self.unneeded:
            found.append(table.known_name(row, "operator", self.resources, "resource"))
        return [own for own in found if own not in self.unneeded or own in self.machines]


def add_hours(builder: ShopBuilder, tables: dict[str, list[Table]], names: Names) -> None:
    """Give the `builder` all of the `tables` of hours, whose rows have these `names`."""
    with_hours = [table for table in tables["machines"] if _has_hours(table)]
    _add_shifts(builder, [*tables["shifts"], *with_hours], names)
    for table, row in rows_in(tables["breaks"]):
        begins, ends = (clock_time(table, row, role) for role in ("from", "to"))
        for owner in names.owners(table, row):
            with table.blaming(row):
                days = named_days(table, table.cell(row, "days") or "daily")
                builder.add_break(begins, ends, days=days, machine=owner)
    for kind, add in (("overtime", builder.add_overtime), ("downtime", builder.add_downtime)):
        agreement = Agreement()
        for table, row in rows_in(tables[kind]):
            span = span_in(table, row)
            for owner, units in _owners_and_units(table, row, "amount", names):
                if agreement.is_new(table, row, (owner, span), units):
                    with table.blaming(row):
                        add(*span, machine=owner, amount=units)
    for table in tables["overtime"] * (not tables["shifts"] and not with_hours):
        table.note("this opens nothing, since with no `shifts` everything is always open")


def _has_hours(machines: Table) -> bool:
    """Whether a table of `machines` has a shift for them too, in which case it needs both ends."""
    roles = [role for role in _SHIFT_ROLES if machines.has(role) and any(machines.column(role))]
    if roles and roles != ["days"]:
        machines.require("from", "to")
    if roles and "days" not in roles:
        _ask_for_days(machines)
    return bool(roles)


def _ask_for_days(machines: Table) -> None:
    if not machines.reading.stated("shift_days"):
        machines.ask(
            "these hours have no column `days`",
            ("they hold on every day", "--choose shift_days=daily"),
            ("they hold from Monday to Friday", "--choose shift_days=weekdays"),
        )


def _add_shifts(builder: ShopBuilder, tables: Sequence[Table], names: Names) -> None:
    shifts: list[WeeklyShift] = []
    for table, row in rows_in(tables):
        is_a_machine = table.layout is LAYOUTS["machines"]
        if is_a_machine and not any(table.cell(row, role) for role in _SHIFT_ROLES):
            continue
        owners = _owners_and_units(table, row, "capacity", names)
        usual_days = table.reading.stated("shift_days") or "daily"
        with table.blaming(row, "days" if table.has("days") else None):
            days = named_days(table, table.cell(row, "days") or usual_days * is_a_machine)
            day = table.date(days, "days")
            open_days = [] if day else weekdays(days)
        if day:
            table.guess("a row with a date in place of weekdays is read as overtime on that day")
            span = _on_day(table, row, day, ("from", "to"))
            for owner, units in owners:
                with table.blaming(row):
                    builder.add_overtime(*span, machine=owner, amount=units)
            continue
        opens, closes = _shift_hours(table, row) if open_days and table.has("from") else _ALL_DAY
        first, last = (_date(table, row, role) for role in ("valid_from", "valid_to"))
        shifts += (
            WeeklyShift(table, row, owner, days, opens, closes, units, first, last)
            for owner, units in owners
        )
    for own in with_general_shifts(without_repeats(shifts), names.resources):
        with own.table.blaming(own.row):
            builder.add_shift(
                own.days,
                own.opens,
                own.closes,
                machine=own.owner,
                capacity=own.units,
                valid_from=own.valid_from,
                valid_to=own.valid_to,
                source=own.table.place(own.row),
            )


def named_days(table: Table, text: str) -> str:
    """Write weekdays that a `text` gives by number, as in 0|1|2 or 1-5, with their names."""
    if not _NUMBERED_DAYS.fullmatch(text):
        return text
    monday = int(table.reading.stated("monday") or _monday(table))
    listed = re.sub(r"(?<=\d)(?=\d)|\|", ",", text.strip("[]"))
    return re.sub(r"\d", lambda digit: _WEEKDAYS[(int(digit[0]) - monday) % 7], listed)


def _monday(table: Table) -> str:
    """Monday's number, which a row for the usual working week gives away."""
    texts = set(filter(_NUMBERED_DAYS.fullmatch, table.column("days")))
    weeks = {re.sub(r"(\d) ?- ?(\d)", _spelt_out, text) for text in texts}
    weeks = {"".join(sorted(filter(str.isdigit, week))) for week in weeks}
    found = {week[0] for week in weeks & _WORKING_WEEKS}
    if len(found) != 1 and any(len(week) < 7 for week in weeks):
        readings = ((f"Monday is {day}", f"--choose monday={day}") for day in "01")
        table.ask("its weekdays are numbers", *readings)
    first = min(found, default="1")
    other = f"--choose monday={1 - int(first)}"
    return table.decide("monday", first, f"day {first} is read as Monday; if not, give {other}")


def _spelt_out(days: re.Match[str]) -> str:
    return "".join(map(str, range(int(days[1]), int(days[2]) + 1)))


def _shift_hours(table: Table, row: Row) -> tuple[str, str]:
    hours = clock_time(table, row, "from"), clock_time(table, row, "to")
    opens, closes = map(seconds_into_day, hours)
    if 0 < closes < opens < DAY // 2 and (length := closes + DAY - opens) >= _LONGEST_SHIFT:
        afternoon = f"{closes // 3600 + 12}:{closes // 60 % 60:02}"
        if (stated := table.reading.stated("early_end")) == "afternoon":
            return hours[0], afternoon
        if not stated:
            table.reading.ask(
                f"{table.place(row)}: the end of this shift has two readings",
                (
                    f"it lasts {length / 3600:g} hours, into the next day",
                    "--choose early_end=night",
                ),
                (f"it ends at {afternoon}", "--choose early_end=afternoon"),
                topic="early_end",
            )
    return hours


def _date(table: Table, row: Row, role: str) -> date | None:
    if not (text := table.cell(row, role)):
        return None
    with table.blaming(row, role):
        if when := table.date(text, role):
            return when
    raise table.error(row, role, f"{quoted(text)} is no date such as 2031-03-04")


def span_in(
    table: Table, row: Row, dated_by: str = "date", roles: tuple[str, str] = ("start", "end")
) -> tuple[Moment, Moment]:
    """The span in these `roles` of a `table`'s `row`, perhaps on the day that it is `dated_by`.

    A row with no end, as in a list of holidays, is for its whole day.
    """
    first, last = roles
    if table.cell(row, dated_by) and not table.date(table.cell(row, first), first):
        day = _date(table, row, dated_by)
        assert day
        is_whole = not table.cell(row, first) and not table.cell(row, last)
        return (day, day) if is_whole else _on_day(table, row, day, roles)
    start = table.moment(row, first)
    if table.cell(row, last):
        return start, table.moment(row, last, day_end=True)
    with table.blaming(row, first):
        day = table.date(table.cell(row, first), first)
    if not day or isinstance(day, datetime):
        table.require(last)
        raise table.error(row, last, "the end is empty")
    return day, day


def _on_day(table: Table, row: Row, day: date, roles: tuple[str, str]) -> tuple[Moment, Moment]:
    table.require(*roles)
    opens, closes = (seconds_into_day(clock_time(table, row, role)) for role in roles)
    start = datetime.combine(day, time()) + timedelta(seconds=opens)
    return start, start + timedelta(seconds=(closes - opens) % DAY or DAY)


def _owners_and_units(
    table: Table, row: Row, role: str, names: Names
) -> list[tuple[str | None, Exact | None]]:
    """In a row for both a machine and a resource, the units are the resource's."""
    owners = names.owners(table, row)
    units = table.number(row, role) if table.cell(row, role) else None
    return [(owner, units if owner == owners[-1] else None) for owner in owners]


def is_clock_time(text: str) -> bool:
    """Whether a cell's `text` is a time of day with no date."""
    return bool(_FIRST_DAYS.match(text) or re.match(r"\d\d?(:\d\d|\s*[apAP]\.?[mM])", text))


def clock_time(table: Table, row: Row, role: str) -> str:
    """The time of day that a `row` of a `table` has for a `role`."""
    text = table.cell(row, role)
    if day := _FIRST_DAYS.match(text):
        text = text[day.end() :] or "00:00"
    index = table.columns[role]
    unit = table.stated_unit(index) or unit_in(table.headers[index])
    if unit in SECONDS_IN and is_number(text):
        minutes, seconds = divmod(round(table.number(row, role) * SECONDS_IN[unit]), 60)
        text = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    text = f"{text}:00" if re.fullmatch(r"\d\d?", text) else text
    with table.blaming(row, role):
        seconds_into_day(text)
    return text
