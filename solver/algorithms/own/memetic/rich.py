"""Breeding a rich plant's schedules for the makespan, with a short anneal of each child."""

import numpy as np

from solver.algorithms.own.bandit import Bandit
from solver.algorithms.own.memetic.annealer import MakespanAnnealer
from solver.algorithms.own.memetic.elite import Members
from solver.algorithms.own.memetic.relaxed import RelaxedSearch
from solver.algorithms.own.memetic.search import MemeticSearch
from solver.algorithms.own.rules.starts import fresh_genes
from solver.algorithms.own.search import timing_effort
from solver.algorithms.state import saved_as
from solver.arrays import Ints

# Stretches of the annealer's cooling, with their rounds. A bandit chooses for each child.
_FRESH, _PROPOSAL = (0.0, 0.8, 25), (0.8, 1.0, 12)
_STRETCHES = {"warm": (0.25, 0.6, 15), "cold": (0.6, 1.0, 15), "long": (0.2, 0.9, 45)}
_NOTABLE = 0.7  # the share of the population that a proposal must beat


class RichMakespanSearch(MemeticSearch):
    """Anneals each child of the makespan's population in a rich plant.

    Args:
        annealer: What improves them. It brings the island's context.
        relaxed: A search whose proposals are annealed too. Its share follows their success.
    """

    _saved = saved_as("genes", "best", "least", "done", "stretch", "is_proposal", "bandit")

    def __init__(self, annealer: MakespanAnnealer, relaxed: RelaxedSearch | None) -> None:
        super().__init__(annealer.context, "makespan")
        self.annealer, self.relaxed = annealer, relaxed
        self.bandit = Bandit(_STRETCHES, memory=0.9, greed=3, floor=0.2)
        self.genes = self.best = np.zeros(0, np.int32)
        self.least, self.done, self.is_proposal, self.stretch = np.inf, 1.0, False, np.array(_FRESH)

    def step(self, limit: int) -> float:
        before = self.context.evaluations
        if self.done >= 1:
            self._begin()
        first, last, rounds = self.stretch.tolist()
        effort, best = self.annealer.anneal(self.genes, first + (last - first) * self.done, limit)
        if (makespan := self.work.tally.job_end.max()) <= self.least:
            self.least, self.best = float(makespan), best
        self.done += effort / self.annealer.round_effort / rounds
        if self.done >= 1:
            beaten = self.population.elite.share_beaten_by(int(self.least))
            if self.relaxed and self.is_proposal:
                self.relaxed.note_success(beaten > _NOTABLE)
            if first and not self.is_proposal:
                self.bandit.update(beaten * rounds**0.5, rounds)
            self.take_in(self._member(self.best))
        self.context.evaluations = before + max(round(effort / timing_effort(self.shop)), 1)
        return effort

    def _begin(self) -> None:
        """Take turns between proposals and the population's own children."""
        relaxed, self.least, self.done = self.relaxed, np.inf, 0.0
        self.is_proposal = bool(relaxed and len(relaxed.proposal)) and not self.is_proposal
        if relaxed and self.is_proposal:
            self.genes = self.context.score_with_gaps(relaxed.proposal[None]).genes[0]
            relaxed.proposal, self.stretch = self.genes[:0], np.array(_PROPOSAL)
        else:
            stretch = _FRESH if self.has_room else list(_STRETCHES.values())[self.bandit.choose()]
            self.genes, self.stretch = self.next_genes(), np.array(stretch)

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
