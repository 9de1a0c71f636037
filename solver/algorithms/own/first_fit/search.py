"""Ever wider beams, forwards and mirrored in turn."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.first_fit.fitting import CHILD, FITS, branch, new_fit
from solver.algorithms.own.search import STEP_EFFORT, Search, timing_effort
from solver.algorithms.state import saved_as
from solver.arrays import Ints, Records
from solver.model.schedule import genes_by

_TASK_EFFORT = 0.012
_GROWTH, _MOST_CELLS = 2, 1_000_000  # of the orders, which each checkpoint holds
_PRICES = (0.7, 1.4)  # of work, over the machines' time that it takes up in the best schedule
_PROPOSALS = 0.01  # of the width


class FirstFitBeam(Search):
    """Keeps the orders that leave the machines least idle, and adds a job to each at a time."""

    _saved = saved_as("width", "is_mirrored", "price", "orders", "cursor", "children", "rate")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.fit, self.is_mirrored = new_fit(self.shop), bool(self.random.integers(2))
        self.width, self.price, self.cursor = 1, 0.0, 0
        self.orders, self.children = np.zeros((0, 0), np.int16), np.zeros(0, CHILD)
        self.rate = 0.0  # the orders that it branches for a unit of effort

    def step(self, limit: int) -> float:
        if not len(self.orders):
            self._begin()
        count = 1 + int(self.rate * min(STEP_EFFORT, limit * timing_effort(self.shop)))
        orders = self.orders[self.cursor : self.cursor + count]
        children, effort = self._branch(orders)
        children["parent"] += self.cursor
        self.children, self.rate = np.append(self.children, children), len(orders) / effort
        self.cursor += len(orders)
        if len(self.children) > 3 * self.width or self.cursor == len(self.orders):
            self._prune()
        return effort + (self._descend() if self.cursor == len(self.orders) else 0.0)

    def _best_makespan(self) -> int:
        return int(self.context.front.points[:, self.objectives.index("makespan")].min())

    def _begin(self) -> None:
        shop = self.shop
        self.width = max(min(self.width * _GROWTH, _MOST_CELLS // shop.jobs), 1)
        self.is_mirrored = not (self.is_mirrored or shop.release.any())
        usual = min(self._best_makespan() / max(shop.shortest_duration.sum(), 1), 1) * shop.machines
        self.price, self.orders = usual * self.between(*_PRICES), np.zeros((1, 0), np.int16)

    def _branch(self, orders: Ints) -> tuple[Records, float]:
        children = np.zeros(FITS * len(orders) * (self.shop.jobs - orders.shape[1]), CHILD)
        count, tasks = branch(
            self.problem, self.fit, orders, self.is_mirrored, self.price, children
        )
        return children[:count], 50 + _TASK_EFFORT * tasks

    def _prune(self) -> None:
        guides, keys = self.children["guide"], self.children["key"]
        distinct = np.unique(keys, return_index=True)[1]
        self.children = self.children[distinct[np.argsort(guides[distinct])[: self.width]]]

    def _descend(self) -> float:
        """Go on with the children. Those of one parent stay together, as they share its times."""
        children, self.children, self.cursor = self.children, self.children[:0], 0
        is_whole = self.orders.shape[1] + 1 == self.shop.jobs
        children = children if is_whole else children[np.argsort(children["parent"], kind="stable")]
        self.orders = np.column_stack([self.orders[children["parent"]], children["choice"]])
        self.orders = self.orders.astype(np.int16)
        return self._propose() if is_whole else 0.0

    def _propose(self) -> float:
        before, effort = self._best_makespan(), 0.0
        for order in self.orders[: 1 + int(_PROPOSALS * self.width), None]:
            effort += self._branch(order)[1] + timing_effort(self.shop)
            options = self.fit.steps["option"]
            middles = self.fit.steps["start"] + self.shop.option_duration[options] / 2
            genes = genes_by(self.shop, -middles if self.is_mirrored else middles, options)
            self.context.score_with_gaps(genes[None])
        self.orders = self.orders[:0]
        self.note_success(self._best_makespan() < before)
        return effort
