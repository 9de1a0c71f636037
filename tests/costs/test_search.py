from pathlib import Path

import numpy as np
import pytest

import islands
from solver.model.verify import point_of, violations
from solver.schedules import build_schedules
from tests.costs.shops import HORIZON, optimum, priced_plant, priced_shop, shop_for
from tests.rich_plants import written
from tests.support import algorithm, evolve, outside_check, small

pytestmark = pytest.mark.slow
AIMS = [
    ["energy", "makespan"],
    ["cost", "total_tardiness"],
    ["peak_power", "energy_cost", "sum:co2"],
    ["money=2.5*makespan+cost+0.1*sum:co2+peak_power", "critical_workload"],
]


def assert_true_to_their_points(shop, objectives, solutions):
    for point, schedule in zip(
        solutions.points, build_schedules(shop, solutions.genes), strict=True
    ):
        assert violations(shop, schedule) == []
        assert point_of(shop, schedule, objectives) == point.tolist()


def assert_reaches(shop, objective, least, assert_front=assert_true_to_their_points):
    found = []
    while len(found) < 4 and least not in found:  # As many islands as a small machine runs
        island = algorithm("tabu", shop, [objective], len(found))
        while island.evaluations < 100_000 and not (island.front.points <= least).any():
            evolve(island, 2000)
        assert_front(shop, [objective], island.front)
        found.append(island.front.points[0, 0])
    assert min(found) == least


def plant_for(seed, limits=None):
    tables = priced_plant(seed, weekly=seed % 3 > 0)
    return shop_for(islands.read_shop(written(tables), sums=["co2"]), AIMS[seed % 4], limits)


@pytest.mark.parametrize("seed", range(40))
def test_any_genes_are_scored_as_the_verifier_scores_them(seed):
    shop, objectives = plant_for(seed, {"peak_power": 9} if seed % 5 == 0 else None)
    island = algorithm("nsga2", shop, objectives, seed)
    assert_true_to_their_points(shop, objectives, island.evaluate(island.random_genes(20)))


@pytest.mark.parametrize("seed", range(16))
def test_fronts_of_plants_with_every_feature_pass_the_verifier(seed):
    shop, objectives = plant_for(seed)
    island = evolve(algorithm("tabu", shop, objectives, seed), 10_000)
    assert_true_to_their_points(shop, objectives, island.front)


@pytest.mark.parametrize("name", ["nsga3", "moead"])
def test_the_papers_islands_that_only_write_genes_take_it_all(name):
    for shop, objectives in map(plant_for, range(4)):
        assert_true_to_their_points(
            shop, objectives, evolve(small(name, shop, objectives), 1000).front
        )


def test_an_island_with_sites_goes_on_from_its_state_as_if_it_had_not_stopped():
    shop, objectives = shop_for(priced_shop(0, jobs=5), ["makespan", "peak_power"])
    one, other = (algorithm("tabu", shop, objectives) for _ in range(2))
    other.restore(evolve(one, 30_000).state())
    assert np.array_equal(*(evolve(own, 10_000).front.genes for own in (one, other)))


@pytest.mark.parametrize("objective", ["energy", "energy_cost", "cost", "peak_power"])
@pytest.mark.parametrize("seed", range(10))
def test_small_shops_reach_the_optimum_of_an_independent_model(seed, objective):
    """A limit on the makespan keeps the slowest, and one at a time, from being the answer."""
    tables, most = priced_shop(seed), 18 if seed % 2 else HORIZON
    (shop, _), least = (
        shop_for(tables, [objective], {"makespan": most}),
        optimum(tables, objective, most),
    )
    assert_reaches(shop, objective, least)


@pytest.mark.parametrize("seed", range(4))
def test_runs_pass_the_outside_checker(seed, ray_running):
    tables = priced_shop(seed) if seed < 2 else priced_plant(seed, weekly=False)
    tables["operations"] = [
        {k: v for k, v in row.items() if k != "co2"} for row in tables["operations"]
    ]
    folder, objectives = (
        written(tables),
        ["makespan", "energy", "energy_cost", "peak_power", "cost"],
    )
    islands.solve(folder, objectives=objectives, evals=10_000, seed=seed, out="run", front_size=40)
    assert outside_check(Path(folder), Path("run"))


def test_a_cap_on_the_peak_is_kept_in_a_large_shop():
    builder, random = islands.ShopBuilder(), np.random.default_rng(1)
    for machine in "ABCDEF":
        builder.add_machine(machine, power=10, idle_power=1)
    for job in range(60):
        builder.add_job(
            f"J{job}",
            [{m: int(random.integers(5, 30))} for m in random.permutation(list("ABCDEF"))],
        )
    shop, objectives = shop_for(builder.build(), ["makespan"], {"peak_power": 35})
    island = evolve(algorithm("tabu", shop, objectives), 10_000)
    assert_true_to_their_points(shop, objectives, island.front)
    assert (
        island.front.points[0, 0] < 1.15 * shop.option_duration.sum() / 3
    )  # Three can work at once.
