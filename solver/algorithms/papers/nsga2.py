"""NSGA-II (Deb et al. 2002): the plain baseline, from random starts and with no local search."""

from solver.algorithms.papers.evolution import Evolution
from solver.algorithms.state import saved_as
from solver.arrays import Ints
from solver.encoding.crossover import cross_uniform_and_pox
from solver.encoding.mutation import swap_and_reassign
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace
from solver.jit.decorators import kernel
from solver.rng import uniform


class Nsga2(Evolution):
    """NSGA-II, with POX and uniform crossover."""

    _saved = saved_as()

    def advance(self) -> None:
        mothers = self.population.genes[self.tournament(self.size)]
        fathers = self.population.genes[self.tournament(self.size)]
        children = mothers.copy()
        rates = self.parameters.crossover_rate, self.parameters.mutation_rate
        _breed(self._problem, self._work, mothers, fathers, children, *rates)
        self.survive(self._score(children).join(self.population))
        self.generation += 1


@kernel
def _breed(
    problem: Problem,
    work: Workspace,
    mothers: Ints,
    fathers: Ints,
    children: Ints,
    crossover_rate: float,
    mutation_rate: float,
) -> None:
    for row in range(len(children)):
        if uniform(work.rng) < crossover_rate:
            cross_uniform_and_pox(problem, work, mothers[row], fathers[row], children[row])
        if uniform(work.rng) < mutation_rate:
            swap_and_reassign(problem, work.rng, children[row])
