"""Whether some text belongs to a shop: by naming its jobs, machines or resources, or by dates."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest

from solver.errors import quoted
from solver.formats.tables.evidence.unused.contents import Names
from solver.formats.tables.vocabulary import LAYOUTS
from solver.model.calendars.dates import readings_of_date

_WORD = re.compile(r"\w+(?:[.-]\w+)*")
_DATE = re.compile(r"\d{1,4}[-/.年]\d{1,2}[-/.月]\d{1,4}|\d{1,2}\.?[- ]\w{3,10}\.?[- ]\d{4}")
_LONGEST_NAME = 4  # words
_MOST_ROWS = 10_000
_ROLES = {"job": "job", "machine": "machine", "operator": "resource", "tool": "resource"}


def mention_in(rows: Sequence[Sequence[str]], names: Names) -> str | None:
    """What the cells of these `rows` say of a shop with these `names`, as in `holds dates`."""
    if not rows:
        return None
    kinds = {"resource": names.resources, "job": names.jobs, "machine": names.machines}
    known = {_key(name): (kind, name) for kind, own in kinds.items() for name in own}
    cells = dict.fromkeys(chain.from_iterable(rows))
    phrases = (phrase for cell in cells for phrase in _phrases(cell) if not _is_common(phrase))
    letters = (
        _key(own) for kind in kinds.values() for own in sorted(kind & cells.keys()) if own.isalpha()
    )
    for key in chain(phrases, letters, _below_their_headers(rows, known)):
        if key in known:
            return f"names the {known[key][0]} {quoted(known[key][1])}"
    texts = (text for cell in cells for text in (cell, *_DATE.findall(cell)))
    if dated := next(filter(readings_of_date, texts), None):
        return f"holds dates, such as {quoted(dated)}"
    return None


def _key(name: str) -> str:
    return "".join(name.casefold().split())


def _phrases(text: str) -> Iterator[str]:
    yield _key(text)
    words = _WORD.findall(text.casefold())
    for first in range(len(words)):
        for stop in range(first + 1, min(first + _LONGEST_NAME, len(words)) + 1):
            if stop == first + 1 or not words[first].isdigit():  # A row of numbers is no name.
                yield "".join(words[first:stop])


def _is_common(key: str) -> bool:
    """A letter or a small number stands in any text."""
    return len(key) < 2 or (key.isdigit() and len(key) < 4)


def _below_their_headers(
    rows: Sequence[Sequence[str]], known: dict[str, tuple[str, str]]
) -> Iterator[str]:
    """Even a small number counts below a header for its kind, which may follow a title."""
    for column in zip_longest(*rows[:_MOST_ROWS], fillvalue=""):
        cells = [cell for cell in column if cell]
        roles = ((LAYOUTS["operations"].meaning(cell) or ("",))[0] for cell in cells[:2])
        kinds = set(map(_ROLES.get, roles))
        yield from (key for key in map(_key, cells) if key in known and known[key][0] in kinds)
