"""Who searches next, for how long, and when a finished turn counts: by the clock, or exactly."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

from islands.archipelago.actors import Report
from islands.archipelago.fleet import Island
from islands.archipelago.shares import credit, shares
from islands.runs.state import IslandRecord, RunState
from solver.model.limits import UNLIMITED
from solver.model.shop import Shop

_TURN_SECONDS = 0.5


class Allowance(NamedTuple):
    seconds: float
    evaluations: int
    wants_state: bool


class Pacing(ABC):
    waits_for_last_turns: bool

    def __init__(self, shop: Shop, state: RunState, priors: Mapping[str, float]) -> None:
        self.shop, self.state, self.priors = shop, state, priors

    @abstractmethod
    def in_line(self, islands: list[Island]) -> list[Island]:
        """The islands, with those first that should get the next free worker."""

    @abstractmethod
    def turn(self, island: Island, workers: int) -> Allowance: ...

    @abstractmethod
    def countable(self, islands: list[Island]) -> list[Island]:
        """The islands whose finished turns may be merged now."""

    @abstractmethod
    def migration_clock(self, record: IslandRecord) -> float: ...

    @abstractmethod
    def settle(self, island: Island, report: Report, gain: float, islands: list[Island]) -> None:
        """Learn from a merged turn."""

    def _shares(self, islands: list[Island]) -> list[float]:
        return shares(self.state, [island.record for island in islands], self.priors)


class TimedPacing(Pacing):
    """Turns are slices of time, and count as they end. No island waits for another."""

    waits_for_last_turns = True

    def in_line(self, islands: list[Island]) -> list[Island]:
        return sorted(islands, key=lambda island: -island.record.debt)

    def turn(self, island: Island, workers: int) -> Allowance:
        state, settings = self.state, self.state.settings
        now, limit = state.search_seconds, settings.time or math.inf
        # Short at first for quick feedback; longer with many workers, to spare the driver.
        longest = min(max(_TURN_SECONDS, workers / 250), 1.5)
        seconds = min(longest, 0.1 + now / 10, settings.checkpoint_every / 2, limit - now)
        evaluations = UNLIMITED
        if settings.evals:
            evaluations = max(1, (settings.evals - state.evaluations) // workers)
        every = settings.checkpoint_every
        is_last_before_checkpoint = -now % every < 2 * seconds
        is_stale = now - island.saved_at > min(every / 4, 15) or not island.record.state
        wants_state = is_last_before_checkpoint or is_stale or island.is_moving
        return Allowance(seconds, evaluations, wants_state)

    def countable(self, islands: list[Island]) -> list[Island]:
        return [island for island in islands if island.report]

    def migration_clock(self, record: IslandRecord) -> float:
        return self.state.search_seconds

    def settle(self, island: Island, report: Report, gain: float, islands: list[Island]) -> None:
        credit(self.state, island.record, gain, report.seconds)
        island.record.debt -= report.seconds
        for other, share in zip(islands, self._shares(islands), strict=True):
            # An island can use one core at most, so it must not bank what it cannot spend.
            other.record.debt = min(other.record.debt + share * report.seconds, 2 * _TURN_SECONDS)


class ReproduciblePacing(Pacing):
    """Turns are quotas of evaluations, and count strictly in rotation.

    A quota depends on the turns before it alone: not on the clock, the workers or the budget.
    A run is thus a prefix of one fixed series of turns, wherever it is stopped and resumed.
    """

    waits_for_last_turns = False
    _LEAST_QUOTA = 200
    _GROWTH = 0.03  # a quota's share of the evaluations so far; it bounds the overshoot
    _ROUND_GROWTH = 0.12  # the same for all islands' quotas together, so that they meet often
    _NODE_VISITS = 40_000_000

    def in_line(self, islands: list[Island]) -> list[Island]:
        count = len(self.state.islands)
        return sorted(islands, key=lambda island: (island.index - self.state.next_turn) % count)

    def turn(self, island: Island, workers: int) -> Allowance:
        return Allowance(math.inf, max(island.record.quota, self._LEAST_QUOTA), True)

    def countable(self, islands: list[Island]) -> list[Island]:
        return [island for island in self.in_line(islands)[:1] if island.report]

    def migration_clock(self, record: IslandRecord) -> float:
        return record.turns * _TURN_SECONDS

    def settle(self, island: Island, report: Report, gain: float, islands: list[Island]) -> None:
        state = self.state
        credit(state, island.record, gain, report.evaluations)
        portions = self._shares(islands)
        growth = min(self._GROWTH, self._ROUND_GROWTH / len(islands))
        full = min(growth * state.evaluations, self._NODE_VISITS / (self.shop.operations + 100))
        island.record.quota = int(full * portions[islands.index(island)] / max(portions))
        state.next_turn = (island.index + 1) % len(state.islands)
