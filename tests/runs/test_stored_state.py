"""What users have stored survives: each array, each fingerprint, and a field that is added."""

import json
from collections import Counter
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
FORMAT_2 = sorted(run for run in RUNS if run.startswith("format-2"))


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


@pytest.mark.parametrize("run", FORMAT_2)
def test_every_array_of_format_2_comes_back_from_the_islands(run):
    migrated = RunFolder(FIXTURES / run).latest_state().flatten()[1]
    saved_again = restored(run).flatten()[1]
    for name, array in migrated.items():
        # Rules have gained terms, which come last.
        kept = saved_again[name][..., : array.shape[-1]] if array.ndim else saved_again[name]
        assert equal(
            array, kept if ".strategy." in name or "rules." in name else saved_again[name]
        ), name

    def contents(arrays):
        return Counter((a.dtype.str, a.shape, a.tobytes()) for a in arrays)

    by_position = (".arm", ".turns", "tuning.samples", "tuning.values", "tuning.drawn")
    old = [array for name, array in as_stored(run)[1].items() if not name.endswith(by_position)]
    assert len(old) > 20 and not contents(old) - contents(migrated.values())


@pytest.mark.parametrize(
    ("run", "searches"),
    [
        ("order-book", "r.m w.m s.m r.total_t w.total_t s.total_t r.middle w.middle"),
        ("replanned", "r.m w.m r.setup w.setup r.total_t w.total_t w.plan r.middle w.middle"),
    ],
)
def test_format_2s_turns_go_to_the_searches_that_had_them(run, searches):
    turns = as_stored(f"format-2/{run}")[1]["0/state/campaigns.turns"]
    state = restored(f"format-2/{run}").islands[0].state
    kinds = {"r": "rules", "w": "windows", "s": "sweeps"}
    assert len(set(turns)) == len(turns)
    for short, turn in zip(searches.replace(".m ", ".makespan ").split(), turns, strict=True):
        prefix = f"large_shop.{kinds[short[0]]}{short[1:]}"
        assert [v for n, v in state.items() if n.startswith(prefix) and "virtual" in n] == [turn]


@pytest.mark.parametrize("run", FORMAT_2)
def test_format_2s_bandits_keep_their_arms_and_islands_their_counters(run):
    (values, old), state = as_stored(run), restored(run)
    new = state.flatten()[1]
    for name in (name for name in old if name.endswith(".arm")):
        search = name.removesuffix("arm").replace("campaigns", "large_shop")
        assert np.flatnonzero(new[f"{search}bandit.is_chosen"]).tolist() == [old[name]]
    assert [i.news_seen for i in state.islands] == [i["heard"] for i in values["islands"]]
    assert len(state.islands) and state.evaluations == sum(
        i["evaluations"] for i in values["islands"]
    )


def test_format_1s_tabu_loses_no_state_in_migration():
    (values, stored), state = as_stored("format-1/plant"), restored("format-1/plant")
    old = {name.removeprefix("0/state/"): array for name, array in stored.items()}
    new, active = state.islands[0].state, "makespan" if old["episode"] == 1 else "front"
    same = {
        f"_front.{part}": f"_front.{part}" for part in ("points", "genes", "unsent", "counters")
    }
    same |= {name: name for name in ("_work.rng", "random")}
    for part in ("options", "before", "starts", "scores"):
        same[f"elite.{part}"] = f"makespan.population.elite.members.{part}"
    for name in ("graph.order", "graph.option", "memory.best_genes", "memory.pair_free_at"):
        same[name] = f"{active}.tabu.{name}"
    same |= {name: f"makespan.population.{name}" for name in ("cycle", "first_distance")}
    same |= {"memory.bars": f"{active}.tabu.memory.thresholds", "aim.slope": "front.aim.slope"}
    same |= {"tabu_aim.patience": f"{active}.tabu.aim.patience", "trials_left": "front.trials_left"}
    assert [was for was, now in same.items() if not equal(old[was], new[now])] == []
    assert old["elite.starts"].any() and old["tactic_bandit.reward"].any()

    effort_of_a_move = (len(old["graph.order"]) + 100) / 100
    for was, now in (("tactic_bandit", "front.bandit"), ("guidance_bandit", "makespan.bandit")):
        for part in ("reward", "effort", "debt"):
            assert new[f"{now}.{part}"] == pytest.approx(old[f"{was}.{part}"] * effort_of_a_move)
    assert new["makespan.population.countdown.left"] == 1 - old["children"] / 300
    assert state.rewards["tabu"] == values["islands"][0]["reward"]


def test_format_1s_greedy_loses_no_state_in_migration():
    old, new = as_stored("format-1/line")[1], restored("format-1/line").islands[0].state
    for name in ("current", "current_value", "line.order", "aim.slope", "unvisited", "rounds_left"):
        assert equal(old[f"0/state/{name}"], new[f"insertion.{name}"]), name
    assert (
        equal(old["0/state/_front.genes"], new["_front.genes"])
        and new["insertion.line.order"].any()
    )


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


def test_format_2s_rules_keep_their_unfinished_generation():
    old = within("0/state/seeds.tuning.", as_stored("format-2/order-book")[1])
    new = within("starts.tuning.strategy.", restored("format-2/order-book").islands[0].state)
    assert old["drawn"].any()
    for objective, drawn in enumerate(old["drawn"]):
        rows = new["aims"] == objective
        assert equal(
            new["samples"][rows, :18], old["samples"][objective, :drawn] - old["means"][objective]
        )
        assert equal(new["values"][rows], old["values"][objective, :drawn])


def test_a_search_that_is_new_to_a_large_shop_has_nothing_to_catch_up_on():
    portfolio = evolve(algorithm("tabu", read_shop("machine-shop")), 20_000).searches["large_shop"]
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
