"""Smoothed loads give feasible starts, which decide well which jobs lead and which lag."""

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from solver.algorithms.own.smoothing import is_worth_smoothing
from solver.algorithms.own.smoothing.descent import Descent, Waits, descend, new_loads
from solver.algorithms.own.smoothing.starts import SmoothedStarts
from tests.support import algorithm, assert_verified, context_of, evolve, random_shop, shop_of


def two_stage_shop(jobs, machines=10):
    """Every job visits the first half of the machines, then the second, as in dmu41 to dmu80."""
    random, half = np.random.default_rng(1), machines // 2
    routes = ([*random.permutation(half), *half + random.permutation(half)] for _ in range(jobs))
    return shop_of(*([{f"M{m}": int(random.integers(1, 100))} for m in route] for route in routes))


def descended(shop, horizon, steps, seed=1):
    context, loads = context_of(shop, ["makespan"]), new_loads(shop)
    logits = np.random.default_rng(seed).normal(0, 0.3, shop.operations + shop.jobs)
    plan = Descent(shop.option_start[:-1].astype(np.int32), steps, horizon, 20.0, 1.0, 0.1)
    descend(context.problem, plan, Waits(logits, 0 * logits, 0 * logits), loads, 0, steps)
    return loads.starts, loads.starts + shop.option_duration[plan.options]


@given(st.integers(0, 10**6))
def test_relaxed_times_keep_routes_releases_and_the_horizon(seed):
    shop = random_shop(seed, jobs=8, steps=4)
    horizon = float(shop.release.max() + 40)
    starts, ends = descended(shop, horizon, 50, seed)
    follows = np.diff(shop.job_of) == 0
    assert (starts[1:] >= ends[:-1] - 1e-9)[follows].all()
    assert (starts >= shop.release[shop.job_of]).all() and (ends <= horizon + 1e-9).all()


def test_the_descent_finds_the_order_of_johnsons_rule():
    """On two machines in a row, jobs that are short on the first must lead."""
    shop = shop_of(*([{"a": 2}, {"b": 8}] if job % 2 else [{"a": 8}, {"b": 2}] for job in range(8)))
    first_starts = descended(shop, 42.0, 2000)[0][::2]
    assert first_starts.argmin() % 2 == 1 and first_starts.argmax() % 2 == 0


def test_a_smoothed_start_beats_every_rule():
    shop = two_stage_shop(40)
    island = algorithm("tabu", shop, ["makespan"])
    island.portfolio.starts.rehearse()
    by_rules, starts = island.front.points.min(), SmoothedStarts(island._context)
    while not starts.is_ready:
        starts.step(10**6)
    found = island.evaluate(starts.take())
    assert found.points.item() < by_rules and not starts.is_ready
    assert_verified(shop, ["makespan"], found)


def test_an_island_that_is_saved_during_a_descent_goes_on_exactly():
    shop = two_stage_shop(30)
    island, copy = (
        evolve(algorithm("tabu", shop, ["makespan"]), 3000),
        algorithm("tabu", shop, ["makespan"]),
    )
    smoothed = island.portfolio.searches["makespan"].smoothed
    assert 0 < smoothed.steps_done < smoothed.plan.steps
    copy.restore(island.state())
    assert (evolve(copy, 20_000).front.genes == evolve(island, 20_000).front.genes).all()


def test_shops_with_more_than_it_knows_of_are_not_smoothed():
    shop = two_stage_shop(30)
    assert is_worth_smoothing(shop) and not is_worth_smoothing(replace(shop, is_flow_shop=True))
    assert not is_worth_smoothing(random_shop(1, jobs=200, setups=True))
