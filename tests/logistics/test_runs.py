"""Logistics on their way out: stored, exported, checked, explained and planned again."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

import islands
from islands.explaining.what_if import what_if
from islands.results.schedule_tables import schedule_of
from islands.runs.storage import read_stored_shop, write_shop
from solver.delays.alone import alone
from solver.delays.analysis import Delays
from solver.delays.ranking import ranking
from solver.delays.remedies import proposals
from solver.model.building.draft import Draft
from solver.model.verify import violations
from solver.schedules import build_schedules, genes_of
from tests.costs.shops import shop_for
from tests.logistics import paper
from tests.logistics.model import CHECKED_OUTSIDE, small_shop
from tests.logistics.shops import random_shop_for
from tests.replanning.support import replan
from tests.rich_plants import written
from tests.support import algorithm, command, evolve, folder_of, outside_check, result_of

pytestmark = pytest.mark.slow
AIM = ("total_tardiness",)


def solved(instance, objectives=AIM):
    shop, objectives = shop_for(instance, objectives)
    front = evolve(algorithm("tabu", shop, objectives), 3000).emigrants()
    return result_of(shop, front, objectives)


def on_paper(name):
    return solved(folder_of(**paper.CASES[name].tables), ["makespan"])


@pytest.mark.parametrize("seed", range(24))
def test_a_shop_is_stored_whole_and_every_export_checks(seed):
    run = solved(shop := random_shop_for(seed, AIM)[0])
    write_shop(Path("shop.npz"), shop)
    assert read_stored_shop(Path("shop.npz")).fingerprint == shop.fingerprint
    for name in ("plan.csv", "plan.xlsx", "plan.json", "plan.parquet"):
        islands.export(run, name)
        (verdict,) = islands.check(shop, name)
        assert verdict.violations == [] and verdict.objectives[AIM[0]] == run.points[0, 0]
    islands.export(run, "plan.svg")
    assert all(name in Path("plan.svg").read_text() for name in shop.vehicle_names)


@pytest.mark.parametrize("seed", range(40))
def test_the_parts_of_a_jobs_time_add_up(seed):
    run = solved(shop := random_shop_for(seed, AIM)[0])
    delays = Delays(shop, schedule := schedule_of(run, 1), alone(shop))
    spent = np.bincount(delays.arrivals.job[delays.parts.entry], delays.parts.ticks, shop.jobs)
    assert (delays.parts.ticks > 0).all() and (spent == delays.end - delays.arrival).all()
    assert islands.explain(run, "J1").job.end == delays.end[1]
    for proposal in proposals(delays, ranking(delays), None):
        changed = proposal.changed_shop()
        assert build_schedules(changed, genes_of(changed, schedule))


@pytest.mark.parametrize(
    ("name", "jobs", "parts"),
    [
        ("travel", "A", {"travel": 6, "lag": 1}),
        ("vehicles", "AB", {"travel": 4, "vehicle": 5}),
        ("teardown", "B", {"setup": 5, "machine": 3}),
        ("setter", "BD", {"resource": 4, "setup": 8}),
        ("unlimited", "ABC", {"machine": 0, "work": 24}),
    ],
)
def test_explanations_on_paper(name, jobs, parts):
    run = on_paper(name)
    found = [islands.explain(run, job).job.parts for job in jobs]
    assert {cause: sum(own[cause] for own in found) for cause in parts} == parts


@pytest.mark.parametrize("seed", range(40))
def test_what_has_begun_stays_when_a_shop_is_planned_again(seed):
    def key(row):
        return row["job"], row["operation"], row["sublot"]

    run = solved(shop := random_shop_for(seed, AIM)[0])
    islands.export(run, "plan.csv")
    plan = {key(row): row for row in run.schedule(1).to_pylist()}
    now = sorted(row["start"] for row in plan.values())[len(plan) // 2] + 1
    again = replan(Draft.of(shop), "plan.csv", now, AIM, 3000)
    assert violations(again.shop, schedule_of(again, 1)) == []
    assert again.points[0, 0] <= run.points[0, 0]
    for row in again.schedule(1).to_pylist():
        if row["start"] < now:
            assert all(row.get(n) == plan[key(row)].get(n) for n in ("machine", "start", "route"))
    islands.export(again, "again.csv")
    (verdict,) = islands.check(shop, "again.csv", start_from="plan.csv", now=now)
    assert verdict.violations == []


def test_each_person_and_each_vehicle_has_a_list():
    run = on_paper("handover")
    holds = [(row["resource"], row["start"], row["end"]) for row in run.holds.to_pylist()]
    assert holds == [("Ann", 0, 8), ("Bob", 8, 12)]
    islands.export(run, "plan.xlsx")
    header, row = openpyxl.load_workbook("plan.xlsx")["Bob"].values
    assert (row[header.index("start")], row[header.index("end")]) == (8, 12)
    islands.export(on_paper("vehicles"), "trips.xlsx")
    assert openpyxl.load_workbook("trips.xlsx")["V"].max_row == 3


def test_a_what_if_names_the_change():
    before, tables = on_paper("vehicles"), paper.CASES["vehicles"].tables
    changes = {"vehicles": "vehicle\nV\nW\n", "travel": "from,to,time\nstore,M,1\n"}
    found = what_if(before, solved(folder_of(**tables | changes), ["makespan"]))
    assert [own.split(":")[0].split()[0] for own in found.changes] == ["Vehicles", "Travel"]


@pytest.mark.parametrize("seed", range(5))
def test_runs_pass_the_outside_checker(seed, ray_running):
    folder = written(small_shop(seed, CHECKED_OUTSIDE))
    objectives = ["makespan", "setup_time", "total_tardiness"]
    islands.solve(folder, objectives=objectives, evals=5000, seed=seed, out="run")
    assert outside_check(folder, Path("run"))
    assert not any(own.violations for own in islands.check(folder, "run"))
    assert command("resume", "run", "--evals", "1000").exit_code == 0


def test_a_run_says_what_it_could_not_place(ray_running):
    """Each machine has an order for its own work, but the job's steps rule both out."""
    folder = folder_of(
        operations="job,operation,machine,duration,family\nA,1,M,1,dark\nA,2,M,1,light\n",
        setups="from,to,allowed\ndark,light,no\n",
    )
    result = command("solve", str(folder), "--evals", "500", "--out", "run")
    assert result.exit_code == 1 and "may not directly follow dark" in result.stdout
