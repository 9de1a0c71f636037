"""A portfolio of searches, and the island that runs one."""

from collections.abc import Callable, Mapping
from typing import ClassVar, Protocol

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.context import Context
from solver.algorithms.own.search import Search
from solver.algorithms.state import prefixed, restore_each, saved_as, states_of, within
from solver.algorithms.team import Rank
from solver.arrays import NamedArrays


class Portfolio(Search):
    """Searches that take turns, each with a share of the effort that its `worth` scales."""

    _saved = saved_as()

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.searches: dict[str, Search] = {}
        self.shares: dict[str, float] = {}
        # As in fair queueing, this is effort over share, and the search with the least goes next.
        self.virtual_time: dict[str, float] = {}

    def add(self, name: str, search: Search, share: float) -> None:
        """Give a `search` a `share` of the effort, and the `name` under which it is saved."""
        self.searches[name], self.shares[name], self.virtual_time[name] = search, share, 0.0

    def worth_of(self, name: str) -> float:
        """The factor on the share of the search with this `name`."""
        return self.searches[name].worth

    def step(self, limit: int) -> float:
        name = min(self.shares, key=self.virtual_time.__getitem__)
        effort = self.searches[name].step(limit)
        self.virtual_time[name] += effort / (self.shares[name] * self.worth_of(name))
        return effort

    def receive_update(self, rank: Rank, update: NamedArrays) -> None:
        for name, search in self.searches.items():
            search.receive_update(rank, within(f"{name}.", update))

    def team_report(self) -> NamedArrays:
        report: NamedArrays = {}
        for name, search in self.searches.items():
            report |= prefixed(f"{name}.", search.team_report())
        return report

    def state(self) -> NamedArrays:
        times = {f"{name}.virtual_time": np.array(t) for name, t in self.virtual_time.items()}
        return super().state() | states_of(self.searches) | times

    def restore(self, arrays: NamedArrays) -> None:
        super().restore(arrays)
        restore_each(self.searches, arrays)
        saved = {name: arrays.get(f"{name}.virtual_time") for name in self.searches}
        # A search that is newer than the checkpoint has nothing to catch up on.
        now = min((time for time in saved.values() if time is not None), default=0.0)
        self.virtual_time = {name: float(now if t is None else t) for name, t in saved.items()}


class Rehearsable(Protocol):
    def rehearse(self) -> None:
        """Reach every kernel, on a tiny shop."""


class PortfolioIsland(Algorithm):
    """An island that runs a `new_portfolio`, whose kernels its `searches` reach between them."""

    _saved = saved_as("portfolio")
    new_portfolio: Callable[[Context], Portfolio]
    searches: ClassVar[Mapping[str, Callable[[Context], Rehearsable]]]

    def start(self) -> None:
        self.portfolio = self.new_portfolio(self._context)

    def step(self, limit: int) -> None:
        self.portfolio.step(limit)

    def _receive_update(self, rank: Rank, update: NamedArrays) -> None:
        self.portfolio.receive_update(rank, update)

    def _team_report(self) -> NamedArrays:
        return self.portfolio.team_report()

    def _rehearse(self, part: str) -> None:
        self._score(self.random_genes(2))
        self.searches[part](self._context).rehearse()
