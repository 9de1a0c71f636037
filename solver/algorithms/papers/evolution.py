"""What the generational algorithms share: a population, and a restart when it stagnates."""

from abc import abstractmethod

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.state import saved_as
from solver.arrays import Floats, Ints
from solver.model.schedule import gene_count
from solver.pareto.points import Solutions, no_solutions
from solver.pareto.sorting import crowding_of, ranks_of

_MAX_GENES = 8_000_000  # in one population; only huge shops reach it
_PATIENCE_GROWTH = 1.1


class Evolution(Algorithm):
    """A generational algorithm. A subclass writes `advance`, and may replace the selection."""

    _saved = saved_as(
        "population",
        "early_migrants",
        "first_level",
        "generation",
        "last_fruitful_generation",
        "known_finds",
        "restarts",
    )

    def start(self) -> None:
        self.population = no_solutions(len(self.objectives), gene_count(self.shop))
        self.early_migrants = self.population  # that came before there was one
        self.size = max(4, min(self.wanted_size(), _MAX_GENES // gene_count(self.shop)))
        self.generation = self.last_fruitful_generation = self.known_finds = self.restarts = 0
        self.first_level = 0  # how many members are nondominated

    def wanted_size(self) -> int:
        """The size of the population, before the cap for huge shops."""
        return self.parameters.population

    def step(self, limit: int) -> None:
        if self._context.finds > self.known_finds:
            self.known_finds, self.last_fruitful_generation = self._context.finds, self.generation
        if self.population.size and self.is_stagnant():
            self.restarts += 1
            self.population = self.population.take(slice(0))
        if self.population.size:
            self.advance()
        else:
            self.generation = self.last_fruitful_generation = 0
            self.populate()
            early, self.early_migrants = self.early_migrants, self.population.take(slice(0))
            if early.size:
                self.adopt(early)

    def is_stagnant(self) -> bool:
        """Whether so many generations have found nothing that the island should restart."""
        patience = self.parameters.patience * _PATIENCE_GROWTH**self.restarts
        return self.generation - self.last_fruitful_generation >= patience

    def populate(self) -> None:
        """Make the first population, or a part of it."""
        self.survive(self._score(self.random_genes(self.size)))

    @abstractmethod
    def advance(self) -> None:
        """Do a generation, or a part of one, and count `generation` up when it is complete."""

    def survive(self, candidates: Solutions) -> None:
        """NSGA-II's selection. Leaves the population sorted from best to worst."""
        ranks = ranks_of(candidates.points)
        order = np.lexsort((-self.crowding(candidates.points, ranks), ranks))
        self.population = candidates.take(order[: self.size])
        self.first_level = min(int((ranks == 0).sum()), self.size)

    def crowding(self, points: Ints, ranks: Ints) -> Floats:
        """The crowding distance of each of the `points`, within its level of the `ranks`."""
        return crowding_of(points, ranks)

    def adopt(self, migrants: Solutions) -> None:
        if self.population.size:
            self.take_in(migrants)
        else:
            self.early_migrants = self.early_migrants.join(migrants)

    def take_in(self, migrants: Solutions) -> None:
        """Let `migrants` compete for places in the population."""
        self.survive(self.population.join(migrants))

    def _rehearse(self, part: str) -> None:
        super()._rehearse(part)
        self.take_in(self.population.take(slice(1)))

    def tournament(self, count: int) -> Ints:
        """The rows that win binary tournaments in a population sorted from best to worst."""
        return self.random.integers(self.population.size, size=(2, count)).min(axis=0)
