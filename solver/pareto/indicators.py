"""The papers' quality indicators. Distances are taken between normalised points."""

from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np
from scipy.spatial import KDTree

from solver.arrays import Floats
from solver.pareto.points import cover_matrix

REFERENCE_POINT = 1.1


class Scale(NamedTuple):
    """Maps each objective's least value to 0 and its greatest to 1."""

    least: Floats
    greatest: Floats

    def __call__(self, points: Floats) -> Floats:
        span = self.greatest - self.least
        return (points - self.least) / np.where(span > 0, span, 1)


def scale_of(fronts: Sequence[Floats]) -> Scale:
    points = np.concatenate(fronts)
    return Scale(points.min(axis=0), points.max(axis=0))


def best_of(fronts: Sequence[Floats]) -> Floats:
    """The nondominated points of all the fronts together."""
    points = np.unique(np.concatenate(fronts), axis=0)
    return points[:1] if points.shape[1] == 1 else points[moocore.is_nondominated(points)]


def hypervolume(points: Floats) -> float:
    if points.shape[1] == 1:
        return max(REFERENCE_POINT - float(points.min()), 0.0)
    return float(moocore.hypervolume(points, ref=np.full(points.shape[1], REFERENCE_POINT)))


def convergence(points: Floats, reference: Floats) -> float:
    """γ: the mean distance from a point to the reference front."""
    return float(KDTree(reference).query(points)[0].mean())


def inverted_generational_distance(points: Floats, reference: Floats) -> float:
    return convergence(reference, points)


def count_dominated(points: Floats, by: Floats) -> int:
    return int((cover_matrix(by, points) & ~cover_matrix(points, by).T).any(axis=0).sum())


def coverage(points: Floats, others: Floats) -> float:
    """C(A, B): the share of the others that one of the points dominates."""
    return count_dominated(others, points) / len(others)


def spread(points: Floats, reference: Floats) -> float:
    """Deb's Δ. With more than two objectives, nearest neighbours stand in for consecutive ones."""
    if points.shape[1] == 2:
        gaps = np.linalg.norm(np.diff(points[points[:, 0].argsort()], axis=0), axis=1)
        ends = np.linalg.norm(
            points[points.argmin(axis=0)] - reference[reference.argmin(axis=0)], axis=1
        )
    else:
        gaps = _neighbour_distances(points, norm=2)
        ends = KDTree(points).query(reference[reference.argmin(axis=0)])[0]
    unevenness = np.abs(gaps - gaps.mean()).sum() if len(gaps) else 0.0
    whole = ends.sum() + gaps.sum()
    return float((ends.sum() + unevenness) / whole) if whole else 0.0


def spacing(points: Floats) -> float:
    """Schott's: the standard deviation of the Manhattan distances to the nearest neighbour."""
    return float(_neighbour_distances(points, norm=1).std(ddof=1)) if len(points) > 1 else 0.0


def _neighbour_distances(points: Floats, norm: int) -> Floats:
    return KDTree(points).query(points, k=2, p=norm)[0][:, 1] if len(points) > 1 else np.zeros(0)
