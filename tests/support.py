"""Helpers for all tests. The brute force shares no code with the product."""

import os
import runpy
import shutil
import sys
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import permutations, product
from pathlib import Path

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

from islands import ShopBuilder, check
from islands.cli import main
from islands.runs.saver import Saver
from islands.runs.settings import Settings
from islands.runs.state import new_state
from scripts.fronts import known_fronts
from solver.algorithms.context import Context
from solver.algorithms.parameters import TabuParameters
from solver.algorithms.registry import BUILT_IN
from solver.formats.catalogue import listing_named
from solver.formats.lookup import INSTANCES_VARIABLE, download_folder, find
from solver.model.objectives import OBJECTIVES, default_objectives, supported_objectives
from solver.model.verify import objective_values, violations
from solver.pareto.archive import archive_of
from solver.schedules import build_schedules

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
# Read once, since each test gets an environment with no instances in it.
_INSTANCES = [
    Path(own).absolute()
    for own in (SHARED, os.environ.get(INSTANCES_VARIABLE), download_folder())
    if own
]
CLASSIC = ("makespan", "total_workload", "critical_workload")
JOB_SHOP_ISLANDS = ("tabu", "momad", "nsga3", "aea", "ensha", "nsga2", "moead")
FLOW_SHOP_ISLANDS = ("greedy", "insga2", "nsga3", "nsga2", "moead")


# Those of shops with no powers and no costs but their setups'
UNPRICED = [name for name in OBJECTIVES if name not in ("energy", "energy_cost", "peak_power")]


def command(*arguments):
    """Run a command in this process."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def launch(*arguments, **options):
    """Run a command as a process of its own."""
    words = [sys.executable, "-m", "islands", *map(str, arguments)]
    return psutil.Popen(words, stdout=-1, stderr=-1, text=True, **options)


def actor_processes(title):
    found = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            found += [process] * (f"ray::{title}" in " ".join(process.cmdline()))
    return found


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.1)
    return value


def folder_of(**tables):
    """A folder `shop` with just these CSV files, from text or bytes."""
    shutil.rmtree("shop", ignore_errors=True)
    Path("shop").mkdir()
    for name, content in tables.items():
        Path(f"shop/{name}.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
    return Path("shop")


@cache
def _public(name):
    """Lawrence's shops are fetched with due dates, which a test of their routes can bear."""
    places = product((name, f"{name}-due"), _INSTANCES)
    return next(filter(None, (find(own, root) for own, root in places)), None)


def public(name):
    """The path of a public instance, wherever it is. Without one, the test is skipped."""
    if not (path := _public(name)):
        listing = listing_named(name) or listing_named(f"{name}-due")
        if listing and listing.origin:
            pytest.skip(f"needs `islands fetch {listing.collection}`")
        pytest.skip(f"needs a public instance that cannot be fetched, in {INSTANCES_VARIABLE}")
    return path


def outside_checker():
    """A checker that shares no code with the product."""
    if not SHARED.is_dir():
        pytest.skip("needs ../shared/tools/check_run.py")
    return runpy.run_path(str(SHARED / "tools/check_run.py"))


def outside_check(instance, run):
    """A run's verified points: by the outside checker where it is there, and else by our own."""
    if SHARED.is_dir():
        return outside_checker()["check"](instance, run)
    return [verdict for verdict in check(instance, run) if not verdict.violations]


def proved_front(name):
    return as_set(known_fronts("proved")[name][1])


def as_set(points):
    return set(map(tuple, points.tolist()))


def algorithm(name, shop, objectives=None, seed=1, **parameters):
    entry = BUILT_IN[name]
    return entry.load()(
        shop, objectives or default_objectives(shop), entry.parameters(parameters), seed
    )


def context_of(shop, objectives, seed=1):
    """What a `tabu` island would lend to its searches."""
    return Context(shop, objectives, TabuParameters(), seed)


def small(name, shop, objectives=None, seed=1):
    has_population = hasattr(BUILT_IN[name].parameter_set, "population")
    return algorithm(name, shop, objectives, seed, **{"population": 20} if has_population else {})


def evolve(island, evaluations):
    stop = island.evaluations + evaluations
    while island.evaluations < stop:
        island.step(stop - island.evaluations)
    return island


def result_of(shop, solutions, objectives=None):
    state = new_state(
        shop, Settings(objectives or default_objectives(shop), None, 1, None, 1, 1, 1, 0, 1000, 1)
    )
    state.add_island("nsga2")
    state.archive = archive_of(solutions, 0)
    state.sample_history()
    return Saver(shop, None).result(state)


def assert_verified(shop, objectives, solutions):
    assert solutions.size
    for point, schedule in zip(
        solutions.points, build_schedules(shop, solutions.genes), strict=True
    ):
        assert violations(shop, schedule) == []
        values = objective_values(shop, schedule)
        assert [values[name] for name in objectives] == point.tolist()


