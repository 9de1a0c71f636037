"""The archive actor, and its replacement from the driver's copy."""

import logging
import time
from typing import Any

import ray

from islands.archipelago.actors import ArchiveActor, Exchange, Reply
from islands.archipelago.exchange import Messenger
from islands.archipelago.faults import HUNG, Fault
from islands.archipelago.fleet import fault_of
from islands.archipelago.nodes import on_node
from islands.archipelago.signals import StopSignal

log = logging.getLogger("islands")


_REPLY_SECONDS, _START_SECONDS = 3.0, 120.0


class ArchiveClient:
    """Calls the archive actor, and replaces it if it fails.

    While the actor starts, the driver stands in for it, and queues the same work for it.
    """

    def __init__(self, messenger: Messenger, node_id: str, stop: StopSignal) -> None:
        self._post, self._node_id, self._stop = messenger, node_id, stop
        self._actor: Any = None
        self._queued: Any = None  # the last call to an actor that is starting
        self._deaths, self._due_at = 0, 0.0
        self._spawn()

    def exchange(self, requests: list[Exchange]) -> list[Reply]:
        """Get a reply to each of the `requests`, from the actor or else from the driver's copy."""
        if not self._stop.number:
            try:
                if replies := self._ask(requests):
                    return replies
            except (ray.exceptions.RayError, TimeoutError) as error:
                self._replace(HUNG if isinstance(error, TimeoutError) else fault_of(error))
                self._ask(requests)
        return ArchiveActor(*self._post.archive_arguments()).exchange(requests)

    def close(self) -> None:
        if self._actor:
            ray.kill(self._actor)

    def _ask(self, requests: list[Exchange]) -> list[Reply] | None:
        if not self._actor:
            if time.monotonic() < self._due_at:
                return None
            self._spawn()
        if self._queued and not ray.wait([self._queued], timeout=0)[0]:
            if time.monotonic() > self._due_at:
                raise TimeoutError
            self._queued = self._actor.exchange.remote(requests)
            return None
        self._queued, reply = None, self._actor.exchange.remote(requests)
        deadline = time.monotonic() + _REPLY_SECONDS + 0.05 * len(requests)
        while not ray.wait([reply], timeout=0.2)[0]:
            if self._stop.number:
                return None
            if time.monotonic() > deadline:
                raise TimeoutError
        return ray.get(reply)

    def _replace(self, fault: Fault) -> None:
        """Give up the actor. After the first time, the next one starts after a pause that grows."""
        log.warning("the archive actor is replaced from the driver's copy: %s", fault.cause)
        self.close()
        self._actor, self._due_at = None, time.monotonic() + min(4**self._deaths - 1, 600)
        self._deaths += 1

    def _spawn(self) -> None:
        actor: Any = ray.remote(ArchiveActor)
        placed = actor.options(num_cpus=0, scheduling_strategy=on_node(self._node_id))
        self._actor = placed.remote(*self._post.archive_arguments())
        self._queued = self._actor.exchange.remote([])
        self._due_at = time.monotonic() + _START_SECONDS
