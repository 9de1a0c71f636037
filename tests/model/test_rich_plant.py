"""Resources, batches, overlap and branches: building them, refusing them and verifying them."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import islands
from islands import InputError, Mode, Operation, ShopBuilder
from islands.runs.storage import read_stored_shop, write_shop
from solver.model.calendars.calendar import Calendar, merged
from solver.model.feasibility.bounds import lower_bounds
from solver.model.features import Feature
from tests.rich_plants import random_rich_plant, written

MONDAY = {"start": "2031-03-03 00:00", "unit": "hours"}


def faults(builder, *rows):
    """What `check` says of a plan with these rows."""
    lines = ["job,operation,machine,start,end,resources", *rows, ""]
    Path("plan.csv").write_text("\n".join(lines))
    return islands.check(builder.build(), "plan.csv")[0].violations


def pair(durations=(4, 4), **options):
    """Jobs A and B on the machines M and N."""
    builder = ShopBuilder(**options)
    for job, machine, duration in zip("AB", "MN", durations, strict=True):
        builder.add_job(job, [{machine: duration}])
    return builder


def with_crew(builder, capacity=1, **need):
    builder.add_resource("crew", capacity=capacity)
    builder.add_need("crew", **need)
    return builder


def test_a_resource_is_held_by_one_at_a_time():
    builder = with_crew(pair())
    assert faults(builder, "A,1,M,0,4,crew", "B,1,N,4,8,crew") == []
    assert faults(builder, "A,1,M,0,4,crew", "B,1,N,3,7,crew") == [
        "crew is over capacity at 3: 2 are held by job A operation 1 and job B operation 1, "
        "and it has 1"
    ]
    assert "holds nothing, but on M it needs" in faults(builder, "A,1,M,0,4,", "B,1,N,4,8,crew")[0]
    assert "unknown resource 'crow'" in faults(builder, "A,1,M,0,4,crow", "B,1,N,4,8,crew")[0]
    assert lower_bounds(builder.build())["makespan"] == 8


def test_a_machine_runs_on_into_the_night_once_its_setter_is_done():
    builder = ShopBuilder(**MONDAY)
    builder.add_job("A", [Operation({"M": 10}, setup={"M": 2})])
    with_crew(builder, part="setup").add_shift("Mon-Fri", "06:00", "14:00", machine="crew")
    assert faults(builder, "A,1,M,12,24,crew") == []
    assert "so it ends at 41, not 25" in faults(builder, "A,1,M,13,25,crew")[0]
    assert "when M or crew is closed" in faults(builder, "A,1,M,5,18,crew")[0]


def test_work_passes_from_one_shift_of_a_crew_to_the_next():
    builder = with_crew(pair((10, 10), **MONDAY))
    builder.add_shift("Mon-Fri", "06:00", "14:00", machine="crew", capacity=2)
    builder.add_shift("Mon-Fri", "14:00", "22:00", machine="crew", capacity=1)
    assert faults(builder, "A,1,M,6,16,crew", "B,1,N,16,34,crew") == []
    assert "over capacity at 14" in faults(builder, "A,1,M,6,16,crew", "B,1,N,6,16,crew")[0]


def test_fixed_work_may_exceed_a_capacity_but_free_work_fits_around_it():
    builder = with_crew(pair())
    builder.add_job("C", [{"O": 3}])
    builder.add_fixed("A", 1, "M", 4)
    builder.add_fixed("B", 1, "N", 4, 10, resources="crew")
    fixed = "A,1,M,4,8,crew", "B,1,N,4,10,crew"
    assert faults(builder, *fixed, "C,1,O,0,3,crew") == []
    assert "over capacity at 9" in faults(builder, *fixed, "C,1,O,9,12,crew")[0]


def oven(**second):
    builder = ShopBuilder()
    builder.add_machine("oven", batch_capacity=2.5)
    builder.add_job("A", [{"oven": 3}], family="F", size=1.5)
    builder.add_job("B", [{"oven": 5}], **{"family": "F"} | second)
    return builder


def test_a_batch_lasts_as_long_as_its_longest_member_and_counts_once():
    together = "A,1,oven,0,5,", "B,1,oven,0,5,"
    assert faults(oven(), *together) == []
    assert islands.check(oven().build(), "plan.csv")[0].objectives["total_workload"] == 5
    assert "another family" in faults(oven(family="G"), *together)[0]
    assert "a size of 3.5, but oven takes at most 2.5" in faults(oven(size=2), *together)[0]
    assert "overlaps" in faults(oven(), "A,1,oven,0,3,", "B,1,oven,0,5,")[0]
    assert "5 in its batch" in faults(oven(), "A,1,oven,0,3,", "B,1,oven,0,3,")[0]


@pytest.mark.parametrize(
    ("second", "earliest", "cause"), [(20, 6, "before the first lot"), (5, 9, "runs ahead")]
)
def test_steps_overlap_by_their_lots(second, earliest, cause):
    """A quarter of 9 is 3 ticks, and of 5 it is 2."""
    builder = ShopBuilder()
    cut = Operation({"M": 9}, setup={"M": 2}, transfer_batch=10, lag=1)
    builder.add_job("A", [cut, {"N": second}], quantity=40)
    assert faults(builder, "A,1,M,0,11,", f"A,2,N,{earliest},{earliest + second},") == []
    assert (
        cause in faults(builder, "A,1,M,0,11,", f"A,2,N,{earliest - 1},{earliest + second - 1},")[0]
    )


def test_a_job_with_branches_is_complete_and_waited_for_when_all_its_steps_are():
    builder = ShopBuilder()
    builder.add_job("A", [{"M": 9}, Operation({"N": 2}, after=[])])
    builder.add_job("B", [{"O": 1}])
    builder.add_precedence("A", "B")
    assert faults(builder, "A,1,M,0,9,", "A,2,N,0,2,", "B,1,O,9,10,") == []
    assert "must wait for it" in faults(builder, "A,1,M,0,9,", "A,2,N,0,2,", "B,1,O,2,3,")[0]
    assert lower_bounds(builder.build())["total_flow_time"] == 9 + 10


def test_a_members_own_mode_wins_over_its_groups():
    builder = ShopBuilder()
    for name in ("Ann", "Bob"):
        builder.add_resource(name, groups="turners")
    modes = [Mode("M", 5, operator="turners"), Mode("M", 8, operator="Ann")]
    builder.add_job("A", [Operation(modes=modes)])
    assert faults(builder, "A,1,M,0,5,Bob") == faults(builder, "A,1,M,0,8,Ann") == []
    assert "has a duration of 8" in faults(builder, "A,1,M,0,5,Ann")[0]


def test_operators_machines_and_tools_do_not_multiply():
    builder = ShopBuilder()
    builder.add_machine("M", count=5)
    for group, count in (("operators", 10), ("tools", 3)):
        for number in range(count):
            builder.add_resource(f"{group} {number}", groups=group)
    builder.add_job("A", [Operation(modes=[Mode("M", 5, operator="operators", tool="tools")])])
    assert len(builder.build().options(0)) == 5


def never_together(builder):
    with_crew(builder).add_shift("Mon", "06:00", "14:00", machine="crew")
    builder.add_shift("Tue", "06:00", "14:00")


def too_few_for_long_enough(builder):
    with_crew(builder, amount=2).add_shift("Mon", "06:00", "09:00", machine="crew", capacity=2)
    builder.add_shift("Mon", "09:00", "14:00", machine="crew", capacity=1)


def on_other_days(builder):
    builder.add_resource("crane")
    builder.add_need("crane")
    with_crew(builder).add_shift("Mon", "06:00", "14:00", machine="crew")
    builder.add_shift("Tue", "06:00", "14:00", machine="crane")


def too_large(builder):
    builder.add_machine("oven", batch_capacity=2)
    builder.add_job("C", [{"oven": 1}], size=2.5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda b: with_crew(b, 2, amount=3), "needs 3 of 'crew', which never has more than 2"),
        (never_together, "job A operation 1 needs 'crew', which is never there together with M"),
        (too_few_for_long_enough, "2 of 'crew', which is never there together with M for long"),
        (on_other_days, "needs 'crane' and 'crew', which are never all there"),
        (too_large, "size of 2.5, which is above the batch capacity of all its machines"),
        (
            lambda b: b.add_job("C", [Operation({"M": 1}, after=[2]), {"M": 1}]),
            "`after` form a cycle",
        ),
        (lambda b: b.add_job("C", [Operation({"M": 1}, after=[2])]), "there are only 1"),
        (lambda b: b.add_resource("M"), "'M' is the name of both a machine and a resource"),
        (lambda b: with_crew(b).add_job("C", [{"crew": 1}]), "both a machine and a resource"),
        (lambda b: b.add_need("crow"), "unknown resource 'crow'"),
        (lambda b: b.add_downtime(1, 2, machine="M", amount=1), "only a secondary resource"),
        (
            lambda b: with_crew(b).add_fixed("A", 1, "M", 0, resources="Ann"),
            "unknown resource 'Ann'",
        ),
    ],
)
def test_what_can_never_be_met_is_refused_by_name(change, cause):
    builder = pair(**MONDAY)
    with pytest.raises(InputError, match=cause):
        change(builder)
        builder.build()


def test_a_flow_shop_refuses_them_by_name():
    builder = ShopBuilder(flow_shop=True)
    builder.add_job("A", [{"M": 1}])
    with pytest.raises(InputError, match="flow shop cannot have secondary resources"):
        with_crew(builder).build()


def test_what_changes_nothing_leaves_the_shop_as_it_was():
    builder = pair()
    builder.add_resource("unneeded")
    builder.add_job("C", [Operation({"M": 1.5}, setup={"M": 0.5}), Operation({"N": 1}, after=[1])])
    plain = pair()
    plain.add_job("C", [{"M": 2}, {"N": 1}])
    assert builder.build().fingerprint == plain.build().fingerprint


@pytest.mark.parametrize("seed", range(4))
def test_a_stored_shop_comes_back_whole(seed):
    shop = islands.read_shop(written(random_rich_plant(seed, jobs=5, steps=4)))
    write_shop(Path("shop.parquet"), shop)
    stored = read_stored_shop(Path("shop.parquet"))
    assert Feature.RESOURCES in stored.features and stored.features == shop.features
    assert stored.fingerprint == shop.fingerprint and stored.resources.names == shop.resources.names


SPANS = st.lists(st.tuples(st.integers(0, 20), st.integers(0, 20)), max_size=4).map(merged)


@given(SPANS, SPANS, SPANS)
def test_shared_hours_are_those_in_which_both_are_open(shifts, others, downtime):
    one, other = Calendar(20, shifts, 3 * downtime), Calendar(20, others, downtime[:0])
    both, times = one.shared_with(other), np.arange(200)
    is_open = np.diff(one.open_until(times)) & np.diff(other.open_until(times))
    assert np.diff(both.open_until(times)).tolist() == is_open.tolist()
    assert both.clock_at(np.arange(is_open.sum())).tolist() == np.flatnonzero(is_open).tolist()
