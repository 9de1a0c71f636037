"""Simulated annealing of one stretch of a schedule at a time, with the rest priced.

An objective that `prices` has no formula for is not steered by. It is still safe, because a
window's result is kept only if its exact value is no worse.
"""

from solver.model.features import PLANT
from solver.model.shop import Shop

SUPPORTS = PLANT


def window_size(shop: Shop) -> int:
    """How many operations a window holds: about four for each of the `shop`'s machines."""
    return min(max(4 * shop.machines, 100), 600)
