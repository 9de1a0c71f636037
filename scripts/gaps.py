"""How far above the catalogue's best known value runs end. A proved optimum cuts a run short.

SETS are as for `islands bench`. --peer needs the extra: pip install ".[peers]"
"""

from pathlib import Path

import click
import numpy as np

import islands
from islands.archipelago.session import shared_session
from islands.cli.output import print_table
from islands.experiments.bench import shops_of
from scripts.peer_cpsat import cp_sat_value
from scripts.relabelling import relabelled
from scripts.yardsticks import values_of
from scripts.yardsticks.annealing import plain_annealing
from solver.formats.catalogue import listing_of


def _percent_above(value: float, base: float) -> float:
    return round(100 * (value / base - 1), 3)


@click.command(help=__doc__)
@click.argument("sets", nargs=-1, required=True)
@click.option("--time", "seconds", default=60.0, show_default=True)
@click.option("--objectives", default="makespan", show_default=True, help="The first is judged.")
@click.option("--islands", "portfolio")
@click.option("--seed", default=1, show_default=True)
@click.option("--relabel", is_flag=True, help="Shuffle each classic job shop first.")
@click.option("--peer", is_flag=True, help="Then give CP-SAT the same cores and time.")
@click.option("--annealing", is_flag=True, help="With workers, then give plain annealing the time.")
@click.option("--records", type=Path, help="A folder for schedules below the best known.")
def main(
    sets: tuple[str, ...],
    seconds: float,
    objectives: str,
    portfolio: str | None,
    seed: int,
    relabel: bool,
    peer: bool,
    annealing: bool,
    records: Path | None,
) -> None:
    judged, rows = objectives.split(",")[0], []
    with shared_session(None, None):
        for shop in shops_of(sets):
            if not (known := listing_of(shop, judged)):
                raise click.UsageError(f"the catalogue has no {judged} for {shop.name}")
            run = islands.solve(
                relabelled(shop, seed) if relabel else shop,
                objectives=objectives,
                islands=portfolio,
                time=seconds,
                seed=seed,
                progress=lambda now, least=known.lower_bound: now.best.get(judged) == least,  # type: ignore[misc]
            )
            value, best = min(run.front[judged].to_pylist()), known.best_known
            row = {"instance": shop.name, "best known": best, "ours": value}
            row |= {"gap %": _percent_above(value, best), "seconds": round(run.search_seconds, 1)}
            if records and value < best and not relabel:
                islands.export(run, records / f"{shop.name}.csv", solution=run.pick(best=judged))
            if peer:
                theirs = cp_sat_value(shop, judged, seconds)
                row |= {"CP-SAT": theirs, "its gap %": _percent_above(theirs, best)}
            if annealing:
                theirs = values_of(plain_annealing, shop, seconds)[judged]
                row |= {"annealing": theirs, "ours over it %": _percent_above(value, theirs)}
            rows.append(row)
            click.echo(row, err=True)
    print_table(rows)
    for column in (name for name in rows[0] if name.endswith("%")):
        click.echo(f"mean of {column}: {np.mean([row[column] for row in rows]):.3f}")


if __name__ == "__main__":
    main()
