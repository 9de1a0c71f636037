"""A beam search for the order in which whole jobs are put into the first gaps that hold them.

A job that may hardly wait is one rigid shape, so moving a step pushes all that it touches. Here
nothing is pushed. The times are only proposals, which the decoder closes up and scores.
"""

from collections.abc import Sequence

from solver.model.features import PLAIN_JOB_SHOP, WAITS, Feature
from solver.model.shop import Shop
from solver.model.waiting import rigid_share

SUPPORTS = PLAIN_JOB_SHOP | WAITS | {Feature.LAGS, Feature.EARLIEST_STARTS, Feature.MACHINE_STATES}
_LONGEST_WAIT = 1.5  # in mean durations
_MOST_JOBS = 200  # since even the narrowest beam fits each job after each other


def first_fit_share(shop: Shop, objectives: Sequence[str]) -> float:
    """Its effort in a `shop` with these `objectives`, over that of the other searches."""
    suits = "makespan" in objectives and shop.features <= SUPPORTS and shop.jobs <= _MOST_JOBS
    return 2 * rigid_share(shop, _LONGEST_WAIT) ** 2 / len(objectives) if suits else 0.0
