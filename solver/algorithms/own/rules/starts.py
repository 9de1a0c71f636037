"""First schedules: those of the classic dispatching rules, and orders that no rule finds."""

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.rules.vectors import CLASSIC_VECTORS
from solver.algorithms.own.search import Search
from solver.algorithms.state import saved_as
from solver.arrays import Ints
from solver.jobshop import starts
from solver.model.bounds import longest_paths
from solver.model.schedule import genes_by

_BATCH_ROUNDS = (1, 2, 4, 8, 16, 32)  # how often each family comes up


class Seeds(Search):
    """Sows one schedule at each step."""

    _saved = saved_as("sown", "tuning")

    def __init__(self, island: Algorithm) -> None:
        super().__init__(island)
        self.tuning, self.sown = Tuning(island), 0
        self.rounds = _BATCH_ROUNDS if {"setup_cost", "setup_time"} & set(self.objectives) else ()

    @property
    def are_sown(self) -> bool:
        return self.sown > len(CLASSIC_VECTORS) + len(self.rounds)

    def rehearse(self) -> None:
        while not self.are_sown:
            self.step(1)

    def step(self, limit: int) -> float:
        later = self.sown - len(CLASSIC_VECTORS)
        if later < 0:
            self.tuning.try_start(CLASSIC_VECTORS[self.sown])
        elif later == 0:
            self.island._score(in_step_genes(self.island)[None])
        else:
            self.island._score_with_gaps(self._batched_genes(self.rounds[later - 1])[None])
        self.sown += 1
        return 0.0

    def _batched_genes(self, rounds: int) -> Ints:
        """Family after family, along a cheap tour, with a stretch of the tour for each machine."""
        shop = self.shop
        setups = shop.setup_cost if "setup_cost" in self.objectives else shop.setup_time
        place = _tour_places(setups.sum(axis=0))[shop.family]
        by_date = np.argsort(np.lexsort((shop.due, shop.release)))
        keys = (by_date * rounds // shop.jobs)[shop.job_of] * setups.shape[1] + place
        options = shop.option_start[:-1] + place * np.diff(shop.option_start) // setups.shape[1]
        return genes_by(shop, keys, options)


def fresh_genes(island: Algorithm) -> Ints:
    assignment = island.random.choice([starts.SHORTEST_TIME, starts.GLOBAL_SELECTION], 1)
    order = np.array([starts.RANDOM_ORDER])
    return starts.start_genes(island._problem, island._work, assignment, order)[0]


def in_step_genes(island: Algorithm) -> Ints:
    """All jobs advance side by side, each at the pace that ends it with the others."""
    shop, (heads, tails) = island.shop, longest_paths(island.shop)
    duration = shop.shortest_duration
    progress = (heads + duration / 2) / np.maximum(heads + duration + tails, 1)
    return genes_by(shop, progress, fresh_genes(island)[shop.operations :])


def job_by_job_genes(island: Algorithm) -> Ints:
    """Each job goes through without a wait, from a random time: earlier if it weighs more."""
    shop = island.shop
    weight = np.maximum(shop.weight / max(shop.weight.mean(), 1e-9), 0.1)
    delay = island.random.random(shop.jobs) * shop.shortest_duration.sum() / shop.machines / weight
    keys = longest_paths(shop)[0] + delay[shop.job_of] / 2
    return genes_by(shop, keys, fresh_genes(island)[shop.operations :])


def _tour_places(costs: Ints) -> Ints:
    """Each family's place on a tour that always takes the cheapest next one."""
    places, family = np.full(len(costs), -1), 0
    for place in range(len(costs)):
        places[family] = place
        family = int(np.where(places < 0, costs[family], np.inf).argmin())
    return places
