"""An operation's hand-overs in one cell, such as `Bob at 840; Ann at 1320`.

One that is of a need other than the first has that need's number in brackets.
"""

import re
from collections.abc import Iterable

from solver.errors import InputError, quoted
from solver.formats.tables.cells import is_number
from solver.formats.tables.lists import list_in, list_text
from solver.model.units import number_text

_HANDOVER = re.compile(r"(.+) at (-?[\d.]+)(?: \(([1-9]\d?)\))?", re.DOTALL)


def handovers_text(handovers: Iterable[tuple[float, int, str]]) -> str:
    """Write these `handovers`, so that `handovers_listed` gives them back."""
    return list_text(
        f"{name} at {number_text(time)}" + f" ({need + 1})" * (need > 0)
        for time, need, name in handovers
    )


def handovers_listed(text: str) -> list[tuple[float, int, str]]:
    """The time, the need from 0 and the resource of each hand-over in a cell's `text`."""
    found = []
    for part in list_in(text):
        if not (match := _HANDOVER.fullmatch(part)) or not is_number(match[2]):
            raise InputError(f"expected a hand-over such as `Ann at 840`, not {quoted(part)}")
        found.append((float(match[2]), int(match[3] or 1) - 1, match[1]))
    return found
