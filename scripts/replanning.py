"""Measure fronts after replanning, and within a hard limit, by their hypervolume.

--release is a checkout of another version, which then solves the same case in the same run.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np

import islands
from islands.archipelago.session import shared_session
from islands.cli.output import print_table
from scripts.order_books import TARDINESS, write_breakdown
from solver.arrays import Floats
from solver.pareto.indicators import hypervolume
from solver.pareto.points import is_nondominated


@click.group(help=__doc__)
def main() -> None:
    pass


def _compare(fronts: dict[str, Floats]) -> None:
    """Objectives are scaled over the joint front."""
    joint = np.vstack(list(fronts.values()))
    joint = joint[is_nondominated(joint)]
    low, high = joint.min(axis=0), joint.max(axis=0)
    rows = [
        {
            "run": name,
            "points": len(points),
            "on the joint front": len({*map(tuple, points)} & {*map(tuple, joint)}),
            "hypervolume": round(hypervolume((points - low) / np.maximum(high - low, 1)), 4),
            "least": " ".join(f"{value:.0f}" for value in points.min(axis=0, initial=np.inf)),
        }
        for name, points in fronts.items()
    ]
    print_table(rows)


@main.command()
@click.argument("instance")
@click.option("--time", "seconds", default=10.0, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--release", type=Path)
def breakdown(instance: str, seconds: float, seed: int, release: Path | None) -> None:
    """The busiest machine stops for a day: the default portfolio against `nsga3` alone."""
    with TemporaryDirectory() as folder:
        plan, shop, out = (Path(folder, name) for name in ("plan.csv", "shop", "run"))
        with shared_session(None, None):
            run = islands.solve(instance, time=seconds, seed=seed)
            islands.export(run, plan, solution=run.pick(best=TARDINESS))
            now = write_breakdown(run, shop)
            runs = {
                name: islands.solve(
                    shop, start_from=plan, now=now, islands=chosen, time=seconds, seed=seed
                )
                for name, chosen in (("default", None), ("nsga3", "nsga3,nsga3"))
            }
        if release:
            options = {"start-from": plan, "now": now, "time": seconds, "seed": seed, "out": out}
            words = [f"--{name}={value}" for name, value in options.items()]
            subprocess.run(
                [sys.executable, "-m", "islands", "solve", shop, "--quiet", *words],
                cwd=release,
                env=os.environ | {"PYTHONPATH": str(release.resolve())},
                stdout=subprocess.DEVNULL,
                check=True,
            )
            runs["release"] = islands.load_run(out)
        _compare({name: own.points.astype(float) for name, own in runs.items()})


@main.command()
@click.argument("instance")
@click.argument("objective")
@click.argument("most", type=float)
@click.option("--time", "seconds", default=10.0, show_default=True)
@click.option("--seed", default=1, show_default=True)
def limit(instance: str, objective: str, most: float, seconds: float, seed: int) -> None:
    """A run with a limit, against the points within it of a run without."""
    fronts = {}
    with shared_session(None, None):
        for name, limits in (("limited", {objective: most}), ("free", None)):
            run = islands.solve(instance, limits=limits, time=seconds, seed=seed)
            fronts[name] = run.points[run.front[objective].to_numpy() <= most].astype(float)
    _compare(fronts)


if __name__ == "__main__":
    main()
