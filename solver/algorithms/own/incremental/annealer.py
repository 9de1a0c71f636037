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
from solver.model.features import Feature
from solver.model.objectives import objective_of, opaque_among
from solver.model.shop import Shop
from solver.model.terms import typical_change

# An anneal is short or long by its timings of the whole schedule, over the operations. These are
# the settings of a short one and of a long one. Costs are in those of a typical move.
_SHORT, _LONG = 2.0, 100.0
_HOTTEST, _COLDEST = (0.02, 1.0), (0.005, 0.03)
_OWN_SHARE, _COMMON_SHARE = (0.3, 0.08), (0.1, 0.001)
_MARGIN, _MOST_CHANGES = (1.0, 3.0), (100, 1000)

_SOFTNESS, _LOOK_AHEAD = 1.0, 4.0  # in mean durations
_WORK_PRICE = 0.05  # of the makespan's, since less work leaves room to shorten it
# A move that changes trips costs several times as much as others, so a long anneal is that much
# hotter. Earlier steps then guide it less, and the time that vehicles drive does instead.
_WITH_VEHICLES = 5.0
LEAST_TIMINGS = 20  # of the whole schedule in a step, of which loading it takes three
_LEAST_STEPS = 8
_LEAST_OFF_PATH, _LEAST_ON_PATHS = 0.05, 0.01
_WITH_WAITS = (20, 0.2)
_MOST_SCORED = 1500  # operations
_FAULT = 1000  # in typical moves


class Progress(NamedTuple):
    """How far an anneal has come."""

    length: float  # in effort
    done: float  # the share of it that is over
    cursor: int  # the position at which the trials go on


class _Heat(NamedTuple):
    temperature: float  # in typical moves, as is the margin
    own_share: float
    common_share: float
    margin: float
    most_changes: int


class Annealer(Stateful):
    """Anneals any schedule of the `context`'s shop for a while."""

    _saved = saved_as("limit_prices")

    def __init__(self, context: Context) -> None:
        self.context, shop = context, context.shop
        self.table, self.moves = new_timetable(shop, context.work), new_moves(shop)
        self.best = np.zeros_like(self.table.genes)
        self.duration, self.limit_prices = shop.mean_duration, LimitPrices(context)
        self.costs = new_costs(context.problem, _SOFTNESS * self.duration)
        self.is_regular = all(objective_of(shop, name).is_regular for name in context.objectives)
        self.work_price = _WORK_PRICE * (np.array(context.objectives) == "makespan")
        self.typical_on_paths = np.array([_on_paths(shop, name) for name in context.objectives])
        is_opaque = opaque_among(shop, context.objectives)
        self.scores_each = shop.operations <= _MOST_SCORED and not is_opaque
        # Ties make a move's effects go further, and critical paths do not follow them.
        self.reach, self.least_off_path = _WITH_WAITS if shop.has_waits else (1, _LEAST_OFF_PATH)
        self.timing = 0.1 if shop.is_rich else 0.045  # of one operation
        self.timing *= 3.3 if Feature.CALENDARS in shop.features else 1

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
        whole = timing_effort(self.context.shop)
        effort = min(STEP_EFFORT, limit * whole, progress.length / _LEAST_STEPS)
        effort = max(effort, LEAST_TIMINGS * whole)
        timings = progress.length / whole / self.context.shop.operations
        length = np.interp(np.log(timings), np.log([_SHORT, _LONG]), [0, 1])

        def setting(ends: tuple[float, float], share: float = length) -> float:
            return float(ends[0] * (ends[1] / ends[0]) ** share)

        guided = 1 - length * progress.done**2  # A long anneal ends on the true objective.
        own, common = (float(guided * setting(share)) for share in (_OWN_SHARE, _COMMON_SHARE))
        temperature = setting((setting(_HOTTEST), setting(_COLDEST)), progress.done)
        scale = setting((1, _WITH_VEHICLES if self.context.shop.vehicle_names else 1))
        margin, most_changes = scale * setting(_MARGIN), int(setting(_MOST_CHANGES))
        heat = _Heat(scale * temperature, own / scale, common, margin, most_changes)
        return effort + 3 * whole, self._run(genes, slope, heat, effort, progress.cursor, segment)

    def polish(self, genes: Ints, slope: Floats, temperature: float, effort: float) -> None:
        """Anneal briefly, and rewrite the `genes` as the best that it meets.

        Args:
            genes: The schedule.
            slope: The weight of each of the run's objectives.
            temperature: In typical moves. The guidance of earlier steps fades with it.
            effort: How long to anneal.
        """
        heat = _Heat(temperature, temperature, 0.0, _MARGIN[-1], _MOST_CHANGES[-1])
        self._run(genes, slope, heat, effort)
        genes[:] = self.best

    def rehearse(self) -> None:
        """Reach the kernel, on a tiny shop."""
        slope = np.ones(len(self.context.objectives))
        self.anneal(self.context.front.genes[0].copy(), slope, Progress(1.0, 0.0, 0), 1)

    def _set_prices(self, slope: Floats) -> float:
        """Price all by the objectives' weights in `slope`. Gives the cost of a typical move."""
        typical = self.limit_prices.set_prices(self.costs.price, slope)
        self.costs.of_work[:] = slope @ self.work_price
        vehicles = max(len(self.context.shop.vehicle_names), 1)
        self.costs.of_driving[:] = typical / self.duration / vehicles
        self.costs.of_fault[:] = _FAULT * (typical or 1)
        return typical

    def _run(
        self,
        genes: Ints,
        slope: Floats,
        heat: _Heat,
        effort: float,
        cursor: int = 0,
        segment: tuple[int, int] | None = None,
    ) -> int:
        context, count = self.context, self.context.shop.operations
        typical = self._set_prices(slope)
        on_paths = (slope @ self.typical_on_paths) / (typical or 1)
        (decode_as_it_is if segment else put_in_order)(context.problem, context.work, genes)
        stint = Stint(
            *(segment or (0, count)),
            cursor=cursor,
            effort=int(effort / self.timing),
            temperature=typical * heat.temperature,
            guidance=Guidance(heat.own_share, heat.common_share, int(_LOOK_AHEAD * self.duration)),
            margin=typical * heat.margin,
            # The cost of setups or loads shows at once, so few trials go far, and those gain most.
            most_changes=int(heat.most_changes / max(on_paths, _LEAST_ON_PATHS) * self.reach),
            is_regular=self.is_regular,
            off_path_odds=float(1 + self.least_off_path - on_paths),
            scores_each=self.scores_each,
        )
        buffers = context.problem, context.work, self.table, self.costs, self.moves
        cursor = anneal(*buffers, stint, context.front_buffer, genes, self.best)
        self.limit_prices.learn()
        return cursor


def _on_paths(shop: Shop, objective: str) -> float:
    """The part of an `objective`'s typical change that only critical paths can gain."""
    terms = objective_of(shop, objective).terms(shop)
    return sum(
        factor * typical_change(shop, own) for factor, own in terms if own.rewards_early_ends
    )
