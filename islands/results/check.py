"""Verifying a run folder or an exported schedule against its instance."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isclose
from pathlib import Path
from typing import Unpack

import numpy as np
import pyarrow as pa

from islands.instances import Instance, ReadOptions, draft_of, settled_with_notes
from islands.results.plans import (
    PlanSource,
    announce_start,
    loaded,
    read_plan,
    replanned_as,
    replanned_at,
)
from islands.results.schedule_files import ScheduleFile, read_schedules
from islands.results.schedule_tables import table_of, to_schedules
from islands.runs.loading import load_run
from islands.runs.result import Result
from solver.errors import InputError
from solver.formats.reading import Reading
from solver.model.calendars.clock import Moment
from solver.model.feasibility.hard_limits import with_limits
from solver.model.objectives import in_user_units, supported_objectives
from solver.model.shop import Shop
from solver.model.units import denominator_of, number_text
from solver.model.verify import missed_limits, objective_values, violations
from solver.pareto.points import is_nondominated

log = logging.getLogger("islands")


@dataclass(frozen=True)
class Verdict:
    """What the verifier says of one schedule.

    Attributes:
        solution: The schedule's number.
        violations: A sentence for each rule that it breaks.
        objectives: Its value of every objective that the shop supports, if it breaks none.
    """

    solution: int
    violations: list[str]
    objectives: dict[str, float]


def check(
    instance: Instance,
    schedule: str | Path,
    *,
    start_from: PlanSource | None = None,
    solution: int | str | None = None,
    now: Moment | None = None,
    limits: Mapping[str, float] | None = None,
    **options: Unpack[ReadOptions],
) -> list[Verdict]:
    """Verify schedules against their shop, and give a verdict on each.

    Args:
        instance: A `Shop`, or anything that `read_shop` reads.
        schedule: A run folder, or a CSV, xlsx, JSON or Parquet file.
        start_from: The earlier plan of a replanned schedule. A run folder knows its own.
        solution: Which schedule of that earlier run, as for `solve`.
        now: The time or date at which it was replanned.
        limits: Hard upper limits on objectives. A run folder knows its own.
        **options: The options of `read_shop`.
    """
    draft = draft_of(instance, Reading(**options))
    path = Path(schedule)
    encoding = options.get("encoding")
    known_notes = len(draft.shop.notes)
    plan, draft = read_plan(earlier := loaded(start_from), draft, solution, encoding)
    announce_start(earlier, solution)
    result = load_run(path) if path.is_dir() else None
    file = None if result else _read(path, draft.shop, encoding)
    if result and start_from is None and now is None:
        draft = replanned_as(draft, result)
    elif file and not plan.rows and now is None and _begins_before_the_start(file):
        log.warning("%s: the work that it starts before the shop's start is taken as begun", path)
        draft = replanned_at(draft, file.plan, 0, measures_change=False)
    else:
        draft = replanned_at(draft, plan, now, measures_change=True)
    limits = dict((result.shop if result else draft.shop).limits) | dict(limits or {})
    shop = settled_with_notes(replace(draft, shop=with_limits(draft.shop, limits)), known_notes)
    if file:
        return _check_file(shop, file)
    if not result or not len(result.front):
        raise InputError(f"{path} has no schedule yet")
    return _check_run(shop, result)


def _read(path: Path, shop: Shop, encoding: str | None) -> ScheduleFile:
    reading = Reading(encoding=encoding)
    file = read_schedules(path, shop, reading)
    for note in reading.found.notes:
        log.warning("%s", note)
    return file


def _begins_before_the_start(file: ScheduleFile) -> bool:
    rows = file.plan.rows
    is_one_schedule = len({row.solution for row in rows}) == 1
    return file.goes_by_dates and is_one_schedule and any(row.start < 0 for row in rows)


def _check_run(shop: Shop, result: Result) -> list[Verdict]:
    verdicts = {verdict.solution: verdict for verdict in _verdicts(shop, result.schedules)}
    for row, belongs in zip(result.front.to_pylist(), is_nondominated(result.points), strict=True):
        number = row["solution"]
        verdict = verdicts.setdefault(number, Verdict(number, ["its schedule is missing"], {}))
        verdict.violations.extend(
            f"{name} is {number_text(value)}, but the front says {number_text(row[name])}"
            for name, value in verdict.objectives.items()
            if name in result.objectives and not isclose(value, row[name], rel_tol=1e-14)
        )
        if not belongs:
            verdict.violations.append("another point of the front dominates or equals it")
    return list(verdicts.values())


def _check_file(shop: Shop, file: ScheduleFile) -> list[Verdict]:
    plan, second_reading, _ = file
    verdicts = _verdicts(shop, table_of(shop, plan.rows))
    if second_reading and not any(verdict.violations for verdict in verdicts):
        # An export breaks no rule, so a reading that does is the edited one.
        others = _verdicts(shop, table_of(shop, second_reading))
        if any(verdict.violations for verdict in others):
            log.warning(
                "%s: the other cells break a rule, so they are taken as the edit", plan.source
            )
            return others
    return verdicts


def _verdicts(shop: Shop, table: pa.Table) -> list[Verdict]:
    shop, verdicts = _fine_enough_for(table, shop), []
    for number, (schedule, misfits) in to_schedules(shop, table).items():
        faults = misfits + violations(shop, schedule)
        faults = faults or [miss.text for miss in missed_limits(shop, schedule)]
        ticks = {} if faults else objective_values(shop, schedule)
        names = [name for name in supported_objectives(shop) if name in ticks]
        values = {name: in_user_units(shop, name, ticks[name]).item() for name in names}
        verdicts.append(Verdict(number, faults, values))
    return verdicts


def _fine_enough_for(table: pa.Table, shop: Shop) -> Shop:
    """The shop in ticks that also hold an edited schedule's times, which may have more decimals."""
    times = np.concatenate([table["start"].to_numpy(), table["end"].to_numpy()])
    return shop.with_ticks_per_unit(denominator_of(times, shop.ticks_per_unit))
