"""Whole runs on real Ray, in one session that the tests own."""

import os
import shutil
from dataclasses import replace
from pathlib import Path
from threading import Timer

import numpy as np
import pytest
import ray
from filelock import FileLock

import islands
from islands.archipelago import coordinator
from scripts.simulation import simulate
from solver.algorithms import warm_up
from solver.algorithms.registry import BUILT_IN
from solver.algorithms.warm_up import Blueprint
from solver.formats.generate import flexible_job_shop
from solver.formats.lookup import examples
from solver.formats.text.fjs import fjs_text
from solver.model.feasibility.bounds import lower_bounds
from solver.pareto.points import cover_matrix
from tests.support import (
    CLASSIC,
    ROOT,
    actor_processes,
    as_set,
    brute_force_front,
    command,
    outside_check,
    random_shop,
)

pytestmark = pytest.mark.usefixtures("ray_running")
SAME = {"islands": "tabu,tabu,momad,nsga3", "seed": 7, "migration_interval": 0.5}
STORED_RUNS = sorted(path.parent for path in (ROOT / "tests/fixtures").glob("*/*/run.json"))
RICH_RUNS = ("rich", "workers", "crew")  # whose kernels take long to compile


class Sampler(islands.Algorithm):
    def step(self, limit):
        self.evaluate(self.random_genes(20))


class Faulty(Sampler):
    def step(self, limit):
        raise ZeroDivisionError("a bug of my own")


def kill_actor(title):
    actor_processes(title)[0].kill()


def is_no_worse(result, earlier):
    return cover_matrix(result.points, earlier.points).any(axis=0).all()


@pytest.fixture(scope="module")
def straight():
    return islands.solve("demo", evals=60_000, workers=2, **SAME)


def test_one_worker_a_stop_and_more_budget_give_the_same_run(straight):
    stopped = islands.solve(
        "demo", evals=40_000, workers=1, out="run", progress=lambda p: p.evaluations > 0, **SAME
    )
    assert stopped.status == "stopped" and stopped.evaluations < 40_000
    shutil.move("run", "moved")
    assert 40_000 <= islands.resume("moved", workers=2).evaluations < 42_000
    whole = islands.resume("moved", evals=20_000, workers=1)
    assert whole.front == straight.front and whole.schedules == straight.schedules
    assert ray.is_initialized()


@pytest.mark.slow
def test_killed_actors_are_replaced_and_change_nothing(straight, caplog):
    victims = ["IslandActor", "ArchiveActor"]

    def sabotage(progress):
        if victims and progress.evaluations:
            kill_actor(victims.pop())

    run = islands.solve("demo", evals=60_000, workers=2, progress=sabotage, **SAME)
    assert sum(island["restarts"] for island in run.info["islands"]) == 1
    assert run.front == straight.front and run.schedules == straight.schedules


def test_a_timed_run_goes_on_through_a_kill_and_can_be_read_meanwhile():
    seen = []

    def sabotage(progress):
        if not seen and len((saved := islands.load_run("run")).front):
            seen.append(saved)
            kill_actor("IslandActor")
            kill_actor("ArchiveActor")
        return any(island["restarts"] for island in islands.load_run("run").info["islands"])

    run = islands.solve(
        "demo", islands="nsga3,nsga2", time="2m", checkpoint_every=0.5, out="run", progress=sabotage
    )
    assert seen[0].status == "running" and run.status == "stopped" and is_no_worse(run, seen[0])


@pytest.mark.slow
def test_a_failing_island_is_dropped_and_the_others_go_on():
    run = islands.solve("demo", islands=[Faulty, Sampler], evals=2000, out="run")
    assert run.info["islands"][0]["error"] == "ZeroDivisionError: a bug of my own"
    assert set(run.front["island"].to_pylist()) == {"sampler"}
    with pytest.raises(islands.InputError, match="--algorithm"):
        islands.resume("run", evals=100)


@pytest.mark.slow
def test_if_all_fail_the_run_is_saved_and_exits_1():
    Path("own.py").write_text(
        "import islands\nclass Own(islands.Algorithm):\n    def step(self, limit): 1 / 0\n"
    )
    result = command("solve", "demo", "--islands", "own.py:Own", "--evals", 100, "--out", "run")
    assert result.exit_code == 1 and "division by zero" in result.stderr
    assert islands.load_run("run").status == "failed"


@pytest.mark.parametrize(
    "example", ["demo", pytest.param("batch-plant", marks=pytest.mark.slow), "furniture-line"]
)
def test_the_default_portfolio_passes_the_outside_checker(example):
    result = command("solve", example, "--time", "1s", "--front-size", 40, "--out", "run")
    run = islands.load_run("run")
    assert result.exit_code == 0 and all(name in result.stdout for name in run.objectives)
    assert (
        len(run.info["islands"]) == 4 + (example == "demo")
        and len(run.history)
        and 0 < len(run.front) <= 40
    )
    assert len(outside_check(examples()[example], "run")) == len(run.front)


def test_a_setup_block_passes_the_outside_checker():
    shop, random = flexible_job_shop(5, 3, 3, 2, seed=1), np.random.default_rng(1)
    setups = random.integers(20, size=(shop.machines * shop.operations, shop.operations))
    block = "\n".join(" ".join(map(str, row)) for row in setups)
    (path := Path("shop.fjs")).write_text(f"{fjs_text(shop)}\n{block}\n")
    run = islands.solve(
        path, objectives="makespan,setup_time,idle_time", islands="aea,ensha", evals=5000, out="run"
    )
    assert len(outside_check(path, "run")) == len(run.front)


