"""ENSHA (Li, Qian, Hu, Chang and Yang 2019): NSGA-II, and a second population from an EDA."""

import numpy as np

from solver.algorithms.papers.ensha_rules import dispatch_all, sample_sequences
from solver.algorithms.papers.evolution import Evolution
from solver.algorithms.parameters import RULES
from solver.algorithms.state import saved_as
from solver.arrays import Ints
from solver.encoding.crossover import cross_sequences, keep_stretch, two_cuts
from solver.encoding.mutation import swap_two_jobs
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace
from solver.jit.decorators import kernel
from solver.pareto.points import Solutions

_MAX_MODEL_ENTRIES = 2_000_000  # past this, neighbouring positions share a row of the model
_LEAST_ODDS = 1e-30


class Ensha(Evolution):
    """ENSHA, whose decoder picks each operation's machine by a rule."""

    _saved = saved_as("model")

    def start(self) -> None:
        super().start()
        shop = self.shop
        rows = max(1, min(shop.operations, _MAX_MODEL_ENTRIES // shop.jobs))
        self.model = np.zeros((rows, shop.jobs))
        self.cost_in_ticks = shop.has_setup_costs * shop.ticks_per_unit / 10**shop.cost_places

    def populate(self) -> None:
        self.model[:] = 1 / self.shop.jobs
        self.survive(self._score(self.random_genes(2 * self.size)))

    def advance(self) -> None:
        self._learn(self.population.genes[self.random.integers(self.first_level)])
        # The cooperative refinement is NSGA-II's selection over both populations.
        self.survive(self._main_population().join(self._auxiliary_population()))
        self.generation += 1

    def _learn(self, genes: Ints) -> None:
        length = self.shop.operations
        rows = np.arange(length) * len(self.model) // length
        self.model[rows, genes[:length]] += self.parameters.learning_rate
        self.model /= self.model.sum(axis=1, keepdims=True)
        np.maximum(self.model, _LEAST_ODDS, out=self.model)

    def _auxiliary_population(self) -> Solutions:
        samples = np.empty_like(self.population.genes)
        sample_sequences(self._problem, self._work, self.model, samples)
        best = self.population.genes[self.random.integers(self.first_level, size=self.size)]
        return self._score(
            self._crossed(best, samples[self.random.integers(self.size, size=self.size)])
        )

    def _main_population(self) -> Solutions:
        """Members that no operator touches keep their machines and values, migrants included."""
        main = self.population.take(self.tournament(self.size))
        crossed = self.random.random(self.size) < self.parameters.crossover_rate
        mutated = self.random.random(self.size) < self.parameters.mutation_rate
        mates = main.genes[self.random.integers(self.size, size=crossed.sum())]
        main.genes[crossed] = self._crossed(main.genes[crossed], mates)
        _interchange(self._problem, self._work.rng, main.genes, np.flatnonzero(mutated))
        changed = crossed | mutated
        main.points[changed], main.genes[changed] = self._score(main.genes[changed])
        return main

    def _crossed(self, firsts: Ints, seconds: Ints) -> Ints:
        children = np.empty_like(firsts)
        _cross_all(self._problem, self._work, firsts, seconds, children)
        return children

    def _score(self, genes: Ints) -> Solutions:
        points, rule = self._context.blank_points(len(genes)), RULES.index(self.parameters.rule)
        dispatch_all(
            self._problem, self._work, self._front, genes, points, rule, self.cost_in_ticks
        )
        return Solutions(points, genes)


@kernel
def _cross_all(
    problem: Problem, work: Workspace, firsts: Ints, seconds: Ints, children: Ints
) -> None:
    """The paper's "PMX": a stretch of the first parent, and the rest in the second's order."""
    for row in range(len(children)):
        start, stop = two_cuts(work.rng, problem.operations)
        keep_stretch(problem, work, start, stop, True)
        cross_sequences(problem, work, firsts[row], seconds[row], children[row], False)


@kernel
def _interchange(problem: Problem, rng: Ints, genes: Ints, rows: Ints) -> None:
    for row in rows:
        swap_two_jobs(problem, rng, genes[row])
