"""A shop's relaxation: which shops have one, and that features which cannot bind cost nothing."""

from dataclasses import replace

import pytest

from islands import read_shop
from scripts.simulation import simulate
from solver.algorithms.own.relaxation import relaxation_of
from solver.model.features import PLAIN_JOB_SHOP, Feature
from tests.rich_plants import written
from tests.support import algorithm, assert_verified, evolve, public

CREW = {
    "secondary_resources": [{"resource": "crew", "capacity": 10}],
    "needs": [{"resource": "crew"}],
}
NIGHTS = {"downtime": [{"start": 300 * day + 200, "end": 300 * day + 300} for day in range(20)]}
TWO_JOBS = {
    "operations": [{"job": job, "machine": "M", "duration": 150} for job in "AB"],
    "jobs": [{"job": "A", "release": 250, "due": 650}, {"job": "B"}],
}


def abz5_with(tables):
    plain = read_shop(public("abz5"))
    rows = zip(plain.job_of, plain.option_machine, plain.option_duration, strict=True)
    operations = [{"job": f"J{job}", "machine": f"M{m}", "duration": time} for job, m, time in rows]
    shop = read_shop(written({"operations": operations} | tables))
    assert replace(shop, plant=None).fingerprint == plain.fingerprint
    return shop


def test_its_dates_are_in_open_time():
    relaxed = relaxation_of(read_shop(written(TWO_JOBS | NIGHTS | CREW)), ["makespan"]).shop
    assert relaxed.plant is None and relaxed.features <= PLAIN_JOB_SHOP
    assert (relaxed.release[0], relaxed.due[0]) == (200, 450)


def test_a_plant_that_stays_one_keeps_its_calendars():
    tables = TWO_JOBS | NIGHTS | {"precedences": [{"before": "A", "after": "B"}]}
    assert relaxation_of(read_shop(written(tables)), ["makespan"]) is None
    features = relaxation_of(read_shop(written(tables | CREW)), ["makespan"]).shop.features
    assert Feature.CALENDARS in features and Feature.RESOURCES not in features


def test_there_is_none_with_an_oven_or_where_no_end_counts():
    assert relaxation_of(read_shop("gear-shop"), ["makespan"]) is None
    assert relaxation_of(read_shop(written(TWO_JOBS | CREW)), ["total_workload"]) is None


@pytest.mark.slow
@pytest.mark.parametrize("tables", [CREW, NIGHTS, CREW | NIGHTS], ids=["crew", "nights", "both"])
def test_nights_and_a_crew_that_is_never_short_leave_the_known_optimum(tables):
    island = evolve(algorithm("tabu", shop := abz5_with(tables), ["makespan"]), 400_000)
    assert 1234 <= shop.plant.calendar(0).open_until(island.front.points.item()) <= 1238
    assert_verified(shop, ["makespan"], island.front)


@pytest.mark.slow
def test_a_team_shares_the_population_of_its_relaxation():
    team = simulate(abz5_with(NIGHTS), ["makespan"], ["tabu"] * 2, 200_000, 1).shared_states["tabu"]
    assert 1234 <= team.relaxed.populations["makespan"].elite.best < 1280
