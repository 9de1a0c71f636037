"""Columns that got no role, and whose cells say that they may change the plan.

Where the cells leave little doubt, the file is refused. Where they only might matter, leaving
them out is said as a guess. Text that describes the work is left out with a mere note.
"""

from collections.abc import Collection, Sequence
from itertools import pairwise

from solver.errors import listing, quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.contents import (
    MOST_OF,
    Names,
    holds_answers,
    holds_dates,
    holds_numbers,
    hours_columns,
)
from solver.formats.tables.evidence.job_rows import JobRows, determines
from solver.formats.tables.evidence.step_links import refuse_unused_links
from solver.formats.tables.shapes.lines import Routings, is_not_eligible, owner_role
from solver.formats.tables.vocabulary import (
    LAYOUTS,
    answer_in,
    hints_at,
    is_measure,
    unqualified,
    words_of,
)
from solver.model.clock import unit_named

_LINK_KINDS = {"FS", "SS", "FF", "SF"}  # from a finish or a start, to one
_OF_MACHINES = {
    "count": "count like machines",
    "batch_capacity": "say how much fits in at once",
    "efficiency": "are speeds",
}


def weigh_operations(routings: Routings, names: Names, filled: Collection[str]) -> None:
    """Weigh the unused columns of the `routings`, by the `names` that the tables in use have.

    `filled` has the roles that some table in use has.
    """
    table = routings.table
    jobs, spare = JobRows(table), _spare_columns(table, routings.used)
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
    _guess_at_values(table, [index for index in spare if index not in times])


def weigh_jobs(table: Table, names: Names, filled: Collection[str]) -> None:
    """As `weigh_operations`, for a `table` of jobs."""
    spare = _spare_columns(table)
    for index in spare:
        _weigh_work(table, index, table.column("job"), names, filled)
        if _names_others(table, index, [""] * len(table.rows), names.machines):
            table.guess(
                f"the machines in {table.title(index)} are taken to change nothing. "
                "To keep a step on one machine, give it a row in a table `pins`"
            )
    _guess_at_values(table, spare)


def weigh_machines(table: Table) -> None:
    """Weigh the unused columns of a `table` of machines, which may say when or how they work."""
    spare = _spare_columns(table)
    if span := _span_columns(table, spare):
        raise table.header_error(
            f"the columns {table.titles(span)} seem to say when these machines are closed or open. "
            "Put that in a table `downtime` or `shifts`, and then give "
            + " ".join(table.option(index, IGNORE) for index in span)
        )
    for index in spare:
        _refuse_rows_out_of_use(table, index)
    for index in hours_columns(table, spare)[:1]:
        options = " or ".join(table.option(index, role) for role in ("from", "to", "days"))
        raise table.doubt(
            f"column {table.title(index)} seems to say when these machines work, "
            "which a table `shifts` can also do",
            ("it has a shift's start, end or weekdays", options),
            ("it changes nothing", table.option(index, IGNORE)),
        )
    for index in spare:
        if holds_dates(table, index) or (
            hints_at(table.headers[index], "time") and holds_numbers(table, index)
        ):
            table.guess(
                f"the times in {table.title(index)} are taken to change nothing. "
                "To close a machine for a time, give it a row in a table `downtime`"
            )
        elif holds_numbers(table, index) and not _describes(table.headers[index]):
            uses = (f"{what}, {table.option(index, role)}" for role, what in _OF_MACHINES.items())
            table.guess(
                f"the numbers in {table.title(index)} are taken to change nothing. "
                f"If they {'; if they '.join(uses)}"
            )
        else:
            _guess_at_values(table, [index])


def weigh_rules(kind: str, table: Table) -> None:
    """Weigh the unused columns of any other `table`, which has rules or facts of this `kind`."""
    spare = _spare_columns(table)
    for index in spare:
        _refuse_rows_out_of_use(table, index)
        if found := _qualification(kind, table, index):
            raise table.header_error(
                f"column {table.title(index)} seems to {found}. "
                f"To plan without it, give {table.option(index, IGNORE)}"
            )
    _guess_at_values(table, spare)


