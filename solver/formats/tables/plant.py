"""The tables of a plant: settings, machines, shifts, downtime, precedences and fixed work."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from solver.errors import InputError, quoted
from solver.formats.reading import Reading
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.jobs import Jobs
from solver.formats.tables.vocabulary import plain, unit_in
from solver.model.builder import ShopBuilder
from solver.model.clock import Clock, new_clock
from solver.model.dates import seconds_into_day, weekdays
from solver.model.limits import require_within_limit
from solver.model.units import whole

_TIMES = (
    "duration",
    "time_per_piece",
    "setup",
    "time",
    "lag",
    "release",
    "due",
    "earliest_start",
    "start",
    "end",
)
_SETTINGS = {
    "start": "start",
    "startdate": "start",
    "starttime": "start",
    "unit": "unit",
    "timeunit": "unit",
}


class Machine(NamedTuple):
    table: Table
    row: Row
    group: str | None
    copies: int | None
    state: str | None


def read_clock(reading: Reading, settings: Sequence[Table], tables: Iterable[Table]) -> Clock:
    """The options win over the settings. A unit in a header must agree with both."""
    given = new_clock(reading.start, reading.unit)
    start, unit = given.start, given.unit
    for table, row in _rows(settings):
        name, text = _SETTINGS.get(plain(table.cell(row, "name"))), table.cell(row, "value")
        with table.blaming(row, "value"):
            if not name:
                table.note(
                    f"ignored the setting {quoted(table.cell(row, 'name'))}; "
                    "there are `start` and `unit`"
                )
            elif text and name == "start":
                start = start or new_clock(table.date(text, "value") or text, None).start
            elif text:
                unit = unit or new_clock(None, text).unit
    units = {unit: "--unit" if given.unit else "the settings"} if unit else {}
    for table in tables:
        for index in (table.columns[role] for role in _TIMES if table.has(role)):
            if own := unit_in(table.headers[index]):
                place = f"{table.label}, row {table.header_row}, column {table.title(index)}"
                if units and own not in units:
                    raise InputError(
                        f"{place}: another unit of time than in {units.popitem()[1]}; "
                        "use one unit throughout"
                    )
                units.setdefault(own, place)
    return Clock(start, next(iter(units.keys() - {"weeks"}), None))


def read_machines(tables: Sequence[Table]) -> dict[str, Machine]:
    machines: dict[str, Machine] = {}
    total = 0
    for table, row in _rows(tables):
        with table.blaming(row, "count" if table.has("count") else None):
            count = (
                whole(table.number(row, "count"), "the count") if table.cell(row, "count") else None
            )
            require_within_limit(total := total + (count or 1), "machines")
        machine = Machine(
            table, row, table.cell(row, "group") or None, count, table.cell(row, "state") or None
        )
        first = machines.setdefault(table.name(row, "machine"), machine)
        if first[2:] != machine[2:]:
            raise table.conflict(row, "machine", first.row.number, "other values for this machine")
    return machines


def names_in(machines: dict[str, Machine]) -> tuple[set[str], set[str]]:
    """The single machines that the table makes, and its groups."""
    singles = {name for name, own in machines.items() if own.copies is None}
    groups = {own.group for own in machines.values() if own.group} | (machines.keys() - singles)
    copies = {f"{name}-{n + 1}" for name, own in machines.items() for n in range(own.copies or 0)}
    return singles | copies, groups


def add_machines(
    builder: ShopBuilder, machines: dict[str, Machine], families: Collection[str]
) -> None:
    for name, (table, row, group, count, state) in machines.items():
        if state:
            table.known_name(row, "state", families, "family")
        with table.blaming(row):
            builder.add_machine(name, group=group, count=count, state=state)


def add_shifts(builder: ShopBuilder, tables: Sequence[Table], machines: Collection[str]) -> None:
    for table, row in _rows(tables):
        with table.blaming(row, "days"):
            is_closed = not weekdays(table.cell(row, "days"))
        hours = ["00:00" if is_closed else _clock_time(table, row, role) for role in ("from", "to")]
        with table.blaming(row):
            builder.add_shift(
                table.cell(row, "days"),
                *hours,
                machine=machine_in(table, row, machines),
                source=table.place(row),
            )


def add_downtime(builder: ShopBuilder, tables: Sequence[Table], machines: Collection[str]) -> None:
    """Add the downtime tables' rows. One with no end, as in a list of holidays, closes its day."""
    for table, row in _rows(tables):
        start = table.moment(row, "start")
        end = table.moment(row, "end" if table.cell(row, "end") else "start", day_end=True)
        if end == start and not table.cell(row, "end"):
            table.require("end")
            raise table.error(row, "end", "the end is empty")
        with table.blaming(row):
            builder.add_downtime(start, end, machine=machine_in(table, row, machines))


def add_precedences(builder: ShopBuilder, tables: Sequence[Table], jobs: Jobs) -> None:
    for table, row in _rows(tables):
        names = {
            side: table.known_name(row, side, jobs.values, "job") for side in ("before", "after")
        }
        steps = {
            role: jobs.routes.number_of(jobs.routing_of(job), table, row, role)
            for side, job in names.items()
            if table.cell(row, role := f"{side}_operation")
        }
        builder.add_precedence(
            names["before"],
            names["after"],
            **steps,
            lag=table.number_or(row, "lag", 0),
            source=table.place(row),
        )


def add_fixed(
    builder: ShopBuilder, tables: Sequence[Table], jobs: Jobs, machines: Collection[str]
) -> None:
    for table, row in _rows(tables):
        job = table.known_name(row, "job", jobs.values, "job")
        operation = jobs.routes.number_of(jobs.routing_of(job), table, row, "operation")
        machine = table.known_name(row, "machine", machines, "machine")
        start = table.moment(row, "start")
        end = table.moment(row, "end") if table.cell(row, "end") else None
        with table.blaming(row):
            builder.add_fixed(job, operation, machine, start, end, source=table.place(row))


def machine_in(table: Table, row: Row, machines: Collection[str]) -> str | None:
    """A machine or a group; None for all."""
    text = table.cell(row, "machine")
    if not text or (text not in machines and text.casefold() in ("all", "*")):
        return None
    return table.known_name(row, "machine", machines, "machine")


def _rows(tables: Iterable[Table]) -> Iterator[tuple[Table, Row]]:
    return ((table, row) for table in tables for row in table.rows)


def _clock_time(table: Table, row: Row, role: str) -> str:
    text = table.cell(row, role)
    text = f"{text}:00" if re.fullmatch(r"\d\d?", text) else text
    with table.blaming(row, role):
        seconds_into_day(text)
    return text
