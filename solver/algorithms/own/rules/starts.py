"""First schedules: those of the classic dispatching rules, and orders that no rule finds."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.rules.vectors import CLASSIC_VECTORS, PATIENT_VECTORS, PLAN_VECTORS
from solver.algorithms.own.search import Search
from solver.algorithms.state import saved_as
from solver.arrays import Ints
from solver.jobshop import starts
from solver.jobshop.decode import put_in_order
from solver.model.feasibility.bounds import longest_paths
from solver.model.objectives import touching
from solver.model.schedule import genes_by
from solver.model.terms import Basis

_BATCH_ROUNDS = (1, 2, 4, 8, 16, 32)  # how often each family comes up


class StartingSchedules(Search):
    """Builds one of the island's first schedules at each step."""

    _saved = saved_as("built", "tuning")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.tuning, self.built = Tuning(context), 0
        self.rounds = _BATCH_ROUNDS if touching(self.shop, self.objectives, Basis.SETUPS) else ()
        self.more_rules = [
            *(PLAN_VECTORS if self.shop.has_plan else ()),
            *(PATIENT_VECTORS if "setup_cost" in self.objectives else ()),
        ]

    @property
    def are_built(self) -> bool:
        return self.built > len(CLASSIC_VECTORS) + len(self.rounds) + len(self.more_rules)

    def rehearse(self) -> None:
        while not self.are_built:
            self.step(1)
        put_in_order(self.problem, self.work, self.context.front.genes[0].copy())

    def step(self, limit: int) -> float:
        later = self.built - len(CLASSIC_VECTORS)
        if later < 0:
            self.tuning.try_start(CLASSIC_VECTORS[self.built])
        elif later == 0:
            self.context.score(in_step_genes(self.context)[None])
        elif later <= len(self.rounds):
            self.context.score_with_gaps(self._batched_genes(self.rounds[later - 1])[None])
        else:
            self.tuning.try_start(self.more_rules[later - len(self.rounds) - 1])
        self.built += 1
        return 0.0

    def _batched_genes(self, rounds: int) -> Ints:
        """Run the families along a cheap tour, with a stretch of the tour for each machine."""
        shop = self.shop
        setups = shop.setup_cost if "setup_cost" in self.objectives else shop.setup_time
        place = _tour_places(setups.sum(axis=0))[shop.family]
        by_date = np.argsort(np.lexsort((shop.due, shop.release)))
        keys = (by_date * rounds // shop.jobs)[shop.job_of] * setups.shape[1] + place
        options = shop.option_start[:-1] + place * np.diff(shop.option_start) // setups.shape[1]
        return genes_by(shop, keys, options)


def fresh_genes(context: Context) -> Ints:
    """A random order on fast or lightly loaded machines, for the island of this `context`."""
    assignment = context.random.choice([starts.SHORTEST_TIME, starts.GLOBAL_SELECTION], 1)
    order = np.array([starts.RANDOM_ORDER])
    return starts.start_genes(context.problem, context.work, assignment, order)[0]


def in_step_genes(context: Context) -> Ints:
    """Genes in which all jobs advance side by side, at paces that end them together."""
    shop, (heads, tails) = context.shop, longest_paths(context.shop)
    duration = shop.shortest_duration
    progress = (heads + duration / 2) / np.maximum(heads + duration + tails, 1)
    return genes_by(shop, progress, fresh_genes(context)[shop.operations :])


def job_by_job_genes(context: Context) -> Ints:
    """Genes in which each job runs without a wait, from a random time. Heavy jobs start earlier."""
    shop = context.shop
    weight = np.maximum(shop.weight / max(shop.weight.mean(), 1e-9), 0.1)
    delay = context.random.random(shop.jobs) * shop.shortest_duration.sum() / shop.machines / weight
    keys = longest_paths(shop)[0] + delay[shop.job_of] / 2
    return genes_by(shop, keys, fresh_genes(context)[shop.operations :])


def _tour_places(costs: Ints) -> Ints:
    """Each family's place on a tour that always takes the cheapest next one."""
    places, family = np.full(len(costs), -1), 0
    for place in range(len(costs)):
        places[family] = place
        family = int(np.where(places < 0, costs[family], np.inf).argmin())
    return places
