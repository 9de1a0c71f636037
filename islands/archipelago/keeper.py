"""The archive actor, and its replacement from the driver's copy."""

import logging
from typing import Any

import ray

from islands.archipelago.actors import ArchiveActor, Exchange, Reply
from islands.archipelago.exchange import Post
from islands.archipelago.nodes import on_node
from islands.archipelago.signals import StopSignal

log = logging.getLogger("islands")


class Keeper:
    def __init__(self, post: Post, node_id: str, stop: StopSignal) -> None:
        self._post, self._node_id, self._stop = post, node_id, stop
        self._actor = self._spawn()
        self._starting: Any = self._actor.exchange.remote([])

    @property
    def is_ready(self) -> bool:
        if self._starting and ray.wait([self._starting], timeout=0)[0]:
            self._starting = None
        return not self._starting

    def exchange(self, requests: list[Exchange]) -> list[Reply]:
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
        return ArchiveActor(*self._post.archive_arguments()).exchange(requests)

    def close(self) -> None:
        ray.kill(self._actor)

    def _spawn(self) -> Any:
        actor: Any = ray.remote(ArchiveActor)
        placed = actor.options(num_cpus=0, scheduling_strategy=on_node(self._node_id))
        return placed.remote(*self._post.archive_arguments())
