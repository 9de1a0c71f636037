"""The two kinds of actor. They are plain classes; the fleet puts them on Ray."""

import math
import time
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from solver.algorithms.state import within
from solver.algorithms.team import ALONE, Rank, SharedState
from solver.algorithms.warm_up import Blueprint, warm_up
from solver.arrays import Ints, NamedArrays
from solver.model.limits import UNLIMITED
from solver.pareto.archive import Archive, Change
from solver.pareto.points import Solutions

_MAX_IDLE_STEPS = 10_000
_NO_ROWS = np.zeros(0, np.int64)
_STEP_SECONDS = 0.05
_LAST_WORD_SECONDS = 0.3  # a search that hurries for the deadline ends this much before it


class Turn(NamedTuple):
    """An island searches until it has spent the seconds or the evaluations."""

    seconds: float
    evaluations: int
    migrants: Solutions
    wants_state: bool
    seconds_left: float = math.inf  # of the run
    most_emigrants: int = UNLIMITED  # the others wait for its next turn
    most_saved: int = UNLIMITED  # members of its own front, in its state
    rank: Rank = ALONE
    update: NamedArrays | None = None


class Report(NamedTuple):
    """What an island sends back after a turn."""

    emigrants: Solutions
    evaluations: int
    seconds: float
    state: NamedArrays | None
    team_report: NamedArrays
    bounds: dict[str, int]  # that it has proved


class IslandActor:
    """Hosts one algorithm, and runs it for one turn at a time."""

    _has_kernels = False

    def load_kernels(self, blueprint: Blueprint) -> None:
        """Load or compile what the `blueprint` needs. That runs our own code alone, and so ends."""
        if not self._has_kernels:
            warm_up(blueprint)
            self._has_kernels = True

    def prepare(self, blueprint: Blueprint, seed: int, state: NamedArrays) -> str | None:
        """Build the algorithm from its `blueprint` and `seed`, and restore its `state`.

        If the state is unusable, the island starts afresh, and the result says why.
        """
        shop, objectives, entry, parameters = blueprint
        self.load_kernels(blueprint)
        arguments = shop, objectives, entry.parameters(parameters), seed
        self.algorithm, self._functions = entry.load()(*arguments), None
        if len(self.algorithm._problem.formulas.schedule):
            from solver.encoding.functions import functions_of

            self._functions = functions_of(shop)
        try:
            if state:
                self.algorithm.restore(state)
        except Exception as error:
            self.algorithm = entry.load()(*arguments)
            return f"{type(error).__name__}: {error}"
        return None

    def take_turn(self, turn: Turn) -> Report:
        """Take in what the `turn` brings, search within its limits, and report."""
        algorithm, started, update = self.algorithm, time.perf_counter(), turn.update or {}
        if turn.migrants.size:
            algorithm.immigrate(turn.migrants)
        if news := within("news.", update):
            algorithm.immigrate(Solutions(**news))
        algorithm._receive_update(turn.rank, update)
        spent = self._search(turn, started)
        emigrants = algorithm._some_emigrants(turn.most_emigrants)
        team_report = algorithm._team_report() if turn.rank.team_size > 1 else {}
        state = self.state(turn.most_saved) if turn.wants_state else None
        seconds = time.perf_counter() - started
        return Report(emigrants, spent, seconds, state, team_report, algorithm._proved_bounds())

    def state(self, most_saved: int) -> NamedArrays:
        """The algorithm's state, with at most `most_saved` members of its front."""
        return self.algorithm._lean_state(most_saved)

    def _search(self, turn: Turn, started: float) -> int:
        algorithm, before, spent, idle_steps = self.algorithm, self.algorithm.evaluations, 0, 0
        while spent < turn.evaluations:
            elapsed = time.perf_counter() - started
            if elapsed >= turn.seconds and algorithm.evaluations:
                break
            algorithm._context.seconds_left = turn.seconds_left - elapsed - _LAST_WORD_SECONDS
            algorithm.step(min(turn.evaluations - spent, self._longest_step(turn)))
            if self._functions:
                self._functions.require_no_failure(algorithm.shop)
            idle_steps = idle_steps + 1 if algorithm.evaluations == before + spent else 0
            if idle_steps > _MAX_IDLE_STEPS:
                raise RuntimeError(f"{_MAX_IDLE_STEPS} steps in a row evaluated nothing")
            spent = algorithm.evaluations - before
        return spent

    def _longest_step(self, turn: Turn) -> int:
        """Steps are sized for kernels, so a slow function could carry one far past the deadline."""
        if not (self._functions and self._functions.slow) or turn.seconds_left == math.inf:
            return UNLIMITED
        return 1 + int(_STEP_SECONDS / (self._functions.seconds or _STEP_SECONDS))


class Exchange(NamedTuple):
    """What the archive is asked after one island's turn."""

    island: int
    emigrants: Solutions
    seen: int  # the newest serial that the island has been offered as migrants
    wanted: int  # how many migrants it may get
    news_seen: int = 0  # the newest serial that it has been offered as news
    rank: Rank = ALONE
    algorithm: str = ""
    team_report: NamedArrays | None = None
    seconds_left: float = math.inf


class Reply(NamedTuple):
    """The archive's answer, with the rows that the island gets as migrants and as news."""

    change: Change
    migrants: Ints
    news: Ints
    decision: NamedArrays


class ArchiveActor:
    """Keeps the global front, and what each team holds in common.

    Replies name rows, since the driver's copy has the same genes.
    """

    def __init__(
        self, archive: Archive, capacity: int, shared_states: dict[str, SharedState]
    ) -> None:
        self.archive, self.capacity, self.shared_states = archive, capacity, deepcopy(shared_states)

    def exchange(self, requests: list[Exchange]) -> list[Reply]:
        """Answer the `requests` in order."""
        return [self._reply(request) for request in requests]

    def _reply(self, request: Exchange) -> Reply:
        island, emigrants, rank = request.island, request.emigrants, request.rank
        change = Change(_NO_ROWS, _NO_ROWS, 0.0)
        if emigrants.size:
            change = self.archive.judge(emigrants.points, self.capacity)
            self.archive = self.archive.apply(change, emigrants, island)
        migrants, news, decision = _NO_ROWS, _NO_ROWS, {}
        if request.wanted:
            migrants = self.archive.migrant_rows(island, request.seen, request.wanted)
        if rank.message_rows:
            news = self.archive.news_rows(island, request.news_seen, rank.message_rows)
        if request.team_report:
            shared = self.shared_states[request.algorithm]
            decision = shared.judge(request.team_report, rank, request.seconds_left)
        return Reply(change, migrants, news, decision)
