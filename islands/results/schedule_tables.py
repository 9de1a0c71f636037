"""From a table of schedules to the verifier's arrays."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from islands.handovers import handovers_listed, handovers_text
from islands.runs.result import Result
from solver.arrays import Flags, Ints
from solver.errors import quoted, suggestion
from solver.model.features import Feature
from solver.model.replanning.matching import GONE, operations_named
from solver.model.replanning.plan import SIDE_TIMES, PlanRow, side_columns
from solver.model.resources import NONE
from solver.model.schedule import Schedule, most_needs
from solver.model.shop import Shop

_WITH_SIDES = {Feature.VEHICLES, Feature.SETTERS, Feature.HANDOVERS}
# The columns for a trip and a changeover, which `PlanRow` has under the same names
_SIDES = {
    "vehicle": pa.string(),
    "trip": pa.int64(),
    **dict.fromkeys(SIDE_TIMES, pa.float64()),
    "changeover_resources": pa.list_(pa.string()),
}


def table_of(shop: Shop, rows: Sequence[PlanRow]) -> pa.Table:
    """The `rows` of a file as `to_schedules` takes them, with any actual times in place.

    Finished work that has left the `shop` is left out.
    """
    operations = operations_named(shop, rows)
    is_kept = (operations != GONE) | [row.status not in ("done", "cancelled") for row in rows]
    columns = {
        name: [getattr(row, name) for row in rows]
        for name in ("solution", "job", "sublot", "machine")
    }
    return pa.table(
        {
            **columns,
            "operation": np.where(operations == GONE, 0, shop.step_number[operations]),
            "step": [row.step or row.operation for row in rows],
            "start": [row.start if row.actual_start is None else row.actual_start for row in rows],
            "end": [row.end if row.actual_end is None else row.actual_end for row in rows],
            "route": [
                row.route if own == GONE or not shop.route_labels else shop.route_labels[own]
                for row, own in zip(rows, operations.tolist(), strict=True)
            ],
            **{
                name: pa.array([getattr(row, name) for row in rows], kind)
                for name, kind in _SIDES.items()
            },
            "handovers": pa.array([handovers_text(row.handovers) for row in rows], pa.string()),
            "mode": pa.array([row.mode for row in rows], pa.string()),
            "resources": pa.array([row.resources for row in rows], pa.list_(pa.string())),
        }
    ).filter(is_kept)


def to_schedules(shop: Shop, table: pa.Table) -> dict[int, tuple[Schedule, list[str]]]:
    """Each solution's schedule, and a sentence for each row that fits no task of the shop."""
    job = indices(table["job"], shop.job_names)
    machine = indices(table["machine"], shop.machine_names)
    number, sublot = table["operation"].to_numpy(), table["sublot"].to_numpy() - 1
    operation, fits = _operations(shop, table, job, number)
    sublot = sublot - (shop.lot_of[operation] - 1)
    fits &= (machine >= 0) & (sublot >= 0) & (sublot < shop.sublots[job])
    start, end = (_ticks(table[name].to_numpy(), shop.ticks_per_unit) for name in ("start", "end"))
    held, can_be_held = _held(shop, table)
    fits &= can_be_held
    mode = np.zeros(len(table), np.int64)
    if shop.mode_names and "mode" in table.column_names:
        mode = indices(table["mode"].fill_null(""), ("", *shop.mode_names))
    fits &= mode >= 0
    sides = side_columns(shop, rows_beside_the_work(table)) if shop.features & _WITH_SIDES else {}
    every = Schedule(operation, sublot, machine, start, end, held, mode, **sides)
    solution = table["solution"].to_numpy()
    order = np.argsort(solution, kind="stable")
    numbers, firsts = np.unique(solution[order], return_index=True)
    return {
        int(number): (
            every.take(rows[fits[rows]]),
            [_misfit(shop, row) for row in table.take(rows[~fits[rows]]).to_pylist()]
            if not fits.all()
            else [],
        )
        for number, rows in zip(numbers, np.split(order, firsts[1:]), strict=False)
    }


