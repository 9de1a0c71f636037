"""What more islands bring for equal work, simulated one run to a process."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

import islands
from islands.api import listed
from islands.cli.output import print_table
from islands.drawing.svg import ACCENT, Picture, padded
from scripts.simulation import simulate
from solver.arrays import Floats, Ints
from solver.model.objectives import choose_objectives
from solver.pareto.indicators import hypervolume, scale_of


class Team(NamedTuple):
    islands: int
    work: int  # in all, in units of E
    migrants: int = 10

    def __str__(self) -> str:
        apart = "" if self.migrants else ", apart"
        return f"{self.islands} × {self.work / self.islands:g} E{apart}"

    def seeds(self, most: int) -> range:
        """The longest runs get one seed."""
        return range(1, 1 + min(most, max(64 // self.work, 1)))


def _front(shop: islands.Shop, names: tuple[str, ...], team: Team, each: int, seed: int) -> Ints:
    portfolio = ["tabu"] * team.islands
    return simulate(shop, names, portfolio, team.work * each, seed, team.migrants).archive.points


def _curve(title: str, values: dict[Team, Floats]) -> Picture:
    """A dot for each run, and a line through their means."""
    picture, place = Picture(420, 260), {team: np.log2(team.islands) for team in values}
    x = padded(place.values(), 60, 400)
    y = padded([0, *np.concatenate([*values.values()])], 215, 35)
    picture.axes(x, y, "islands", title, {place[team]: str(team.islands) for team in values})
    line = " ".join(f"{x(place[team]):.1f},{y(own.mean()):.1f}" for team, own in values.items())
    picture.add("polyline", points=line, fill="none", stroke=ACCENT, stroke_width=2)
    for team, own in values.items():
        for value in own:
            picture.add("circle", cx=x(place[team]), cy=y(value), r=3.5, fill=ACCENT, opacity=0.6)
    return picture


@click.command(help=__doc__)
@click.argument("instance")
@click.option("--each", type=int, required=True, help="E: the evaluations of one island.")
@click.option("--objectives")
@click.option("--best", type=int, help="The best known value; without it, hypervolumes.")
@click.option("--seeds", default=3, show_default=True)
@click.option("--curve", type=Path, help="Draw 1, 4, 16, 64 and 128 islands of E each, as SVG.")
@click.option("--processes", default=2, show_default=True)
def main(
    instance: str,
    each: int,
    objectives: str | None,
    best: int | None,
    seeds: int,
    curve: Path | None,
    processes: int,
) -> None:
    shop = islands.read_shop(instance)
    names = choose_objectives(shop, listed(objectives) if objectives else None)
    teams = [Team(16, 16), *[Team(16, 16, 0)] * bool(best), Team(1, 8)]
    if curve:
        teams = [Team(count, count) for count in (128, 64, 16, 4, 1)]
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        runs = {
            team: [pool.submit(_front, shop, names, team, each, s) for s in team.seeds(seeds)]
            for team in teams
        }
        fronts = {team: [run.result() for run in own] for team, own in runs.items()}
    scale = scale_of([front for own in fronts.values() for front in own])
    measure = "gap to the best known, %" if best else "hypervolume"

    def value_of(front: Ints) -> float:
        return 100 * (front.item() / best - 1) if best else hypervolume(scale(front))

    values = {team: np.array([*map(value_of, own)]) for team, own in fronts.items()}
    print_table(
        [
            {"islands": str(team), measure: own.mean().round(4), "seeds": str(own.round(3))}
            for team, own in values.items()
        ]
    )
    if curve:
        curve.write_text(str(_curve(f"{shop.name}: {measure}", values)))


if __name__ == "__main__":
    main()
