"""What a column holds: names from other tables, dates, numbers, marks or opening hours."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from solver.formats.tables.cells import is_date, is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.shapes.lines import Routings
from solver.formats.tables.vocabulary import answer_in, hints_at, plain

MOST_OF = 0.8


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


def hours_columns(table: Table, columns: Iterable[int]) -> list[int]:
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


def holds_dates(table: Table, index: int) -> bool:
    """Whether the column of this `index` in a `table` has dates or times of day alone."""
    cells = set(table.column(index)) - {""}
    return bool(cells) and all(map(is_date, cells))


def holds_numbers(table: Table, index: int) -> bool:
    """Whether the column of this `index` in a `table` has numbers alone, and not only zeros."""
    cells = set(table.column(index)) - {"", "-"}
    return bool(cells - {"0"}) and all(map(is_number, cells))


def holds_answers(table: Table, index: int) -> bool:
    """Whether the column of this `index` in a `table` says yes or no, or ticks some rows."""
    cells = set(table.column(index)) - {"", "-"}
    return bool(cells) and all(map(answer_in, cells))