def test_a_run_on_its_bounds_stops_with_exact_decimals():
    Path("shop.csv").write_text("job,operation,machine,duration\n007,1,M,0.1\n007,2,M,0.2\n")
    result = command("solve", "shop.csv", "--islands", "tabu", "--time", "1h", "--out", "run")
    assert "is optimal" in result.stdout and "adding tabu-2" in result.stderr
    assert Path("run/front.csv").read_text().splitlines()[1].startswith("1,0.3,0.3,0.3,")
    assert islands.load_run("run").schedules["end"].to_pylist() == [0.1, 0.3]


@pytest.mark.slow
def test_migration_lifts_a_weak_island_unless_it_is_off():
    def best_held_by_the_weak(**options):
        shutil.rmtree("run", ignore_errors=True)
        islands.solve("demo", islands=["tabu", Sampler], evals=30_000, seed=1, out="run", **options)
        state = islands.api.RunFolder(Path("run")).latest_state().islands[1].state
        return state["_front.points"][:, 0].min()

    assert best_held_by_the_weak() < 0.9 * best_held_by_the_weak(migrants=0)


@pytest.mark.slow
def test_a_simulated_run_is_the_real_one():
    run = islands.solve("demo", islands="tabu,tabu,tabu", evals=100_000, seed=3)
    state = simulate(run.shop, run.objectives, ["tabu"] * 3, 100_000, 3)
    assert as_set(state.archive.points) == as_set(run.points)
    assert state.evaluations == run.evaluations


def test_a_proof_ends_the_run_and_its_bound_is_saved():
    shop = random_shop(2, jobs=4, steps=2, least=1)
    run = islands.solve(shop, objectives="makespan", time="2m", out="run")
    ((least,),) = brute_force_front(shop, ["makespan"])
    assert lower_bounds(run.shop)["makespan"] < least == run.points[0, 0]
    assert (
        run.status == "optimal" and islands.resume("run").info["lower_bounds"]["makespan"] == least
    )


@pytest.mark.slow
def test_cpsat_sits_out_when_a_run_goes_on_reproducibly(caplog):
    first = islands.solve("demo", islands="nsga2,cpsat", time=0.5, out="run")
    assert islands.resume("run", evals=500).evaluations > first.evaluations
    assert "cpsat is left out" in caplog.text


@pytest.mark.parametrize(
    "stored",
    [pytest.param(run, marks=[pytest.mark.slow] * (run.name in RICH_RUNS)) for run in STORED_RUNS],
    ids=lambda path: "/".join(path.parts[-2:]),
)
def test_a_stored_run_opens_and_resumes(stored, caplog):
    old = islands.load_run(shutil.copytree(stored, "run"))
    faults = [fault for verdict in islands.check("run", "run") for fault in verdict.violations]
    assert faults == old.info.get("missed_limits", [])
    new = islands.resume("run", evals=5000)
    assert (new.evaluations > old.evaluations) == (old.info["status"] != "optimal")
    assert new.shop.fingerprint == old.shop.fingerprint
    assert not any(island["restarts"] for island in new.info["islands"])
    if not faults:  # Nearer to a limit is better, whatever the objectives say.
        assert (new.points.min(axis=0) <= old.points.min(axis=0)).all()
        assert len(new.front) == new.info["settings"]["front_size"] or is_no_worse(new, old)


def test_starting_from_an_earlier_front_with_other_objectives(old_run):
    before = dict(os.environ)
    run = islands.solve(
        "batch-plant", objectives="makespan,idle_time", islands="nsga2", evals=1, start_from=old_run
    )
    assert run.points[0, 0] <= islands.load_run(old_run).points[0, 0]
    assert "earlier run" in run.front["island"].to_pylist() and dict(os.environ) == before
    with pytest.raises(islands.InputError, match="another instance"):
        islands.solve("demo", start_from=old_run)


def test_a_result_in_memory_seeds_its_whole_front(old_run, caplog):
    earlier = replace(islands.load_run(old_run), path=None)
    with caplog.at_level("INFO", "islands"):
        run = islands.solve("batch-plant", islands="nsga2", evals=1, start_from=earlier)
    assert is_no_worse(run, earlier) and f"whole front of {len(earlier.front)}" in caplog.text


def test_the_clock_waits_for_an_island_that_is_compiling(monkeypatch, caplog):
    monkeypatch.setattr(coordinator, "_STRAGGLER_SECONDS", 0.5)
    monkeypatch.setattr(coordinator, "_REMINDER_SECONDS", 1)
    blueprint = Blueprint(islands.read_shop("demo"), CLASSIC, BUILT_IN["moead"], {})
    marker, *_ = warm_up._markers(blueprint).values()
    marker.unlink(missing_ok=True)
    # To the island, a lock that we hold is a compiler that takes its time.
    lock = FileLock(marker.with_name(f"{marker.name}.lock"), thread_local=False)
    lock.acquire()
    Timer(6, lock.release).start()
    with caplog.at_level("INFO", "islands"):
        run = islands.solve("demo", islands="nsga2,moead", time=1, workers=2)
    assert all(island["took_part"] for island in run.info["islands"])
    assert "moead, still compiling" in caplog.text and "starts without" not in caplog.text


def test_an_island_that_took_no_part_is_named():
    result = command("solve", "demo", "--islands", "nsga2,nsga3", "--evals", 1)
    assert "Took no part in the search: nsga3." in result.stdout
