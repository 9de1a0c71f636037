"""Long anneals of a large shop by sweeps over soft paths, each three times as long as the last."""

import math

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.own.countdown import Countdown
from solver.algorithms.own.rules.starts import in_step_genes
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.search import STEP_EFFORT, Search, renewed_promise
from solver.algorithms.own.sweeps.annealing import Sweeps, sweep
from solver.algorithms.own.sweeps.soft_paths import SoftGraph
from solver.algorithms.state import saved_as
from solver.arrays import Ints
from solver.model.objectives import OBJECTIVES

# The first and last softness, in mean durations. Sums need less: their jobs must keep their places.
SOFTNESS = {"makespan": (0.58, 0.1), "total_tardiness": (0.2, 0.03), "total_flow_time": (0.2, 0.03)}
_HEAT = (0.28, 0.39)  # just below where the order melts; the softness does the cooling
_FIRST_ROUNDS, _GROWTH, _MOST_GROWTHS = 70, 3, 8
_REACH = 1.03
_LAST_ANNEAL = 25  # with less time left than this many of the last, a makespan's takes it all


class Sweeping(Search):
    _saved = saved_as(
        "genes",
        "anneals",
        "length",
        "countdown",
        "began_with",
        "rule_record",
        "best_before",
        "promise",
    )

    def __init__(self, island: Algorithm, soft: SoftGraph, tuning: Tuning, objective: int) -> None:
        super().__init__(island)
        self.soft, self.tuning, self.objective = soft, tuning, objective
        self.name, self.genes = self.objectives[objective], np.zeros(0, np.int32)
        self.anneals, self.length, self.countdown, self.began_with = 0, 0, Countdown(), math.inf
        self.rule_record, self.best_before, self.promise = math.inf, 0, 1.0
        self.duration = max(float(self.shop.shortest_duration.mean()), 1.0)
        self.is_rigid = len(self.shop.option_machine) == self.shop.operations
        self.round_effort = self.shop.operations * (0.1 if self.is_rigid else 0.22)

    def step(self, limit: int) -> float:
        if self.countdown.left <= 0:
            self._begin()
        count = max(min(limit, self.length // 30, int(3 * STEP_EFFORT / self.round_effort)), 2)
        (first, last), done = SOFTNESS[self.name], 1 - self.countdown.left
        softness = self.duration * first * (last / first) ** done
        heat = np.interp(done, [0, 1], _HEAT)
        plan = Sweeps(count, softness, float(heat), OBJECTIVES.index(self.name))
        sweep(self.problem, self.work, self.soft, plan, self.island._front, self.genes)
        self.countdown.advance(count / self.length, self.island._seconds_left)
        if self.countdown.left <= 0:
            has_gained = self.island.front.points[:, self.objective].min() < self.best_before
            self.promise = renewed_promise(self.promise, has_gained)
        return (count + 0.5) * self.round_effort

    def _begin(self) -> None:
        seconds_left = self.island._seconds_left
        self.length = _FIRST_ROUNDS * _GROWTH ** min(self.anneals, _MOST_GROWTHS)
        last_took = self.began_with - seconds_left if self.began_with < math.inf else 0
        if self.name == "makespan" and seconds_left < _LAST_ANNEAL * last_took:
            self.length *= _LAST_ANNEAL  # the countdown then follows the clock
        self.best_before = int(self.island.front.points[:, self.objective].min())
        self.genes = self._start().copy()
        self.anneals = self.anneals + 1
        self.began_with = seconds_left
        self.countdown.begin()

    def _start(self) -> Ints:
        """Sweeps seldom change which jobs lead and which lag, so a better start is worth much."""
        shop, tuning, objective = self.shop, self.tuning, self.objective
        is_classic = self.is_rigid and not shop.has_setups and not shop.release.any()
        if self.name == "makespan" and is_classic and self.promise > 0.5:
            return in_step_genes(self.island)
        if tuning.records[objective] < min(self.rule_record, _REACH * self.best_before):
            self.rule_record = float(tuning.records[objective])
            return tuning.best_genes(objective)
        return self.island.front.genes[self.best_row(self.slope_towards(objective))]
