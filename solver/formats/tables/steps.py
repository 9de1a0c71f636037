"""The steps of one routing: how other cells name them, and which of them waits for which."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from solver.errors import quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.shapes.lines import is_not_eligible
from solver.formats.tables.vocabulary import plain
from solver.model.units import Exact

Label: TypeAlias = Exact | str
WAITS = ("after", "predecessors", "successors")
_SEPARATOR = re.compile(r"\s*[;,/|+&，；、]\s*")
_NO_STEP = ("0", "start", "end", "[]")


class Times(NamedTuple):
    """The times in one row."""

    duration: Exact
    setup: Exact | None  # None leaves it to the machine, as for the teardown
    time_per_piece: Exact | None
    more: dict[str, Any] | None = None  # its power, cost and sums, as `Mode` takes them
    teardown: Exact | None = None


@dataclass(slots=True)
class Step:
    """All the rows of one operation."""

    row: Row
    label: Label
    name: str = ""  # beside a number, which steps side by side share
    route: str = ""
    sequence: Exact = 0  # where a column of its own orders the steps
    key: str = ""  # an `id` by which other steps know it
    # By machine, and with any operator, tool and mode: the times, and the row that gave them
    modes: dict[tuple[str, str, str, str], tuple[Times, int]] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    waits: dict[str, tuple[str, Row]] = field(default_factory=dict)  # the cell of each of WAITS


def key_column(table: Table) -> int | None:
    """A column `id` of a `table`, by which its lists of steps may go, as in JSON."""
    return next(
        (index for index in table.other_columns() if plain(table.headers[index]) == "id"), None
    )


def label_of(table: Table, row: Row, role: str, text: str) -> Label:
    """The number in a `text` from a `row` of a `table`, or else the text. `role` is its column."""
    return table.number(row, role, text) if text.isdigit() or is_number(text) else text


def places_named(steps: Sequence[Step], label: Label) -> list[int]:
    """The places, from 1, of the `steps` that have this `label` as their number or their name."""
    places = [place for place, step in enumerate(steps, 1) if step.label == label]
    names = ((step.name, f"{step.label} {step.name}") for step in steps)
    return places or [place for place, own in enumerate(names, 1) if label in own]


def labels_text(steps: Sequence[Step]) -> str:
    """The first few labels of the `steps`, for a message."""
    return ", ".join(str(step.label) for step in steps[:12])


def waits_of(table: Table, steps: Sequence[Step]) -> list[list[int] | None]:
    """The places that each of the `steps` of a `table` waits for; None for the one before."""
    has_lists = table.has("predecessors") or table.has("successors")
    waits: list[list[int] | None] = []
    earlier, alongside = list[int](), list[int]()
    for place, step in enumerate(steps, 1):
        if alongside and steps[place - 2].label != step.label:
            earlier, alongside = alongside, []
        alongside.append(place)
        own = [p for role in WAITS[:2] for p in _places_in(table, steps, step, role)]
        waits.append(own if has_lists or "after" in step.waits else list(earlier))
    for place, step in enumerate(steps, 1):
        for other in _places_in(table, steps, step, "successors"):
            waits[other - 1] = [*(waits[other - 1] or ()), place]
    return [None if own == [place] * bool(place) else own for place, own in enumerate(waits)]


def steps_listed_in(text: str, names: Container[object]) -> list[str]:
    """What a cell's `text` lists, less any word for no step. `names` has those of the steps."""
    return [part for part in _parts_of(text, names) if part in names or not _means_no_step(part)]


def _parts_of(text: str, names: Container[object]) -> list[str]:
    if text in names:
        return [text]
    parts = [part for part in _SEPARATOR.split(text.strip("[]")) if part]
    is_spaced = len(parts) == 1 and all(map(str.isdigit, parts[0].split()))
    return parts[0].split() if is_spaced else parts


def _means_no_step(text: str) -> bool:
    return is_not_eligible(text) or text.casefold() in _NO_STEP


def _places_in(table: Table, steps: Sequence[Step], step: Step, role: str) -> list[int]:
    if role not in step.waits:
        return []
    text, row = step.waits[role]
    places = []
    for part in _parts_of(text, {name for own in steps for name in (own.label, own.name, own.key)}):
        found = [place for place, own in enumerate(steps, 1) if own.key == part]
        found = found or places_named(steps, label_of(table, row, role, part))
        if not found and not _means_no_step(part):
            raise table.error(
                row,
                role,
                f"there is no operation {quoted(part)}; the job has {labels_text(steps)}. "
                "Put waits between jobs in a table `precedences`, with the columns before and "
                f"after. To leave this column out, give {table.option(role, IGNORE)}",
            )
        places += found
    return places
