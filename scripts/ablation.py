"""What one search of `tabu` or `greedy` gains: a lone island with and without it, side by side.

INSTANCE may be a run folder, for its shop. SEARCH is a name in the island's portfolio,
such as `levelling`, `relaxed` or `sweeps`.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import Any

import click
import numpy as np

from islands import load_run, read_shop
from solver.algorithms.own.portfolio import Portfolio
from solver.algorithms.registry import built_in, filling
from solver.algorithms.warm_up import Blueprint, warm_up
from solver.arrays import Ints
from solver.model.shop import Shop
from solver.pareto.indicators import hypervolume


def _drop(portfolio: Any, search: str) -> None:
    """Take a `search` out of a `portfolio`, and out of those within it."""
    for name, own in portfolio.searches.items():
        if name.partition(".")[0] == search:
            del portfolio.shares[name]
        elif isinstance(inner := getattr(own, "portfolio", own), Portfolio):
            _drop(inner, search)


def _front(shop: Shop, objectives: list[str], dropped: str, seconds: float, seed: int) -> Ints:
    entry = built_in(filling(shop, 1)[0])
    warm_up(Blueprint(shop, tuple(objectives), entry, {}))
    if dropped == "smoothing":  # It only gives the starts of two others.
        for module in ("memetic", "sweeps"):
            search: Any = import_module(f"solver.algorithms.own.{module}.search")
            search.is_worth_smoothing = lambda _: False
    island: Any = entry.load()(shop, objectives, entry.parameters({}), seed)
    _drop(island.portfolio, dropped)
    stop = time.perf_counter() + seconds
    while (left := stop - time.perf_counter()) > 0:
        island._context.seconds_left = left
        island.step(10**6)
    return np.array(island.front.points)


@click.command(help=__doc__)
@click.argument("instance")
@click.argument("search")
@click.option("--objectives", default="makespan", show_default=True)
@click.option("--time", "seconds", default=10.0, show_default=True)
@click.option("--seeds", default=3, show_default=True)
def main(instance: str, search: str, objectives: str, seconds: float, seeds: int) -> None:
    shop = load_run(instance).shop if Path(instance, "run.json").exists() else read_shop(instance)
    names = objectives.split(",")
    with ProcessPoolExecutor(2, max_tasks_per_child=1) as pool:
        runs = [
            pool.submit(_front, shop, names, dropped, seconds, seed)
            for seed in range(1, seeds + 1)
            for dropped in ("", search)
        ]
        fronts = [run.result() for run in runs]
    low, high = np.vstack(fronts).min(axis=0), np.vstack(fronts).max(axis=0)
    for label, own in (("with", fronts[::2]), ("without", fronts[1::2])):
        least = np.mean([front.min(axis=0) for front in own], axis=0).round(1)
        volumes = [hypervolume((front - low) / np.maximum(high - low, 1)) for front in own]
        volume = f", hypervolume {np.mean(volumes):.3f}" * (len(names) > 1)
        click.echo(f"{label} {search}: least {least.tolist()} ticks{volume}")


if __name__ == "__main__":
    main()
