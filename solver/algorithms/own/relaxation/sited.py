"""Searching a shop for one choice of sites and routes after another."""

from collections.abc import Callable

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.relaxation import relaxation_of
from solver.algorithms.own.relaxation.logistics import usual_routes, without_logistics
from solver.algorithms.own.relaxation.waitless import WaitlessSearch
from solver.algorithms.own.search import Search, timing_effort
from solver.algorithms.state import saved_as
from solver.algorithms.team import Rank
from solver.arrays import Floats, Ints, NamedArrays
from solver.jobshop.decode import put_in_order
from solver.model.features import Feature
from solver.model.resources import NONE
from solver.model.routes import routes_taken
from solver.model.schedule import genes_by
from solver.model.sites import even_sites
from solver.model.tasks import WORK, as_task_shop, described

_FIRST_LENGTH, _GROWTH = 40.0, 1.03  # in timings for each operation
_FRESH_ODDS, _MOVE_ODDS = 0.25, 0.5


class SitedSearch(WaitlessSearch):
    """The relaxation's searches cannot change a job's site or route, so they are given new choices.

    A choice is that of a member of the front, perhaps with a job moved, or else a fresh one. Each
    island has its own, so a team shares nothing of this search.
    """

    _saved = saved_as("sites", "routes", "length")

    def __init__(self, context: Context, portfolio_for: Callable[[Context], Search]) -> None:
        super().__init__(context, portfolio_for)
        self.sites, self.routes = (
            np.zeros(self.shop.jobs, np.int64),
            usual_routes(described(self.shop)),
        )
        self.sites = self._even_sites(np.ones(len(self.shop.site_names) + 1))
        self.length = (
            _FIRST_LENGTH * self.relaxed.shop.operations * timing_effort(self.relaxed.shop)
        )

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
        self.routes = arrays.get("routes", self.routes)
        self._keep_to(arrays.get("sites", self.sites))
        super().restore(arrays)

    def _keep_to(self, sites: Ints) -> None:
        self.sites, relaxation = (
            sites,
            relaxation_of(self.shop, self.objectives, sites, self.routes),
        )
        assert relaxation
        self.begin_on(relaxation)

    def _even_sites(self, shares: Floats) -> Ints:
        if Feature.SITES not in self.shop.features:
            return self.sites
        return even_sites(without_logistics(described(self.shop), self.routes).shop, shares)

    def _choose_sites(self) -> None:
        shop, random = described(self.shop), self.random
        self.length *= _GROWTH
        if Feature.SITES in shop.features and random.random() < _FRESH_ODDS:
            self._keep_to(
                self._even_sites(random.dirichlet(np.full(len(shop.site_names) + 1, 0.5)))
            )
            return
        assert shop.plant
        positions, options = self._best_choices()
        order = np.flatnonzero(options != NONE)
        self.routes, sites = routes_taken(shop, order), np.zeros(shop.jobs, np.int64)
        if shop.site is not None:
            own = shop.site[shop.option_machine[options[order]]] * ~shop.plant.is_fixed[order]
            np.maximum.at(sites, shop.job_of[order], own)
        while random.random() < _MOVE_ODDS:
            job = int(random.integers(shop.jobs))
            self.routes[job] = random.choice(shop.route_of[shop.route(job)])
            sites[job] = 1 + random.integers(len(shop.site_names)) if shop.site_names else 0
        self._keep_to(sites)
        self._start_from(positions, options)

    def _best_choices(self) -> tuple[Ints, Ints]:
        """Of a member of the front: each step's position, and its option or NONE."""
        tasks = as_task_shop(self.shop)
        genes = self.context.front.genes[self.best_row(self.random_slope())].copy()
        put_in_order(self.problem, self.work, genes)
        options = tasks.described_option[genes[tasks.operations :][tasks.tasks_of_kind(WORK)]]
        order = tasks.task_step[self.work.placed[tasks.task_kind[self.work.placed] == WORK]]
        return np.argsort(order), options

    def _start_from(self, positions: Ints, options: Ints) -> None:
        relaxed = self.relaxed.shop
        true = described(self.shop).operation_of[self.relaxation.options[relaxed.option_start[:-1]]]
        distance = abs(self.relaxation.options - options[true][relaxed.operation_of])
        nearest = np.lexsort((distance, relaxed.operation_of))[relaxed.option_start[:-1]]
        self.relaxed.score(genes_by(relaxed, positions[true], nearest)[None])
