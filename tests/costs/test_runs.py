"""Costs and the user's own objectives, from the command to the run folder."""

import logging
import statistics
from pathlib import Path

import numpy as np
import pytest

import islands
from islands import InputError, RunError
from solver.algorithms.registry import islands_for
from solver.model.verify import objective_values
from solver.schedules import build_schedules
from tests.costs.shops import priced_shop, shop_for
from tests.rich_plants import written
from tests.support import (
    as_set,
    command,
    evolve,
    folder_of,
    proved_front,
    public,
    random_shop,
    small,
)

pytestmark = pytest.mark.slow
GOALS = "def spread(schedule):\n    return schedule.end.max() - schedule.start.min()\n"


def last_end(schedule):
    return schedule.end.max()


def everything(schedule):
    late = np.maximum(schedule.end - schedule.due[schedule.job], 0) * schedule.weight[schedule.job]
    waits = schedule.start - schedule.release[schedule.job]
    return (late + waits / schedule.operation + schedule.machine * schedule.duration).sum() / 7


def in_python(schedule):
    return statistics.fmean(schedule.end.tolist())


@pytest.mark.parametrize("flow", [False, True])
def test_every_island_gives_a_function_the_schedule_that_the_verifier_sees(flow):
    shop, objectives = shop_for(
        random_shop(3, flow=flow, setups=True), [everything, in_python, "makespan"]
    )
    for name in set(islands_for(shop)) - {"cpsat"}:
        points, genes = evolve(small(name, shop, objectives), 1500).front
        for point, schedule in zip(points, build_schedules(shop, genes), strict=True):
            values = objective_values(shop, schedule)
            assert point == pytest.approx([values[own] for own in objectives], abs=1), name


def test_the_makespan_as_a_function_gives_the_proved_front(ray_running):
    objectives = [last_end, "total_workload", "critical_workload"]
    run = islands.solve(public("k3"), objectives=objectives, evals=300_000, seed=1)
    assert run.objectives[0] == "last_end" and as_set(run.points) == proved_front("k3")


def test_a_run_with_a_function_opens_without_it_and_resumes_with_it(ray_running):
    Path("goals.py").write_text(GOALS)
    aims = ("--objectives", "total_workload,goals.py:spread,both=spread+0.5*makespan")
    assert command("solve", "demo", *aims, "--evals", "3000", "--out", "run").exit_code == 0
    assert command("check", "demo", "run", *aims).exit_code == 0
    Path("goals.py").rename("moved.py")
    Path("run/front.parquet").unlink()
    for words in (("check", "demo", "run"), ("report", "run"), ("export", "run", "--best", "both")):
        assert command(*words).exit_code == 0
    refusal = command("resume", "run", "--evals", "3000")
    assert refusal.exit_code == 2 and "--function FILE.py:spread" in refusal.stderr
    assert (
        command("resume", "run", "--evals", "3000", "--function", "moved.py:spread").exit_code == 0
    )
    assert islands.load_run("run").evaluations >= 6000


def test_a_function_that_numba_declines_is_mentioned_once(ray_running, caplog):
    with caplog.at_level(logging.WARNING, "islands"):
        islands.solve("demo", objectives=[in_python, last_end], evals=1000, seed=1)
    assert [own.getMessage() for own in caplog.records if "Numba" in own.getMessage()] == [
        "Numba cannot compile the objective in_python, so the search is slower"
    ]


def test_a_function_that_fails_at_once_is_refused():
    def beyond(schedule):
        return schedule.end[10**6]

    def nothing(schedule):
        return np.nan

    with pytest.raises(
        InputError, match=r"IndexError.*test_runs.py, line \d+ \(return schedule.end"
    ):
        islands.solve("demo", objectives=[beyond], out="run")
    with pytest.raises(InputError, match=r"test_runs.py, line \d+\) returned nan"):
        islands.solve("demo", objectives=[nothing], out="run")
    with pytest.raises(InputError, match="needs a name"):
        islands.solve("demo", objectives=[lambda schedule: 1])
    assert not Path("run").exists()


