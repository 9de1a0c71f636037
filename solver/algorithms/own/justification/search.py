"""Breeding a rich plant's schedules for the makespan, with a short justification of each child."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.justification.justifier import Justifier
from solver.algorithms.own.memetic.elite import Members
from solver.algorithms.own.memetic.search import MemeticSearch
from solver.algorithms.own.rules.starts import fresh_genes
from solver.algorithms.state import saved_as
from solver.arrays import Ints

_CHILD_ROUNDS, _FRESH_ROUNDS = 30, 30
_CHILD_FROM = 0.0


class JustificationSearch(MemeticSearch):
    """Anneals each child of the makespan's population by justification."""

    _saved = saved_as("genes", "best", "least", "done")

    def __init__(self, context: Context) -> None:
        super().__init__(context, "makespan")
        self.justifier = Justifier(context)
        self.genes = self.best = np.zeros(0, np.int32)
        self.least, self.done = np.inf, 1.0

    def step(self, limit: int) -> float:
        if self.done >= 1:
            self.genes, self.least, self.done = self.next_genes(), np.inf, 0.0
        first, rounds = (0, _FRESH_ROUNDS) if self.has_room else (_CHILD_FROM, _CHILD_ROUNDS)
        effort, best = self.justifier.anneal(self.genes, first + (1 - first) * self.done, limit)
        if (makespan := self.work.tally.job_end.max()) <= self.least:
            self.least, self.best = float(makespan), best
        self.done += effort / self.justifier.round_effort / rounds
        if self.done >= 1:
            self.take_in(self._member(self.best))
        return effort

    def begin_cycle(self) -> None:
        super().begin_cycle()
        self.done = 1.0

    def fresh(self) -> Ints:
        return fresh_genes(self.context)

    def child(self) -> Ints:
        return self.population.elite.child(self.random)

    def _member(self, genes: Ints) -> Members:
        count, tally = self.shop.operations, self.work.tally
        choices = self.context.score_with_gaps(genes[None]).genes[0, count:]
        starts, machines = tally.start[:count].copy(), self.shop.option_machine[choices[:count]]
        order, before = np.lexsort((starts, machines)), np.full(count, count, np.int32)
        before[order[1:]] = np.where(np.diff(machines[order]) == 0, order[:-1], count)
        return Members(choices, before, starts, np.array([tally.job_end.max(), tally.load.sum()]))
