"""The adaptive EA with two-stage local search of Li, Wang and Liu (2021)."""

import math
from itertools import cycle, islice, product

import numpy as np

from solver.algorithms.papers.aea_stages import close_gaps, new_chart, shift_or_reassign
from solver.algorithms.papers.evolution import Evolution
from solver.algorithms.state import saved_as
from solver.arrays import Flags, Int, Ints
from solver.encoding import crossover
from solver.encoding.mutation import other_option, swap_two_jobs
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace, rewind_jobs, take_operation
from solver.jit.decorators import inlined, kernel
from solver.jobshop import starts
from solver.pareto.points import Solutions, repeats_last
from solver.pareto.sorting import ranks_of
from solver.rng import below

_RULES = list(
    product(
        (
            starts.RANDOM_MACHINE,
            starts.SHORTEST_TIME,
            starts.GLOBAL_MINIMUM,
            starts.LEAST_LOAD,
            starts.SHUFFLED_LEAST_LOAD,
        ),
        (starts.RANDOM_ORDER, starts.MOST_WORK, starts.MOST_OPERATIONS, starts.SHORTEST_FIRST),
    )
)
_MAX_POPULATION = 600
# What a member still awaits. A search that found nothing is not repeated on the same member.
_FIRST_STAGE, _SECOND_STAGE = 1, 2


def population_size(jobs: int) -> int:
    """The population for so many `jobs` by Eq. 15, with a cap."""
    return 100 if jobs <= 10 else min(15 * jobs, _MAX_POPULATION)


def mutation_rate(generation: int, population: int) -> float:
    """Eq. 16: mutants for each member."""
    return 1.5 - math.exp(-generation / population)


def partition_selection(points: Ints, count: int, primary: int, secondary: int) -> Ints:
    """Sort by two objectives, cut into `count` equal parts, and take the first row of each."""
    order = np.lexsort((points[:, secondary], points[:, primary]))
    return order[:: len(points) // count][:count]


class Aea(Evolution):
    """The adaptive EA. A step is one local search on one member, or else one generation."""

    _saved = saved_as("awaits", "due")

    def start(self) -> None:
        super().start()
        self.chart = new_chart(self.shop)
        self.awaits = np.zeros(0, np.int64)
        self.due = np.zeros(0, np.int64)  # the part of `awaits` to do before the next offspring

    def wanted_size(self) -> int:
        return self.parameters.population or population_size(self.shop.jobs)

    def populate(self) -> None:
        rules = np.array(list(islice(cycle(_RULES), self.size)))
        self.awaits = self.awaits[:0]
        self.survive(self._score(starts.start_genes(self._problem, self._work, *rules.T)))
        self.due &= _FIRST_STAGE

    def advance(self) -> None:
        if self.due.any():
            self._improve(int(np.flatnonzero(self.due)[0]))
        else:
            self.survive(self.population.join(self._score(self._offspring())))
            self.generation += 1

    def survive(self, candidates: Solutions) -> None:
        """Candidates start with the present population, and go on with newcomers."""
        awaits = np.full(candidates.size, _FIRST_STAGE | _SECOND_STAGE)
        awaits[: len(self.awaits)] = self.awaits
        first_rows = {
            genes.tobytes(): row for row, genes in reversed(list(enumerate(candidates.genes)))
        }
        # Newcomers go before their equals, so that the population drifts across plateaus.
        rows = np.array(sorted(first_rows.values(), reverse=True))
        ranks = ranks_of(repeats_last(candidates.points[rows]))
        last_rank = np.sort(ranks)[: self.size][-1]
        kept, last = np.flatnonzero(ranks < last_rank), np.flatnonzero(ranks == last_rank)
        room = min(self.size - len(kept), len(last))
        keys = np.resize(self.random.permutation(len(self.objectives)), 2)
        kept = np.append(
            kept, last[partition_selection(candidates.points[rows[last]], room, *keys)]
        )
        self.population, self.awaits = candidates.take(rows[kept]), awaits[rows[kept]]
        self.due = np.where(ranks[kept] == 0, self.awaits, self.awaits & _FIRST_STAGE)

    def _improve(self, row: int) -> None:
        point, genes = self.population.points[row], self.population.genes[row]
        stage = _SECOND_STAGE if self.due[row] & _SECOND_STAGE else _FIRST_STAGE
        search = shift_or_reassign if stage == _SECOND_STAGE else close_gaps
        self.due[row] &= ~stage
        self.awaits[row] &= ~stage
        if search(self._problem, self._work, self.chart, self._front, genes, point):
            self.awaits[row] = _FIRST_STAGE | _SECOND_STAGE
            self.due[row] |= _FIRST_STAGE * (stage == _SECOND_STAGE)

    def _offspring(self) -> Ints:
        count, ranks = self.population.size, ranks_of(self.population.points)
        excellent = max(math.ceil(self.parameters.excellent_share * count), 1)
        is_inferior = ranks > np.sort(ranks)[excellent - 1]
        pairs = self.random.integers(count, size=((self.size + 1) // 2, 2))
        parents = self.population.genes[pairs.ravel()]
        children = np.empty_like(parents)
        _cross_pairs(self._problem, self._work, parents, children, is_inferior[pairs].all(axis=1))
        mutations = round(mutation_rate(self.generation, self.size) * self.size)
        mutants = self.population.genes[self.random.integers(count, size=mutations)]
        _mutate_all(self._problem, self._work.rng, mutants)
        return np.concatenate([children, mutants])


@kernel
def _cross_pairs(
    problem: Problem, work: Workspace, parents: Ints, children: Ints, are_inferior: Flags
) -> None:
    """IPOX on the sequences, or RPOX for two inferior parents; then ITP on the machines."""
    for pair in range(len(are_inferior)):
        crossover.split_jobs(problem, work)
        start, stop = crossover.two_cuts(work.rng, problem.operations)
        for side in range(2):
            first, second = parents[2 * pair + side], parents[2 * pair + 1 - side]
            child = children[2 * pair + side]
            crossover.keep_jobs(problem, work, first, side)
            crossover.cross_sequences(problem, work, first, second, child, are_inferior[pair])
            rewind_jobs(problem, work)
            for position in range(problem.operations):
                work.keep[take_operation(work, child[position])] = start <= position < stop
            crossover.cross_options(problem, work, first, second, child)


@kernel
def _mutate_all(problem: Problem, rng: Ints, mutants: Ints) -> None:
    for row in range(len(mutants)):
        if below(rng, 2):
            swap_two_jobs(problem, rng, mutants[row])
        else:
            operation = below(rng, problem.operations)
            gene = problem.operations + operation
            mutants[row, gene] = _faster_or_other(problem, rng, operation, mutants[row, gene])


@inlined
def _faster_or_other(problem: Problem, rng: Ints, operation: Int, old: Int) -> Int:
    new, faster = other_option(problem, rng, operation, old), 0
    for option in range(problem.option_start[operation], problem.option_start[operation + 1]):
        if problem.duration[option] < problem.duration[old]:
            faster += 1
            new = option if below(rng, faster) == 0 else new
    return new
