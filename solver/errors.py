"""The error that bad input raises, and helpers to word it."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


class InputError(ValueError):
    """A file, option or value that the user has to correct. The message says where and why."""


class OpenQuestionsError(InputError):
    """A refusal that lists all that the input leaves open, in `lines`."""

    @property
    def lines(self) -> tuple[str, ...]:
        return self.args

    def __str__(self) -> str:
        return "\n".join(self.lines)


class ObjectiveError(InputError):
    """A user's function has raised an error, or has returned no finite number."""


class DeclinedError(Exception):
    """An island finds, only once it is at work, that it cannot take the shop."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A hint that names the known word closest to a mistyped one, or nothing."""
    by_folded = {name.casefold(): name for name in islice(known, 20_000)}
    close = get_close_matches(word.casefold()[:100], by_folded, n=1, cutoff=0.5)
    return f" (did you mean {by_folded[close[0]]!r}?)" if close else ""


def quoted(text: str) -> str:
    """A user's text, escaped and short enough for a message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listing(words: Iterable[str]) -> str:
    """Join the words as in "a, b and c"."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def some_of(names: Iterable[str], most: int = 3) -> str:
    """List the `names`. Of many it lists the first, at `most` so many, and counts the others."""
    names = list(names) or [""]
    more = len(names) - most
    return listing(names if more <= 1 else [*names[:most], f"{more:,} more"])
