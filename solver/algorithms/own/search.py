"""What our islands are made of: small searches that share one front, and take turns."""

from abc import ABC, abstractmethod

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.shares import updated_success
from solver.algorithms.state import Stateful, saved_as
from solver.algorithms.team import Rank
from solver.arrays import Floats, Ints, NamedArrays
from solver.model.shop import Shop
from solver.pareto.points import spans

STEP_EFFORT = 10_000.0
_TIE_WEIGHT = 1e-3


class Search(Stateful, ABC):
    """One way to search, with a state of its own, that offers what it finds to its island's front.

    Effort is about microseconds, but is estimated from the work done, so that runs are
    reproducible.

    Args:
        context: What the island lends to its searches.
    """

    _saved = saved_as("worth")

    def __init__(self, context: Context) -> None:
        self.context, self.shop, self.objectives = context, context.shop, context.objectives
        self.problem, self.work, self.random = context.problem, context.work, context.random
        self.worth = 1.0  # the factor on its share of the effort

    @abstractmethod
    def step(self, limit: int) -> float:
        """Do a short piece of work, ideally of at most `limit` evaluations. Gives its effort."""

    def receive_update(self, rank: Rank, update: NamedArrays) -> None:
        """Before each turn, learn the island's `rank`, and the team's `update` if there is one."""

    def team_report(self) -> NamedArrays:
        """Give what the team should learn of this turn."""
        return {}

    def rehearse(self) -> None:
        """Reach every kernel, on a tiny shop."""
        for _ in range(5):
            self.step(10**6)

    def note_success(self, has_gained: bool) -> None:
        """After a round of work, raise its `worth` if it `has_gained`, and lower it if not."""
        self.worth = updated_success(self.worth, has_gained)

    def count_effort(self, effort: float, before: int) -> float:
        """Count an `effort` as the evaluations since there were `before`, and give it back.

        Searches differ a thousandfold in what they evaluate for their effort.
        """
        self.context.evaluations = before + max(round(effort / timing_effort(self.shop)), 1)
        return effort

    def between(self, low: float, high: float) -> float:
        """Draw a number from `low` to `high`, uniformly on a logarithmic scale."""
        return float(low * (high / low) ** self.random.random())

    def slope_towards(self, objective: int) -> Floats:
        """Weights of 1 a tick for one `objective`, and a little for the others to break ties."""
        span = spans(self.context.front.points)
        slope = _TIE_WEIGHT * span[objective] / span
        slope[objective] = 1
        return slope

    def random_slope(self) -> Floats:
        """Random weights, scaled by the front's nearer half. Its ends can be very far away."""
        points = self.context.front.points
        least = points.min(axis=0)
        scale = np.maximum(np.median(points, axis=0) - least, np.maximum(0.02 * least, 1))
        return self.random.dirichlet(np.ones(len(self.objectives))) / scale

    def best_row(self, slope: Floats) -> int:
        """The row of the front whose sum is least under the weights in `slope`."""
        return int((self.context.front.points * slope).sum(axis=1).argmin())

    def replace_equal_member(self, genes: Ints) -> None:
        """Let these `genes` replace a member with their point, so that starts vary."""
        found, front = self.context.score(genes[None].astype(np.int32)), self.context.front
        front.genes[(front.points == found.points).all(axis=1)] = found.genes


def timing_effort(shop: Shop) -> float:
    """The effort of timing a whole schedule of the `shop` once."""
    return (shop.operations + 100) * (0.07 if shop.is_rich else 0.04 if shop.plant else 0.01)
