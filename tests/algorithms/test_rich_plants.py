"""The decoder and the searches of rich plants, against brute force and two verifiers."""

import pytest

from islands import read_shop
from scripts.simulation import simulate
from solver.algorithms.own.exact.process import SolverProcess
from solver.algorithms.own.exact.tasks import Task
from solver.algorithms.own.relaxation import relaxation_of
from solver.algorithms.own.rules.vectors import CLASSIC_VECTORS, Dispatcher
from solver.algorithms.registry import BUILT_IN, islands_for
from solver.model.feasibility.bounds import lower_bounds
from solver.model.verify import objective_values
from solver.pareto.points import Solutions
from solver.schedules import build_schedules
from tests.rich_plants import BruteForce, random_rich_plant, without_calendars, written
from tests.support import (
    as_set,
    assert_verified,
    context_of,
    evolve,
    front_of,
    outside_checker,
    small,
    some_objectives,
)


def tiny(seed):
    """Two to four operations."""
    jobs, steps = [(2, 2), (3, 1), (1, 4)][seed % 3]
    return random_rich_plant(seed, jobs=jobs, steps=steps, weekly=seed % 2 == 0)


def assert_front_equals_brute_force(name, seed):
    shop, schedules = read_shop(written(tables := tiny(seed))), [*BruteForce(tables).all_values()]
    for objective, bound in lower_bounds(shop).items():
        assert bound <= min(values.get(objective, bound) for values in schedules)
    objectives = some_objectives(shop, seed, schedules[0])
    island = evolve(small(name, shop, objectives), 20_000)
    assert_verified(shop, objectives, island.front)
    assert as_set(island.front.points) == front_of(schedules, objectives)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_genes_reach_the_whole_front(seed):
    assert_front_equals_brute_force("nsga2", seed)


# `nsga2` finds the missing point of the first two plants, with other operators, but not the last.
MISSES_A_POINT = pytest.mark.xfail(
    reason="tabu misses a point of this front", raises=AssertionError, strict=True
)


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed",
    [pytest.param(seed, marks=[MISSES_A_POINT] * (seed in (12, 20, 31))) for seed in range(6, 36)],
)
def test_our_front_equals_brute_force(seed):
    assert_front_equals_brute_force("tabu", seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_any_genes_give_a_feasible_schedule_that_they_then_keep(seed):
    shop = read_shop(written(random_rich_plant(seed, jobs=8, steps=4, least=seed % 2)))
    island = small("nsga2", shop, objectives := some_objectives(shop, seed))
    found = island.evaluate(island.random_genes(20)[:, : 2 * shop.operations])
    assert_verified(shop, objectives, found)
    again = island._context.score_with_gaps(found.genes.copy())
    assert (again.genes == found.genes).all() and (again.points == found.points).all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_outside_checker_agrees(seed):
    checker = outside_checker()
    folder = written(random_rich_plant(seed, jobs=8, steps=4, weekly=False))
    shop, theirs = read_shop(folder), checker["read_shop"](folder)
    for schedule in build_schedules(shop, small("nsga2", shop).random_genes(10)):
        rows = [
            {"job": shop.job_names[job := shop.job_of[operation]], "sublot": 1}
            | {"operation": int(operation - shop.job_start[job] + 1), "start": start, "end": end}
            | {"machine": shop.machine_names[machine]}
            | {"resources": [shop.resources.names[own] for own in held if own >= 0]}
            for operation, _, machine, start, end, held, _ in zip(*schedule[:7], strict=True)
        ]
        assert (
            objective_values(shop, schedule).items()
            <= checker["evaluate"](theirs, rows, False).items()
        )


def test_islands_that_cannot_follow_decline_by_name():
    shop = read_shop("gear-shop")
    assert islands_for(shop) == ["tabu", "nsga3", "nsga2", "moead"]
    for name in ("momad", "aea", "ensha"):
        assert "no secondary resources, no batch machines" in BUILT_IN[name].objection(shop)
    assert "no calendars" in BUILT_IN["cpsat"].objection(shop)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_cpsat_proves_what_brute_force_finds(seed):
    tables = without_calendars(random_rich_plant(seed, jobs=2, steps=2, weekly=False))
    shop, schedules = read_shop(written(tables)), [*BruteForce(tables, has_oven=False).all_values()]
    process = SolverProcess(shop)
    for name in ("makespan", "total_flow_time"):
        least = min(values[name] for values in schedules)
        process.begin(Task(name, {name: least + 50}, 1))
        answers = process.answers(60)
        genes = [answer.genes for answer in answers if answer.genes is not None][-1]
        assert objective_values(shop, build_schedules(shop, genes[None])[0])[name] == least
        assert answers[-1].bound == least


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_rule_goes_on_from_the_part_of_a_schedule_that_is_kept(seed):
    shop = read_shop(written(random_rich_plant(seed, jobs=24, steps=4, least=seed % 2)))
    dispatcher = Dispatcher(context := context_of(shop, objectives := some_objectives(shop, seed)))
    dispatcher.run(CLASSIC_VECTORS[0])
    for kept in range(1, shop.operations, 7):
        (before,) = build_schedules(shop, dispatcher.genes[None])
        point = dispatcher.run(context.random.normal(CLASSIC_VECTORS[seed]), kept)[1]
        assert_verified(shop, objectives, Solutions(point[None], dispatcher.genes[None]))
        (after,) = build_schedules(shop, dispatcher.genes[None])
        for old, new in zip(before[:7], after[:7], strict=True):
            assert (old[:kept] == new[:kept]).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tabu", "nsga3", "moead"])
@pytest.mark.parametrize("has_calendars", [True, False])
def test_a_restored_island_goes_on_as_the_original_does(name, has_calendars):
    tables = random_rich_plant(5, jobs=10, steps=4, weekly=has_calendars)
    if not has_calendars:
        operations = [row | {"transfer_batch": "", "after": ""} for row in tables["operations"]]
        needs = [{"resource": "crew", "amount": 1}]
        tables = without_calendars(tables) | {"operations": operations, "needs": needs}
    shop, objectives = read_shop(written(tables)), ["makespan", "total_tardiness"]
    assert bool(relaxation_of(shop, objectives)) != has_calendars
    original, restored = (
        evolve(small(name, shop, objectives), 50_000),
        small(name, shop, objectives),
    )
    restored.restore(original.state())
    for island in (original, restored):
        assert_verified(shop, objectives, evolve(island, 50_000).front)
    assert (original.front.genes == restored.front.genes).all()


@pytest.mark.slow
def test_a_team_divides_a_large_plant():
    shop = read_shop(written(random_rich_plant(1, jobs=700, steps=3, machines=6)))
    team = simulate(shop, ["total_tardiness"], ["tabu"] * 3, 40_000, 1).shared_states["tabu"]
    assert team.leases.schedules["total_tardiness"].laps
