"""Measure the search on factories, beside a yardstick, a peer and our own best rule.

`plant` needs the extra: pip install ".[peers]"
"""

import subprocess
import sys
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
import numpy as np
import psutil

import islands
from islands.cli.output import print_table
from islands.results.plans import read_plan, replanned_at
from scripts.peer_cpsat import cp_sat_value
from solver.algorithms.context import Context
from solver.algorithms.own.rules.vectors import CLASSIC_VECTORS, Dispatcher
from solver.algorithms.parameters import TabuParameters
from solver.formats.read import read_draft
from solver.formats.reading import Reading
from solver.formats.tables.writing import tables_of, write_tables
from solver.model.replanning.genes import following_genes
from solver.model.verify import objective_values
from solver.schedules import build_schedules

TARDINESS = "total_tardiness"


@click.group(help=__doc__)
def main() -> None:
    pass


def least(run: islands.Result, objective: str) -> Any:
    return min(run.front[objective].to_pylist()) if objective in run.objectives else None


def best_rule(shop: islands.Shop) -> float:
    rules = Dispatcher(Context(shop, [TARDINESS], TabuParameters(), 1))
    return float(min(rules.run(vector)[1][0] for vector in CLASSIC_VECTORS) / shop.ticks_per_unit)


@main.command()
@click.argument("instance")
@click.option("--time", "seconds", default=60.0, show_default=True)
@click.option("--objectives")
def size(instance: str, seconds: float, objectives: str | None) -> None:
    """A plant against our best classic rule, with the time and memory that its run takes."""
    began, memory = time.monotonic(), [0]

    def watch(_: islands.Progress) -> None:
        if time.monotonic() - began > 2 * len(memory):
            processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
            with suppress(psutil.Error):
                memory.append(sum(process.memory_full_info().pss for process in processes))

    run = islands.solve(instance, objectives=objectives, time=seconds, seed=1, progress=watch)
    beyond = time.monotonic() - began - seconds
    row = {"operations": run.shop.operations, "tardiness": least(run, TARDINESS)}
    row |= {"best rule": best_rule(run.shop), "first plan s": run.history["seconds"][0].as_py()}
    print_table([row | {"s beyond --time": round(beyond, 1), "MB": max(memory) >> 20}])


@main.command()
@click.argument("yardstick")
@click.argument("shops", nargs=-1, required=True)
@click.option("--time", "seconds", default=60.0, show_default=True)
@click.option("--objectives")
def factories(yardstick: str, shops: tuple[str, ...], seconds: float, objectives: str) -> None:
    """YARDSTICK is a script that takes seconds and a shop, and prints name,tardiness,makespan."""
    rows = []
    for shop in shops:
        printed = subprocess.check_output([sys.executable, yardstick, "30", shop], text=True)
        name, tardiness, makespan = printed.strip().split(",")
        run = islands.solve(shop, objectives=objectives, time=seconds, seed=1)
        early = run.history.filter(run.history["seconds"].to_numpy() <= 5)[TARDINESS]
        rows.append(
            {
                "shop": name,
                "tardiness": least(run, TARDINESS),
                "the rule's": int(tardiness),
                "ratio": round(least(run, TARDINESS) / max(int(tardiness), 1), 3),
                "after 5 s": round(min(early.to_pylist()) / max(int(tardiness), 1), 3),
                "makespan": least(run, "makespan"),
                "its": int(makespan),
                "setup cost": least(run, "setup_cost"),
            }
        )
    print_table(rows)


@main.command()
@click.argument("instance")
@click.option("--time", "seconds", default=60.0, show_default=True)
def plant(instance: str, seconds: float) -> None:
    """A plant with dates: against PyJobShop and our best rule, then after a day's breakdown."""
    shop = islands.read_shop(instance)
    peer = cp_sat_value(shop, TARDINESS, seconds)
    rule = best_rule(shop)
    run = islands.solve(shop, time=seconds, seed=1)
    click.echo(f"first plan after {run.history['seconds'][0].as_py():.2f} s")
    click.echo(f"tardiness {least(run, TARDINESS)}; PyJobShop {peer}; our best rule {rule}")
    with TemporaryDirectory() as folder:
        plan, broken = Path(folder, "plan.csv"), Path(folder, "shop")
        islands.export(run, plan, solution=run.pick(best=TARDINESS))
        now = write_breakdown(run, broken)
        draft = read_draft(broken, Reading())
        draft = replanned_at(draft, read_plan(plan, draft.shop), now, measures_change=True)
        waiting, kept = draft.settled(), draft.followed
        assert kept
        (schedule,) = build_schedules(waiting, following_genes(waiting, kept)[:1])
        new = islands.solve(broken, start_from=plan, now=now, time=10, seed=1)
    waited = objective_values(waiting, schedule)[TARDINESS] / shop.ticks_per_unit
    click.echo(f"replanned in 10 s: {least(new, TARDINESS)}; keeping the order: {waited}")


def write_breakdown(run: islands.Result, folder: Path) -> Any:
    """The busiest machine stops for 24 hours, a third of the way through. Gives that moment."""
    rows = run.schedule(run.pick(best=TARDINESS)).to_pylist()
    names, counts = np.unique([row["machine"] for row in rows], return_counts=True)
    busiest, tables = str(names[counts.argmax()]), tables_of(run.shop)
    # Between two operations, so that versions which treat running work differently solve one case.
    ends = (row["end_at"] for row in rows[len(rows) // 3 :] if row["machine"] == busiest)
    now = next(end for end in ends if end.weekday() <= 3)
    closed = tables.setdefault("downtime", [("machine", "start", "end")])
    closed.append((busiest, now, now + timedelta(days=1)))
    write_tables(tables, folder)
    return now


if __name__ == "__main__":
    main()
