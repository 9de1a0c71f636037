"""MOEA/D as MOMAD sets it up (Wang, Ji and Wang 2017), without the local search."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.evaluate import evaluate
from solver.algorithms.papers.evolution import Evolution
from solver.algorithms.parameters import AGGREGATIONS
from solver.algorithms.state import saved_as
from solver.arrays import Int, Ints
from solver.encoding.crossover import cross_uniform_and_pox
from solver.encoding.mutation import swap_and_reassign
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, kernel
from solver.jit.loops import copy
from solver.jobshop import starts
from solver.pareto.decomposition import Subproblems, replace_within
from solver.pareto.directions import das_dennis, neighbourhoods
from solver.pareto.front import Front
from solver.pareto.points import Solutions
from solver.rng import below, uniform

_ASSIGNMENT_SHARES = {
    starts.GLOBAL_SELECTION: 0.5,
    starts.LOCAL_SELECTION: 0.2,
    starts.RANDOM_MACHINE: 0.2,
    starts.SHORTEST_TIME: 0.1,
}
_SEQUENCING_SHARES = {
    starts.MOST_WORK: 0.3,
    starts.MOST_OPERATIONS: 0.2,
    starts.SHORTEST_FIRST: 0.3,
    starts.RANDOM_ORDER: 0.2,
}
_LEAST_NEIGHBOURS = 3  # a subproblem, and two others to mate


class _Mating(NamedTuple):
    neighbours: Ints
    everyone: Ints
    neighbour_rate: float
    crossover_rate: float
    mutation_rate: float
    fill_rate: float


class Moead(Evolution):
    """MOEA/D, with one member for each weight vector."""

    _saved = saved_as(
        "subproblems.ideal", "subproblems.span", "mating.neighbours", "mating.everyone"
    )

    def start(self) -> None:
        super().start()
        count, chosen = len(self.objectives), self.parameters
        weights = das_dennis(count, self.size)
        self.size = len(weights)
        self.subproblems = Subproblems(
            weights,
            np.zeros(count, np.int64),
            np.ones(count),
            AGGREGATIONS.index(chosen.aggregation),
            chosen.pbi_penalty,
            chosen.max_replacements,
        )
        neighbours = max(_LEAST_NEIGHBOURS, round(chosen.neighbourhood_share * self.size))
        self.mating = _Mating(
            neighbourhoods(weights, neighbours),
            np.arange(self.size),
            chosen.neighbour_mating_rate,
            chosen.crossover_rate,
            chosen.mutation_rate,
            self._context.fill_rate,
        )

    def populate(self) -> None:
        rules = map(self._in_shares, (_ASSIGNMENT_SHARES, _SEQUENCING_SHARES))
        self.population = self._score(starts.start_genes(self._problem, self._work, *rules))
        self.subproblems.ideal[:] = self.population.points.min(axis=0)

    def advance(self) -> None:
        arguments = self._front, self.subproblems, self.mating, self.population
        _generation(self._problem, self._work, *arguments)
        self.generation += 1

    def take_in(self, migrants: Solutions) -> None:
        for point, genes in zip(*migrants, strict=True):
            self.replace(self.mating.everyone, point, genes)

    def replace(self, pool: Ints, point: Ints, genes: Ints) -> None:
        """Let a solution's `point` and `genes` replace members of the `pool` that it beats."""
        replace_within(self.subproblems, self.population, self._work.rng, pool, point, genes)

    def _in_shares(self, shares: dict[int, float]) -> Ints:
        quantiles = (np.arange(self.size) + 0.5) / self.size
        rules = np.array(list(shares))[np.cumsum(list(shares.values())).searchsorted(quantiles)]
        return self.random.permutation(rules)


@kernel
def _generation(
    problem: Problem,
    work: Workspace,
    front: Front,
    subproblems: Subproblems,
    mating: _Mating,
    population: Solutions,
) -> None:
    """A child for each subproblem in turn, which enters the population before the next is bred."""
    child, point, rng = work.spare_genes, work.spare_point, work.rng
    for index in range(len(population.points)):
        pool = mating.neighbours[index] if uniform(rng) < mating.neighbour_rate else mating.everyone
        mother = _draw_mate(rng, pool, index, index)
        father = _draw_mate(rng, pool, index, mother)
        copy(population.genes[mother], child)
        if uniform(rng) < mating.crossover_rate:
            parents = population.genes[mother], population.genes[father]
            cross_uniform_and_pox(problem, work, parents[0], parents[1], child)
        if uniform(rng) < mating.mutation_rate:
            swap_and_reassign(problem, rng, child)
        evaluate(problem, work, front, child, point, mating.fill_rate)
        replace_within(subproblems, population, rng, pool, point, child)


@inlined
def _draw_mate(rng: Ints, pool: Ints, not_this: Int, nor_this: Int) -> Int:
    while True:
        mate = pool[below(rng, len(pool))]
        if mate not in (not_this, nor_this) or len(pool) < _LEAST_NEIGHBOURS:
            return mate