@pytest.mark.parametrize("is_compiled", [True, False])
def test_a_function_that_fails_later_stops_the_run_with_its_results_saved(is_compiled, ray_running):
    best = islands.solve("demo", objectives="makespan", evals=20_000, seed=1).points.min()
    Path("goals.py").write_text(
        f"def picky(schedule):\n    {'pass' if is_compiled else 'import os'}\n"
        f"    if schedule.end.max() <= {best}:\n        raise ValueError('too good')\n"
        "    return schedule.end.max()\n"
    )
    with pytest.raises(RunError, match=r"too good.*goals.py, line 4.*saved in run"):
        islands.solve("demo", objectives="makespan,goals.py:picky", evals=10**7, seed=1, out="run")
    run = islands.load_run("run")
    assert run.status == "failed" and (run.points > best).all()


def test_modes_are_exported_checked_explained_and_planned_again(ray_running):
    folder = written(priced_shop(0))
    run = islands.solve(folder, limits={"peak_power": 8}, evals=20_000, seed=1, out="run")
    assert run.objectives == ("makespan", "cost") and run.status == "finished"
    cheapest = run.pick(best="cost")
    for name in ("plan.csv", "plan.xlsx"):
        islands.export(run, name, solution=cheapest)
        (verdict,) = islands.check(folder, name)
        assert verdict.objectives["cost"] == run.points[cheapest - 1, 1]
    assert islands.explain(run, "J0", solution=cheapest).job.end
    plan = run.schedule(cheapest).to_pylist()
    again = islands.solve(
        folder, start_from="plan.csv", now=plan[2]["start"] + 1, evals=5000, seed=1
    )
    for row in again.schedule(again.pick(best="makespan")).to_pylist():
        (old,) = (
            own for own in plan if (own["job"], own["operation"]) == (row["job"], row["operation"])
        )
        assert old["start"] > plan[2]["start"] or old == row
    assert not any(own.violations for own in islands.check(folder, "run"))


def test_own_sums_go_wherever_a_name_does(ray_running):
    rows = "".join(f"J{j},1,M,{2 + j},9\nJ{j},1,N,{5 + j},1\n" for j in range(4))
    folder = str(folder_of(operations=f"job,operation,machine,duration,co2\n{rows}"))
    aims = ("--objectives", "sum:co2,money=10*makespan+total_workload")
    limit = ("--limit", "sum:co2=28", "--limit", "late=2*makespan<=40")
    assert command("solve", folder, *aims, *limit, "--evals", "3000", "--out", "run").exit_code == 0
    assert islands.load_run("run").front["sum:co2"].to_pylist() == [12, 20, 28]
    assert "sum:co2 12" in command("export", "run", "--weights", "sum:co2=5,money=1").stderr
    assert "money" in (checked := command("check", folder, "run")).stdout and not checked.exit_code
    Path("theirs.csv").write_text("sum:co2,money\n12,500\n")
    assert command("compare", "run", "theirs.csv").exit_code == 0
    assert (
        command("bench", folder, *aims, "--evals", "500", "--seeds", "1", "--out", "many").exit_code
        == 0
    )


def test_a_flow_shop_has_energy_and_costs(ray_running):
    folder = folder_of(
        operations="job,operation,machine,duration,cost\nA,1,N,2,1\nA,2,M,1,\nB,1,N,1,\nB,2,M,3,\n",
        jobs="job,sublots\nA,2\nB,1\n",
        machines="machine,power,idle_power,cost_rate\nM,5,1,1\nN,2,0,3\n",
    )
    run = islands.solve(folder, objectives="energy,cost", evals=500, seed=1)
    assert run.points.tolist() == [
        [5 * 5 + 2 * 5 + 1, 1 + 5 + 3 * 5]
    ]  # B goes first, and M idles for 1.


def test_the_recommended_schedule_is_no_far_end_of_a_function(ray_running):
    def spared(schedule):
        return -schedule.start.sum()

    run = islands.solve("demo", objectives=["makespan", spared], evals=20_000, seed=1)
    assert run.points[run.pick() - 1, 0] < 1.25 * run.points[:, 0].min() < run.points[:, 0].max()
