"""Prices on hard limits, which steer an annealing to within them."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.search import typical_change
from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats
from solver.encoding.limits import ON_OBJECTIVE, OVERRUN
from solver.model.objectives import OBJECTIVES

_RISE, _FALL = 2.0, 0.85
# In the cost of a typical move: for such a move's change to an objective, and for a mean duration
_OBJECTIVE_RANGE, _OVERRUN_RANGE = (0.01, 1e4), (3.0, 1e5)


class LimitPrices(Stateful):
    """Lagrange multipliers for the `context`'s shop. Each rises while its limit is missed."""

    _saved = saved_as("multipliers", "overrun")

    def __init__(self, context: Context) -> None:
        shop, self.limits = context.shop, context.problem.limits
        self.duration, limited = shop.mean_duration, [OBJECTIVES[name] for name, _ in shop.limits]
        self.codes = [objective.code for objective in limited]
        self.typical = np.array([typical_change(shop, OBJECTIVES[n]) for n in context.objectives])
        self.typical_limited = np.array([typical_change(shop, own) or 1 for own in limited])
        self.multipliers, self.overrun = np.full(len(limited), 0.3), 30.0

    def add_to(self, price: Floats, slope: Floats) -> None:
        """Add to the kernel's `price`s, for a search with the objectives' weights in `slope`."""
        if len(self.limits):
            move = float(slope @ self.typical) or 1.0
            price[self.codes] += self.multipliers * move / self.typical_limited
            price[OVERRUN] = self.overrun * move / self.duration

    def learn(self) -> None:
        """Adapt the prices to the schedule that was scored last."""
        if len(self.limits):
            is_missed, is_own = self.limits["excess"] > 0, self.limits["kind"] == ON_OBJECTIVE
            factors = np.where(is_missed[is_own], _RISE, _FALL)
            self.multipliers = (self.multipliers * factors).clip(*_OBJECTIVE_RANGE)
            factor = _RISE if is_missed.any() else _FALL
            self.overrun = float(np.clip(self.overrun * factor, *_OVERRUN_RANGE))
