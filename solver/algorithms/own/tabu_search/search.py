"""A schedule's graph, and a tabu search on it that can pause."""

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.own.search import STEP_EFFORT, timing_effort
from solver.algorithms.own.shares import stretch_of
from solver.algorithms.own.tabu_search.loop import tabu_search
from solver.algorithms.own.tabu_search.memory import TabuAim, forget, new_tabu_memory
from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Ints, NamedArrays
from solver.jobshop.graph import new_graph
from solver.jobshop.graph_moves import load_genes


class Walk(Stateful):
    _saved = saved_as("is_loaded", "graph.order", "graph.option", "after_jobs", "memory", "aim")

    def __init__(self, island: Algorithm) -> None:
        self.island, shop = island, island.shop
        self.graph, self.memory = new_graph(shop, len(island.objectives)), new_tabu_memory(shop)
        self.aim, self.after_jobs, self.is_loaded = TabuAim(0), np.zeros(shop.jobs, np.int64), False
        self.move_effort = timing_effort(shop)
        patience = round(island.parameters.patience * stretch_of(shop))
        self.patience = min(patience, 40 * shop.operations)

    def load(self, genes: Ints, after_jobs: Ints | int = 0) -> None:
        self.graph.tail[self.island.shop.operations + 1 :] = self.after_jobs[:] = after_jobs
        load_genes(self.island._problem, self.graph, genes)
        self.is_loaded = True

    def genes(self) -> Ints:
        sequence = self.island.shop.job_of[self.graph.order]
        return np.concatenate([sequence, self.graph.option])

    def begin(self, aim: TabuAim, first_fine: float = 0.0) -> None:
        self.aim = aim
        forget(self.memory, first_fine)

    def moves_within(self, limit: int) -> int:
        return max(1, min(limit, int(STEP_EFFORT / self.move_effort)))

    def advance(self, limit: int) -> tuple[float, bool]:
        """The effort of some more moves, and whether the search is over."""
        island, before = self.island, self.island.evaluations
        search = island._problem, self.graph, self.memory, self.aim, island._front, island._work.rng
        is_over = tabu_search(*search, self.moves_within(limit))
        return (island.evaluations - before) * self.move_effort, is_over

    def restore(self, arrays: NamedArrays) -> None:
        super().restore(arrays)
        if self.is_loaded:
            self.load(self.genes(), self.after_jobs)
