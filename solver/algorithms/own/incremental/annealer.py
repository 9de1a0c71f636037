"""The annealing kernel's buffers, with its prices and temperatures in the shop's own units."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.incremental.annealing import Stint, anneal
from solver.algorithms.own.incremental.costs import new_costs
from solver.algorithms.own.incremental.moves import new_moves
from solver.algorithms.own.incremental.timetable import new_timetable
from solver.algorithms.own.search import STEP_EFFORT, timing_effort
from solver.arrays import Floats, Ints
from solver.jobshop.decode import decode_as_it_is, put_in_order
from solver.model import objectives as goal
from solver.model.features import Feature
from solver.model.objectives import OBJECTIVES, Basis, Objective, Unit

# Temperatures, in the cost of a typical move. A short anneal cannot afford the highest.
_HOTTEST, _COLDEST, _LAPS_FOR_HOTTEST = 0.3, 0.01, 3000
_SOFTNESS = 1.0  # in mean durations
_FLOW_PRICE, _WORK_PRICE = 0.02, 0.05
_LEAST_LAPS = 12  # timings of the whole schedule in a stint, of which loading it takes three
_MOST_SCORED = 1500  # operations
_MOST_CHANGES = 1000


class Annealer:
    """Anneals any schedule of the `context`'s shop for a while. It keeps nothing in between."""

    def __init__(self, context: Context) -> None:
        self.context, shop = context, context.shop
        self.table, self.costs = new_timetable(shop, context.work), new_costs(shop)
        self.moves = new_moves(shop)
        self.duration = max(float(shop.shortest_duration.mean()), 1.0)
        self.costs.softness[:] = _SOFTNESS * self.duration
        records = [OBJECTIVES[name] for name in context.objectives]
        self.codes = [record.code for record in records]
        self.is_regular = all(record.is_regular for record in records)
        self.typical = np.array([self._typical_change(record) for record in records])
        self.timing = 0.15 if Feature.CALENDARS in shop.features else 0.07  # of one operation

    def temperature(self, slope: Floats, length: float, done: float) -> float:
        """For weights in `slope`, when this share is `done` of an anneal with a `length` in effort."""
        laps = length / timing_effort(self.context.shop)
        hottest = _HOTTEST * min(laps / _LAPS_FOR_HOTTEST / 100, 1.0) ** 0.5
        coldest = min(_COLDEST, hottest / 5)
        return float(slope @ self.typical) * hottest * (coldest / hottest) ** done

    def anneal(
        self,
        genes: Ints,
        slope: Floats,
        temperature: float,
        cursor: int,
        limit: int,
        segment: tuple[int, int] | None = None,
    ) -> tuple[float, int]:
        """Anneal for one step, and offer what it finds. Gives the effort, and the next cursor.

        Args:
            genes: The schedule, which is rewritten.
            slope: The weight of each of the run's objectives.
            temperature: As `temperature` gives it.
            cursor: The position at which the trials go on.
            limit: The evaluations that it should not exceed.
            segment: The first position that may change, and the one after the last. Without it,
                the whole sequence is first put in order of start.
        """
        context, shop = self.context, self.context.shop
        self._set_prices(slope)
        (decode_as_it_is if segment else put_in_order)(context.problem, context.work, genes)
        whole = timing_effort(shop)
        effort = max(min(STEP_EFFORT, limit * whole), _LEAST_LAPS * whole)
        stint = Stint(
            *(segment or (0, shop.operations)),
            cursor,
            int(effort / self.timing),
            temperature,
            _MOST_CHANGES,
            self.is_regular,
            shop.operations <= _MOST_SCORED,
        )
        buffers = self.table, self.costs, self.moves
        cursor = anneal(
            context.problem, context.work, *buffers, stint, context.front_buffer, genes
        )[0]
        return effort + 3 * whole, cursor

    def _set_prices(self, slope: Floats) -> None:
        """Lateness and the makespan are flat for most moves, so shorter flows and less work guide."""
        price = self.costs.price
        price[:] = 0
        price[self.codes] = slope
        lateness = price[goal.TOTAL_TARDINESS] + price[goal.TARDY_JOBS] / self.duration
        price[goal.TOTAL_FLOW_TIME] += _FLOW_PRICE * lateness
        price[goal.TOTAL_WORKLOAD] += _WORK_PRICE * price[goal.MAKESPAN]

    def _typical_change(self, objective: Objective) -> float:
        """About how much one move changes an `objective`."""
        shop = self.context.shop
        if objective.basis is Basis.SETUPS:
            setups = shop.setup_cost if objective.unit is Unit.COST else shop.setup_time
            return float(setups.sum() / max(np.count_nonzero(setups), 1))
        weight = float(shop.weight.mean())
        by_unit = {Unit.WEIGHTED_TIME: weight * self.duration, Unit.WEIGHT: weight}
        return by_unit.get(objective.unit, self.duration / 5)
