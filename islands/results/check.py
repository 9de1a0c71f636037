"""Verifying a run folder or an exported schedule against its instance."""

import logging
from dataclasses import dataclass, replace
from math import isclose
from pathlib import Path

import numpy as np
import pyarrow as pa

from islands.api import load_run
from islands.instances import read_shop
from islands.results.schedule_files import read_schedules, to_schedules
from solver.errors import InputError
from solver.model.limits import MAX_DECIMALS
from solver.model.objectives import in_user_units, supported_objectives
from solver.model.shop import NO_DUE_DATE, Shop
from solver.model.units import number_text
from solver.model.verify import objective_values, violations
from solver.pareto.points import is_nondominated

log = logging.getLogger("islands")


@dataclass(frozen=True)
class Verdict:
    solution: int
    violations: list[str]
    objectives: dict[str, float]  # all that the shop supports; empty if there are violations


def check(
    instance: Shop | str | Path, schedule: str | Path, *, encoding: str | None = None
) -> list[Verdict]:
    """A verdict for each schedule in a run folder, or in a CSV, xlsx, JSON or Parquet file."""
    shop, path = instance if isinstance(instance, Shop) else read_shop(instance), Path(schedule)
    if not path.is_dir():
        notes: list[str] = []
        table = read_schedules(path, encoding, notes)
        for note in notes:
            log.warning("%s", note)
        return _verdicts(shop, table)
    result = load_run(path)
    if not len(result.front):
        raise InputError(f"{path} has no schedule yet")
    verdicts = {verdict.solution: verdict for verdict in _verdicts(shop, result.schedules)}
    for row, belongs in zip(result.front.to_pylist(), is_nondominated(result.points), strict=True):
        number = row["solution"]
        verdict = verdicts.setdefault(number, Verdict(number, ["its schedule is missing"], {}))
        verdict.violations.extend(
            f"{name} is {number_text(value)}, but the front says {number_text(row[name])}"
            for name, value in verdict.objectives.items()
            if name in result.objectives and not isclose(value, row[name], rel_tol=1e-15)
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
    places = shop.time_places
    while places < MAX_DECIMALS and (times.round(places) != times).any():
        places += 1
    factor = 10 ** (places - shop.time_places)
    return replace(
        shop,
        time_places=places,
        option_duration=shop.option_duration * factor,
        release=shop.release * factor,
        due=np.where(shop.due == NO_DUE_DATE, NO_DUE_DATE, shop.due * factor),
        setup_time=shop.setup_time * factor,
    )
