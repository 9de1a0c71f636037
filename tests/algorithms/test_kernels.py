"""How kernels are compiled: their bounds, their versions for plants, and new objectives."""

import os
import subprocess
import sys

import numpy as np
import pytest

from islands import read_shop
from solver.encoding.problem import new_problem
from solver.jobshop.timing import earliest_times
from solver.model.objectives import OBJECTIVES, Basis, Curve, Objective, Unit
from solver.schedules import build_schedules
from tests.support import ROOT, algorithm, folder_of

WITH_BOUNDS_CHECKED = """
import numpy as np
import pytest
from dataclasses import replace
from islands import read_shop
from scripts.simulation import simulate
from solver.algorithms.registry import islands_for
from solver.model.objectives import OBJECTIVES, supported_objectives
from tests.algorithms.test_sweeps import random_tables
from tests.costs import shops as costs
from tests.costs.test_search import assert_true_to_their_points, plant_for
from tests.logistics.shops import random_shop_for
from tests.plants import random_plant, with_plan
from tests.rich_plants import random_rich_plant, without_calendars, written
from tests.waiting.shops import shop_for, tied_plant
from tests.support import assert_verified, evolve, line_with_setups, random_shop, shop_of, small

OURS = ("tabu", "greedy")
island = small("nsga2", shop_of([{"a": 1}]), ["makespan"])
for gene in (7, -1):
    with pytest.raises(IndexError):  # or else nothing would be checked
        island._context.score(island.random_genes(1) + gene)

runs = [(shop_of(*([{"a": 3 + j, "b": 3 + j}] for j in range(20))), ["makespan"])]
runs.append((shop_of(*([{"a": j % 7, "b": 2}, {"b": 3}] for j in range(600))), ["makespan"]))
crossing = ([{"abc"[(j + s * (j % 2 + 1)) % 3]: j * s % 9} for s in range(3)] for j in range(100))
runs.append((replace(shop_of(*crossing), release=np.arange(100) ** 3), ["makespan"]))
for seed, jobs in enumerate([1, 2, 3, 5, 9, 14, 60]):
    line = random_shop(seed, jobs=jobs, flow=True)
    line = replace(line, release=0 * line.release, weight=line.weight**0)
    runs += [(line, ["makespan"]), (line, ["total_flow_time"])]
    runs.append((line, ["total_flow_time", "makespan"]))
    runs.append((line_with_setups(seed, jobs), ["makespan"]))
    for shop in (
        random_shop(seed, jobs=jobs, steps=4, machines=1 + seed % 4, setups=seed % 2 == 0),
        random_shop(seed, jobs=jobs, machines=1 + seed % 4, flow=True, setups=seed % 2 == 0),
        with_plan(random_plant(seed, jobs=max(jobs, 2), steps=4, machines=3)),
        read_shop(written(rich := random_rich_plant(seed, jobs=jobs, steps=4, least=0))),
    ):
        names = [name for name in supported_objectives(shop) if not OBJECTIVES[name].holds_back]
        runs += [(shop, names[first::3]) for first in range(3)]
    steps = [row | {"transfer_batch": ""} for row in rich["operations"]]
    needs = [{"resource": "crew", "amount": 1 + seed % 2}]
    rich = without_calendars(rich) | {"operations": steps, "needs": needs}
    runs.append((read_shop(written(rich)), ["makespan"]))
    for aims in (["makespan"], ["earliness_tardiness", "time_in_shop"]):
        runs.append((shop_for(tied_plant(seed, jobs=jobs), aims), aims))
    runs.append((read_shop(written(random_tables(seed, jobs, 4, least=0))), ["makespan"]))
for shop, objectives in runs:
    for name in ["tabu"] if shop.is_rich else sorted(set(islands_for(shop)) - {"cpsat"}):
        island = evolve(small(name, shop, objectives), 30_000 if name in OURS else 500)
        island.immigrate(island.emigrants())
        if not (shop.has_waits and island._context.misses_limits):
            assert_verified(shop, objectives, island.front.take(slice(20)))

for seed in range(8):
    aims = ["makespan", ("energy", "energy_cost", "cost", "peak_power")[seed % 4]]
    for shop, objectives in (plant_for(seed), costs.shop_for(costs.priced_shop(seed, 6), aims)):
        island = evolve(small("tabu", shop, objectives), 15_000)
        assert_true_to_their_points(shop, objectives, island.front.take(slice(20)))

for shop, objectives in map(random_shop_for, range(16)):
    front = evolve(small("tabu", shop, objectives), 8_000).front
    front = front.take(np.flatnonzero(front.points[:20, 0] < (shop.penalty or np.inf)))
    assert_true_to_their_points(shop, objectives, front)

for shop in (
    random_shop(1, jobs=700, steps=4, setups=True),
    with_plan(random_plant(1, jobs=700, steps=4, machines=3)),
):
    team = simulate(shop, ["total_tardiness", "setup_cost"], ["tabu"] * 3, 30_000, 1)
    assert team.shared_states["tabu"].leases.schedules["total_tardiness"].laps
"""


@pytest.mark.slow
def test_no_kernel_reads_or_writes_out_of_bounds():
    checked = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1"}  # Less optimised code compiles sooner.
    environment = os.environ | checked | {"PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", WITH_BOUNDS_CHECKED], env=environment, check=True)


def test_a_helper_that_is_called_from_python_knows_of_the_plant():
    operations = "job,operation,machine,duration\nA,1,M,4\n"
    plain = new_problem(read_shop(folder_of(operations=operations)), ["makespan"])
    closed = folder_of(operations=operations, downtime="machine,start,end\nM,5,10\n")
    plant = new_problem(read_shop(closed), ["makespan"])
    assert earliest_times(plain, 0, 0, 4, 0, 1, 2) == (3, 7)
    assert earliest_times(plant, 0, 0, 4, 0, 1, 2) == (3, 12)


def test_a_new_objective_needs_only_its_record(monkeypatch):
    """Here each job pays 7 for a late end and 2 for each tick of it, or 3 for each tick early."""
    shop = read_shop("demo")
    due = 10**4 * (np.arange(shop.jobs) % 2)
    record = Objective(Unit.COST, Basis.JOB_ENDS, lambda _: Curve(due, 3, 2, 7))
    monkeypatch.setitem(OBJECTIVES, "penalty", record)
    island = algorithm("nsga2", shop, ["penalty"])
    points, genes = island.evaluate(island.random_genes(1))
    schedule, ends = build_schedules(shop, genes)[0], np.zeros(shop.jobs, int)
    np.maximum.at(ends, shop.job_of[schedule.operation], schedule.end)
    late = ends - due
    assert points[0, 0] == np.where(late > 0, 7 + 2 * late, -3 * late).sum()
