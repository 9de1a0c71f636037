"""Annealing a large shop in order of time, judged by the soft length of all its paths."""

from collections.abc import Sequence

from solver.model.features import PLAIN_JOB_SHOP
from solver.model.shop import Shop

SUPPORTS = PLAIN_JOB_SHOP  # soft times drift from the clock, so they cannot follow a calendar
# The objectives that sweeps serve, with the first and last softness in mean durations. Sums need
# less of it, because their jobs must keep their places.
SOFTNESS = {"makespan": (0.58, 0.1), "total_tardiness": (0.2, 0.03), "total_flow_time": (0.2, 0.03)}
_LEAST_OPERATIONS = 1001


def swept_objectives(shop: Shop, objectives: Sequence[str]) -> list[str]:
    """Those of the `objectives` that get long runs of sweeps in this `shop`."""
    if not shop.features <= SUPPORTS or shop.operations < _LEAST_OPERATIONS:
        return []
    return [name for name in objectives if name in SOFTNESS]
