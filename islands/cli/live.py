"""Progress on standard error: a live table on a terminal, plain lines elsewhere."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from islands.archipelago.progress import IslandProgress, Progress, ProgressCallback
from islands.cli.output import gap_text, remark
from solver.model.units import number_text

_MOST_ISLANDS_SHOWN = 12


@contextmanager
def progress_display(quiet: bool) -> Iterator[ProgressCallback | None]:
    if quiet:
        yield None
    elif sys.stderr.isatty():
        console = Console(file=sys.stderr)
        with Live(
            console=console, transient=True, auto_refresh=False, redirect_stdout=False
        ) as live:

            def show(progress: Progress) -> None:
                live.update(_panel(progress), refresh=True)

            yield show
    else:
        yield _PlainLines()


class _PlainLines:
    """A line each second at first, slowing to one a minute."""

    def __init__(self) -> None:
        self._next = 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.best and progress.seconds >= self._next:
            self._next = progress.seconds + min(max(1, progress.seconds / 3), 60)
            bests = ", ".join(f"{name} {number_text(v)}" for name, v in progress.best.items())
            islands = ", ".join(
                f"{island.label} {_rate(island)}/s {island.on_front} on front"
                for island in _busiest(progress)
            )
            remark(f"{_headline(progress)} | {bests} | {islands}")


def _headline(progress: Progress) -> str:
    left = (
        f"{progress.evaluations_left:,} evaluations left" if progress.seconds_left is None else ""
    )
    left = left or f"{timedelta(seconds=round(progress.seconds_left or 0))} left"
    return f"{timedelta(seconds=round(progress.seconds))}, {left} | front {progress.front_size}"


def _busiest(progress: Progress) -> list[IslandProgress]:
    shown = sorted(progress.islands, key=lambda island: -island.seconds)[:_MOST_ISLANDS_SHOWN]
    return [island for island in progress.islands if island in shown]


def _rate(island: IslandProgress) -> str:
    return f"{island.evaluations / (island.seconds or 1):,.0f}"


def _panel(progress: Progress) -> Group:
    bests = _table("objective", "best", "lower bound", "gap")
    for name, value in progress.best.items():
        bound = progress.lower_bounds[name]
        bests.add_row(
            Text(name),
            number_text(value),
            "" if bound is None else number_text(bound),
            gap_text(value, bound),
        )
    islands = _table("island", "evaluations/s", "time", "on front", "finds")
    seconds = sum(island.seconds for island in progress.islands) or 1
    for island in _busiest(progress):
        share = f"{island.seconds / seconds:.0%}"
        islands.add_row(
            Text(island.label), _rate(island), share, str(island.on_front), str(island.finds)
        )
    return Group(Text(_headline(progress), style="bold"), "", bests, "", islands)


def _table(first: str, *others: str) -> Table:
    table = Table(first, box=None, header_style="dim", pad_edge=False)
    for name in others:
        table.add_column(name, justify="right")
    return table
