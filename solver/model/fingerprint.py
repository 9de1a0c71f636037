"""A digest of a shop's data, by which runs, experiments and the catalogue recognise it.

Users have stored fingerprints, so that of an existing shop must never change. The fields of
format 2 are therefore listed here and hashed as they always were. Any later field counts under
its name, and only where it differs from its default. A field with `compare=False` is a label,
and never counts.
"""

import hashlib
from collections.abc import Collection, Iterator
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

import numpy as np

from solver.model.limits import NO_TIME

_SCALARS = ("is_flow_shop", "time_places", "cost_places", "weight_places", "time_divisor")
_ROUTES = ("job_start", "option_start", "option_machine", "option_duration")
_JOBS = ("release", "due", "weight", "sublots")
_SETUPS = ("family", "setup_table", "setup_time", "setup_cost")
_PLANT = (
    *("earliest", "lag", "is_interruptible", "fixed_start", "fixed_end"),
    *("planned_start", "planned_end", "planned_machine", "link_before", "link_after", "link_lag"),
    *("first_family", "calendar_of", "calendar_week", "shifts", "downtime", "now"),
)


def fingerprint_of(shop: Any) -> str:
    """Sixteen hexadecimal digits for a `Shop`."""
    places = (shop.time_places, shop.cost_places, shop.weight_places)
    digest = hashlib.sha256(repr((shop.is_flow_shop, places)).encode())
    for values in _values_of_format_2(shop):
        digest.update(np.asarray(values, "<i8").tobytes())
    later = [*_later_fields(shop, (*_SCALARS, *_ROUTES, *_JOBS, *_SETUPS, "plant"))]
    later += _later_fields(shop.plant, _PLANT, "plant.") if shop.plant else []
    for name, values in sorted(later):
        digest.update(f"{name}{values.shape}".encode() + values.tobytes())
    return digest.hexdigest()[:16]


def _values_of_format_2(shop: Any) -> Iterator[Any]:
    for name in (*_ROUTES, *_JOBS, *_SETUPS * shop.has_setups):
        values = getattr(shop, name)
        if name == "due":  # Format 1 wrote -1 for no due date, so overdue ones make way.
            values = np.where(values == NO_TIME, -1, values - (values < 0))
        yield values
    if shop.time_divisor > 1:
        yield shop.time_divisor
    if shop.plant:
        yield from (getattr(shop.plant, name) for name in _PLANT)


def _later_fields(record: Any, older: Collection[str], prefix: str = "") -> Iterator[Any]:
    for spec in fields(record):
        if spec.name in older or not spec.compare:
            continue
        value = getattr(record, spec.name)
        default = spec.default if spec.default_factory is MISSING else spec.default_factory()
        if is_dataclass(value):
            yield from _later_fields(value, (), f"{prefix}{spec.name}.")
        elif not np.array_equal(value, default):  # type: ignore[arg-type]
            yield prefix + spec.name, np.asarray(value, "<i8")
