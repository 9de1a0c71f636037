"""Reading an instance: whatever the solver reads, or the copy in a run folder."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

from islands.runs import STORED_INSTANCE
from solver.errors import InputError
from solver.formats import read
from solver.formats.reading import Reading
from solver.model.building.draft import Draft
from solver.model.calendars.clock import Clock, new_clock
from solver.model.shop import Shop

Instance: TypeAlias = Shop | str | Path | Any  # or tables in memory


class ReadOptions(TypedDict, total=False):
    """The keywords that say how to read an instance. `read_shop` explains each."""

    format: str | None
    encoding: str | None
    start: str | date | None
    unit: str | None
    columns: Mapping[str, str] | None
    shop: str | None
    pick: str | int | None
    sheets: Mapping[str, str] | None
    choices: Mapping[str, str] | None
    mapping: str | Path | None
    sums: Sequence[str] | None


def read_shop(instance: Instance, **options: Unpack[ReadOptions]) -> Shop:
    """Read an instance. The shop's `notes` say what was left out, and hold its `guesses` too.

    Args:
        instance: A file, a folder of tables, a run folder, the name of an example or a benchmark,
            or tables in memory.
        **options: Any of the following, which are also the options of `islands info`.
        format: The file's format, such as `fjs` or `tables`, where its content leaves it open.
        encoding: The code page of text that is not Unicode, such as `cp1251`.
        start: The date and time that time 0 stands for.
        unit: What the numbers mean: `seconds`, `minutes`, `hours` or `days`.
        columns: A role, or `ignore`, for some of your headers, as in `{"Run Time": "duration"}`.
        shop: For jobs that share one route, `job` allows any order on each machine, and `flow` asks
            for one order on all.
        pick: The name or number of one of a file's many instances.
        sheets: A table, or `ignore`, for some of your sheets, as in `{"PO list": "jobs"}`.
        choices: Answers to what the file leaves open, as in `{"step_order": "rows"}`.
        mapping: A mapping file that states any of these. The other options win over it.
        sums: Columns of the operations to keep, for objectives such as `sum:co2`.
    """
    return draft_of(instance, Reading(**options)).settled()


def draft_of(instance: Instance, reading: Reading) -> Draft:
    """Read an `instance` by the options in `reading`, and leave the last checks to the caller."""
    if isinstance(instance, Draft):
        return instance
    if isinstance(instance, str | os.PathLike):
        path = Path(instance)
        stored = path if path.name == STORED_INSTANCE else path / STORED_INSTANCE
        if os.path.isfile(stored):  # noqa: PTH113  (unlike Path's, it never raises)
            from islands.runs.storage import read_stored_shop

            instance = read_stored_shop(stored)
    if isinstance(instance, Shop):
        draft = Draft.of(instance)
        return replace(draft, shop=_with_clock(draft.shop, new_clock(reading.start, reading.unit)))
    return read.read_draft(instance, reading)


def settled_with_notes(draft: Draft, known: int) -> Shop:
    """Settle a `draft`, and log its notes but for the first so many, which are `known`."""
    shop = draft.settled()
    for note in shop.notes[known:]:
        logging.getLogger("islands").warning("%s", note)
    return shop


def _with_clock(shop: Shop, given: Clock) -> Shop:
    """A shop that is already read may get the start and the unit that it lacks."""
    clock = Clock(shop.clock.start or given.start, shop.clock.unit or given.unit)
    if given.start not in (None, clock.start) or given.unit not in (None, clock.unit):
        raise InputError(
            f"{shop.name} was read with another start or unit: read its own files again"
        )
    return shop if clock == shop.clock else replace(shop, clock=clock)
