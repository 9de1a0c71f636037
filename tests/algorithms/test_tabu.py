"""The parts of `tabu`: balancing, soft caps, moves off the path, levelling, and the elite."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

from islands import read_shop
from solver.algorithms.own.front.balancing import Balancing, new_loads, rebalance
from solver.algorithms.own.levelling.exchanges import LONGEST_RUN, Exchanging, exchange_runs
from solver.algorithms.own.memetic.elite import Elite, no_members
from solver.algorithms.own.memetic.search import MakespanSearch
from solver.algorithms.own.tabu_search.memory import TabuAim, pair_slot
from solver.algorithms.own.tabu_search.search import TabuSearch
from solver.formats.generate import flexible_job_shop
from tests.support import (
    CLASSIC,
    algorithm,
    as_set,
    assert_verified,
    context_of,
    evolve,
    proved_front,
    public,
    random_shop,
    shop_of,
)


def loaded(shop, machines, order=None):
    """A walk whose graph has each operation on the named machine, by default job by job."""
    options = [
        next(k for k in shop.options(o) if shop.machine_names[shop.option_machine[k]] == machine)
        for o, machine in enumerate(machines)
    ]
    walk = TabuSearch(context_of(shop, CLASSIC))
    walk.load(np.array([*(order or shop.job_of), *options], np.int32))
    return walk


def search(walk, aim):
    walk.begin(aim, first_penalty=1.0)
    assert walk.advance(100_000)[1]
    assert_verified(walk.context.shop, CLASSIC, walk.context.front)
    return as_set(walk.context.front.points)


def excess_and_workload(shop, options, cap):
    options = list(options)
    loads = np.bincount(shop.option_machine[options], shop.option_duration[options])
    return np.maximum(loads - cap, 0).sum(), loads.sum()


def balanced(shop, cap, trials):
    island, options = algorithm("tabu", shop), shop.option_start[:-1].astype(np.int32)
    plan = Balancing(cap, trials, temperature=1.0, first_penalty=1.0, all_growth=40.0)
    if len((loads := new_loads(shop)).flexible):
        rebalance(island._context.problem, loads, island._context.work.rng, options, plan)
    return excess_and_workload(shop, options, cap)


@given(seed=st.integers(0, 10**6), cap=st.integers(5, 20))
def test_balancing_equals_brute_force(seed, cap):
    shop = random_shop(seed, jobs=3, steps=2)
    assignments = product(*map(shop.options, range(shop.operations)))
    best = min(excess_and_workload(shop, options, cap) for options in assignments)
    assert balanced(shop, cap, 50_000) == best


@pytest.mark.parametrize(
    ("instance", "cap"), [(None, 0), ("mk06", 48), ("mk06", 53), ("mk10", 196)]
)
def test_balancing_equals_an_integer_program(instance, cap):
    shop = read_shop(public(instance)) if instance else flexible_job_shop(8, 5, 5, 3, seed=1)
    cap = cap or int(1.06 * shop.shortest_duration.sum() / shop.machines)
    chosen_once = shop.operation_of == np.arange(shop.operations)[:, None]
    loads = (shop.option_machine == np.arange(shop.machines)[:, None]) * shop.option_duration
    rules = [LinearConstraint(chosen_once, 1, 1), LinearConstraint(loads, 0, cap)]
    proved = milp(shop.option_duration, constraints=rules, integrality=1, bounds=(0, 1))
    assert balanced(shop, cap, 1_000_000) == (0, round(proved.fun))


@pytest.mark.parametrize(("penalty_growth", "front"), [(0.0, {(5, 10, 5)}), (0.02, {(4, 8, 4)})])
def test_only_a_soft_cap_lets_two_full_machines_swap(penalty_growth, front):
    island = loaded(shop_of([{"a": 5, "b": 4}], [{"a": 4, "b": 5}]), "ab")
    assert search(island, TabuAim(50, load_cap=5, penalty_growth=penalty_growth)) == front


@pytest.mark.parametrize(("tries", "front"), [(0, {(20, 29, 20)}), (8, {(20, 22, 20)})])
def test_moves_off_the_path_save_workload(tries, front):
    island = loaded(shop_of([{"a": 20}], [{"b": 9, "c": 2}]), "ab")
    assert search(island, TabuAim(50, workload_price=1.0, off_path_tries=tries)) == front


def exchange(walk, temperature, reach):
    context, plan = walk.context, Exchanging(3000, 3000, temperature, 0.5, reach)
    journal = np.zeros((2 * LONGEST_RUN, 3), np.int64)
    exchange_runs(
        context.problem, walk.graph, plan, journal, context.front_buffer, context.work.rng
    )
    assert_verified(context.shop, CLASSIC, context.front)
    return as_set(context.front.points)


def like_machines(*durations):
    return shop_of(*([{"a": duration, "b": duration}] for duration in durations))


def test_full_machines_trade_runs_where_no_single_move_or_swap_gains():
    walk = loaded(like_machines(10, 10, 6, 6, 6, 6), "aabbbb")
    assert exchange(walk, temperature=0.0, reach=0) == {(22, 44, 22)}


@given(seed=st.integers(0, 10**6), reach=st.integers(0, 30))
def test_exchanges_leave_the_graph_as_if_loaded_anew(seed, reach):
    shop = random_shop(seed, jobs=6, steps=4)
    walk, anew = (TabuSearch(context_of(shop, CLASSIC, seed)) for _ in range(2))
    walk.load(algorithm("tabu", shop, CLASSIC, seed).random_genes(1)[0])
    exchange(walk, temperature=2.0, reach=reach)
    anew.load(walk.genes())
    for times in ("end", "tail"):
        assert getattr(walk.graph, times).tolist() == getattr(anew.graph, times).tolist()


def test_a_search_that_a_checkpoint_lacks_does_not_take_over():
    island = evolve(algorithm("tabu", like_machines(*range(3, 20))), 20_000)
    older = {name: array for name, array in island.state().items() if "levelling" not in name}
    island.restore(older)
    times = dict(island.portfolio.virtual_time)
    assert times.pop("levelling") == min(times.values()) > 0


@pytest.mark.parametrize(("is_wide", "makespans"), [(False, [12, 12]), (True, [12, 16])])
def test_only_a_wide_elite_drops_a_mirror_image_before_a_worse_schedule(is_wide, makespans):
    shop = shop_of([{"a": 1, "b": 1}, {"c": 9}], [{"a": 5, "b": 5}, {"c": 2}])
    elite, search = Elite(shop), MakespanSearch(context_of(shop, ["makespan"]))
    elite.is_wide = is_wide
    for machines, order in (("acbc", [0, 0, 1, 1]), ("acbc", [1, 1, 0, 0]), ("bcac", [0, 0, 1, 1])):
        member = search._member(loaded(shop, machines, order).genes())
        elite.admit(member, capacity=2, least_distance=1)
    assert sorted(elite.members.scores[:, 0]) == makespans


def test_cycles_turn_wide_once_they_gain_nothing():
    shop = random_shop(2, jobs=6)
    island, widths = algorithm("tabu", shop, ["makespan"], elite_size=3, first_cycle=4), {}
    population = island.portfolio.searches["makespan"].population
    while population.cycle < 3:
        island.step(1000)
        widths[population.cycle] = population.elite.is_wide
    assert not widths[0] and widths[2]


def test_a_stalled_population_does_without_the_record_until_its_cycle_ends():
    island = algorithm("tabu", random_shop(2, jobs=12), ["makespan"], patience=1, first_cycle=40)
    search = island.portfolio.searches["makespan"]
    while island.evaluations < 3000:
        island.step(1000)
    record, search.last_record = island.front.genes[0].copy(), np.inf
    search.population.elite.hold(no_members(island.shop))
    search.population.has_stalled, search.population.countdown.left = True, 0.9
    assert not np.array_equal(search.next_genes(), record)
    search.population.countdown.left = 0.1
    assert np.array_equal(search.next_genes(), search.context.score(record[None]).genes[0])


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize("instance", ["k4", "mk01", "mk02", "mfjs01"])
def test_it_finds_the_proved_fronts(instance, seed):
    island, proved = (
        algorithm("tabu", read_shop(public(instance)), seed=seed),
        proved_front(instance),
    )
    while island.evaluations < 5_000_000 and as_set(island.front.points) != proved:
        evolve(island, 50_000)
    assert as_set(island.front.points) == proved


def test_each_move_forbids_the_orders_that_it_has_reversed():
    routes = np.random.default_rng(1).permuted(np.tile(np.arange(5), (8, 1)), axis=1)
    shop = shop_of(
        *([{f"M{m}": 1 + (7 * m + 3 * j) % 11} for m in own] for j, own in enumerate(routes))
    )
    tabu, reversed_pairs = TabuSearch(context_of(shop, ["makespan"])), 0
    tabu.load(np.append(shop.job_of, np.arange(shop.operations)).astype(np.int32))
    tabu.begin(TabuAim(1000))
    shares_machine = shop.option_machine[:, None] == shop.option_machine
    for move in range(100):
        old = tabu.graph.slot.copy()
        tabu.advance(1)
        new = tabu.graph.slot
        for pair in np.argwhere(shares_machine & (old[:, None] < old) & (new[:, None] > new)):
            assert tabu.memory.pair_free_at[pair_slot(*pair)] > move + 1
            reversed_pairs += 1
    assert reversed_pairs > 50
