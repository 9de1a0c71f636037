"""Teams of islands, with the real coordinator and archive in this process."""

import numpy as np
import pytest

from islands import read_shop
from islands.archipelago.actors import ArchiveActor
from scripts.simulation import simulate
from solver.algorithms.own.memetic.population import Population, recipes
from solver.algorithms.parameters import TabuParameters
from solver.algorithms.team import Seat
from tests.support import algorithm, evolve, random_shop

SHOP = random_shop(1, jobs=12, steps=6, machines=4, least=1)


@pytest.mark.parametrize("objective", ["makespan", "total_tardiness"])
def test_the_drivers_copy_equals_the_archives_pools_through_cycles(monkeypatch, objective):
    archives, build = [], ArchiveActor.__init__
    monkeypatch.setattr(
        ArchiveActor, "__init__", lambda *given: archives.append(given[0]) or build(*given)
    )
    copy = simulate(SHOP, [objective], ["tabu"] * 3, 1_500_000, 1).commons["tabu"]
    original = archives[0].commons["tabu"].state()
    assert all(pool.cycle > 0 and pool.team == 3 for pool in copy.pools.values())
    assert all(np.array_equal(array, original[name]) for name, array in copy.state().items())


def test_an_island_breeds_from_the_others_children():
    state = simulate(SHOP, ["makespan"], ["tabu"] * 4, 200_000, 1)
    pool = state.commons["tabu"].pools["makespan"].elite.members.starts
    leases = [i.briefing["makespan.elite.members.starts"] for i in state.islands]
    assert all((lease[:, None] == pool).all(axis=2).any() for lease in leases)


def test_without_migration_nothing_is_shared():
    state = simulate(SHOP, ["makespan"], ["tabu"] * 4, 100_000, 1, migrants=0)
    assert not any(island.briefing or island.mailbox.size for island in state.islands)
    assert not len(state.commons["tabu"].pools["makespan"].elite)


def test_an_island_that_was_alone_brings_its_cycle_to_the_team():
    island = evolve(algorithm("tabu", SHOP, ["makespan"], first_cycle=10), 100_000)
    own = island.searches["makespan"].population
    commons = simulate(SHOP, ["makespan"], ["tabu"] * 2, 1, 1).commons["tabu"]
    island._hear(seat := Seat(0, 2, 100), {})
    commons.judge(island._tell(), seat, np.inf)
    assert commons.pools["makespan"].cycle == own.cycle > 0
    assert commons.pools["makespan"].elite.best == own.elite.best


def test_a_team_shares_out_a_large_shops_lanes():
    island, favourites = algorithm("tabu", read_shop("batch-plant")), set()
    for rank in range(6):
        island._hear(Seat(rank, 6, 10), {})
        favourites.add(island.searches["campaigns"].claims.argmax())
    assert len(favourites) >= 3


@pytest.mark.parametrize("team", [1, 16, 1000])
def test_cycles_never_stop_growing(team):
    population = Population(SHOP, recipes(SHOP, ["makespan"], TabuParameters())["makespan"])
    population.team, steps = team, []
    for population.cycle in range(8, 20):
        population.countdown.begin()
        population.count(1, np.inf)
        steps.append(1 - population.countdown.left)
    assert np.allclose(np.divide(steps[:-1], steps[1:]), 2, rtol=1e-3) and population.size > 100
