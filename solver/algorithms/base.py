"""The island protocol: a plain object that steps, trades migrants and saves itself. No Ray."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from solver.algorithms.evaluate import evaluate_all
from solver.algorithms.parameters import Parameters
from solver.algorithms.state import Stateful, prefixed, saved_as, within
from solver.algorithms.team import Seat
from solver.arrays import Ints, NamedArrays
from solver.encoding.problem import new_problem
from solver.encoding.workspace import new_workspace
from solver.errors import InputError
from solver.model.schedule import default_front_size, gene_count
from solver.model.shop import Shop
from solver.pareto.front import ADMITTED, EVALUATIONS, SIZE, new_front, take_in
from solver.pareto.points import Solutions
from solver.pareto.thinning import sampled

_BY_MEMBER = ("points", "genes", "unsent")
_REHEARSED_STEPS = 40


class Algorithm(Stateful, ABC):
    """The search of one island. A subclass writes `step`, and usually `start` and `adopt`.

    Whatever `evaluate` scores is offered to the island's front, from which emigrants leave.
    """

    parameter_set: ClassVar[type[Parameters]] = Parameters
    constants = frozenset(
        {"shop", "objectives", "parameters", "_problem", "_front", "_work", "_seconds_left"}
    )
    _saved = saved_as("random", "_work.rng")
    parameters: Any
    _seconds_left = math.inf  # of a timed run, as of this step

    def __init__(
        self, shop: Shop, objectives: Sequence[str], parameters: Parameters, seed: int
    ) -> None:
        self.shop, self.objectives, self.parameters = shop, tuple(objectives), parameters
        self.random = np.random.default_rng(seed)
        self._problem = new_problem(shop, objectives)
        self._work = new_workspace(shop, len(objectives), seed)
        self._front = new_front(default_front_size(shop), len(objectives), gene_count(shop))
        # With setups or earliness the best schedules may keep gaps, so some must stay unfilled.
        self._fill_rate = 0.5 if shop.has_setups or "total_earliness" in objectives else 1.0
        self.start()

    def start(self) -> None:
        """Set the algorithm's own attributes."""

    @abstractmethod
    def step(self, limit: int) -> None:
        """Do a short piece of work, ideally of at most `limit` evaluations."""

    def adopt(self, migrants: Solutions) -> None:
        """Take in migrants that nothing on this island's front covers."""

    @classmethod
    def objection(cls, shop: Shop) -> str | None:
        """Why the algorithm cannot run on this shop, if it cannot."""
        return None

    @property
    def evaluations(self) -> int:
        return int(self._front.counters[EVALUATIONS])

    @property
    def front(self) -> Solutions:
        """A view of the island's front, valid until the next evaluation."""
        size = self._front.counters[SIZE]
        return Solutions(self._front.points[:size], self._front.genes[:size])

    def random_genes(self, count: int) -> Ints:
        shop = self.shop
        jobs = np.arange(shop.jobs) if shop.is_flow_shop else shop.job_of
        genes = self.random.permuted(np.tile(jobs, (count, 1)), axis=1)
        if not shop.is_flow_shop:
            first, stop = shop.option_start[:-1], shop.option_start[1:]
            genes = np.hstack([genes, self.random.integers(first, stop, genes.shape)])
        return genes.astype(np.int32)

    def evaluate(self, genes: Ints) -> Solutions:
        """Check and score rows of genes. The rows that come back may be reordered to fill gaps."""
        genes = np.array(genes, np.int32, ndmin=2, order="C")
        self._require_valid(genes)
        return self._score(genes)

    def emigrants(self) -> Solutions:
        """The members of the front that were found here since the last call."""
        unsent = self._front.unsent[: self.front.size]
        leaving = self.front.take(unsent)
        unsent[:] = False
        return leaving

    def immigrate(self, migrants: Solutions) -> None:
        is_news = np.zeros(migrants.size, np.bool_)
        take_in(self._front, migrants.points.copy(), migrants.genes.copy(), is_news)
        if is_news.any():
            self.adopt(migrants.take(is_news))

    def state(self) -> NamedArrays:
        members = {
            name: getattr(self._front, name)[: self.front.size].copy() for name in _BY_MEMBER
        }
        front = {**members, "counters": self._front.counters.copy()}
        return super().state() | prefixed("_front.", front)

    def restore(self, arrays: NamedArrays) -> None:
        super().restore(arrays)
        for name, saved in within("_front.", arrays).items():
            getattr(self._front, name)[: len(saved)] = saved
        self._require_valid(self.front.genes)

    def _require_valid(self, genes: Ints) -> None:
        shop = self.shop
        jobs = np.arange(shop.jobs) if shop.is_flow_shop else shop.job_of
        sequences, options = genes[:, : len(jobs)], genes[:, len(jobs) :]
        if genes.shape[1] != gene_count(shop) or (np.sort(sequences) != jobs).any():
            raise InputError("each row of genes must be a rearrangement of `random_genes`' jobs")
        if (
            options.size
            and ((options < shop.option_start[:-1]) | (options >= shop.option_start[1:])).any()
        ):
            raise InputError("each operation's gene must be one of `shop.options(operation)`")

    def _some_emigrants(self, most: int) -> Solutions:
        waiting = np.flatnonzero(self._front.unsent[: self.front.size])
        held_back = np.delete(waiting, sampled(self.front.points[waiting], most))
        self._front.unsent[held_back] = False
        leaving = self.emigrants()
        self._front.unsent[held_back] = True
        return leaving

    def _lean_state(self, most: int) -> NamedArrays:
        """With only a sample of its front, whose like the archive has anyway."""
        state, rows = self.state(), sampled(self.front.points, most)
        if len(rows) < self.front.size:
            state |= {f"_front.{name}": state[f"_front.{name}"][rows] for name in _BY_MEMBER}
            state["_front.counters"][SIZE] = len(rows)
        return state

    def _hear(self, seat: Seat, briefing: NamedArrays) -> None:
        """Before each turn, from the island's team."""

    def _tell(self) -> NamedArrays:
        """After each turn, to the island's team."""
        return {}

    def _proved_bounds(self) -> dict[str, int]:
        return {}

    def _rehearse(self, part: str) -> None:
        """Reach every kernel of one of the parts that the registry lists, on a tiny shop."""
        for _ in range(_REHEARSED_STEPS):
            self.step(10**6)

    @property
    def _finds(self) -> int:
        return int(self._front.counters[ADMITTED])

    def _blank_points(self, count: int) -> Ints:
        return np.empty((count, len(self.objectives)), np.int64)

    def _score(self, genes: Ints) -> Solutions:
        return self._score_with_gaps(genes, self._fill_rate)

    def _score_with_gaps(self, genes: Ints, fill_rate: float = 0.0) -> Solutions:
        points = self._blank_points(len(genes))
        evaluate_all(self._problem, self._work, self._front, genes, points, fill_rate)
        return Solutions(points, genes)
