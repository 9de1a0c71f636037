"""Dispatching rules as vectors that can be mixed and tuned, and the classic ones to start from."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.limit_prices import LimitPrices
from solver.algorithms.own.rules.dispatch import dispatch
from solver.algorithms.own.rules.queues import new_queues
from solver.algorithms.own.rules.terms import Rule
from solver.arrays import Floats, Ints
from solver.model.features import Feature
from solver.model.schedule import gene_count

# What counts as a small weight of each term. A vector holds arcsinh(weight / this), so that one
# step changes a large weight by a factor, and can take a small one through zero.
_SMALL = Rule(
    weight=0.5, little_left=0.5, short=0.2, much_left=0.1, slack=0.05, overdue=0.005, lead=1,
    hopeless=0.3, slow=1, waste=1, cost=0.5, batch=1, crowd=0.01, bottleneck=0.05,
    route_duration=0.5, route_setup=0.5, route_cost=0.5, route_away=0.2,
    shortlist=0.01, full_batch=1, batch_wait=0.3,
    patience=0.03, as_planned=0.3, behind=0.02, moved=0.5, route_moved=0.5,
)  # fmt: skip
_PER_MEAN_DURATION = (
    "much_left",
    "slack",
    "overdue",
    "slow",
    "waste",
    "batch",
    "crowd",
    "bottleneck",
    "behind",
)
_COMMON = dict.fromkeys(Rule._fields, 0.0) | {
    "slow": 2,
    "waste": 8,
    "route_setup": 2,
    "route_away": 0.5,
    "full_batch": 1,
    "batch_wait": 0.3,
}
_KEPT_SAVING = 0.8  # of the effort for an operation, where no rule has to choose it
_NO_DELAY = {"waste": 1000.0, "slow": 100.0}
_CLASSIC_RULES: dict[str, dict[str, float]] = {
    "apparent tardiness cost": {
        "weight": 1.2,
        "little_left": 0.5,
        "short": 0.2,
        "much_left": -0.1,
        "slack": 0.4,
        "lead": 2,
        "crowd": 0.02,
    },
    "the same, for a crowded shop": {
        "weight": 1.7,
        "little_left": -0.4,
        "short": 0.2,
        "much_left": -0.35,
        "slack": 0.5,
        "lead": 2,
        "slow": 1.6,
        "batch": 0.5,
        "crowd": 0.04,
        "bottleneck": -0.1,
        "route_setup": 5,
    },
    "most work left": {"much_left": 0.3, "waste": 10, "slow": 5, "crowd": 0.02},
    "least weighted work left": {"weight": 1, "little_left": 0.8, "short": 0.2, "waste": 5},
    "least slack": {"slack": 1, "overdue": 1, "lead": 1.2, "waste": 20},
    "savable jobs first": {"weight": 1, "little_left": 1, "slack": 0.3, "lead": 2, "hopeless": 5},
    "cheapest setup": {"much_left": 0.1, "cost": 20, "route_cost": 10},
    "shortest setup": {"much_left": 0.1, "waste": 50, "route_setup": 30, "batch": 10},
    "fastest machine": {"much_left": 0.3, "slow": 100, "route_duration": 10_000},
    "earliest due date": _NO_DELAY | {"slack": 1, "overdue": 1},
    "shortest weighted duration": _NO_DELAY | {"weight": 1, "short": 1},
    "most work left, without delay": _NO_DELAY | {"much_left": 1},
    "latest start": {"much_left": 1, "waste": 1},
}
_KEEPING_THE_PLAN = {"as_planned": 1.0, "slow": 0.5, "moved": 5.0, "route_moved": 5.0}
_PLAN_RULES: dict[str, dict[str, float]] = {
    "in the planned order": _KEEPING_THE_PLAN | {"behind": 1, "moved": 100, "route_moved": 100},
    "short work first": _KEEPING_THE_PLAN | {"short": 1, "behind": 0.05},
    "heavy jobs first": _KEEPING_THE_PLAN | {"weight": 1, "short": 0.5, "behind": 0.05},
    "urgent work first": _CLASSIC_RULES["apparent tardiness cost"] | {"moved": 1, "route_moved": 1},
}
_GATHERING = {"much_left": 0.1, "slow": 0, "cost": 2, "batch": 10, "route_cost": 10}
_PATIENT_RULES: dict[str, dict[str, float]] = {
    "a short wait for the family": _GATHERING | {"patience": 4},
    "a long wait for the family": _GATHERING | {"patience": 16},
    "the fewest setups": {"waste": 1, "cost": 20, "route_cost": 100, "patience": 64},
}
CLASSIC_VECTORS, PATIENT_VECTORS, PLAN_VECTORS = (
    np.arcsinh(np.array([Rule(**_COMMON | terms) for terms in rules.values()]) / _SMALL)
    for rules in (_CLASSIC_RULES, _PATIENT_RULES, _PLAN_RULES)
)


class Dispatcher:
    """Turns a rule's vector into weights in the shop's own units, and runs the rule."""

    def __init__(self, context: Context) -> None:
        self.context, shop = context, context.shop
        self.queues, self.genes = new_queues(shop), np.zeros(gene_count(shop), np.int32)
        self.limit_prices, duration = LimitPrices(context), shop.mean_duration
        cost = float(shop.setup_cost.sum() / max(np.count_nonzero(shop.setup_cost), 1)) or 1.0
        units = dict.fromkeys(Rule._fields, 1.0) | dict.fromkeys(_PER_MEAN_DURATION, 1 / duration)
        units |= {"cost": 1 / cost, "route_cost": duration / cost, "route_away": duration}
        units |= {"batch_wait": duration, "route_moved": duration, "patience": duration / cost}
        if not shop.has_plan:
            units["behind"] = 0
        self.scale = np.multiply(_SMALL, Rule(**units))
        # Calendars double the time. Resources do so again, and more where they have hours too.
        self.slowdown = 2 if shop.plant else 1
        if shop.is_rich:
            self.slowdown = 10 if Feature.CALENDARS in shop.features else 4

    def run(self, vector: Floats, kept: int = 0) -> tuple[float, Ints]:
        """Build the schedule of a rule's `vector` in `genes`. Gives the effort, and its point.

        In a rich plant, the rule can go on from so many positions of `genes` that are `kept`.
        """
        context, point = self.context, self.context.blank_points(1)[0]
        rule = Rule(*(np.sinh(vector.clip(-15, 15)) * self.scale).tolist())
        weighed = dispatch(
            context.problem,
            context.work,
            self.queues,
            rule,
            context.front_buffer,
            self.genes,
            kept,
            point,
        )
        operations = context.shop.operations - _KEPT_SAVING * kept
        return self.slowdown * (
            50 + 0.15 * operations + 0.007 * weighed
        ), self.limit_prices.softened(point)
