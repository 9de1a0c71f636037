"""The two kinds of actor. They are plain classes; the fleet puts them on Ray."""

import math
import time
from typing import NamedTuple

import numpy as np

from solver.algorithms.warm_up import Blueprint, warm_up
from solver.arrays import Ints, NamedArrays
from solver.pareto.archive import Archive, Change
from solver.pareto.points import Solutions

_MAX_IDLE_STEPS = 10_000
_LAST_WORD_SECONDS = 0.3  # a search that hurries for the deadline ends this much before it


class Turn(NamedTuple):
    """An island searches until it has spent the seconds or the evaluations."""

    seconds: float
    evaluations: int
    migrants: Solutions
    wants_state: bool
    seconds_left: float = math.inf  # of the run


class Report(NamedTuple):
    emigrants: Solutions
    evaluations: int
    seconds: float
    state: NamedArrays | None


class IslandActor:
    def prepare(self, blueprint: Blueprint, seed: int, state: NamedArrays) -> None:
        shop, objectives, entry, parameters = blueprint
        warm_up(blueprint)
        self.algorithm = entry.load()(shop, objectives, entry.parameters(parameters), seed)
        if state:
            self.algorithm.restore(state)

    def take_turn(self, turn: Turn) -> Report:
        algorithm, started = self.algorithm, time.perf_counter()
        before, spent, idle_steps = algorithm.evaluations, 0, 0
        if turn.migrants.size:
            algorithm.immigrate(turn.migrants)
        while spent < turn.evaluations and (
            not spent or time.perf_counter() - started < turn.seconds
        ):
            algorithm._seconds_left = (
                turn.seconds_left - (time.perf_counter() - started) - _LAST_WORD_SECONDS
            )
            algorithm.step(turn.evaluations - spent)
            idle_steps = idle_steps + 1 if algorithm.evaluations == before + spent else 0
            if idle_steps > _MAX_IDLE_STEPS:
                raise RuntimeError(f"{_MAX_IDLE_STEPS} steps in a row evaluated nothing")
            spent = algorithm.evaluations - before
        emigrants = algorithm.emigrants()
        state = algorithm.state() if turn.wants_state else None
        return Report(emigrants, spent, time.perf_counter() - started, state)

    def state(self) -> NamedArrays:
        return self.algorithm.state()


class Exchange(NamedTuple):
    island: int
    emigrants: Solutions
    seen: int  # the newest serial that the island has been offered
    wanted: int  # how many migrants it may get


class ArchiveActor:
    """Keeps the global front. Replies name rows, since the driver's copy has the same genes."""

    def __init__(self, archive: Archive, capacity: int) -> None:
        self.archive, self.capacity = archive, capacity

    def exchange(self, requests: list[Exchange]) -> list[tuple[Change, Ints]]:
        """For each island in turn: what its emigrants change, and the rows of its migrants."""
        replies = []
        for island, emigrants, seen, wanted in requests:
            change = Change(np.zeros(0, np.int64), np.zeros(0, np.int64), 0.0)
            if emigrants.size:
                change = self.archive.judge(emigrants.points, self.capacity)
                self.archive = self.archive.apply(change, emigrants, island)
            rows = (
                self.archive.migrant_rows(island, seen, wanted) if wanted else change.accepted[:0]
            )
            replies.append((change, rows))
        return replies
