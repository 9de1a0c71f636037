"""Sheets and columns that got no role, and whose cells say that they may change the plan."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from solver.errors import InputError
from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import is_date, is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.job_rows import JobRows
from solver.formats.tables.leftovers import telling_roles
from solver.formats.tables.shapes.lines import Routings, grid_header_row, owner_role
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.vocabulary import LAYOUTS, hints_at, plain

_MOST_OF = 0.8
_PLANNING_ROLES = ("due", "release", "must_end_by", "quantity", "sublots")


class Names(NamedTuple):
    """The names that the tables in use have."""

    jobs: set[str]
    products: set[str]
    families: set[str]
    machines: set[str]


def names_in(routings: Routings, others: Sequence[Table]) -> Names:
    """Gather the names in the `routings`, and in the `others` that list jobs or machines."""
    tables = routings.table, *others
    jobs, products, families, machines = (
        {cell for table in tables if table.has(role) for cell in table.column(role) if cell}
        for role in ("job", "product", "family", "machine")
    )
    stages = (routings.table.headers[i] for i, role in routings.used.items() if role != "a step")
    return Names(jobs, products, families, machines.union(stages))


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
    dated = [index for index in range(len(table.headers)) if _holds_dates(table, index)]
    numeric = [index for index in range(len(table.headers)) if _holds_numbers(table, index)]
    if jobs and machines:
        return  # an old result
    if len({*jobs, *products, *families}) > max(bool(jobs) + bool(products) + bool(families), 1):
        raise _doubt(table, "pairs jobs or families", "setups", "precedences")
    roles = {*table.columns, *(r for h in table.headers for r in telling_roles(h))} - set(filled)
    if jobs and not roles.isdisjoint(_PLANNING_ROLES):
        raise _doubt(table, "names the jobs, with dates or quantities", "jobs", key=jobs[0])
    if products and not names.jobs and (key := _order_numbers(table, products[0], roles)) >= 0:
        raise _doubt(table, "lists products as an order book would", "jobs", key=key)
    if machines and len(dated) > 1:
        raise _doubt(table, "names machines, with spans of time", "downtime", "shifts", "overtime")
    if machines and _hours_columns(table, range(len(table.headers))):
        raise _doubt(table, "names machines, with their hours", "machines")
    if (machines and numeric) or (jobs and dated):
        what = "machines, with numbers" if machines else "jobs, with dates"
        table.guess(
            f"taken to change nothing, though it names the {what}. To use it, give "
            f"{table.sheet_option('TABLE')}; to be rid of this note, {table.sheet_option(IGNORE)}"
        )


def weigh_unused_columns(routings: Routings, names: Names, filled: Iterable[str]) -> None:
    """Refuse a column of the `routings` that holds other `names` of machines or of jobs.

    `filled` has the roles that some table in use has.
    """
    table = routings.table
    for index in table.other_columns():
        if index in routings.used or not any(table.column(index)):
            continue
        header, ignore = table.headers[index], table.option(index, IGNORE)
        if table.has("machine") and _names_others(
            table, index, table.column("machine"), names.machines
        ):
            raise table.header_error(
                f"column {table.title(index)} names other machines than each row's own. "
                "For a choice, give each machine a row, or write M1/M2 in one cell. "
                f"To plan without them, give {ignore}"
            )
        if owner_role(table) == "job" and _names_others(
            table, index, JobRows(table).owners, names.jobs
        ):
            raise table.header_error(
                f"column {table.title(index)} names other jobs. If they wait for one another, "
                f"say so in a table `precedences`, with the columns before and after. "
                f"Then give {ignore}"
            )
        if "due" not in filled and _holds_dates(table, index):
            table.guess(
                f"the dates in {table.title(index)} are taken to change nothing. "
                f"If they are due dates, give {table.option(index, 'due')}"
            )
        elif hints_at(header, "time") and _holds_numbers(table, index):
            table.guess(
                f"the times in {table.title(index)} are taken to change nothing. If the machine is "
                f"busy for them, give {table.option(index, 'setup')}; if only the job waits, "
                f"{table.option(index, 'lag')}"
            )


def refuse_unused_hours(machines: Table) -> None:
    """Refuse a column of a table of `machines` that seems to close them at times."""
    for index in _hours_columns(machines, machines.other_columns())[:1]:
        options = " or ".join(machines.option(index, role) for role in ("from", "to", "days"))
        raise machines.doubt(
            f"column {machines.title(index)} seems to say when these machines work, "
            "which a table `shifts` can also do",
            ("it has a shift's start, end or weekdays", options),
            ("it changes nothing", machines.option(index, IGNORE)),
        )


def _hours_columns(table: Table, columns: Iterable[int]) -> list[int]:
    """Those of a `table`'s `columns` that seem to say when, or how long, machines are open."""
    return [
        index
        for index in columns
        if any(cells := table.column(index))
        and (
            (hints_at(header := table.headers[index], "hours") and not hints_at(header, "rate"))
            or any(re.match(r"\d\d?:\d\d", cell) for cell in cells)
        )
        and not {plain(cell) for cell in cells} <= {"", "1", "y", "yes", "true", "24", "247"}
    ]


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
        if known and len(known) >= _MOST_OF * min(len(cells), len(names)):
            found.append(index)
    return found


def _names_others(table: Table, index: int, own: Sequence[str], names: set[str]) -> bool:
    pairs = zip(table.column(index), own, strict=True)
    others = {cell for cell, name in pairs if cell not in ("", "-", name)}
    are_telling = not any(is_number(cell) and len(cell) <= 3 for cell in others)
    if not others or not (are_telling or hints_at(table.headers[index], "machine")):
        return False
    return len(others & names) >= _MOST_OF * len(others) or (
        hints_at(table.headers[index], "alternative") and not others.isdisjoint(names)
    )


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


def _holds_dates(table: Table, index: int) -> bool:
    cells = set(table.column(index)) - {""}
    return bool(cells) and all(map(is_date, cells))


def _holds_numbers(table: Table, index: int) -> bool:
    cells = set(table.column(index)) - {"", "-"}
    return bool(cells - {"0"}) and all(map(is_number, cells))
