"""The real coordinator, archive actor and saver, serving simulated islands through a real Ray.

A simulated island sleeps through its turn, then replays what a real one reported: its state, its
team_report, and as many emigrants as it may send. They are drawn from more nondominated schedules
than the front can hold, so the front stays at its cap and keeps changing.
"""

import asyncio
import math
import threading
import time
from contextlib import closing
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import click
import numpy as np
import psutil

import islands
from islands.archipelago import session
from islands.archipelago.actors import IslandActor, Report, Turn
from islands.archipelago.archive_client import ArchiveClient
from islands.archipelago.coordinator import Coordinator
from islands.archipelago.exchange import Messenger
from islands.archipelago.fleet import Fleet, Island
from islands.archipelago.nodes import Node
from islands.archipelago.portfolio import blueprints_of, checked_entries
from islands.archipelago.signals import StopSignal
from islands.runs.folder import RunFolder
from islands.runs.saver import Saver
from islands.runs.settings import Settings
from islands.runs.state import new_state
from solver.algorithms.team import Rank
from solver.algorithms.warm_up import Blueprint
from solver.model.limits import UNLIMITED
from solver.model.schedule import gene_count
from solver.pareto.points import Solutions, is_nondominated, no_solutions

OBJECTIVES = ("makespan", "setup_cost", "total_tardiness", "total_workload", "idle_time")
_FRONT_SIZE = 1000


class Replayer:
    def __init__(self, reports: dict[str, Report], stock: Solutions) -> None:
        self.reports, self.stock, self.random = reports, stock, np.random.default_rng(1)
        self.ended: dict[int, float] = {}
        self.turns: list[tuple[float, float, float]] = []  # its start, the wait before, its length

    async def take_turn(self, index: int, algorithm: str, turn: Turn) -> Report:
        started = time.time()
        if index in self.ended:
            self.turns.append((started, started - self.ended[index], turn.seconds))
        await asyncio.sleep(turn.seconds)
        rows = self.random.integers(self.stock.size, size=min(turn.most_emigrants, 140))
        recorded, self.ended[index] = self.reports[algorithm], time.time()
        state = recorded.state if turn.wants_state else None
        return recorded._replace(emigrants=self.stock.take(rows), seconds=turn.seconds, state=state)

    async def log(self) -> list[tuple[float, float, float]]:
        return self.turns


class Crowd(Fleet):
    replayer: Any

    def spawn(self, island: Island) -> None:
        call = partial(self.replayer.take_turn.remote, island.index, island.record.algorithm)
        island.actor = SimpleNamespace(take_turn=SimpleNamespace(remote=call))
        island.node, island.is_ready = self.nodes.usable["all"], True

    def fetch_states(self, timeout: float) -> None:
        pass


def _record(blueprints: dict[str, Blueprint], count: int) -> tuple[dict[str, Report], Solutions]:
    shop = blueprints["tabu"].shop
    reports, stock = {}, no_solutions(len(OBJECTIVES), gene_count(shop))
    turn = Turn(0.5, UNLIMITED, stock, True, most_saved=8, rank=Rank(0, count, 4))
    for name, blueprint in blueprints.items():
        (actor := IslandActor()).prepare(blueprint, 1, {})
        for _ in range(40 if name == "tabu" else 1):
            reports[name] = actor.take_turn(turn)
            stock = stock.join(reports[name].emigrants)
    return reports, stock.take(is_nondominated(stock.points))


class WatchedSaver(Saver):
    """Notes each save's start and end, and the memory that the process grew by meanwhile."""

    saves: list[tuple[float, float, float]]

    def _write(self, *given: Any) -> Any:
        memory, done, started = psutil.Process().memory_info, threading.Event(), time.time()
        samples = [memory().rss - memory().shared]

        def sample() -> None:
            while not done.wait(0.05):
                samples.append(memory().rss - memory().shared)

        threading.Thread(target=sample).start()
        try:
            return super()._write(*given)
        finally:
            done.set()
            self.saves.append((started, time.time(), (max(samples) - samples[0]) / 1e6))


@click.command(help=__doc__)
@click.argument("instance")
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--islands", "count", default=1000, show_default=True)
@click.option("--time", "seconds", default=200.0, show_default=True)
def main(instance: str, out: Path, count: int, seconds: float) -> None:
    shop, folder = islands.read_shop(instance), RunFolder(out)
    settings = Settings(OBJECTIVES, None, seconds, None, 1, None, 1.0, 10, _FRONT_SIZE, 60.0)
    state, entries = new_state(shop, settings), checked_entries(shop, (), {})
    blueprints, stop = blueprints_of(shop, settings, entries), StopSignal()
    reports, stock = _record(blueprints, count)
    store = session.object_store_bytes(count)  # as for that many real cores
    with (
        patch.object(session, "object_store_bytes", return_value=store),
        session.shared_session(None, 2),
        folder.created(shop),
        closing(WatchedSaver(shop, folder)) as saver,
    ):
        import ray

        saver.saves = []
        nodes: Any = SimpleNamespace(cores=count, usable={"all": Node("all", "", count)})
        nodes.refresh = lambda: None
        messenger, crowd = Messenger(shop, state, entries), Crowd(state, blueprints, nodes, stop)
        replayer: Any = ray.remote(Replayer)
        crowd.replayer = replayer.options(max_concurrency=2 * count).remote(reports, stock)
        ray.get(crowd.replayer.log.remote())
        archive = ArchiveClient(messenger, ray.get_runtime_context().get_node_id(), stop)
        Coordinator(messenger, crowd, archive, saver, stop, None).run()
        starts, waits, lengths = np.transpose(ray.get(crowd.replayer.log.remote()))
    click.echo(f"{len(state.islands)} islands, {stock.size} recorded, front {state.archive.size}")
    click.echo(f"{len(waits)} turns; islands waited {waits.sum() / (waits + lengths).sum():.2%}")
    minutes = ((starts - starts.min()) // 60).astype(int)
    by_minute = np.bincount(minutes, waits) / np.bincount(minutes, waits + lengths)
    click.echo(f"by minute: {', '.join(f'{share:.2%}' for share in by_minute)}")
    for began, ended, extra in saver.saves[1:]:
        during = (began < starts) & (starts < ended)
        share = waits[during].sum() / (waits + lengths)[during].sum() if during.any() else math.nan
        click.echo(f"a save: {ended - began:.1f} s, {extra:.0f} MB extra, waits of {share:.2%}")


if __name__ == "__main__":
    main()
