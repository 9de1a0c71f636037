"""The island actors: where each lives, what it is doing, and its replacement when it fails."""

import logging
import math
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import ray

from islands.archipelago.actors import IslandActor, Report, Turn
from islands.archipelago.faults import DIED, HUNG, OUT_OF_MEMORY, Fault, Faults, own_error
from islands.archipelago.nodes import Node, Nodes, on_node
from islands.archipelago.signals import StopSignal
from islands.runs.state import IslandRecord, RunState
from solver.algorithms.warm_up import Blueprint
from solver.arrays import NamedArrays
from solver.errors import ObjectiveError

log = logging.getLogger("islands")

_LATE_SECONDS, _HUNG_SECONDS = 5.0, 900.0  # past a call's expected end


@dataclass(eq=False)
class Island:
    """An island's actor and what it is doing. What checkpoints hold of it is in its `record`."""

    index: int
    record: IslandRecord
    actor: Any = None
    node: Node | None = None
    call: Any = None  # the start-up or the turn under way
    loading: Any = None  # the first part of the start-up, which may have to compile
    due_at: float = math.inf  # when that call should end
    is_ready: bool = False
    report: Report | None = None  # a finished turn that does not count yet
    is_moving: bool = False
    saved_at: float = 0.0
    most_saved: int = 0  # as its last turn said
    faults: Faults = field(default_factory=Faults)

    @property
    def is_searching(self) -> bool:
        return self.is_ready and self.call is not None

    @property
    def is_idle(self) -> bool:
        return self.is_ready and self.call is None and self.report is None


