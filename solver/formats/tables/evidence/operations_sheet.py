"""Which sheet has the operations. It is little to go by that one reads as a flow shop."""

from collections.abc import Sequence
from contextlib import suppress

from solver.errors import InputError, listing
from solver.formats.reading import Reading
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.joining import have_one_shape
from solver.formats.tables.shapes.lines import grid_header_row, owner_role
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.vocabulary import LAYOUTS


def candidates(grids: Sequence[Table], spare: Sequence[Sheet], reading: Reading) -> list[Table]:
    """The `grids` and the `spare` sheets of a `reading` that could be the operations."""
    are_of_jobs = any(table.has(owner_role(table)) for table in grids)
    routings = []
    for sheet in spare:
        table = Table(sheet, LAYOUTS["operations"], reading)
        if not table.has(owner_role(table)):
            table = Table(sheet, table.layout, reading, grid_header_row(sheet))
        is_a_result = Table(sheet, LAYOUTS["fixed"], reading).has("job", "start")
        with suppress(InputError):  # A sheet of remarks may be ragged.
            if not is_a_result and _may_be_routings(table, needs_a_header=are_of_jobs or not grids):
                routings.append(table)
    with_machines = [table for table in routings if table.has(owner_role(table), "machine")]
    return with_machines if with_machines and not are_of_jobs else [*routings, *grids]


def of_one_shape(tables: Sequence[Table], sheets: Sequence[Sheet], source: str) -> list[Table]:
    """These `tables`, if they can be read as one. Otherwise ask about a `source`'s `sheets`."""
    if not all(_can_join(tables[0], own) for own in tables[1:]):
        names = listing(repr(table.sheet.name) for table in tables)
        options = " or ".join(table.sheet_option("operations") for table in tables[:6])
        raise InputError(
            f"{source}: {names} could each be the operations, and differ in their columns: "
            f"name one `operations`, or give {options}"
        )
    if not tables:
        raise InputError(
            f"{source}: no table has the operations, with the columns job, operation, machine and "
            'duration. Name it `operations`, or give --sheet "ITS NAME=operations"; its columns '
            'get roles with --column "THEIRS=ours". '
            f"The tables are: {', '.join(sheet.name for sheet in sheets) or 'none'}"
        )
    return list(tables)


def _can_join(one: Table, other: Table) -> bool:
    return all(own.has(owner_role(own)) for own in (one, other)) and have_one_shape(one, other)


def _may_be_routings(table: Table, *, needs_a_header: bool) -> bool:
    """Whether it has jobs with machines or times, or names that repeat as a routing's do."""
    has_owners = table.has(owner_role(table))
    if has_owners and any(map(table.has, ("machine", "duration", "time_per_piece"))):
        return True
    if len(table.headers) < 3 or (needs_a_header and not has_owners):
        return False
    names = table.column(owner_role(table) if has_owners else 0)
    has_numbers = any(any(map(is_number, table.column(i))) for i in table.other_columns())
    return has_numbers and len(set(names)) < len(names)
