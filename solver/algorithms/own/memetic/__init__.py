"""Memetic searches: a population of distant schedules, and a local search for each child."""

from collections.abc import Sequence

from solver.model.objectives import with_basis
from solver.model.shop import Shop
from solver.model.terms import Basis

_SUMS = ("total_tardiness", "tardy_jobs", "total_flow_time", "setup_cost", "setup_time")


def sums_among(shop: Shop, objectives: Sequence[str]) -> list[str]:
    """Those of a `shop`'s `objectives` that the population for sums serves, one in each cycle."""
    built_in = [name for name in _SUMS if name in objectives]
    return built_in + with_basis(shop, objectives, Basis.SEVERAL)
