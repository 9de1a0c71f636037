"""Reference directions (Das and Dennis 1998), their neighbourhoods and their groups."""

from itertools import combinations
from math import comb

import numpy as np

from solver.arrays import Floats, Ints


def das_dennis(objectives: int, wanted: int) -> Floats:
    """The simplex lattice whose size is nearest to `wanted`; with one objective, copies of it."""
    if objectives == 1:
        return np.ones((wanted, 1))
    slots = min(
        range(objectives, wanted + objectives), key=lambda n: abs(comb(n, objectives - 1) - wanted)
    )
    bars = np.array(list(combinations(range(slots), objectives - 1)))
    return (np.diff(bars, prepend=-1, append=slots) - 1) / (slots - objectives + 1)


def neighbourhoods(directions: Floats, size: int) -> Ints:
    """For each direction the `size` nearest, itself first. Ties go to the nearest row."""
    rows = np.arange(len(directions))
    distances = _squared_distances(directions, directions).round(12)
    return np.lexsort((abs(rows[:, None] - rows), distances))[:, :size].copy()


def kmeans_groups(directions: Floats, groups: int, random: np.random.Generator) -> Ints:
    """Each direction's group, numbered from 0 with none empty."""
    # Lloyd's loop is shorter than the start-up that importing SciPy's would cost each island.
    if directions.shape[1] == 1:
        directions = np.arange(len(directions), dtype=float)[:, None]
    centres = random.choice(directions, groups, replace=False)
    for _ in range(20):
        nearest = _squared_distances(directions, centres).argmin(axis=1)
        group = np.unique(nearest, return_inverse=True)[1]
        centres = np.array([directions[group == g].mean(axis=0) for g in range(group.max() + 1)])
    return group


def _squared_distances(points: Floats, others: Floats) -> Floats:
    return np.square(points[:, None] - others).sum(axis=2)
