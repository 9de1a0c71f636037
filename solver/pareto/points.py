"""Sets of objective vectors, in NumPy: filtering, and how much one set adds."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints


class Solutions(NamedTuple):
    """Some solutions, with a row for each.

    Attributes:
        points: Their objective vectors, in whole ticks.
        genes: The genes that reach those points.
    """

    points: Ints
    genes: Ints

    @property
    def size(self) -> int:
        """The number of solutions."""
        return len(self.points)

    def take(self, rows: Ints | Flags | slice) -> "Solutions":
        """Give some of the solutions.

        Args:
            rows: Their indices, a flag for each solution, or a slice.
        """
        return Solutions(self.points[rows], self.genes[rows])

    def join(self, other: "Solutions") -> "Solutions":
        """Give these solutions followed by some more.

        Args:
            other: The solutions to append.
        """
        return Solutions(*map(np.concatenate, zip(self, other, strict=True)))


def no_solutions(objectives: int, gene_count: int) -> Solutions:
    """An empty set, with room for so many `objectives` and for `gene_count` genes."""
    return Solutions(np.zeros((0, objectives), np.int64), np.zeros((0, gene_count), np.int32))


def cover_matrix(points: Ints | Floats, others: Ints | Floats) -> Flags:
    """[i, j] says whether points[i] dominates or equals others[j]."""
    covers = np.ones((len(points), len(others)), bool)
    for own, other in zip(points.T, others.T, strict=True):
        covers &= own[:, None] <= other
    return covers


def is_nondominated(points: Ints | Floats) -> Flags:
    """Flags the first of each nondominated vector. Exact on 64-bit integers, unlike floats."""
    covers = cover_matrix(points, points)
    return np.logical_not((covers & (~covers.T | np.triu(covers, 1))).any(axis=0))


def repeats_last(points: Ints) -> Ints:
    """The points, with every repeat moved behind all others, so that copies cannot take over."""
    order = np.lexsort(points.T)
    is_repeat = np.zeros(len(points), bool)
    is_repeat[order[1:]] = (points[order[1:]] == points[order[:-1]]).all(axis=1)
    return points + is_repeat[:, None] * (np.ptp(points, axis=0) + 1)


def spans(points: Ints) -> Floats:
    """Each objective's range. A narrow one counts as 2 % of its value, and at least one tick."""
    return np.maximum(np.ptp(points, axis=0), np.maximum(0.02 * points.min(axis=0), 1.0))


def improvement(old: Ints, new: Ints) -> float:
    """How far the new points push past the old ones: their additive epsilons, normalised.

    The root of the summed squares, so that many small steps do not outweigh one large one.
    """
    if not len(old) or not len(new):
        return float(len(new) > 0)
    lead = np.full((len(new), len(old)), -np.inf)
    for fresh, known, span in zip(new.T, old.T, spans(old), strict=True):
        np.maximum(lead, (known - fresh[:, None]) / span, out=lead)
    return float(np.sqrt(np.square(lead.min(axis=1).clip(0)).sum()))
