import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import islands
from islands.experiments.tune import batch_size
from tests.support import command

pytestmark = pytest.mark.usefixtures("ray_running")
FIXTURES = Path(__file__).parents[1] / "fixtures/format-1"


def compared(*paths):
    (comparison,) = json.loads(command("compare", *paths, "--json").stdout)
    return comparison


def test_a_format_1_experiment_goes_on_with_only_what_is_missing():
    shutil.copytree(FIXTURES / "experiment", "experiment")
    bench = ["bench", "demo", "--islands", "nsga2", "--out", "experiment"]
    result = command(*bench, "--evals", 400, "--seeds", 4)
    assert result.stderr.splitlines() == ["1/1: demo, nsga2, seed 4"]
    assert pq.read_table("experiment/results.parquet").num_rows == 7
    assert "evals = 400" in command(*bench, "--evals", 500).stderr


def test_a_format_3_experiment_goes_on_too():
    shutil.copytree(FIXTURES.with_name("format-3") / "experiment", "experiment")
    stored = pq.read_table("experiment/results.parquet").to_pylist()
    command(
        "bench", "demo", "--islands", "nsga2", "--evals", 1000, "--seeds", 3, "--out", "experiment"
    )
    rows = pq.read_table("experiment/results.parquet").to_pylist()
    assert all(row in rows for row in stored) and len(rows) == len(stored) + 1


def test_bench_gives_gaps_to_best_known_values(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("ISLANDS_CACHE", "cache")
        command("fetch", "flowshop")
    monkeypatch.setenv("ISLANDS_INSTANCES", "cache")
    result = command(
        "bench", "tfs001", "--islands", "nsga2", "--evals", 200, "--objectives", "makespan"
    )
    (row,) = pq.read_table("experiments/tfs001/results.parquet").to_pylist()
    assert row["gap_percent"] == pytest.approx((row["makespan"] - 1278) / 1278 * 100)
    assert "mean gap %" in result.stdout


def test_the_rank_sum_test_across_seeds():
    hypervolume, _ = compared(FIXTURES / "experiment")["tests"]
    # Three wins against three: 2 of the 20 ways to deal the ranks are as extreme.
    assert hypervolume["p_value"] == pytest.approx(0.1)
    assert "Wilcoxon" in command("compare", FIXTURES / "experiment").stdout


def test_a_run_against_reference_points(old_run):
    Path("points.csv").write_text("setup_cost;makespan;total_tardiness\n0;1,5;0\n")
    comparison = compared(old_run, "points.csv")
    run, ideal = comparison["fronts"]
    assert ideal["hypervolume"] == pytest.approx(1.1**3) and comparison["least"] == [1.5, 0, 0]
    assert run["nondominated"] == 0 and comparison["coverage"] == [[0, 0], [1, 0]]


def test_two_files_of_points():
    Path("a.csv").write_text("makespan,setup_cost\n10,40\n20,20\n")
    Path("b.csv").write_text("makespan,setup_cost\n20,40\n30,0\n")
    comparison = compared("a.csv", "b.csv")
    assert comparison["fronts"][0]["hypervolume"] == pytest.approx(0.5 * 0.1 + 0.6 * 0.6)
    assert comparison["coverage"] == [[0, 0.5], [0, 0]]


def test_compare_refuses_other_instances_and_objectives(old_run):
    result = command("compare", old_run, FIXTURES / "line")
    assert result.exit_code == 2 and "different instances" in result.stderr
    islands.solve("batch-plant", objectives="makespan", islands="nsga2", evals=1, out="other")
    assert "different objectives" in command("compare", old_run, "other").stderr


@pytest.mark.slow
def test_tuned_settings_reach_the_run():
    tune = [
        "tune",
        "demo",
        "--parameters",
        "population,swap_rate",
        "--trials",
        8,
        "--evals",
        2000,
    ]
    assert command(*tune, "--out", "tuned.json").exit_code == 0
    tuned = json.loads(Path("tuned.json").read_text())
    assert set(tuned["nsga3"]) == {"population", "swap_rate"}
    command(
        "solve",
        "demo",
        "--islands",
        "nsga3",
        "--evals",
        1,
        "--settings",
        "tuned.json",
        "--set",
        "nsga3.population=12",
        "--out",
        "run",
    )
    assert islands.load_run("run").info["settings"]["parameters"]["nsga3"] == tuned["nsga3"] | {
        "population": 12
    }


def test_tuning_on_many_cores_still_learns_between_rounds():
    assert batch_size(cores=50, runs_in_a_trial=2, trials=48) == 8
    assert batch_size(cores=50, runs_in_a_trial=10, trials=600) == 5
