"""Sheets, files and keys that are no table of ours. One that may belong to the shop is refused."""

from collections.abc import Iterator
from contextlib import suppress

from solver.errors import InputError
from solver.formats.mapping import IGNORE
from solver.formats.reading import Reading
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.unused.contents import (
    MOST_OF,
    Names,
    holds_answers,
    holds_numbers,
)
from solver.formats.tables.evidence.unused.mentions import mention_in
from solver.formats.tables.kinds import as_table, kind_in_name, possible_kinds
from solver.formats.tables.leftovers import telling_roles
from solver.formats.tables.meanings import TABLE_MEANINGS
from solver.formats.tables.shapes.lines import grid_header_row
from solver.formats.tables.spreadsheet import Sheet, Unread
from solver.formats.tables.vocabulary import LAYOUTS, hints_at, is_identifier

_PLANNING_ROLES = {"due", "release", "must_end_by", "quantity", "sublots"}
_TRAVEL = "seems to give times from one machine to another"
_TO_USE = ". To use it, give it the name and the columns of one of ours"
_OPEN_HOURS = (
    ". If machines are open only then, it is a table `open_hours`, which cannot be read yet: "
    "list the time between as `downtime`"
)


def weigh_unread(sheet: Unread, names: Names | None, reading: Reading) -> None:
    """Ask about a `sheet` that is no table, if it has a cause or any of a shop's `names`."""
    mention = names and mention_in(sheet.rows, names)
    if cause := sheet.cause or (mention and f"it is no table, but it {mention}"):
        reading.ask(f"{sheet.label}: {cause}", (TABLE_MEANINGS[IGNORE], sheet.option(IGNORE)))
    else:
        reading.note(f"{sheet.label}: ignored, as it is no table")


def weigh_unused_sheet(sheet: Sheet, names: Names, reading: Reading) -> None:
    """Ask about a `sheet` that may belong to the shop, which has these `names` in a `reading`."""
    if sheet.label in reading.found.questions:
        return
    if _is_our_export(sheet) and not kind_in_name(sheet.name):
        reading.note(
            f"{sheet.label}: ignored, as it is a plan. To start from it, give --start-from"
        )
        return
    table = Table(sheet, LAYOUTS["operations"], reading, grid_header_row(sheet))
    kinds, evidence = possible_kinds(sheet, reading), mention_in(sheet.rows, names)
    readings = [
        (TABLE_MEANINGS[kind], sheet.option(kind))
        for kind in kinds
        if _is_all_read_as(kind, sheet, reading)
    ]
    with suppress(InputError):  # A sheet of remarks may be ragged.
        if _tells_of_travel(table, names):
            evidence, readings = _TRAVEL, [(TABLE_MEANINGS["travel"], sheet.option("travel"))]
        evidence = evidence or next(_signs(table, names), None)
        readings = readings or list(_as_orders(table, names))
    if not evidence and {"setups", "shifts", "downtime", "tariff"}.isdisjoint(kinds):
        reading.note(f"{sheet.label}: ignored, as neither its name nor its columns are a table's")
        return
    has_spans = "downtime" in kinds and as_table("downtime", sheet, reading).has("end")
    table.ask(
        f"its name does not say which table this is, and it {evidence or 'has times'}"
        + _OPEN_HOURS * has_spans
        + _TO_USE * (not readings),
        *readings,
        (TABLE_MEANINGS[IGNORE], sheet.option(IGNORE)),
    )


def refuse_transport_matrix(table: Table, names: Names) -> bool:
    """Ask about a square `table` of setups if its `names` are those of machines, and say if so."""
    labels = set(table.column("from"))
    is_travel = labels <= names.machines and labels.isdisjoint(names.work)
    if is_travel:
        readings = ((TABLE_MEANINGS[kind], table.sheet_option(kind)) for kind in ("travel", IGNORE))
        table.ask(f"it {_TRAVEL}", *readings)
    return is_travel


def _is_all_read_as(kind: str, sheet: Sheet, reading: Reading) -> bool:
    """Hours beside a price or a mark for working days mean more than a table of hours would say."""
    table = as_table(kind, sheet, reading)
    with suppress(InputError):
        spare = [] if table.has("job") or table.is_square else table.other_columns()
        return not any(_has_values(table, index) for index in spare)
    return False


def _has_values(table: Table, index: int) -> bool:
    is_a_value = holds_numbers(table, index) or holds_answers(table, index)
    return is_a_value and not is_identifier(table.headers[index])


def _is_our_export(sheet: Sheet) -> bool:
    headers = sheet.rows[0]
    is_schedule = headers[:2] == ["job", "operation"] and {"machine", "start", "end"} <= {*headers}
    return is_schedule and ("sublot" in headers or {"step", "family"} <= {*headers})


def _tells_of_travel(table: Table, names: Names) -> bool:
    """Whether it has numbers for pairs of machines, in two columns or in a square."""
    columns = _columns_of(table, names.machines - names.work)
    sides = len({tuple(table.column(index)) for index in columns})
    sides += bool(columns) and len(names.machines.intersection(table.headers)) > 1
    return sides > 1 and any(holds_numbers(table, i) for i in range(len(table.headers)))


def _signs(table: Table, names: Names) -> Iterator[str]:
    """What speaks for a sheet that names no job and no machine."""
    across = len(names.work.intersection(table.headers)) > 1
    if len(_columns_of(table, names.work)) + across > 1:
        yield "pairs products or families"
    for _ in _as_orders(table, names):
        yield "lists products as an order book would"
    if kind := kind_in_name(table.sheet.name):
        yield f"has a word for the {kind.replace('_', ' ')} in its name"


def _as_orders(table: Table, names: Names) -> Iterator[tuple[str, str]]:
    """The reading as a table of jobs, if a column could name them and another plans them."""
    roles = {*table.columns, *(role for own in table.headers for role in telling_roles(own))}
    plans = not roles.isdisjoint(_PLANNING_ROLES)
    keys = _columns_of(table, names.jobs) * plans
    for products in _columns_of(table, names.products)[:1]:
        repeats = len(set(table.column(products))) < len(table.rows)
        if repeats or plans or any(hints_at(header, "order") for header in table.headers):
            others = (index for index in range(len(table.headers)) if index != products)
            keys += [i for i in others if len(set(table.column(i))) == len(table.rows)]
            keys += [products] * repeats
    for key in keys[:1]:
        column = f" {table.option(key, 'job')}" * (table.columns.get("job") != key)
        yield TABLE_MEANINGS["jobs"], table.sheet_option("jobs") + column


def _columns_of(table: Table, names: set[str]) -> list[int]:
    """The columns that mostly hold these `names`. Small numbers match anything, so do not count."""
    found = []
    for index in range(len(table.headers)):
        cells = set(table.column(index)) - {""}
        known = [cell for cell in cells & names if len(cell) > 3 or not is_number(cell)]
        if known and len(known) >= MOST_OF * min(len(cells), len(names)):
            found.append(index)
    return found
