"""Every algorithm, and so every kernel, on random shops."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands import ShopBuilder, read_shop
from solver.model.objectives import OBJECTIVES, supported_objectives
from tests.support import (
    FLOW_SHOP_ISLANDS,
    JOB_SHOP_ISLANDS,
    UNPRICED,
    algorithm,
    as_set,
    assert_verified,
    brute_force_front,
    evolve,
    random_shop,
    small,
)

EVERY_ISLAND = [(name, False) for name in JOB_SHOP_ISLANDS] + [
    (name, True) for name in FLOW_SHOP_ISLANDS
]
every_island = pytest.mark.parametrize(("name", "flow"), EVERY_ISLAND)


@every_island
@given(
    seed=st.integers(0, 10**6),
    size=st.tuples(st.integers(1, 7), st.integers(1, 5), st.integers(1, 4)),
    setups=st.booleans(),
    objectives=st.lists(st.sampled_from(list(UNPRICED)), min_size=1, max_size=5, unique=True),
)
def test_fronts_and_populations_verify(name, flow, seed, size, setups, objectives):
    shop = random_shop(
        seed, jobs=size[0], steps=size[1], machines=size[2], flow=flow, setups=setups
    )
    known = [own for own in supported_objectives(shop) if not OBJECTIVES[own].holds_back]
    objectives = [own for own in objectives if own in known] or ["makespan"]
    island = evolve(small(name, shop, objectives, seed), 20_000 if name == "tabu" else 600)
    assert_verified(shop, objectives, island.front)
    if hasattr(island, "population"):
        assert_verified(shop, objectives, island.population)


@every_island
def test_a_restored_island_goes_on_exactly(name, flow):
    shop = random_shop(3, jobs=9, steps=5, flow=flow, setups=True)
    straight, resumed = small(name, shop), small(name, shop)
    for evaluations in (1, 300, 777, 5000, 9000):
        saved, resumed = evolve(resumed, evaluations).state(), small(name, shop)
        resumed.restore(saved)
        evolve(straight, evaluations)
    assert all(np.array_equal(resumed.state()[key], v) for key, v in straight.state().items())


@every_island
def test_a_migrant_keeps_its_values_and_is_not_sent_back(name, flow):
    shop = random_shop(5, jobs=12, steps=5, flow=flow, setups=True)
    migrants = evolve(algorithm("greedy" if flow else "tabu", shop), 100_000).emigrants()
    island = evolve(small(name, shop), 400)
    island.emigrants()
    island.immigrate(migrants)
    assert as_set(island.front.points) & as_set(migrants.points)
    assert not island.emigrants().size
    if hasattr(island, "population"):
        assert as_set(island.population.points) & as_set(migrants.points)
        assert_verified(shop, island.objectives, evolve(island, 100).population)


@pytest.mark.parametrize(
    ("name", "flow"),
    [pair for pair in EVERY_ISLAND if pair[0] != "ensha"],  # its rule picks machines
)
@pytest.mark.parametrize(
    ("setups", "objectives"),
    [
        (False, ("makespan", "total_workload", "critical_workload")),
        (False, ("makespan",)),
        (False, ("idle_time", "total_flow_time", "total_earliness")),
        (True, ("makespan", "setup_cost", "total_tardiness")),
        (True, ("setup_time", "max_tardiness", "tardy_jobs")),
    ],
)
def test_tiny_fronts_equal_brute_force(name, flow, setups, objectives):
    shop = random_shop(11, jobs=5 if flow else 3, steps=2, flow=flow, setups=setups, least=1)
    island = evolve(algorithm(name, shop, objectives), 30_000)
    assert as_set(island.front.points) == brute_force_front(shop, objectives)


def test_ensha_equals_brute_force_where_machines_are_fixed():
    shop = random_shop(4, jobs=4, steps=2, machines=1, setups=True, least=1)
    island = evolve(algorithm("ensha", shop), 20_000)
    assert as_set(island.front.points) == brute_force_front(shop, island.objectives)


@pytest.mark.parametrize("setups", [False, True])
def test_taillards_shortcut_equals_brute_force(setups):
    builder, random = ShopBuilder(), np.random.default_rng(2)
    for job in range(6):
        builder.add_job(
            str(job), [{m: int(random.integers(20))} for m in "abcd"], sublots=1 + job % 4
        )
    for before, after, machine in product("012345" * setups, "012345", "abcd"):
        builder.add_setup(before, after, int(random.integers(25)), machine=machine)
    shop = builder.build()
    island = evolve(algorithm("greedy", shop, ["makespan"]), 10_000)
    assert island.portfolio.searches["insertion"].line.by_tails
    assert_verified(shop, ["makespan"], island.front)
    assert as_set(island.front.points) == brute_force_front(shop, ["makespan"])


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("momad", {"aggregation": kind}) for kind in ("weighted_sum", "pbi")]
    + [("ensha", {"rule": rule}) for rule in ("sum", "dominance", "random", "spt", "est", "ect")],
)
def test_options_change_the_search_and_verify(name, parameters):
    shop = read_shop("batch-plant")
    plain, other = (evolve(algorithm(name, shop, **given), 3000) for given in ({}, parameters))
    assert_verified(shop, other.objectives, other.front)
    assert as_set(plain.front.points) != as_set(other.front.points)


@every_island
def test_durations_in_the_billions(name, flow):
    builder = ShopBuilder(flow_shop=flow)
    for job in range(3):
        builder.add_job(str(job), [{"a": 4_000_000_001 + job}, {"b": 9_000_000_000}])
    island = evolve(small(name, builder.build(), ["makespan"]), 2000)
    assert island.front.points.tolist() == [[31_000_000_001]]


def test_a_stagnant_island_restarts_and_keeps_its_front():
    island = evolve(algorithm("nsga2", random_shop(1), population=10, patience=5), 3000)
    before, restarts = as_set(island.front.points), island.restarts
    assert evolve(island, 3000).restarts > restarts > 0
    assert all(any(np.less_equal(p, old).all() for p in island.front.points) for old in before)
