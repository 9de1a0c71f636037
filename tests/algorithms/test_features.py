"""A constraint that some code does not know of is declined there, and never ignored."""

from dataclasses import fields, replace

import numpy as np
import pytest

import islands
from islands import InputError, Shop, read_shop
from islands.archipelago.portfolio import entry_for
from solver.algorithms import registry
from solver.algorithms.own import shares, sweeps
from solver.algorithms.own.exact.model import ShopModel
from solver.algorithms.own.exact.tasks import Task
from solver.algorithms.parameters import TabuParameters
from solver.flowshop.insertion import new_line
from solver.model.feasibility.bounds import lower_bounds
from solver.model.features import Feature
from solver.model.plant import Plant, bare_plant
from solver.model.verify import objective_values, violations
from solver.model.waiting import for_objectives
from solver.schedules import build_schedules
from tests.costs.shops import priced_shop, shop_for
from tests.logistics.paper import CASES
from tests.plants import random_plant, with_plan
from tests.support import algorithm, folder_of, line_with_setups, shop_of

MADE_UP = "time travel"
SHOPS = {
    "job shop": lambda: read_shop("demo"),
    "full shop": lambda: shop_of(*([{"a": 3 + job, "b": 3 + job}] for job in range(20))),
    "large shop": lambda: shop_of(*([{"a": 1 + job % 7}, {"b": 3}] for job in range(600))),
    "plant": lambda: read_shop("machine-shop"),
    "flow shop": lambda: replace(shop_of(*[[{"a": 2}, {"b": 3}]] * 4), is_flow_shop=True),
    "flow shop with setups": lambda: line_with_setups(1, 5),
}


class StrangeShop(Shop):
    @property
    def features(self):
        return Shop.features.func(self) | {MADE_UP}


def strange(shop):
    return StrangeShop(**{spec.name: getattr(shop, spec.name) for spec in fields(shop)})


@pytest.fixture(params=SHOPS)
def shop(request):
    return SHOPS[request.param]()


class Sampler(islands.Algorithm):
    def step(self, limit):
        self.evaluate(self.random_genes(1))


def test_every_island_declines_it_by_name(shop):
    entries = [*map(registry.built_in, registry.islands_for(shop)), entry_for(Sampler)]
    assert len(entries) > 5 and not entries[-1].objection(shop)
    assert all(f"no {MADE_UP}" in entry.objection(strange(shop)) for entry in entries)
    assert registry.islands_for(strange(shop)) == []
    with pytest.raises(InputError, match=f"no island can run.*{MADE_UP}"):
        islands.solve(strange(shop))


def test_no_search_that_an_island_can_do_without_gets_a_share_of_it():
    def searches(shop, objective):
        if shop.is_flow_shop:
            shortcut = new_line(shop, [objective]).by_tails
            planned = shares.greedy_shares(shop, [objective])
            return {*planned, *["taillard"] * shortcut}
        swept = sweeps.swept_objectives(shop, [objective])
        return {*shares.tabu_shares(shop, [objective], TabuParameters()), *["sweeps"] * len(swept)}

    runs = [(new(), name) for new in SHOPS.values() for name in ("makespan", "total_flow_time")]
    assert set().union(*(searches(*run) for run in runs)) == {
        *("makespan", "levelling", "sums", "large_shop", "sweeps"),
        *("insertion", "beam", "blocks", "taillard"),
    }
    assert not any(searches(strange(shop), objective) - {"large_shop"} for shop, objective in runs)


def test_tabu_runs_on_with_the_searches_that_support_it(monkeypatch):
    monkeypatch.setattr(shares, "TABU_SUPPORTS", shares.TABU_SUPPORTS | {MADE_UP})
    island = algorithm("tabu", strange(SHOPS["large shop"]()), ["makespan"])
    assert island.portfolio.shares == {"large_shop": 1.0}
    assert list(island.portfolio.searches["large_shop"].searches) == [
        "rules.makespan",
        "annealing.makespan",
    ]


def test_no_bound_relies_on_it(shop):
    assert lower_bounds(shop)["makespan"] > 0
    assert set(lower_bounds(strange(shop)).values()) == {0}


def test_with_fixed_work_not_even_zero_is_a_safe_bound():
    builder = islands.ShopBuilder()
    builder.add_job("done", [{"a": 5}])
    builder.add_fixed("done", 1, "a", 0, 2)
    shop = builder.build()
    idle_time = objective_values(shop, build_schedules(shop, np.zeros((1, 2)))[0])["idle_time"]
    assert lower_bounds(strange(shop))["idle_time"] <= idle_time < 0


def test_the_exact_model_the_decoder_and_the_verifier_refuse_it(shop):
    genes = algorithm("nsga2", shop).random_genes(1)
    (schedule,) = build_schedules(shop, genes)
    assert violations(shop, schedule) == []
    with pytest.raises(InputError, match=MADE_UP):
        violations(strange(shop), schedule)
    with pytest.raises(InputError, match="the decoder cannot"):
        build_schedules(strange(shop), genes)
    with pytest.raises(ValueError, match="CP-SAT cannot"):
        ShopModel(strange(shop), Task("makespan", {}, 1))


def test_every_field_of_a_plant_counts_towards_a_feature():
    """A plant with no feature is dropped, so a field that names none would be ignored."""
    through_another = {  # These mean nothing without the field that is named.
        "is_interruptible": "downtime",
        "fixed_end": "fixed_start",
        "planned_end": "planned_start",
        "planned_machine": "planned_start",
        "link_before": "link_lag",
        "link_after": "link_lag",
        "calendar_of": "calendar_week",
        "shifts": "calendar_week",
        "now": "earliest",
        "setup": "transfer_share",
        "overrun": "fixed_start",
        "overtime": "calendar_week",
        "shifts_end": "downtime",
        "status": "fixed_start",
        "may_swap": "blocking",
    }
    bare, rich = bare_plant(1, 1), read_shop("gear-shop").plant
    carried = read_shop(folder_of(**CASES["travel"].tables)).transport
    assert not bare.features
    for name in {spec.name for spec in fields(Plant)} - through_another.keys():
        value = np.array([[0, 1, 2]] if name == "downtime" else [1])
        value = getattr(rich, name) if name in ("resources", "batching") else value
        value = carried if name == "transport" else value
        assert replace(bare, **{name: value}).features, name


def test_every_feature_is_named_by_some_shop():
    shops = [
        *map(read_shop, ["furniture-line", "gear-shop"]),
        for_objectives(read_shop("dairy"), ["time_in_shop"]),
        shop_for(priced_shop(0), ["cost"])[0],
    ]
    shops += [with_plan(random_plant(seed)) for seed in range(9)]
    shops += [read_shop(folder_of(**case.tables)) for case in CASES.values()]
    assert set().union(*(shop.features for shop in shops)) == set(Feature)
