"""Reading an instance: whatever the solver reads, or the copy in a run folder."""

import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

from solver.errors import InputError
from solver.formats import read
from solver.formats.reading import Reading
from solver.model.clock import Clock, new_clock
from solver.model.draft import Draft
from solver.model.shop import Shop

STORED_INSTANCE = "instance.parquet"
Instance: TypeAlias = Shop | str | Path | Any  # or tables in memory


class ReadOptions(TypedDict, total=False):
    format: str | None
    encoding: str | None
    start: str | date | None
    unit: str | None
    columns: Mapping[str, str] | None
    shop: str | None
    pick: str | int | None


def read_shop(instance: Instance, **options: Unpack[ReadOptions]) -> Shop:
    """Read a file, a folder of tables, an example, a benchmark, a run's shop, or tables in memory.

    The options are those of `islands info`. The shop's `notes` say what was ignored or assumed.
    """
    return draft_of(instance, Reading(**options)).settled()


def draft_of(instance: Instance, reading: Reading) -> Draft:
    if isinstance(instance, Draft):
        return instance
    if isinstance(instance, str | os.PathLike):
        path = Path(instance)
        stored = path if path.name == STORED_INSTANCE else path / STORED_INSTANCE
        if os.path.isfile(stored):  # noqa: PTH113  (unlike Path's, it never raises)
            from islands.runs.storage import read_stored_shop

            instance = read_stored_shop(stored)
    if isinstance(instance, Shop):
        return Draft(_with_clock(instance, new_clock(reading.start, reading.unit)))
    return read.read_draft(instance, reading)


def _with_clock(shop: Shop, given: Clock) -> Shop:
    """A shop that is already read may get the start and the unit that it lacks."""
    clock = Clock(shop.clock.start or given.start, shop.clock.unit or given.unit)
    if given.start not in (None, clock.start) or given.unit not in (None, clock.unit):
        raise InputError(
            f"{shop.name} was read with another start or unit: read its own files again"
        )
    return shop if clock == shop.clock else replace(shop, clock=clock)
