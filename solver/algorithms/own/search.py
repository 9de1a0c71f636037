"""What our islands are made of: small searches that share one front, and take turns."""

from abc import ABC, abstractmethod

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.state import Stateful, prefixed, saved_as, within
from solver.algorithms.team import Seat
from solver.arrays import Floats, Ints, NamedArrays
from solver.model.objectives import OBJECTIVES
from solver.model.shop import Shop
from solver.pareto.points import spans

STEP_EFFORT = 10_000.0
_TIE_WEIGHT = 1e-3


class Search(Stateful, ABC):
    """One way to search, with a state of its own, that offers what it finds to its island's front.

    Effort is about microseconds, but estimated from the work done, so that runs are reproducible.
    """

    def __init__(self, island: Algorithm) -> None:
        self.island, self.shop, self.objectives = island, island.shop, island.objectives
        self.problem, self.work, self.random = island._problem, island._work, island.random

    @abstractmethod
    def step(self, limit: int) -> float:
        """Do a short piece of work, ideally of at most `limit` evaluations. Gives its effort."""

    def hear(self, seat: Seat, briefing: NamedArrays) -> None:
        """Before each turn. The briefing is empty while the island is alone."""

    def tell(self) -> NamedArrays:
        """An offering to the team, after a turn."""
        return {}

    def rehearse(self) -> None:
        """Reach every kernel, on a tiny shop."""
        for _ in range(5):
            self.step(10**6)

    def between(self, low: float, high: float) -> float:
        """A random number, even on a logarithmic scale."""
        return float(low * (high / low) ** self.random.random())

    def slope_towards(self, objective: int) -> Floats:
        """Weights for one objective, at 1 a tick, with a little for the others to break ties."""
        span = spans(self.island.front.points)
        slope = _TIE_WEIGHT * span[objective] / span
        slope[objective] = 1
        return slope

    def best_row(self, slope: Floats) -> int:
        return int((self.island.front.points * slope).sum(axis=1).argmin())

    def replace_equal_member(self, genes: Ints) -> None:
        """Members drift along their plateaus, so that searches do not always start alike."""
        found, front = self.island._score(genes[None].astype(np.int32)), self.island.front
        front.genes[(front.points == found.points).all(axis=1)] = found.genes


def timing_effort(shop: Shop) -> float:
    """Of one move that times the whole schedule anew."""
    return (shop.operations + 100) * (0.04 if shop.plant else 0.01)


def renewed_promise(promise: float, has_gained: bool) -> float:
    """What is left of a search's claim on effort, after one more round of it."""
    return min(2 * promise, 1.0) if has_gained else max(0.7 * promise, 0.1)


def write_prices(objectives: tuple[str, ...], slope: Floats, prices: Floats) -> None:
    """Spread the weights of a run's objectives over the codes of all."""
    prices[:] = 0
    prices[[OBJECTIVES.index(name) for name in objectives]] = slope


class Ensemble(Algorithm):
    """An island whose searches take turns, each with a fixed share of the effort."""

    _saved = saved_as()

    def start(self) -> None:
        self.shares = self.planned_shares()
        self.searches = {name: self.new_search(name) for name in self.shares}
        self.spent = dict.fromkeys(self.shares, 0.0)

    @abstractmethod
    def planned_shares(self) -> dict[str, float]: ...

    @abstractmethod
    def new_search(self, name: str) -> Search:
        """For a name of the shares, or for one of the parts that are compiled."""

    def step(self, limit: int) -> None:
        name = min(self.shares, key=lambda name: self.spent[name] / self.shares[name])
        self.spent[name] += self.searches[name].step(limit)

    def state(self) -> NamedArrays:
        arrays = super().state()
        for name, search in self.searches.items():
            arrays |= prefixed(f"{name}.", search.state() | {"spent": np.array(self.spent[name])})
        return arrays

    def restore(self, arrays: NamedArrays) -> None:
        super().restore(arrays)
        rounds = max(arrays.get(f"{name}.spent", 0) / share for name, share in self.shares.items())
        for name, search in self.searches.items():
            search.restore(within(f"{name}.", arrays))
            # A search that is newer than the checkpoint has nothing to catch up on.
            self.spent[name] = float(arrays.get(f"{name}.spent", rounds * self.shares[name]))

    def _hear(self, seat: Seat, briefing: NamedArrays) -> None:
        for name, search in self.searches.items():
            search.hear(seat, within(f"{name}.", briefing))

    def _tell(self) -> NamedArrays:
        offering: NamedArrays = {}
        for name, search in self.searches.items():
            offering |= prefixed(f"{name}.", search.tell())
        return offering

    def _rehearse(self, part: str) -> None:
        self._score(self.random_genes(2))
        self.new_search(part).rehearse()
