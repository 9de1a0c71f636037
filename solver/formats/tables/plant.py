"""The tables of a plant: settings, machines, shifts, downtime, precedences and fixed work."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from solver.errors import InputError, quoted
from solver.formats.reading import Reading
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.jobs import Jobs
from solver.formats.tables.lists import list_in
from solver.formats.tables.vocabulary import plain, unit_in
from solver.model.builder import ShopBuilder
from solver.model.clock import Clock, new_clock
from solver.model.dates import seconds_into_day, weekdays
from solver.model.limits import require_within_limit
from solver.model.units import Exact, whole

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
    "for",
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
    batch_capacity: Exact | None


def read_clock(reading: Reading, settings: Sequence[Table], tables: Iterable[Table]) -> Clock:
    """The options win over the settings. A unit in a header must agree with both."""
    given = new_clock(reading.start, reading.unit)
    start, unit = given.start, given.unit
    for table, row in rows_in(settings):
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
    for table, row in rows_in(tables):
        with table.blaming(row, "count" if table.has("count") else None):
            count = (
                whole(table.number(row, "count"), "the count") if table.cell(row, "count") else None
            )
            require_within_limit(total := total + (count or 1), "machines")
        group, state = (table.cell(row, role) or None for role in ("group", "state"))
        room = table.number_or(row, "batch_capacity", 0) or None
        machine = Machine(table, row, group, count, state, room)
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


def ovens_in(machines: dict[str, Machine]) -> set[str]:
    """The names that stand for any batch machine among the declared `machines`."""
    ovens = {name: own for name, own in machines.items() if own.batch_capacity}
    return set.union(*names_in(ovens))


def add_machines(
    builder: ShopBuilder, machines: dict[str, Machine], families: Collection[str]
) -> None:
    for name, (table, row, group, count, state, room) in machines.items():
        if state:
            table.known_name(row, "state", families, "family")
        with table.blaming(row):
            builder.add_machine(name, group=group, count=count, state=state, batch_capacity=room)


class Names(NamedTuple):
    """What the rows of shifts and of downtime may name, groups included."""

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


def add_shifts(builder: ShopBuilder, tables: Sequence[Table], names: Names) -> None:
    for table, row in rows_in(tables):
        with table.blaming(row, "days"):
            is_closed = not weekdays(days := table.cell(row, "days"))
        hours = ["00:00" if is_closed else _clock_time(table, row, role) for role in ("from", "to")]
        for owner, units in _owners_and_units(table, row, "capacity", names):
            with table.blaming(row):
                source = table.place(row)
                builder.add_shift(days, *hours, machine=owner, capacity=units, source=source)


def add_downtime(builder: ShopBuilder, tables: Sequence[Table], names: Names) -> None:
    """Add the downtime tables' rows. One with no end, as in a list of holidays, closes its day."""
    for table, row in rows_in(tables):
        start = table.moment(row, "start")
        end = table.moment(row, "end" if table.cell(row, "end") else "start", day_end=True)
        if end == start and not table.cell(row, "end"):
            table.require("end")
            raise table.error(row, "end", "the end is empty")
        for owner, units in _owners_and_units(table, row, "amount", names):
            with table.blaming(row):
                builder.add_downtime(start, end, machine=owner, amount=units)


def _owners_and_units(
    table: Table, row: Row, role: str, names: Names
) -> list[tuple[str | None, Exact | None]]:
    """In a row for both a machine and a resource, the units are the resource's."""
    owners = names.owners(table, row)
    units = table.number(row, role) if table.cell(row, role) else None
    return [(owner, units if owner == owners[-1] else None) for owner in owners]


def add_precedences(builder: ShopBuilder, tables: Sequence[Table], jobs: Jobs) -> None:
    for table, row in rows_in(tables):
        before, after = (
            table.known_name(row, side, jobs.values, "job") for side in ("before", "after")
        )
        places = (
            jobs.routes.places_of(jobs.routing_of(job), table, row, role)
            if table.cell(row, role)
            else [None]
            for job, role in ((before, "before_operation"), (after, "after_operation"))
        )
        for first, second in product(*places):
            builder.add_precedence(
                before,
                after,
                before_operation=first,
                after_operation=second,
                lag=table.number_or(row, "lag", 0),
                source=table.place(row),
            )


def add_fixed(
    builder: ShopBuilder, tables: Sequence[Table], jobs: Jobs, machines: Collection[str]
) -> None:
    for table, row in rows_in(tables):
        job = table.known_name(row, "job", jobs.values, "job")
        operation, *others = jobs.routes.places_of(jobs.routing_of(job), table, row, "operation")
        if others:
            raise table.error(row, "operation", "several steps have this number: give one's name")
        machine = table.known_name(row, "machine", machines, "machine")
        start = table.moment(row, "start")
        end = table.moment(row, "end") if table.cell(row, "end") else None
        held = [name for role in ("operator", "tool") if (name := table.cell(row, role))]
        held += list_in(table.cell(row, "resources"))
        with table.blaming(row):
            source = table.place(row)
            builder.add_fixed(job, operation, machine, start, end, resources=held, source=source)


def machine_in(table: Table, row: Row, machines: Collection[str]) -> str | None:
    """A machine or a group; None for all."""
    text = table.cell(row, "machine")
    if not text or (text not in machines and text.casefold() in ("all", "*")):
        return None
    return table.known_name(row, "machine", machines, "machine")


def rows_in(tables: Iterable[Table]) -> Iterator[tuple[Table, Row]]:
    return ((table, row) for table in tables for row in table.rows)


def _clock_time(table: Table, row: Row, role: str) -> str:
    text = table.cell(row, role)
    text = f"{text}:00" if re.fullmatch(r"\d\d?", text) else text
    with table.blaming(row, role):
        seconds_into_day(text)
    return text
