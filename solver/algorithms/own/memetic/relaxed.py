"""Starts for a rich plant from the same shop without its resources.

Where resources are seldom short, the order on the machines decides the makespan. A tabu search
finds that order far sooner than any search that has to time the resources too.
"""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.memetic.relaxation import quickest_modes, without_resources
from solver.algorithms.own.memetic.search import MakespanSearch
from solver.algorithms.own.rules.starts import fresh_genes
from solver.algorithms.own.search import Search, timing_effort
from solver.algorithms.own.tabu_search.memory import BEST_LENGTH
from solver.algorithms.state import saved_as
from solver.algorithms.team import Rank
from solver.arrays import NamedArrays
from solver.jobshop.decode import put_in_order
from solver.model.schedule import completed


class RelaxedSearch(Search):
    """Breeds the relaxed shop, and keeps the last child that is shorter than the plant's best.

    Attributes:
        proposal: That child as genes of the plant; empty once it has been taken.
    """

    _saved = saved_as(
        "search",
        "proposal",
        "recent_success",
        best_point="relaxed.front_buffer.points",
        best_genes="relaxed.front_buffer.genes",
        counters="relaxed.front_buffer.counters",
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.relaxed = context.for_makespan_of(without_resources(self.shop))
        self.search = MakespanSearch(self.relaxed)
        self.search.may_smooth = False
        self.options = np.flatnonzero(quickest_modes(self.shop))
        self.proposal = np.zeros(0, np.int32)

    def step(self, limit: int) -> float:
        context, relaxed, count = self.context, self.relaxed, self.shop.operations
        relaxed.seconds_left = context.seconds_left
        if not relaxed.front.size:
            relaxed.score(fresh_genes(relaxed)[None])
        effort, tabu = self.search.step(limit), self.search.tabu
        least = context.front.points[:, self.objectives.index("makespan")].min()
        if not self.search.is_searching and tabu.memory.record[BEST_LENGTH] < least:
            genes = tabu.memory.best_genes.copy()
            put_in_order(relaxed.problem, relaxed.work, genes)
            self.proposal = completed(
                self.shop, np.append(genes[:count], self.options[genes[count:]])
            )
        context.evaluations += max(round(effort / timing_effort(self.shop)), 1)
        return effort / self.recent_success

    def receive_update(self, rank: Rank, update: NamedArrays) -> None:
        self.search.receive_update(rank, update)

    def team_report(self) -> NamedArrays:
        return self.search.team_report()

    def rehearse(self) -> None:
        super().rehearse()
        put_in_order(self.relaxed.problem, self.relaxed.work, self.relaxed.front.genes[0].copy())
