"""Annealing a schedule in order of time, judged by the soft length of all its paths."""

from collections.abc import Sequence
from typing import NamedTuple

from solver.model.feasibility.workable import units_that_matter
from solver.model.features import RICH_PLANT, Feature
from solver.model.objectives import objective_of
from solver.model.resources import NONE
from solver.model.shop import Shop

SUPPORTS = RICH_PLANT
FIRST_ROUNDS = 70  # of the first anneal
# For a sum, short anneals in a row gain as much as one long one, and a run may end at any time.
SUM_GROWTH = 1.3
_LEAST_OPERATIONS = 1001
_MOST_HELD, _MOST_UNITS = 16, 100  # Each unit is a lane, and a trial goes over all that are alike.


class Heat(NamedTuple):
    """How freely sweeps move."""

    softness: float  # in mean durations, or in ticks once a kernel has it
    temperature: float  # in units of the softness
    work_price: float  # of a tick more of work, in ticks of path

    def towards(self, last: "Heat", done: float) -> "Heat":
        """The heat on the way to the `last`, once this share of the way is `done`."""
        softness = self.softness * (last.softness / self.softness) ** done
        temperature = self.temperature + done * (last.temperature - self.temperature)
        return Heat(softness, temperature, self.work_price)


# The temperatures are just below where the order melts. The softness does the cooling.
_FIRST, _LAST = Heat(0.35, 0.28, 0.0), Heat(0.1, 0.39, 0.0)
_SUM_SOFTNESS = (0.2, 0.05)  # Sums need less, because their jobs must keep their places.


def most_units_held(shop: Shop) -> int:
    """How many units of resources one of the `shop`'s operations can hold."""
    if not (resources := shop.resources):
        return 0
    return int((resources.need_amount * (resources.need_pool != NONE)).sum(axis=1).max())


def sweepable(shop: Shop, objectives: Sequence[str]) -> list[str]:
    """Those of the `objectives` that sweeps can serve in a `shop`."""
    has_few_units = units_that_matter(shop).max(initial=0) <= _MOST_UNITS
    if not (shop.features <= SUPPORTS and has_few_units and most_units_held(shop) <= _MOST_HELD):
        return []
    return [name for name in objectives if objective_of(shop, name).rewards_early_ends]


def swept_objectives(shop: Shop, objectives: Sequence[str]) -> list[str]:
    """Those of the `objectives` that get long runs of sweeps in this `shop`."""
    is_large = shop.operations >= _LEAST_OPERATIONS
    return sweepable(shop, objectives) if is_large and Feature.BATCHES not in shop.features else []


def cooling(shop: Shop, objective: str, rounds: float, done: float) -> Heat:
    """Give the heat at one moment of a long anneal.

    Softness melts a schedule for a sum, and the more so the more jobs a delay is passed on to.
    So a short anneal of a long order book starts cold.

    Args:
        shop: The instance.
        objective: The objective that the anneal serves.
        rounds: The anneal's length, in rounds over the whole schedule.
        done: The share of it that is over.
    """
    if not objective_of(shop, objective).is_sum:
        return _FIRST.towards(_LAST, done)
    first = min(0.0145 * rounds**0.3 * (6000 / shop.operations) ** 0.65, _SUM_SOFTNESS[0])
    last = min(first / 2.3, _SUM_SOFTNESS[1])
    return _FIRST._replace(softness=first).towards(_LAST._replace(softness=last), done)


def round_effort(shop: Shop) -> float:
    """The effort of one round over all of a `shop`, which is a few sweeps and one exact timing."""
    each = 0.35 if Feature.MACHINE_CHOICE in shop.features else 0.17
    return shop.operations * each * (3 if shop.is_rich else 1.7 if shop.plant else 1)
