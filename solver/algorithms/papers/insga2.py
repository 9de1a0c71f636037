"""INSGA-II (Han, Gong, Sun and Pan 2014): NSGA-II with NEH seeds, an EDA and restarts."""

import numpy as np

from solver.algorithms.papers.evolution import Evolution
from solver.algorithms.papers.insga2_model import (
    count_orders,
    diversity,
    new_order_model,
    sample_or_mutate,
)
from solver.algorithms.state import saved_as
from solver.arrays import Floats, Ints
from solver.flowshop.insertion import insert_rest, neh_order, new_line
from solver.pareto.aims import linear_aim


class Insga2(Evolution):
    """INSGA-II, for flow shops."""

    _saved = saved_as("seeds")

    def start(self) -> None:
        super().start()
        self.model = new_order_model(self.shop.jobs)
        self.line = new_line(self.shop, self.objectives)
        self.seeds = np.zeros((0, self.shop.jobs), np.int32)

    def is_stagnant(self) -> bool:
        """It never is, because the paper restarts by diversity instead."""
        return False

    def populate(self) -> None:
        if len(self.seeds) < len(self.objectives):
            self.seeds = np.vstack([self.seeds, self.neh_seed(len(self.seeds))])
        else:
            self._fill_around(self.seeds)

    def neh_seed(self, objective: int) -> Ints:
        """The order that NEH builds for one `objective`."""
        self.line.order[:] = neh_order(self.shop)
        aim = linear_aim(np.eye(len(self.objectives))[objective])
        if not self.shop.functions:  # They cannot score a part of an order.
            insert_rest(self._problem, self.line, aim, self._front, 0, self.shop.jobs)
        return self.line.order.copy()

    def advance(self) -> None:
        genes = self.population.genes
        promising = np.append(
            np.arange(self.first_level), self.tournament(self.size - self.first_level)
        )
        count_orders(self.model, genes[promising])
        children = genes.copy()
        sample_or_mutate(self._problem, self._work, self.model, children, self.parameters.eda_rate)
        self.survive(self.population.join(self._score(children)))
        self.generation += 1
        if self.generation >= self.parameters.restart_after:
            count_orders(self.model, self.population.genes)
            if diversity(self.model, self.size) < self.parameters.diversity_threshold:
                self._restart()

    def crowding(self, points: Ints, ranks: Ints) -> Floats:
        """Figure 8: along a level in order of makespan, how far apart a point's neighbours are."""
        first = self.objectives.index("makespan") if "makespan" in self.objectives else 0
        order = np.lexsort((-points[:, first], ranks))
        is_inner = ranks[order[2:]] == ranks[order[:-2]]
        gaps = np.abs(points[order[2:]] - points[order[:-2]]).sum(axis=1)
        distances = np.full(len(points), np.inf)
        distances[order[1:-1][is_inner]] = gaps[is_inner]
        return distances

    def _restart(self) -> None:
        count = min(round(self.parameters.restart_keep_share * self.size), self.front.size)
        self._fill_around(
            self.front.genes[self.random.choice(self.front.size, count, replace=False)]
        )
        self.generation = 0
        self.restarts += 1

    def _fill_around(self, kept: Ints) -> None:
        others = self.random_genes(max(self.size - len(kept), 0))
        self.survive(self._score(np.vstack([kept, others])))
