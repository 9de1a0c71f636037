"""Verifying a run folder or an exported schedule against its instance."""

import logging
from dataclasses import dataclass
from math import isclose
from pathlib import Path
from typing import Unpack

import numpy as np
import pyarrow as pa

from islands.instances import Instance, ReadOptions, draft_of
from islands.results.plans import PlanSource, read_plan, replanned_as, replanned_at
from islands.results.schedule_files import read_schedules, to_schedules
from islands.runs.loading import load_run
from solver.errors import InputError
from solver.formats.reading import Reading
from solver.model.clock import Moment
from solver.model.objectives import in_user_units, supported_objectives
from solver.model.shop import Shop
from solver.model.units import denominator_of, number_text
from solver.model.verify import objective_values, violations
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
    now: Moment | None = None,
    **options: Unpack[ReadOptions],
) -> list[Verdict]:
    """Verify schedules against their shop, and give a verdict on each.

    Args:
        instance: A `Shop`, or anything that `read_shop` reads.
        schedule: A run folder, or a CSV, xlsx, JSON or Parquet file.
        start_from: The earlier plan of a replanned schedule. A run folder knows its own.
        now: The time or date at which it was replanned.
        **options: The options of `read_shop`.
    """
    draft = draft_of(instance, Reading(**options))
    path = Path(schedule)
    encoding = options.get("encoding")
    if start_from is not None:
        draft = replanned_at(draft, read_plan(start_from, draft.shop, encoding), now)
    elif now is not None:
        raise InputError("--now needs the plan so far: give it with --start-from")
    if not path.is_dir():
        reading = Reading(encoding=encoding)
        table = read_schedules(path, draft.shop.clock, reading, trusts_dates=False)
        for note in reading.notes:
            log.warning("%s", note)
        return _verdicts(draft.settled(), table)
    result = load_run(path)
    if not len(result.front):
        raise InputError(f"{path} has no schedule yet")
    shop = (replanned_as(draft, result) if start_from is None else draft).settled()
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


def _verdicts(shop: Shop, table: pa.Table) -> list[Verdict]:
    shop, verdicts = _fine_enough_for(table, shop), []
    for number, (schedule, misfits) in to_schedules(shop, table).items():
        faults = misfits + violations(shop, schedule)
        ticks = {} if faults else objective_values(shop, schedule)
        names = [name for name in supported_objectives(shop) if name in ticks]
        values = {name: in_user_units(shop, name, ticks[name]).item() for name in names}
        verdicts.append(Verdict(number, faults, values))
    return verdicts


def _fine_enough_for(table: pa.Table, shop: Shop) -> Shop:
    """The shop in ticks that also hold an edited schedule's times, which may have more decimals."""
    times = np.concatenate([table["start"].to_numpy(), table["end"].to_numpy()])
    return shop.with_ticks_per_unit(denominator_of(times, shop.ticks_per_unit))
