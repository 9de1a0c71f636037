"""What more islands bring for equal work, simulated one run to a process."""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

import islands
from islands.archipelago.coordinator import Coordinator
from islands.cli.output import print_table
from islands.drawing.svg import ACCENT, Picture, padded
from islands.objectives import listed
from scripts.simulation import simulate
from solver.arrays import Floats, Ints
from solver.model.objectives import choose_objectives
from solver.pareto.indicators import hypervolume, scale_of


class Team(NamedTuple):
    islands: int
    each: int  # the work of one island, in units of E

    def __str__(self) -> str:
        return f"{self.islands} × {self.each} E"

    @property
    def work(self) -> int:
        return self.islands * self.each

    def seeds(self, most: int) -> range:
        """The longest runs get one seed."""
        return range(1, 1 + (most if self.work <= 16 else 1))


class Outcome(NamedTuple):
    front: Ints
    merging_seconds: float  # for one turn, in the archive and the driver together
    turn_seconds: float


def _run(
    shop: islands.Shop, names: tuple[str, ...], team: Team, each: int, seed: int, migrants: int
) -> Outcome:
    merges = []

    class TimedCoordinator(Coordinator):
        def _merge_turns(self) -> None:
            began = time.perf_counter()
            super()._merge_turns()
            merges.append(time.perf_counter() - began)

    portfolio = ["tabu"] * team.islands
    state = simulate(shop, names, portfolio, team.work * each, seed, migrants, TimedCoordinator)
    turns, seconds = np.sum([(own.turns, own.seconds) for own in state.islands], axis=0)
    return Outcome(state.archive.points, sum(merges) / turns, seconds / turns)


def _curves(title: str, values: dict[Team, Floats]) -> Picture:
    """A dot for each run, and lines through the means of the teams and of the single islands."""
    picture, place = Picture(460, 280), {team: np.log2(team.work) for team in values}
    x = padded(place.values(), 85, 440)
    y = padded(np.concatenate([*values.values()]), 235, 35)
    picture.axes(x, y, "work in all, in E", title, {place[t]: str(t.work) for t in values})
    for colour, is_drawn in (("grey", lambda t: t.islands == 1), (ACCENT, lambda t: t.each == 1)):
        teams = sorted(filter(is_drawn, values))
        line = " ".join(f"{x(place[team]):.1f},{y(values[team].mean()):.1f}" for team in teams)
        picture.add("polyline", points=line, fill="none", stroke=colour, stroke_width=2)
        for team in teams:
            for value in values[team]:
                picture.add("circle", cx=x(place[team]), cy=y(value), r=3, fill=colour, opacity=0.6)
    return picture


@click.command(help=__doc__)
@click.argument("instance")
@click.option("--each", type=int, required=True, help="E: the evaluations of one island.")
@click.option("--teams", default="16x1,1x8", show_default=True, help="Islands x their work in E.")
@click.option("--objectives")
@click.option("--best", type=int, help="The best known value, to give gaps to it.")
@click.option("--seeds", default=3, show_default=True)
@click.option("--migrants", default=10, show_default=True, help="With 0, islands search apart.")
@click.option("--curve", type=Path, help="Draw the results by the work in all, as SVG.")
@click.option("--processes", default=2, show_default=True)
def main(
    instance: str,
    each: int,
    teams: str,
    objectives: str | None,
    best: int | None,
    seeds: int,
    migrants: int,
    curve: Path | None,
    processes: int,
) -> None:
    shop = islands.read_shop(instance)
    names = choose_objectives(shop, listed(objectives) if objectives else None)
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        runs = {
            team: [
                pool.submit(_run, shop, names, team, each, s, migrants) for s in team.seeds(seeds)
            ]
            for team in (Team(*map(int, text.split("x"))) for text in listed(teams))
        }
        outcomes = {team: [run.result() for run in own] for team, own in runs.items()}
    scale = scale_of([run.front for own in outcomes.values() for run in own])
    measure = "hypervolume" if len(names) > 1 else "gap to the best known, %" if best else names[0]

    def value_of(run: Outcome) -> float:
        if len(names) > 1:
            return hypervolume(scale(run.front))
        value = run.front.item() / shop.ticks_per_unit
        return 100 * (value / best - 1) if best else value

    values = {team: np.array([*map(value_of, own)]) for team, own in outcomes.items()}
    print_table(
        [
            {
                "islands": str(team),
                measure: own.mean().round(4),
                "seeds": str(own.round(3).tolist()),
                "a turn, ms": round(1000 * outcomes[team][0].turn_seconds, 1),
                "its merging, ms": round(1000 * outcomes[team][0].merging_seconds, 2),
            }
            for team, own in values.items()
        ]
    )
    if curve:
        curve.write_text(str(_curves(f"{shop.name}: {measure}", values)))


if __name__ == "__main__":
    main()
