import csv
import json
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import islands
from tests.support import command


def exported(run, *options):
    result = command("export", run, *options)
    assert result.exit_code == 0, result.stderr
    return int(result.stderr.split()[1].rstrip(":"))


def edit(path, change):
    rows = list(csv.DictReader(Path(path).read_text().splitlines()))
    change(rows)
    with Path(path).open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(rows)


def test_ways_to_pick(old_run):
    front = islands.load_run(old_run).front.to_pylist()
    names = ("makespan", "setup_cost", "total_tardiness")
    low, high = ({n: f(row[n] for row in front) for n in names} for f in (min, max))

    def scaled(row, name):
        return (row[name] - low[name]) / (high[name] - low[name])

    def least(key, rows=front):
        return min(rows, key=key)["solution"]

    assert exported(old_run, "--solution", 2) == 2
    knee = least(lambda row: sum(scaled(row, n) ** 2 for n in names))
    assert exported(old_run, "--solution", "knee") == knee
    assert exported(old_run) == exported(old_run, "--solution", "recommended")
    assert front[exported(old_run, "--best", "setup_cost") - 1]["setup_cost"] == low["setup_cost"]
    weighted = least(lambda row: 3 * scaled(row, "makespan") + scaled(row, "setup_cost"))
    assert exported(old_run, "--weights", "makespan=3,setup_cost=1") == weighted
    limit = front[2]["makespan"]
    within = least(
        lambda row: row["setup_cost"], [row for row in front if row["makespan"] <= limit]
    )
    assert exported(old_run, "--limit", f"makespan<={limit}", "--best", "setup_cost") == within


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--limit", "makespan=1"], "the least is"),
        (["--solution", "999"], "no solution 999"),
        (["--best", "idle_time"], "not an objective"),
        (["--weights", "makespan=-1"], "negative"),
        (["--out", "plan.txt"], ".csv"),
        (["--out", "old/front.csv"], "a part of a run"),
    ],
)
def test_bad_picks(old_run, options, complaint):
    result = command("export", old_run, *options)
    assert result.exit_code == 2 and complaint in result.stderr


@pytest.mark.parametrize("name", ["plan.csv", "plan.json", "plan.parquet"])
def test_an_export_checks_with_the_fronts_values(old_run, name):
    number = exported(old_run, "--out", name)
    (verdict,) = islands.check("batch-plant", name)
    row = islands.load_run(old_run).front.to_pylist()[number - 1]
    assert verdict.violations == []
    assert verdict.objectives["total_tardiness"] == row["total_tardiness"]


def test_each_edit_is_named(old_run):
    def spoil(rows):
        rows[0]["start"] = "-1"
        rows[1]["machine"] = "Reactor R-10"
        rows.pop()

    exported(old_run, "--out", "plan.csv")
    edit("plan.csv", spoil)
    result = command("check", "batch-plant", "plan.csv")
    assert result.exit_code == 1
    for complaint in (
        "starts at -1",
        "has a duration of",
        "unknown machine 'Reactor R-10'",
        "is missing",
    ):
        assert complaint in result.stdout


def test_a_delay_with_more_decimals_is_feasible(old_run):
    def delay(rows):
        for row in rows:
            row.update(
                {key: f"{float(row[key]) + 0.25}".replace(".", ",") for key in ("start", "end")}
            )

    exported(old_run, "--solution", 1, "--out", "plan.csv")
    edit("plan.csv", delay)
    (verdict,) = islands.check("batch-plant", "plan.csv")
    assert verdict.objectives["makespan"] == islands.load_run(old_run).points[0, 0] + 0.25


def test_a_front_that_lies_is_caught(old_run):
    assert command("check", "batch-plant", old_run).exit_code == 0
    front = pq.read_table(old_run / "front.parquet")
    pq.write_table(front.set_column(2, "setup_cost", [[1] * len(front)]), old_run / "front.parquet")
    assert "but the front says 1" in command("check", "batch-plant", old_run).stdout


def test_a_moved_run_is_checked_against_its_own_instance(old_run):
    assert command("check", old_run, old_run).exit_code == 0


def test_json_goes_to_standard_output(old_run):
    assert len(json.loads(command("export", old_run, "--format", "json").stdout)) == 86
