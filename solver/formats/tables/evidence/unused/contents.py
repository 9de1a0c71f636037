"""What a column holds: names from other tables, dates, numbers, marks or opening hours."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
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
    resources: set[str]

    @property
    def work(self) -> set[str]:
        """All that a changeover may name."""
        return self.jobs | self.products | self.families


def names_in(routings: Routings, tables: Mapping[str, Sequence[Table]]) -> Names:
    """Gather the names in the `routings`, and in the other `tables` that introduce any."""
    listing = routings.table, *tables["jobs"], *tables["machines"], *tables["secondary_resources"]

    def under(*roles: str) -> set[str]:
        columns = (table.column(role) for table in listing for role in roles if table.has(role))
        return set(chain.from_iterable(columns)) - {""}

    machines = under("machine", "group")
    machines |= {part for cell in machines for part in re.split(r"\s*[,;/|\[\]]\s*", cell) if part}
    machines |= {routings.table.headers[i] for i, role in routings.used.items() if role != "a step"}
    resources = under("resource", "operator", "tool")
    return Names(under("job"), under("product"), under("family"), machines, resources)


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
