"""What an island lends to its searches: the shop, its buffers, its front and its random numbers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.algorithms.evaluate import evaluate_all
from solver.arrays import Ints
from solver.encoding.problem import new_problem
from solver.encoding.workspace import new_workspace
from solver.model.feasibility.hard_limits import objective_limits
from solver.model.limits import UNLIMITED
from solver.model.objectives import objective_of
from solver.model.schedule import default_front_size, gene_count
from solver.model.shop import Shop
from solver.pareto.front import ADMITTED, EVALUATIONS, SIZE, new_front
from solver.pareto.points import Solutions


class Context:
    """All of an island that a search may use.

    Attributes:
        shop: The instance.
        objectives: The names of the run's objectives, in the order of a point's values.
        parameters: The island's parameters.
        random: The generator for draws in Python. Kernels draw from `work.rng`.
        problem: The shop as kernels see it.
        work: Buffers that any kernel may overwrite.
        front_buffer: The island's front as kernels see it. They offer their schedules to it.
        fill_rate: The share of decodings that fill gaps.
        seconds_left: What is left of a timed run, as of this step.
    """

    def __init__(self, shop: Shop, objectives: Sequence[str], parameters: Any, seed: int) -> None:
        self.shop, self.objectives, self.parameters = shop, tuple(objectives), parameters
        self.random = np.random.default_rng(seed)
        self.problem = new_problem(shop, objectives)
        self.work = new_workspace(shop, len(objectives), seed)
        self.front_buffer = new_front(default_front_size(shop), len(objectives), gene_count(shop))
        # With setups, in a rich plant or where waiting pays, the best schedules may have gaps.
        is_regular = all(objective_of(shop, name).is_regular for name in objectives)
        self.fill_rate = 1.0 if is_regular and not (shop.has_setups or shop.is_rich) else 0.5
        self.seconds_left = math.inf
        self.cap_power(objective_limits(shop).get("peak_power"))

    def cap_power(self, most: float | None, idle_share: float = 1.0) -> None:
        """Let the decoder hold work back to stay within the `most` power in ticks, if one is given.

        It cannot know which machines will still be idling, so it allows for an `idle_share` of all.
        """
        if self.problem.waits and self.shop.pricing:
            idle = self.shop.pricing.idle_power[np.unique(self.shop.option_machine)].sum()
            self.problem.waits.meter.cap[0] = (
                UNLIMITED if most is None else most - idle_share * idle
            )

    def for_shop(self, shop: Shop, objectives: Sequence[str], front_size: int) -> "Context":
        """One for another `shop`, `objectives` and `front_size`, with the same random numbers."""
        other = Context(shop, objectives, self.parameters, 0)
        other.random, other.work = self.random, other.work._replace(rng=self.work.rng)
        other.front_buffer = new_front(front_size, len(objectives), gene_count(shop))
        return other

    @property
    def front(self) -> Solutions:
        """A view of the island's front, valid until the next evaluation."""
        size = self.front_buffer.counters[SIZE]
        return Solutions(self.front_buffer.points[:size], self.front_buffer.genes[:size])

    @property
    def misses_limits(self) -> bool:
        """Whether the front is still just the schedule that is nearest to the hard limits."""
        return bool(0 < self.shop.penalty <= self.front_buffer.points[0, 0])

    @property
    def evaluations(self) -> int:
        """The island's count. A search whose work is not in whole schedules may correct it."""
        return int(self.front_buffer.counters[EVALUATIONS])

    @evaluations.setter
    def evaluations(self, count: int) -> None:
        self.front_buffer.counters[EVALUATIONS] = count

    @property
    def finds(self) -> int:
        """How many of the island's own schedules have entered its front."""
        return int(self.front_buffer.counters[ADMITTED])

    def blank_points(self, count: int) -> Ints:
        """Room for `count` objective vectors."""
        return np.empty((count, len(self.objectives)), np.int64)

    def score(self, genes: Ints) -> Solutions:
        """Offer rows of `genes` to the front. Where gaps are filled, the rows are rewritten."""
        return self._scored(genes, self.fill_rate)

    def score_with_gaps(self, genes: Ints) -> Solutions:
        """Offer rows of `genes` to the front as they are, with no gap filled."""
        return self._scored(genes, 0.0)

    def _scored(self, genes: Ints, fill_rate: float) -> Solutions:
        points = self.blank_points(len(genes))
        evaluate_all(self.problem, self.work, self.front_buffer, genes, points, fill_rate)
        return Solutions(points, genes)
