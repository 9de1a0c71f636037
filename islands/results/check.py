"""Verifying a run folder or an exported schedule against its instance."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isclose
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from islands.instances import Instance, ReadOptions, draft_of, settled_with_notes
from islands.objectives import Asked, ObjectiveChoice, with_functions_tried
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
from islands.runs.folder import RunFolder
from islands.runs.loading import load_run
from islands.runs.result import Result
from solver.errors import InputError
from solver.formats.reading import Reading
from solver.model.calendars.clock import Moment
from solver.model.objectives import (
    in_user_units,
    objective_of,
    supported_objectives,
    ticks_per_unit,
)
from solver.model.replanning.plan import SIDE_TIMES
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
    objectives: Sequence[ObjectiveChoice] | str | None = None,
    start_from: PlanSource | None = None,
    solution: int | str | None = None,
    now: Moment | None = None,
    limits: Mapping[Any, float] | None = None,
    **options: Unpack[ReadOptions],
) -> list[Verdict]:
    """Verify schedules against their shop, and give a verdict on each.

    Args:
        instance: A `Shop`, or anything that `read_shop` reads.
        schedule: A run folder, or a CSV, xlsx, JSON or Parquet file.
        objectives: Your own, as for `solve`. A run folder knows all but its functions.
        start_from: The earlier plan of a replanned schedule. A run folder knows its own.
        solution: Which schedule of that earlier run, as for `solve`.
        now: The time or date at which it was replanned.
        limits: Hard upper limits on objectives. A run folder knows its own.
        **options: The options of `read_shop`.
    """
    path = Path(schedule)
    result, asked = load_run(path) if path.is_dir() else None, Asked(objectives, limits)
    draft = draft_of(instance, reading_for(path, asked, options))
    encoding = options.get("encoding")
    known_notes = len(draft.shop.notes)
    plan, draft = read_plan(earlier := loaded(start_from), draft, solution, encoding)
    announce_start(earlier, solution)
    file = None if result else _read(path, draft.shop, encoding)
    if result and start_from is None and now is None:
        draft = replanned_as(draft, result)
    elif file and not plan.rows and now is None and _begins_before_the_start(file):
        log.warning("%s: the work that it starts before the shop's start is taken as begun", path)
        draft = replanned_at(draft, file.plan, 0, measures_change=False)
    else:
        draft = replanned_at(draft, plan, now, measures_change=True)
    known = result.shop if result else draft.shop
    asked.limits = dict(known.limits) | asked.limits
    draft = asked.defined_in(draft, known.definitions)
    shop = settled_with_notes(with_functions_tried(draft), known_notes)
    if file:
        return _check_file(shop, file)
    if not result or not len(result.front):
        raise InputError(f"{path} has no schedule yet")
    return _check_run(shop, result)


def reading_for(schedule: Path, asked: Asked, options: Mapping[str, Any]) -> Reading:
    """How to read a shop with these `options`, so as to check a `schedule` as it is `asked`."""
    sums = RunFolder(schedule).shop().summed_names if schedule.is_dir() else ()
    return asked.reading({**options, "sums": [*(options.get("sums") or ()), *sums]})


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
            if name in result.objectives and not _agree(shop, name, value, row[name])
        )
        if not belongs:
            verdict.violations.append("another point of the front dominates or equals it")
    return list(verdicts.values())


def _agree(shop: Shop, objective: str, value: float, claimed: float) -> bool:
    """A function may round in another way once it is compiled."""
    terms = objective_of(shop, objective).terms(shop)
    ticks = sum(factor for factor, term in terms if term.function)
    return isclose(
        value, claimed, rel_tol=1e-14, abs_tol=2 * ticks / ticks_per_unit(shop, objective)
    )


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
    names = (name for name in ("start", "end", *SIDE_TIMES) if name in table.column_names)
    times = np.concatenate([table[name].drop_null().to_numpy() for name in names])
    return shop.with_ticks_per_unit(denominator_of(times, shop.ticks_per_unit))
