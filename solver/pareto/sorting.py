"""Nondominated sorting and crowding distances (Deb et al. 2002)."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.jit.decorators import kernel
from solver.pareto.front import dominates


def ranks_of(points: Ints) -> Ints:
    """Each point's nondominated level, from 0."""
    ranks = np.zeros(len(points), np.int64)
    _rank(points, np.lexsort(points.T), ranks)
    return ranks


@kernel
def _rank(points: Ints, order: Ints, ranks: Ints) -> None:
    # In lexicographic order, only earlier points can dominate a later one.
    for index in range(len(order)):
        point, rank = points[order[index]], 0
        for earlier in order[:index][::-1]:
            if ranks[earlier] >= rank and dominates(points[earlier], point):
                rank = ranks[earlier] + 1
        ranks[order[index]] = rank


def crowding_of(points: Ints, ranks: Ints) -> Floats:
    """Each point's crowding distance within its level; infinite at a level's ends."""
    distances = np.zeros(len(points))
    for objective in range(points.shape[1]):
        _add_gaps(points, objective, ranks, np.lexsort((points[:, objective], ranks)), distances)
    return distances


@kernel
def _add_gaps(points: Ints, objective: int, ranks: Ints, order: Ints, distances: Floats) -> None:
    values, first = points[:, objective], 0
    while first < len(order):
        last = first
        while last + 1 < len(order) and ranks[order[last + 1]] == ranks[order[first]]:
            last += 1
        span = values[order[last]] - values[order[first]]
        if span > 0:
            distances[order[first]] = distances[order[last]] = np.inf
            for inner in range(first + 1, last):
                gap = values[order[inner + 1]] - values[order[inner - 1]]
                distances[order[inner]] += gap / span
        first = last + 1
