"""Measure the search against published fronts and papers. The figures are in docs/benchmarks.md."""

import time
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

import islands
from islands.archipelago.session import shared_session
from islands.cli.output import print_table
from islands.experiments.bench import shops_of
from scripts.fronts import known_fronts
from scripts.relabelling import relabelled
from solver.algorithms.papers.ensha import Ensha
from solver.algorithms.registry import built_in
from solver.algorithms.warm_up import Blueprint, warm_up
from solver.arrays import Ints
from solver.formats.catalogue import listing_named
from solver.model.objectives import default_objectives
from solver.pareto import indicators
from solver.pareto.points import cover_matrix

SEEDS = range(1, 6)


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("source", type=click.Choice(["proved", "aea", "nsga3", "zangari"]))
@click.argument("sets", nargs=-1)
@click.option("--time", "seconds", default=10.0, show_default=True)
@click.option("--islands", "portfolio")
@click.option("--relabellings", default=0, help="Run on so many shuffled copies of each instead.")
def points(
    source: str, sets: tuple[str, ...], seconds: float, portfolio: str | None, relabellings: int
) -> None:
    """Which of a SOURCE's points a run matches or dominates, on SETS or on all that can be had."""
    fronts, rows = known_fronts(source), []
    with shared_session(None, None):
        shops = shops_of(sets or [name for name in fronts if _can_be_fetched(name)])
        for shop in [relabelled(s, n) for s in shops for n in range(relabellings)] or shops:
            names, wanted = fronts[shop.name]
            run = islands.solve(shop, objectives=names, islands=portfolio, time=seconds, seed=1)
            missed = wanted[~cover_matrix(run.points, wanted).any(axis=0)]
            rows.append(
                {"instance": shop.name, "points": len(wanted), "missed": str(missed.tolist())}
            )
    print_table(rows)


def _can_be_fetched(name: str) -> bool:
    return bool((listing := listing_named(name)) and listing.origin)


def lone_runs(
    name: str,
    shop: islands.Shop,
    evaluations: float,
    seconds: float = np.inf,
    kind: Any = None,
    **parameters: Any,
) -> Iterator[Ints]:
    """The front of one algorithm on each seed, with no Ray. A restart also ends `aea`."""
    entry = built_in(name)
    warm_up(Blueprint(shop, default_objectives(shop), entry, parameters))
    for seed in SEEDS:
        algorithm: Any = (kind or entry.load())(
            shop, default_objectives(shop), entry.parameters(parameters), seed
        )
        deadline = time.perf_counter() + seconds
        while algorithm.evaluations < evaluations and time.perf_counter() < deadline:
            algorithm.step(10**9)
            if name == "aea" and algorithm.restarts:
                break
        yield algorithm.front.points.copy()


@main.command()
@click.argument("name", type=click.Choice(["momad", "aea"]))
@click.argument("instance")
@click.option("--evals", default=np.inf)
def paper(name: str, instance: str, evals: float) -> None:
    """The point of least makespan on each of five seeds."""
    fronts = lone_runs(name, islands.read_shop(instance), evals)
    click.echo(f"{name} {instance}: {sorted(min(front.tolist()) for front in fronts)}")


class Nsga2WithEnshasDecoder(Ensha):
    """ENSHA's main population alone, and elitist."""

    def advance(self) -> None:
        self.survive(self.population.join(self._main_population()))
        self.generation += 1


@main.command()
@click.argument("name", type=click.Choice(["ensha", "insga2"]))
@click.argument("instance")
def duel(name: str, instance: str) -> None:
    """A paper's algorithm against NSGA-II on five seeds, with the paper's budgets and settings."""
    shop = islands.read_shop(instance)
    if name == "ensha":
        ours = list(lone_runs(name, shop, 500_000))
        plain = list(lone_runs(name, shop, 600_000, kind=Nsga2WithEnshasDecoder))
    else:
        seconds = shop.jobs * shop.machines / 1000
        ours = list(lone_runs(name, shop, np.inf, seconds))
        plain = list(lone_runs("nsga2", shop, np.inf, seconds, population=20))
    scale = indicators.scale_of(ours + plain)
    for label, fronts, rivals in ((name, ours, plain), ("nsga2", plain, ours)):
        volume = np.mean([indicators.hypervolume(scale(front)) for front in fronts])
        covered = np.mean([indicators.coverage(a, b) for a, b in zip(fronts, rivals, strict=True)])
        click.echo(
            f"{shop.name} {label}: hypervolume {volume:.3f}, dominates {covered:.0%} of the other"
        )


if __name__ == "__main__":
    main()
