"""Remedies are tried in a changed shop, and two runs of differing shops are set side by side."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import islands
from islands.explaining.what_if import what_if
from islands.results.schedule_tables import schedule_of
from solver.delays.alone import alone
from solver.delays.analysis import Delays
from solver.delays.ranking import ranking
from solver.delays.remedies import proposals
from solver.model.verify import objective_values, violations
from solver.schedules import build_schedules, followable_genes, genes_of
from tests import plants, rich_plants
from tests.explaining import test_explain as cases
from tests.explaining.support import at_random, in_given_order
from tests.support import command, folder_of, outside_check, random_shop


def assert_every_change_is_sound(shop, seed):
    schedule = schedule_of(at_random(shop, 1, seed), 1)
    (same,) = build_schedules(shop, followable_genes(shop, genes_of(shop, schedule)))
    if shop.option_duration.all():
        assert objective_values(shop, same)["makespan"] <= schedule.end.max()
    delays = Delays(shop, schedule, alone(shop))
    for proposal in proposals(delays, ranking(delays), 0):
        changed = proposal.changed_shop()
        (own,) = build_schedules(changed, followable_genes(changed, genes_of(changed, schedule)))
        assert violations(changed, own) == [], proposal.text
        assert (alone(changed).end <= delays.alone.end).all(), proposal.text
        (anew,) = at_random(changed, 1, seed).front["solution"]  # which verifies it
        assert anew.as_py() == 1


@given(st.integers(0, 10**6), st.booleans())
def test_every_change_leaves_a_shop_that_can_follow_the_plan(seed, is_plant):
    if is_plant:
        shop = islands.read_shop(plants.written(plants.random_plant(seed, jobs=5, steps=3)))
    else:
        shop = random_shop(seed, flow=seed % 2, setups=True)
    assert_every_change_is_sound(shop, seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_so_it_does_with_every_feature(seed):
    tables = rich_plants.random_rich_plant(seed, jobs=5, steps=3)
    assert_every_change_is_sound(islands.read_shop(rich_plants.written(tables)), seed)


def two_that_are_due(operator=None):
    builder = islands.ShopBuilder()
    for name, machine in (("A", "Saw"), ("X", "Mill" if operator else "Saw")):
        step = islands.Operation(modes=[islands.Mode(machine, 5, operator=operator)])
        builder.add_job(name, [step], due=5)
    return builder


@pytest.mark.slow
@pytest.mark.usefixtures("ray_running")
@pytest.mark.parametrize(
    ("build", "kind", "gain"),
    [
        (two_that_are_due, "machine", 5),
        (lambda: two_that_are_due("Ann"), "resource", 5),
        (cases.weekend, "overtime", 63),
        (lambda: cases.plant(release=5), "material", 1),
    ],
)
def test_the_remedy_for_one_known_cause_ends_the_lateness(build, kind, gain):
    shares = []
    explained = islands.explain(
        in_given_order(build().build()), remedies=1, time=0.2, workers=1, out="trials",
        progress=lambda text, share: shares.append(share),
    )  # fmt: skip
    unchanged, remedy = explained.remedies
    assert (unchanged.value, remedy.kind, remedy.gain, remedy.late_jobs) == (gain, kind, gain, 0)
    assert shares == sorted(shares) and shares[0] == 0 and "100.0 %" in str(explained)
    assert not islands.check(remedy.result.path, remedy.result.path)[0].violations
    printed = command("compare", *sorted(Path("trials").iterdir())).stdout
    assert "now on time" in printed and "Nothing." not in printed


@pytest.mark.slow
@pytest.mark.usefixtures("ray_running")
def test_the_command_tries_putting_one_order_first():
    folder = folder_of(
        operations="job,operation,machine,duration\nA,1,Saw,4\nX,1,Saw,5\n",
        jobs="job,due,weight\nA,4,3\nX,5,1\n",
    )
    islands.solve(folder, islands="nsga2", evals=200, workers=1, out="run")
    printed = command(
        "explain", "run", "X", "--trials", 1, "--time", 0.2, "--json", "--out", "trials"
    )
    found = [
        (own["kind"], own["job_end"], own["gain"]) for own in json.loads(printed.stdout)["remedies"]
    ]
    assert found == [("none", 9, 0), ("priority", 5, -11)] and "Put X" in printed.stderr
    assert outside_check(folder, Path("trials/0-none"))


TABLES = {
    "operations": "job,operation,machine,duration\nA,10,Saw,4\nA,20,Mill,3\nB,10,Saw,6\n",
    "jobs": "job,due,weight\nA,2031-03-03 12:00,1\nB,2031-03-03 20:00,1\n",
    "shifts": "days,from,to\nMon-Fri,06:00,14:00\n",
    "settings": "name,value\nstart,2031-03-03 06:00\nunit,hours\n",
}


def run_of(**changes):
    return in_given_order(islands.read_shop(folder_of(**TABLES | changes)))


def edited(table, old, new):
    return {table: TABLES[table].replace(old, new)}


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({}, None),
        (edited("jobs", "20:00,1", "20:00,3"), "Weight of B: 1 → 3."),
        (
            edited("jobs", "03 12", "04 12"),
            "Due date of A: Mon 3 Mar 2031 12:00 → Tue 4 Mar 2031 12:00.",
        ),
        (edited("operations", "Mill,3", "Mill,2.5"), "Steps, machines or times of A."),
        (edited("operations", "B,10,Saw,6", "B,10,Saw,6\nB,10,Axe,9"), "New: machine Axe."),
        (edited("operations", "B,10,Saw,6", "B,10,Saw,6\nC,10,Saw,1"), "New: order C."),
        (
            edited("operations", "A,10,Saw,4", "A,10,Mill,4\nA,10,Saw,4")
            | {"fixed": "job,operation,machine,start\nA,10,Saw,0\n"},
            "Progress of A.",
        ),
        ({"setups": "from,to,time,machine\nA,B,1,Saw\n"}, "Setups of Saw."),
        ({"precedences": "before,after\nA,B\n"}, "Predecessors or lags of B."),
        (
            {"overtime": "machine,start,end\nSaw,2031-03-03 14:00,2031-03-03 16:00\n"},
            "Hours of Saw: open for 2 h more, first at Mon 3 Mar 2031 14:00.",
        ),
    ],
)
def test_a_what_if_says_just_what_changed(changes, told):
    assert what_if(run_of(), run_of(**changes)).changes == [told] * bool(told)


def test_a_what_if_has_the_orders_that_gain_and_lose():
    before = run_of()
    after = run_of(
        overtime="machine,start,end\nSaw,2031-03-03 14:00,2031-03-03 16:00\n",
        operations="job,operation,machine,duration\nA,10,Saw,240\nA,20,Mill,210\nB,10,Saw,360\n",
        **edited("settings", "hours", "minutes"),
    )
    found = what_if(before, after)
    assert found.gaining == [("B", (26 * 60, 600), (12 * 60, 0))]
    assert found.losing == [("A", (420, 450), (60, 90))]
    assert found.figures["Orders late"] == ("2 of 2", "1 of 2")
    assert found.figures["Worst delay"] == ("12 h, on B", "1 h 30 min, on A")
