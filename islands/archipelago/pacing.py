"""Who searches next, for how long, and when a finished turn counts: by the clock, or exactly."""

import math
from abc import ABC, abstractmethod
from collections import Counter, defaultdict

import numpy as np

from islands.archipelago.actors import Report, Turn
from islands.archipelago.fleet import Island
from islands.archipelago.shares import credit, shares
from islands.runs.state import IslandRecord, RunState
from solver.algorithms.own.segments import divisions
from solver.algorithms.registry import prior
from solver.model.limits import UNLIMITED
from solver.model.schedule import gene_count
from solver.model.shop import Shop

_TURN_SECONDS = 0.5
_PAUSES_A_TURN = 100
# By workers, the longest turn. It leaves the driver half idle, though a large team costs more.
_SPARING_TURNS = (0, 250, 1000, 3000), (0, 2.5, 30, 90)
# What all islands' messages may hold together, since one driver takes them all.
_ALL_EMIGRANTS, _ALL_SAVED_GENES, _LEAST_SOLUTIONS = 16_000, 32_000_000, 8


class Pacing(ABC):
    """The rules by which a run with this `state` gives turns to its islands."""

    waits_for_last_turns: bool
    pause = 0.0  # before each look at the islands, which takes a time that grows with them

    def __init__(self, shop: Shop, state: RunState) -> None:
        self.shop, self.state = shop, state
        self.counts: Counter[str] = Counter()
        self.priors: dict[str, float] = {}
        self.workers = 1

    def regroup(self, islands: list[Island], workers: int) -> None:
        """Take note of the `islands` and the number of `workers`, whenever either has changed."""
        self.counts, self.workers = Counter(i.record.algorithm for i in islands), workers
        objectives = self.state.settings.objectives
        self.priors = {name: prior(name, self.shop, objectives, workers) for name in self.counts}

    @abstractmethod
    def in_line(self, islands: list[Island]) -> list[Island]:
        """The islands, with those first that should get the next free worker."""

    @abstractmethod
    def turn(self, island: Island) -> Turn:
        """The next turn of an `island`, with its limits and its migrants."""

    @abstractmethod
    def countable(self, islands: list[Island]) -> list[Island]:
        """The islands whose finished turns may be merged now."""

    @abstractmethod
    def migration_clock(self, record: IslandRecord) -> float:
        """The time by which migrants fall due for the island with this `record`."""

    @abstractmethod
    def settle(self, island: Island, report: Report, gain: float) -> None:
        """Learn from a merged turn, in a time that does not grow with the islands."""


