import io
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands import InputError, ShopBuilder
from solver.model.feasibility.bounds import lower_bounds
from solver.model.objectives import choose_objectives, default_objectives, in_user_units
from solver.model.verify import objective_values, violations
from solver.schedules import build_schedules
from tests.support import all_schedules, random_shop


def two_jobs(**details):
    builder = ShopBuilder()
    builder.add_job("A", [{"saw": 3}, {"drill": 2, "lathe": 4}], **details)
    builder.add_job("B", [{"saw": 1}], release=2)
    builder.add_setup("A", "B", 5, cost=7)
    return builder.build()


@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_no_schedule_beats_a_lower_bound(seed, flow, setups):
    shop = random_shop(seed, jobs=3, steps=2, flow=flow, setups=setups)
    schedules = list(all_schedules(shop))
    for name, bound in lower_bounds(shop).items():
        assert bound <= min(values[name] for values in schedules), name


def test_a_shop_can_be_shipped_while_a_save_fills_its_caches():
    shop = two_jobs()

    class Interrupted(pickle.Pickler):
        def reducer_override(self, value):
            if isinstance(value, np.ndarray):
                lower_bounds(shop)
            return NotImplemented

    attributes, shipped = len(vars(shop)), io.BytesIO()
    Interrupted(shipped).dump(shop)
    assert len(vars(shop)) > attributes
    assert lower_bounds(pickle.loads(shipped.getvalue())) == lower_bounds(shop)


def test_objectives_of_a_schedule_worked_out_on_paper():
    shop = two_jobs(due=4, weight=2)
    (schedule,) = build_schedules(shop, np.array([[0, 0, 1, 0, 1, 3]]))
    assert schedule.start.tolist() == [0, 3, 8]
    assert objective_values(shop, schedule) == {
        "makespan": 9, "total_workload": 6, "critical_workload": 4, "setup_time": 5,
        "setup_cost": 7, "cost": 7, "total_flow_time": 17, "idle_time": 8, "total_earliness": 0,
        "total_tardiness": 2, "max_tardiness": 1, "tardy_jobs": 2, "earliness_tardiness": 2,
        "time_in_shop": 2 * 5 + 1,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"machine": [0, 0, 0]}, "job A operation 2 cannot run on saw"),
        ({"end": [3, 6, 9]}, "has a duration of 2 on drill, not 3"),
        ({"start": [0, 2, 8], "end": [3, 4, 9]}, "before its previous operation ends at 3"),
        ({"start": [0, 3, 2], "end": [3, 5, 3]}, "overlaps job A operation 1"),
        ({"start": [0, 3, 7], "end": [3, 5, 8]}, "too soon for the setup of 5"),
        ({"start": [2, 5, 1], "end": [5, 7, 2]}, "before the job's release at 2"),
        ({"operation": [0, 1, 1]}, "job B operation 1 is missing"),
        ({"operation": [0, 1, 1]}, "job A operation 2 appears 2 times"),
    ],
)
def test_the_verifier_names_each_violation(change, complaint):
    shop = two_jobs()
    (schedule,) = build_schedules(shop, np.array([[0, 0, 1, 0, 1, 3]]))
    broken = schedule._replace(**{name: np.array(values) for name, values in change.items()})
    assert violations(shop, schedule) == []
    assert any(complaint in violation for violation in violations(shop, broken))


@pytest.mark.parametrize(
    ("starts", "complaint"),
    [([0, 2, 10, 11, 1, 12], "does not directly follow"), ([0, 1, 11, 12, 2, 10], "another order")],
)
def test_a_flow_shop_keeps_sublots_together_and_one_order(starts, complaint):
    builder = ShopBuilder()
    builder.add_job("A", [{"one": 1}, {"two": 1}], sublots=2)
    builder.add_job("B", [{"one": 1}, {"two": 1}], sublots=1)
    shop = builder.build()
    (schedule,) = build_schedules(shop, np.array([[0, 1]]))
    (violation,) = violations(
        shop, schedule._replace(start=np.array(starts), end=np.add(starts, 1))
    )
    assert complaint in violation


def test_decimals_add_exactly():
    builder = ShopBuilder()
    builder.add_job("A", [{"M": 0.1}, {"M": "0.2"}], weight=0.1 + 0.2)
    shop = builder.build()
    bounds = {name: in_user_units(shop, name, v) for name, v in lower_bounds(shop).items()}
    assert (bounds["makespan"], bounds["total_flow_time"]) == (0.3, 0.09)


def test_family_setups_stay_family_sized():
    builder = ShopBuilder()
    for job in range(2000):
        builder.add_job(f"J{job}", [{"M": 1}] * 5, family="AB"[job % 2])
    builder.add_setup("A", "B", 3)
    assert builder.build().setup_time.size == 9


@pytest.mark.parametrize(
    ("operations", "details", "complaint"),
    [
        ([{}], {}, "needs a machine"),
        ([{"M": -1}], {}, "negative"),
        ([{"M": float("nan")}], {}, "not a number"),
        ([{"M": 1 / 3}], {}, "round it"),
        ([{"M": 10**15}] * 9, {"weight": 1000}, "too large"),
        ([{"M": 1, "N": 1}], {"sublots": 2}, "one machine"),
        ([{"M": 1}], {"sublots": 10**9}, "limit"),
    ],
)
def test_the_builder_refuses(operations, details, complaint):
    builder = ShopBuilder()
    with pytest.raises(InputError, match=complaint):
        builder.add_job("A", operations, **details)
        builder.build()


def test_objectives_follow_from_the_data():
    assert default_objectives(two_jobs(due=1)) == ("makespan", "setup_cost", "total_tardiness")
    assert default_objectives(random_shop(1, flow=True))[1:] == (
        "idle_time",
        "total_flow_time",
        "total_earliness",
    )
    with pytest.raises(InputError, match="needs due dates"):
        choose_objectives(two_jobs(), ["total_tardiness"])
    with pytest.raises(InputError, match="did you mean 'makespan'"):
        choose_objectives(two_jobs(), ["makspan"])
