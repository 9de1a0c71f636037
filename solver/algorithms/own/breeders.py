"""Elite populations, bred in cycles of local searches: for the makespan, and for sums.

Each cycle starts from the best schedule known and fresh ones, and is longer than the last.
Its members must differ, by less and less as it ends.
"""

from abc import abstractmethod

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.own.bandit import Bandit
from solver.algorithms.own.elite import Elite
from solver.algorithms.own.kernels.soft_paths import new_soft_graph
from solver.algorithms.own.kernels.sweeps import Sweeps, sweep
from solver.algorithms.own.kernels.tabu_memory import BEST_LENGTH, TabuAim
from solver.algorithms.own.plans import SUMS
from solver.algorithms.own.polishing import Annealer
from solver.algorithms.own.search import Countdown, Search
from solver.algorithms.own.seeds import fresh_genes, job_by_job_genes
from solver.algorithms.own.sweeping import SOFTNESS
from solver.algorithms.own.walk import Walk
from solver.algorithms.state import saved_as
from solver.arrays import Ints
from solver.jobshop.graph import Graph, new_graph
from solver.jobshop.graph_moves import load_genes
from solver.model.objectives import OBJECTIVES

_GUIDANCE = (3.0, 0.0, 8.0, 1.0)  # prices on workload; high ones win where machines are nearly full
_WIDE_DIVERSITY = 0.75
_MUTANT_SHARE = 0.3
_CHILD_SOFTNESS = (0.25, 0.12)  # in mean durations


class Breeder(Search):
    _saved = saved_as("elite", "cycle", "countdown", "first_distance")

    def __init__(self, island: Algorithm) -> None:
        super().__init__(island)
        self.parameters = island.parameters
        self.elite, self.countdown = Elite(self.shop), Countdown()
        self.cycle, self.first_distance = 0, 0.0

    @abstractmethod
    def begin_cycle(self) -> Ints:
        """Gives the genes of its first member."""

    @abstractmethod
    def fresh(self) -> Ints: ...

    @abstractmethod
    def child(self) -> Ints: ...

    def size(self) -> int:
        return round(self.parameters.elite_size * 1.3 ** min(self.cycle, 7))

    def cycle_length(self) -> int:
        return self.parameters.first_cycle * 2 ** min(self.cycle, 9)

    def diversity(self) -> float:
        return self.parameters.diversity

    def next_genes(self) -> Ints:
        if not len(self.elite):
            self.countdown.begin()
            genes = self.begin_cycle()
        else:
            genes = self.fresh() if len(self.elite) < self.size() else self.child()
        return self.island._score(genes[None].astype(np.int32)).genes[0]

    def take_in(self, graph: Graph, score: tuple[int, int]) -> None:
        was_full = len(self.elite) >= self.size()
        self.elite.add(graph, score, self.size(), self.countdown.left * self.first_distance)
        if not was_full:
            self.first_distance = self.diversity() * float(self.elite.distances().mean())
        elif self.countdown.left > 0:
            self.countdown.advance(1 / self.cycle_length(), self.island._seconds_left)
        else:
            self.cycle += 1
            self.elite.keep(np.arange(0))


class MakespanBreeder(Breeder):
    """After a cycle that gains nothing comes a wide one, which holds its members further apart: it
    converges more slowly, but reaches optima that lie in other basins.
    """

    _saved = saved_as("walk", "is_walking", "effort", "bandit", "arm", "makespan_before")

    def __init__(self, island: Algorithm) -> None:
        super().__init__(island)
        self.walk, self.is_walking, self.effort = Walk(island), False, 0.0
        self.bandit = Bandit(len(_GUIDANCE), memory=0.9, greed=4, floor=0.1)
        self.arm = self.makespan_before = 0

    def step(self, limit: int) -> float:
        walk = self.walk
        if not self.is_walking:
            walk.load(self.next_genes())
            self.arm, self.effort = self.bandit.choose(), 0.0
            walk.begin(TabuAim(walk.patience, _GUIDANCE[self.arm]))
        effort, is_over = walk.advance(limit)
        self.effort, self.is_walking = self.effort + effort, not is_over
        if is_over:
            makespan = int(walk.memory.record[BEST_LENGTH])
            rank = self.elite.share_matched_by(makespan)
            self.bandit.update(self.arm, rank * self.effort, self.effort)
            walk.load(walk.memory.best_genes)
            self.take_in(walk.graph, (makespan, walk.graph.tally.load.sum()))
        return effort

    def begin_cycle(self) -> Ints:
        front = self.island.front
        makespans = front.points[:, self.objectives.index("makespan")]
        least = int(makespans.min())
        self.elite.is_wide, self.makespan_before = least == self.makespan_before, least
        return front.genes[makespans.argmin()]

    def size(self) -> int:
        return max(round(super().size() / self.walk.stretch**0.4), 2)

    def cycle_length(self) -> int:
        return max(round(super().cycle_length() / self.walk.stretch**0.4), 1)

    def diversity(self) -> float:
        return _WIDE_DIVERSITY if self.elite.is_wide else super().diversity()

    def fresh(self) -> Ints:
        return fresh_genes(self.island)

    def child(self) -> Ints:
        return self.elite.child(self.random)


class SumBreeder(Breeder):
    """Each cycle serves the next summed objective, with many children and a short search of each.

    Which jobs go first and which are given up matters more than any single move, so children
    take whole jobs from either parent.
    """

    _saved = saved_as("annealer")

    def __init__(self, island: Algorithm) -> None:
        super().__init__(island)
        self.annealer, self.graph = Annealer(island), new_graph(self.shop, len(self.objectives))
        self.served = [self.objectives.index(name) for name in SUMS if name in self.objectives]
        self.elite.is_wide = True
        self.soft = None if self.shop.plant else new_soft_graph(self.shop, len(self.objectives))

    @property
    def objective(self) -> int:
        return self.served[self.cycle % len(self.served)]

    def step(self, limit: int) -> float:
        genes, slope = self.next_genes(), self.slope_towards(self.objective)
        if self.soft and (name := self.objectives[self.objective]) in SOFTNESS:
            for softness in _CHILD_SOFTNESS:
                plan = Sweeps(3, softness * self.annealer.duration, 0.3, OBJECTIVES.index(name))
                sweep(self.problem, self.work, self.soft, plan, self.island._front, genes)
        effort, point = self.annealer.anneal_whole(genes, slope, self.objective)
        load_genes(self.problem, self.graph, genes)
        self.take_in(self.graph, (point[self.objective], self.graph.tally.start.sum()))
        return effort + (self.soft is not None) * 0.7 * self.shop.operations

    def size(self) -> int:
        return 2 * super().size()

    def cycle_length(self) -> int:
        return 3 * self.parameters.first_cycle * 3 ** min(self.cycle // len(self.served), 7)

    def diversity(self) -> float:
        return 1.25 * super().diversity()

    def begin_cycle(self) -> Ints:
        front = self.island.front
        return front.genes[front.points[:, self.objective].argmin()]

    def fresh(self) -> Ints:
        return job_by_job_genes(self.island)

    def child(self) -> Ints:
        return self.elite.child_by_jobs(self.random, is_mutant=self.random.random() < _MUTANT_SHARE)
