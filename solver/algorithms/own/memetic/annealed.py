"""Breeding by a short anneal of each child, for any objective and any shop."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.incremental.annealer import Annealer
from solver.algorithms.own.memetic.search import MemeticSearch
from solver.algorithms.own.rules.starts import fresh_genes, job_by_job_genes
from solver.algorithms.own.search import STEP_EFFORT, timing_effort
from solver.algorithms.own.sweeps import Heat, sweepable
from solver.algorithms.own.sweeps.sweeper import Sweeper
from solver.algorithms.state import saved_as
from solver.arrays import Ints


class _Stage(NamedTuple):
    heat: Heat | float  # of sweeps, or the temperature of exact annealing
    length: int  # in their rounds, or in timings
    is_race: bool = False  # whether only the better half of the children go on after it


def _cooling(first: Heat, last: Heat, count: int, races: tuple[int, ...]) -> list[_Stage]:
    return [_Stage(first.towards(last, k / (count - 1)), 10, k in races) for k in range(count)]


_STAGES = {
    "makespan": _cooling(Heat(0.17, 0.6, 0.7), Heat(0.04, 0.2, 0.7), 24, (5, 11)),
    "sums": [
        _Stage(Heat(0.35, 0.3, 0.0), 3),
        _Stage(Heat(0.18, 0.3, 0.0), 3, is_race=True),
        _Stage(0.2, 120, is_race=True),
        _Stage(0.1, 160, is_race=True),
        _Stage(0.03, 200),
    ],
}
_RIVALS, _MUTANT_SHARE = 40, 0.3


class AnnealedSearch(MemeticSearch):
    """Takes each child through stages of sweeps and of exact annealing, until it falls behind.

    For a sum, which jobs go first and which are given up matters more than any single move, so
    its children take whole jobs from either parent.
    """

    _saved = saved_as("genes", "best", "least", "stage", "rivals", "annealer")

    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context, name)
        self.is_sum, self.stages = name == "sums", _STAGES[name]
        self.swept = sweepable(self.shop, self.objectives)
        self.sweeper, self.annealer = Sweeper(context), Annealer(context)
        self.genes = self.best = np.zeros(0, np.int32)
        self.least, self.stage = np.inf, 0
        self.rivals = np.full((len(self.stages), _RIVALS), np.inf)  # the last values at each stage

    def step(self, limit: int) -> float:
        before, effort = self.context.evaluations, 0.0
        if not self.stage:
            self.genes = self.next_genes()
            self.best, self.least = self.genes.copy(), np.inf
        while effort <= min(STEP_EFFORT, limit * timing_effort(self.shop)):
            stage = self.stages[self.stage]
            effort += self._anneal(stage)
            if stage is self.stages[-1] or (stage.is_race and self._falls_behind()):
                self.stage = 0
                self.take_in(self.best)
                break
            self.stage += 1
        return self.count_effort(effort, before)

    def begin_cycle(self) -> None:
        super().begin_cycle()
        self.stage, self.rivals[:] = 0, np.inf

    def fresh(self) -> Ints:
        return (job_by_job_genes if self.is_sum else fresh_genes)(self.context)

    def child(self) -> Ints:
        elite, random = self.population.elite, self.random
        if self.is_sum:
            return elite.child_by_jobs(random, is_mutant=random.random() < _MUTANT_SHARE)
        return elite.child(random)

    def _anneal(self, stage: _Stage) -> float:
        objective, sweeper, effort = self.population.objective, self.sweeper, 0.0
        if not isinstance(stage.heat, Heat):
            effort = stage.length * timing_effort(self.shop)
            self.annealer.polish(self.best, self.slope_towards(objective), stage.heat, effort)
            self.least = float(self.context.score_with_gaps(self.best[None]).points[0, objective])
        elif self.objectives[objective] in self.swept:
            effort = sweeper.sweep(self.genes, objective, stage.heat, stage.length)
            if sweeper.least <= self.least:
                self.least, self.best[:] = float(sweeper.least), sweeper.best
        return effort

    def _falls_behind(self) -> bool:
        rivals = self.rivals[self.stage]
        rivals[:] = *rivals[1:], self.least
        return 2 * int((rivals < self.least).sum()) > _RIVALS and not self.has_room
