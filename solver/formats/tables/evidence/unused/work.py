"""Columns with no role in the tables of operations and of jobs."""

from collections.abc import Collection, Sequence

from solver.errors import listing
from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.job_rows import JobRows, determines
from solver.formats.tables.evidence.unused.columns import (
    guess_at_values,
    refuse_rows_out_of_use,
    spare_columns,
)
from solver.formats.tables.evidence.unused.contents import (
    MOST_OF,
    Names,
    holds_answers,
    holds_dates,
    holds_numbers,
)
from solver.formats.tables.evidence.unused.step_links import refuse_unused_links
from solver.formats.tables.shapes.lines import Routings, is_not_eligible, owner_role
from solver.formats.tables.vocabulary import hints_at, unqualified
from solver.model.clock import unit_named


def weigh_operations(routings: Routings, names: Names, filled: Collection[str]) -> None:
    """Weigh the unused columns of the `routings`, by the `names` that the tables in use have.

    `filled` has the roles that some table in use has.
    """
    table = routings.table
    jobs, spare = JobRows(table), spare_columns(table, routings.used)
    for index in spare:
        ignore = table.option(index, IGNORE)
        if table.has("machine") and _names_others(
            table, index, table.column("machine"), names.machines
        ):
            raise table.header_error(
                f"column {table.title(index)} names other machines than each row's own. "
                "For a choice, give each machine a row, or write M1/M2 in one cell. "
                f"To plan without them, give {ignore}"
            )
        refuse_unused_links(jobs, index)
        _refuse_other_units(table, index)
        _refuse_base_quantities(table, index)
        _weigh_resources(table, index)
        _weigh_work(table, index, jobs.owners, names, filled)
    times = [i for i in spare if hints_at(table.headers[i], "time") and holds_numbers(table, i)]
    for index in times:
        table.guess(
            f"the times in {table.title(index)} are taken to change nothing. If the machine is "
            f"busy for them, give {table.option(index, 'setup')}; if only the job waits, "
            f"{table.option(index, 'lag')}"
        )
    guess_at_values(table, [index for index in spare if index not in times])


def weigh_jobs(table: Table, names: Names, filled: Collection[str]) -> None:
    """As `weigh_operations`, for a `table` of jobs."""
    spare = spare_columns(table)
    for index in spare:
        _weigh_work(table, index, table.column("job"), names, filled)
        if _names_others(table, index, [""] * len(table.rows), names.machines):
            table.guess(
                f"the machines in {table.title(index)} are taken to change nothing. "
                "To keep a step on one machine, give it a row in a table `pins`"
            )
    guess_at_values(table, spare)


def _weigh_work(
    table: Table, index: int, owners: Sequence[str], names: Names, filled: Collection[str]
) -> None:
    """What a column may say in a table of either jobs or operations, whose rows have `owners`."""
    if owner_role(table) == "job" and _names_others(table, index, owners, names.jobs):
        raise table.header_error(
            f"column {table.title(index)} names other jobs. If they wait for one another, "
            f"say so in a table `precedences`, with the columns before and after. "
            f"Then give {table.option(index, IGNORE)}"
        )
    refuse_rows_out_of_use(table, index)
    roles = [role for role in ("due", "release") if role not in filled]
    if roles and holds_dates(table, index):
        uses = (f"{role} dates, give {table.option(index, role)}" for role in roles)
        table.guess(
            f"the dates in {table.title(index)} are taken to change nothing. "
            f"If they are {'; if '.join(uses)}"
        )


def _names_others(table: Table, index: int, own: Sequence[str], names: set[str]) -> bool:
    if names.isdisjoint(table.column(index)):
        return False
    pairs = zip(table.column(index), own, strict=True)
    others = {cell for cell, name in pairs if cell not in ("", "-", name)}
    # Small numbers, and a class of A, B or C in every row, match names by chance.
    are_classes = all(table.column(index)) and all(len(cell) == 1 for cell in others)
    are_telling = not (are_classes or any(is_number(cell) and len(cell) <= 3 for cell in others))
    if not others or not (are_telling or hints_at(table.headers[index], "machine")):
        return False
    return len(others & names) >= MOST_OF * len(others) or (
        hints_at(table.headers[index], "alternative") and not others.isdisjoint(names)
    )


def _refuse_other_units(table: Table, index: int) -> None:
    """Exports of ERP systems give each time's unit in a column beside it."""
    words = set(table.column(index)) - {""}
    # S, M and D may as well be sizes or grades.
    are_words = any(len(word) > 1 or word.casefold() == "h" or not word.isascii() for word in words)
    if len(words) > 20 or not are_words or None in (units := set(map(unit_named, words))):
        return
    stated = {table.stated_unit(own) for own in table.columns.values()}
    ignore, named = table.option(index, IGNORE), listing(sorted(map(str, units)))
    if len(units) > 1:
        raise table.header_error(
            f"column {table.title(index)} gives times in {named}. "
            f"Turn them into one unit, and then give {ignore}"
        )
    is_another = table.clock.unit and units.isdisjoint({table.clock.unit, *stated})
    if is_another and hints_at(table.headers[index], "unit"):  # `STD` or `Day` alone is no proof.
        raise table.header_error(
            f"column {table.title(index)} gives times in {named}, but the shop's unit is "
            f"{table.clock.unit}. Give their column's unit under `units` in a mapping file, "
            f"or else {ignore}"
        )


def _refuse_base_quantities(table: Table, index: int) -> None:
    is_of_pieces = table.has("time_per_piece") and hints_at(table.headers[index], "base_quantity")
    if is_of_pieces and holds_numbers(table, index) and set(table.column(index)) - {"", "1"}:
        raise table.header_error(
            f"column {table.title(index)} seems to say how many pieces a time is for. Divide "
            f"the times by it, and then give {table.option(index, IGNORE)}"
        )


def _weigh_resources(table: Table, index: int) -> None:
    """A tool or a person matters once work on several machines needs the same one."""
    header, cells = table.headers[index], table.column(index)
    role = (table.layout.meaning(unqualified(header)) or ("",))[0]
    if role not in ("operator", "tool") and not hints_at(header, "skill"):
        return
    if table.has(role) or not table.has("machine") or holds_answers(table, index):
        return
    pairs = zip(cells, table.column("machine"), strict=True)
    if determines(pair for pair in pairs if not is_not_eligible(pair[0])):
        return
    if role in ("operator", "tool"):
        raise table.doubt(
            f"column {table.title(index)} seems to name what work needs besides its machine",
            (f"each is one {role}", table.option(index, role)),
            ("there are always enough", table.option(index, IGNORE)),
        )
    if not holds_numbers(table, index):
        table.guess(
            f"there are taken to be enough people for each {table.title(index)}. If not, list "
            f"them in a table `secondary_resources`, and give {table.option(index, 'operator')}"
        )
