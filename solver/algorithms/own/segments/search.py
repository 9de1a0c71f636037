"""An island's side of a divided shop: working on the segment that it has leased for a turn."""

from abc import abstractmethod

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.incremental.annealer import Annealer, Progress
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.search import STEP_EFFORT, Search, timing_effort
from solver.algorithms.own.sweeps import cooling, round_effort
from solver.algorithms.own.sweeps.sweeper import Sweeper
from solver.algorithms.state import saved_as
from solver.algorithms.team import ALONE, Rank
from solver.arrays import Ints, NamedArrays
from solver.jobshop.decode import put_in_order

_DECODING_EFFORT = 3  # in timings of the graph
_LONGEST_STEP = 10 * STEP_EFFORT  # each step of sweeps first goes over the whole schedule
_TOLERANCE = 1.002  # the shared schedule goes on unless it is worse than this times the best

_OVERTAKEN = 1.005  # the same during an exact anneal, which rollouts may overtake


class SegmentSearch(Search):
    """Does what one lease asks. All of it happens within a turn, so none of it is saved.

    Args:
        context: What the island lends to its searches.
        tuning: The island's rules, whose best schedule may start an anneal.
        objective: The index of the objective among the run's.
    """

    _saved = saved_as()

    def __init__(self, context: Context, tuning: Tuning, objective: int) -> None:
        super().__init__(context)
        self.tuning, self.objective = tuning, objective
        self.receive_update(ALONE, {})

    @property
    def has_work(self) -> bool:
        """Whether it holds a segment, or still owes the team a start."""
        return bool(self.task) and not self.start

    def receive_update(self, rank: Rank, update: NamedArrays) -> None:
        self.task, self.effort = update, 0.0
        self.start: NamedArrays = {}
        self.genes = np.array(update.get("genes", ()), np.int32)
        self.first, self.stop = int(update.get("first", 0)), int(update.get("stop", 0))

    def step(self, limit: int) -> float:
        effort, point = 0.0, None
        if not self.effort and len(self.genes):  # No island has yet seen the latest merges.
            effort, point = _DECODING_EFFORT * timing_effort(self.shop), self._score()
        if self.first == self.stop:
            return effort + self._choose_start(point)
        effort += self.improve(limit, point)
        self.effort += effort
        return effort

    @abstractmethod
    def improve(self, limit: int, point: Ints | None) -> float:
        """Work on the segment of `genes` for about `limit` evaluations. Gives the effort.

        The first call of a turn gets the `point` of the genes.
        """

    def team_report(self) -> NamedArrays:
        if not self.task:
            return {}
        changed = np.flatnonzero(self.genes != self.task["genes"]).astype(np.int32)
        rounds = np.array(self.effort / round_effort(self.shop))
        result = {"changed": changed, "values": self.genes[changed], "rounds": rounds}
        return {"ticket": self.task["ticket"], **result, **self.start}

    def _score(self) -> Ints:
        return self.context.score_with_gaps(self.genes[None]).points[0]

    def _front_best(self) -> Ints:
        genes = self.context.front.genes[self.best_row(self.slope_towards(self.objective))].copy()
        put_in_order(self.problem, self.work, genes)
        return genes

    def _choose_start(self, point: Ints | None) -> float:
        """Start from a notably better rule, or from the front if the team is behind it."""
        objective, record = self.objective, float(self.task["rule_record"])
        best = self.context.front.points[:, objective].min()
        genes, effort = self.genes[:0], timing_effort(self.shop)
        if self.tuning.is_worth_a_restart(objective, record):
            record, genes = self.tuning.records[objective], self.tuning.best_genes(objective).copy()
            put_in_order(self.problem, self.work, genes)
            effort += round_effort(self.shop)
        elif point is None or point[objective] > _TOLERANCE * best:
            genes = self._front_best()
        self.start = {"genes": genes, "best": np.array(best), "rule_record": np.array(record)}
        return effort


class SegmentSweeps(SegmentSearch):
    """Sweeps its segment with the island's `sweeper`, as soft as the team's anneal is."""

    _saved = saved_as()

    def __init__(self, context: Context, tuning: Tuning, objective: int, sweeper: Sweeper) -> None:
        super().__init__(context, tuning, objective)
        self.sweeper, self.name = sweeper, self.objectives[objective]

    def improve(self, limit: int, point: Ints | None) -> float:
        own = round_effort(self.shop) * (self.stop - self.first) / self.shop.operations
        rounds = max(int(min(limit * timing_effort(self.shop), _LONGEST_STEP) / own), 2)
        heat = cooling(self.shop, self.name, float(self.task["length"]), float(self.task["done"]))
        return self.sweeper.sweep(self.genes, self.objective, heat, rounds, (self.first, self.stop))


class SegmentAnnealing(SegmentSearch):
    """Anneals its segment with the island's `annealer`, as hot as the team is."""

    _saved = saved_as()

    def __init__(
        self, context: Context, tuning: Tuning, objective: int, annealer: Annealer
    ) -> None:
        super().__init__(context, tuning, objective)
        self.annealer, self.cursor = annealer, 0

    def improve(self, limit: int, point: Ints | None) -> float:
        if point is not None:
            self.cursor = self.first
            best = self.context.front.points[:, self.objective].min()
            if point[self.objective] > _OVERTAKEN * best:
                self.start = {"genes": self._front_best()}
                return 0.0
        length = float(self.task["length"]) * round_effort(self.shop)
        progress = Progress(length, float(self.task["done"]), self.cursor)
        effort, self.cursor = self.annealer.anneal(
            self.genes, self.slope_towards(self.objective), progress, limit, (self.first, self.stop)
        )
        return effort
