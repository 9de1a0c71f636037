"""What users have stored survives: each front, each fingerprint, and a field that is added."""

import json
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pytest

from islands import read_shop
from islands.archipelago.exchange import Messenger
from islands.archipelago.portfolio import checked_entries
from islands.runs import storage
from islands.runs.folder import RunFolder
from solver.algorithms.own.bandit import Bandit
from solver.algorithms.own.rules.strategy import Strategy
from solver.algorithms.own.tabu_search import memory
from solver.algorithms.state import within
from solver.model.plant import Plant
from solver.pareto import front
from tests.support import ROOT, algorithm, evolve

FIXTURES = ROOT / "tests/fixtures"
RUNS = [path.parent.relative_to(FIXTURES).as_posix() for path in FIXTURES.glob("*/*/run.json")]


def as_stored(run):
    """The last checkpoint, with no migration."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(storage, "migrated", lambda version, *stored: stored)
        return storage.read_arrays(max((FIXTURES / run).glob("checkpoints/*")))


def restored(run):
    """The run's state, after it has been through today's islands and shared states."""
    folder = RunFolder(FIXTURES / run)
    shop, state = folder.shop(), folder.latest_state()
    for record in state.islands:
        parameters = state.settings.parameters.get(record.algorithm, {})
        island = algorithm(record.algorithm, shop, state.settings.objectives, **parameters)
        island.restore(record.state)
        record.state = island.state()
    Messenger(shop, state, checked_entries(shop, (), {}))
    return state


def equal(one, other):
    return np.shape(one) == np.shape(other) and np.array_equal(one, other)


@pytest.mark.parametrize("run", sorted(RUNS))
def test_an_older_run_keeps_its_fronts_its_counters_and_the_papers_populations(run):
    (values, old), state = as_stored(run), restored(run)
    new, algorithms = state.flatten()[1], [island["algorithm"] for island in values["islands"]]
    kept = [name for name in old if name.startswith(("front/", "history/")) or "/_front." in name]
    for index, name in enumerate(algorithms):
        if name not in ("tabu", "greedy"):
            # Format 1 saved constants and scratch too, so what is saved today is what counts.
            own = [key for key in new if key.startswith(f"{index}/state/") and key in old]
            assert name == "cpsat" or any("population" in key for key in own)
            kept += own
    assert len(kept) > 5 and [name for name in kept if not equal(old[name], new[name])] == []
    assert [i.evaluations for i in state.islands] == [i["evaluations"] for i in values["islands"]]


def test_a_team_of_format_3_keeps_its_population():
    old = within("shared/tabu/makespan.elite.", as_stored("format-3/workers")[1])
    new = restored("format-3/workers").shared_states["tabu"].populations["makespan"].elite
    assert len(new) and equal(old["members.starts"], new.members.starts)


def test_a_team_of_format_2_keeps_its_population_and_its_rules():
    old = within("commons/tabu/", as_stored("format-2/plant")[1])
    new = restored("format-2/plant").shared_states["tabu"]
    assert old["rules.means"].any() and equal(old["rules.means"], new.rules.means[:, :18])
    assert equal(old["makespan.elite.members.starts"], new.populations["makespan"].elite.members[2])


def test_format_1s_rewards_go_to_their_algorithms():
    values, state = as_stored("format-1/plant")[0], restored("format-1/plant")
    assert state.rewards["tabu"] == values["islands"][0]["reward"]


def test_a_renamed_field_of_a_saved_tuple_is_an_error():
    island = evolve(algorithm("tabu", read_shop("demo")), 100)
    older = {name.replace(".patience", ".stamina"): a for name, a in island.state().items()}
    with pytest.raises(ValueError, match="no field 'stamina'"):
        island.restore(older)


def test_a_bandits_evidence_follows_its_arms():
    old, new = (Bandit(arms, memory=1, greed=1, floor=0) for arms in ("abc", "cda"))
    for reward in (1, 2, 3):
        old.choose()
        old.update(reward, 10)
    new.restore(old.state())
    assert new.reward.tolist() == [3, 0, 1] and new.arms[new.arm] == "c"
    assert new.arms[new.choose()] == "d"


def test_a_rules_weights_follow_their_terms():
    old, new = Strategy(2), Strategy(2)
    old.means[:] = np.arange(len(old.terms)) + 1
    old.add(old.means, np.zeros(2), np.arange(2))
    by_term = ("terms", "means", "spreads", "bests", "samples")
    new.restore({n: a[..., :0:-1] if n in by_term else a for n, a in old.state().items()})
    assert equal(new.means[:, 1:], old.means[:, 1:]) and equal(new.samples, new.means)
    assert not new.means[:, 0].any()


def test_a_search_that_is_new_to_a_large_shop_has_nothing_to_catch_up_on():
    portfolio = evolve(algorithm("tabu", read_shop("machine-shop")), 20_000).portfolio
    portfolio = portfolio.searches["large_shop"]
    portfolio.restore({n: a for n, a in portfolio.state().items() if "rules.middle" not in n})
    others = [time for name, time in portfolio.virtual_time.items() if name != "rules.middle"]
    assert portfolio.virtual_time["rules.middle"] == min(others) > 0


def test_the_named_entries_of_saved_arrays_keep_their_places():
    assert (front.SIZE, front.LAST_COVER, front.ADMITTED, front.EVALUATIONS) == (0, 1, 2, 3)
    record = ("MOVES", "BEST_MOVE", "BEST_LENGTH", "BEST_WORKLOAD", "BEST_COST")
    assert [getattr(memory, name) for name in record] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("run", sorted(RUNS))
def test_a_stored_shop_has_its_stored_fingerprint(run):
    stored = json.loads((FIXTURES / run / "run.json").read_text())["instance"]["fingerprint"]
    assert RunFolder(FIXTURES / run).shop().fingerprint == stored


@dataclass(frozen=True, eq=False)
class LaterPlant(Plant):
    deadline: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    operators: int = 0


def test_a_new_field_changes_a_fingerprint_only_once_it_is_used():
    shop = read_shop("machine-shop")
    given = {spec.name: getattr(shop.plant, spec.name) for spec in fields(Plant)}

    def fingerprint(**later):
        return replace(shop, plant=LaterPlant(**given, **later)).fingerprint

    assert fingerprint() == shop.fingerprint == "9b48f57876f11ecf"
    used = [{}, {"operators": 3}, {"operators": 4}, {"deadline": np.array([3])}]
    assert len({fingerprint(**later) for later in used}) == len(used)
