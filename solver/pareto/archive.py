"""The global front, and the changes by which a copy of it is kept up to date."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.pareto.points import Solutions, cover_matrix, improvement, is_nondominated, spread_out


class Change(NamedTuple):
    """What one batch of arrivals does to an archive. It carries no genes."""

    accepted: Ints  # rows of the batch
    removed: Ints  # rows of the archive
    gain: float


class Archive(NamedTuple):
    """Nondominated solutions, oldest first. Immutable, so a checkpoint can read it at leisure."""

    solutions: Solutions
    finder: Ints  # the island that found each
    serial: Ints  # grows with each arrival

    @property
    def newest(self) -> int:
        return int(self.serial[-1]) if len(self.serial) else 0

    def judge(self, points: Ints, capacity: int) -> Change:
        """Decide which points get in. Over capacity, the extremes and a wide spread stay."""
        known = self.solutions.points
        accepted = np.flatnonzero(~cover_matrix(known, points).any(axis=0))
        accepted = accepted[is_nondominated(points[accepted])]
        kept = np.flatnonzero(~cover_matrix(points[accepted], known).any(axis=0))
        rows = spread_out(np.concatenate([known[kept], points[accepted]]), capacity)
        kept, accepted = kept[rows[rows < len(kept)]], accepted[rows[rows >= len(kept)] - len(kept)]
        removed = np.delete(np.arange(len(known)), kept)
        return Change(accepted, removed, improvement(known, points[accepted]))

    def apply(self, change: Change, arrivals: Solutions, finder: int) -> "Archive":
        count = len(change.accepted)
        if not count and not len(change.removed):
            return self
        kept = np.delete(np.arange(len(self.serial)), change.removed)
        return Archive(
            self.solutions.take(kept).join(arrivals.take(change.accepted)),
            np.append(self.finder[kept], np.full(count, finder)),
            np.append(self.serial[kept], self.newest + 1 + np.arange(count)),
        )

    def migrant_rows(self, island: int, seen: int, count: int) -> Ints:
        """Rows spread along the front, of those that others found after serial `seen`."""
        rows = np.flatnonzero((self.finder != island) & (self.serial > seen))
        return rows[spread_out(self.solutions.points[rows], count)]

    def news_rows(self, island: int, seen: int, count: int) -> Ints:
        """The same, but quick for many: each objective's best, and the rest evenly by age."""
        rows = np.flatnonzero((self.finder != island) & (self.serial > seen))
        if len(rows) <= count:
            return rows
        bests = self.solutions.points[rows].argmin(axis=0)
        return rows[np.union1d(bests, np.linspace(0, len(rows) - 1, count, dtype=np.int64))]


def archive_of(solutions: Solutions, finder: int) -> Archive:
    return Archive(solutions, np.full(solutions.size, finder), np.arange(1, solutions.size + 1))
