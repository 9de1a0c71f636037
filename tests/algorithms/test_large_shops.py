"""Rules, annealing, sweeps and beams: each is right, and each does what it is there for."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands import ShopBuilder, read_shop
from solver.algorithms.own.flow_shop.beam import BeamSearch
from solver.formats.catalogue import listing_of
from solver.formats.factory import Factory, factory_tables
from solver.formats.generate import with_due_dates
from solver.formats.tables.writing import write_tables
from tests.support import (
    algorithm,
    as_set,
    assert_verified,
    brute_force_front,
    evolve,
    public,
)


def factory(tmp_path, jobs=200, **changes):
    size = Factory(jobs, 20, 8, 3, 0.8, None, 0)._replace(**changes)
    write_tables(factory_tables(size, 1), tmp_path / "factory")
    return read_shop(tmp_path / "factory")


def seeded(shop, objectives):
    island = algorithm("tabu", shop, objectives)
    island.portfolio.starts.rehearse()
    return island


def one_machine(jobs, flow):
    builder = ShopBuilder(flow_shop=flow)
    for job, (duration, due, weight) in enumerate(jobs):
        builder.add_job(str(job), [{"M": duration}], due=due, weight=weight)
    return builder.build()


@pytest.mark.parametrize("name", ["tabu", "greedy"])
@given(
    st.lists(
        st.tuples(st.integers(1, 50), st.integers(0, 400), st.integers(1, 5)),
        min_size=1,
        max_size=30,
    )
)
def test_the_first_schedules_are_as_good_as_the_rules_that_are_optimal(name, jobs):
    """On one machine: Jackson's rule for the worst lateness, and Smith's for the flow time."""
    shop, objectives = one_machine(jobs, name == "greedy"), ["max_tardiness", "total_flow_time"]
    island = (
        seeded(shop, objectives) if name == "tabu" else evolve(algorithm(name, shop, objectives), 1)
    )
    by_due, by_ratio = (
        np.array(sorted(jobs, key=key)).T for key in (lambda j: j[1], lambda j: j[0] / j[2])
    )
    best = [max(0, (by_due[0].cumsum() - by_due[1]).max()), by_ratio[0].cumsum() @ by_ratio[2]]
    assert island.front.points.min(axis=0).tolist() == best


@pytest.mark.parametrize("search", ["annealing.total_tardiness", "sweeps.total_tardiness"])
def test_annealing_and_sweeps_each_beat_the_best_rule(tmp_path, search):
    island = seeded(factory(tmp_path), ["total_tardiness"])
    before = island.front.points.item()
    for _ in range(150):
        island.portfolio.searches["large_shop"].searches[search].step(10**6)
    assert island.front.points.item() < 0.9 * before


def test_a_restored_island_goes_on_exactly(tmp_path):
    shop = factory(tmp_path)
    straight, resumed = algorithm("tabu", shop), algorithm("tabu", shop)
    for evaluations in (1, 300, 20_000, 20_000):
        saved, resumed = evolve(resumed, evaluations).state(), algorithm("tabu", shop)
        resumed.restore(saved)
        evolve(straight, evaluations)
    assert all(np.array_equal(resumed.state()[key], v) for key, v in straight.state().items())
    assert_verified(shop, straight.objectives, straight.front)


@pytest.mark.parametrize("objective", ["makespan", "total_flow_time"])
@pytest.mark.parametrize("seed", range(3))
def test_a_beam_alone_equals_brute_force(objective, seed):
    builder, random = ShopBuilder(), np.random.default_rng(seed)
    for job in range(6):
        builder.add_job(
            str(job), [{m: int(random.integers(20))} for m in "abcd"], sublots=1 + job % 3
        )
    island = algorithm("greedy", builder.build(), [objective])
    island.evaluate(np.arange(6))
    beam = BeamSearch(island._context)
    while beam.rounds < 21:
        beam.step(1)
    assert as_set(island.front.points) == brute_force_front(island.shop, [objective])


@pytest.mark.parametrize("name", ["la16", "la18"])
def test_proved_weighted_tardiness(name):
    write_tables(with_due_dates(read_shop(public(name)), 1.3), Path("shop"))
    optimum = listing_of(read_shop("shop"), "total_tardiness").lower_bound
    island = algorithm("tabu", read_shop("shop"), ["total_tardiness"])
    while island.evaluations < 10_000_000 and island.front.points.min(initial=10**6) > optimum:
        evolve(island, 50_000)
    assert island.front.points.tolist() == [[optimum]]
