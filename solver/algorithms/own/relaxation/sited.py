"""Searching a shop for one choice of sites after another."""

from collections.abc import Callable

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.relaxation import relaxation_of
from solver.algorithms.own.relaxation.waitless import WaitlessSearch
from solver.algorithms.own.search import Search, timing_effort
from solver.algorithms.state import saved_as
from solver.algorithms.team import Rank
from solver.arrays import Ints, NamedArrays
from solver.model.schedule import completed
from solver.model.sites import even_sites, sites_of_jobs

_FIRST_LENGTH, _GROWTH = 40.0, 1.03  # in timings for each operation
_FRESH_ODDS, _MOVE_ODDS = 0.25, 0.5


class SitedSearch(WaitlessSearch):
    """The relaxation's searches cannot move a job between sites, so they are given new choices.

    A choice is that of a member of the front, perhaps with a job moved, or else a fresh one. Each
    island has its own, so a team shares nothing of this search.
    """

    _saved = saved_as("sites", "length")

    def __init__(self, context: Context, portfolio_for: Callable[[Context], Search]) -> None:
        super().__init__(context, portfolio_for)
        self.sites = even_sites(self.shop, np.ones(len(self.shop.site_names) + 1))
        self.length = _FIRST_LENGTH * self.shop.operations * timing_effort(self.relaxed.shop)

    def step(self, limit: int) -> float:
        if self.spent > self.length:
            for row in self._news():
                self._translated(row)
            self._choose_sites()
        effort, self.worth = super().step(limit), 1.0
        return effort

    def receive_update(self, rank: Rank, update: NamedArrays) -> None:
        pass

    def team_report(self) -> NamedArrays:
        return {}

    def restore(self, arrays: NamedArrays) -> None:
        self._keep_to(arrays.get("sites", self.sites))
        super().restore(arrays)

    def _keep_to(self, sites: Ints) -> None:
        self.sites, relaxation = sites, relaxation_of(self.shop, self.objectives, sites)
        assert relaxation
        self.begin_on(relaxation)

    def _choose_sites(self) -> None:
        shop, random, front, count = (
            self.shop,
            self.random,
            self.context.front,
            self.shop.operations,
        )
        self.length *= _GROWTH
        if random.random() < _FRESH_ODDS:
            self._keep_to(
                even_sites(shop, random.dirichlet(np.full(len(shop.site_names) + 1, 0.5)))
            )
            return
        assert shop.site is not None and shop.plant
        genes = front.genes[self.best_row(self.random_slope())]
        options = genes[count : 2 * count]
        sites = shop.site[shop.option_machine[options]] * ~shop.plant.is_fixed
        sites, can_make = np.maximum.reduceat(sites, shop.job_start[:-1]), sites_of_jobs(shop)
        while random.random() < _MOVE_ODDS:
            job = random.integers(shop.jobs)
            sites[job] = random.choice(np.flatnonzero(can_make[job]))
        self._keep_to(sites)
        relaxed = self.relaxed.shop
        nearest = np.searchsorted(self.relaxation.options, options)
        nearest = nearest.clip(relaxed.option_start[:-1], relaxed.option_start[1:] - 1)
        self.relaxed.score(completed(relaxed, np.append(genes[:count], nearest))[None])
