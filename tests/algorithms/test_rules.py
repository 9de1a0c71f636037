"""Dispatching rules: shortlists of long queues, and the evolution strategy, alone and in a team."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands import ShopBuilder
from solver.algorithms.own.rules.strategy import Strategy
from solver.algorithms.own.rules.terms import Rule
from solver.algorithms.own.rules.vectors import (
    CLASSIC_VECTORS,
    PATIENT_VECTORS,
    PLAN_VECTORS,
    Dispatcher,
)
from solver.jit.loops import kth_smallest
from solver.pareto.points import Solutions
from tests.plants import random_plant, with_plan
from tests.support import assert_verified, context_of, random_shop

SHORTLIST = np.eye(len(Rule._fields))[Rule._fields.index("shortlist")]
SHORTEST_WEIGHTED_DURATION = CLASSIC_VECTORS[10]


@given(st.lists(st.integers(0, 9), min_size=1, max_size=40), st.data())
def test_selection_equals_sorting(values, data):
    k = data.draw(st.integers(0, len(values) - 1))
    assert kth_smallest(np.array(values, float), k) == sorted(values)[k]


def test_a_shortlist_keeps_smiths_order_for_a_part_of_the_work():
    jobs, builder = np.random.default_rng(1).integers(1, 100, (1000, 2)).tolist(), ShopBuilder()
    for job, (duration, weight) in enumerate(jobs):
        builder.add_job(str(job), [{"M": duration}], weight=weight)
    dispatcher = Dispatcher(context_of(builder.build(), ["total_flow_time"]))
    (whole, one), (short, other) = (
        dispatcher.run(SHORTEST_WEIGHTED_DURATION + size * SHORTLIST) for size in (0, 2)
    )
    durations, weights = np.array(sorted(jobs, key=lambda job: job[0] / job[1])).T
    assert other == one == pytest.approx(durations.cumsum() @ weights, rel=1e-6)
    assert short < whole / 4


@given(st.integers(0, 10**6), st.booleans())
def test_any_rule_with_a_shortlist_builds_a_feasible_schedule(seed, is_plant):
    size = {"jobs": 60, "steps": 3, "machines": 2}
    shop = (
        with_plan(random_plant(seed, **size))
        if is_plant
        else random_shop(seed, **size, setups=True)
    )
    dispatcher = Dispatcher(context := context_of(shop, ["total_tardiness", "setup_cost"], seed))
    point = dispatcher.run(context.random.normal(CLASSIC_VECTORS[seed % 13]) + 9 * SHORTLIST)[1]
    assert_verified(shop, context.objectives, Solutions(point[None], dispatcher.genes[None]))


def test_a_patient_rule_waits_for_the_family():
    builder = ShopBuilder()
    for job in range(8):
        builder.add_job(str(job), [{"M": 10}], family="AB"[job % 2], release=40 * job)
    for families in ("AB", "BA"):
        builder.add_setup(*families, cost=1)
    dispatcher = Dispatcher(context_of(builder.build(), ["setup_cost"]))
    assert min(dispatcher.run(vector)[1][0] for vector in CLASSIC_VECTORS) == 7
    assert dispatcher.run(PATIENT_VECTORS[-1])[1][0] == 1


def test_a_rule_keeps_a_plan_that_no_classic_one_would_make():
    builder, order = ShopBuilder(), [3, 0, 4, 1, 5, 2]
    for job in range(6):
        builder.add_job(str(job), [{"Fast": 5 + job, "Slow": 20}])
    draft = builder._draft()
    planned = {"planned_start": 20 * np.array(order), "planned_machine": np.ones(6, int)}
    shop = draft.with_plant(**planned).settled()
    dispatcher = Dispatcher(context_of(shop, ["plan_change"]))
    assert min(dispatcher.run(vector)[1][0] for vector in CLASSIC_VECTORS) > 0
    assert dispatcher.run(PLAN_VECTORS[0])[1][0] == 0


def draw(strategy, random):
    """One sample of a sphere around 1."""
    vector = random.normal(strategy.means[0], strategy.spreads[0])
    value = np.square(vector - 1).sum(keepdims=True)
    strategy.note(vector, value)
    strategy.add(vector - strategy.means, value, np.array([0]))


def test_the_strategy_finds_the_centre_of_a_sphere():
    strategy, random = Strategy(1), np.random.default_rng(1)
    for _ in range(1500):
        draw(strategy, random)
        strategy.advance()
    assert abs(strategy.means - 1).max() < 0.15


def test_a_team_finds_it_with_samples_that_would_be_far_too_few_for_one():
    shared, random = Strategy(1), np.random.default_rng(1)
    team = [Strategy(1) for _ in range(16)]
    for island in team * 30:
        for _ in range(5):
            draw(island, random)
        shared.merge(island.state(), len(team))
        island.restore(shared.without_samples())
    assert shared.drawn + len(shared.values) == 16 * 30 * 5
    assert abs(shared.means - 1).max() < 0.2
    assert shared.records == np.square(shared.bests - 1).sum()
