"""The annealing kernel's buffers, with its prices and temperatures in the shop's own units."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.incremental.annealing import Stint, anneal
from solver.algorithms.own.incremental.costs import Guidance, new_costs
from solver.algorithms.own.incremental.relocations import new_moves
from solver.algorithms.own.incremental.timetable import new_timetable
from solver.algorithms.own.limit_prices import LimitPrices
from solver.algorithms.own.search import STEP_EFFORT, timing_effort
from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats, Ints
from solver.jobshop.decode import decode_as_it_is, put_in_order
from solver.model import objectives as goal
from solver.model.features import Feature
from solver.model.objectives import OBJECTIVES

# An anneal is short or long by its timings of the whole schedule, over the operations. These are
# the settings of a short one and of a long one. Costs are in those of a typical move.
_SHORT, _LONG = 2.0, 100.0
_HOTTEST, _COLDEST = (0.02, 1.0), (0.005, 0.03)
_OWN_SHARE, _COMMON_SHARE = (0.3, 0.08), (0.1, 0.001)
_MARGIN, _MOST_CHANGES = (1.0, 3.0), (100, 1000)

_SOFTNESS, _LOOK_AHEAD = 1.0, 4.0  # in mean durations
_WORK_PRICE = 0.05  # of the makespan's, since less work leaves room to shorten it
_LEAST_TIMINGS = 20  # of the whole schedule in a step, of which loading it takes three
_LEAST_STEPS = 8
_MOST_SCORED = 1500  # operations


class Progress(NamedTuple):
    """How far an anneal has come."""

    length: float  # in effort
    done: float  # the share of it that is over
    cursor: int  # the position at which the trials go on


class Annealer(Stateful):
    """Anneals any schedule of the `context`'s shop for a while."""

    _saved = saved_as("limit_prices")

    def __init__(self, context: Context) -> None:
        self.context, shop = context, context.shop
        self.table, self.costs = new_timetable(shop, context.work), new_costs(shop)
        self.moves, self.limit_prices = new_moves(shop), LimitPrices(context)
        self.duration = shop.mean_duration
        self.costs.softness[:] = _SOFTNESS * self.duration
        records = [OBJECTIVES[name] for name in context.objectives]
        self.codes = [record.code for record in records]
        self.is_regular = all(record.is_regular for record in records)
        self.typical = self.limit_prices.typical
        self.timing = 0.33 if Feature.CALENDARS in shop.features else 0.1  # of one operation

    def anneal(
        self,
        genes: Ints,
        slope: Floats,
        progress: Progress,
        limit: int,
        segment: tuple[int, int] | None = None,
    ) -> tuple[float, int]:
        """Anneal for one step, and offer what it finds. Gives the effort, and the next cursor.

        Args:
            genes: The schedule, which is rewritten.
            slope: The weight of each of the run's objectives.
            progress: How far the anneal has come.
            limit: The evaluations that it should not exceed.
            segment: The first position that may change, and the one after the last. Without it,
                the whole sequence is first put in order of start.
        """
        context, price = self.context, self.costs.price
        price[:] = 0
        price[self.codes] = slope
        price[goal.TOTAL_WORKLOAD] += _WORK_PRICE * price[goal.MAKESPAN]
        typical = self.limit_prices.add_to(price, slope)
        (decode_as_it_is if segment else put_in_order)(context.problem, context.work, genes)
        whole = timing_effort(context.shop)
        effort = min(STEP_EFFORT, limit * whole, progress.length / _LEAST_STEPS)
        effort = max(effort, _LEAST_TIMINGS * whole)
        stint = self._stint(typical, progress, effort)
        stint = stint._replace(first=segment[0], stop=segment[1]) if segment else stint
        buffers = self.table, self.costs, self.moves
        cursor = anneal(context.problem, context.work, *buffers, stint, context.front_buffer, genes)
        self.limit_prices.learn()
        return effort + 3 * whole, cursor

    def _stint(self, typical: float, progress: Progress, effort: float) -> Stint:
        shop = self.context.shop
        timings = progress.length / timing_effort(shop) / shop.operations
        length = np.interp(np.log(timings), np.log([_SHORT, _LONG]), [0, 1])

        def setting(ends: tuple[float, float], share: float = length) -> float:
            return float(ends[0] * (ends[1] / ends[0]) ** share)

        # A long anneal ends on the true objective.
        guided = 1 - length * progress.done**2
        own, common = (float(guided * setting(share)) for share in (_OWN_SHARE, _COMMON_SHARE))
        return Stint(
            first=0,
            stop=shop.operations,
            cursor=progress.cursor,
            effort=int(effort / self.timing),
            temperature=typical * setting((setting(_HOTTEST), setting(_COLDEST)), progress.done),
            guidance=Guidance(own, common, int(_LOOK_AHEAD * self.duration)),
            margin=typical * setting(_MARGIN),
            most_changes=int(setting(_MOST_CHANGES)),
            is_regular=self.is_regular,
            scores_each=shop.operations <= _MOST_SCORED,
        )
