"""A shop that is replanned on each of ten days, from its last plan and what has happened since."""

import pytest

import islands
from tests.replanning.floor import Floor, stamp
from tests.replanning.support import replan


@pytest.mark.parametrize(
    ("seed", "name"), list(enumerate(["plan.csv", "plan.xlsx", "plan.json", None]))
)
def test_each_plan_can_be_carried_out(seed, name):
    floor = Floor(seed)
    result, calm_days = replan(floor.written()), 0
    for day in (1, 2, 3, 4, 7, 8, 9, 10, 11, 14):
        rows = result.schedule(result.pick()).to_pylist()
        assert list(floor.faults(rows)) == []
        plan = name or result
        if name:
            islands.export(result, name)
        now = 1440 * day + floor.random.randrange(700)
        # Work that was reported is only known to the nearest piece.
        steps = [step for order in floor.orders.values() for step in order.steps.values()]
        is_calm = day % 3 == 1 and not any(s.is_reported and s.end is None for s in steps)
        for step in steps if is_calm else ():
            step.overrun *= step.start is not None
        is_calm &= not any(step.overrun and step.end is None for step in steps)
        if not is_calm:
            floor.disturb(now)
        floor.carry_out(rows, now)
        if not is_calm:
            floor.change_the_order_book()
        result = replan(floor.written(), plan, stamp(now))
        assert not is_calm or min(result.front["plan_change"].to_pylist()) == 0
        calm_days += is_calm
    assert list(floor.faults(result.schedule(result.pick()).to_pylist())) == []
    assert sum(order.end is not None for order in floor.orders.values()) >= 10 and calm_days
