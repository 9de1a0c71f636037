"""Annealing a large shop in order of time, judged by the soft length of all its paths."""

from collections.abc import Sequence

import numpy as np

from solver.model.features import PLAIN_JOB_SHOP, Feature
from solver.model.shop import Shop

SUPPORTS = PLAIN_JOB_SHOP  # soft times drift from the clock, so they cannot follow a calendar
# The objectives that sweeps serve, with the first and last softness in mean durations. Sums need
# less of it, because their jobs must keep their places.
SOFTNESS = {"makespan": (0.35, 0.1), "total_tardiness": (0.2, 0.05), "total_flow_time": (0.2, 0.05)}
_TEMPERATURES = (0.28, 0.39)  # just below where the order melts; the softness does the cooling
FIRST_ROUNDS = 70  # of the first anneal
# For a sum, short anneals in a row gain as much as one long one, and a run may end at any time.
SUM_GROWTH = 1.3
_LEAST_OPERATIONS = 1001


def swept_objectives(shop: Shop, objectives: Sequence[str]) -> list[str]:
    """Those of the `objectives` that get long runs of sweeps in this `shop`."""
    if not shop.features <= SUPPORTS or shop.operations < _LEAST_OPERATIONS:
        return []
    return [name for name in objectives if name in SOFTNESS]


def cooling(shop: Shop, objective: str, rounds: float, done: float) -> tuple[float, float]:
    """Give the softness in ticks, and the temperature, at one moment of an anneal.

    Softness melts a schedule for a sum, and the more so the more jobs a delay is passed on to.
    So a short anneal of a long order book starts cold.

    Args:
        shop: The instance.
        objective: The objective that the anneal serves.
        rounds: The anneal's length, in rounds over the whole schedule.
        done: The share of it that is over.
    """
    first, last = SOFTNESS[objective]
    if objective != "makespan":
        first = min(0.0145 * rounds**0.3 * (6000 / shop.operations) ** 0.65, first)
        last = min(first / 2.3, last)
    duration = shop.mean_duration
    return duration * first * (last / first) ** done, float(np.interp(done, [0, 1], _TEMPERATURES))


def round_effort(shop: Shop) -> float:
    """The effort of one round over all of a `shop`, which is a few sweeps and one exact timing."""
    return shop.operations * (0.22 if Feature.MACHINE_CHOICE in shop.features else 0.1)
