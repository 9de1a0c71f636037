"""Hung actors, unusable states and a want of memory, on real Ray."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

import islands
from islands.archipelago import coordinator, ray_internals
from islands.runs import storage
from islands.runs.saver import Saver
from tests.support import actor_processes, command, launch

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("ray_running")]
HOG = """
import numpy as np, islands, time
class Hog(islands.Algorithm):
    def step(self, limit):
        held = []
        while self.evaluations:
            held.append(np.ones(2**28 * (len(held) < 32), np.uint8))
            time.sleep(0.1)
        self.evaluate(self.random_genes(1))
"""


class Sleeper(islands.Algorithm):
    def step(self, limit):
        time.sleep(3600)


class Touchy(islands.Algorithm):
    def start(self):
        self.is_poisoned = False

    def step(self, limit):
        assert not self.is_poisoned
        self.evaluate(self.random_genes(20))


def rewrite_checkpoint(changes):
    path = max(Path("run/checkpoints").iterdir())
    values, arrays = storage.read_arrays(path)
    storage.write_arrays(
        path, values, arrays | {name: change(arrays[name]) for name, change in changes}
    )


def test_whatever_is_saved_is_our_own_memory(monkeypatch):
    def owner(array):
        return owner(array.base) if getattr(array, "base", None) is not None else array

    saved, write = [], Saver._write
    monkeypatch.setattr(Saver, "_write", lambda *given: saved.append(given[2]) or write(*given))
    for budget in ({"time": 1}, {"evals": 5000}):
        islands.solve("demo", islands="tabu,tabu,nsga2", **budget)
        assert any("/state/" in name for name in saved[-1])
        assert all(isinstance(owner(array), np.ndarray) for array in saved[-1].values())


@pytest.mark.parametrize(
    "damage",
    [
        ("0/state/random", np.zeros_like),
        ("0/state/_front.genes", np.zeros_like),
        ("0/state/is_poisoned", np.ones_like),
    ],
)
def test_an_unusable_state_starts_again_from_the_front(caplog, damage):
    first = islands.solve("demo", islands=[Touchy], evals=500, out="run")
    rewrite_checkpoint([damage])
    run = islands.resume("run", evals=500, algorithms=[Touchy])
    assert run.status == "finished" and run.evaluations > first.evaluations
    assert "touchy starts again from the front" in caplog.text
    assert not run.info["islands"][0]["error"]


def test_a_hung_island_gives_up_its_worker():
    run = islands.solve("demo", islands=[Sleeper, Touchy], time=1, workers=1)
    assert run.status == "finished" and set(run.front["island"].to_pylist()) == {"touchy"}


def test_a_run_of_hung_islands_ends(monkeypatch):
    monkeypatch.setattr(coordinator, "_GRACE_SECONDS", 1.0)
    with pytest.raises(islands.RunError, match="no schedule"):
        islands.solve("demo", islands=[Sleeper], time=0.5, workers=1)


def test_a_hung_archive_is_replaced(caplog):
    paused = []

    def sabotage(progress):
        if not paused and progress.seconds > 1:
            paused.extend(actor_processes("ArchiveActor"))
            for process in paused:
                process.send_signal(signal.SIGSTOP)
        return "stopped answering" in caplog.text

    try:
        run = islands.solve("demo", islands="nsga2,nsga2", time="2m", progress=sabotage)
    finally:
        for process in paused:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    assert run.status == "stopped" and len(run.front)


def test_more_workers_than_cpus_are_asked_for_and_said(caplog):
    islands.solve("demo", islands="nsga2", evals=100, workers=5)
    assert "Ray has 2 CPUs for 5 workers" in caplog.text


def test_an_island_that_ray_kills_for_memory_makes_way():
    memory, margin = psutil.virtual_memory(), 2.5 * 2**30
    if memory.available < 12 * 2**30:
        pytest.skip("needs 12 GB of free memory")
    Path("hog.py").write_text(HOG)
    threshold = 1 - (memory.available - margin) / memory.total
    driver = launch(
        *["solve", "demo", "--islands", "hog.py:Hog,nsga2", "--time", "2m", "--out", "run"],
        env=os.environ | {"RAY_memory_usage_threshold": str(threshold)},
    )
    try:
        assert any("out of memory" in line and "fewer islands" in line for line in driver.stderr)
    finally:
        driver.terminate()
    assert "Traceback" not in driver.communicate(timeout=30)[1]
    assert driver.returncode == 143 and command("check", "demo", "run").exit_code == 0


def test_a_missing_private_name_of_rays_is_reported(monkeypatch):
    monkeypatch.delattr("ray._private.ray_constants.ENABLE_RAY_CLUSTER")
    with pytest.raises(islands.RunError, match=r"has no .*ENABLE_RAY_CLUSTER"):
        ray_internals.require_all()
