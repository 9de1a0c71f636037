"""Dates worked out on paper, contradictions, and what the verifier says of a plant."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands import InputError, Operation, ShopBuilder
from solver.model.calendars.dates import parse_date, weekdays
from solver.model.feasibility.bounds import lower_bounds
from solver.model.objectives import in_user_units
from solver.model.verify import objective_values, violations
from solver.schedules import build_schedules

DAYS = ("Mon-Fri", "06:00", "14:00")


def plant(*shifts, unit="hours"):
    """Time 0 is Monday, 3 March 2031, at 06:00."""
    builder = ShopBuilder(start="2031-03-03 06:00", unit=unit)
    for shift in shifts:
        builder.add_shift(*shift)
    return builder


def in_order(shop):
    (schedule,) = build_schedules(shop, np.array([[*shop.job_of, *shop.option_start[:-1]]]))
    assert violations(shop, schedule) == []
    return schedule


def last_dates(builder):
    schedule = in_order(shop := builder.build())
    last = schedule.operation.argmax()
    ticks = np.array([schedule.start[last], schedule.end[last]])
    return " to ".join(
        f"{when:%a %d %b %H:%M}"
        for when in shop.clock.timestamps(ticks, shop.ticks_per_unit).tolist()
    )


@pytest.mark.parametrize(
    ("shift", "release", "operation", "dates"),
    [
        (("Mon-Fri", "22:00", "06:00"), 0, {"M": 10}, "Mon 03 Mar 22:00 to Wed 05 Mar 00:00"),
        (("Sun", "22:00", "07:00"), 0, {"M": 3}, "Mon 03 Mar 06:00 to Mon 10 Mar 00:00"),
        (DAYS, "2031-03-07 12:00", {"M": 5}, "Fri 07 Mar 12:00 to Mon 10 Mar 09:00"),
        (DAYS, "2031-03-07 12:00", {"M": 2}, "Fri 07 Mar 12:00 to Fri 07 Mar 14:00"),
        (DAYS, "2031-03-07 14:00", {"M": 1}, "Mon 10 Mar 06:00 to Mon 10 Mar 07:00"),
        (DAYS, "2031-03-03 13:40", {"M": 0.5}, "Mon 03 Mar 13:40 to Tue 04 Mar 06:10"),
        (DAYS, "2031-02-01", {"M": 40 * 52}, "Mon 03 Mar 06:00 to Fri 27 Feb 14:00"),
        (DAYS, 5, Operation({"M": 4}, interruptible=False), "Tue 04 Mar 06:00 to Tue 04 Mar 10:00"),
        (DAYS, 4, Operation({"M": 4}, interruptible=False), "Mon 03 Mar 10:00 to Mon 03 Mar 14:00"),
        (
            DAYS,
            0,
            Operation({"M": 1}, earliest_start="2031-03-05"),
            "Wed 05 Mar 06:00 to Wed 05 Mar 07:00",
        ),
        (
            ("Mon-Fri", "06:00", "06:00"),
            30,
            Operation({"M": 100}, interruptible=False),
            "Mon 10 Mar 06:00 to Fri 14 Mar 10:00",
        ),
    ],
)
def test_ends_worked_out_on_paper(shift, release, operation, dates):
    builder = plant(shift)
    builder.add_job("A", [operation], release=release)
    assert last_dates(builder) == dates


def test_a_holiday_lasts_to_the_end_of_its_day():
    builder = plant(DAYS)
    builder.add_job("A", [{"M": 12}])
    builder.add_downtime(date(2031, 3, 4), date(2031, 3, 4))
    assert last_dates(builder) == "Mon 03 Mar 06:00 to Wed 05 Mar 10:00"


def test_a_setup_pauses_and_a_lag_does_not():
    builder = plant(DAYS)
    builder.add_job("A", [{"M": 7}], family="red")
    builder.add_job("B", [Operation({"M": 1}, lag=22), {"N": 1}], family="blue")
    builder.add_setup("red", "blue", 3)
    assert last_dates(builder) == "Wed 05 Mar 07:00 to Wed 05 Mar 08:00"


def test_a_machine_takes_its_own_shifts_then_its_groups_then_the_common_ones():
    builder = plant(DAYS)
    builder.add_machine("Lathe", group="Turning", count=2)
    builder.add_machine("Saw")
    builder.add_shift("Tue", "06:00", "14:00", machine="Turning")
    builder.add_shift("Wed", "06:00", "14:00", machine="Lathe-2")
    for machine in ("Lathe-1", "Lathe-2", "Saw"):
        builder.add_job(machine, [{machine: 1}])
    assert sorted(zip(*in_order(builder.build())[2:4], strict=True)) == [(0, 24), (1, 48), (2, 0)]


def test_products_quantities_groups_and_a_first_state():
    builder = ShopBuilder()
    builder.add_machine("Mill", count=2, state="nut")
    builder.add_product(
        "bolt", [Operation({"Mill": 10}, time_per_piece={"Mill": 0.5, "Mill-2": 0.25})]
    )
    builder.add_job("A", product="bolt", quantity=20)
    builder.add_setup("nut", "bolt", 3, cost=8, machine="Mill")
    shop = builder.build()
    assert shop.option_duration.tolist() == [20, 15]
    values = objective_values(shop, in_order(shop))
    assert (values["makespan"], values["setup_cost"]) == (23, 8)


def test_a_due_day_ends_at_midnight_and_an_earlier_one_is_overdue():
    builder = plant(DAYS)
    builder.add_job("A", [{"M": 9}], due="2031-03-03")
    builder.add_job("B", [{"N": 1}], due="2031-03-03 05:00")
    values = objective_values(shop := builder.build(), in_order(shop))
    assert (values["total_tardiness"], values["idle_time"], values["total_workload"]) == (
        7 + 2,
        0,
        10,
    )


def test_a_bound_counts_open_time_alone():
    builder = plant(DAYS, unit="days")
    for job in "ABC":
        builder.add_job(job, [{"M": 1}])
    shop = builder.build()
    assert in_user_units(shop, "makespan", lower_bounds(shop)["makespan"]) == pytest.approx(
        10 + 1 / 3
    )


@given(
    st.datetimes(datetime(1990, 1, 1), datetime(2090, 1, 1)),
    st.sampled_from(
        [
            "%Y-%m-%d %H:%M",
            "%Y/%m/%dT%H:%M:00",
            "%d.%m.%Y %H:%M",
            "%d %b %Y, %I:%M %p",
            "%B %d, %Y %H:%M",
        ]
    ),
)
def test_dates_as_people_write_them(when, form):
    assert timedelta(0) <= when - parse_date(when.strftime(form), None) < timedelta(minutes=1)


def test_weekdays():
    texts = ("Mon-Fri", "sat, Sunday", "Fri-Mon", "Mo–Mi", "周一至周五", "daily", "none")
    assert ["".join(map(str, weekdays(text))) for text in texts] == [
        "01234",
        "56",
        "0456",
        "012",
        "01234",
        "0123456",
        "",
    ]


def two_jobs():
    builder = plant(DAYS)
    builder.add_job(
        "A", [{"M": 2}, Operation({"N": 2}, lag=3), Operation({"N": 2}, interruptible=False)]
    )
    builder.add_job("B", [Operation({"M": 2}, earliest_start=5)])
    builder.add_precedence("A", "B", before_operation=2, lag=1)
    builder.add_fixed("A", 1, "M", 0)
    return builder


@pytest.mark.parametrize(
    ("operation", "start", "end", "complaint"),
    [
        (0, 1, 3, "job A operation 1 is fixed on M from 0 to 2, but was moved"),
        (2, 6, 8, "less than the lag of 3 after job A operation 2 ends at 4"),
        (2, 7, 25, "may not be interrupted"),
        (3, 4, 6, "before its earliest start at 5"),
        (3, 4, 6, "less than the lag of 1 after job A operation 2"),
        (3, 20, 26, "starts at 20, when M is closed"),
        (3, 6, 9, "ends at 9, when M is closed"),
        (3, 7, 9, "has a duration of 2 on M, not 1"),
        (3, -2, 0, "comes before job A operation 1, which is fixed"),
    ],
)
def test_the_verifier_names_each_violation(operation, start, end, complaint):
    schedule = in_order(shop := two_jobs().build())
    entry = schedule.operation == operation
    schedule.start[entry], schedule.end[entry] = start, end
    assert any(complaint in violation for violation in violations(shop, schedule))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda b: b.add_precedence("B", "A", after_operation=2), "cycle"),
        (lambda b: b.add_precedence("B", "C"), "unknown job 'C'"),
        (lambda b: b.add_fixed("B", 1, "M", 30), "waits for job A operation 2, which is not"),
        (lambda b: b.add_fixed("A", 2, "N", 1), "before the end of job A operation 1"),
        (lambda b: b.add_fixed("A", 2, "M", 5), "where it cannot run"),
        (lambda b: b.add_fixed("A", 1, "M", 0), "fixed twice"),
        (lambda b: b.add_downtime(5, 4), "ends before it starts"),
        (lambda b: b.add_downtime("03/04/2031", 999), "day or the month first"),
        (lambda b: b.add_downtime("2031-03-04 06:00+01:00", 99), "time zone"),
        (lambda b: b.add_shift("Mon-Fry", "06:00", "14:00"), "no weekdays"),
    ],
)
def test_the_builder_refuses(change, complaint):
    builder = two_jobs()
    with pytest.raises(InputError, match=complaint):
        change(builder)
        builder.build()


def test_a_machine_that_can_never_do_an_operation_is_no_option():
    builder = plant(DAYS)
    builder.add_job("A", [Operation({"M": 9, "N": 9, "O": 1}, interruptible=False)])
    builder.add_shift("daily", "00:00", "24:00", machine="N")
    builder.add_shift("none", "00:00", "00:00", machine="O")
    assert builder.build().option_machine.tolist() == [1]
