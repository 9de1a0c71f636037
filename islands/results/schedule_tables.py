"""From a table of schedules to the verifier's arrays."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from islands.runs.result import Result
from solver.arrays import Flags, Ints
from solver.errors import quoted, suggestion
from solver.model.replanning.matching import GONE, operations_named
from solver.model.replanning.plan import PlanRow
from solver.model.resources import NONE
from solver.model.schedule import Schedule, most_needs
from solver.model.shop import Shop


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
            "mode": pa.array([row.mode for row in rows], pa.string()),
            "resources": pa.array([row.resources for row in rows], pa.list_(pa.string())),
        }
    ).filter(is_kept)


def to_schedules(shop: Shop, table: pa.Table) -> dict[int, tuple[Schedule, list[str]]]:
    """Each solution's schedule, and a sentence for each row that fits no task of the shop."""
    job = indices(table["job"], shop.job_names)
    machine = indices(table["machine"], shop.machine_names)
    number, sublot = table["operation"].to_numpy(), table["sublot"].to_numpy() - 1
    stride = int(shop.step_number.max()) + 1
    keys = shop.job_of.astype(np.int64) * stride + shop.step_number
    operation = keys.searchsorted(job.astype(np.int64) * stride + number).clip(max=len(keys) - 1)
    fits = (shop.job_of[operation] == job) & (shop.step_number[operation] == number)
    fits &= (machine >= 0) & (sublot >= 0) & (sublot < shop.sublots[job])
    start, end = (_ticks(table[name].to_numpy(), shop.ticks_per_unit) for name in ("start", "end"))
    held, can_be_held = _held(shop, table)
    fits &= can_be_held
    mode = np.zeros(len(table), np.int64)
    if shop.mode_names and "mode" in table.column_names:
        mode = indices(table["mode"].fill_null(""), ("", *shop.mode_names))
    fits &= mode >= 0
    columns = (operation, sublot, machine, start, end, held, mode)
    solution = table["solution"].to_numpy()
    order = np.argsort(solution, kind="stable")
    numbers, firsts = np.unique(solution[order], return_index=True)
    return {
        int(number): (
            Schedule(*(column[rows[fits[rows]]] for column in columns)),
            [_misfit(shop, row) for row in table.take(rows[~fits[rows]]).to_pylist()]
            if not fits.all()
            else [],
        )
        for number, rows in zip(numbers, np.split(order, firsts[1:]), strict=False)
    }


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
