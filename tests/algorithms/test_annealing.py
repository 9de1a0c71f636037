"""Exact annealing in every tier: its times against the decoder's, and its critical paths."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from islands import read_shop
from solver.algorithms.own.incremental.annealer import Annealer, Progress
from solver.model.verify import objective_values
from solver.pareto.front import SIZE
from solver.schedules import build_schedules
from tests.plants import random_plant, with_plan
from tests.rich_plants import random_rich_plant, written
from tests.support import (
    UNPRICED,
    algorithm,
    assert_verified,
    context_of,
    random_shop,
    some_objectives,
)

SHOPS = {
    "plain": lambda seed: random_shop(seed, jobs=30, steps=4, setups=bool(seed % 2)),
    "plant": lambda seed: with_plan(random_plant(seed, jobs=30, steps=4, machines=3)),
    "rich": lambda seed: read_shop(
        written(random_rich_plant(seed, jobs=24, steps=4, least=seed % 2))
    ),
}


@pytest.mark.parametrize("tier", ["plain", "plant", pytest.param("rich", marks=pytest.mark.slow)])
@pytest.mark.parametrize("seed", range(12))
def test_timing_only_what_a_move_changes_is_exact(tier, seed):
    shop = SHOPS[tier](seed)
    context = context_of(shop, objectives := some_objectives(shop, seed))
    annealer, genes = Annealer(context), algorithm("nsga2", shop).random_genes(1)[0]
    genes = context.score(np.tile(genes, (8, 1))).genes[seed % 8]  # some with full batches
    for segment in ((5, 20), None, (30, 45)):
        context.front_buffer.counters[SIZE], before = 0, genes.copy()
        slope = 1 / np.maximum(annealer.limit_prices.typical, 1)
        annealer.anneal(genes, slope, Progress(1e9, 0.0, 0), 10**6, segment)
        assert_verified(shop, objectives, context.front)
        context.score_with_gaps(genes[None].copy())
        assert (annealer.table.end == context.work.end).all()
        if segment:
            outside = np.r_[: segment[0], segment[1] : shop.operations]
            assert (genes[outside] == before[outside]).all()


@pytest.mark.parametrize("objective", UNPRICED)
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6))
def test_a_polish_improves_any_objective_and_never_makes_it_worse(objective, seed):
    shop = random_shop(seed, jobs=9, setups=True)
    if objective == "plan_change":
        shop = with_plan(random_plant(seed, jobs=9, steps=4, machines=3))
    context = context_of(shop, [objective])
    before, genes = context.score_with_gaps(algorithm("nsga2", shop).random_genes(8))
    for row in genes:
        Annealer(context).polish(row, np.ones(1), 0.1, 500.0)
    after = context.score_with_gaps(genes).points
    assert (after <= before).all()
    assert (after < before).any() or before.min() == before.max()


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
@example(seed=3545)  # A release date holds up a critical operation.
def test_the_critical_operations_are_those_whose_delay_would_cost(seed):
    """In such fine ticks no two paths tie, so one tick's delay changes none."""
    shop = random_shop(seed, jobs=8, steps=4, setups=True, least=1).with_ticks_per_unit(10**6)
    noise = np.random.default_rng(seed).integers(10**6, size=len(shop.option_duration))
    shop = replace(shop, option_duration=shop.option_duration + noise, weight=0 * shop.weight + 1)
    shop = replace(shop, due=np.where(np.arange(shop.jobs) % 3, 10**12, 0))
    annealer = Annealer(context_of(shop, ["total_tardiness"]))
    start = algorithm("nsga2", shop).random_genes(1)[0]
    # This is too short for a second lap, so the marks stay those of the start.
    annealer.polish(start.copy(), np.ones(1), 0.1, 1.5 * annealer.timing * (shop.operations + 12))

    def tardiness(longer):
        own = replace(shop, option_duration=shop.option_duration + (shop.operation_of == longer))
        return objective_values(own, build_schedules(own, start[None])[0])["total_tardiness"]

    costs = [tardiness(operation) > tardiness(-1) for operation in range(shop.operations)]
    assert annealer.table.nodes["is_critical"][:-1].tolist() == costs
