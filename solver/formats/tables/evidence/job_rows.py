"""The rows of an operations table, job by job."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import combinations, groupby, islice

from solver.formats.tables.columns import Table
from solver.formats.tables.shapes.lines import owner_role

_SAMPLED_JOBS, _PAIRED_ROWS = 500, 30


class JobRows:
    """Groups the cells of a `table` by job, or by product, in the order of their rows."""

    def __init__(self, table: Table) -> None:
        self.table = table

    @cached_property
    def owners(self) -> list[str]:
        """Each row's job, which may be left blank below the first."""
        return _filled_down(self.table.column(owner_role(self.table)))

    @cached_property
    def _routings(self) -> list[str]:
        if not self.table.has("route"):
            return self.owners
        pairs = list(zip(self.owners, self.table.column("route"), strict=True))
        counts = Counter(owner for owner, _ in set(pairs))
        return [f"{job} {route}".strip() if counts[job] > 1 else job for job, route in pairs]

    @cached_property
    def positions(self) -> dict[str, list[int]]:
        """Each job's rows, or each of its routes', by their places in the table."""
        found: dict[str, list[int]] = {}
        for position, owner in enumerate(self._routings):
            found.setdefault(owner, []).append(position)
        return found

    @cached_property
    def are_together(self) -> bool:
        """Whether each job's rows follow one another, as they do in a routing that is in order."""
        return sum(1 for _ in groupby(self._routings)) == len(self.positions)

    def cells(self, column: str | int, *, sampled: bool = False) -> dict[str, list[str]]:
        """Each job's cells in a `column`, or the first jobs' if they are `sampled`.

        An empty cell stands for the one above it.
        """
        cells = _filled_down(self.table.column(column))
        jobs = islice(self.positions.items(), _SAMPLED_JOBS if sampled else None)
        return {job: [cells[position] for position in own] for job, own in jobs}

    def sample(self, *columns: str | int) -> list[list[tuple[str, ...]]]:
        """The rows of the first jobs, each as its cells in some `columns`."""
        by_column = (self.cells(column, sampled=True).values() for column in columns)
        return [list(zip(*own, strict=True)) for own in zip(*by_column, strict=True)]


def determines(pairs: Iterable[tuple[object, ...]]) -> bool:
    """Whether the first of each of the `pairs` always comes with the same second."""
    distinct = set(pairs)
    return len(distinct) == len({first for first, _ in distinct})


def has_both_orders(sequences: Iterable[Sequence[str]]) -> bool:
    """Whether two names come one way round in one of the `sequences`, and the other in another."""
    pairs = {
        pair for own in sequences for pair in combinations(dict.fromkeys(own[:_PAIRED_ROWS]), 2)
    }
    return any(pair[::-1] in pairs for pair in pairs)


def _filled_down(cells: list[str]) -> list[str]:
    if all(cells):
        return cells
    above = ""
    return [above := cell or above for cell in cells]
