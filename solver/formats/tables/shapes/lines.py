"""The long table in which every shape ends: a line for each machine of each operation."""

from collections.abc import Iterator
from typing import NamedTuple

from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.spreadsheet import HEADER_SEARCH_ROWS, Sheet
from solver.model.units import Exact

IF_NOT_ELIGIBLE = "if the machine is not eligible, give --choose zero=not-eligible"
_NOT_ELIGIBLE = {
    *("", "-", "--", "–", "—", "−", "ー", "x", "×", "/", "*", "-1"),
    *("na", "n/a", "n.a.", "nan", "none", "null", "no", "inf", "infinity", "∞", "无", "不可"),
}


class Line(NamedTuple):
    row: Row
    owner: str  # a job, or a product
    step: str  # a number or a label
    machine: str
    duration: Exact | None  # without its setup and its time for each piece
    column: str | int  # where the duration stands


class Routings(NamedTuple):
    table: Table
    lines: Iterator[Line]
    used: dict[int, str]  # what columns without a role were read as
    is_flow_shop: bool = False


def is_not_eligible(text: str) -> bool:
    return text.casefold() in _NOT_ELIGIBLE


def holds_durations(table: Table, column: int) -> bool:
    values = [cell for cell in table.column(column) if not is_not_eligible(cell)]
    return not values or any(map(is_number, values))


def owner_role(table: Table) -> str:
    return "product" if table.has("product") and not table.has("job") else "job"


def refuse_totals(table: Table, row: Row, role: str, name: str) -> None:
    """Refuse a `row` of a `table` whose `name`, in this `role`, says that it sums up the others."""
    if name.casefold() in ("total", "totals", "sum", "grand total"):
        raise table.error(row, role, "this looks like a row of totals: delete or rename it")


def owned_rows(table: Table) -> Iterator[tuple[Row, str, int]]:
    """Each row with its job, which may be left blank below the first, and its place in that job."""
    role, owner = owner_role(table), ""
    places: dict[str, int] = {}
    skipped = table.sheet.hidden_rows if table.reading.stated("hidden") == "skip" else ()
    for row, name in zip(table.rows, table.cells(role), strict=True):
        if row.number - 1 in skipped:
            owner = ""  # The name above may have been left out with its row.
        owner = name or owner or table.name(row, role)
        if owner not in places:
            refuse_totals(table, row, role, owner)
        places[owner] = places.get(owner, 0) + 1
        yield row, owner, places[owner]


def grid_header_row(sheet: Sheet) -> int:
    """The number of the first row that is no title: one about as full as the fullest."""
    counts = [sum(map(bool, row)) for row in sheet.rows[:HEADER_SEARCH_ROWS]]
    return next((n for n, count in enumerate(counts, 1) if count >= max(max(counts) - 1, 2)), 1)
