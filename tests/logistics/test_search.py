import numpy as np
import pytest

from solver.model.feasibility.bounds import lower_bounds
from tests.costs.shops import shop_for
from tests.costs.test_search import assert_reaches, assert_true_to_their_points
from tests.logistics import paper
from tests.logistics.model import Model, small_shop
from tests.logistics.shops import random_shop_for
from tests.support import algorithm, evolve, folder_of, small

pytestmark = pytest.mark.slow


def assert_sound(shop, objectives, solutions):
    """Those that the search takes for schedules are ones, and keep to the lower bounds."""
    solutions = solutions.take(solutions.points[:, 0] < (shop.penalty or np.inf))
    assert_true_to_their_points(shop, objectives, solutions)
    assert (solutions.points >= [lower_bounds(shop)[name] for name in objectives]).all()


@pytest.mark.parametrize("seed", range(60))
def test_any_genes_are_scored_as_the_verifier_scores_them(seed):
    shop, objectives = random_shop_for(seed)
    island = algorithm("nsga2", shop, objectives, seed)
    assert_sound(shop, objectives, island.evaluate(island.random_genes(15)))


@pytest.mark.parametrize("seed", range(30))
def test_fronts_of_shops_with_every_feature_pass_the_verifier(seed):
    shop, objectives = random_shop_for(seed)
    front = evolve(algorithm("tabu", shop, objectives, seed), 5000).front
    assert front.points[0, 0] < (shop.penalty or np.inf)
    assert_sound(shop, objectives, front.take(slice(20)))


@pytest.mark.parametrize("name", ["nsga3", "moead"])
def test_the_papers_islands_that_only_write_genes_take_it_all(name):
    for shop, objectives in map(random_shop_for, range(6)):
        assert_sound(shop, objectives, evolve(small(name, shop, objectives), 500).front)


@pytest.mark.parametrize("case", paper.CASES.values(), ids=paper.CASES)
def test_the_search_finds_the_optimum_on_paper(case):
    shop, objectives = shop_for(folder_of(**case.tables), ["makespan"])
    front = evolve(algorithm("tabu", shop, objectives), 3000).front
    assert front.points.tolist() == [[case.values["makespan"]]]


@pytest.mark.parametrize("seed", range(48))
def test_small_shops_reach_the_optimum_of_an_independent_model(seed):
    tables, objective = small_shop(seed), ("makespan", "total_tardiness")[seed // 8 % 2]
    shop, _ = shop_for(tables, [objective])
    assert_reaches(shop, objective, Model(tables).optimum(objective), assert_sound)


def test_an_island_goes_on_from_its_state_as_if_it_had_not_stopped():
    for shop, objectives in map(random_shop_for, range(6)):
        one, other = (algorithm("tabu", shop, objectives) for _ in range(2))
        other.restore(evolve(one, 10_000).state())
        assert np.array_equal(*(evolve(own, 5000).front.genes for own in (one, other)))
