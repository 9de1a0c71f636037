"""What an export writes for a later plan to read: statuses, names of sheets and finished work."""

import json
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from solver.errors import InputError
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.spreadsheet import AS_EXPORTED
from solver.formats.tables.statuses import OPEN, status_in
from solver.model.description.floor import Status
from solver.model.replanning.plan import UNDER_WAY
from solver.model.shop import Bygone, Shop

CARRIED_OVER, HELD_FOR = "carried_over", "held for"
# A plain "running" is a planner's report of today, so an export words its own differently.
_RUNNING_SINCE = "running since"
_NO_NEWS = (Status.FREED.word, Status.FIXED.word, Status.PINNED.word)
_LONGEST_NAME = 31


def status_text(shop: Shop, operation: int) -> str | None:
    """Where an `operation` of a replanned `shop` stands, unless it is simply planned."""
    if not (plant := shop.plant) or plant.status is None or not plant.status[operation]:
        return None
    if (status := Status(plant.status[operation])) is Status.RUNNING:
        return f"{_RUNNING_SINCE} {shop.moment_text(plant.fixed_start[operation])}"
    return status.word


def standing_in(table: Table, row: Row) -> dict[str, str]:
    """The fields of a `PlanRow` that the status in a `row` of a `table` gives."""
    text = table.cell(row, "status")
    if text.startswith(_RUNNING_SINCE) or text in _NO_NEWS:
        return {"status": "", "end_is": UNDER_WAY * text.startswith(_RUNNING_SINCE)}
    status = status_in(table, row)
    return {"status": "not started" if status == OPEN else status, "end_is": ""}


def carried_over(shop: Shop, rows: int) -> list[str | None]:
    """The `shop`'s bygones as JSON, spread over the last of so many `rows`."""
    entries = [
        (*own[:4], _end_text(shop, own.end), *own[5:] * (own[5:] != ("", 1)))
        for own in shop.bygones
    ]
    parts = (entries[first::rows] for first in reversed(range(rows)))
    return [json.dumps(part, ensure_ascii=False) if part else None for part in parts]


def bygones_in(table: Table, row: Row, text: str) -> list[Bygone]:
    """Read a `text` that `carried_over` wrote into a `row` of a `table`."""
    with table.blaming(row, CARRIED_OVER):
        try:
            return [
                Bygone(
                    str(job),
                    str(step),
                    str(machine),
                    str(family),
                    _end_in(table, end),
                    *(kind(own) for kind, own in zip((str, int), rest, strict=False)),
                )
                for job, step, machine, family, end, *rest in json.loads(text)
            ]
        except (ValueError, TypeError, RecursionError):
            raise InputError("this is not as it was exported: restore it, or empty it") from None


def sheet_name(name: str, taken: Iterable[str]) -> str:
    """A sheet's `name` within Excel's rules, and unlike any that is `taken`."""
    base = re.sub(r"[\[\]:*?/\\\x00-\x1f']", "_", name).strip() or "_"
    known, copy = {"history", AS_EXPORTED, *map(str.casefold, taken)}, 1
    name = base[:_LONGEST_NAME]
    while name.casefold() in known:
        copy += 1
        name = f"{base[: _LONGEST_NAME - 6]} ({copy})"
    return name


def sheet_names(machines: Iterable[str]) -> dict[str, str]:
    """Those of the `machines` that can be told by the name of their sheet, under that name."""
    found: dict[str, list[str]] = {}
    for machine in dict.fromkeys(machines):
        found.setdefault(sheet_name(machine, ("schedule", "jobs")).casefold(), []).append(machine)
    return {
        sheet_name(own[0], ("schedule", "jobs")): own[0] for own in found.values() if not own[1:]
    }


def _end_text(shop: Shop, end: float | None) -> Any:
    if end is None or not shop.clock.has_dates:
        return end
    return str(shop.clock.timestamps(np.array([end]), 1)[0])


def _end_in(table: Table, end: Any) -> float | None:
    return None if end is None else float(table.clock.time_of(end, "its end"))