def shop_of(*routes):
    builder = ShopBuilder()
    for job, route in enumerate(routes):
        builder.add_job(f"J{job}", route)
    return builder.build()


def random_shop(seed, *, jobs=5, steps=3, machines=3, flow=False, setups=False, least=0):
    """With zero durations, re-entry, release and due dates, and setups that break triangles."""
    random, builder = np.random.default_rng(seed), ShopBuilder(f"random-{seed}")

    def draw(low, high):
        return int(random.integers(low, high + 1))

    for job in range(jobs):
        if flow:
            route = [{f"M{machine}": draw(least, 9)} for machine in range(machines)]
        else:
            eligible = (
                random.choice(machines, draw(1, min(machines, 3)), False)
                for _ in range(draw(1, steps))
            )
            route = [{f"M{machine}": draw(least, 9) for machine in some} for some in eligible]
        builder.add_job(
            f"J{job}",
            route,
            family=f"F{job % 3}",
            release=draw(0, 1) * draw(0, 8),
            due=None if job == 1 else draw(3, 40),
            weight=draw(1, 3),
            sublots=draw(1, 3) if flow else None,
        )
        first_machine = next(iter(route[0]))
    if setups:
        for before, after in product(range(min(jobs, 3)), repeat=2):
            builder.add_setup(f"F{before}", f"F{after}", draw(0, 1) * draw(0, 15), cost=draw(0, 9))
        builder.add_setup("F0", "F0", 2, cost=1, machine=first_machine)
    return builder.build()


def line_with_setups(seed, jobs):
    """A permutation flow shop with no releases."""
    shop = random_shop(seed, jobs=jobs, flow=True, setups=True)
    return replace(shop, release=0 * shop.release, sublots=shop.sublots**0)


def brute_force_front(shop, objectives):
    return front_of(all_schedules(shop), objectives)


def front_of(schedules, objectives):
    points = {tuple(values[name] for name in objectives) for values in schedules}
    return {p for p in points if not any(q != p and all(map(int.__le__, q, p)) for q in points)}


def all_schedules(shop):
    """The objective values of every schedule in which nothing waits without need."""
    routes = [list(shop.route(job)) for job in range(shop.jobs)]
    if shop.is_flow_shop:
        for order in permutations(range(shop.jobs)):
            yield _values(
                shop,
                [
                    (j, o, lot, o)
                    for j in order
                    for o in routes[j]
                    for lot in range(shop.sublots[j])
                ],
            )
        return
    for order in set(permutations(shop.job_of.tolist())):
        pending = [iter(route) for route in routes]
        operations = [next(pending[job]) for job in order]
        for options in product(*map(shop.options, operations)):
            yield _values(
                shop, [(j, o, 0, k) for j, o, k in zip(order, operations, options, strict=True)]
            )


def _values(shop, tasks):
    ready, free, last, load, done = {}, {}, {}, {}, {}
    setup_time, setup_cost, begun = 0, 0, {}
    for job, operation, lot, option in tasks:
        machine, duration = int(shop.option_machine[option]), int(shop.option_duration[option])
        start = ready.get((job, lot), int(shop.release[job]))
        if machine in last:
            cell = shop.setup_table[machine], shop.family[last[machine]], shop.family[operation]
            setup_time += int(shop.setup_time[cell])
            setup_cost += int(shop.setup_cost[cell])
            start = max(start, free[machine] + int(shop.setup_time[cell]))
        begun.setdefault(job, start)
        ready[job, lot] = free[machine] = done[job] = start + duration
        last[machine], load[machine] = operation, load.get(machine, 0) + duration
    weight = shop.weight.tolist()
    late = {job: end - int(shop.due[job]) if shop.due[job] >= 0 else 0 for job, end in done.items()}
    return {
        "makespan": max(done.values()),
        "total_workload": sum(load.values()),
        "critical_workload": max(load.values()),
        "setup_time": setup_time,
        "setup_cost": setup_cost,
        "cost": setup_cost,
        "total_flow_time": sum(weight[j] * (end - int(shop.release[j])) for j, end in done.items()),
        "idle_time": sum(free.values()) - sum(load.values()),
        "total_earliness": sum(weight[job] * max(0, -by) for job, by in late.items()),
        "total_tardiness": sum(weight[job] * max(0, by) for job, by in late.items()),
        "earliness_tardiness": sum(weight[job] * abs(by) for job, by in late.items()),
        "time_in_shop": sum(weight[job] * (end - begun[job]) for job, end in done.items()),
        "max_tardiness": max(0, *late.values()),
        "tardy_jobs": sum(weight[job] for job, by in late.items() if by > 0),
    }


def some_objectives(shop, seed, known=None):
    names = [name for name in supported_objectives(shop) if known is None or name in known]
    return np.random.default_rng(seed).choice(names, 3, replace=False).tolist()
