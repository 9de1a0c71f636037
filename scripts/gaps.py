"""How far above the best known value runs end. Each is cut short from outside at a proved optimum.

--peer needs the extra: pip install ".[peers]". A row of --known with a `crew` is for the shop named
INSTANCE-CREW.
"""

import csv
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TextIO

import click
import numpy as np

import islands
from islands.archipelago.session import shared_session
from islands.cli.output import print_table
from islands.experiments.bench import shops_of
from scripts.peer_cpsat import cp_sat_value
from scripts.relabelling import relabelled
from solver.formats.catalogue import listing_of


class Known(NamedTuple):
    best: int
    bound: int

    def gap(self, value: float) -> float:
        return round(100 * (value / self.best - 1), 3)


def _known(shop: islands.Shop, row: dict[str, str] | None, objective: str) -> Known:
    if row:
        best = int(row.get(f"best_known_{objective}") or row["best_known"])
        return Known(best, best if row.get("optimal") == "yes" else int(row.get("lower_bound", 0)))
    listing = listing_of(shop)
    assert listing, f"{shop.name} is not in the catalogue"
    return Known(listing.best_known, listing.lower_bound)


def _name_in(row: dict[str, str]) -> str:
    return f"{row['instance']}-{row['crew']}" if row.get("crew") else row["instance"]


def _solve(
    shop: islands.Shop, objective: str, bound: int, check: list[str], **options: Any
) -> islands.Result:
    """`check` is a command that takes the run's folder, or else empty."""
    with TemporaryDirectory() as folder:
        out = Path(folder, "run") if check else None
        run = islands.solve(
            shop, progress=lambda now: now.best.get(objective) == bound, out=out, **options
        )
        if check:
            subprocess.run([*check, str(out)], check=True, stdout=subprocess.DEVNULL)
    return run


@click.command(help=__doc__)
@click.argument("sets", nargs=-1, required=True)
@click.option("--time", "seconds", default=60.0, show_default=True)
@click.option("--objectives", default="makespan", show_default=True, help="The first is judged.")
@click.option("--known", "table", type=click.File(), help="Best known values [the catalogue's].")
@click.option("--islands", "portfolio")
@click.option("--seed", default=1, show_default=True)
@click.option("--relabel", is_flag=True, help="Shuffle each classic job shop first.")
@click.option("--peer", is_flag=True, help="Then give CP-SAT the same cores and time.")
@click.option("--records", type=Path, help="A folder for schedules below the best known.")
@click.option("--checker", help="A script that takes a shop's path and a run folder.")
@click.option("--yardstick", help="A script that takes seconds, the objective and a shop's path.")
def main(
    sets: tuple[str, ...],
    seconds: float,
    objectives: str,
    table: TextIO | None,
    portfolio: str | None,
    seed: int,
    relabel: bool,
    peer: bool,
    records: Path | None,
    checker: str | None,
    yardstick: str | None,
) -> None:
    listed, rows = {_name_in(row): row for row in csv.DictReader(table or ())}, []
    judged = objectives.split(",")[0]
    options = {"objectives": objectives, "islands": portfolio, "time": seconds, "seed": seed}
    paths = {Path(path).stem: path for path in sets}
    with shared_session(None, None):
        for shop in shops_of(sets):
            known = _known(shop, listed.get(shop.name), judged)
            check = [sys.executable, checker, paths[shop.name]] if checker else []
            given = relabelled(shop, seed) if relabel else shop
            run = _solve(given, judged, known.bound, check, **options)
            value = min(run.front[judged].to_pylist())
            row = {"instance": shop.name, "best known": known.best, "ours": value}
            row |= {"gap %": known.gap(value), "seconds": round(run.search_seconds, 1)}
            if records and value < known.best:
                records.mkdir(exist_ok=True)
                islands.export(run, records / f"{shop.name}.csv", solution=run.pick(best=judged))
            if peer:
                theirs = cp_sat_value(shop, judged, seconds)
                row |= {"CP-SAT": theirs, "its gap %": known.gap(theirs)}
            if yardstick:
                command = [sys.executable, yardstick, str(seconds), judged, paths[shop.name]]
                theirs = int(subprocess.check_output(command, text=True).split(",")[-1])
                row |= {"yardstick": theirs, "ours over it %": round(100 * (value / theirs - 1), 2)}
            rows.append(row)
            click.echo(row, err=True)
    print_table(rows)
    for column in (name for name in rows[0] if name.endswith("%")):
        click.echo(f"mean of {column}: {np.mean([row[column] for row in rows]):.3f}")


if __name__ == "__main__":
    main()
