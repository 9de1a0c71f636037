"""Each paper's own steps, alone, on cases whose result is known and differs from the start."""

import numpy as np
import pytest

from islands import read_shop
from solver.algorithms.papers.aea_stages import close_gaps, shift_or_reassign
from solver.algorithms.papers.ensha_rules import sample_sequences
from solver.algorithms.papers.insga2_model import count_orders, sample_or_mutate
from solver.formats.generate import lot_streaming_shop
from solver.pareto.points import Solutions
from solver.schedules import build_schedules
from tests.support import algorithm, as_set, evolve, proved_front, public, random_shop, shop_of

SPARE_MACHINE = [{"A": 4}], [{"A": 4, "B": 4}]


def job_by_job(shop):
    """Each operation on the first of its machines."""
    return np.append(shop.job_of, shop.option_start[:-1]).astype(np.int32)


def makespans_around(search, *routes):
    island = algorithm("aea", shop_of(*routes), ["makespan"])
    (point,), (genes,) = island.evaluate(job_by_job(island.shop))
    before = point.item()
    assert search(
        island._context.problem,
        island._context.work,
        island.chart,
        island._context.front_buffer,
        genes,
        point,
    )
    assert island.evaluate(genes).points.item() == point.item()
    return before, point.item()


def test_ls1_pushes_work_into_an_idle_time_that_is_too_short():
    assert makespans_around(close_gaps, [{"B": 2}, {"A": 3}], [{"A": 3}, {"C": 5}]) == (13, 8)


def test_ls1_goes_on_to_the_next_idle_time():
    """A is idle from 0 to 1, where the first job must not be held up, and from 4 to 6."""
    routes = [{"B": 1}, {"A": 3}, {"D": 20}], [{"E": 6}, {"A": 3}], [{"A": 3}, {"C": 14}]
    assert makespans_around(close_gaps, *routes) == (26, 24)


def test_ls2_shifts_a_critical_operation_within_its_block():
    routes = [{"C": 1}], [{"B": 1}, {"A": 5}], [{"E": 1}, {"A": 1}, {"C": 10}]
    assert makespans_around(shift_or_reassign, *routes) == (17, 12)


def test_ls2_unloads_a_full_machine_into_any_gap():
    """B is free only before its own work, from 0 to 4."""
    routes = [{"A": 4}], [{"C": 4}, {"B": 1}], [{"A": 4, "B": 4}]
    assert makespans_around(shift_or_reassign, *routes) == (8, 5)


def test_in_the_adaptive_ea_a_newcomer_displaces_its_equal():
    island = algorithm("aea", random_shop(1), ["makespan"], population=4)
    genes = island.random_genes(5)
    island.survive(Solutions(np.array([[1], [2], [3], [4], [1]]), genes))
    assert (island.population.genes[island.population.points.argmin()] == genes[4]).all()


def test_the_adaptive_ea_begins_with_ls1_alone():
    island = algorithm("aea", random_shop(1))
    island.step(1)
    assert set(island.due) == {1}


def test_momads_walk_moves_a_critical_operation():
    island = algorithm("momad", shop := shop_of(*SPARE_MACHINE), ["makespan", "total_workload"])
    island.population = island.evaluate(np.tile(job_by_job(shop), (island.size, 1)))
    island.subproblems.ideal[:] = 8
    island._search_group(0)
    assert as_set(island.population.points) == {(8, 8), (4, 8)}


def test_momads_members_are_in_order_of_start():
    shop = random_shop(1, jobs=10, steps=6, machines=4, least=1)
    genes = evolve(algorithm("momad", shop), 3000).population.genes
    assert all((np.diff(schedule.start) >= 0).all() for schedule in build_schedules(shop, genes))


@pytest.mark.parametrize(("rate", "makespan"), [(0, 8), (1, 4)])
def test_nsga3s_second_level_relieves_both_of_two_tied_machines(rate, makespan):
    shop = shop_of(*SPARE_MACHINE, [{"C": 4}], [{"C": 4, "D": 4}])
    island = algorithm("nsga3", shop, ["makespan"], second_level_rate=rate)
    assert island.evaluate(job_by_job(shop)).points.item() == makespan


def test_enshas_sampler_follows_its_model():
    island = algorithm("ensha", shop_of([{"A": 1}] * 2, [{"A": 1}], [{"A": 1}]))
    model, samples = np.eye(3)[[2, 0, 1, 0]] + 1e-12, np.zeros((20, 8), np.int32)
    model[0] = 0, 0.25, 0.75
    sample_sequences(island._context.problem, island._context.work, model, samples)
    assert as_set(samples[:, :4]) == {(2, 0, 1, 0), (1, 0, 2, 0), (1, 0, 0, 2)}


def test_insga2s_sampler_follows_its_model():
    island = algorithm("insga2", random_shop(1, flow=True))
    count_orders(island.model, np.array([[3, 0, 4, 2, 1]], np.int32))
    children = island.random_genes(10)
    sample_or_mutate(island._context.problem, island._context.work, island.model, children, 1.0)
    assert as_set(children) == {(3, 0, 4, 2, 1)}


def test_insga2_starts_with_four_seeds_and_sixteen_random_orders():
    island = algorithm("insga2", lot_streaming_shop(30, 5, 1))
    while not island.population.size:
        by_products = as_set(island.front.genes) | as_set(island.seeds)
        island.step(1)
    rows = list(map(tuple, island.population.genes.tolist()))
    assert len(rows) == 20
    assert sorted(r for r in rows if r in by_products) == sorted(map(tuple, island.seeds.tolist()))


@pytest.mark.parametrize(("threshold", "restarts"), [(0.0, 0), (0.5, 1)])
def test_insga2_restarts_once_its_orders_are_alike(threshold, restarts):
    parameters = {"restart_after": 1, "diversity_threshold": threshold, "eda_rate": 0}
    island = algorithm("insga2", lot_streaming_shop(30, 5, 1), **parameters)
    island.survive(island.evaluate(np.tile(np.arange(30), (20, 1))))
    island.advance()
    is_fresh = (island.population.genes == np.arange(30)).mean(axis=1) < 0.3
    assert island.restarts == restarts and (is_fresh.sum() >= 12) == bool(restarts)


def test_insga2s_crowding_is_figure_8s():
    """Deb's would sort each objective apart, and put the second point at an end."""
    island = algorithm(
        "insga2", random_shop(1, flow=True), ["idle_time", "makespan", "total_flow_time"]
    )
    points = np.array([[5, 10, 9], [1, 20, 12], [9, 30, 2], [4, 45, 1]])
    distances = island.crowding(points, np.zeros(4, int))
    assert distances.tolist() == [np.inf, 4 + 20 + 7, 3 + 25 + 11, np.inf]


@pytest.mark.parametrize("name", ["momad", "nsga3", "aea"])
@pytest.mark.parametrize("instance", ["k1", "k2", "k3", "k8x8"])
def test_each_alone_finds_kacems_front(name, instance):
    island, proved = algorithm(name, read_shop(public(instance))), proved_front(instance)
    while island.evaluations < 1_000_000 and as_set(island.front.points) != proved:
        evolve(island, 20_000)
    assert as_set(island.front.points) == proved
