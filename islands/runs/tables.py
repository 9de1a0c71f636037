"""A run's state as the tables that users read. Every schedule is verified on the way."""

import platform
from dataclasses import asdict, replace
from functools import cache
from importlib.metadata import version
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from islands.errors import RunError
from islands.runs.history import COLUMNS
from islands.runs.schedule_rows import tables_of_schedules
from islands.runs.state import RunState
from islands.runs.storage import FORMAT_VERSION
from solver.arrays import Ints
from solver.errors import InputError
from solver.model.feasibility.bounds import stated_bounds
from solver.model.objectives import has_value, in_user_units
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.sources import MOST_NAMED
from solver.model.verify import missed_limits, objective_values, point_of, violations
from solver.schedules import build_schedules

_SCHEDULES_AT_ONCE = 128  # building takes several times the memory of the table


def result_tables(shop: Shop, state: RunState) -> dict[str, pa.Table]:
    """The front of a `shop`'s `state`, its schedules, and any trips and holds, by name.

    Solutions are numbered from 1, in rising order of the objectives.
    """
    objectives, archive = state.settings.objectives, state.archive
    order = np.lexsort(archive.points.T[::-1])[: 0 if state.breaks_ties(shop.penalty) else None]
    points, genes = archive.take(order)
    labels = [island.label for island in state.islands] + ["earlier run"]
    finders = [labels[finder] for finder in archive.finder[order]]
    # A function may be slow, or fail by now, and neither must cost a run its results.
    without_functions = replace(shop, functions={})
    numbers, tables = np.arange(1, len(points) + 1), []
    for first in range(0, max(len(points), 1), _SCHEDULES_AT_ONCE):
        rows = slice(first, first + _SCHEDULES_AT_ONCE)
        schedules = build_schedules(shop, genes[rows])
        for schedule, point, finder in zip(schedules, points[rows], finders[rows], strict=True):
            claimed = dict(zip(objectives, point.tolist(), strict=True))
            if state.misses_limits(shop.penalty):
                point[:] = _true_point(shop, schedule, claimed, finder)
            else:
                _verify(without_functions, schedule, claimed, finder)
        tables.append(tables_of_schedules(shop, numbers[rows], schedules))
    front = {
        "solution": numbers,
        **_objective_columns(shop, objectives, points),
        "island": pa.array(finders, pa.string()),
    }
    joined = {name: pa.concat_tables(own[name] for own in tables) for name in tables[0]}
    return {"front": pa.table(front), **joined}


def _verify(shop: Shop, schedule: Schedule, claimed: dict[str, int], finder: str) -> None:
    faults = violations(shop, schedule)
    known = {name: own for name, own in claimed.items() if has_value(shop, name)}
    if faults or point_of(shop, schedule, list(known)) != list(known.values()):
        cause = faults[0] if faults else f"it does not have the objective values {claimed}"
        raise RunError(f"a schedule from {finder} failed verification: {cause}")


def _true_point(shop: Shop, schedule: Schedule, claimed: dict[str, int], finder: str) -> list[int]:
    """The objectives of a `schedule` that misses a limit, and so has `claimed` a penalty."""
    if not all(has_value(shop, name) for name in (*claimed, *dict(shop.limits))):
        raise InputError("this front cannot be made anew without its functions: resume the run")
    _verify(shop, schedule, {} if shop.functions else claimed, finder)
    values = objective_values(shop, schedule)
    return [values[name] for name in claimed]


def _objective_columns(shop: Shop, objectives: tuple[str, ...], points: Ints) -> dict[str, Ints]:
    columns = zip(objectives, points.T, strict=True)
    return {name: in_user_units(shop, name, ticks) for name, ticks in columns}


def history_table(shop: Shop, state: RunState) -> pa.Table:
    columns: dict[str, Any] = {
        name: values if name.endswith("seconds") else values.astype(np.int64)
        for name, values in zip(COLUMNS, state.history.rows.T, strict=True)
    }
    labels = pa.array([island.label for island in state.islands], pa.string())
    columns["island"] = labels.take(columns["island"])
    is_unmet = (state.history.best[:, 0] >= shop.penalty) & bool(shop.penalty)
    best = _objective_columns(shop, state.settings.objectives, state.history.best)
    return pa.table(columns | {name: pa.array(own, mask=is_unmet) for name, own in best.items()})


def run_info(shop: Shop, state: RunState, bounds: dict[str, int]) -> dict[str, Any]:
    """The content of run.json."""
    objectives, bounds = state.settings.objectives, state.raised(bounds)
    shown = ("label", "algorithm", "evaluations", "seconds", "finds", "restarts", "node", "error")
    notes = [note for note in shop.notes if note not in shop.guesses]
    return {
        "format_version": FORMAT_VERSION,
        "instance": {"name": shop.name, "summary": shop.summary, "fingerprint": shop.fingerprint},
        "status": state.status,
        "seed": state.settings.seed,
        "objectives": list(objectives),
        "evaluations": state.evaluations,
        "search_seconds": round(state.search_seconds, 3),
        "saving_seconds": round(state.saving_seconds, 3),
        "front_size": state.archive.size,
        "lower_bounds": stated_bounds(shop, bounds, objectives),
        **(
            {"limits": dict(shop.limits), "missed_limits": _missed(shop, state)}
            if shop.penalty
            else {}
        ),
        **({"progress": shop.progress} if shop.progress else {}),
        **({"guesses": list(shop.guesses)} if shop.guesses else {}),
        **({"notes": notes} if notes else {}),
        "islands": [
            {name: getattr(island, name) for name in shown}
            | {"on_front": int(held), "took_part": island.turns > 0}
            for island, held in zip(state.islands, state.on_front(), strict=True)
        ],
        "settings": asdict(state.settings),
        "versions": package_versions(),
    }


def _missed(shop: Shop, state: RunState) -> list[str]:
    if not state.misses_limits(shop.penalty):
        return []
    (nearest,) = build_schedules(shop, state.archive.take().genes)
    if state.breaks_ties(shop.penalty):
        return [*islice(violations(shop, nearest), MOST_NAMED)] or ["steps wait for each other"]
    return [miss.text for miss in missed_limits(shop, nearest)]


@cache
def package_versions() -> dict[str, str]:
    packages = ("shop-islands", "ray", "numba", "numpy", "pyarrow")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}
