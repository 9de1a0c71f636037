"""MOMAD (Wang, Ji and Wang 2017): MOEA/D, with a local search for each group of weights."""

import numpy as np

from solver.algorithms.papers.moead import Moead
from solver.algorithms.papers.momad_walk import walk_critical_moves
from solver.algorithms.state import saved_as
from solver.jobshop.decode import put_in_order
from solver.jobshop.graph import new_graph
from solver.jobshop.graph_moves import load_genes
from solver.pareto.decomposition import fittest
from solver.pareto.directions import kmeans_groups


class Momad(Moead):
    """MOMAD. After each generation, a step is one group's local search."""

    _saved = saved_as("group_of", "groups_left")

    def start(self) -> None:
        super().start()
        self.graph = new_graph(self.shop, len(self.objectives))
        self.actions = np.zeros((len(self.shop.option_machine), 4))
        groups = int(self.parameters.local_search_share * self.size)
        self.group_of = np.full(self.size, -1)
        if groups:
            self.group_of = kmeans_groups(self.subproblems.weights, groups, self.random)
        self.groups_left = 0

    def advance(self) -> None:
        if self.groups_left:
            self.groups_left -= 1
            self._search_group(self.groups_left)
        else:
            super().advance()
            self.groups_left = int(self.group_of.max()) + 1

    def _search_group(self, group: int) -> None:
        """Algorithm 2: improve the group's best member under one of its weights."""
        members = np.flatnonzero(self.group_of == group)
        index = int(members[self.random.integers(len(members))])
        row = fittest(self.subproblems, index, self.population.points, members)
        point, genes = self.population.points[row].copy(), self.population.genes[row].copy()
        load_genes(self._problem, self.graph, genes)
        walk_critical_moves(
            self._problem,
            self.graph,
            self._front,
            self._work.rng,
            self.actions,
            genes,
            point,
            self.parameters.local_search_moves,
        )
        put_in_order(self._problem, self._work, genes)
        self.replace(self.mating.neighbours[index], point, genes)
