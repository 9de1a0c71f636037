"""Changeovers: a row for each pair of families, or a square matrix."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from solver.errors import quoted, suggestion
from solver.formats.reading import Reading
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.plant import machine_in
from solver.formats.tables.shapes.lines import grid_header_row, is_not_eligible
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.values import flag_in
from solver.formats.tables.vocabulary import LAYOUTS, hints_at, plain
from solver.model.building.builder import ShopBuilder
from solver.model.description.setups import Rule

_FORBIDDEN = ("x", "×", "forbidden", "not allowed", "no", "never", "inf", "∞", "verboten")


class Changeover(NamedTuple):
    table: Table
    row: Row
    before: tuple[str, int]  # a name, and its column
    after: tuple[str, int]
    machine: str | None
    amounts: dict[str, tuple[Any, int]]  # the time, the cost or `allowed`, and its column


def as_square(sheet: Sheet, reading: Reading) -> Table | None:
    """A matrix whose rows have the names of its columns, perhaps once for each machine."""
    table = Table(sheet, LAYOUTS["setups"], reading, grid_header_row(sheet))
    first = int(table.columns.get("machine") == 0)
    names = set(filter(None, table.headers[first + 1 :]))
    labels = {row[first] for row in sheet.rows[table.header_row :] if len(row) > first and any(row)}
    if len(names) < 2 or labels != names:
        return None
    table.columns, table.candidates = {"machine": 0} if first else {}, {}
    table.columns["from"], table.is_square = first, True
    return table


def changeovers(table: Table, machines: Collection[str]) -> Iterator[Changeover]:
    if not table.has("to"):
        yield from _from_square(table, machines)
        return
    for row in table.rows:
        before, after = ((table.name(row, role), table.columns[role]) for role in ("from", "to"))
        values: dict[str, Any] = {}
        if table.cell(row, "allowed"):
            values["allowed"] = table.cell(row, "allowed").casefold() != "forbidden" and _allows(
                table, row
            )
        if table.has("time") and (table.cell(row, "time") or values.get("allowed", True)):
            values["time"] = table.number(row, "time")
        if table.has("cost"):
            values["cost"] = table.number_or(row, "cost", 0)
        amounts = {role: (value, table.columns[role]) for role, value in values.items()}
        yield Changeover(table, row, before, after, machine_in(table, row, machines), amounts)


def _allows(table: Table, row: Row) -> bool:
    """An X ticks a box, but in a matrix of changeovers it forbids one."""
    if table.cell(row, "allowed").casefold() == "x":
        raise table.error(row, "allowed", "an X could mean either: write yes or no")
    return flag_in(table, row, "allowed")


def _from_square(table: Table, machines: Collection[str]) -> Iterator[Changeover]:
    """The sheet's name may say that it holds costs, or name its machine."""
    name, first = table.sheet.name, table.columns["from"]
    role = "cost" if hints_at(name, "cost") else "time"
    named = [own for own in machines if plain(own) and plain(name).endswith(plain(own))]
    machine = (
        max(named, key=len) if named and (hints_at(name, "setup") or name in machines) else None
    )
    what = f"read as setup {role}s{f' on {machine}' if machine else ''}"
    text = f"{what}: rows are `from`, and columns are `to`; if not, give --choose setup_rows=to"
    rows_are_from = table.decide("setup_rows", "from", text) == "from"
    if table.reading.stated("setup_rows") and (machine or role == "cost"):
        table.guess(f"{what}, by its name")
    for row in table.rows:
        for column in range(first + 1, len(table.headers)):
            before, after, text = row.cells[first], table.headers[column], table.cell(row, column)
            is_forbidden = before != after and text.casefold() in _FORBIDDEN
            if (
                before != after
                and text not in ("", "-")
                and is_not_eligible(text)
                and not is_forbidden
            ):
                cause = f"{quoted(text)} may forbid this changeover: write X, or else a time"
                raise table.error(row, column, cause)
            if after and (is_forbidden or not is_not_eligible(text)):
                own = machine_in(table, row, machines) or machine
                amounts: dict[str, tuple[Any, int]] = (
                    {"allowed": (False, column)}
                    if is_forbidden
                    else {role: (table.number(row, column), column)}
                )
                sides = (before, first), (after, column)
                source, target = sides if rows_are_from else sides[::-1]
                yield Changeover(table, row, source, target, own, amounts)


def add_setups(
    builder: ShopBuilder, rules: Sequence[Changeover], families: set[str], products: Collection[str]
) -> None:
    """A table for more families than have jobs is fine, as long as it names all that do."""
    sources, targets = {rule.before[0] for rule in rules}, {rule.after[0] for rule in rules}
    spare = sources & targets if families <= sources | targets else set()
    unused = (spare | set(products)) - families
    seen: dict[tuple[str, str, str | None], dict[str, tuple[Any, str]]] = {}
    for table, row, before, after, machine, amounts in rules:
        for name, column in (before, after):
            if name not in families and name not in unused:
                raise table.error(
                    row, column, f"unknown family {quoted(name)}{suggestion(name, families)}"
                )
        if before[0] in unused or after[0] in unused:
            table.note("the setups of families that no job has are left out")
        known = seen.setdefault((before[0], after[0], machine), {})
        for role, (amount, column) in amounts.items():
            old, place = known.setdefault(role, (amount, table.place(row)))
            if old != amount and unused.isdisjoint((before[0], after[0])):
                raise table.conflict(row, column, place, f"the {role} {old}")
    for (source, target, machine), known in seen.items():
        time, cost = (known.get(role, (0,))[0] for role in ("time", "cost"))
        allowed = known.get("allowed", (None,))[0]
        if source in unused or target in unused:
            builder._add_spare_setup((machine, source, target), Rule(time, cost, allowed))
        else:
            builder.add_setup(source, target, time, cost=cost, machine=machine, allowed=allowed)
