"""Seeded random instances, as a shop or as tables that any reader of ours takes."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np

from solver.errors import InputError
from solver.formats.tables.spreadsheet import guard
from solver.model.builder import ShopBuilder
from solver.model.limits import require_within_limit
from solver.model.shop import NO_DUE_DATE, Shop
from solver.model.units import ticks_text

Tables: TypeAlias = dict[str, list[tuple[object, ...]]]  # by name: a header, then the rows


def flexible_job_shop(jobs: int, machines: int, steps: int, flexibility: float, seed: int) -> Shop:
    """Operations take 10 to 100, within 20 % from one eligible machine to another."""
    _require_size(jobs, machines, steps)
    flexibility = min(flexibility, machines)
    require_within_limit(int(jobs * steps * flexibility), "machine choices")
    random = np.random.default_rng(seed)
    builder = ShopBuilder("generated", machines=(f"M{k + 1}" for k in range(machines)))
    for job in range(jobs):
        route = []
        for _ in range(steps):
            count = 1 + random.binomial(machines - 1, (flexibility - 1) / max(machines - 1, 1))
            durations = (random.integers(10, 101) * random.uniform(0.8, 1.2, count)).round()
            eligible = random.choice(machines, count, replace=False)
            route.append({f"M{k + 1}": int(d) for k, d in zip(eligible, durations, strict=True)})
        builder.add_job(f"J{job + 1}", route)
    return builder.build()


def lot_streaming_shop(jobs: int, machines: int, seed: int) -> Shop:
    """The recipe of section 5.1 of the INSGA-II paper."""
    _require_size(jobs, machines, machines)
    random, builder = np.random.default_rng(seed), ShopBuilder("generated")
    for job in range(jobs):
        builder.add_job(
            f"J{job + 1}",
            [
                {f"M{k + 1}": int(duration)}
                for k, duration in enumerate(random.integers(1, 32, machines))
            ],
            due=int(15 * jobs + random.integers(15 * machines + 1)),
            sublots=int(random.integers(1, 7)),
        )
    return builder.build()


def with_random_setups(shop: Shop, seed: int) -> Tables:
    """ENSHA's recipe: a time and a cost from 1 to 50 between any two different jobs."""
    require_within_limit((shop.jobs + 1) ** 2, "setup entries")
    time, cost = np.random.default_rng(seed).integers(1, 51, (2, shop.jobs, shop.jobs)).tolist()
    names = list(enumerate(shop.job_names))
    rows = [
        (one, other, time[a][b], cost[a][b]) for a, one in names for b, other in names if a != b
    ]
    return tables_of(shop) | {"setups": [("from", "to", "time", "cost"), *rows]}


def tables_of(shop: Shop) -> Tables:
    """The shop's operations and jobs, without its setups."""
    tables: Tables = {
        "operations": [("job", "operation", "machine", "duration"), *_option_rows(shop)]
    }
    columns: dict[str, list[str]] = {}
    if shop.release.any():
        columns["release"] = [ticks_text(date, shop.time_places) for date in shop.release]
    if shop.has_due_dates:
        columns["due"] = [ticks_text(d, shop.time_places) * int(d != NO_DUE_DATE) for d in shop.due]
    if (shop.weight != 10**shop.weight_places).any():
        columns["weight"] = [ticks_text(weight, shop.weight_places) for weight in shop.weight]
    if shop.is_flow_shop:
        columns["sublots"] = [str(count) for count in shop.sublots]
    if columns:
        tables["jobs"] = [("job", *columns), *zip(shop.job_names, *columns.values(), strict=True)]
    return tables


def write_tables(tables: Tables, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(
                [guard(str(c)) for c in row] for row in rows
            )


def _option_rows(shop: Shop) -> Iterator[tuple[object, ...]]:
    for job, name in enumerate(shop.job_names):
        for step, operation in enumerate(shop.route(job), 1):
            for option in shop.options(operation):
                duration = ticks_text(shop.option_duration[option], shop.time_places)
                yield name, step, shop.machine_names[shop.option_machine[option]], duration


def _require_size(jobs: int, machines: int, steps: int) -> None:
    if min(jobs, machines, steps) < 1:
        raise InputError("a shop needs at least one job, machine and operation")
    require_within_limit(machines, "machines")
    require_within_limit(jobs * steps, "operations")
