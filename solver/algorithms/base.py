"""The island protocol: a plain object that steps, trades migrants and saves itself. No Ray."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.parameters import Parameters
from solver.algorithms.state import Stateful, prefixed, saved_as, within
from solver.algorithms.team import Rank
from solver.arrays import Ints, NamedArrays
from solver.errors import InputError
from solver.model.schedule import completed, gene_count
from solver.model.shop import Shop
from solver.model.tasks import as_tasks
from solver.pareto.front import SIZE, take_in
from solver.pareto.points import Solutions
from solver.pareto.thinning import sampled

_BY_MEMBER = ("points", "genes", "unsent")
_REHEARSED_STEPS = 40


class Algorithm(Stateful, ABC):
    """The search of one island. A subclass writes `step`, and usually `start` and `adopt`.

    Whatever `evaluate` scores is offered to the island's front, from which emigrants leave. A run
    builds its islands itself.

    Args:
        shop: The instance.
        objectives: The names of the objectives, in the order of a point's values.
        parameters: An instance of the class's `parameter_set`.
        seed: The seed of `random`, the generator from which all draws should come.
    """

    parameter_set: ClassVar[type[Parameters]] = Parameters
    constants = frozenset(
        {"shop", "objectives", "parameters", "_context", "_problem", "_front", "_work"}
    )
    _saved = saved_as("random", "_work.rng")
    parameters: Any

    def __init__(
        self, shop: Shop, objectives: Sequence[str], parameters: Parameters, seed: int
    ) -> None:
        shop = as_tasks(shop)
        context = self._context = Context(shop, objectives, parameters, seed)
        self.shop, self.objectives, self.parameters = shop, context.objectives, parameters
        self.random = context.random
        self._problem, self._work, self._front = context.problem, context.work, context.front_buffer
        self.start()

    def start(self) -> None:
        """Set the algorithm's own attributes."""

    @abstractmethod
    def step(self, limit: int) -> None:
        """Do a short piece of work.

        Args:
            limit: The evaluations that are left in this turn, which it should try not to exceed.
        """

    def adopt(self, migrants: Solutions) -> None:
        """Take in solutions from other islands.

        Args:
            migrants: Those that nothing on this island's front covers.
        """

    @classmethod
    def objection(cls, shop: Shop) -> str | None:
        """Say why the algorithm cannot run on a shop, or give None if it can.

        Args:
            shop: The instance that a run is about to solve.
        """
        return None

    @property
    def evaluations(self) -> int:
        """How many schedules the island has scored."""
        return self._context.evaluations

    @property
    def front(self) -> Solutions:
        """A view of the island's front, valid until the next evaluation."""
        return self._context.front

    def random_genes(self, count: int) -> Ints:
        """Give rows of valid genes, drawn at random.

        Args:
            count: The number of rows.
        """
        shop = self.shop
        jobs = np.arange(shop.jobs) if shop.is_flow_shop else shop.chain_of
        genes = self.random.permuted(np.tile(jobs, (count, 1)), axis=1)
        if not shop.is_flow_shop:
            first, stop = shop.option_start[:-1], shop.option_start[1:]
            genes = np.hstack([genes, self.random.integers(first, stop, genes.shape)])
        return completed(shop, genes)

    def evaluate(self, genes: Ints) -> Solutions:
        """Score solutions, and offer them to the front.

        Args:
            genes: A row for each solution. The rows that come back may be reordered to fill gaps.
        """
        genes = np.array(genes, np.int32, ndmin=2, order="C")
        if self.shop.is_rich and genes.shape[1] == 2 * self.shop.operations:
            genes = completed(self.shop, genes)
        self._require_valid(genes)
        return self._score(genes)

    def emigrants(self) -> Solutions:
        """The members of the front that were found here since the last call."""
        unsent = self._front.unsent[: self.front.size]
        leaving = self.front.take(unsent)
        unsent[:] = False
        return leaving

    def immigrate(self, migrants: Solutions) -> None:
        """Put migrants on the front, and pass those that are new to `adopt`.

        Args:
            migrants: Solutions from other islands.
        """
        is_news = np.zeros(migrants.size, np.bool_)
        take_in(self._front, migrants.points.copy(), migrants.genes.copy(), is_news)
        if is_news.any():
            self.adopt(migrants.take(is_news))

    def state(self) -> NamedArrays:
        """Give all that a checkpoint holds of the island, as named arrays."""
        members = {
            name: getattr(self._front, name)[: self.front.size].copy() for name in _BY_MEMBER
        }
        front = {**members, "counters": self._front.counters.copy()}
        return super().state() | prefixed("_front.", front)

    def restore(self, arrays: NamedArrays) -> None:
        """Go on from a checkpoint.

        Args:
            arrays: What `state` gave, on an island that was built with the same arguments.
        """
        super().restore(arrays)
        for name, saved in within("_front.", arrays).items():
            getattr(self._front, name)[: len(saved)] = saved
        self._require_valid(self.front.genes)

    def _require_valid(self, genes: Ints) -> None:
        shop = self.shop
        jobs = np.arange(shop.jobs) if shop.is_flow_shop else shop.chain_of
        sequences, options = genes[:, : len(jobs)], genes[:, len(jobs) : 2 * len(jobs)]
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
        """Give the state with only a sample of the front, since the archive has its like."""
        state, rows = self.state(), sampled(self.front.points, most)
        if len(rows) < self.front.size:
            state |= {f"_front.{name}": state[f"_front.{name}"][rows] for name in _BY_MEMBER}
            state["_front.counters"][SIZE] = len(rows)
        return state

    def _receive_update(self, rank: Rank, update: NamedArrays) -> None:
        """Take in what the island's team sends it before each turn."""

    def _team_report(self) -> NamedArrays:
        """Give what the island sends to its team after each turn."""
        return {}

    def _proved_bounds(self) -> dict[str, int]:
        return {}

    def _rehearse(self, part: str) -> None:
        """Reach every kernel of one of the parts that the registry lists, on a tiny shop."""
        for _ in range(_REHEARSED_STEPS):
            self.step(10**6)

    def _score(self, genes: Ints) -> Solutions:
        """An algorithm with a decoder of its own overrides this."""
        return self._context.score(genes)
