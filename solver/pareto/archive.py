"""The global front, and the changes by which a copy of it is kept up to date."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags, Ints
from solver.pareto.points import Solutions, cover_matrix, improvement, is_nondominated
from solver.pareto.thinning import sampled, spread_out, thinned


class Change(NamedTuple):
    """What one batch of arrivals does to an archive. It carries no genes."""

    accepted: Ints  # rows of the batch
    removed: Ints  # rows of the archive
    gain: float


class Archive(NamedTuple):
    """Nondominated solutions, oldest first. Immutable, so a checkpoint can read it at leisure."""

    points: Ints
    genes: NDArray[np.object_]  # an array for each, so that a change copies none
    gene_count: int
    finder: Ints  # the island that found each
    serial: Ints  # grows with each arrival

    @property
    def size(self) -> int:
        return len(self.points)

    @property
    def newest(self) -> int:
        return int(self.serial[-1]) if self.size else 0

    def take(self, rows: Ints | Flags | slice = slice(None)) -> Solutions:
        """The solutions in these `rows`, and by default all."""
        genes = np.array(self.genes[rows].tolist(), np.int32).reshape(-1, self.gene_count)
        return Solutions(self.points[rows], genes)

    def judge(self, points: Ints, capacity: int) -> Change:
        """Decide which points get in. Over capacity, the extremes and a wide spread stay."""
        known = self.points
        accepted = np.flatnonzero(~cover_matrix(known, points).any(axis=0))
        accepted = accepted[is_nondominated(points[accepted])]
        kept = np.flatnonzero(~cover_matrix(points[accepted], known).any(axis=0))
        rows = thinned(np.concatenate([known[kept], points[accepted]]), capacity, self.newest)
        kept, accepted = kept[rows[rows < len(kept)]], accepted[rows[rows >= len(kept)] - len(kept)]
        removed = np.delete(np.arange(len(known)), kept)
        return Change(accepted, removed, improvement(known, points[accepted]))

    def apply(self, change: Change, arrivals: Solutions, finder: int) -> "Archive":
        """The archive after a `change`, whose `arrivals` came from the island `finder`."""
        count = len(change.accepted)
        if not count and not len(change.removed):
            return self
        kept, new = np.delete(np.arange(self.size), change.removed), arrivals.take(change.accepted)
        return Archive(
            np.concatenate([self.points[kept], new.points]),
            np.concatenate([self.genes[kept], _each_its_own(new.genes)]),
            self.gene_count,
            np.append(self.finder[kept], np.full(count, finder)),
            np.append(self.serial[kept], self.newest + 1 + np.arange(count)),
        )

    def migrant_rows(self, island: int, seen: int, count: int) -> Ints:
        """Rows spread along the front, of those that others found after serial `seen`."""
        rows = self._found_by_others(island, seen)
        return rows[spread_out(self.points[rows], count)]

    def news_rows(self, island: int, seen: int, count: int) -> Ints:
        """Like `migrant_rows`, but sampled in a way that is quick for many rows."""
        rows = self._found_by_others(island, seen)
        return rows[sampled(self.points[rows], count)]

    def _found_by_others(self, island: int, seen: int) -> Ints:
        return np.flatnonzero((self.finder != island) & (self.serial > seen))


def archive_of(solutions: Solutions, finder: Ints | int, serial: Ints | None = None) -> Archive:
    """An archive of nondominated `solutions`, with the `finder` and `serial` of each."""
    (points, genes), count = solutions, solutions.size
    serial = np.arange(1, count + 1) if serial is None else serial
    return Archive(points, _each_its_own(genes), genes.shape[1], np.full(count, finder), serial)


def _each_its_own(genes: Ints) -> NDArray[np.object_]:
    return np.fromiter((row.copy() for row in genes), object, len(genes))
