"""`solve` and `resume`."""

import logging
import re
import secrets
import shlex
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from islands.cli import options
from islands.cli.output import gap_text, print_table, remark, say
from islands.cli.streams import forgiving
from solver.errors import some_of

if TYPE_CHECKING:
    from islands.runs.result import Result

_ROWS_ON_A_TERMINAL = 25


@click.command()
@click.argument("instance")
@options.objectives
@options.limits
@click.option("--islands", metavar="A,B", help="The portfolio, one island for each name.")
@options.budget
@click.option("--seed", type=click.IntRange(0), help="[drawn, and recorded]")
@click.option("--out", type=options.PATH, help="The run folder [runs/NAME-TIME].")
@options.machines
@click.option("--checkpoint-every", default="60s", show_default=True, metavar="TIME")
@options.replanning
@click.option("--front-size", type=click.IntRange(1), help="Most points kept [up to 1000].")
@options.tuning
@options.reading
def solve(instance: str, reading: dict[str, Any], quiet: bool, **given: Any) -> None:
    """Search, print the front, and write a run folder.

    INSTANCE is a path, a bundled example or a public benchmark's name. With neither --time
    nor --evals, the search takes 30 s.
    """
    from islands.objectives import Asked

    draft = options.draft_from(
        instance, Asked(given["objectives"], given["limits"]).reading(reading)
    )
    shop = draft.shop
    options.take_tuning(given)
    given["out"] = given["out"] or _new_folder(shop.name)
    from islands import api

    logging.getLogger("islands").info("%s: %s", shop.name, shop.summary)
    _search(partial(api.solve, draft, encoding=reading["encoding"], **given), quiet)


@click.command(short_help="Go on from a run's last checkpoint.")
@click.argument("run", type=options.PATH)
@options.budget
@options.machines
@click.option("--checkpoint-every", metavar="TIME")
@click.option(
    "--algorithm",
    "algorithms",
    multiple=True,
    metavar="FILE.py:Class",
    help="One of your own that the run uses.",
)
@click.option(
    "--function", "functions", multiple=True, metavar="FILE.py:name", help="Likewise, an objective."
)
def resume(run: Path, quiet: bool, **given: Any) -> None:
    """Go on from a run's last checkpoint; --time or --evals adds budget."""
    from islands import api

    _search(partial(api.resume, run, **given), quiet)


def _new_folder(name: str) -> Path:
    """The random end keeps apart runs that start in the same second."""
    stem = re.sub(r"[^\w.-]", "_", name)[:80]
    return Path("runs", f"{stem}-{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}")


def _search(search: Callable[..., "Result"], quiet: bool) -> None:
    from islands.cli.live import progress_display
    from islands.runs.result import Interrupted

    click.get_current_context().with_resource(redirect_stdout(forgiving(sys.stdout)))
    try:
        # Ray prints its notices of lost workers, which are no results.
        with progress_display(quiet) as progress, redirect_stdout(sys.stderr):
            result = search(progress=progress)
    except Interrupted as interrupt:
        _print_result(interrupt.result)
        folder = shlex.quote(str(interrupt.result.path))
        remark(f"stopped and saved; go on with: islands resume {folder}")
        raise
    _print_result(result)
    if result.status == "unmet":
        sys.exit(1)


def _print_result(result: "Result") -> None:
    from islands.runs.result import absent_islands

    if len(result.front):
        _print_front(result)
        _print_bests(result)
        _print_islands(result)
        _print_choice(result)
    if result.status == "optimal":
        say("The schedule is optimal: it meets the lower bound of every objective.")
    if result.shop.progress:
        say(f"{result.shop.progress}.")
    if missed := result.info.get("missed_limits"):
        what = "meets all hard limits" if len(result.front) else "places every job"
        say(f"No schedule that {what} was found. In the nearest:")
        for text in missed:
            say(f"  {text}")
    if absent := absent_islands(result):
        say(f"Took no part in the search: {some_of(absent, 8)}.")
    for guess in result.shop.guesses:
        say(f"Guessed: {guess}")
    effort = f"{result.evaluations:,} evaluations in {result.search_seconds:.1f} s"
    say(f"Front of {len(result.front)}, from {effort} with seed {result.info['seed']}")
    say(f"Saved in {result.path}")


def _print_front(result: "Result") -> None:
    import numpy as np

    from solver.pareto.thinning import spread_out

    rows = spread_out(result.points, _ROWS_ON_A_TERMINAL if sys.stdout.isatty() else sys.maxsize)
    rows = np.union1d(rows, [result.pick() - 1])
    print_table(result.front.take(rows).to_pylist())
    if len(rows) < len(result.front):
        say(f"({len(rows)} of {len(result.front)} points; front.csv has them all)")
    say()


def _print_bests(result: "Result") -> None:
    from solver.formats.catalogue import listing_of

    bests = zip(result.objectives, result.points.min(axis=0).tolist(), strict=True)
    bounds = result.info["lower_bounds"]
    rows = [
        {
            "objective": name,
            "best": best,
            "lower bound": bounds[name],
            "gap": gap_text(best, bounds[name]),
        }
        for name, best in bests
    ]
    listings = [listing_of(result.shop, name) for name in result.objectives]
    for row, listing in zip(rows, listings, strict=True) if any(listings) else ():
        row["best known"] = listing and listing.best_known
    print_table(rows)
    say()


def _print_islands(result: "Result") -> None:
    islands = result.info["islands"]
    seconds = sum(island["seconds"] for island in islands) or 1
    print_table(
        [
            {
                "island": island["label"] + " (dropped)" * bool(island["error"]),
                "time %": round(100 * island["seconds"] / seconds),
                "evaluations/s": round(island["evaluations"] / (island["seconds"] or 1)),
                "on front": island["on_front"],
                "finds": island["finds"],
            }
            for island in islands
        ]
    )
    say()


def _print_choice(result: "Result") -> None:
    from islands.figures import plain_figures
    from islands.results.schedule_tables import schedule_of
    from islands.runs.result import why_picked
    from islands.runs.text import aligned, cell_text

    number = result.pick()
    figures = plain_figures(result.shop, schedule_of(result, number))
    row = result.front.slice(number - 1, 1).to_pylist()[0]
    figures["Objectives"] = ", ".join(f"{n} {cell_text(row[n])}" for n in result.objectives)
    say(why_picked(result))
    for line in aligned([(f"{name}:", value) for name, value in figures.items()]):
        say(f"  {line}")
    say()


COMMANDS = (solve, resume)
