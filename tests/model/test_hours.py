"""Shifts, breaks, overtime and downtime together, against an hour-by-hour reading of the rules."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands import InputError, ShopBuilder
from solver.model.verify import missed_limits
from solver.schedules import build_schedules
from tests.support import algorithm, assert_verified

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
FIRST, HOURS = date(2031, 3, 7), np.arange(-48, 900)  # a Friday, with time 0 at 05:00
weekly = st.tuples(st.sets(st.integers(0, 6), min_size=1), st.integers(0, 23), st.integers(1, 24))
days = st.none() | st.integers(-5, 20)
owners = st.sampled_from([None, "M"])
spans = st.lists(st.tuples(st.integers(-20, 500), st.integers(1, 60)), max_size=3)


def words(row):
    weekdays, opens, length = row
    return ", ".join(DAYS[day] for day in weekdays), f"{opens}:00", f"{(opens + length) % 24}:00"


def covers(row, day, hour):
    weekdays, opens, length = row
    return (4 + day) % 7 in weekdays and 0 <= hour + 5 - 24 * day - opens < length


def is_open(hour, shifts, breaks, overtime, downtime):
    begun = [(hour + 5) // 24 - earlier for earlier in (0, 1)]
    is_on = not shifts or any(0 <= hour - start < length for start, length in overtime)
    for day in begun:
        valid = [
            s for s in shifts if (s[2] is None or s[2] <= day) and (s[3] is None or day <= s[3])
        ]
        is_on |= any(covers(own[1], day, hour) for own in [s for s in valid if s[0]] or valid)
    is_on &= not any(covers(row, day, hour) for row in breaks for day in begun)
    return is_on and not any(0 <= hour - start < length for start, length in downtime)


def built(name, shifts, breaks, overtime, downtime, duration=0):
    builder = ShopBuilder(start="2031-03-07 05:00", unit="hours")
    builder.add_resource("R")
    builder.add_job("A", [{"M": duration}])
    builder.add_job("B", [{"N": duration}])
    if name == "R":
        builder.add_need("R", job="A")
    for owner, row, *valid in shifts:
        first, last = (None if day is None else FIRST + timedelta(days=day) for day in valid)
        builder.add_shift(*words(row), machine=owner and name, valid_from=first, valid_to=last)
    for row in breaks:
        builder.add_break(*words(row)[1:], days=words(row)[0], machine=name)
    for add, rows in ((builder.add_overtime, overtime), (builder.add_downtime, downtime)):
        for start, length in rows:
            add(start, start + length, machine=name)
    return builder


@given(
    st.sampled_from("MR"),
    st.lists(st.tuples(owners, weekly, days, days), max_size=4),
    st.lists(weekly, max_size=2),
    spans,
    spans,
)
def test_open_time_follows_the_rules_hour_by_hour(name, shifts, breaks, overtime, downtime):
    shifts = [own for own in shifts if None in own[2:] or own[2] <= own[3]]
    shifts = [own for own in shifts if own[0] or name == "M"]
    plant = built(name, shifts, breaks, overtime, downtime)._draft().plant
    calendar = plant.calendar(0) if name == "M" else plant.resources.availabilities[0].calendar
    expected = np.array([is_open(hour, shifts, breaks, overtime, downtime) for hour in HOURS])
    assert (np.diff(calendar.open_until(np.append(HOURS, 900))) == expected).all()
    assert (calendar.clock_at(calendar.open_until(HOURS[expected])) == HOURS[expected]).all()
    other = plant.calendar(1)
    both = expected & (np.diff(other.open_until(np.append(HOURS, 900))) > 0)
    assert (np.diff(calendar.shared_with(other).open_until(np.append(HOURS, 900))) == both).all()


WEEKDAYS = ({0, 1, 2, 3, 4}, 6, 8)


def test_work_goes_on_in_overtime():
    shop = built("M", [(None, WEEKDAYS, None, None)], [], [(25, 4)], [], duration=13).build()
    island = algorithm("nsga2", shop, ["total_flow_time"])
    assert_verified(shop, island.objectives, found := island.evaluate(island.random_genes(1)))
    assert found.points.tolist() == [[74 + 78]]  # Both go on on Monday, at 73.


@pytest.mark.slow
def test_an_operator_who_meets_the_machine_only_in_overtime_is_passed_over():
    builder = ShopBuilder(start="2031-03-03", unit="hours")
    builder.add_job("A", [{"M": 6}])
    builder.add_shift("daily", "06:00", "14:00")
    for name, hours in (("night", ("22:00", "06:00")), ("day", ("10:00", "14:00"))):
        builder.add_resource(name, groups="crew")
        builder.add_shift("daily", *hours, machine=name)
    builder.add_overtime(6, 8, machine="night")
    builder.add_need("crew")
    island = algorithm("nsga2", shop := builder.build(), ["makespan"])
    genes = island.random_genes(1)
    genes[:, -1] = shop.resources.names.index("night")
    assert_verified(shop, ["makespan"], found := island._context.score_with_gaps(genes))
    assert found.points.tolist() == [[36]]


@pytest.mark.parametrize(("duration", "fits"), [(16, True), (17, False)])
def test_no_work_is_planned_after_the_last_dated_shift(duration, fits):
    shop = built("M", [(None, WEEKDAYS, None, 3)], [], [], [], duration).build()
    (schedule,) = build_schedules(shop, algorithm("nsga2", shop).random_genes(1))
    assert ["dated shifts" in miss.text for miss in missed_limits(shop, schedule)] == [True] * 2 * (
        not fits
    )


def test_a_shift_that_ends_before_it_is_valid_is_refused():
    with pytest.raises(InputError, match="before its first"):
        built("M", [(None, WEEKDAYS, 3, 2)], [], [], [])
