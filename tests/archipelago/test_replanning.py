"""Planning a plant, and planning it again, on real Ray."""

import csv
import shutil
from datetime import datetime
from pathlib import Path

import pytest

import islands
from solver.formats.lookup import examples
from tests.plants import random_plant, written
from tests.support import command, folder_of, outside_check

pytestmark = pytest.mark.usefixtures("ray_running")
QUICK = {"islands": "tabu", "evals": 20_000, "seed": 1}
OPERATIONS = "job,operation,machine,duration\nA,1,M,4\nA,2,N,4\nB,1,M,3\nB,2,N,1\n"
PLAN = "job,operation,machine,start,end\nA,1,M,0,4\nA,2,N,4,8\nB,1,M,4,7\nB,2,N,8,9\nGone,1,M,7,9\n"


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return islands.solve("machine-shop", out=tmp_path_factory.mktemp("first"), **QUICK)


def rows_of(result, solution):
    return {(row["job"], row["operation"]): row for row in result.schedule(solution).to_pylist()}


def replanned(now, operations=OPERATIONS, plan=PLAN, **tables):
    Path("plan.csv").write_text(plan)
    shop = folder_of(operations=operations, **tables)
    return islands.solve(
        shop, start_from="plan.csv", now=now, objectives="makespan,plan_change", **QUICK
    )


def test_a_breakdown_and_a_rush_order(first):
    shop = Path(shutil.copytree(examples()["machine-shop"], "shop"))
    for name, row in (
        ("downtime", "Grinder,2031-04-23 09:30,2031-04-24 06:00"),
        ("jobs", "rush,Gear,9,,2031-04-25,9"),
    ):
        (shop / f"{name}.csv").write_text((shop / f"{name}.csv").read_text() + row)
    now = datetime(2031, 4, 23, 9, 30)
    run = islands.solve(shop, start_from=first.path, now="2031-04-23 09:30", out="second", **QUICK)
    old, new = rows_of(first, first.pick()), rows_of(run, run.pick())
    assert run.objectives == ("makespan", "setup_cost", "total_tardiness", "plan_change")
    for key, row in new.items():
        if key in old and old[key]["start_at"] < now:
            assert row == old[key] or (row["machine"], row["start"]) == (
                "Grinder",
                old[key]["start"],
            )
        else:
            assert row["start_at"] >= now
    change = sum(abs(new[key]["start"] - row["start"]) for key, row in old.items())
    assert run.front["plan_change"][run.pick() - 1].as_py() == change and ("rush", 5) in new

    islands.export(run, "new.csv")
    assert command("check", shop, "second").exit_code == 0
    assert (
        command("check", shop, "new.csv", "--start-from", first.path, "--now", now).exit_code == 0
    )
    assert islands.resume("second", evals=1000).shop.fingerprint == run.shop.fingerprint


@pytest.mark.slow
def test_with_nothing_new_the_plan_itself_is_on_the_front(first):
    run = islands.solve("machine-shop", start_from=first, now="2031-04-24", **QUICK)
    assert rows_of(run, run.pick(best="plan_change")) == rows_of(first, first.pick())


def test_the_front_worked_out_on_paper():
    """M is closed from 4 to 6, so B waits 2 there and 1 on N."""
    assert replanned(1, downtime="machine,start,end\nM,4,6\n").points.tolist() == [[10, 3]]


@pytest.mark.slow
def test_a_fixed_table_wins_and_may_lean_on_the_plan():
    run = replanned(4.5, fixed="job,operation,machine,start,end\nA,2,N,4,11\n")
    assert run.points.tolist() == [[12, 3]]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"plan": PLAN + "A,1,M,0,4\n"}, "job A operation 1 is there twice"),
        ({"jobs": "job,sublots\nA,1\n"}, "flow shop cannot have fixed work"),
    ],
)
def test_contradictions_with_the_plan(change, complaint):
    with pytest.raises(islands.InputError, match=complaint):
        replanned(5, **change)


@pytest.mark.parametrize("columns", [("start", "end"), ("start_at", "end_at")])
def test_a_planner_edits_the_numbers_or_the_dates(first, columns):
    islands.export(first, "plan.csv")
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    week = {
        "start": "40320",
        "end": "40330",
        "start_at": "2031-05-19 06:00",
        "end_at": "2031-05-19 06:10",
    }
    rows[0] |= {name: week[name] for name in columns}
    with Path("plan.csv").open("w", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
    shop = islands.solve("machine-shop", start_from="plan.csv", now=0, islands="tabu", evals=1).shop
    assert shop.plant.planned_start.max() == 40320


@pytest.mark.slow
def test_a_plan_moves_to_another_start_and_unit():
    shop = folder_of(operations=OPERATIONS, jobs="job,release\nA,2031-03-03 08:20\n")
    old = islands.solve(
        shop, start="2031-03-03 06:00", unit="hours", objectives="makespan", **QUICK
    )
    islands.export(old, "plan.csv")
    assert not islands.check(old.shop, "plan.csv")[0].violations
    for plan in (old, "plan.csv"):
        new = islands.solve(
            shop, start="2031-03-03 09:00", unit="hours", start_from=plan, now=0, **QUICK
        )
        dates = [
            run.schedule(run.pick(best=best)).select(["job", "start_at", "end_at"]).sort_by("job")
            for run, best in ((old, None), (new, "plan_change"))
        ]
        assert dates[0] == dates[1] and new.schedules["start"][0].as_py() == -3


def test_a_plant_run_passes_the_outside_checker():
    folder = written(random_plant(3, jobs=20, steps=4, machines=4, least=1, weekly=False))
    run = islands.solve(folder, time=1, front_size=30, out="run")
    assert len(outside_check(folder, "run")) == len(run.front)
