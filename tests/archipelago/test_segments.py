"""A team divides a large shop: its leases, its islands' changes, and what merging them brings."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import islands
from islands.archipelago.actors import ArchiveActor
from scripts.simulation import simulate
from solver.algorithms.own.segments.leases import Leases
from solver.algorithms.state import prefixed, within
from solver.algorithms.team import Rank
from solver.formats.factory import Factory, factory_tables
from solver.formats.tables.writing import write_tables
from solver.jobshop.decode import put_in_order
from solver.pareto.points import Solutions
from tests.support import algorithm, assert_verified, shop_of

TARDINESS = "total_tardiness"
LONG = shop_of(*[[{"a": 1}, {"b": 1}]] * 3000)


@pytest.fixture(scope="module", params=["plain", "plant"])
def shop(request, tmp_path_factory):
    """A factory, with or without shifts and assemblies."""
    plant = (None, 0) if request.param == "plain" else (2, 0.1)
    folder = tmp_path_factory.mktemp("factory") / "shop"
    write_tables(factory_tables(Factory(350, 20, 8, 3, 1.1, *plant), 1), folder)
    return islands.read_shop(folder)


def answer(task, mark):
    """What an island might report: a start, or its mark on every gene of its segment."""
    if not task:
        return {}
    changed = np.arange(task["first"], task["stop"])
    result = {
        "ticket": task["ticket"],
        "changed": changed,
        "values": 0 * changed + mark,
        "rounds": 5,
    }
    start = {"genes": np.zeros(2 * LONG.operations), "best": 0, "rule_record": 0}
    return prefixed("total_flow_time.", result | (start if not len(changed) else {}))


def take_turn(leases, rank, mark=1):
    task = within("total_flow_time.", leases.task_of(rank))
    leases.take(answer(task, mark) | {"shares": np.array([3.0, 1.0])}, rank, np.inf)


@given(st.integers(2, 20), st.integers(0, 10**6))
def test_in_whatever_order_turns_end_no_two_islands_hold_one_operation(team, seed):
    leases, visits = Leases(LONG, ["total_flow_time"]), np.zeros(LONG.operations, int)
    for number in np.random.default_rng(seed).integers(team, size=300):
        take_turn(leases, Rank(number, team))
        held = sorted((a, b) for *_, a, b in leases.schedules["total_flow_time"].leases if a < b)
        assert all(one[1] <= other[0] for one, other in pairwise(held))
        for first, stop in held:
            visits[first:stop] += 1
    assert visits.all()


def test_a_lost_islands_lease_lapses_and_its_late_result_is_dropped():
    leases, team = Leases(LONG, ["total_flow_time"]), [Rank(number, 3) for number in range(3)]
    while not (lost := within("total_flow_time.", leases.task_of(team[0]))).get("stop"):
        take_turn(leases, team[leases.tickets % 3])
    for rank in team[1:] * 30:
        take_turn(leases, rank)
    leases.take(answer(lost, 7) | {"shares": np.ones(2)}, team[0], np.inf)
    assert set(leases.schedules["total_flow_time"].genes[lost["first"] : lost["stop"]]) <= {0, 1}


def gains_of_one_turn(shop, seeds):
    """What the merged segments of three islands gain, and the most that one of them gains."""
    team = [algorithm("tabu", shop, [TARDINESS], seed) for seed in seeds]
    context = team[0]._context
    team[0].portfolio.starts.rehearse()
    (base,), (genes,) = context.front.take([0])
    put_in_order(context.problem, context.work, genes)
    merged, gains = genes.copy(), []
    borders = np.linspace(0, shop.operations, 4).astype(int)
    for number, (island, (first, stop)) in enumerate(zip(team, pairwise(borders), strict=True)):
        task = {
            "ticket": 1,
            "first": first,
            "stop": stop,
            "genes": genes,
            "length": 100,
            "done": 0.9,
        }
        portfolio = island.portfolio.searches["large_shop"]
        portfolio.receive_update(Rank(number, 3), prefixed(f"{TARDINESS}.", task))
        for _ in range(25):
            portfolio.step(100)
        result = within(f"{TARDINESS}.", portfolio.team_report())
        positions = result["changed"][result["changed"] < shop.operations]
        assert first <= positions.min() and positions.max() < stop
        merged[result["changed"]] = result["values"]
        gains.append(
            base - context.score_with_gaps(portfolio.segments[TARDINESS].genes[None]).points
        )
    sequence = merged.copy()
    point = context.score_with_gaps(merged[None]).points
    assert np.array_equal(sequence, merged)  # It needed no repair.
    assert_verified(shop, [TARDINESS], Solutions(point, merged[None]))
    return (base - point).item(), max(gains).item()


def test_the_changes_of_islands_in_different_segments_mostly_add_up(shop):
    """Now and then the changes on two sides of a border do harm together."""
    turns = [gains_of_one_turn(shop, seeds) for seeds in np.arange(21).reshape(-1, 3).tolist()]
    assert sum(merged > alone > 0 for merged, alone in turns) > len(turns) / 2


def test_each_end_of_a_front_is_shared_and_the_drivers_copy_keeps_up(shop, monkeypatch):
    archives, build = [], ArchiveActor.__init__
    monkeypatch.setattr(ArchiveActor, "__init__", lambda *a: archives.append(a[0]) or build(*a))
    copy = simulate(shop, [TARDINESS, "setup_cost"], ["tabu"] * 4, 20_000, 1).shared_states["tabu"]
    original = archives[0].shared_states["tabu"].state()
    assert all(np.array_equal(array, original[name]) for name, array in copy.state().items())
    assert [len(own.genes) for own in copy.leases.schedules.values()] == [2 * shop.operations] * 2


@pytest.mark.slow
@pytest.mark.usefixtures("ray_running")
def test_a_divided_run_that_is_resumed_equals_one_that_never_stopped(shop):
    settings = {"objectives": TARDINESS, "islands": "tabu,tabu,tabu", "seed": 1}
    islands.solve(shop, evals=4000, out="halves", workers=2, **settings)
    resumed = islands.resume("halves", evals=4000)
    whole = simulate(shop, [TARDINESS], ["tabu"] * 3, 8000, 1)
    assert whole.shared_states["tabu"].leases.schedules[TARDINESS].rule_record < np.inf
    assert (resumed.evaluations, resumed.points.item()) == (
        whole.evaluations,
        whole.archive.points.item(),
    )