def rows_beside_the_work(table: pa.Table) -> list[PlanRow]:
    """For each row of a `table` of schedules, one with only its trip, changeover and hand-overs."""
    names = [name for name in (*_SIDES, "handovers") if name in table.column_names]
    rows = []
    for cells in table.select(names).to_pylist() if names else [{}] * len(table):
        given = {name: own for name, own in cells.items() if own is not None}
        given["handovers"] = handovers_listed(given["handovers"]) if "handovers" in given else ()
        rows.append(PlanRow("", "", "", 0, 0, **given))
    return rows


def _operations(shop: Shop, table: pa.Table, job: Ints, number: Ints) -> tuple[Ints, Flags]:
    """The operation of each row, by its `job`, its `number`, its lot and its route, if any fits."""
    ours, theirs = [shop.job_of, shop.step_number], [job, number]
    if Feature.LOTS in shop.features:
        ours, theirs = [*ours, shop.lot_of], [*theirs, table["sublot"].to_numpy()]
    if Feature.ROUTES in shop.features:
        names = tuple(dict.fromkeys(shop.route_labels))
        given = indices(table["route"], names) if "route" in table.column_names else 0 * job - 1
        has_choice = shop.route_of[shop.job_start[job.clip(0)]] > 0
        ours.append((1 + indices(pa.array(shop.route_labels), names)) * (shop.route_of > 0))
        theirs.append((1 + given) * has_choice)
    sizes = [int(own.max()) + 2 for own in ours]
    keys, wanted = (np.ravel_multi_index(own, sizes, mode="clip") for own in (ours, theirs))
    order = np.argsort(keys)
    operation = order[keys[order].searchsorted(wanted).clip(max=len(keys) - 1)]
    return operation, (keys[operation] == wanted) & (job >= 0)


def _held(shop: Shop, table: pa.Table) -> tuple[Ints, Flags]:
    """Each row's resources by need, and whether the shop has them and a need for each."""
    held, fits = np.full((len(table), most_needs(shop)), NONE), np.ones(len(table), bool)
    if "resources" in table.column_names:
        lists = table["resources"].combine_chunks()
        row = pc.list_parent_indices(lists).to_numpy()
        need = np.arange(len(row)) - np.searchsorted(row, row)
        resource = indices(lists.flatten(), shop.resources.names if shop.resources else ())
        is_known = (resource >= 0) & (need < held.shape[1])
        held[row[is_known], need[is_known]], fits[row[~is_known]] = resource[is_known], False
    return held, fits


def schedule_of(result: Result, solution: int) -> Schedule:
    """One `solution` of a `result` as the verifier's arrays, in order of start."""
    rows = result.schedule(solution)
    rows = rows.append_column("solution", [np.full(len(rows), solution)])
    return to_schedules(result.shop, rows)[solution][0]


def indices(column: pa.ChunkedArray, names: tuple[str, ...]) -> Ints:
    return pc.index_in(column, value_set=pa.array(names, pa.string())).fill_null(-1).to_numpy()


def _ticks(times: Ints, per_unit: int) -> Ints:
    return np.round(times * per_unit).astype(np.int64)


def _misfit(shop: Shop, row: dict[str, str]) -> str:
    for role, names in (("job", shop.job_names), ("machine", shop.machine_names)):
        if row[role] not in names:
            return f"unknown {role} {quoted(row[role])}{suggestion(row[role], names)}"
    if shop.mode_names and (mode := row.get("mode")) and mode not in shop.mode_names:
        return f"unknown mode {quoted(mode)}{suggestion(mode, shop.mode_names)}"
    step = row["operation"] or row["step"]
    known = shop.resources.names if shop.resources else ()
    for name in (name for name in row.get("resources") or () if name not in known):
        return f"unknown resource {quoted(name)}{suggestion(name, known)}"
    if len(row.get("resources") or ()) > most_needs(shop):
        return f"job {row['job']} operation {step} holds more resources than it needs"
    sublot = f" sublot {row['sublot']}" if row["sublot"] != 1 else ""
    return f"job {row['job']} has no operation {step}{sublot}"
