"""Columns with no role in the tables of operations and of jobs."""

from collections.abc import Collection, Iterator, Sequence

from solver.errors import listing
from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.job_rows import JobRows, determines
from solver.formats.tables.evidence.unused.columns import (
    guess_at_values,
    has_unexplained_numbers,
    spare_columns,
    weigh_dates,
    weigh_status,
)
from solver.formats.tables.evidence.unused.contents import (
    MOST_OF,
    Names,
    holds_answers,
    holds_numbers,
)
from solver.formats.tables.evidence.unused.step_links import refuse_unused_links
from solver.formats.tables.meanings import MEANINGS
from solver.formats.tables.shapes.lines import Routings, is_not_eligible, owner_role
from solver.formats.tables.vocabulary import (
    LAYOUTS,
    hints_at,
    is_output_rate,
    is_per_piece,
    unit_in,
    unqualified,
)
from solver.model.calendars.clock import unit_named

_LONGEST_WAIT = "If it is the longest that the job may wait, name it `max_wait`"


def weigh_operations(routings: Routings, names: Names, filled: Collection[str]) -> None:
    """Weigh the unused columns of the `routings`, by the `names` that the tables in use have.

    `filled` has the roles that some table in use has.
    """
    table = routings.table
    jobs = JobRows(table)
    for index in spare_columns(table, routings.used):
        if table.has("machine") and _names_others(
            table, index, table.column("machine"), names.machines
        ):
            table.ask_about(
                index,
                "names other machines than each row's own. "
                "For a choice, give each machine a row, or write M1/M2 in one cell",
            )
        refuse_unused_links(jobs, index)
        _refuse_other_units(table, index)
        _refuse_base_quantities(table, index)
        _weigh_resources(table, index)
        _weigh_work(table, index, jobs.owners, names, filled)
        if has_unexplained_numbers(table, index):
            _weigh_numbers(jobs, index, filled)
    guess_at_values(table, spare_columns(table, routings.used))


def weigh_jobs(table: Table, names: Names, filled: Collection[str]) -> None:
    """As `weigh_operations`, for a `table` of jobs."""
    for index in spare_columns(table):
        _weigh_work(table, index, table.column("job"), names, filled)
        if _names_others(table, index, [""] * len(table.rows), names.machines):
            advice = "To keep a step on one machine, give it a row in a table `pins`"
            table.ask_about(index, f"names machines. {advice}")
        if not has_unexplained_numbers(table, index):
            continue
        if _names_a_time(table.headers[index]):
            table.ask_about(index, "has times", *_free(("due", "release"), filled))
        elif "time_per_piece" in filled:
            table.ask_about(
                index, "has numbers that may count pieces", *_free(["quantity"], filled)
            )
    guess_at_values(table, spare_columns(table))


def _weigh_work(
    table: Table, index: int, owners: Sequence[str], names: Names, filled: Collection[str]
) -> None:
    """What a column may say in a table of either jobs or operations, whose rows have `owners`."""
    if owner_role(table) == "job" and _names_others(table, index, owners, names.jobs):
        table.ask_about(
            index,
            "names other jobs. If they wait for one another, "
            "say so in a table `precedences`, with the columns before and after",
        )
    weigh_status(table, index)
    is_by_job = determines(
        pair for pair in zip(owners, table.column(index), strict=True) if pair[1]
    )
    roles = ["due", "must_end_by", "release"] if is_by_job else ["earliest_start"]
    if (LAYOUTS["operations"].meaning(table.headers[index]) or ("",))[0] == "earliest_start":
        roles = roles[-1:]
    weigh_dates(table, index, _free(roles, filled))


def _weigh_numbers(jobs: JobRows, index: int, filled: Collection[str]) -> None:
    """A number that goes with its job or its machine may describe it, unlike a step's own."""
    table, cells = jobs.table, jobs.table.column(index)
    header, machines = table.headers[index], table.column("machine") if table.has("machine") else []
    if is_output_rate(header):
        table.ask_about(index, "has pieces for a time. Turn it into a column `time_per_piece`")
        return
    if not _names_a_time(header):
        is_by_machine = len(set(machines)) < len(machines) and determines(
            zip(machines, cells, strict=True)
        )
        describes = is_by_machine or determines(zip(jobs.owners, cells, strict=True))
        are_steps = (
            table.has("operation") and "" in cells and {*cells} <= {"", *table.column("operation")}
        )
        if are_steps or table.layout.meaning(header) or holds_answers(table, index):
            return
        if table.has("time_per_piece"):
            cause = "has numbers that may change how many pieces or cycles there are"
            table.ask_about(index, cause, *_free(["quantity"], filled))
        if describes:
            return
    readings = list(_as_times(table, index, filled))
    table.ask(
        f"column {table.title(index)} has numbers that may be times"
        + f". {_LONGEST_WAIT}" * (not is_per_piece(header)),
        *readings,
        (MEANINGS[IGNORE], table.option(index, IGNORE)),
        about=[index],
    )


def _as_times(table: Table, index: int, filled: Collection[str]) -> Iterator[tuple[str, str]]:
    says_per_piece = is_per_piece(table.headers[index])
    could_be_per_piece = says_per_piece or "quantity" in filled
    if could_be_per_piece and table.has("duration") and not table.has("time_per_piece"):
        meaning, option = table.reading_as(index, "time_per_piece")
        other = table.title(table.columns["duration"])
        if not table.has("setup"):
            yield (
                f"{meaning}, and {other} comes on top",
                f"{option} {table.option('duration', 'setup')}",
            )
        yield (
            f"{meaning}, and {other} is their total",
            f"{option} {table.option('duration', IGNORE)}",
        )
    if not says_per_piece:
        yield from (
            table.reading_as(index, role) for role in ("setup", "lag") if not table.has(role)
        )


def _names_a_time(header: str) -> bool:
    return hints_at(header, "time") or is_per_piece(header) or bool(unit_in(header))


def _free(roles: Sequence[str], filled: Collection[str]) -> list[str]:
    return [role for role in roles if role not in filled]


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
    named = listing(sorted(map(str, units)))
    if len(units) > 1:
        table.ask_about(index, f"gives times in {named}. Turn them into one unit")
    is_another = table.clock.unit and units.isdisjoint({table.clock.unit, *stated})
    if is_another and hints_at(table.headers[index], "unit"):  # `STD` or `Day` alone is no proof.
        table.ask_about(
            index,
            f"gives times in {named}, but the shop's unit is {table.clock.unit}. "
            "Give their column's unit under `units` in a mapping file",
        )


def _refuse_base_quantities(table: Table, index: int) -> None:
    is_of_pieces = table.has("time_per_piece") and hints_at(table.headers[index], "base_quantity")
    if is_of_pieces and holds_numbers(table, index) and set(table.column(index)) - {"", "1"}:
        cause = "seems to say how many pieces a time is for. Divide the times by it"
        table.ask_about(index, cause)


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
        table.ask(
            f"column {table.title(index)} seems to name what work needs besides its machine",
            (f"each is one {role}", table.option(index, role)),
            ("there are always enough", table.option(index, IGNORE)),
            about=[index],
        )
    elif not holds_numbers(table, index):
        table.guess(
            f"there are taken to be enough people for each {table.title(index)}. If not, list "
            f"them in a table `secondary_resources`, and give {table.option(index, 'operator')}"
        )
