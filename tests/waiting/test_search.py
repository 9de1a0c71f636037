import numpy as np
import pytest

from solver.algorithms.own.first_fit.search import FirstFitBeam
from solver.model.verify import point_of, violations
from solver.schedules import build_schedules
from tests.support import algorithm, context_of, evolve
from tests.waiting.shops import optimum, shop_for, tied_plant, tied_shop

pytestmark = pytest.mark.slow
AIMS = [
    ["makespan"],
    ["earliness_tardiness", "setup_cost"],
    ["total_tardiness", "total_workload"],
    ["time_in_shop", "makespan", "idle_time"],
]


def assert_true_to_their_points(shop, objectives, solutions):
    """Gives the share of the `solutions` that keep all ties."""
    kept = solutions.points[:, 0] < 2 * (shop.penalty or np.inf)
    schedules = build_schedules(shop, solutions.genes[kept])
    for point, schedule in zip(solutions.points[kept], schedules, strict=True):
        assert violations(shop, schedule) == []
        assert point_of(shop, schedule, objectives) == point.tolist()
    return kept.mean()


def test_any_genes_decode_to_a_valid_schedule_or_are_marked_as_broken():
    shares = []
    for seed in range(80):
        objectives = AIMS[seed % 4]
        shop = shop_for(tied_plant(seed, jobs=2 + seed % 4), objectives)
        island = algorithm("nsga2", shop, objectives, seed)
        found = island.evaluate(island.random_genes(20))
        shares.append(assert_true_to_their_points(shop, objectives, found))
    assert np.mean(shares) > 0.5


def test_fronts_of_plants_with_every_feature_pass_the_verifier():
    """Some of these plants have no schedule, as where a changeover outlasts a longest wait."""
    shares = []
    for seed in range(30):
        objectives = AIMS[seed % 4]
        shop = shop_for(tied_plant(seed, jobs=4), objectives)
        island = evolve(algorithm("tabu", shop, objectives, seed), 10_000)
        shares.append(assert_true_to_their_points(shop, objectives, island.front))
    assert np.mean(shares) > 0.6


@pytest.mark.parametrize("objective", ["makespan", "earliness_tardiness", "time_in_shop"])
@pytest.mark.parametrize("seed", range(12))
def test_small_shops_reach_the_optimum_of_an_independent_model(seed, objective):
    tables = tied_shop(seed)
    shop, least = shop_for(tables, [objective]), optimum(tables, objective)
    found = []
    while len(found) < 4 and least not in found:  # As many islands as a small machine runs
        island = algorithm("tabu", shop, [objective], len(found))
        while island.evaluations < 100_000 and not (island.front.points <= least).any():
            evolve(island, 2000)
        assert assert_true_to_their_points(shop, [objective], island.front)
        found.append(island.front.points.item())
    assert min(found) == least


@pytest.mark.parametrize("seed", range(6))
def test_jobs_that_fit_their_first_gaps_need_no_repair(seed):
    """The beam's makespans hold, with setups and a choice of machines, and when mirrored."""
    tables = tied_shop(seed, jobs=6, steps=3)
    for row in tables["operations"]:
        row |= {
            "operator": "",
            "blocking": "",
            "max_wait": seed % 3,
            "machine": f"{row['machine']}{row['operation']}",
        }
    del tables["secondary_resources"]
    context = context_of(shop_for(tables, ["makespan"]), ["makespan"], seed)
    beam = FirstFitBeam(context)
    context.score(algorithm("nsga2", context.shop, ["makespan"]).random_genes(1))
    while beam.width < 64:
        beam.step(1000)
        if not len(beam.orders):
            ends = beam.fit.steps["start"] + context.shop.option_duration[beam.fit.steps["option"]]
            assert context.front.points[0, 0] <= ends.max()
    assert assert_true_to_their_points(context.shop, ["makespan"], context.front) == 1
