"""Sheets that are no table of ours, and whose cells say that they may change the plan."""

from collections.abc import Iterable
from contextlib import suppress

from solver.errors import InputError
from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.unused.contents import (
    MOST_OF,
    Names,
    holds_dates,
    holds_numbers,
    hours_columns,
)
from solver.formats.tables.leftovers import telling_roles
from solver.formats.tables.shapes.lines import Routings, grid_header_row
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.statuses import status_named
from solver.formats.tables.vocabulary import LAYOUTS, hints_at

_PLANNING_ROLES = ("due", "release", "must_end_by", "quantity", "sublots")


def weigh_unused_sheet(
    sheet: Sheet, routings: Routings, names: Names, filled: Iterable[str]
) -> None:
    """Refuse a `sheet` that seems to belong to the shop of the `routings`, by the `names` in it.

    `filled` has the roles that some table in use has.
    """
    table = Table(sheet, LAYOUTS["operations"], routings.table.reading, grid_header_row(sheet))
    has_rows = False
    with suppress(InputError):
        has_rows = bool(table.rows)
    if not has_rows:
        return
    jobs, products, families, machines = (_columns_of(table, own) for own in names)
    dated = [index for index in range(len(table.headers)) if holds_dates(table, index)]
    numeric = [index for index in range(len(table.headers)) if holds_numbers(table, index)]
    if jobs and _tells_of_progress(report := Table(sheet, LAYOUTS["progress"], table.reading)):
        raise _doubt(report, "says how far the jobs have come", "progress", key=jobs[0])
    if jobs and machines:
        return  # an old result
    if len({*jobs, *products, *families}) > max(bool(jobs) + bool(products) + bool(families), 1):
        raise _doubt(table, "pairs jobs or families", "setups", "precedences")
    if numeric and len({tuple(table.column(index)) for index in machines}) > 1:
        raise _transport_error(table)
    roles = {*table.columns, *(r for h in table.headers for r in telling_roles(h))} - set(filled)
    if jobs and not roles.isdisjoint(_PLANNING_ROLES):
        raise _doubt(table, "names the jobs, with dates or quantities", "jobs", key=jobs[0])
    if products and not names.jobs and (key := _order_numbers(table, products[0], roles)) >= 0:
        raise _doubt(table, "lists products as an order book would", "jobs", key=key)
    if machines and len(dated) > 1:
        raise _doubt(table, "names machines, with spans of time", "downtime", "shifts", "overtime")
    if machines and hours_columns(table, range(len(table.headers))):
        raise _doubt(table, "names machines, with their hours", "machines", "downtime", "shifts")
    has_machines_across = len(names.machines.intersection(table.headers)) > 1
    if (machines and numeric) or has_machines_across or (jobs and dated):
        what = "machines, with numbers" if machines or has_machines_across else "jobs, with dates"
        table.guess(
            f"taken to change nothing, though it names the {what}. To use it, give "
            f"{table.sheet_option('TABLE')}; to be rid of this note, {table.sheet_option(IGNORE)}"
        )


def _tells_of_progress(table: Table) -> bool:
    """An exported plan may have a status too, but it has planned starts beside it."""
    if Table(table.sheet, LAYOUTS["fixed"], table.reading).has("start", "machine"):
        return False
    cells = set(table.column("status")) if table.has("status") else set()
    words = {status_named(table, text) for text in cells}
    has_actuals = any(
        table.has(role) and hints_at(table.headers[table.columns[role]], "actual")
        for role in ("start", "end")
    )
    return has_actuals or table.has("quantity_done") or not words.isdisjoint(("done", "running"))


def _transport_error(table: Table) -> InputError:
    return table.header_error(
        "this seems to give times from one machine to another, which are not supported. "
        "A column `lag` of the operations gives a step's time on its way to the next. "
        f"To plan without this sheet, give {table.sheet_option(IGNORE)}"
    )


def refuse_transport_matrix(table: Table, names: Names) -> None:
    """Refuse a square `table` that was taken for setups, if its `names` are those of machines."""
    labels = set(table.column("from"))
    if labels <= names.machines and labels.isdisjoint(names.jobs | names.products | names.families):
        raise _transport_error(table)


def _doubt(table: Table, evidence: str, *kinds: str, key: int | None = None) -> InputError:
    column = ""
    if key is not None and table.columns.get("job") != key:
        column = f" {table.option(key, 'job')}"
    return table.doubt(
        f"neither its name nor its columns are a table's, but it {evidence}",
        *((f"it is the {kind}", table.sheet_option(kind) + column) for kind in kinds),
        ("it changes nothing", table.sheet_option(IGNORE)),
    )


def _columns_of(table: Table, names: set[str]) -> list[int]:
    """The columns that mostly hold these `names`. Small numbers match anything, so do not count."""
    found = []
    for index in range(len(table.headers)):
        cells = set(table.column(index)) - {""}
        known = [cell for cell in cells & names if len(cell) > 3 or not is_number(cell)]
        if known and len(known) >= MOST_OF * min(len(cells), len(names)):
            found.append(index)
    return found


def _order_numbers(table: Table, products: int, roles: set[str]) -> int:
    """The column that could name orders for the `products`, or -1 in a mere list of them."""
    repeats = len(set(table.column(products))) < len(table.rows)
    if (
        not repeats
        and roles.isdisjoint(_PLANNING_ROLES)
        and not any(hints_at(header, "order") for header in table.headers)
    ):
        return -1
    others = (index for index in range(len(table.headers)) if index != products)
    unique = (index for index in others if len(set(table.column(index))) == len(table.rows))
    return next(unique, products if repeats else -1)
