"""An ERP's "until further notice", which it writes as a date in 9999."""

from pathlib import Path

import pytest

import islands
from islands import InputError, ShopBuilder
from solver.encoding.hours import new_hours
from tests.support import ROOT, algorithm, evolve, result_of


def plant(**job):
    builder = ShopBuilder(start="2031-03-03 06:00", unit="hours")
    builder.add_shift("Mon-Fri", "06:00", "14:00")
    builder.add_job("A", [{"M1": 3, "M2": 9}], **job)
    builder.add_job("B", [{"M1": 3, "M2": 9}])
    return builder


def solved(shop):
    return result_of(
        shop, evolve(algorithm("nsga2", shop, ["makespan"]), 300).emigrants(), ["makespan"]
    )


def test_a_machine_that_is_gone_gets_no_work():
    shop = islands.read_shop(ROOT / "tests/formats/cases/erp/down-until-9999")
    assert {shop.machine_names[own] for own in shop.option_machine} == {"M2"}


@pytest.mark.parametrize("begins", ["2031-03-03 09:00", "2098-01-01"])
def test_a_calendar_costs_the_same_however_far_its_date(begins):
    sizes = set()
    for year in (2099, 9999):
        (builder := plant()).add_downtime(begins, f"{year}-12-31", machine="M1")
        sizes.add(len(new_hours(builder.build().plant).stretches))
    assert len(sizes) == 1 and sizes.pop() < 100


def test_work_goes_before_a_closure_for_good_or_elsewhere():
    (builder := plant(due="9999-12-31")).add_downtime(
        "2031-03-03 09:00", "9999-12-31", machine="M1"
    )
    result = solved(builder.build())
    assert result.points.tolist() == [[25]] and not result.shop.has_due_dates
    islands.export(result, "plan.xlsx")


def test_work_that_cannot_is_no_plan_but_can_be_looked_at():
    (builder := plant()).add_downtime("2031-03-03 09:00", "9999-12-31")
    result = solved(builder.build())
    assert "a downtime begins that has none" in result.info["missed_limits"][0]
    islands.export(result, "plan.xlsx")
    islands.report(result, "plan.html")
    assert Path("plan.html").stat().st_size < 6_000_000


def test_a_need_is_refused_once_too_few_units_are_left():
    def build(amount):
        (builder := plant()).add_resource("crew", capacity=3)
        builder.add_downtime(0, "9999-12-31", machine="crew", amount=2)
        builder.add_need("crew", amount=amount)
        return builder.build()

    assert build(1).operations == 2
    with pytest.raises(InputError, match="needs 2 of 'crew', which is gone for good"):
        build(2)


def test_a_release_that_never_comes_is_refused():
    with pytest.raises(InputError, match="job 'A': the release is more than 50 years after"):
        plant(release="9999-12-31")
