"""Aims: single objectives that send a local search to one part of the front."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.jit.decorators import inlined
from solver.pareto.points import spans


class Aim(NamedTuple):
    """Minimise Σ slope·f + Σ penalty·max(0, f − target)."""

    slope: Floats
    penalty: Floats
    target: Floats


def linear_aim(slope: Floats) -> Aim:
    """The aim of a weighted sum, with the weights in `slope`."""
    return Aim(slope, np.zeros_like(slope), np.zeros_like(slope))


@inlined
def aim_value(aim: Aim, point: Ints) -> float:
    """What the `aim` makes of a `point`. Less is better."""
    value = 0.0
    for objective in range(len(point)):
        excess = max(point[objective] - aim.target[objective], 0.0)
        value += aim.slope[objective] * point[objective] + aim.penalty[objective] * excess
    return value


def draw_aim(points: Ints, random: np.random.Generator) -> tuple[Aim, int]:
    """A random aim for this front, and the row of a good point to start from.

    Weighted sums push the ends and the convex parts outwards. Targets just beyond one member
    reach the dents, which no weighted sum can.
    """
    count, span = points.shape[1], spans(points)
    pushed = np.eye(count)[random.integers(count)]
    kind = random.random()
    if kind < 0.6 or count == 1:
        weights = pushed if kind < 0.2 else random.dirichlet(np.ones(count))
        slope = (weights + 0.003) / span
        return linear_aim(slope), int((points * slope).sum(axis=1).argmin())
    row = int(random.integers(len(points)))
    step = np.ceil(span * random.random() ** 3 * 0.1)
    held = np.maximum(pushed, random.random(count) < 0.7)
    return Aim(0.1 / span, held / span, points[row] - pushed * step), row
