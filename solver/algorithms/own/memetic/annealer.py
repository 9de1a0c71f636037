"""What a rich plant's population asks of the annealing that improves its children."""

from abc import ABC, abstractmethod

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.search import STEP_EFFORT, timing_effort
from solver.arrays import Ints


class MakespanAnnealer(ABC):
    """Anneals the makespan of any schedule of the `context`'s shop. It keeps nothing in between.

    Attributes:
        round_effort: The unit in which the population measures the length of an anneal.
    """

    round_effort: float

    def __init__(self, context: Context) -> None:
        self.context, self.duration = context, context.shop.mean_duration

    def anneal(self, genes: Ints, done: float, limit: int) -> tuple[float, Ints]:
        """Anneal for one step, and offer the best to the front. Gives the effort, and that best.

        Args:
            genes: The schedule, which is rewritten.
            done: The share of the anneal that is over.
            limit: The evaluations that it should not exceed.
        """
        best, allowed = np.empty_like(genes), limit * timing_effort(self.context.shop)
        effort = self._run(genes, best, done, min(STEP_EFFORT, allowed))
        return effort, self.context.score_with_gaps(best[None]).genes[0]

    @abstractmethod
    def _run(self, genes: Ints, best: Ints, done: float, effort: float) -> float:
        """Call the kernel for about this `effort`. Gives what it took."""


def cooled(first: float, last: float, done: float) -> float:
    """The value on a geometric way from `first` to `last`, once this share of it is `done`."""
    return float(first * (last / first) ** done)
