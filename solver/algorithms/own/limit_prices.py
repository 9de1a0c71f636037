"""Prices on hard limits. The penalty only says that a schedule is outside; these lead it back."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats, Ints
from solver.encoding.limits import ON_JOB_END, ON_OBJECTIVE
from solver.model.objectives import objective_of
from solver.model.terms import typical_change

_RISE, _FALL = 2.0, 0.85
# In the cost of a typical move: for such a move's change to an objective, and for a mean duration
_OBJECTIVE_RANGE, _OVERRUN_RANGE = (0.01, 100.0), (3.0, 1000.0)
_SOFT_FACTOR, _SOFT_OVERRUN = 5.0, 10.0  # for the share by which a limit is missed, and as above


class LimitPrices(Stateful):
    """Lagrange multipliers for the `context`'s shop. Each rises while its limit is missed."""

    _saved = saved_as("multipliers", "overrun")

    def __init__(self, context: Context) -> None:
        self.context, shop, self.limits = context, context.shop, context.problem.limits
        self.duration, limited = (
            shop.mean_duration,
            [objective_of(shop, name) for name, _ in shop.limits],
        )
        self.typical = np.array(
            [typical_change(shop, objective_of(shop, n)) for n in context.objectives]
        )
        self.typical_limited = np.array([typical_change(shop, own) or 1 for own in limited])
        self.is_on_objective = self.limits["kind"] == ON_OBJECTIVE
        self.multipliers, self.overrun = np.full(len(limited), 0.3), 30.0

    def set_prices(self, price: Floats, slope: Floats) -> float:
        """Write the `price` of each formula, for the objectives' weights in `slope`.

        Gives what a typical move then costs, which a temperature has to follow.
        """
        move, price[: len(slope)] = float(slope @ self.typical), slope
        if not len(self.limits):
            return move
        price[len(slope) : -2] = self.multipliers * (move or 1) / self.typical_limited
        price[-2:] = self.overrun * (move or 1) / self.duration
        is_overrun = self.context.misses_limits and not self.is_on_objective.all()
        return move * (1 + self.multipliers.sum() + is_overrun * self.overrun / 5)

    def learn(self) -> None:
        """Adapt the prices to the schedule that was scored last."""
        if len(self.limits):
            is_missed = self.limits["excess"] > 0
            factors = np.where(is_missed[self.is_on_objective], _RISE, _FALL)
            self.multipliers = (self.multipliers * factors).clip(*_OBJECTIVE_RANGE)
            factor = _RISE if is_missed.any() else _FALL
            self.overrun = float(np.clip(self.overrun * factor, *_OVERRUN_RANGE))

    def softened(self, point: Ints) -> Ints:
        """The `point` that was scored last, with a surcharge in place of any penalty.

        Pins are left out. They are a matter of single moves, and no rule can keep them.
        """
        if not 0 < self.context.shop.penalty <= point[0]:
            return point
        values, own = self.context.problem.true_point, self.limits[self.is_on_objective]
        share = (own["excess"] / (abs(own["most"]) + self.typical_limited)).sum()
        overrun = self.limits["excess"][self.limits["kind"] == ON_JOB_END].sum() / self.duration
        charge = _SOFT_FACTOR * share * (abs(values) + self.typical)
        return (
            (values + charge + _SOFT_OVERRUN * overrun * self.typical).clip(max=point).astype(int)
        )