class TimedPacing(Pacing):
    """Turns are slices of time, and count as they end. No island waits for another."""

    waits_for_last_turns = True

    def __init__(self, shop: Shop, state: RunState) -> None:
        super().__init__(shop, state)
        self._earned: defaultdict[str, float] = defaultdict(float)  # by an algorithm's every island
        self._paid: dict[int, float] = {}  # how much of that is in each island's debt
        self._random = np.random.default_rng(state.settings.seed)

    def in_line(self, islands: list[Island]) -> list[Island]:
        return sorted(islands, key=self._debt_to, reverse=True)

    def turn(self, island: Island) -> Turn:
        state, settings, record = self.state, self.state.settings, island.record
        now, every = state.search_seconds, settings.checkpoint_every
        # Short at first for quick feedback; longer with many workers, to spare the driver.
        sparing = float(np.interp(self.workers, *_SPARING_TURNS))
        seconds = min(max(min(0.1 + now / 10, _TURN_SECONDS), sparing), every / 2)
        longest = seconds
        self.pause = longest / _PAUSES_A_TURN if longest > 4 * _TURN_SECONDS else 0.0
        if seconds > _TURN_SECONDS:  # islands that end together would queue for the driver
            seconds *= self._random.uniform(0.6 if record.turns else 0.1, 1)
        evaluations = UNLIMITED
        if settings.evals:
            evaluations = max(1, (settings.evals - state.evaluations) // self.workers)
        is_last_before_checkpoint = -(now + seconds) % every < longest + _TURN_SECONDS
        is_stale = now - island.saved_at > max(min(every / 4, 15), 3 * longest) or not record.state
        saved_genes = _ALL_SAVED_GENES // len(state.islands)
        return Turn(
            min(seconds, state.seconds_left),
            evaluations,
            record.mailbox,
            wants_state=is_last_before_checkpoint or is_stale or island.is_moving,
            seconds_left=state.seconds_left,
            most_emigrants=max(_ALL_EMIGRANTS // self.workers, _LEAST_SOLUTIONS),
            most_saved=max(saved_genes // gene_count(self.shop), _LEAST_SOLUTIONS),
        )

    def countable(self, islands: list[Island]) -> list[Island]:
        return [island for island in islands if island.report]

    def migration_clock(self, record: IslandRecord) -> float:
        return self.state.search_seconds

    def settle(self, island: Island, report: Report, gain: float) -> None:
        record = island.record
        credit(self.state, record, gain, report.seconds)
        record.debt = self._debt_to(island) - report.seconds
        self._paid[island.index] = self._earned[record.algorithm]
        for name, share in shares(self.state, self.counts, self.priors).items():
            self._earned[name] += share * report.seconds

    def _debt_to(self, island: Island) -> float:
        """An island can use one core at most, so it must not bank what it cannot spend."""
        earned = self._earned[island.record.algorithm]
        unpaid = earned - self._paid.setdefault(island.index, earned)
        return min(island.record.debt + unpaid, 2 * _TURN_SECONDS)


class ReproduciblePacing(Pacing):
    """Turns are quotas of evaluations, and count strictly in rotation.

    A quota depends on the turns before it alone: not on the clock, the workers or the budget.
    A run is thus a prefix of one fixed series of turns, wherever it is stopped and resumed.
    """

    waits_for_last_turns = False
    _LEAST_QUOTA = 200
    _GROWTH = 0.03  # a quota's share of the evaluations so far; it bounds the overshoot
    _ROUND_GROWTH = 0.06  # the same for all islands' quotas together, so that they meet often
    _DIVIDED_ROUND_GROWTH = 0.025  # segments gain only as often as their borders move
    _NODE_VISITS = 40_000_000

    def __init__(self, shop: Shop, state: RunState) -> None:
        super().__init__(shop, state)
        self._evaluations = state.evaluations
        is_divided = divisions(shop, state.settings.objectives)
        self._round_growth = self._DIVIDED_ROUND_GROWTH if is_divided else self._ROUND_GROWTH

    def in_line(self, islands: list[Island]) -> list[Island]:
        return sorted(islands, key=self._place_in_line)

    def turn(self, island: Island) -> Turn:
        record = island.record
        return Turn(math.inf, max(record.quota, self._LEAST_QUOTA), record.mailbox, True)

    def countable(self, islands: list[Island]) -> list[Island]:
        first = min(islands, key=self._place_in_line, default=None)
        return [first] if first and first.report else []

    def migration_clock(self, record: IslandRecord) -> float:
        return record.turns * _TURN_SECONDS

    def settle(self, island: Island, report: Report, gain: float) -> None:
        state, record = self.state, island.record
        credit(state, record, gain, report.evaluations)
        self._evaluations += report.evaluations
        portions = shares(state, self.counts, self.priors)
        growth = min(self._GROWTH, self._round_growth / self.counts.total())
        full = min(growth * self._evaluations, self._NODE_VISITS / (self.shop.operations + 100))
        record.quota = int(full * portions[record.algorithm] / max(portions.values()))
        state.next_turn = (island.index + 1) % len(state.islands)

    def _place_in_line(self, island: Island) -> int:
        return (island.index - self.state.next_turn) % len(self.state.islands)
