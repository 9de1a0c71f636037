"""Seeded random instances, as a shop or as tables that any reader of ours takes."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver.errors import InputError
from solver.formats.tables.writing import Tables, tables_of
from solver.model.building.builder import ShopBuilder
from solver.model.limits import require_within_limit
from solver.model.shop import Shop


def flexible_job_shop(jobs: int, machines: int, steps: int, flexibility: float, seed: int) -> Shop:
    """Operations take 10 to 100, within 20 % from one eligible machine to another."""
    require_size(jobs, machines, steps)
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
    require_size(jobs, machines, machines)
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
    return tables_of(shop, with_setups=False) | {"setups": [("from", "to", "time", "cost"), *rows]}


def with_due_dates(shop: Shop, factor: float) -> Tables:
    """Singer and Pinedo's recipe: due after so many times a job's own work, rounded down.

    The first fifth of the jobs weighs 4, the last fifth 1, and the others 2.
    """
    work = np.add.reduceat(shop.shortest_duration, shop.job_start[:-1]) * shop.sublots
    due = shop.release + [int(Fraction(str(factor)) * ticks) for ticks in work.tolist()]
    fifth = 5 * np.arange(shop.jobs) // shop.jobs
    return tables_of(
        replace(shop, due=due, weight=np.array([4, 2, 2, 2, 1])[fifth], weight_places=0)
    )


def require_size(jobs: int, machines: int, steps: int) -> None:
    if min(jobs, machines, steps) < 1:
        raise InputError("a shop needs at least one job, machine and operation")
    require_within_limit(machines, "machines")
    require_within_limit(jobs * steps, "operations")


def taillard_text(jobs: int, machines: int, seed: int) -> str:
    """The flow shop of so many `jobs` and `machines` that Taillard (1993) lists under a `seed`."""
    modulus, durations = 2**31 - 1, []
    for _ in range(jobs * machines):  # Park and Miller's generator, machine by machine
        seed = seed * 16_807 % modulus
        durations.append(1 + 99 * seed // modulus)
    routes = (enumerate(durations[job::jobs]) for job in range(jobs))
    lines = (" ".join(f"{machine} {time}" for machine, time in route) for route in routes)
    return "\n".join([f"{jobs} {machines}", *lines, ""])
