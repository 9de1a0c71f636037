"""Columns that got no role, and whose cells say that they may change the plan."""

from collections.abc import Iterable, Sequence

from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.contents import (
    MOST_OF,
    Names,
    holds_dates,
    holds_numbers,
    hours_columns,
)
from solver.formats.tables.evidence.job_rows import JobRows
from solver.formats.tables.shapes.lines import Routings, owner_role
from solver.formats.tables.vocabulary import hints_at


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
        if "due" not in filled and holds_dates(table, index):
            table.guess(
                f"the dates in {table.title(index)} are taken to change nothing. "
                f"If they are due dates, give {table.option(index, 'due')}"
            )
        elif hints_at(header, "time") and holds_numbers(table, index):
            table.guess(
                f"the times in {table.title(index)} are taken to change nothing. If the machine is "
                f"busy for them, give {table.option(index, 'setup')}; if only the job waits, "
                f"{table.option(index, 'lag')}"
            )


def refuse_unused_hours(machines: Table) -> None:
    """Refuse a column of a table of `machines` that seems to close them at times."""
    for index in hours_columns(machines, machines.other_columns())[:1]:
        options = " or ".join(machines.option(index, role) for role in ("from", "to", "days"))
        raise machines.doubt(
            f"column {machines.title(index)} seems to say when these machines work, "
            "which a table `shifts` can also do",
            ("it has a shift's start, end or weekdays", options),
            ("it changes nothing", machines.option(index, IGNORE)),
        )


def _names_others(table: Table, index: int, own: Sequence[str], names: set[str]) -> bool:
    pairs = zip(table.column(index), own, strict=True)
    others = {cell for cell, name in pairs if cell not in ("", "-", name)}
    are_telling = not any(is_number(cell) and len(cell) <= 3 for cell in others)
    if not others or not (are_telling or hints_at(table.headers[index], "machine")):
        return False
    return len(others & names) >= MOST_OF * len(others) or (
        hints_at(table.headers[index], "alternative") and not others.isdisjoint(names)
    )
