"""Teams of islands, with the real coordinator and archive in this process."""

import numpy as np
import pytest

from islands import read_shop
from islands.archipelago.actors import ArchiveActor
from scripts.simulation import simulate
from solver.algorithms.own.memetic.population import Population, population_settings
from solver.algorithms.parameters import TabuParameters
from solver.algorithms.team import Rank
from tests.support import algorithm, evolve, random_shop

SHOP = random_shop(1, jobs=12, steps=6, machines=4, least=1)


@pytest.mark.parametrize("objective", ["makespan", "total_tardiness"])
def test_the_drivers_copy_equals_the_archives_pools_through_cycles(monkeypatch, objective):
    archives, build = [], ArchiveActor.__init__
    monkeypatch.setattr(
        ArchiveActor, "__init__", lambda *given: archives.append(given[0]) or build(*given)
    )
    copy = simulate(SHOP, [objective], ["tabu"] * 3, 1_500_000, 1).shared_states["tabu"]
    original = archives[0].shared_states["tabu"].state()
    assert all(
        population.cycle > 0 and population.team == 3 for population in copy.populations.values()
    )
    assert all(np.array_equal(array, original[name]) for name, array in copy.state().items())


def test_an_island_breeds_from_the_others_children():
    state = simulate(SHOP, ["makespan"], ["tabu"] * 4, 200_000, 1)
    population = state.shared_states["tabu"].populations["makespan"].elite.members.starts
    borrowed = [i.update["makespan.elite.members.starts"] for i in state.islands]
    assert all((lease[:, None] == population).all(axis=2).any() for lease in borrowed)


def test_without_migration_nothing_is_shared():
    state = simulate(SHOP, ["makespan"], ["tabu"] * 4, 100_000, 1, migrants=0)
    assert not any(island.update or island.mailbox.size for island in state.islands)
    assert not len(state.shared_states["tabu"].populations["makespan"].elite)


def test_an_island_that_was_alone_brings_its_cycle_to_the_team():
    island = evolve(algorithm("tabu", SHOP, ["makespan"], first_cycle=10), 100_000)
    own = island.portfolio.searches["makespan"].population
    shared = simulate(SHOP, ["makespan"], ["tabu"] * 2, 1, 1).shared_states["tabu"]
    island._receive_update(rank := Rank(0, 2, 100), {})
    shared.judge(island._team_report(), rank, np.inf)
    assert shared.populations["makespan"].cycle == own.cycle > 0
    assert shared.populations["makespan"].elite.best == own.elite.best


def test_a_team_shares_out_a_large_shops_searches():
    island, favourites = algorithm("tabu", read_shop("batch-plant")), set()
    for rank in range(6):
        island._receive_update(Rank(rank, 6, 10), {})
        shares = island.portfolio.searches["large_shop"].shares
        favourites.add(max(shares, key=shares.get))
    assert len(favourites) >= 3


@pytest.mark.parametrize("team", [1, 16, 1000])
def test_cycles_never_stop_growing(team):
    population = Population(
        SHOP, population_settings(SHOP, ["makespan"], TabuParameters())["makespan"]
    )
    population.team, steps = team, []
    for population.cycle in range(8, 20):
        population.countdown.begin()
        population.count(1, np.inf)
        steps.append(1 - population.countdown.left)
    assert np.allclose(np.divide(steps[:-1], steps[1:]), 2, rtol=1e-3) and population.size > 100
