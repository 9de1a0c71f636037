"""Results on standard output; notices and errors on standard error. Names stay plain text."""

import logging
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import click

from solver.errors import OpenQuestionsError

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """The text with the characters that steer a terminal spelled out."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(line: str = "") -> None:
    click.echo(printable(line))


def remark(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def fail(error: Exception | str, status: int) -> NoReturn:
    """Print an `error`, and exit with this `status`. Only our own lists take several lines."""
    first, *others = error.lines if isinstance(error, OpenQuestionsError) else [str(error)]
    for line in (f"error: {first}", *others):
        remark(line)
    sys.exit(status)


class NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        remark(prefix + record.getMessage())


def print_table(rows: Sequence[Mapping[str, Any]]) -> None:
    """Columns set apart by spaces, never wrapped or cut, so that scripts can read them too."""
    from islands.runs.text import aligned, cell_text

    if not rows:
        return
    lines = [
        list(rows[0]),
        *([printable(cell_text(value)) for value in row.values()] for row in rows),
    ]
    numbers = [i for i, value in enumerate(rows[0].values()) if not isinstance(value, str)]
    click.echo("\n".join(aligned(lines, numbers)))


def gap_text(value: float, bound: float | None) -> str:
    if value == bound:
        return "0 %"
    return f"{100 * (value / bound - 1):.2f} %" if bound and bound > 0 else ""
