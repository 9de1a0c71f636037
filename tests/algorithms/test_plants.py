"""Every job-shop island on plants, against brute force and the outside checker."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import islands
from islands import read_shop
from solver.algorithms.parameters import Parameters
from solver.model.feasibility.bounds import lower_bounds
from solver.model.objectives import supported_objectives
from solver.schedules import build_schedules
from tests.plants import BruteForce, random_plant, with_plan, written
from tests.support import (
    JOB_SHOP_ISLANDS,
    UNPRICED,
    algorithm,
    as_set,
    assert_verified,
    evolve,
    front_of,
    outside_checker,
    public,
    small,
)

# No quick test needs these two compiled for a plant.
ISLANDS = [
    pytest.param(name, marks=[pytest.mark.slow] * (name in ("momad", "aea")))
    for name in JOB_SHOP_ISLANDS
]
SEEDS = st.integers(0, 10**6)
SOME_OBJECTIVES = st.lists(st.sampled_from(list(UNPRICED)), min_size=1, max_size=4, unique=True)


def test_the_random_plants_have_the_data_for_every_objective():
    assert supported_objectives(with_plan(random_plant(1))) == tuple(UNPRICED)


@given(SEEDS, SOME_OBJECTIVES)
@example(1, ["plan_change", "makespan"])
def test_tiny_fronts_equal_brute_force_and_bounds_hold(seed, objectives):
    tables = random_plant(seed, least=1)
    shop, schedules = with_plan(tables), list(BruteForce(tables).all_values())
    expected, island = front_of(schedules, objectives), algorithm("tabu", shop, objectives)
    while island.evaluations < 100_000 and as_set(island.front.points) != expected:
        evolve(island, 2000)
    assert as_set(island.front.points) == expected
    for name, bound in lower_bounds(shop).items():
        assert bound <= min(values[name] for values in schedules), name


@pytest.mark.parametrize("name", ISLANDS)
@settings(max_examples=25)
@given(seed=SEEDS, jobs=st.integers(2, 9), objectives=SOME_OBJECTIVES)
def test_fronts_and_populations_verify(name, seed, jobs, objectives):
    shop = with_plan(random_plant(seed, jobs=jobs, steps=4, machines=3))
    island = evolve(small(name, shop, objectives, seed), 10_000 if name == "tabu" else 500)
    assert_verified(shop, objectives, island.front)
    if hasattr(island, "population"):
        assert_verified(shop, objectives, island.population)


@pytest.mark.parametrize("name", ISLANDS)
@pytest.mark.parametrize("seed", range(4))
def test_the_outside_checker_accepts_every_island(name, seed):
    checker = outside_checker()
    folder = written(random_plant(seed, jobs=25, steps=5, machines=5, least=1, weekly=False))
    shop, theirs = read_shop(folder), checker["read_shop"](folder)
    objectives = supported_objectives(shop)[seed::3]
    front = evolve(small(name, shop, objectives), 20_000 if name == "tabu" else 1000).front
    for point, schedule in list(zip(front.points, build_schedules(shop, front.genes), strict=True))[
        :20
    ]:
        rows = [
            {
                "job": shop.job_names[shop.job_of[operation]],
                "operation": int(operation - shop.job_start[shop.job_of[operation]] + 1),
                "sublot": 1,
                "machine": shop.machine_names[machine],
                "start": int(start),
                "end": int(end),
            }
            for operation, _, machine, start, end, *_ in zip(*schedule[:7], strict=True)
        ]
        values = checker["evaluate"](theirs, rows, no_waiting=False)
        assert [values[name] for name in objectives] == point.tolist()


def test_a_users_algorithm_keeps_the_shape_of_its_genes():
    class Sampler(islands.Algorithm):
        def step(self, limit):
            self.found = self.evaluate(self.random_genes(50))

    shop = read_shop("machine-shop")
    island = evolve(Sampler(shop, ["makespan", "total_tardiness"], Parameters(), 1), 1)
    assert island.found.genes.shape == (50, 2 * shop.operations)
    assert_verified(shop, island.objectives, island.found)


def test_a_restored_island_goes_on_exactly():
    shop = read_shop("machine-shop")
    straight, resumed = algorithm("tabu", shop), algorithm("tabu", shop)
    for evaluations in (1, 300, 5000, 20_000, 20_000):
        saved, resumed = evolve(resumed, evaluations).state(), algorithm("tabu", shop)
        resumed.restore(saved)
        evolve(straight, evaluations)
    assert all(np.array_equal(resumed.state()[key], v) for key, v in straight.state().items())


@pytest.mark.parametrize(("name", "optimum"), [("DAFJS01", 257), ("DAFJS04", 606), ("YFJS04", 390)])
def test_assembly_optima(name, optimum):
    island = algorithm("tabu", read_shop(public(name)), ["makespan"])
    while island.evaluations < 500_000 and island.front.points.min(initial=10**6) > optimum:
        evolve(island, 5000)
    assert island.front.points.tolist() == [[optimum]]
