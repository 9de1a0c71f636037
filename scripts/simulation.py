"""The real coordinator and archive, with every island in this process and no Ray.

A reproducible run gives the same front here as on a cluster, in far less memory.
"""

from collections.abc import Sequence
from contextlib import closing
from types import SimpleNamespace
from typing import Any

from islands.archipelago.actors import ArchiveActor, IslandActor, Turn
from islands.archipelago.coordinator import Coordinator
from islands.archipelago.exchange import Messenger
from islands.archipelago.fleet import Fleet, Island
from islands.archipelago.nodes import Node
from islands.archipelago.portfolio import blueprints_of, checked_entries
from islands.archipelago.signals import StopSignal
from islands.runs.saver import Saver
from islands.runs.settings import Settings
from islands.runs.state import RunState, new_state
from solver.algorithms.warm_up import Blueprint
from solver.model.schedule import default_front_size
from solver.model.shop import Shop

_HERE = Node("here", "here", 1)


class InProcessFleet(Fleet):
    def __init__(self, blueprints: dict[str, Blueprint]) -> None:
        self.blueprints, self.islands, self.resting = blueprints, [], []
        self.nodes: Any = SimpleNamespace(cores=1)

    def spawn(self, island: Island) -> None:
        record = island.record
        island.actor, island.node, island.is_ready = IslandActor(), _HERE, True
        island.actor.prepare(self.blueprints[record.algorithm], record.seed, record.state)

    def begin_turn(self, island: Island, turn: Turn) -> None:
        island.report = island.actor.take_turn(turn._replace(wants_state=False))

    def collect(self, timeout: float) -> None:
        pass

    def survey(self) -> None:
        pass


def simulate(
    shop: Shop,
    objectives: Sequence[str],
    portfolio: Sequence[str],
    evaluations: int,
    seed: int,
    migrants: int = 10,
    coordinator: type[Coordinator] = Coordinator,
) -> RunState:
    settings = Settings(
        objectives=tuple(objectives),
        islands=tuple(portfolio),
        time=None,
        evals=evaluations,
        seed=seed,
        workers=1,
        migration_interval=1.0,
        migrants=migrants,
        front_size=default_front_size(shop),
        checkpoint_every=1e9,
    )
    state, entries = new_state(shop, settings), checked_entries(shop, (), {})
    messenger, fleet = (
        Messenger(shop, state, entries),
        InProcessFleet(blueprints_of(shop, settings, entries)),
    )
    archive: Any = ArchiveActor(*messenger.archive_arguments())
    with closing(Saver(shop, None)) as saver:
        coordinator(messenger, fleet, archive, saver, StopSignal(), None).run()
        saver.result(state)  # verifies every schedule
    return state
