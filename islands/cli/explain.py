"""`explain`, and the what-if that `compare` prints."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from islands.cli import options
from islands.cli.output import printable, remark, say

if TYPE_CHECKING:
    from islands.runs.result import Result

_MOST_ORDERS = 15


@click.command(short_help="Say why an order is late, and what would help.")
@click.argument("run", type=options.PATH)
@click.argument("job", required=False)
@options.solution("Which schedule")
@click.option("--remedies/--no-remedies", help="Try changes to the shop, each by a short search.")
@click.option("--trials", type=click.IntRange(1), help="How many changes to try [4].")
@click.option("--time", default="5s", show_default=True, metavar="TIME", help="For each search.")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
@click.option("--out", type=options.PATH, help="A new folder, for a run folder of each search.")
@options.machines
@options.as_json
def explain(
    run: Path, remedies: bool, trials: int | None, quiet: bool, as_json: bool, **given: Any
) -> None:
    """Say where a JOB's time goes, or with none, rank what causes lateness across the plan."""
    from islands.explaining import explain as explaining

    count = trials or remedies or bool(given["out"])
    # Ray prints its notices of lost workers, which are no results.
    with _progress_bar(quiet or not count) as progress, redirect_stdout(sys.stderr):
        explanation = explaining.explain(run, remedies=count, progress=progress, **given)
    if as_json:
        click.echo(json.dumps(_plain(explanation), indent=2))
        return
    for line in explanation.lines:
        say(line)
    if given["out"] and explanation.remedies:
        say(f"Each is a run in {given['out']}, for `islands compare` and `islands report`.")


def print_what_if(before: "Result", after: "Result", as_json: bool) -> None:
    """Print the run from `before` a change beside the one `after` it, perhaps `as_json`."""
    from islands.explaining.what_if import move_cells, what_if
    from islands.runs.text import aligned

    found = what_if(before, after)
    if as_json:
        click.echo(json.dumps(_plain(found), indent=2))
        return
    lines = [
        "What changed in the input:",
        *(f"  {own}" for own in found.changes or ["Nothing."]),
        "",
    ]
    figures = [(name, *values) for name, values in found.figures.items()]
    lines += aligned([("", *found.runs), ("Schedule", *map(str, found.solutions)), *figures])
    for verb, moves in (("gain", found.gaining), ("lose", found.losing)):
        shown = f", of which these {_MOST_ORDERS} most" * (len(moves) > _MOST_ORDERS)
        lines += ["", f"Orders that {verb}: {len(moves):,}{shown}"]
        rows = [move_cells(after.shop.clock, move) for move in moves[:_MOST_ORDERS]]
        header = ("order", "end before", "end after", "")
        lines += [f"  {line}" for line in aligned([header, *rows]) if rows]
    for line in lines:
        say(line)


def _plain(value: Any) -> Any:
    """Records as objects of JSON. A remedy's run is only named by its folder."""
    from islands.runs.result import Result

    if isinstance(value, Result):
        return value.path and str(value.path)
    if is_dataclass(value):
        return {own.name: _plain(getattr(value, own.name)) for own in fields(value) if own.repr}
    if hasattr(value, "_asdict"):
        return {name: _plain(own) for name, own in value._asdict().items()}
    return list(map(_plain, value)) if isinstance(value, list) else value


@contextmanager
def _progress_bar(is_hidden: bool) -> Iterator[Callable[[str, float], object] | None]:
    """A bar on a terminal, and elsewhere a line for each trial."""
    if is_hidden:
        yield None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

        columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
        console = Console(file=sys.stderr)
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=1)
            yield lambda text, done: bar.update(task, description=printable(text), completed=done)
    else:
        begun = set()

        def announce(text: str, done: float) -> None:
            if text not in begun:
                begun.add(text)
                remark(f"{done:4.0%} {text}")

        yield announce


COMMANDS = (explain,)
