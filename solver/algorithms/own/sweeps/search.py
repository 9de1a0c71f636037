"""Long anneals of a large shop by sweeps over soft paths, each longer than the last."""

import math

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.countdown import Countdown
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.search import STEP_EFFORT, Search
from solver.algorithms.own.smoothing import is_worth_smoothing
from solver.algorithms.own.smoothing.starts import SmoothedStarts
from solver.algorithms.own.sweeps import FIRST_ROUNDS, SUM_GROWTH, cooling, round_effort
from solver.algorithms.own.sweeps.sweeper import Sweeper
from solver.algorithms.state import saved_as
from solver.arrays import Ints
from solver.model.features import Feature

_MAKESPAN_GROWTH, _MOST_ROUNDS = 3, 460_000
_REACH = 1.03
_LAST_ANNEAL = 25  # with less time left than this many of the last, a makespan's takes it all


class SweepSearch(Search):
    """Cools a schedule by sweeps for one objective, and then starts a longer anneal.

    Args:
        context: What the island lends to its searches.
        tuning: The island's rules, whose best schedule may be the start.
        objective: The index of the objective among the run's.
        sweeper: The kernel's buffers, which several searches may share.
    """

    _saved = saved_as(
        "genes",
        "anneals",
        "length",
        "countdown",
        "began_with",
        "rule_record",
        "best_before",
        "smoothed",
    )

    def __init__(self, context: Context, tuning: Tuning, objective: int, sweeper: Sweeper) -> None:
        super().__init__(context)
        self.sweeper, self.tuning, self.objective = sweeper, tuning, objective
        self.name, self.genes = self.objectives[objective], np.zeros(0, np.int32)
        self.anneals, self.length, self.countdown, self.began_with = 0, 0, Countdown(), math.inf
        self.rule_record, self.best_before = math.inf, 0
        self.round_effort = round_effort(self.shop)
        self.smoothed = SmoothedStarts(context)

    def step(self, limit: int) -> float:
        if self.countdown.left <= 0:
            if self._starts_smoothed() and not self.smoothed.is_ready:
                return self.smoothed.step(limit)
            self._begin()
        count = max(min(limit, self.length // 30, int(3 * STEP_EFFORT / self.round_effort)), 2)
        heat = cooling(self.shop, self.name, self.length, 1 - self.countdown.left)
        effort = self.sweeper.sweep(self.genes, self.objective, heat, count)
        self.countdown.advance(count / self.length, self.context.seconds_left)
        if self.countdown.left <= 0:
            has_gained = self.context.front.points[:, self.objective].min() < self.best_before
            self.note_success(has_gained)
        return effort

    def _begin(self) -> None:
        seconds_left = self.context.seconds_left
        growth = _MAKESPAN_GROWTH if self.name == "makespan" else SUM_GROWTH
        self.length = int(min(FIRST_ROUNDS * growth ** min(self.anneals, 99), _MOST_ROUNDS))
        last_took = self.began_with - seconds_left if self.began_with < math.inf else 0
        if self.name == "makespan" and seconds_left < _LAST_ANNEAL * last_took:
            self.length *= _LAST_ANNEAL  # the countdown then follows the clock
        self.best_before = int(self.context.front.points[:, self.objective].min())
        self.genes = self._start().copy()
        self.anneals += 1
        self.began_with = seconds_left
        self.countdown.begin()

    def _starts_smoothed(self) -> bool:
        """With a choice of machine, a restart would lose what the sweeps have reassigned."""
        has_choice = Feature.MACHINE_CHOICE in self.shop.features
        return self.name == "makespan" and is_worth_smoothing(self.shop) and not has_choice

    def _start(self) -> Ints:
        """Sweeps seldom change which jobs lead and which lag, so a better start is worth much."""
        tuning, objective = self.tuning, self.objective
        if self.smoothed.is_ready:
            return self.smoothed.take()
        is_better = tuning.is_worth_a_restart(objective, self.rule_record)
        if self.name == "makespan":
            is_better = tuning.records[objective] < min(self.rule_record, _REACH * self.best_before)
        if is_better:
            self.rule_record = float(tuning.records[objective])
            return tuning.best_genes(objective)
        return self.context.front.genes[self.best_row(self.slope_towards(objective))]
