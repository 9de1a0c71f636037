"""The exact island, against brute force."""

import time
from functools import partial

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from islands import ShopBuilder, read_shop
from islands.archipelago.faults import Faults, own_error
from solver.algorithms.own.exact import MODELLED, tasks
from solver.algorithms.own.exact.process import SolverProcess
from solver.algorithms.own.exact.tasks import Task
from solver.errors import DeclinedError
from solver.model.objectives import OBJECTIVES
from solver.model.verify import objective_values
from solver.schedules import build_schedules
from tests.support import (
    CLASSIC,
    algorithm,
    all_schedules,
    as_set,
    assert_verified,
    command,
    front_of,
    random_shop,
    shop_of,
    wait_until,
)


def answers_to(process, task):
    process.begin(task)
    return process.answers(60)


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_every_optimum_and_bound_equals_brute_force(seed):
    shop = random_shop(seed, jobs=3, steps=2)
    schedules, process = list(all_schedules(shop)), SolverProcess(shop)
    for name in (name for name in MODELLED if OBJECTIVES[name].is_regular):
        least = min(values[name] for values in schedules)
        answers = answers_to(process, Task(name, {name: least + 50}, 1))
        genes = [answer.genes for answer in answers if answer.genes is not None][-1]
        assert objective_values(shop, build_schedules(shop, genes[None])[0])[name] == least
        assert max(answer.bound for answer in answers if answer.bound is not None) == least
        assert answers_to(process, Task(name, {name: least - 1}, 1))[-1].bound == least


def test_assemblies_lags_and_material_count():
    builder = ShopBuilder()
    builder.add_job("part", [{"A": 2}], release=1)
    builder.add_job("whole", [{"A": 3, "B": 4}])
    builder.add_precedence("part", "whole", lag=5)
    process = SolverProcess(builder.build())
    assert answers_to(process, Task("makespan", {"makespan": 99}, 1))[-1].bound == 1 + 2 + 5 + 3


def test_the_island_reaches_each_objectives_least_and_proves_it():
    shop = random_shop(7, jobs=3, steps=2, least=1)
    front, island = front_of(list(all_schedules(shop)), CLASSIC), algorithm("cpsat", shop, CLASSIC)
    least = np.array(list(front)).min(axis=0).tolist()
    wait_until(lambda: island.step(1) or island.bounds.tolist() == least)
    wait_until(lambda: island.step(1) or as_set(island.front.points) & front)
    assert_verified(shop, CLASSIC, island.front)


def test_between_steps_it_takes_no_processor_time_and_it_ends_with_its_island():
    process = SolverProcess(random_shop(1, jobs=60, steps=8, machines=6, least=1))
    process.begin(Task("total_flow_time", {"total_flow_time": 10**9}, 1))
    wait_until(partial(process.answers, 0.2))
    child = psutil.Process(process._child.pid)
    wait_until(lambda: child.status() == psutil.STATUS_STOPPED)
    before = child.cpu_times()
    time.sleep(0.2)
    assert child.cpu_times() == before
    del process
    assert not child.is_running()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["batch-plant"], "it models no setups"),
        (["furniture-line"], "it needs a job shop"),
        (["demo", "--evals", 100], "needs --time"),
    ],
)
def test_it_declines_what_it_cannot_do_exactly(arguments, cause):
    result = command("solve", *arguments, "--islands", "cpsat")
    assert result.exit_code == 2 and cause in result.stderr


def test_it_declines_objectives_that_reward_waiting():
    assert "total_earliness" in tasks.objection_to_objectives(["makespan", "total_earliness"])
    assert all(OBJECTIVES[name].is_regular or OBJECTIVES[name].holds_back for name in MODELLED)


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    assert tasks.objection_to(read_shop("demo")) is None
    monkeypatch.setattr(tasks, "find_spec", lambda name: None)
    assert 'pip install ".[cpsat]"' in command("solve", "demo", "--islands", "cpsat").stderr


@pytest.mark.parametrize(
    ("job", "objection"),
    [
        ({"due": 10**15}, None),
        ({"due": -(10**12), "weight": 10_000}, "rounded"),
        ({"release": 10**12, "weight": 10_000}, "rounded"),
        ({"operations": [{"A": 10**11}] * 5000}, "overflow"),
    ],
)
def test_numbers_that_a_float_or_its_model_cannot_hold_are_declined(job, objection):
    builder = ShopBuilder()
    builder.add_job("A", **{"operations": [{"A": 3}]} | job)
    found = tasks.objection_to(builder.build())
    assert objection in found if objection else found is None


def test_a_model_that_cp_sat_calls_invalid_is_declined_at_once():
    process = SolverProcess(shop_of([{"A": 10**11}] * 10_000))
    with pytest.raises(DeclinedError, match="invalid") as declined:
        answers_to(process, Task("makespan", {"makespan": 2**60}, 1))
    (faults := Faults()).strike(own_error(declined.value))
    assert faults.are_too_many
