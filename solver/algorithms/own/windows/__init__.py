"""Simulated annealing of one stretch of a schedule at a time, with the rest priced.

An objective that `prices` has no formula for is not steered by. It is still safe, because a
window's result is kept only if its exact value is no worse.
"""

from solver.model.features import PLANT

SUPPORTS = PLANT
