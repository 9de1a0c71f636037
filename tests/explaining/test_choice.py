"""The recommended schedule."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import islands
from tests.explaining.support import at_random, searched
from tests.support import ROOT, algorithm, command, evolve, random_shop, result_of

DATED = ("makespan", "setup_cost", "total_tardiness")


def with_front(result, points):
    """The `result` with these `points`. Those that are added have its first schedule."""
    numbers, names = np.arange(1, len(points) + 1), result.objectives
    front = pa.table({"solution": numbers} | dict(zip(names, np.array(points).T, strict=True)))
    first = result.schedules.filter(result.schedules["solution"].to_numpy() == 1)
    copies = (
        first.set_column(0, "solution", [[n] * len(first)]) for n in numbers[len(result.front) :]
    )
    return replace(result, front=front, schedules=pa.concat_tables([result.schedules, *copies]))


@given(st.integers(0, 10**6), st.booleans(), st.floats(5, 1000), st.floats(0, 1))
def test_far_ends_do_not_move_the_choice(seed, has_due_dates, worse, better):
    shop = random_shop(seed, jobs=8, setups=True, least=1)
    shop = shop if has_due_dates else replace(shop, due=np.full(8, shop.due.min()))
    result = at_random(shop, 20, seed)
    least, most = result.points.min(axis=0), result.points.max(axis=0)
    ends = np.tile(worse * (most + 50), (len(least), 1))
    # Giving up all else can save any share of the setups, but no time.
    np.fill_diagonal(
        ends, least * [better if name == "setup_cost" else 1 for name in result.objectives]
    )
    assert with_front(result, [*result.points, *ends]).pick() == result.pick()
    if has_due_dates:
        tardiness = result.front["total_tardiness"].to_numpy()
        assert tardiness[result.pick() - 1] <= 1.25 * tardiness.min()


def test_it_gives_up_a_little_for_much_and_no_more():
    result = at_random(random_shop(1, setups=True), 1)
    points = [(100, 900, 1000), (101, 300, 1050), (102, 10, 1300), (1900, 5, 90_000)]
    assert result.objectives == DATED
    assert with_front(result, points).pick() == 2
    assert with_front(result, points).pick(rule="knee") == 3
    assert with_front(result, points).pick(limits={"setup_cost": 100}) == 3
    reason = with_front(result, points)._choice.reason()
    assert reason == "Its total tardiness is 5 % above the least, for 67 % less setup cost."


def test_due_dates_come_first_even_if_they_are_no_objective():
    result = searched(shop := islands.read_shop("furniture-line"))
    assert "total_tardiness" not in result.objectives
    tardiness = []
    for number in result.front["solution"].to_pylist():
        ends = result.schedule(number).group_by("job").aggregate([("end", "max")]).to_pydict()
        late = dict(zip(ends["job"], ends["end_max"], strict=True))
        late = [
            late[job] * shop.ticks_per_unit - due
            for job, due in zip(shop.job_names, shop.due, strict=True)
        ]
        tardiness.append(shop.weight @ np.maximum(late, 0))
    assert tardiness[result.pick() - 1] <= 1.25 * min(tardiness) < max(tardiness)


def test_the_machine_shops_plan_is_a_punctual_one():
    shop = islands.read_shop("machine-shop")
    result = result_of(shop, evolve(algorithm("tabu", shop), 30_000).emigrants())
    tardiness = result.front["total_tardiness"].to_numpy()
    assert tardiness[result.pick() - 1] <= 1.25 * tardiness.min()
    assert result.info["recommended"] == result.pick()


@pytest.mark.parametrize("name", ["format-1/plant", "format-2/replanned"])
def test_a_run_of_an_older_format_recommends_as_a_new_one_does(name):
    run = shutil.copytree(ROOT / "tests/fixtures" / name, "old")
    result = islands.load_run(run)
    knee, recommended = result.pick(rule="knee"), result.pick(rule="recommended")
    assert result.pick() == recommended != knee
    assert f"solution {recommended}:" in command("export", run).stderr
    assert f"solution {knee}:" in command("export", run, "--solution", "knee").stderr


@pytest.mark.usefixtures("ray_running")
def test_every_command_takes_the_same_schedule():
    printed = command(
        "solve", "batch-plant", "--islands", "nsga2", "--evals", 3000, "--seed", 1, "--out", "run"
    ).stdout
    result = islands.load_run("run")
    number, knee = result.pick(), result.pick(rule="knee")
    assert (
        number != knee
        and f"Recommended: schedule {number}. " in printed
        and "Orders late:" in printed
    )
    assert json.loads((result.path / "run.json").read_text())["recommended"] == number
    assert f"solution {number}:" in command("export", "run").stderr
    assert f"solution {knee}:" in command("export", "run", "--solution", "knee").stderr
    assert command("explain", "run").stdout.startswith(f"Schedule {number} ")
    assert (
        f"solution {number}, the recommended"
        in command("check", "run", "run", "--start-from", "run").stderr
    )
    assert "takes a number" in command("export", "run", "--solution", "elbow").stderr
