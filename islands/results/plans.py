"""The earlier plan that a run starts from: a schedule of a run, or one in a file."""

import logging
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

import numpy as np

from islands.results.schedule_files import read_schedules
from islands.results.schedule_tables import rows_beside_the_work, schedule_of
from islands.runs.folder import RunFolder
from islands.runs.loading import load_run
from islands.runs.result import Result, picked
from solver.errors import InputError
from solver.formats.reading import Reading
from solver.model.building.draft import Draft
from solver.model.calendars.clock import Moment
from solver.model.calendars.dates import parse_date
from solver.model.description.floor import Status
from solver.model.feasibility.fixed_work import FixedWork
from solver.model.limits import NO_TIME
from solver.model.replanning.plan import NO_PLAN, SIDE_TIMES, UNDER_WAY, Plan, PlanRow
from solver.model.replanning.routes import pass_of
from solver.model.shop import Shop

log = logging.getLogger("islands")

_BESIDE = ("vehicle", "trip", *SIDE_TIMES, "changeover_resources", "handovers")
PlanSource: TypeAlias = str | Path | Result


def loaded(source: PlanSource | None) -> Result | Path | None:
    """The run that a `source` is or names, or else the path of its file."""
    if source is None or isinstance(source, Result):
        return source
    return Path(source) if Path(source).is_file() else load_run(source)


def read_plan(
    source: PlanSource | None,
    draft: Draft,
    solution: int | str | None = None,
    encoding: str | None = None,
) -> tuple[Plan, Draft]:
    """Read a plan from its `source`, in the time of today's `draft`, which gets the file's notes.

    Of several schedules it takes the `solution`. A file may need its `encoding`.
    """
    if (source := loaded(source)) is None:
        if solution is not None:
            raise InputError(
                "--solution names a schedule of the run in --start-from: give that too"
            )
        return NO_PLAN, draft
    if isinstance(source, Result):
        return _plan_of(source, solution, draft.shop), draft
    reading = Reading(encoding=encoding)
    plan = read_schedules(source, draft.shop, reading).plan
    numbers = {row.solution for row in plan.rows}
    if solution is None and len(numbers) > 1:
        raise InputError(f"{source} holds several schedules: pick one with --solution")
    if solution is not None and solution not in numbers:
        raise InputError(f"{source} has no solution {solution}")
    rows = [row for row in plan.rows if solution in (None, row.solution)]
    rows = [row for row in rows if row.sublot == 1 or not draft.shop.is_flow_shop]
    shop, found = draft.shop, reading.found
    shop = replace(shop, notes=(*shop.notes, *found.notes), guesses=(*shop.guesses, *found.guesses))
    return plan._replace(rows=rows), replace(draft, shop=shop)


def announce_start(source: Result | Path | None, solution: int | str | None) -> None:
    """Say which `solution` is taken, where the `source` is a run."""
    if isinstance(source, Result):
        told = {"knee": ", its knee", "recommended": ", the recommended one"}.get(
            "recommended" if solution is None else str(solution), ""
        )
        log.info("%s: starting from solution %d%s", _name(source), picked(source, solution), told)


def _name(run: Result) -> str:
    return str(run.path or "the earlier run")


def replanned_at(draft: Draft, plan: Plan, now: Moment | None, *, measures_change: bool) -> Draft:
    """What is left of a `draft` at `now`, by its progress and the earlier `plan`.

    The shop keeps that plan's starts if it `measures_change`.
    """
    shop, floor = draft.shop, draft.floor
    if not plan.rows and now is None:
        return draft
    if not plan.rows and not (floor and floor.reports) and not draft.plant.is_fixed.any():
        raise InputError(
            "--now needs the plan so far: give it with --start-from, or a table `progress`"
        )
    if isinstance(now, str) and shop.clock.has_dates:
        now = parse_date(now, None, compact=True) or now
    moment = None if now is None else shop.clock.time_of(now, "--now")
    # All of a plan's orders may be finished, but its machines would still be there.
    is_of_this_shop = {row.job for row in plan.rows} & {*shop.job_names} or (
        now is not None and {row.machine for row in plan.rows} & {*shop.machine_names}
    )
    if plan.rows and not is_of_this_shop:
        raise InputError(
            f"{plan.source} is of another instance than {shop.name}: they share no job"
        )
    return draft.replanned(plan, moment, measures_change=measures_change)


