import os

import numpy as np
import pytest

from islands import read_shop
from islands.archipelago.cores import available_cores
from islands.archipelago.portfolio import missing_islands
from islands.archipelago.shares import credit, shares
from islands.runs.settings import Settings
from islands.runs.state import new_state
from solver.formats.generate import flexible_job_shop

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
    return list(shares(state, dict.fromkeys(PRIORS, 1), PRIORS).values())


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
    default = ["tabu", "tabu", "momad", "nsga3"]
    assert missing_islands(shop, state_of(), 2) == [*default, "cpsat"]
    assert missing_islands(shop, state_of(None, None, 100), 64) == default
    assert missing_islands(shop, state_of(("aea",)), 3) == ["aea", "tabu", "tabu"]
    assert missing_islands(shop, state_of(("aea",), None, 100), 3) == ["aea"]
    assert len(set(missing_islands(shop, state_of(), 64))) == 8


def test_a_huge_shop_gets_our_own_islands_alone():
    shop, state = flexible_job_shop(2600, 20, 20, 1, seed=1), state_of()
    for name in missing_islands(shop, state, 2):
        state.add_island(name)
    assert [island.label for island in state.islands] == ["tabu", "tabu-2"]
    assert missing_islands(shop, state, 3) == ["tabu"]


def test_the_history_of_a_long_run_stays_small():
    state = state_of()
    for second in range(1, 5000):
        state.history.add(np.full((2, 7), float(second)), [second])
    assert len(state.history.rows) <= 800 and state.history.rows[[0, -1], 0].tolist() == [1, 4999]


def test_a_night_of_many_islands_keeps_samples_from_every_hour_and_the_first_minute():
    history, rows = state_of().history, np.zeros((500, 7))
    rows[:, 1] = np.arange(500)
    for second in range(12 * 3600):
        if history.is_due(second):
            rows[:, 0] = second
            history.add(rows, [0])
    times = np.unique(history.rows[:, 0])
    assert np.diff(times).max() < 1800 and (times < 60).sum() > 5 and len(history.rows) <= 100_000


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/jobs/7", {"jobs/cpu.max": "300000 100000", "jobs/7/cpu.max": "max 100000"}, 3),
        (
            "5:memory:/job\n4:cpu,cpuacct:/job",
            {"cpu/job/cpu.cfs_quota_us": "400000", "cpu/job/cpu.cfs_period_us": "100000"},
            4,
        ),
        ("4:cpu:/outside", {"cpu/cpu.cfs_quota_us": "5", "cpu/cpu.cfs_period_us": "1"}, 5),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_every_quota_of_cores_is_seen(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    texts = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{n}": t for n, t in files.items()}
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert available_cores(tmp_path) == cores
