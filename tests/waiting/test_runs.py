"""Shops with waits, from the tables to the run folder."""

from pathlib import Path

import numpy as np
import pytest

import islands
from solver.algorithms.own.exact.model import ShopModel, new_solver
from solver.algorithms.own.exact.tasks import Task
from solver.model.verify import point_of, violations
from solver.schedules import build_schedules
from tests.rich_plants import written
from tests.support import command, folder_of, outside_check
from tests.waiting.shops import optimum, shop_for, tied_shop

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("objective", ["makespan", "earliness_tardiness", "time_in_shop"])
@pytest.mark.parametrize("seed", [0, 2, 4, 6])
def test_cp_sat_has_the_optimum_of_an_independent_model(seed, objective):
    shop = shop_for(tables := tied_shop(seed), [objective])
    model, solver = ShopModel(shop, task := Task(objective, {}, 1)), new_solver(task)
    solver.solve(model.model)
    (schedule,) = build_schedules(shop, model.genes(solver)[None])
    assert violations(shop, schedule) == []
    assert point_of(shop, schedule, [objective]) == [solver.objective_value]
    assert solver.objective_value == optimum(tables, objective)


@pytest.mark.parametrize("seed", range(3))
def test_runs_pass_the_outside_checker(seed, ray_running):
    folder, objectives = written(tied_shop(seed, jobs=6)), ["makespan", "earliness_tardiness"]
    islands.solve(folder, objectives=objectives, evals=30_000, seed=seed, out="run")
    assert outside_check(Path(folder), Path("run"))


def test_the_dairy_is_planned_exported_checked_explained_and_planned_again(ray_running):
    objectives = ["total_tardiness", "time_in_shop"]
    run = islands.solve("dairy", objectives=objectives, evals=20_000, seed=1, out="run")
    assert np.any(run.schedules["leaves"].to_numpy() > run.schedules["end"].to_numpy())
    for name in ("plan.csv", "plan.xlsx", "plan.svg"):
        islands.export(run, name)
    assert "Pale bars" in Path("plan.svg").read_text()
    for name in ("plan.csv", "plan.xlsx"):
        assert [own.violations for own in islands.check("dairy", name)] == [[]]
    explained = [islands.explain(run, job=f"B-{number}") for number in range(101, 121, 3)]
    causes = {own.cause for explanation in explained for own in explanation.causes}
    assert "max_wait" in causes and "sequence" not in causes
    again = islands.solve("dairy", start_from=run, now="2031-03-04 12:00", evals=5000, seed=1)
    assert again.status == "finished" and len(again.front)


def test_a_wait_that_cannot_be_kept_gives_no_schedule(ray_running):
    folder = folder_of(
        operations="job,machine,duration,max_wait\nA,M,2,1\nA,N,1,\nB,N,9,\n",
        fixed="job,operation,machine,start\nA,1,M,0\nB,1,N,0\n",
    )
    run = islands.solve(folder, evals=2000, seed=1, out="run")
    assert run.status == "unmet" and not len(run.front) and not len(run.schedules)
    assert "job A operation 2 starts at 9" in run.info["missed_limits"][0]
    result = command("solve", folder, "--evals", "2000")
    assert result.exit_code == 1 and "job A operation 2" in result.stdout


def test_a_run_with_waits_goes_on_after_a_resume(ray_running):
    tables = tied_shop(1, jobs=8)
    tables["operations"] = [row | {"max_wait": 0, "operator": ""} for row in tables["operations"]]
    del tables["secondary_resources"]
    folder, objectives = written(tables), ["makespan", "time_in_shop"]
    first = islands.solve(folder, objectives=objectives, evals=10_000, seed=1, out="run")
    second = islands.resume("run", evals=10_000)
    assert second.evaluations > first.evaluations and outside_check(Path(folder), Path("run"))
    assert all((second.points <= point).all(axis=1).any() for point in first.points)
