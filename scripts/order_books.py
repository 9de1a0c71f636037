"""Measure the search on factories, beside a yardstick, a peer and our own best rule.

--peer needs the extra: pip install ".[peers]"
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
from scripts.yardsticks import values_of
from scripts.yardsticks.rule import tuned_rule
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
@click.argument("sizes", nargs=-1, required=True, type=int)
@click.option("--time", "seconds", default=60.0, show_default=True)
@click.option("--seed", default=7, show_default=True, help="Of the factories.")
def factories(sizes: tuple[int, ...], seconds: float, seed: int) -> None:
    """Factories with SIZES jobs, against a rule that is tuned for as long on one core."""
    rows = []
    for jobs in sizes:
        with TemporaryDirectory() as folder:
            path, out = Path(folder, "shop"), Path(folder, "run")
            recipe = f"generate factory --jobs {jobs} --machines 40 --operations 9 --seed {seed}"
            _command(*recipe.split(), "--out", path)
            shop = islands.read_shop(path)
            theirs = values_of(tuned_rule, shop, seconds)
            run = islands.solve(shop, time=seconds, seed=1, out=out)
            explaining = [_command("explain", out, *job) for job in ((), shop.job_names[-1:])]
        early = run.history.filter(run.history["seconds"].to_numpy() <= 5)[TARDINESS].to_pylist()
        rows.append(
            {
                "jobs": jobs,
                "operations": shop.operations,
                "tardiness": least(run, TARDINESS),
                "the rule's": theirs[TARDINESS],
                "ratio": round(least(run, TARDINESS) / max(theirs[TARDINESS], 1), 3),
                "after 5 s": round(min(early) / max(theirs[TARDINESS], 1), 3),
                "makespan": least(run, "makespan"),
                "its": theirs["makespan"],
                **{rule: over_the_least(run, rule) for rule in ("recommended", "knee")},
                "explain s": round(max(explaining), 2),
            }
        )
    print_table(rows)


def over_the_least(run: islands.Result, rule: str) -> float:
    """The tardiness of the schedule that a `rule` picks, over the least of the `run`."""
    picked = run.front[TARDINESS][run.pick(rule=rule) - 1].as_py()
    return round(max(picked, 1) / max(least(run, TARDINESS), 1), 3)


def _command(*words: object) -> float:
    """Run `islands` with these `words`, and give its seconds."""
    began = time.monotonic()
    subprocess.run(
        [sys.executable, "-m", "islands", *map(str, words)], check=True, stdout=subprocess.DEVNULL
    )
    return time.monotonic() - began


@main.command()
@click.argument("instance")
@click.option("--time", "seconds", default=60.0, show_default=True)
@click.option("--peer", is_flag=True, help="First give CP-SAT the same cores and time.")
def plant(instance: str, seconds: float, peer: bool) -> None:
    """A plant with dates against our best rule, then after a day's breakdown."""
    shop = islands.read_shop(instance)
    if peer:
        click.echo(f"CP-SAT: {cp_sat_value(shop, TARDINESS, seconds)}")
    rule = best_rule(shop)
    run = islands.solve(shop, time=seconds, seed=1)
    click.echo(f"first plan after {run.history['seconds'][0].as_py():.2f} s")
    click.echo(f"tardiness {least(run, TARDINESS)}; our best rule {rule}")
    for name in ("recommended", "knee"):
        click.echo(f"{name}: {over_the_least(run, name)} times the least")
    with TemporaryDirectory() as folder:
        plan, broken = Path(folder, "plan.csv"), Path(folder, "shop")
        islands.export(run, plan, solution=run.pick(best=TARDINESS))
        now = write_breakdown(run, broken)
        draft = read_draft(broken, Reading())
        draft = replanned_at(draft, read_plan(plan, draft)[0], now, measures_change=True)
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
