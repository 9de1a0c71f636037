"""The island actors: where each lives, what it is doing, and its replacement when it fails."""

import logging
import sys
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import ray
from ray import cloudpickle

from islands.archipelago.actors import IslandActor, Report, Turn
from islands.archipelago.nodes import Node, Nodes, on_node
from islands.archipelago.signals import StopSignal
from islands.runs.state import IslandRecord
from solver.algorithms.warm_up import Blueprint

log = logging.getLogger("islands")

# Three errors of its own drop an island; being killed, which is rarely its fault, takes nine.
_STRIKES_FOR_ERROR, _STRIKES_TO_DROP = 3, 9
_FORGIVEN_AFTER_SECONDS = 1800


@dataclass(eq=False)
class Island:
    index: int
    record: IslandRecord
    actor: Any = None
    node: Node | None = None
    call: Any = None  # the start-up or the turn under way
    is_ready: bool = False
    report: Report | None = None  # a finished turn that does not count yet
    is_moving: bool = False
    saved_at: float = 0.0
    strikes: int = 0
    failed_at: float = 0.0

    @property
    def is_searching(self) -> bool:
        return self.is_ready and self.call is not None

    @property
    def is_idle(self) -> bool:
        return self.is_ready and self.call is None and self.report is None


class Fleet:
    """Actors reserve no CPU, since they take turns; the fleet keeps within each node's cores."""

    def __init__(self, blueprints: dict[str, Blueprint], nodes: Nodes, stop: StopSignal) -> None:
        self.islands: list[Island] = []
        self.blueprints, self.nodes, self._stop = blueprints, nodes, stop
        self._actor_class: Any = ray.remote(IslandActor)
        self._shipped = {name: _shipped(blueprint) for name, blueprint in blueprints.items()}

    def add(self, index: int, record: IslandRecord) -> None:
        self.islands.append(Island(index, record))
        self.spawn(self.islands[-1])

    def free_cores(self) -> Counter[str]:
        free = Counter({key: node.cores for key, node in self.nodes.usable.items()})
        free.subtract(i.node.id for i in self.islands if i.node and i.is_searching)
        return free

    def begin_turn(self, island: Island, turn: Turn) -> None:
        island.call = island.actor.take_turn.remote(turn)

    def collect(self, timeout: float) -> None:
        """Wait for a call to end, then take in all that have, replacing islands that failed."""
        by_call = {island.call: island for island in self.islands if island.call is not None}
        if not by_call:
            time.sleep(timeout)
        elif ray.wait(list(by_call), timeout=timeout)[0]:
            for call in ray.wait(list(by_call), num_returns=len(by_call), timeout=0)[0]:
                island = by_call[call]
                try:
                    island.report, island.is_ready, island.call = ray.get(call), True, None
                except ray.exceptions.RayError as error:
                    self._replace(island, error)

    def follow_nodes(self) -> None:
        """Rehouse the islands of lost nodes, and send waiting ones to nodes with spare cores."""
        self.nodes.refresh()
        for island in self.islands:
            if not island.node or island.node.id not in self.nodes.usable:
                if island.node:
                    log.warning(
                        "node %s is lost; %s moves", island.node.address, island.record.label
                    )
                self.spawn(island)
        spare = self._spare_cores()
        room = sum(max(cores, 0) for cores in spare.values()) - sum(
            i.is_moving for i in self.islands
        )
        for island in self.islands:
            if room > 0 and island.node and spare[island.node.id] < 0 and not island.is_moving:
                island.is_moving, room = True, room - 1
                spare[island.node.id] += 1

    def fetch_states(self, timeout: float) -> None:
        calls = {island.actor.state.remote(): island for island in self.islands if island.is_idle}
        for call in (
            ray.wait(list(calls), num_returns=len(calls), timeout=timeout)[0] if calls else ()
        ):
            with suppress(ray.exceptions.RayError):
                calls[call].record.state = ray.get(call)

    def close(self) -> None:
        for island in self.islands:
            self._retire(island)

    def _spare_cores(self) -> Counter[str]:
        spare = Counter({key: node.cores for key, node in self.nodes.usable.items()})
        spare.subtract(island.node.id for island in self.islands if island.node)
        return spare

    def spawn(self, island: Island) -> None:
        """Start an island's actor from its saved state, on the node with the most room."""
        self._retire(island)
        if not self.nodes.usable:
            return  # until a node joins
        spare, record = self._spare_cores(), island.record
        island.node = max(self.nodes.usable.values(), key=lambda node: spare[node.id] / node.cores)
        record.node = island.node.address
        placed = self._actor_class.options(num_cpus=0, scheduling_strategy=on_node(island.node.id))
        island.actor = placed.remote()
        blueprint = self._shipped[record.algorithm]
        island.call = island.actor.prepare.remote(blueprint, record.seed, record.state)

    def _retire(self, island: Island) -> None:
        if island.actor is not None:
            ray.kill(island.actor)
        island.actor = island.node = island.call = island.report = None
        island.is_ready = island.is_moving = False

    def _replace(self, island: Island, error: ray.exceptions.RayError) -> None:
        if self._stop.number:  # the signal may have ended a Ray that is not our own
            island.call, island.is_ready = None, False
            return
        record, now = island.record, time.monotonic()
        cause, strikes = "its process or node died", 1
        if isinstance(error, ray.exceptions.RayTaskError):
            cause, strikes = f"{type(error.cause).__name__}: {error.cause}", _STRIKES_FOR_ERROR
        is_recent = now - island.failed_at < _FORGIVEN_AFTER_SECONDS
        island.strikes, island.failed_at = island.strikes * is_recent + strikes, now
        if island.strikes >= _STRIKES_TO_DROP:
            log.error("island %s keeps failing and is dropped: %s", record.label, cause)
            record.error = cause
            self._retire(island)
            self.islands.remove(island)
        else:
            log.warning("island %s restarts from its last state: %s", record.label, cause)
            record.restarts += 1
            self.nodes.refresh()
            self.spawn(island)


def _shipped(blueprint: Blueprint) -> Any:
    """Put a blueprint where actors can get it. A user's class goes whole, not by its name."""
    own = blueprint.entry.own_class
    module = sys.modules.get(own.__module__) if own else None
    if module is None or module.__name__.startswith(("solver.", "__main__")):
        return ray.put(blueprint)
    cloudpickle.register_pickle_by_value(module)
    try:
        return ray.put(blueprint)
    finally:
        cloudpickle.unregister_pickle_by_value(module)
