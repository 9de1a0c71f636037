"""Short anneals from the members of the front, each towards an aim of its own."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.neighbours.annealing import Heat, anneal_exactly, new_walk
from solver.algorithms.own.search import STEP_EFFORT, Search, timing_effort
from solver.algorithms.state import saved_as
from solver.encoding.formulas import PEAK_SUM
from solver.jobshop.decode import put_in_order
from solver.model.feasibility.hard_limits import objective_limits
from solver.model.limits import UNLIMITED
from solver.model.objectives import objective_of, touching
from solver.model.terms import Basis, typical_change
from solver.pareto.aims import draw_aim, linear_aim

_LENGTH, _HEAT = (0.5, 10.0), (0.02, 2.0)  # in trials for each operation, and in typical moves
_COOLING, _KICK_ODDS, _MOST_KICKS = 0.05, 0.2, 8
_URGENCY = 4.0  # the factor on its share while it has yet to meet a deadline or a pin
_MOST_STEPS, _MOST_REPAIR_STEPS = 20, 2  # of an anneal, however large the shop
_CAP_CUTS, _IDLE_REACH = (0.01, 0.6), 1.5  # as shares of the peak, and of all idle power
_REPAIR_HEAT = (0.02, 0.5)  # in mean durations
_RISE, _FALL, _MOST_WEIGHT, _RETURN_ODDS = 1.5, 0.95, 1000.0, 0.01


class NeighbourSearch(Search):
    """Runs one anneal after another. Some begin with a kick, to get past a hard limit.

    Until a schedule is within the limits, anneals are repairs. Each goes on from the last, with
    more weight on the limits that it missed, as in Morris's breakout method.
    """

    _saved = saved_as(
        "genes", "aim", "heat", "trials_left", "walk.weight", "walk.is_missed", "nearest", "cap"
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.walk, self.genes = new_walk(self.shop, self.problem, self.work), np.zeros(0, np.int32)
        self.aim, self.heat = linear_aim(np.zeros(len(self.objectives))), Heat(0, 0, 0.0, 1.0)
        self.typical = [
            typical_change(self.shop, objective_of(self.shop, name)) for name in self.objectives
        ]
        self.trials_left, self.trial_effort = 0, timing_effort(self.shop)
        self.nearest = UNLIMITED  # the front's penalty, when a repair last started from it
        self.least_weight = np.ones(len(self.walk.weight))
        for index, (name, _) in enumerate(self.shop.limits):
            self.least_weight[index] = self.shop.mean_duration / (
                typical_change(self.shop, objective_of(self.shop, name)) or 1
            )
        self.has_peak = bool(touching(self.shop, self.objectives, Basis.PEAK))
        self.most_power = objective_limits(self.shop).get("peak_power")
        self.cap = np.full(2, np.inf)  # on the power in this anneal, and the share of idle power
        self.step_trials = max(int(STEP_EFFORT / self.trial_effort), 4)

    def step(self, limit: int) -> float:
        if not self.trials_left:
            (self._begin_repair if self.context.misses_limits else self._begin)()
        trials, front = min(self.trials_left, self.step_trials, limit), self.context.front_buffer
        heat = self.heat._replace(trials=trials)
        self.context.cap_power(self.cap[0] if self.cap[0] < np.inf else None, self.cap[1])
        anneal_exactly(self.problem, self.work, self.walk, self.aim, heat, front, self.genes)
        self.context.cap_power(self.most_power)
        self.heat = heat._replace(kicks=0, temperature=heat.temperature * heat.cooling**trials)
        self.trials_left -= trials
        misses_dates = self.walk.is_missed[len(self.shop.limits) :].any()
        self.worth = _URGENCY if self.context.misses_limits and misses_dates else 1.0
        return (trials + 1) * self.trial_effort

    def _begin(self) -> None:
        front, random = self.context.front, self.random
        self.aim, row = draw_aim(front.points, random)
        self.genes = front.genes[row].copy()
        put_in_order(self.problem, self.work, self.genes)
        self._draw_cap()
        self.trials_left = self._length(_MOST_STEPS)
        move = float((self.aim.slope + self.aim.penalty) @ self.typical)
        kicks = int(random.integers(1, _MOST_KICKS)) if random.random() < _KICK_ODDS else 0
        self.heat = Heat(0, kicks, move * self.between(*_HEAT), _COOLING ** (1 / self.trials_left))

    def _begin_repair(self) -> None:
        front, weight = self.context.front, self.walk.weight
        weight *= np.where(self.walk.is_missed, _RISE, _FALL)
        weight[:] = weight.clip(self.least_weight, _MOST_WEIGHT * self.least_weight)
        if front.points[0, 0] < self.nearest or self.random.random() < _RETURN_ODDS:
            self.nearest, self.genes = int(front.points[0, 0]), front.genes[0].copy()
        put_in_order(self.problem, self.work, self.genes)
        self._draw_cap()
        self.trials_left = self._length(_MOST_REPAIR_STEPS)
        temperature = self.shop.mean_duration * self.between(*_REPAIR_HEAT)
        self.heat = Heat(0, 0, temperature, _COOLING ** (1 / self.trials_left), is_repair=True)

    def _draw_cap(self) -> None:
        """Aim at or below the peak of the schedule that was timed last, and within any limit."""
        if self.has_peak or self.most_power is not None:
            peak = self.work.tally.sums[PEAK_SUM] - self.random.integers(2)
            peak *= 1 - self.random.choice([0, self.between(*_CAP_CUTS)])
            most = min(peak if self.has_peak else np.inf, self.most_power or np.inf)
            self.cap[:] = most, min(_IDLE_REACH * self.random.random(), 1)

    def _length(self, most_steps: int) -> int:
        wanted = int((self.shop.operations + 20) * self.between(*_LENGTH))
        return min(wanted, most_steps * self.step_trials)
