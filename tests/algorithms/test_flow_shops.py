"""The fast ways to time a flow shop's moves, against the plain timing and against brute force."""

from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands import read_shop
from scripts.fronts import known_fronts
from solver.algorithms.own.flow_shop.block_moves import move_blocks, new_tour
from solver.flowshop.insertion import new_line, reinsert
from solver.formats.catalogue import listing_named
from solver.formats.generate import taillard_text
from solver.model.objectives import supported_objectives
from solver.pareto.aims import linear_aim
from tests.support import (
    algorithm,
    as_set,
    brute_force_front,
    context_of,
    evolve,
    line_with_setups,
    random_shop,
    shop_of,
)

SEEDS = st.integers(0, 10**6)


@given(SEEDS, st.integers(1, 70), st.booleans(), st.integers(1, 70))
def test_lanes_give_each_place_the_values_of_the_plain_timing(seed, jobs, setups, reach):
    shop = random_shop(seed, jobs=jobs, flow=True, setups=setups)
    objectives, job = supported_objectives(shop), seed % jobs
    fast, plain = context_of(shop, objectives), context_of(shop, objectives)
    line = new_line(shop, fast.objectives)._replace(reach=reach)
    line.order[:] = order = fast.random.permutation(jobs)
    aim = linear_aim(np.ones(len(objectives)))
    least = reinsert(fast.problem, line, aim, fast.front_buffer, order[[job]].astype(np.int32))
    places = range(max(job - reach, 0), min(job + reach + 1, jobs))
    orders = [np.insert(np.delete(order, job), place, order[job]) for place in places]
    assert least == plain.score(np.array(orders, np.int32)).points.sum(axis=1).min()
    assert len(line.lanes.first) and as_set(fast.front.points) == as_set(plain.front.points)


@given(SEEDS, st.integers(1, 20), st.integers(1, 200))
def test_block_moves_know_the_makespan_of_their_best_order(seed, jobs, moves):
    context = context_of(shop := line_with_setups(seed, jobs), ["makespan"], seed)
    tour = new_tour(shop)
    tour.order[1:-1], tour.best_makespan[0] = np.arange(jobs), 10**9
    move_blocks(tour, context.work.rng, 2.0, moves)
    assert sorted(tour.order[1:-1]) == sorted(tour.best_order) == list(range(jobs))
    assert context.score(tour.best_order[None].copy()).points == tour.best_makespan


@pytest.mark.parametrize("seed", range(3))
def test_the_annealing_of_blocks_alone_equals_brute_force_and_can_be_restored(seed):
    shop = line_with_setups(seed, 6)
    straight, resumed = (algorithm("greedy", shop, ["makespan"]) for _ in range(2))
    straight.evaluate(np.arange(6))
    straight.portfolio.searches["blocks"].step(60)
    resumed.restore(straight.state())
    for island in [straight, resumed] * 60:
        island.portfolio.searches["blocks"].step(10**6)
    assert as_set(straight.front.points) == brute_force_front(shop, ["makespan"])
    assert all(np.array_equal(resumed.state()[name], a) for name, a in straight.state().items())


@pytest.mark.parametrize("objectives", list(permutations(["makespan", "total_flow_time"])))
@pytest.mark.parametrize("seed", range(3))
def test_beams_for_trade_offs_alone_equal_brute_force_and_can_be_restored(seed, objectives):
    random = np.random.default_rng(seed)
    routes = ([{name: int(random.integers(20))} for name in "abcd"] for _ in range(6))
    line = replace(shop_of(*routes), is_flow_shop=True)
    island, copy = algorithm("greedy", line, objectives), algorithm("greedy", line, objectives)
    island.evaluate(np.arange(6))
    for _ in range(100):
        island.portfolio.searches["trade_offs"].step(1)
    copy.restore(island.state())
    for own in (island, copy):
        while own.portfolio.searches["trade_offs"].rounds < 300:
            own.portfolio.searches["trade_offs"].step(1)
    assert as_set(island.front.points) == brute_force_front(line, objectives)
    assert copy.evaluations == island.evaluations


def test_a_published_front_is_covered():
    objectives, published = known_fronts("zangari")["tfs081"]
    Path("line.txt").write_text(taillard_text(*map(int, listing_named("tfs081").origin.split())))
    line = read_shop("line.txt")
    points = evolve(algorithm("greedy", line, objectives), 4_000_000).front.points
    assert (points <= published[:, None]).all(axis=2).any(axis=1).mean() >= 0.9
