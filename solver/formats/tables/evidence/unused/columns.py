"""What is asked of a column with no role, in whatever table it stands."""

from collections.abc import Collection, Sequence
from datetime import datetime, time
from itertools import pairwise

from solver.errors import quoted, some_of
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.unused.contents import holds_answers, holds_numbers
from solver.formats.tables.vocabulary import (
    answer_in,
    hints_at,
    is_about,
    is_identifier,
    is_measure,
    is_output_rate,
    plain,
    status_words,
)
from solver.model.calendars.dates import is_compact_date, readings_of_date

_HARMLESS = ("open", "not started", "yes")


def spare_columns(table: Table, used: Collection[int] = ()) -> list[int]:
    """The columns of a `table` that have values but no role, and are not among the `used`."""
    return [i for i in table.other_columns() if i not in used and any(table.column(i))]


def weigh_dates(table: Table, index: int, roles: Sequence[str] = (), advice: str = "") -> None:
    """Ask about the column of this `index` in a `table` if it has dates that are still to come.

    The question offers the `roles` that would fit, and gives any other `advice`.
    """
    cells, start = dict.fromkeys(filter(None, table.column(index))), table.clock.start
    are_compact = all(map(is_compact_date, cells)) and not is_identifier(table.headers[index])
    if not start and hints_at(table.headers[index], "recorded"):
        return
    for cell in cells:
        for when in readings_of_date(cell, compact=are_compact):
            moment = when if isinstance(when, datetime) else datetime.combine(when, time())
            if not start or moment > start:
                dates = "dates after the start" if start else "dates"
                table.ask_about(index, f"has {dates}, such as {quoted(cell)}{advice}", *roles)
                return


def weigh_status(table: Table, index: int, closes: bool = False) -> None:
    """Ask about the column of this `index` if it may take rows of its `table` out of use.

    The rows of a table that `closes` machines are meant to say `not available`.
    """
    header, cells = table.headers[index], dict.fromkeys(filter(None, table.column(index)))
    remedy = "Delete such rows, or give a machine or a resource a row in a table `downtime`"
    if holds_answers(table, index) and (mark := _withdrawing_answer(header, closes)):
        for row in [row for row in table.rows if answer_in(row.cells[index]) == mark][:1]:
            cause = f"has {quoted(row.cells[index])} in row {row.number}, which seems to take it"
            table.ask_about(index, f"{cause} out of use. {remedy}")
    elif hints_at(header, "status") or any(_withdraws(cell, closes) for cell in cells):
        unknown = [quoted(cell) for cell in cells if not _is_harmless(table, cell, closes)]
        if unknown:
            cause = f"has {some_of(unknown, 8)}, which may take rows out of use"
            table.ask_about(index, f"{cause}. {remedy}")


def _withdrawing_answer(header: str, closes: bool) -> str | None:
    if is_about(header, "in_use"):
        return "yes" if closes and not is_about(header, "applies") else "no"
    if is_about(header, "out_of_use"):
        return "no" if closes and hints_at(header, "down") else "yes"
    return "yes" if status_words().get(plain(header)) == "cancelled" else None


def _withdraws(cell: str, closes: bool) -> bool:
    if not cell[0].isalpha() or len(cell) > 20:
        return False
    is_cancelled = status_words().get(plain(cell)) == "cancelled"
    return is_cancelled or (not closes and is_about(cell, "out_of_use"))


def _is_harmless(table: Table, cell: str, closes: bool) -> bool:
    if status_words().get(plain(cell) or cell) in _HARMLESS or cell == "-":
        return True
    is_of_work = table.has("job")
    return (
        is_about(cell, "in_use")
        or (not is_of_work and is_about(cell, "working"))
        or (closes and hints_at(cell, "down"))
    )


def has_unexplained_numbers(table: Table, index: int) -> bool:
    """Whether the column of this `index` in a `table` has numbers that are no mere description."""
    header, cells = table.headers[index], table.column(index)
    if not holds_numbers(table, index) or _describes(header):
        return False
    are_years = all(len(cell) == 4 and "1950" <= cell <= "2099" for cell in cells if cell)
    is_a_time = hints_at(header, "time")
    return is_a_time or not (set(cells) == {"1"} or are_years or _numbers_the_rows(header, cells))


def guess_at_values(table: Table, spare: Sequence[int]) -> None:
    """Name the `spare` columns of a `table` with numbers or marks, which mostly mean something."""
    found = [
        index
        for index in spare
        if not table.layout.meaning(header := table.headers[index])
        if has_unexplained_numbers(table, index)
        or (holds_answers(table, index) and not _describes(header) and _differ(table, index))
    ]
    if found:
        table.guess(
            f"the values in {table.titles(found)} are taken to change nothing. "
            'To use a column, give --column "ITS HEADER=ROLE"'
        )


def _differ(table: Table, index: int) -> bool:
    return set(table.column(index)) != {"1"}


def _describes(header: str) -> bool:
    """Whether a `header` is of a part's properties, or of what other checks have weighed."""
    if is_output_rate(header) and not hints_at(header, "money"):
        return False
    is_weighed = hints_at(header, "priority", "sequence", "rank") and not hints_at(header, "time")
    return (
        is_measure(header)
        or is_identifier(header)
        or is_weighed
        or hints_at(header, "rate", "remark")
    )


def _numbers_the_rows(header: str, cells: Sequence[str]) -> bool:
    """Whether the `cells` count up, as a database's key or a data frame's nameless index does."""
    if not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    if not header or header.startswith("Unnamed"):
        return len(set(cells)) == len(cells)
    return len(cells) >= 3 and all(int(b) - int(a) == 1 for a, b in pairwise(cells))
