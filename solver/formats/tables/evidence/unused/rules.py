"""Columns with no role in the table of machines, and in those of hours, links and progress."""

from collections.abc import Sequence

from solver.formats.mapping import IGNORE
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.unused.columns import (
    describes,
    guess_at_values,
    refuse_rows_out_of_use,
    spare_columns,
)
from solver.formats.tables.evidence.unused.contents import holds_dates, holds_numbers, hours_columns
from solver.formats.tables.vocabulary import LAYOUTS, answer_in, hints_at, words_of

_LINK_KINDS = {"FS", "SS", "FF", "SF"}  # from a finish or a start, to one
_OF_MACHINES = {
    "count": "count like machines",
    "batch_capacity": "say how much fits in at once",
    "efficiency": "are speeds",
}


def weigh_machines(table: Table) -> None:
    """Weigh the unused columns of a `table` of machines, which may say when or how they work."""
    spare = spare_columns(table)
    if span := _span_columns(table, spare):
        raise table.header_error(
            f"the columns {table.titles(span)} seem to say when these machines are closed or open. "
            "Put that in a table `downtime` or `shifts`, and then give "
            + " ".join(table.option(index, IGNORE) for index in span)
        )
    for index in spare:
        refuse_rows_out_of_use(table, index)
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
        elif holds_numbers(table, index) and not describes(table.headers[index]):
            uses = (f"{what}, {table.option(index, role)}" for role, what in _OF_MACHINES.items())
            table.guess(
                f"the numbers in {table.title(index)} are taken to change nothing. "
                f"If they {'; if they '.join(uses)}"
            )
        else:
            guess_at_values(table, [index])


def weigh_rules(kind: str, table: Table) -> None:
    """Weigh the unused columns of any other `table`, which has rules or facts of this `kind`."""
    spare = spare_columns(table)
    for index in spare:
        if kind not in ("downtime", "breaks"):  # Their rows are meant to say `not available`.
            refuse_rows_out_of_use(table, index)
        if found := _qualification(kind, table, index):
            raise table.header_error(
                f"column {table.title(index)} seems to {found}. "
                f"To plan without it, give {table.option(index, IGNORE)}"
            )
    guess_at_values(table, spare)


def _qualification(kind: str, table: Table, index: int) -> str | None:
    """How a column changes the meaning of its rows, and how to say that instead."""
    header, cells = table.headers[index], set(table.column(index)) - {"", "-"}
    has_times = holds_dates(table, index) or holds_numbers(table, index)
    if kind == "shifts" and has_times and hints_at(header, "break"):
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
