"""The earlier plan that a run starts from: a run's knee, or a schedule in a file."""

import logging
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from islands.results.schedule_files import indices, read_schedules
from islands.runs.loading import load_run
from islands.runs.result import Result
from solver.errors import InputError
from solver.formats.reading import Reading
from solver.model.clock import SECONDS_IN, Moment
from solver.model.dates import parse_date
from solver.model.draft import Draft
from solver.model.limits import NO_TIME
from solver.model.replanning import Plan, replanned
from solver.model.shop import Shop

log = logging.getLogger("islands")

PlanSource: TypeAlias = str | Path | Result


def read_plan(source: PlanSource, shop: Shop, encoding: str | None = None) -> Plan:
    """Operations are matched by job and number. Those that the shop no longer has are dropped."""
    if isinstance(source, Result) or not Path(source).is_file():
        run = source if isinstance(source, Result) else load_run(source)
        name, table = str(run.path or "the earlier run"), _knee(run, shop)
    else:
        reading = Reading(encoding=encoding)
        name = str(source)
        table = read_schedules(Path(source), shop.clock, reading, trusts_dates=True)
        for note in reading.notes:
            log.warning("%s", note)
        if len(table["solution"].unique()) > 1:
            raise InputError(f"{name} holds several schedules: pick one with `islands export`")
    plan = _matched(name, table.filter(table["sublot"].to_numpy() == 1), shop)
    if not len(plan.operation):
        raise InputError(f"{name} is of another instance than {shop.name}: they share no operation")
    return plan


def replanned_at(draft: Draft, plan: Plan, now: Moment | None) -> Draft:
    """Give a `draft` its earlier `plan`, and fix what that starts before `now`."""
    clock = draft.shop.clock
    if isinstance(now, str) and clock.has_dates:
        now = parse_date(now, None, compact=True) or now
    return replanned(draft, plan, None if now is None else clock.time_of(now, "--now"))


def replanned_as(draft: Draft, run: Result) -> Draft:
    """Give a `draft` the plan and the time from which a `run` was replanned, if it was."""
    old, plant = run.shop, run.shop.plant
    if not plant or not old.has_plan:
        return draft
    planned = np.flatnonzero(plant.planned_start != NO_TIME)
    job, per_unit = old.job_of[planned], old.ticks_per_unit
    rows = {
        "job": pa.array(old.job_names).take(job),
        "operation": planned - old.job_start[job] + 1,
        "machine": np.array([*old.machine_names, ""])[plant.planned_machine[planned]],
        "start": plant.planned_start[planned] / per_unit,
        "end": plant.planned_end[planned] / per_unit,
    }
    if resources := plant.resources:
        held = map(resources.names_of, resources.fixed[planned])
        rows["resources"] = pa.array(held, pa.list_(pa.string()))
    now = None if plant.now == NO_TIME else Fraction(plant.now, per_unit)
    return replanned(draft, _matched(str(run.path), pa.table(rows), draft.shop), now)


def _knee(run: Result, shop: Shop) -> pa.Table:
    """Give the run's knee in the shop's unit, and counted from the shop's start."""
    table, old, new = run.schedule(run.pick()), run.shop.clock, shop.clock
    scale = SECONDS_IN[old.unit] / SECONDS_IN[new.unit] if old.unit and new.unit else 1
    offset = float(new.time_of(old.start, "its start")) if old.start and new.has_dates else 0
    for name in ("start", "end"):
        table = table.drop_columns(name).append_column(
            name, [table[name].to_numpy() * scale + offset]
        )
    return table


def _matched(name: str, table: pa.Table, shop: Shop) -> Plan:
    job, step = indices(table["job"], shop.job_names), table["operation"].to_numpy() - 1
    fits = (job >= 0) & (step >= 0) & (step < np.diff(shop.job_start)[job])
    table, operation = table.filter(fits), (shop.job_start[job] + step)[fits]
    for twice in np.flatnonzero(np.bincount(operation) > 1)[:1]:
        raise InputError(f"{name}: {shop.operation_name(twice)} is there twice")
    start, end = (table[column].to_numpy().astype(float) for column in ("start", "end"))
    held = table["resources"].to_pylist() if "resources" in table.column_names else ()
    return Plan(name, operation, table["machine"].to_pylist(), start, end, held)
