"""Our own flow-shop island: dispatching rules, then iterated greedy beside other searches."""

from collections.abc import Callable

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.flow_shop.beam import BeamSearch
from solver.algorithms.own.flow_shop.blocks import BlockAnnealing
from solver.algorithms.own.flow_shop.iterated_greedy import IteratedGreedy
from solver.algorithms.own.flow_shop.trade_offs import TradeOffBeams
from solver.algorithms.own.portfolio import Portfolio, PortfolioIsland
from solver.algorithms.own.search import Search
from solver.algorithms.own.shares import greedy_shares
from solver.algorithms.state import saved_as
from solver.arrays import Ints
from solver.flowshop.insertion import neh_order
from solver.model.limits import NO_TIME
from solver.model.shop import Shop

_SEARCHES: dict[str, Callable[[Context], Search]] = {
    "insertion": IteratedGreedy,
    "beam": BeamSearch,
    "trade_offs": TradeOffBeams,
    "blocks": BlockAnnealing,
}
_LOOK_AHEADS = (0.5, 2.0, 8.0, 32.0)  # in mean job lengths on one machine
_MOST_RANKINGS = 2000


class FlowShopPortfolio(Portfolio):
    """The searches that suit the shop, behind a few starting orders."""

    _saved = saved_as("is_seeded")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.is_seeded = False
        for name, share in greedy_shares(self.shop, self.objectives).items():
            self.add(name, _SEARCHES[name](context), share)

    def step(self, limit: int) -> float:
        if self.is_seeded:
            return super().step(limit)
        self.context.score(rule_orders(self.shop).astype(np.int32))
        self.is_seeded = True
        return 0.0


class Greedy(PortfolioIsland):
    """The island of a `FlowShopPortfolio`."""

    _saved = saved_as()
    new_portfolio, searches = FlowShopPortfolio, _SEARCHES


def rule_orders(shop: Shop) -> Ints:
    """Order the `shop`'s jobs by size, release, weighted work, due date, family and urgency."""
    work = shop.option_duration.reshape(shop.jobs, -1).sum(axis=1) * shop.sublots + 1e-9
    due = np.where(shop.due == NO_TIME, np.inf, shop.due)
    by_work = work / (shop.weight + 1e-9)
    keys = [(shop.release,), (by_work,), (by_work, shop.release), (due,)]
    keys.append((due, shop.family[shop.job_start[:-1]]))
    orders = [neh_order(shop), *map(np.lexsort, keys)]
    if shop.has_due_dates:
        orders += [_by_tardiness_cost(shop, work, due, ahead) for ahead in _LOOK_AHEADS]
    return np.array(orders)


def _by_tardiness_cost(shop: Shop, work: Ints, due: Ints, look_ahead: float) -> Ints:
    """Order jobs by apparent tardiness cost, with the line taken as one machine.

    In a long order book, several jobs are chosen at a time.
    """
    pace, standing = work / shop.job_start[1], np.log((shop.weight + 1e-9) / work)
    order, waiting, now = [], np.arange(shop.jobs), 0.0
    batch = 1 + shop.jobs**2 // _MOST_RANKINGS**2
    while len(waiting):
        slack = np.maximum(due[waiting] - work[waiting] - now, 0)
        slack += 10 * look_ahead * np.maximum(shop.release[waiting] - now, 0)
        priority = standing[waiting] - slack / (look_ahead * pace.mean())
        chosen = np.argpartition(-priority, min(batch, len(waiting)) - 1)[:batch]
        order.append(waiting[chosen])
        now = max(now, shop.release[order[-1]].min()) + pace[order[-1]].sum()
        waiting = np.delete(waiting, chosen)
    return np.concatenate(order)
