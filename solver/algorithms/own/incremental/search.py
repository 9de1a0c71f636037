"""Exact anneals: ever longer ones for an objective, short ones between."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.countdown import Countdown
from solver.algorithms.own.incremental.annealer import Annealer, Progress
from solver.algorithms.own.search import Search, timing_effort
from solver.algorithms.state import saved_as
from solver.model.schedule import ANY, OPTIONS, RESOURCES

_FIRST_LAPS = 300  # in timings of the whole schedule
_GROWTH, _MIDDLE_GROWTH = 4.0, 1.03
# A large shop's anneal is too cold to leave its start behind, so it takes over any better one.
_LARGE, _OVERTAKEN = 1500, 0.998


class AnnealingSearch(Search):
    """Each anneal starts from the front's best for its weights, and hurries to end in time.

    Args:
        context: What the island lends to its searches.
        annealer: The kernel's buffers, which several searches may share.
        objective: The index of the objective among the run's, or None for random weights.
    """

    _saved = saved_as("genes", "slope", "cursor", "countdown", "length", "least")

    def __init__(self, context: Context, annealer: Annealer, objective: int | None) -> None:
        super().__init__(context)
        self.annealer, self.objective = annealer, objective
        self.genes, self.slope = np.zeros(0, np.int32), np.zeros(len(self.objectives))
        self.cursor, self.countdown, self.length = 0, Countdown(), 0.0
        self.least = np.inf  # the front's best for its weights, after its last step

    def step(self, limit: int) -> float:
        if not self.countdown.left:
            self._begin()
        elif self.shop.operations >= _LARGE and self._front_best() < _OVERTAKEN * self.least:
            self.genes = self.context.front.genes[self.best_row(self.slope)].copy()
        progress = Progress(self.length, 1 - self.countdown.left, self.cursor)
        effort, self.cursor = self.annealer.anneal(self.genes, self.slope, progress, limit)
        self.least = self._front_best()
        self.countdown.advance(effort / self.length, self.context.seconds_left)
        return effort

    def _front_best(self) -> float:
        return float((self.context.front.points @ self.slope).min())

    def _begin(self) -> None:
        is_middle = self.objective is None
        self.slope = (
            self.random_slope() if self.objective is None else self.slope_towards(self.objective)
        )
        self.genes = self.context.front.genes[self.best_row(self.slope)].copy()
        self._restaff_fixed_work()
        growth = _MIDDLE_GROWTH if is_middle else _GROWTH
        self.length = self.length * growth or _FIRST_LAPS * timing_effort(self.shop)
        self.countdown.begin()

    def _restaff_fixed_work(self) -> None:
        """No move touches fixed work, so now and then one such operation gets other choices."""
        shop, resources = self.shop, self.shop.resources
        if not (shop.plant and resources) or self.random.random() < 0.5:
            return
        is_open = (shop.plant.fixed_end > shop.plant.past) & (resources.fixed == ANY).any(axis=1)
        for operation in self.random.permutation(np.flatnonzero(is_open))[:1]:
            blocks = self.genes.reshape(-1, shop.operations)
            option = blocks[OPTIONS, operation] = self.random.choice(shop.options(operation))
            for need, pool in enumerate(resources.pools_of(int(option))):
                blocks[RESOURCES + need, operation] = self.random.choice(resources.pools[pool])
