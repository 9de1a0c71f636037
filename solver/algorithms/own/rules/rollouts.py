"""Rollouts in a rich plant: settling a schedule from its start, with many rules at each stage."""

import math

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.countdown import Countdown
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.search import Search
from solver.algorithms.state import saved_as

_STAGES, _FIRST_SAMPLES, _GROWTH = 25, 200, 3.0  # of a pass
_SPREAD = 0.3  # of the strategy's own
_FORGETFUL = 0.7  # of a pass
_RESERVE = 0.25  # of a timed run, in which annealing improves on the last pass
_REACH, _IDLE = 1.05, 0.03


class RolloutSearch(Search):
    """Each stage of a pass keeps more of the best schedule, and lets many rules complete it.

    Like rules differ by a few percent in what they make of the same start, so choosing anew at
    each stage gains more than any one rule can. An early stage forgets the last one's winner,
    whose lead is mostly luck in the part that is still open.

    Args:
        context: What the island lends to its searches.
        tuning: The island's rules.
        objective: The index of the objective among the run's.
    """

    _saved = saved_as("settled", "best", "value", "record", "stage", "countdown", "samples")

    def __init__(self, context: Context, tuning: Tuning, objective: int) -> None:
        super().__init__(context)
        self.tuning, self.objective = tuning, objective
        self.settled = self.best = np.zeros(0, np.int32)  # the last stage's winner, and this one's
        self.value = self.record = math.inf  # of this stage's winner, and of any
        self.stage, self.countdown, self.samples = 0, Countdown(), 0.0
        self.reserve = math.inf  # in seconds

    def step(self, limit: int) -> float:
        if not self.countdown.left:
            self.samples, self.stage = self.samples * _GROWTH or _FIRST_SAMPLES, 0
            self.value = math.inf
            self.countdown.begin()
        if (stage := int(_STAGES * (1 - self.countdown.left))) > self.stage and len(self.best):
            self.settled, self.stage = self.best, stage
            self.value = math.inf if stage < _FORGETFUL * _STAGES else self.value
        effort = self._complete(self.shop.operations * self.stage // _STAGES)
        seconds = self._seconds_left()
        if is_needed := seconds > 0 or self.stage > 0:
            self.countdown.advance(1 / self.samples, seconds)
        record = min(self.record, self.tuning.records[self.objective])
        is_in_reach = record <= _REACH * self.context.front.points[:, self.objective].min()
        self.worth = 1.0 if is_in_reach and is_needed else _IDLE
        return effort

    def _complete(self, kept: int) -> float:
        dispatcher, strategy = self.tuning.dispatcher, self.tuning.strategy
        if kept:
            dispatcher.genes[:] = self.settled
        mean, spread = strategy.means[self.objective], strategy.spreads[self.objective]
        effort, point = dispatcher.run(self.random.normal(mean, _SPREAD * spread), kept)
        if (value := float(point[self.objective])) < self.value:
            self.best, self.value = dispatcher.genes.copy(), value
            self.record = min(self.record, value)
        return effort

    def _seconds_left(self) -> float:
        """The time until the last pass should be over."""
        seconds = self.context.seconds_left
        if math.isinf(self.reserve):
            self.reserve = _RESERVE * seconds
        return seconds - self.reserve if math.isfinite(seconds) else seconds
