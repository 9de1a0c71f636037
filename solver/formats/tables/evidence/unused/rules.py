"""Columns with no role in the table of machines, and in those of hours, links and progress."""

import re
from collections.abc import Sequence
from contextlib import suppress

from solver.errors import InputError
from solver.formats.mapping import IGNORE
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.unused.columns import (
    guess_at_values,
    has_unexplained_numbers,
    spare_columns,
    weigh_dates,
    weigh_status,
)
from solver.formats.tables.evidence.unused.contents import holds_dates, holds_numbers, hours_columns
from solver.formats.tables.vocabulary import LAYOUTS, answer_in, hints_at, words_of
from solver.model.calendars.dates import weekdays

_LINK_KINDS = {"FS", "SS", "FF", "SF"}  # from a finish or a start, to one
_TO_CLOSE = ". To close one for a time, give it a row in a table `downtime`"


def weigh_machines(table: Table) -> None:
    """Weigh the unused columns of a `table` of machines, which may say when or how they work."""
    spare = spare_columns(table)
    if span := _span_columns(table, spare):
        table.ask(
            f"the columns {table.titles(span)} seem to say when these machines are closed or open. "
            "Put that in a table `downtime` or `shifts`",
            ("that is done", " ".join(table.option(index, IGNORE) for index in span)),
            about=span,
        )
    for index in spare:
        weigh_status(table, index)
        weigh_dates(table, index, advice=_TO_CLOSE)
    for index in hours_columns(table, spare):
        cause = "seems to say when these machines work, which belongs in a table `shifts`"
        table.ask_about(index, cause + _TO_CLOSE, *_shift_roles(table, index))
    for index in (own for own in spare if has_unexplained_numbers(table, own)):
        if hints_at(table.headers[index], "time", "setup"):
            roles = [role for role in ("setup", "teardown") if not table.has(role)]
            table.ask_about(index, f"has times{_TO_CLOSE}", *roles)
        else:
            roles = ["count", "batch_capacity", "efficiency"]
            table.ask_about(index, "has numbers that may say how they work", *roles)
    guess_at_values(table, spare_columns(table))


def weigh_rules(kind: str, table: Table) -> None:
    """Weigh the unused columns of any other `table`, which has rules or facts of this `kind`."""
    for index in spare_columns(table):
        if found := _qualification(kind, table, index):
            table.ask_about(index, f"seems to {found}")
        weigh_status(table, index, closes=kind in ("downtime", "breaks"))
        weigh_dates(table, index, advice=_TO_CLOSE * (kind == "secondary_resources"))
    if kind == "secondary_resources":
        for index in hours_columns(table, spare_columns(table)):
            table.ask_about(
                index, "seems to say when these work, which belongs in a table `shifts`"
            )
        for index in (own for own in spare_columns(table) if has_unexplained_numbers(table, own)):
            table.ask_about(index, "has numbers that may say how they work", "capacity")
    guess_at_values(table, spare_columns(table))


def _shift_roles(table: Table, index: int) -> tuple[str, ...]:
    """The parts of a shift that a column's cells could be."""
    cells = set(table.column(index)) - {""}
    if all(re.match(r"\d\d?:\d\d", cell) for cell in cells):
        return "from", "to"
    with suppress(InputError):
        return ("days",) if all(map(weekdays, cells)) else ()
    is_a_shift = any(word in ("shift", "schicht") for word in words_of(table.headers[index]))
    return ("from", "to") if is_a_shift and holds_numbers(table, index) else ()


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
    if kind == "pins" and role in ("operator", "tool", "resources", "mode"):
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
