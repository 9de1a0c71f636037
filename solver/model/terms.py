"""What an objective is made of: terms, each a sum or a maximum of curves."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.model.shop import Shop

LARGEST_RETURN = 2**48  # of a function, in its ticks


class Unit(Enum):
    """What an objective's value is measured in."""

    TIME = auto()
    WEIGHTED_TIME = auto()
    WEIGHT = auto()
    COST = auto()  # of setups
    OWN = auto()  # as its record says


class Basis(Enum):
    """The part of a schedule that decides an objective's value."""

    LAST_END = auto()
    JOB_ENDS = auto()
    MACHINE_ENDS = auto()  # in open time, less the machines' loads
    JOB_STARTS = auto()
    STARTS = auto()
    ENDS = auto()
    SETUPS = auto()  # all their time, and all their cost
    LOADS = auto()
    OPTIONS = auto()  # each 1 if it is chosen, and else 0
    ENERGY = auto()  # as a meter on the shop's connection shows it, as are the next two
    BILL = auto()
    PEAK = auto()
    FUNCTION = auto()  # all of it, by a user's code
    SEVERAL = auto()  # it only adds up others


METERED = (Basis.ENERGY, Basis.BILL, Basis.PEAK)
OPAQUE = (Basis.PEAK, Basis.FUNCTION)  # Only a whole schedule shows what a move does to these.


class Data(NamedTuple):
    """Something that a shop must have for an objective to mean anything."""

    name: str
    is_in: Callable[[Shop], bool]


class Curve(NamedTuple):
    """What each job, operation or machine adds to an objective, by the value x of its basis.

    That is early · (origin − x) up to the origin, and step + late · (x − origin) beyond it. A field
    is one whole number for all, or one for each. A subject whose origin is NO_TIME adds nothing.
    """

    origin: Any = 0
    early: Any = 0
    late: Any = 0
    step: Any = 0


def linear(slope: Any = 1, origin: Any = 0) -> Curve:
    """A line with this `slope` through an `origin`."""
    return Curve(origin, -np.asarray(slope), slope)


@dataclass(frozen=True)
class Objective:
    """All that the package knows of an objective."""

    unit: Unit
    basis: Basis
    curve: Callable[[Shop], Curve] = lambda _: linear()
    needs: Data | None = None
    is_sum: bool = True  # over jobs, machines or operations; otherwise it is a maximum
    is_regular: bool = True  # holding work back never lowers it
    is_signed: bool = False  # fixed work in the past or in closed time can make it negative
    plus: tuple[tuple[Fraction | int, "Objective"], ...] = ()  # others that it adds, with weights
    holds_back: bool = False  # it lets the search start work later than its order allows
    regular_part: str = ""  # what stands in for it where nothing is held back
    own_ticks: Callable[[Shop], int] = lambda _: 1  # to an OWN unit
    function: str = ""  # the name of the user's

    @property
    def rewards_early_ends(self) -> bool:
        """Whether only a job's earlier end can lower it."""
        return self.is_regular and self.basis in (Basis.LAST_END, Basis.JOB_ENDS)

    def ticks_per_unit(self, shop: Shop) -> int:
        """How many of its ticks make one of the user's units in a `shop`."""
        return lcm(*(share.denominator for share, _ in self._shares(shop)))

    def terms(self, shop: Shop) -> list[tuple[int, "Objective"]]:
        """What it adds up in a `shop`, with the ticks that a tick of each counts for."""
        per_unit = self.ticks_per_unit(shop)
        return [(int(share * per_unit), term) for share, term in self._shares(shop)]

    def bases(self, shop: Shop) -> set[Basis]:
        """Those of its terms in a `shop`."""
        return {term.basis for _, term in self._shares(shop)}

    def _shares(self, shop: Shop) -> list[tuple[Fraction, "Objective"]]:
        """Its terms, with what a tick of each is in the user's unit."""
        per_time, per_weight = shop.ticks_per_unit, 10**shop.weight_places
        per_unit = {
            Unit.TIME: per_time,
            Unit.WEIGHTED_TIME: per_time * per_weight,
            Unit.WEIGHT: per_weight,
            Unit.COST: 10**shop.cost_places,
        }.get(self.unit) or self.own_ticks(shop)
        own = [(Fraction(1, per_unit), replace(self, plus=()))]
        return own * (self.basis is not Basis.SEVERAL) + [
            (weight * share, term)
            for weight, other in self.plus
            if not other.needs or other.needs.is_in(shop)
            for share, term in other._shares(shop)
        ]


def added_up(*plus: tuple[Fraction | int, Objective], needs: Data | None = None) -> Objective:
    """The weighted sum of the objectives in `plus`, which `needs` some data."""
    return Objective(Unit.OWN, Basis.SEVERAL, needs=needs, plus=plus)


def option_amounts(shop: Shop, objective: Objective) -> Floats:
    """What each option of the `shop` adds to the sums in an `objective`, whenever it runs."""
    amounts = np.zeros(len(shop.option_machine))
    for factor, term in objective.terms(shop):
        sign = {Basis.LOADS: 1, Basis.MACHINE_ENDS: -1}.get(term.basis, 0) * term.is_sum
        if term.basis is Basis.OPTIONS:
            amounts += float(factor) * term.curve(shop).late
        elif sign:
            slopes = np.broadcast_to(term.curve(shop).late, shop.machines)[shop.option_machine]
            amounts += float(sign * factor) * slopes * shop.option_duration
    return amounts


def typical_change(shop: Shop, objective: Objective) -> float:
    """About how much one move changes an `objective` of the `shop`."""
    return sum(factor * _typical(shop, term) for factor, term in objective.terms(shop))


def _typical(shop: Shop, term: Objective) -> float:
    basis, duration, pricing = term.basis, shop.mean_duration, shop.pricing
    if basis is Basis.SETUPS:
        setups = shop.setup_cost if term.unit is Unit.COST else shop.setup_time
        return float(setups.sum() / max(np.count_nonzero(setups), 1))
    if basis in (Basis.ENDS, Basis.JOB_STARTS):  # These only come with the jobs' ends.
        return 0.0
    if basis is Basis.FUNCTION:
        return next(own.typical for own in shop.definitions if own.name == term.function)
    if basis is Basis.OPTIONS:
        values = term.curve(shop).late
        least = np.minimum.reduceat(values, shop.option_start[:-1])
        return float(max(abs(least).mean(), 2 * (values - least[shop.operation_of]).mean()) / 5)
    if pricing and basis in METERED:
        power = float(pricing.power.mean() + pricing.idle_power.mean())
        price = float(abs(pricing.prices).mean()) if basis is Basis.BILL else 1
        return power * price * (1 if basis is Basis.PEAK else duration) / 5
    if term.unit is Unit.OWN:
        return float(np.abs(term.curve(shop).late).mean()) * duration / 5
    weight = float(shop.weight.mean())
    return {Unit.WEIGHTED_TIME: weight * duration, Unit.WEIGHT: weight}.get(term.unit, duration / 5)
