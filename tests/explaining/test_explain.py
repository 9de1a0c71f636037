"""Where a job's time goes, and what is blamed for it."""

import json
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import islands
from islands import Mode, Operation, ShopBuilder
from islands.results.schedule_tables import schedule_of
from solver.model.verify import violations
from solver.model.waiting import for_objectives
from tests import plants, rich_plants
from tests.explaining.support import at_random, in_given_order
from tests.replanning.support import WEEK, at, replan
from tests.support import command, random_shop

rich = pytest.mark.slow  # They compile the rich kernels.


def assert_adds_up(result):
    shop = result.shop
    for number in result.front["solution"].to_pylist():
        rows = result.schedule(number).to_pylist()
        for job, name in enumerate(shop.job_names):
            explained = islands.explain(result, name, solution=number)
            own, times = explained.job, [row for row in rows if row["job"] == name]
            release = shop.release[job] / shop.ticks_per_unit
            assert own.end == max(row["end"] for row in times) >= own.end_in_empty_shop
            assert (
                own.arrival == release
                or min(row["start"] for row in times) <= own.arrival < release
            )
            assert sum(own.parts.values()) == own.end - own.arrival and min(own.parts.values()) >= 0
            assert sum(sum(step.parts.values()) for step in own.steps) == own.end - own.arrival
            assert not own.parts["sequence"], str(explained)
            assert (own.chain[-1].job, own.chain[-1].end) == (name, own.end)
        causes = islands.explain(result, solution=number).causes
        assert not causes or sum(own.share for own in causes) == pytest.approx(1)


@given(st.integers(0, 10**6), st.booleans())
def test_the_parts_add_up_in_job_shops_and_flow_shops(seed, flow):
    assert_adds_up(at_random(random_shop(seed, flow=flow, setups=True), 1, seed))


@given(st.integers(0, 10**6))
def test_the_parts_add_up_in_plants(seed):
    shop = islands.read_shop(plants.written(plants.random_plant(seed, jobs=5, steps=3)))
    assert_adds_up(at_random(shop, 1, seed))


@rich
@pytest.mark.parametrize("seed", range(120))
def test_the_parts_add_up_with_every_feature(seed):
    tables = rich_plants.random_rich_plant(
        seed, jobs=5, steps=3, least=seed % 2, weekly=seed % 3 > 0
    )
    assert_adds_up(at_random(islands.read_shop(rich_plants.written(tables)), 2, seed))


@pytest.mark.parametrize("case", ["material-late", "breakdown-mid-operation", "done-ops-removed"])
def test_the_parts_add_up_after_replanning(case):
    result = replan(WEEK / case / "shop.xlsx", WEEK / case / "plan.xlsx", at("22 08:00"))
    assert_adds_up(replace(result, front=result.front[:2]))


def plant(*steps, first=({"Mill": 1},), due=6, **job):
    """An order X that is due after six hours, behind an order A. It is Friday, at 10:00."""
    builder = ShopBuilder(start="2031-03-07 10:00", unit="hours")
    if {"Oven": 2} in steps:
        builder.add_machine("Oven", batch_capacity=2)
    builder.add_job("A", first, family="F")
    builder.add_job("X", steps or [{"Saw": 2}], due=due, **{"family": "F"} | job)
    return builder


def queue():
    return plant(first=[{"Saw": 9}])


def changeover():
    (builder := plant(first=[{"Saw": 1}], family="G")).add_setup("F", "G", 8)
    return builder


def weekend():
    (builder := plant({"Saw": 5})).add_shift("Mon-Fri", "06:00", "14:00")
    return builder


def too_long_for_today():
    (builder := plant(Operation({"Saw": 5}, interruptible=False))).add_shift(
        "Mon-Sun", "00:00", "14:00"
    )
    return builder


def breakdown():
    (builder := plant()).add_downtime(1, 8, machine="Saw")
    return builder


def assembly():
    (builder := plant(first=[{"Mill": 9}])).add_precedence("A", "X")
    return builder


def pinned():
    (builder := plant()).add_pin("X", 1, start=9)
    return builder


def operator():
    steps = (
        Operation(modes=[Mode(name, time, operator="Ann")])
        for name, time in (("Saw", 2), ("Mill", 9))
    )
    return plant(next(steps), first=steps)


def absence():
    builder = plant()
    builder.add_resource("Ann")
    builder.add_need("Ann", job="X")
    builder.add_downtime(1, 8, machine="Ann")
    return builder


def queue_behind_an_operator():
    """X needs nobody, but the saw stands idle for B, which needs Ann."""
    builder = plant(first=[Operation(modes=[Mode("Mill", 9, operator="Ann")])])
    builder.add_job("B", [Operation(modes=[Mode("Saw", 1, operator="Ann")])])
    return builder