def _qualification(kind: str, table: Table, index: int) -> str | None:
    """How a column changes the meaning of its rows, and how to say that instead."""
    header, cells = table.headers[index], set(table.column(index)) - {"", "-"}
    has_times = holds_dates(table, index) or holds_numbers(table, index)
    if (
        kind == "shifts"
        and has_times
        and hints_at(header, "break")
        and not hints_at(header, "rate")
    ):
        return "give breaks, which belong in a table `breaks`"
    repeats = hints_at(header, "recurrence") and any(
        answer_in(cell) != "no" and not hints_at(cell, "once") for cell in cells
    )
    if kind in ("downtime", "overtime") and repeats:
        return "repeat these rows. Give each time a row, or use a table `breaks` or `shifts`"
    if kind == "precedences" and cells <= _LINK_KINDS and cells - {"FS"}:
        return "link starts to starts, or ends to ends, which is not supported"
    if kind == "progress" and has_times and ("%" in header or hints_at(header, "work_left")):
        return "say how much is left. Give a `quantity_done`, or the `end` that you expect"
    role = (LAYOUTS["fixed"].meaning(header) or (None,))[0]
    if kind == "pins" and role in ("operator", "tool", "resources"):
        return "be part of the pin, which holds only a machine and a start"
    return None


def _spare_columns(table: Table, used: Collection[int] = ()) -> list[int]:
    return [i for i in table.other_columns() if i not in used and any(table.column(i))]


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
    _refuse_rows_out_of_use(table, index)
    roles = [role for role in ("due", "release") if role not in filled]
    if roles and holds_dates(table, index):
        uses = (f"{role} dates, give {table.option(index, role)}" for role in roles)
        table.guess(
            f"the dates in {table.title(index)} are taken to change nothing. "
            f"If they are {'; if '.join(uses)}"
        )


def _guess_at_values(table: Table, spare: Sequence[int]) -> None:
    """Numbers and marks mostly mean something, though we cannot tell what."""
    found = [
        index
        for index in spare
        if not _describes(header := table.headers[index]) and not table.layout.meaning(header)
        if set(table.column(index)) != {"1"} and not _numbers_the_rows(table.column(index))
        if holds_answers(table, index) or holds_numbers(table, index)
    ]
    if found:
        table.guess(
            f"the values in {table.titles(found)} are taken to change nothing. "
            'To use a column, give --column "ITS HEADER=ROLE"'
        )


def _describes(header: str) -> bool:
    """Whether a `header` is of a part's properties, or of what other checks have weighed."""
    return is_measure(header) or hints_at(header, "rate", "remark", "priority", "sequence")


def _numbers_the_rows(cells: Sequence[str]) -> bool:
    """Whether the `cells` count up by one, as a data frame's index or a database's key does."""
    if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    return all(int(later) - int(earlier) == 1 for earlier, later in pairwise(cells))


def _names_others(table: Table, index: int, own: Sequence[str], names: set[str]) -> bool:
    pairs = zip(table.column(index), own, strict=True)
    others = {cell for cell, name in pairs if cell not in ("", "-", name)}
    are_telling = not any(is_number(cell) and len(cell) <= 3 for cell in others)
    if all(table.column(index)) and all(len(cell) == 1 for cell in others):
        are_telling = (
            False  # A class of A, B or C in every row is like the names in small examples.
        )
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
    if table.clock.unit and units.isdisjoint({table.clock.unit, *stated}):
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


def _span_columns(table: Table, spare: Sequence[int]) -> list[int]:
    """Two columns of times whose headers differ only in a word for a start and one for an end."""
    roles = LAYOUTS["downtime"].meaning
    found: dict[tuple[str, ...], dict[str, int]] = {}
    for index in (i for i in spare if holds_dates(table, i) or holds_numbers(table, i)):
        *subject, last = words_of(table.headers[index]) or [""]
        if subject and (role := (roles(last) or ("",))[0]) in ("start", "end"):
            found.setdefault(tuple(subject), {})[role] = index
    spans = ([*own.values()] for own in found.values() if len(own) == 2)
    return next((own for own in spans if not hours_columns(table, own)), [])


def _refuse_rows_out_of_use(table: Table, index: int) -> None:
    """A row may be marked as a machine that is down, or as work that is withdrawn."""
    header, cells = table.headers[index], table.column(index)
    of_machines = table.layout is LAYOUTS["machines"]
    if holds_answers(table, index):
        mark = "no" if hints_at(header, "in_use") else None
        mark = "yes" if hints_at(header, "out_of_use") else mark
        rows = (row for row in table.rows if mark and answer_in(row.cells[index]) == mark)
    elif of_machines and hints_at(header, "status"):
        marks = {cell for cell in set(cells) if hints_at(cell, "out_of_use")}
        rows = (row for row in table.rows if row.cells[index] in marks)
    else:
        return
    if row := next(rows, None):
        remedy = "Give the machine a row in a table `downtime`" if of_machines else "Delete it"
        raise table.error(
            row,
            index,
            f"{quoted(row.cells[index])} seems to take this row out of use. {remedy}. "
            f"To plan with all rows, give {table.option(index, IGNORE)}",
        )
