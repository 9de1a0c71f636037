"""Windows: their prices against exact changes, and their annealing against random schedules."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.algorithms.own.windows.annealer import WindowAnnealer
from solver.algorithms.own.windows.annealing import Pass, load_window, open_window
from solver.algorithms.own.windows.prices import backward_pass, find_extremes
from solver.algorithms.own.windows.window import copy_machines, run_next, value_of
from solver.jobshop.decode import put_in_order
from solver.model.objectives import OBJECTIVES
from solver.model.verify import objective_values
from solver.pareto.points import Solutions
from solver.schedules import build_schedules
from tests.plants import random_plant, with_plan
from tests.support import algorithm, assert_verified, random_shop

SEEDS = st.integers(0, 10**6)
PRICED = [name for name in OBJECTIVES if name != "critical_workload"]
BY_DELAY = ["makespan", "total_flow_time", "total_tardiness", "total_earliness", "idle_time"]


def any_shop(seed, objectives, is_plant):
    if is_plant or "plan_change" in objectives:
        return with_plan(random_plant(seed, jobs=9, steps=4, machines=3))
    return random_shop(seed, jobs=9, setups=True)


@given(
    SEEDS,
    st.booleans(),
    st.lists(st.sampled_from(list(OBJECTIVES)), min_size=1, max_size=3, unique=True),
    st.integers(3, 30),
)
def test_windows_of_any_size_improve_a_schedule_and_keep_it_feasible(seed, is_plant, others, size):
    objectives = list(dict.fromkeys(["total_flow_time", *others]))
    island = algorithm("tabu", shop := any_shop(seed, objectives, is_plant), objectives)
    before, genes = island._context.score_with_gaps(island.random_genes(8))
    plan = Pass(-1, shop.operations, size, size // 3, 200, 0.1, 0.01, 0.5)
    slope, annealer = (
        np.append(1.0, [0.01] * (len(objectives) - 1)),
        WindowAnnealer(island._context),
    )
    after = np.array([annealer.anneal(row, slope, plan, 10.0)[1] for row in genes])
    assert_verified(shop, objectives, Solutions(after, genes))
    assert (after @ slope < before @ slope).any()


@pytest.mark.parametrize("objective", PRICED)
@settings(max_examples=8)
@given(seed=SEEDS)
def test_a_window_of_the_whole_schedule_improves_it_and_never_makes_it_worse(objective, seed):
    island = algorithm("tabu", any_shop(seed, [objective], False), [objective])
    before, genes = island._context.score_with_gaps(island.random_genes(8))
    annealer = WindowAnnealer(island._context)
    after = np.array([annealer.anneal_whole(row, np.ones(1), 0)[1] for row in genes])
    assert (after <= before).all()
    assert (after < before).any() or before.min() == before.max()


def without_ties(seed):
    """In such fine ticks, one tick's delay changes no critical path."""
    shop = random_shop(seed, jobs=8, steps=4, setups=True, least=1).with_ticks_per_unit(10**6)
    noise = np.random.default_rng(seed).integers(10**6, size=len(shop.option_duration))
    return replace(shop, option_duration=shop.option_duration + noise)


def exact_change(shop, genes, operation, objective):
    """What the verifier makes of one more tick of work in the operation."""
    is_longer = shop.operation_of == operation
    shops = shop, replace(shop, option_duration=shop.option_duration + is_longer)
    old, new = (objective_values(own, build_schedules(own, genes[None])[0]) for own in shops)
    return new[objective] - old[objective]


def loaded(shop, objective):
    """The kernels' routines run here as plain Python."""
    island = algorithm("tabu", shop, [objective])
    context, genes = island._context, island.random_genes(1)[0]
    annealer = WindowAnnealer(context)
    annealer.set_prices(np.ones(1), overrun_factor=0.0)
    annealer.buffers.pricing["smoothing"] = 1e-3
    put_in_order(context.problem, context.work, genes)
    load_window(context.problem, context.work, annealer.window, genes)
    find_extremes(context.problem, annealer.window, annealer.buffers.pricing[0])
    return context.problem, annealer.window, annealer.buffers, genes


@pytest.mark.parametrize("objective", [*BY_DELAY, "max_tardiness"])
@settings(max_examples=8)
@given(seed=SEEDS)
def test_an_operations_price_is_the_exact_cost_of_a_ticks_delay(objective, seed):
    problem, window, buffers, genes = loaded(shop := without_ties(seed), objective)
    backward_pass(problem, window, 0, shop.operations, buffers.pricing[0])
    exact = [exact_change(shop, genes, o, objective) for o in range(shop.operations)]
    more_work = objective == "idle_time"  # which a mere delay would not add
    assert window.notes["price"][:-1] - more_work == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize("objective", BY_DELAY)
@settings(max_examples=8)
@given(seed=SEEDS)
def test_a_windows_value_changes_as_the_whole_schedules_does(objective, seed):
    problem, window, buffers, genes = loaded(shop := without_ties(seed), objective)
    first, stop = shop.operations // 4, 2 * shop.operations // 3
    for operation in window.order[:first]:
        run_next(problem, window, window.entrance, operation)
    for operation in window.order[:stop]:
        window.next_on[window.steps[operation].machine] = window.notes[operation].machine_after
    open_window(problem, window, buffers, first, stop, shop.operations)
    copy_machines(window, window.entrance, window.frontier)
    value = value_of(problem, window, first, stop)
    for operation in window.order[first:stop]:
        window.steps[operation].duration += 1
        change = value_of(problem, window, first, stop) - value
        window.steps[operation].duration -= 1
        assert change == pytest.approx(exact_change(shop, genes, operation, objective), abs=1e-3)
