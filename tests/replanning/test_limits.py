"""Pins, deadlines and limits on objectives, against brute force."""

import numpy as np
import pytest

import islands
from tests.plants import BruteForce, random_plant, written
from tests.replanning.support import draft_at
from tests.support import (
    FLOW_SHOP_ISLANDS,
    JOB_SHOP_ISLANDS,
    UNPRICED,
    all_schedules,
    as_set,
    command,
    evolve,
    folder_of,
    front_of,
    random_shop,
    result_of,
    small,
)

NAMES = [name for name in UNPRICED if name != "plan_change"]


class WithLimits(BruteForce):
    """A pinned operation waits for its start. Each schedule also gives its starts and ends."""

    def __init__(self, tables, pins):
        super().__init__(tables)
        for key, (machine, start) in pins.items():
            self.routes[key] = {machine: self.routes[key][machine]} if machine else self.routes[key]
            self.details[key][1] = max(self.details[key][1] or 0, start or 0)

    def _times(self, key, machine, ready):
        self.times[key] = (*(found := super()._times(key, machine, ready)), machine)
        return found

    def _values(self, order, machines):
        self.times = {}
        return super()._values(order, machines) | {"times": self.times}


def limited_plant(seed):
    """Limits near two different schedules, so that they often exclude each other."""
    tables, random = random_plant(seed, jobs=3, least=1), np.random.default_rng(seed)
    schedules = [*WithLimits(tables, {}).all_values()]
    one, other = (schedules[row] for row in random.integers(len(schedules), size=2))
    free = sorted(one["times"].keys() - {row[:2] for row in tables["fixed"]})
    pins = {}
    for row in random.permutation(len(free))[: 1 + seed % 2]:
        start, _, machine = one["times"][free[row]]
        pins[free[row]] = [(machine, start), ("", start), (machine, None)][random.integers(3)]
    job = f"J{random.integers(3)}"
    deadline = (
        max(end for (name, _), (_, end, _) in other["times"].items() if name == job) - seed % 3
    )
    limited = str(random.choice(NAMES))
    limits = {limited: other[limited]} if seed % 4 == 0 else {}
    folder = written(tables)
    rows = "".join(f"{j},{s},{m},{'' if t is None else t}\n" for (j, s), (m, t) in pins.items())
    (folder / "pins.csv").write_text(f"job,operation,machine,start\n{rows}")
    header, *lines = (folder / "jobs.csv").read_text().splitlines()
    lines = [f"{line},{deadline if line.startswith(job) else ''}" for line in lines]
    (folder / "jobs.csv").write_text("\n".join([f"{header},must_end_by", *lines]))
    within = [
        values
        for values in WithLimits(tables, pins).all_values()
        if all(start in (None, values["times"][key][0]) for key, (_, start) in pins.items())
        and all(
            end <= deadline for (name, _), (_, end, _) in values["times"].items() if name == job
        )
        and all(values[name] <= most for name, most in limits.items())
    ]
    return folder, limits, within, random.choice(NAMES, 3, replace=False).tolist()


@pytest.mark.parametrize("seed", range(28))
def test_the_front_equals_brute_force_or_nothing_meets_the_limits(seed):
    folder, limits, within, objectives = limited_plant(seed)
    try:
        shop = draft_at(folder, limits=limits).settled()
    except islands.InputError as error:
        assert "no schedule can keep this limit" in str(error) and not within
        return
    island = evolve(small("tabu", shop, objectives), 20_000)
    result = result_of(shop, island.front, objectives)
    assert bool(result.info.get("missed_limits")) == (not within)
    assert as_set(result.points) == front_of(within, objectives) or len(result.front) == 1 > len(
        within
    )


@pytest.mark.parametrize(
    ("name", "is_flow_shop"),
    [*((name, False) for name in JOB_SHOP_ISLANDS), *((name, True) for name in FLOW_SHOP_ISLANDS)],
)
def test_every_island_keeps_a_limit_on_an_objective_that_is_not_chosen(name, is_flow_shop):
    shop = random_shop(5, jobs=5 if is_flow_shop else 3, steps=2, flow=is_flow_shop)
    schedules = [*all_schedules(shop)]
    most = min(values["total_flow_time"] for values in schedules) + 2
    shop = draft_at(shop, limits={"total_flow_time": most}).settled()
    island = evolve(small(name, shop, ["makespan"]), 5000)
    within = (own["makespan"] for own in schedules if own["total_flow_time"] <= most)
    assert result_of(shop, island.front, ["makespan"]).points.tolist() == [[min(within)]]


OPERATIONS = "job,operation,machine,duration\nA,10,M,4\nA,20,N,4\nB,10,M,3\n"


@pytest.mark.parametrize(
    ("tables", "limits", "complaint"),
    [
        ({}, {"makespan": 7}, "at best, makespan is 8, which is 1 above its limit of 7"),
        ({}, {"makspan": 9}, "did you mean 'makespan'"),
        ({}, {"total_tardiness": 0}, "needs due dates"),
        ({}, {"makespan": float("nan")}, "must be a number"),
        ({"jobs": "job,must_end_by\nA,7\n"}, {}, "job A must end by 7, and misses that by 1"),
        (
            {"pins": "job,operation,start\nA,20,3\n"},
            {},
            "pins.csv, row 2: .*job A step 20 is pinned",
        ),
        (
            {"pins": "job,operation,machine\nA,20,M\n"},
            {},
            "row 2: .*pinned to M, where it cannot run",
        ),
        ({"pins": "job,operation,start\nA,20,5\nA,20,6\n"}, {}, "pinned twice"),
        ({"pins": "job,operation,start\nA,20,\n"}, {}, "row 2: a pin needs a machine or a start"),
        (
            {"pins": "job,operation,start\nB,10,5\n", "downtime": "start,end\n5,6\n"},
            {},
            "closed then",
        ),
    ],
)
def test_what_cannot_be_kept_is_refused(tables, limits, complaint):
    with pytest.raises(islands.InputError, match=complaint):
        draft_at(folder_of(operations=OPERATIONS, **tables), limits=limits).settled()


@pytest.mark.usefixtures("ray_running")
def test_a_run_that_meets_nothing_keeps_the_nearest_and_says_so():
    shop = folder_of(operations=OPERATIONS, jobs="job,must_end_by\nA,8\nB,5\n")
    quick = ["--islands", "tabu", "--evals", 500, "--objectives", "makespan"]
    run = command("solve", shop, "--out", "run", "--limit", "makespan=20", *quick)
    missed = "job B must end by 5, and misses that by 2"
    assert run.exit_code == 1 and missed in run.stdout
    result = islands.load_run("run")
    assert (result.status, result.points.tolist(), result.info["limits"]) == (
        "unmet",
        [[8]],
        {"makespan": 20},
    )
    assert islands.check(shop, "run")[0].violations == [missed]
    assert missed in command("export", "run").stderr
    assert (
        command("resume", "run").exit_code == 1 and islands.resume("run", evals=9).status == "unmet"
    )
