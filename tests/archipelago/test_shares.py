import numpy as np
import pytest

from islands import read_shop
from islands.archipelago.portfolio import missing_islands
from islands.archipelago.shares import credit, shares
from islands.runs.settings import Settings
from islands.runs.state import new_state

PRIORS = {"tabu": 100, "nsga3": 1}


def state_of(islands=None, time=1, evals=None):
    return new_state(
        read_shop("demo"), Settings(("makespan",), islands, time, evals, 1, None, 1, 1, 10, 1)
    )


def shares_after(state, gains, rounds):
    for _ in range(rounds):
        for island, gain in zip(state.islands, gains, strict=True):
            credit(state, island, gain, 1.0)
            island.turns += 1
    return shares(state, state.islands, PRIORS)


def test_time_follows_results_and_nobody_starves():
    state = state_of()
    state.add_island("tabu")
    state.add_island("nsga3")
    underdog_wins = shares_after(state, (0.0, 0.1), 30)
    assert underdog_wins[1] > 0.4 and sum(underdog_wins) == pytest.approx(1)
    assert 0.02 <= shares_after(state, (0.1, 0.0), 30)[1] < 0.06
    assert shares_after(state, (0.0, 0.0), 100)[0] > 0.95


def test_idle_workers_are_filled_unless_the_run_is_reproducible():
    shop = read_shop("demo")
    assert missing_islands(shop, state_of(), 2) == ["tabu", "tabu", "momad", "nsga3"]
    assert missing_islands(shop, state_of(("aea",)), 3) == ["aea", "tabu", "tabu"]
    assert missing_islands(shop, state_of(("aea",), None, 100), 3) == ["aea"]
    assert len(set(missing_islands(shop, state_of(), 64))) == 7


def test_the_history_of_a_long_run_stays_small():
    state = state_of()
    for second in range(1, 5000):
        state.history.add(np.full((2, 7), float(second)), [second])
    assert len(state.history.rows) <= 800 and state.history.rows[[0, -1], 0].tolist() == [1, 4999]