def replanned_as(draft: Draft, run: Result) -> Draft:
    """Give a `draft` the plan and the time with which a `run` was made."""
    old, plant = run.shop, run.shop.plant
    if draft.shop.fingerprint == old.fingerprint:
        return draft
    if run.path and (stored := RunFolder(run.path).earlier_plan()):
        plan, has_now = stored
        now = (
            Fraction(plant.now, old.ticks_per_unit)
            if has_now and plant and plant.now != NO_TIME
            else 0
        )
        return replanned_at(draft, plan, now if has_now else None, measures_change=old.has_plan)
    return _as_in_format_2(draft, run) if old.has_plan else draft


def _plan_of(run: Result, solution: int | str | None, shop: Shop) -> Plan:
    old, schedule = run.shop, schedule_of(run, number := picked(run, solution))
    both_have_units, has_dates = old.clock.unit and shop.clock.unit, shop.clock.has_dates
    scale = old.clock.seconds_per_unit / shop.clock.seconds_per_unit if both_have_units else 1
    offset = float(shop.clock.time_of(old.clock.start, "")) if old.clock.start and has_dates else 0
    status = (
        np.zeros(old.operations) if not old.plant or old.plant.status is None else old.plant.status
    )
    has_any = any(own is not None for own in schedule[7:])
    rows = [
        _row_of(old, operation, machine, start * scale + offset, end * scale + offset)._replace(
            **{name: getattr(beside.rescaled(scale, offset), name) for name in _BESIDE if has_any},
            resources=old.resources.names_of(held) if old.resources else (),
            mode=("", *old.mode_names)[mode],
            status="done" * bool(status[operation] == Status.DONE),
            end_is=UNDER_WAY * bool(status[operation] == Status.RUNNING),
        )
        for operation, sublot, machine, start, end, held, mode, beside in zip(
            *schedule._replace(
                start=schedule.start / old.ticks_per_unit, end=schedule.end / old.ticks_per_unit
            )[:7],
            rows_beside_the_work(run.schedule(number)),
            strict=True,
        )
        if sublot == 0
    ]
    bygones = [
        own._replace(end=None if own.end is None else own.end * scale + offset)
        for own in old.bygones
    ]
    return Plan(_name(run), rows, bygones)


def _row_of(shop: Shop, operation: int, machine: int, start: float, end: float) -> PlanRow:
    return PlanRow(
        shop.job_names[shop.job_of[operation]],
        str(shop.step_number[operation]),
        shop.machine_names[machine] if machine >= 0 else "",
        float(start),
        float(end),
        shop.step_labels[operation] if shop.step_labels else "",
        shop.family_labels[operation] if shop.family_labels else "",
        route=pass_of(shop, operation)[0],
        sublot=pass_of(shop, operation)[1],
    )


def _as_in_format_2(draft: Draft, run: Result) -> Draft:
    """Such a run fixed all that its plan had begun, as it was planned."""
    old, plant = run.shop, run.shop.plant
    assert plant
    planned = np.flatnonzero(plant.planned_start != NO_TIME)
    times = (own[planned] / old.ticks_per_unit for own in (plant.planned_start, plant.planned_end))
    rows = list(map(_row_of, [old] * len(planned), planned, plant.planned_machine[planned], *times))
    draft = replace(draft, shop=draft.shop.with_ticks_per_unit(old.ticks_per_unit))
    draft = draft.replanned(Plan(str(run.path), rows), None, measures_change=True)
    if plant.now == NO_TIME:
        return draft
    new, now = draft.plant, plant.now * draft.shop.ticks_per_unit // old.ticks_per_unit
    is_begun = (new.planned_start != NO_TIME) & (new.planned_start < now) & ~new.is_fixed
    begun = (
        FixedWork(
            own, new.planned_machine[own], new.planned_start[own], new.planned_end[own], (), ""
        )
        for own in np.flatnonzero(is_begun).tolist()
    )
    return draft.with_fixed(begun).with_plant(earliest=new.earliest.clip(now), now=now)
