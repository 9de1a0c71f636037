"""NSGA-III's survival: normalise, associate with directions, fill niches (Deb and Jain 2014)."""

from contextlib import suppress

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.jit.decorators import kernel
from solver.pareto.sorting import ranks_of
from solver.rng import below


def niche_survivors(points: Ints, count: int, directions: Floats, rng: Ints) -> Ints:
    ranks = ranks_of(points)
    last_level = np.sort(ranks)[min(count, len(ranks)) - 1]
    rows = np.flatnonzero(ranks <= last_level)
    if len(rows) <= count:
        return rows
    scaled = normalise(points[rows])
    units = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    along = np.einsum("pk,dk->pd", scaled, units)
    niche = along.argmax(axis=1)
    distance = np.square(scaled).sum(axis=1) - np.square(along.max(axis=1))
    chosen = ranks[rows] < last_level
    members = np.bincount(niche[chosen], minlength=len(directions))
    waiting = np.bincount(niche[~chosen], minlength=len(directions))
    _fill_niches(niche, distance, chosen, members, waiting, count - int(chosen.sum()), rng)
    return rows[chosen]


def normalise(points: Ints) -> Floats:
    """Scale from the ideal point to where the plane through the extreme points cuts each axis."""
    shifted = (points - points.min(axis=0)).astype(float)
    worst = np.maximum(shifted.max(axis=0), 1)
    axes = np.eye(points.shape[1]) + 1e-6
    extremes = shifted[((shifted / worst)[:, None] / axes).max(axis=2).argmin(axis=0)]
    with suppress(np.linalg.LinAlgError):
        normal = np.linalg.solve(extremes, np.ones(points.shape[1]))
        if (normal > 1e-12).all():
            return shifted * normal
    return shifted / worst


@kernel
def _fill_niches(
    niche: Ints, distance: Floats, chosen: Flags, members: Ints, waiting: Ints, room: int, rng: Ints
) -> None:
    for _ in range(room):
        emptiest, ties = -1, 0
        for direction in range(len(members)):
            if waiting[direction] == 0:
                continue
            if emptiest < 0 or members[direction] < members[emptiest]:
                emptiest, ties = direction, 1
            elif members[direction] == members[emptiest]:
                ties += 1
                emptiest = direction if below(rng, ties) == 0 else emptiest
        # An empty niche takes its closest point, any other a random one.
        pick, seen = -1, 0
        for row in range(len(niche)):
            if niche[row] == emptiest and not chosen[row]:
                seen += 1
                if members[emptiest] > 0:
                    pick = row if below(rng, seen) == 0 else pick
                elif pick < 0 or distance[row] < distance[pick]:
                    pick = row
        chosen[pick] = True
        members[emptiest] += 1
        waiting[emptiest] -= 1
