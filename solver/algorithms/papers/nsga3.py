"""The tailored NSGA-III of Wang, van Stein, Bäck and Emmerich (2020)."""

import numpy as np

from solver.algorithms.papers.evolution import Evolution
from solver.algorithms.papers.nsga3_second_level import evaluate_on_two_levels
from solver.algorithms.state import saved_as
from solver.arrays import Int, Ints
from solver.encoding import crossover
from solver.encoding.mutation import other_option, redraw_choices, shift, swap, two_positions
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, kernel
from solver.jobshop import starts
from solver.pareto.directions import das_dennis
from solver.pareto.niching import niche_survivors
from solver.pareto.points import Solutions, repeats_last
from solver.rng import below, uniform

_ASSIGNMENTS = (starts.RANDOM_MACHINE, starts.TIME_ROULETTE, starts.LOAD_ROULETTE)
_SEQUENCES = (
    starts.RANDOM_ORDER,
    starts.MOST_WORK,
    starts.MOST_OPERATIONS,
    starts.LONGEST_FIRST,
    starts.MOST_MACHINE_OPERATIONS,
    starts.MOST_MACHINE_WORK,
)
_NONE, _ONE_POINT, _TWO_POINTS, _BY_JOB, _UNIFORM = range(5)
_SLOWER_MACHINE_RATE = 0.2


class Nsga3(Evolution):
    """The tailored NSGA-III, whose decoder has two levels of local search."""

    _saved = saved_as()

    def start(self) -> None:
        super().start()
        self.directions = das_dennis(len(self.objectives), self.size)

    def populate(self) -> None:
        rules = (self.random.choice(rules, self.size) for rules in (_ASSIGNMENTS, _SEQUENCES))
        self.survive(self._score(starts.start_genes(self._problem, self._work, *rules)))

    def advance(self) -> None:
        rows = self.random.integers(self.population.size, size=self.size + self.size % 2)
        parents = self.population.genes[rows]
        children, rates = parents.copy(), self.parameters
        _cross_pairs(self._problem, self._work, parents, children, rates.crossover_rate)
        _mutate_all(self._problem, self._work.rng, children, rates.insertion_rate, rates.swap_rate)
        self.survive(self._score(children).join(self.population))
        self.generation += 1

    def survive(self, candidates: Solutions) -> None:
        rows = niche_survivors(
            repeats_last(candidates.points), self.size, self.directions, self._work.rng
        )
        self.population = candidates.take(rows)

    def _score(self, genes: Ints) -> Solutions:
        if self.shop.is_flow_shop or self.shop.is_rich:  # which have no second level
            return super()._score(genes)
        points = self._context.blank_points(len(genes))
        rates = self._context.fill_rate, self.parameters.second_level_rate
        buffers = self._work, self._front, np.zeros(self.shop.machines, np.bool_)
        evaluate_on_two_levels(self._problem, *buffers, genes, points, *rates)
        return Solutions(points, genes)


@kernel
def _cross_pairs(
    problem: Problem, work: Workspace, parents: Ints, children: Ints, rate: float
) -> None:
    """Each pair draws one crossover for its sequences and one for its machines."""
    for pair in range(0, len(parents), 2):
        if uniform(work.rng) >= rate:
            continue
        kind = below(work.rng, 5)  # none, PPOP, PPTP, IPOX or UPX
        _draw_mask(problem, work, kind)
        for side in range(2 if kind != _NONE else 0):
            first, second = parents[pair + side], parents[pair + 1 - side]
            if kind == _BY_JOB:
                crossover.keep_jobs(problem, work, first, side)
            crossover.cross_sequences(problem, work, first, second, children[pair + side], False)
        kind = _NONE if problem.is_flow_shop else below(work.rng, 5)  # none, 1 or 2 points, JX, MPX
        _draw_mask(problem, work, kind)
        for side in range(2 if kind != _NONE else 0):
            if kind == _BY_JOB:
                crossover.keep_jobs(problem, work, problem.job_of, 0)
            first, second = parents[pair + side], parents[pair + 1 - side]
            crossover.cross_options(problem, work, first, second, children[pair + side])


@inlined
def _draw_mask(problem: Problem, work: Workspace, kind: Int) -> None:
    length = problem.sequence_length
    if kind == _BY_JOB:
        crossover.split_jobs(problem, work)
    elif kind == _UNIFORM:
        crossover.keep_at_random(work, length)
    elif kind != _NONE:
        start, stop = crossover.two_cuts(work.rng, length)
        if kind == _ONE_POINT:
            start, stop = below(work.rng, length), length
        crossover.keep_stretch(problem, work, start, stop, False)


@kernel
def _mutate_all(
    problem: Problem, rng: Ints, children: Ints, insertion_rate: float, swap_rate: float
) -> None:
    for row in range(len(children)):
        genes = children[row]
        if uniform(rng) < insertion_rate:
            target, source = two_positions(problem, rng)
            shift(genes, source, target - (source < target))
            _offer_machine(problem, rng, genes, source)
            _offer_machine(problem, rng, genes, target)
        if uniform(rng) < swap_rate:
            one, other = two_positions(problem, rng)
            _offer_machine(problem, rng, genes, one)
            if below(rng, 2):
                _offer_machine(problem, rng, genes, other)
            else:
                other = one - 1 if one else min(1, problem.sequence_length - 1)
            swap(genes, one, other)


@inlined
def _offer_machine(problem: Problem, rng: Ints, genes: Ints, operation: Int) -> None:
    """Draw another machine: one that is no slower is taken, a slower one only now and then."""
    if not problem.is_flow_shop:
        old = genes[problem.operations + operation]
        new = other_option(problem, rng, operation, old)
        if problem.duration[new] <= problem.duration[old] or uniform(rng) < _SLOWER_MACHINE_RATE:
            genes[problem.operations + operation] = new
            redraw_choices(problem, rng, genes, operation)