class Fleet:
    """Actors reserve no CPU, since they take turns; the fleet keeps within each node's cores."""

    def __init__(
        self, state: RunState, blueprints: dict[str, Blueprint], nodes: Nodes, stop: StopSignal
    ) -> None:
        self.islands: list[Island] = []
        self.resting: list[Island] = []  # for want of memory
        self.state, self.blueprints, self.nodes, self._stop = state, blueprints, nodes, stop
        self._actor_class: Any = ray.remote(IslandActor)
        self._shipped = {name: ray.put(blueprint) for name, blueprint in blueprints.items()}

    def add(self, index: int, record: IslandRecord) -> None:
        """Start the island with this `index` and `record`."""
        self.islands.append(Island(index, record))
        self.spawn(self.islands[-1])

    def busy_cores(self) -> Counter[str]:
        """Count the searching islands on each node. One that is far past its turn may be hung, and
        does not count.
        """
        late = time.monotonic() - _LATE_SECONDS
        busy = (island for island in self.islands if island.is_searching and island.due_at > late)
        return Counter(island.node.id for island in busy if island.node)

    def still_loading(self) -> list[Island]:
        """The islands that are loading or compiling their kernels, and so are not late."""
        calls = {island.loading: island for island in self.islands if island.loading is not None}
        for call in ray.wait(list(calls), num_returns=len(calls), timeout=0)[0] if calls else ():
            island = calls.pop(call)
            island.loading, island.due_at = None, time.monotonic()
        return list(calls.values())

    def begin_turn(self, island: Island, turn: Turn) -> None:
        """Send an `island` its `turn`, without waiting for it."""
        island.call, island.most_saved = island.actor.take_turn.remote(turn), turn.most_saved
        island.due_at = time.monotonic() + min(2 * turn.seconds, _HUNG_SECONDS)

    def collect(self, timeout: float) -> None:
        """Wait for a call to end, then take in all that have, replacing islands that failed."""
        by_call = {island.call: island for island in self.islands if island.call is not None}
        if not by_call:
            time.sleep(timeout)
        elif ray.wait(list(by_call), timeout=timeout)[0]:
            for call in ray.wait(list(by_call), num_returns=len(by_call), timeout=0)[0]:
                try:
                    self._take_in(by_call[call], ray.get(call))
                except ray.exceptions.RayError as error:
                    if isinstance(cause := getattr(error, "cause", None), ObjectiveError):
                        raise cause from None
                    self._replace(by_call[call], fault_of(error))

    def survey(self) -> None:
        """Restart what is hung, homeless or rested, and move waiting islands to spare cores."""
        self.nodes.refresh()
        now = time.monotonic()
        for island in [i for i in self.islands if i.call and now > i.due_at + _HUNG_SECONDS]:
            self._replace(island, HUNG)
        for island in [i for i in self.resting if now >= i.faults.rests_until][:1]:
            self.resting.remove(island)
            self.islands.append(island)
        for island in self.islands:
            if island.node and island.node.id not in self.nodes.usable:
                log.warning("node %s is lost; %s moves", island.node.address, island.record.label)
                self._retire(island)
            if not island.node and now >= island.faults.rests_until:
                self.spawn(island)
        spare = self._spare_cores()
        room = sum(max(cores, 0) for cores in spare.values())
        room -= sum(island.is_moving for island in self.islands)
        for island in self.islands:
            if room > 0 and island.node and spare[island.node.id] < 0 and not island.is_moving:
                island.is_moving, room = True, room - 1
                spare[island.node.id] += 1

    def fetch_states(self, timeout: float) -> None:
        """Ask the idle islands for their states, and wait for at most `timeout` seconds."""
        idle = (island for island in self.islands if island.is_idle and island.most_saved)
        calls = {island.actor.state.remote(island.most_saved): island for island in idle}
        ready = ray.wait(list(calls), num_returns=len(calls), timeout=timeout)[0] if calls else ()
        for call in ready:
            with suppress(ray.exceptions.RayError):
                calls[call].record.state = _owned(ray.get(call))

    def close(self) -> None:
        for island in self.islands:
            self._retire(island)

    def spawn(self, island: Island) -> None:
        """Start an island's actor from its saved state, on the node with the most room."""
        self._retire(island)
        if not self.nodes.usable:
            return  # until a node joins
        spare, record = self._spare_cores(), island.record
        island.node = max(self.nodes.usable.values(), key=lambda node: spare[node.id] / node.cores)
        record.node = island.node.address
        if not self.state.settings.is_reproducible:
            record.news_seen = 0  # its state may be old, or hold only a sample of its front
        placed = self._actor_class.options(num_cpus=0, scheduling_strategy=on_node(island.node.id))
        island.actor, island.due_at = placed.remote(), time.monotonic()
        blueprint = self._shipped[record.algorithm]
        island.loading = island.actor.load_kernels.remote(blueprint)
        island.call = island.actor.prepare.remote(blueprint, record.seed, record.state)

    def _spare_cores(self) -> Counter[str]:
        spare = Counter({key: node.cores for key, node in self.nodes.usable.items()})
        spare.subtract(island.node.id for island in self.islands if island.node)
        return spare

    def _take_in(self, island: Island, result: Report | str | None) -> None:
        island.is_ready, island.call, island.loading = True, None, None
        if isinstance(result, Report):
            island.report = result._replace(state=result.state and _owned(result.state))
            island.faults.in_a_row = 0
        elif result:
            self._start_afresh(island, f"its saved state is unusable ({result})")

    def _start_afresh(self, island: Island, cause: str) -> None:
        log.warning("island %s starts again from the front: %s", island.record.label, cause)
        self.state.start_afresh(island.record)

    def _retire(self, island: Island) -> None:
        if island.actor is not None:
            ray.kill(island.actor)
        island.actor = island.node = island.call = island.loading = island.report = None
        island.is_ready = island.is_moving = False

    def _replace(self, island: Island, fault: Fault) -> None:
        if self._stop.number:  # the signal may have ended a Ray that is not our own
            island.call, island.is_ready = None, False
            return
        record, faults = island.record, island.faults
        self._retire(island)
        may_rest = fault is OUT_OF_MEMORY and len(self.islands) > 1
        pause = faults.rest() if may_rest else faults.strike(fault)
        if faults.are_too_many:
            often = " keeps failing and" * bool(record.restarts)
            log.error("island %s%s is dropped: %s", record.label, often, fault.cause)
            record.error = fault.cause
            self.islands.remove(island)
            return
        record.restarts += 1
        if may_rest:
            self.islands.remove(island)
            self.resting.append(island)
            fewer = f"the run goes on with fewer islands ({len(self.islands)})"
            log.warning(
                "%s: %s, and tries %s again in %d s", fault.cause, fewer, record.label, pause
            )
        elif faults.point_to_the_state and record.state:
            self._start_afresh(island, f"it keeps failing from its saved state ({fault.cause})")
        else:
            log.warning("island %s restarts from its last state: %s", record.label, fault.cause)
        if not pause:
            self.nodes.refresh()
            self.spawn(island)


def fault_of(error: ray.exceptions.RayError) -> Fault:
    """Tell from Ray's `error` whether an actor ran out of memory, failed by itself, or died."""
    cause = error.cause if isinstance(error, ray.exceptions.RayTaskError) else None
    if isinstance(cause or error, ray.exceptions.OutOfMemoryError | MemoryError):
        return OUT_OF_MEMORY
    return own_error(cause) if cause else DIED


def _owned(arrays: NamedArrays) -> NamedArrays:
    """Ray gives views into its object store, whose memory goes to others once we disconnect."""
    return {name: array.copy() for name, array in arrays.items()}
