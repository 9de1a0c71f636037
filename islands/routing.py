"""One job as the shop has it, for a user to hold against what the files were meant to say."""

from typing import Any

import numpy as np

from solver.errors import InputError, quoted, suggestion
from solver.model.limits import NO_TIME
from solver.model.shop import Shop
from solver.model.units import from_ticks


def routing_of(shop: Shop, name: str | None = None) -> dict[str, Any]:
    """The job of this `name` in a `shop`, with its steps. The default is the first longest job."""
    if name is not None and name not in shop.job_names:
        raise InputError(f"{shop.name} has no job {quoted(name)}{suggestion(name, shop.job_names)}")
    job = int(np.diff(shop.job_start).argmax()) if name is None else shop.job_names.index(name)
    return {
        "job": shop.job_names[job],
        "release": _moment(shop, shop.release[job]) if shop.release[job] else None,
        "due": None if shop.due[job] == NO_TIME else _moment(shop, shop.due[job]),
        "steps": [_step(shop, operation) for operation in shop.route(job)],
    }


def _step(shop: Shop, operation: int) -> dict[str, Any]:
    before, after, lags = shop.arcs
    return {
        "step": shop.pass_label(operation),
        "machines": [
            {
                "machine": shop.machine_names[shop.option_machine[option]],
                "duration": _time(shop, shop.option_duration[option]),
                "needs": _needs(shop, option),
            }
            for option in shop.options(operation)
        ],
        "waits_for": [
            {
                "job": shop.job_names[shop.job_of[before[arc]]],
                "step": shop.pass_label(before[arc]),
                "lag": _time(shop, lags[arc]),
            }
            for arc in np.flatnonzero(after == operation)
        ],
    }


def _needs(shop: Shop, option: int) -> list[str]:
    if not (resources := shop.resources):
        return []
    pools = resources.need_pool[resources.needs_of[option]]
    return [resources.pool_names[pool] for pool in pools[pools >= 0]]


def _time(shop: Shop, ticks: int) -> float:
    return from_ticks(np.array([ticks]), shop.ticks_per_unit).item()


def _moment(shop: Shop, ticks: int) -> float | str:
    if not shop.clock.has_dates:
        return _time(shop, ticks)
    (moment,) = shop.clock.timestamps(np.array([ticks]), shop.ticks_per_unit)
    return np.datetime_as_string(moment, "m").replace("T", " ")