@pytest.mark.parametrize(
    ("build", "cause", "subject", "parts", "could_be_on_time"),
    [
        (queue, "machine", "Saw", {"machine": 9, "work": 2}, True),
        (changeover, "setup", "Saw", {"machine": 1, "setup": 8, "work": 2}, True),
        (weekend, "closed", "Saw", {"closed": 64, "work": 5}, False),
        (too_long_for_today, "closed", "Saw", {"closed": 14, "work": 5}, False),
        (breakdown, "closed", "Saw", {"closed": 7, "work": 2}, False),
        (assembly, "predecessor", "A", {"predecessor": 9, "work": 2}, False),
        (pinned, "pin", "", {"pin": 9, "work": 2}, False),
        (
            lambda: plant(Operation({"Saw": 2}, earliest_start=9)),
            "material",
            "",
            {"material": 9, "work": 2},
            False,
        ),
        (lambda: plant(release=5), "material", "", {"work": 2}, False),
        (
            lambda: plant(Operation({"Saw": 1}, lag=8), {"Saw": 1}),
            "lag",
            "",
            {"lag": 8, "work": 2},
            False,
        ),
        (lambda: plant({"Saw": 7}), "work", "", {"work": 7}, False),
        (lambda: plant(due=-3), "past", "", {"work": 2}, False),
        pytest.param(operator, "resource", "Ann", {"resource": 9, "work": 2}, True, marks=rich),
        pytest.param(absence, "resource", "Ann", {"resource": 7, "work": 2}, False, marks=rich),
    ],
)
def test_one_known_cause_is_named(build, cause, subject, parts, could_be_on_time):
    result = in_given_order(build().build())
    job = islands.explain(result, "X").job
    assert (job.cause, job.subject, job.could_be_on_time) == (cause, subject, could_be_on_time)
    assert {name: time for name, time in job.parts.items() if time} == parts
    assert islands.explain(result).causes[0].cause == cause


def placed(shop, *rows):
    """A run with just these rows of a job, a step, a start and an end."""
    result = in_given_order(shop)
    table = result.schedules.to_pylist()
    for row, (job, step, start, end) in zip(table, rows, strict=True):
        (model,) = (
            own
            for own in result.schedules.to_pylist()
            if (own["job"], own["operation"]) == (job, step)
        )
        row.update(model, start=start, end=end)
    result = replace(result, schedules=pa.Table.from_pylist(table, result.schedules.schema))
    assert not violations(shop, schedule_of(result, 1))
    return result


@rich
def test_a_queue_behind_a_missing_operator_is_blamed_on_her():
    result = placed(
        queue_behind_an_operator().build(), ("A", 1, 0, 9), ("B", 1, 9, 10), ("X", 1, 10, 12)
    )
    job = islands.explain(result, "X").job
    assert (job.cause, job.subject, job.parts["resource"], job.parts["machine"]) == (
        "resource",
        "Ann",
        9,
        1,
    )
    assert [(own.job, own.cause) for own in job.chain] == [
        ("A", "material"),
        ("B", "resource"),
        ("X", "machine"),
    ]


@rich
def test_a_blocked_machine_and_a_chosen_wait_are_named():
    builder = plant(
        first=[Operation({"Saw": 1}, blocking=True), Operation({"Mill": 1}, earliest_start=9)]
    )
    blocked = placed(builder.build(), ("A", 1, 0, 1), ("A", 2, 9, 10), ("X", 1, 9, 11))
    job = islands.explain(blocked, "X").job
    assert (job.cause, job.subject, job.parts["blocking"]) == ("blocking", "Saw", 8)
    shop = for_objectives(plant().build(), ["earliness_tardiness"])
    held = placed(shop, ("A", 1, 0, 1), ("X", 1, 3, 5))
    assert islands.explain(held, "X").job.parts["held"] == 3


@rich
def test_waiting_for_a_batch_to_fill():
    shop = plant({"Oven": 2}, first=[{"Mill": 9}, {"Oven": 2}]).build()
    job = islands.explain(placed(shop, ("A", 1, 0, 9), ("A", 2, 9, 11), ("X", 1, 9, 11)), "X").job
    assert (job.cause, job.parts["batch"]) == ("batch", 9)
    assert [own.cause for own in job.chain] == ["material", "predecessor", "batch"]


def test_a_late_assembly_is_blamed_on_what_held_up_its_part():
    builder = ShopBuilder()
    builder.add_job("other", [{"Saw": 20}])
    builder.add_job("part", [{"Saw": 1}])
    builder.add_job("whole", [{"Bench": 1}], due=5)
    builder.add_precedence("part", "whole")
    result = in_given_order(builder.build())
    assert islands.explain(result, "whole").job.subject == "part"
    assert islands.explain(result).causes == [("machine", "Saw", 1, 1)]
    assert islands.explain(result, "part").job.steps[0].behind == {"other": 20}


@given(st.integers(0, 10**6))
def test_a_lone_job_could_end_just_when_its_best_schedule_does(seed):
    tables = plants.random_plant(seed, jobs=1, steps=3, machines=3)
    shop = islands.read_shop(plants.written(tables))
    result = at_random(replace(shop, setup_time=0 * shop.setup_time), 100, seed)
    best = result.points[:, 0].min()
    assert islands.explain(result, shop.job_names[0]).job.end_in_empty_shop == best


def test_the_command_in_words_and_as_json(old_run):
    printed = command("explain", old_run).stdout
    assert (
        "Orders late:" in printed
        and "What causes the lateness" in printed
        and "--remedies" in printed
    )
    name = islands.load_run(old_run).shop.job_names[-1]
    assert "The chain that sets its end" in command("explain", old_run, name).stdout
    job = json.loads(command("explain", old_run, name, "--json", "--solution", 2).stdout)["job"]
    assert np.isclose(sum(job["parts"].values()), job["end"] - job["arrival"])
    wrong = command("explain", old_run, name + "x")
    assert wrong.exit_code == 2 and f"did you mean {name!r}" in wrong.stderr
