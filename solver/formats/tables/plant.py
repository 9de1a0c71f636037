"""The tables of a plant: machines and precedences."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from solver.errors import InputError
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.jobs import Jobs
from solver.formats.tables.joining import Agreement
from solver.formats.tables.steps import label_of
from solver.formats.tables.values import value_in
from solver.model.building.builder import ShopBuilder
from solver.model.description.floor import LooseLink
from solver.model.limits import require_within_limit
from solver.model.units import Exact, whole

_MOST_EFFICIENCY = 5
_UNLIMITED = ("unlimited", "infinite", "inf", "∞", "unbegrenzt")


class Machine(NamedTuple):
    table: Table
    row: Row
    group: str | None
    copies: int | None
    state: str | None
    batch_capacity: Exact | None
    efficiency: Exact | None
    power: Exact | None
    idle_power: Exact | None
    cost_rate: Exact | None
    site: str | None
    setup: Exact | None
    teardown: Exact | None
    is_unlimited: bool | None


def read_machines(tables: Sequence[Table]) -> dict[str, Machine]:
    machines: dict[str, Machine] = {}
    total = 0
    for table, row in rows_in(tables):
        is_unlimited = table.cell(row, "count").casefold() in _UNLIMITED
        with table.blaming(row, "count" if table.has("count") else None):
            is_counted = table.cell(row, "count") and not is_unlimited
            count = whole(table.number(row, "count"), "the count") if is_counted else None
            require_within_limit(total := total + (count or 1), "machines")
        group, state = (table.cell(row, role) or None for role in ("group", "state"))
        room = table.number_or(row, "batch_capacity", 0) or None
        power, idle, rate, setup, teardown = (
            table.number(row, role) if table.cell(row, role) else None
            for role in ("power", "idle_power", "cost_rate", "setup", "teardown")
        )
        more = _efficiency(table, row), power, idle, rate, table.cell(row, "site") or None
        machine = Machine(
            table, row, group, count, state, room, *more, setup, teardown, is_unlimited or None
        )
        first = machines.setdefault(name := table.name(row, "machine"), machine)
        # Another table may add what the first leaves empty.
        pairs: list[Any] = list(zip(first[2:], machine[2:], strict=True))
        if any(a != b and (first.table is table or None not in (a, b)) for a, b in pairs):
            place = first.table.place(first.row)
            raise table.conflict(row, "machine", place, "other values for this machine")
        source = machine if state and not first.state else first
        machines[name] = Machine(*source[:2], *(b if a is None else a for a, b in pairs))
    return machines


def _efficiency(table: Table, row: Row) -> Exact | None:
    if not (text := table.cell(row, "efficiency")):
        return None
    number = table.number(row, "efficiency", text.rstrip("%\uff05").rstrip())
    is_percent = text[-1] in "%\uff05"
    if not is_percent and number > _MOST_EFFICIENCY:
        table.guess(f"an efficiency above {_MOST_EFFICIENCY} is read as a percentage")
    return Fraction(number) / 100 if is_percent or number > _MOST_EFFICIENCY else number


def names_in(machines: dict[str, Machine]) -> tuple[set[str], set[str]]:
    """The single machines that the table makes, and its groups."""
    singles = {name for name, own in machines.items() if own.copies is None}
    groups = {own.group for own in machines.values() if own.group} | (machines.keys() - singles)
    copies = {f"{name}-{n + 1}" for name, own in machines.items() for n in range(own.copies or 0)}
    return singles | copies, groups


def breadths(machines: dict[str, Machine]) -> Counter[str]:
    """How many single machines each group of the declared `machines` has."""
    sizes = Counter[str]()
    for name, own in machines.items():
        for group in {own.group, name if own.copies else None}:
            if group:
                sizes[group] += own.copies or 1
    return sizes


def ovens_in(machines: dict[str, Machine]) -> set[str]:
    """The names that stand for any batch machine among the declared `machines`."""
    ovens = {name: own for name, own in machines.items() if own.batch_capacity}
    return set.union(*names_in(ovens))


def add_machines(
    builder: ShopBuilder, machines: dict[str, Machine], families: Collection[str]
) -> None:
    for name, machine in machines.items():
        table, row, group, count, state, room, efficiency, power, idle, rate, site, *_ = machine
        if state:
            table.known_name(row, "state", families, "family")
        with table.blaming(row):
            builder.add_machine(
                name,
                group=group,
                count="unlimited" if machine.is_unlimited else count,
                state=state,
                batch_capacity=room,
                efficiency=1 if efficiency is None else efficiency,
                blocking=bool(table.cell(row, "blocking")) and value_in(table, row, "blocking"),
                power=power or 0,
                idle_power=idle or 0,
                cost_rate=rate or 0,
                site=site,
                setup=machine.setup or 0,
                teardown=machine.teardown or 0,
            )


def add_precedences(builder: ShopBuilder, tables: Sequence[Table], jobs: Jobs) -> None:
    """A row that names missing work is refused later, unless an earlier plan has finished that."""
    agreement = Agreement()
    for table, row in rows_in(tables):
        before, after = (_side(table, row, jobs, role) for role in ("before", "after"))
        lag = table.number_or(row, "lag", 0)
        wait = table.number(row, "max_wait") if table.cell(row, "max_wait") else None
        if not agreement.is_new(table, row, (before[:2], after[:2]), (lag, wait)):
            continue
        if refusal := before.refusal or after.refusal:
            names, labels, places = zip(*(side[:3] for side in (before, after)), strict=True)
            builder._add_loose_link(
                LooseLink(names, labels, places, lag, refusal, wait is not None)
            )
            continue
        numbers = (
            [p + 1 for p in side.places] if side.label else [None] for side in (before, after)
        )
        for first, second in product(*numbers):
            builder.add_precedence(
                before.job,
                after.job,
                before_operation=first,
                after_operation=second,
                lag=lag,
                max_wait=wait,
                source=table.place(row),
            )


class _Side(NamedTuple):
    job: str
    label: str
    places: Sequence[int]  # from 0
    refusal: str = ""


def _side(table: Table, row: Row, jobs: Jobs, role: str) -> _Side:
    job, step = table.name(row, role), f"{role}_operation"
    label = (text := table.cell(row, step)) and str(label_of(table, row, step, text))
    try:
        routing = jobs.routing_of(table.known_name(row, role, jobs.values, "job"))
        if not label:
            return _Side(job, label, range(len(jobs.routes.steps[routing])))
        return _Side(job, label, [p - 1 for p in jobs.routes.places_of(routing, table, row, step)])
    except InputError as error:
        return _Side(job, label, (), str(error))


def machine_in(table: Table, row: Row, machines: Collection[str]) -> str | None:
    """A machine or a group; None for all."""
    text = table.cell(row, "machine")
    if not text or (text not in machines and text.casefold() in ("all", "*")):
        return None
    return table.known_name(row, "machine", machines, "machine")


def rows_in(tables: Iterable[Table]) -> Iterator[tuple[Table, Row]]:
    return ((table, row) for table in tables for row in table.rows)
