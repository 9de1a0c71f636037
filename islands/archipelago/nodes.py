"""The machines of a Ray session, and whether each runs this very code."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from islands.archipelago.signals import StopSignal
from solver.errors import InputError

log = logging.getLogger("islands")

_PROBE_SECONDS, _LAUNCH_SECONDS = 20, 600


class Node(NamedTuple):
    id: str
    address: str
    cores: int


def on_node(node_id: str) -> NodeAffinitySchedulingStrategy:
    return NodeAffinitySchedulingStrategy(node_id, soft=False)


def _probe() -> Callable[[], str]:
    # A nested function travels by value, so it also runs where the package is missing.
    def installed_code() -> str:
        import hashlib
        from pathlib import Path

        try:
            import islands
            import solver

            paths = [
                p for m in (islands, solver) for p in sorted(Path(m.__path__[0]).rglob("*.py"))
            ]
            digest = hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()
            return f"shop-islands {islands.__version__} ({digest[:8]})"
        except (ImportError, AttributeError):
            return "no shop-islands"

    return installed_code


class Nodes:
    """The usable nodes. Another node becomes usable once it has shown the driver's code."""

    def __init__(self, *, is_private: bool) -> None:
        self.own_id: str = ray.get_runtime_context().get_node_id()
        self.usable: dict[str, Node] = {}
        self._trusted = {self.own_id} if is_private else set()
        self._probes: dict[str, Any] = {}
        self._refused: set[str] = set()

    @property
    def cores(self) -> int:
        return sum(node.cores for node in self.usable.values())

    @contextmanager
    def asking_for(self, workers: int | None) -> Iterator[None]:
        """Islands reserve no CPU, so an autoscaler must be told. Its one request is shared by all
        of a cluster's jobs, and so is left alone while the cluster is large enough.
        """
        from ray.autoscaler.sdk import request_resources

        present, wanted = int(ray.cluster_resources().get("CPU", 0)), workers or 1
        if wanted <= present:
            yield
            return
        log.warning(
            "Ray has %d CPUs for %d workers: no more islands than CPUs search at once. "
            "An autoscaler, if there is one, has been asked for the rest",
            present,
            wanted,
        )
        request_resources(num_cpus=wanted)
        try:
            yield
        finally:
            # A call to a cluster that is gone never returns.
            withdrawal = threading.Thread(target=request_resources, daemon=True)
            withdrawal.start()
            withdrawal.join(2)

    def require_all_usable(self, stop: StopSignal, *, is_patient: bool) -> None:
        started, patience = time.monotonic(), _LAUNCH_SECONDS if is_patient else _PROBE_SECONDS
        while not (complaints := self._survey()):
            waited = time.monotonic() - started
            if waited > (_PROBE_SECONDS if self.usable else patience):
                break
            if self.usable and not self._probes:
                break
            stop.check()
            time.sleep(0.05)
        if complaints:
            raise InputError(complaints[0])
        if not self.usable:
            advice = "" if is_patient else f"; with --workers it waits {_LAUNCH_SECONDS} s for them"
            raise InputError(f"no node of the cluster offered a CPU within {patience} s{advice}")

    def refresh(self) -> None:
        for complaint in self._survey():
            log.warning("%s; it is left out", complaint)

    def _survey(self) -> list[str]:
        alive = {
            node["NodeID"]: Node(node["NodeID"], node["NodeManagerAddress"], cores)
            for node in ray.nodes()
            if node["Alive"] and (cores := int(node["Resources"].get("CPU", 0)))
        }
        for node_id in alive.keys() - self._trusted - self._refused - self._probes.keys():
            task = ray.remote(num_cpus=0, max_calls=1)(_probe())
            self._probes[node_id] = task.options(scheduling_strategy=on_node(node_id)).remote()
        complaints = []
        for node_id, probe in list(self._probes.items()):
            if node_id not in alive or ray.wait([probe], timeout=0)[0]:
                del self._probes[node_id]
                if node_id in alive:
                    complaints += self._judge(alive[node_id], probe)
        self.usable = {key: node for key, node in alive.items() if key in self._trusted}
        return complaints

    def _judge(self, node: Node, probe: Any) -> list[str]:
        try:
            theirs = ray.get(probe)
        except ray.exceptions.RayError:
            theirs = "a Python that cannot start a worker"
        ours = _probe()()
        (self._trusted if theirs == ours else self._refused).add(node.id)
        if theirs == ours:
            return []
        return [f"node {node.address} has {theirs}, but needs this version of the package, {ours}"]
