"""An island that is a portfolio of searches."""

from abc import abstractmethod

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.own.search import Search
from solver.algorithms.state import prefixed, restore_each, saved_as, states_of, within
from solver.algorithms.team import Rank
from solver.arrays import NamedArrays


class Portfolio(Algorithm):
    """An island whose searches take turns, each with a fixed share of the effort."""

    _saved = saved_as()

    def start(self) -> None:
        self.shares = self.planned_shares()
        self.searches: dict[str, Search] = {}
        for name in self.shares:  # A search may build on one that comes before it.
            self.searches[name] = self.new_search(name)
        self.spent = dict.fromkeys(self.shares, 0.0)

    @abstractmethod
    def planned_shares(self) -> dict[str, float]:
        """The share of the effort for each search that suits the shop, by its saved name."""

    @abstractmethod
    def new_search(self, name: str) -> Search:
        """Build the search for a `name` of the shares, or for one of the parts to compile."""

    def step(self, limit: int) -> None:
        name = min(self.shares, key=lambda name: self.spent[name] / self.shares[name])
        self.spent[name] += self.searches[name].step(limit)

    def state(self) -> NamedArrays:
        spent = {f"{name}.spent": np.array(effort) for name, effort in self.spent.items()}
        return super().state() | states_of(self.searches) | spent

    def restore(self, arrays: NamedArrays) -> None:
        super().restore(arrays)
        restore_each(self.searches, arrays)
        rounds = max(arrays.get(f"{name}.spent", 0) / share for name, share in self.shares.items())
        # A search that is newer than the checkpoint has nothing to catch up on.
        for name, share in self.shares.items():
            self.spent[name] = float(arrays.get(f"{name}.spent", rounds * share))

    def _receive_update(self, rank: Rank, update: NamedArrays) -> None:
        for name, search in self.searches.items():
            search.receive_update(rank, within(f"{name}.", update))

    def _team_report(self) -> NamedArrays:
        report: NamedArrays = {}
        for name, search in self.searches.items():
            report |= prefixed(f"{name}.", search.team_report())
        return report

    def _rehearse(self, part: str) -> None:
        self._score(self.random_genes(2))
        self.new_search(part).rehearse()
