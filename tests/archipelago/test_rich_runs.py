"""Whole runs of rich plants on real Ray: their files, and planning them again."""

from datetime import datetime

import pytest

import islands
from tests.rich_plants import random_rich_plant, written
from tests.support import command, outside_check

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("ray_running")]
QUICK = {"islands": "nsga2", "evals": 3000, "seed": 1}


def rows_of(result):
    return {(r["job"], r["operation"]): r for r in result.schedule(result.pick()).to_pylist()}


def test_a_run_passes_the_outside_checker_and_resumes():
    shop = written(random_rich_plant(2, jobs=8, steps=4, weekly=False))
    islands.solve(shop, out="run", **QUICK)
    assert len(outside_check(shop, "run")) == len(islands.load_run("run").front)
    assert islands.resume("run", evals=1000).evaluations >= 4000
    assert command("check", shop, "run").exit_code == 0


@pytest.mark.parametrize("plan", ["first", "plan.xlsx"])
def test_work_under_way_keeps_its_operators_and_its_batches(plan):
    first, now = islands.solve("gear-shop", out="first", **QUICK), datetime(2031, 3, 4, 15)
    islands.export(first, "plan.xlsx")
    second = islands.solve("gear-shop", start_from=plan, now=now, out="second", **QUICK)
    old, new = rows_of(first), rows_of(second)
    begun = [key for key, row in old.items() if row["start_at"] < now]
    assert any(old[key]["batch"] for key in begun) and any(old[key]["resources"] for key in begun)
    assert all(new[key] == old[key] for key in begun)
    assert all(row["start_at"] >= now for key, row in new.items() if key not in begun)
    assert min(second.front["plan_change"].to_pylist()) == 0
    assert command("check", "gear-shop", "second").exit_code == 0


def test_the_default_portfolio_plans_the_template():
    assert command("template", "shop.xlsx").exit_code == 0
    assert command("solve", "shop.xlsx", "--time", 2, "--out", "run").exit_code == 0
    assert command("check", "shop.xlsx", "run").exit_code == 0
