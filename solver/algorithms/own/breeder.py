"""The makespan half of the `tabu` island: an elite population, bred in cycles of tabu searches.

Each cycle starts from the best schedule known and fresh ones, and is longer than the last.
After a cycle that gains nothing comes a wide one, which holds its members further apart: it
converges more slowly, but reaches optima that lie in other basins.
"""

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.own.bandit import Bandit
from solver.algorithms.own.elite import Elite
from solver.algorithms.own.kernels.tabu_memory import BEST_LENGTH, TabuAim, forget, new_tabu_memory
from solver.arrays import Ints
from solver.jobshop import starts
from solver.jobshop.graph import load_genes, new_graph

_GUIDANCE = (3.0, 0.0, 8.0, 1.0)  # prices on workload; high ones win where machines are nearly full
_WIDE_DIVERSITY = 0.75


class Breeder(Algorithm):
    def start(self) -> None:
        shop = self.shop
        self.graph, self.memory = new_graph(shop, len(self.objectives)), new_tabu_memory(shop)
        self.tabu_aim = TabuAim(0)
        self.elite = Elite(shop)
        self.guidance_bandit = Bandit(len(_GUIDANCE), memory=0.9, greed=4, floor=0.1)
        self.arm = self.cycle = self.children = self.makespan_before = 0
        self.first_distance = 0.0

    def _load(self, genes: Ints, after_jobs: Ints | int = 0) -> None:
        self.graph.tail[self.shop.operations + 1 :] = after_jobs
        load_genes(self._problem, self.graph, genes)

    def _fresh_genes(self, count: int) -> Ints:
        assignments = np.resize(
            self.random.permutation([starts.SHORTEST_TIME, starts.GLOBAL_SELECTION]), count
        )
        sequences = np.resize([starts.RANDOM_ORDER, starts.MOST_WORK, starts.MOST_WORK], count)
        return starts.start_genes(self._problem, self._work, assignments, sequences)

    def _aim_tabu(self, aim: TabuAim, first_fine: float = 0.0) -> None:
        self.tabu_aim = aim
        forget(self.memory, first_fine)

    def _patience(self) -> int:
        """Moves without gain that end a search; tiny shops need few."""
        return min(self.parameters.patience, 40 * self.shop.operations)

    def _elite_size(self) -> int:
        return round(self.parameters.elite_size * 1.3 ** min(self.cycle, 7))

    def _cycle_length(self) -> int:
        return self.parameters.first_cycle * 2 ** min(self.cycle, 9)

    def _begin_cycle(self) -> Ints:
        """Gives the genes of its first member."""
        makespans = self.front.points[:, self.objectives.index("makespan")]
        least = int(makespans.min())
        self.elite.is_wide, self.makespan_before = least == self.makespan_before, least
        return self.front.genes[[makespans.argmin()]]

    def _begin_child(self) -> None:
        if not len(self.elite):
            genes = self._begin_cycle()
        elif len(self.elite) < self._elite_size():
            genes = self._fresh_genes(1)
        else:
            genes = self.elite.child(self.random)[None]
        self._load(self._score(genes).genes[0])
        self.arm = self.guidance_bandit.choose()
        self._aim_tabu(TabuAim(self._patience(), _GUIDANCE[self.arm]))

    def _end_child(self, effort: float) -> None:
        """Members may come ever closer as a cycle ends."""
        rank = self.elite.share_matched_by(self.memory.record[BEST_LENGTH])
        self.guidance_bandit.update(self.arm, rank * effort, effort)
        self._load(self.memory.best_genes)
        was_full = len(self.elite) >= self._elite_size()
        left = 1 - self.children / self._cycle_length()
        self.elite.add(self.graph, self._elite_size(), left * self.first_distance)
        self.children += was_full
        if not was_full:
            diversity = _WIDE_DIVERSITY if self.elite.is_wide else self.parameters.diversity
            self.first_distance = diversity * float(self.elite.distances().mean())
        if left <= 0:
            self.cycle, self.children = self.cycle + 1, 0
            self.elite.keep(slice(0))
