"""The driver's side of the archive actor: it keeps a copy, from which the actor is replaced."""

import logging
from typing import Any

import ray

from islands.archipelago.actors import ArchiveActor, Exchange
from islands.archipelago.nodes import on_node
from islands.archipelago.signals import StopSignal
from islands.runs.state import RunState
from solver.arrays import Ints
from solver.pareto.archive import Change
from solver.pareto.points import Solutions

log = logging.getLogger("islands")


class Keeper:
    def __init__(self, state: RunState, node_id: str, stop: StopSignal) -> None:
        self.state, self._node_id, self._stop = state, node_id, stop
        self._actor = self._spawn()
        self._starting: Any = self._actor.exchange.remote([])

    @property
    def is_ready(self) -> bool:
        if self._starting and ray.wait([self._starting], timeout=0)[0]:
            self._starting = None
        return not self._starting

    def exchange(self, requests: list[Exchange]) -> list[tuple[Change, Solutions, int]]:
        """For each request: the change to the front, the migrants, and the newest serial."""
        state, results = self.state, []
        for request, (change, rows) in zip(requests, self._replies(requests), strict=True):
            state.archive = state.archive.apply(change, request.emigrants, request.island)
            results.append((change, state.archive.solutions.take(rows), state.archive.newest))
        return results

    def close(self) -> None:
        ray.kill(self._actor)

    def _replies(self, requests: list[Exchange]) -> list[tuple[Change, Ints]]:
        if self.is_ready and not self._stop.number:
            reply = self._actor.exchange.remote(requests)
            try:
                while not ray.wait([reply], timeout=0.2)[0]:
                    if self._stop.number:
                        break
                else:
                    return ray.get(reply)
            except ray.exceptions.RayActorError:
                log.warning("the archive actor died, and is replaced from the driver's copy")
                self._actor = self._spawn()
        # While the actor starts, the driver stands in, and queues the same work for it.
        if not self._stop.number:
            self._starting = self._actor.exchange.remote(requests)
        return ArchiveActor(self.state.archive, self.state.settings.front_size).exchange(requests)

    def _spawn(self) -> Any:
        actor: Any = ray.remote(ArchiveActor)
        placed = actor.options(num_cpus=0, scheduling_strategy=on_node(self._node_id))
        return placed.remote(self.state.archive, self.state.settings.front_size)
