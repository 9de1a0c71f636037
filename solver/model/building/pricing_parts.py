"""Powers, costs, modes, sites and summed columns while a shop is being built."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.model.calendars.clock import SECONDS_IN, WEEK_SECONDS, Clock, in_units
from solver.model.description.jobs import Option
from solver.model.description.shifts import Shift, Timeline
from solver.model.limits import UNLIMITED, require_within_limit
from solver.model.pricing import NO_PRICE, Pricing
from solver.model.shop import Shop
from solver.model.sources import refusal
from solver.model.units import Exact, common_denominator, to_ticks


class MachineValues(NamedTuple):
    """What a machine draws and costs, and where it stands."""

    power: Exact = 0
    idle_power: Exact = 0
    cost_rate: Exact = 0
    site: str = ""


class Price(NamedTuple):
    """One row of a tariff. With neither a span nor weekly hours, it is for all other time."""

    price: Exact
    span: tuple[Exact, Exact] | None
    hours: Shift | None
    source: str


class PricingParts:
    """Collects them for a shop with this `clock`, whose powers may be in `kilowatts`."""

    def __init__(self, clock: Clock, kilowatts: bool) -> None:
        self._clock, self._kilowatts = clock, kilowatts
        self.machines: dict[int, MachineValues] = {}
        self.tariff: list[Price] = []

    def times(self) -> Iterator[Exact]:
        """Every time that the ticks must be able to hold."""
        return (edge for row in self.tariff for span in self._spans(row) for edge in span)

    def added_to(self, shop: Shop, options: Sequence[Option] | None) -> Shop:
        """Join the parts to a `shop`, whose `options` are given if any says more than its times."""
        machines = [self.machines.get(machine, MachineValues()) for machine in range(shop.machines)]
        sites, site_names = _numbered([own.site for own in machines])
        modes, mode_names = _numbered([own.mode for own in options or ()])
        return replace(
            shop,
            pricing=self._pricing(shop, machines, options or ()),
            site=sites,
            site_names=site_names,
            option_mode=modes,
            mode_names=mode_names,
            **_summed([dict(own.values) for own in options or ()]),
        )

    def _pricing(
        self, shop: Shop, machines: Sequence[MachineValues], options: Sequence[Option]
    ) -> Pricing | None:
        own_powers = {
            index: own.power for index, own in enumerate(options) if own.power is not None
        }
        costs = [own.cost for own in options]
        powers, idle_powers, rates, _ = zip(*machines, strict=True)
        if not (self.tariff or any([*own_powers.values(), *costs, *powers, *idle_powers, *rates])):
            return None
        hour = Fraction(SECONDS_IN["hours"], self._clock.seconds_per_unit) if self._kilowatts else 1
        per_power = (
            common_denominator([*own_powers.values(), *powers, *idle_powers]) * hour.denominator
        )
        per_cost, per_rate = common_denominator(costs), common_denominator(rates)
        power = to_ticks(powers, per_power)[shop.option_machine]
        power[list(own_powers)] = to_ticks(own_powers.values(), per_power)
        return Pricing(
            power=power,
            cost=to_ticks(costs, per_cost) if costs else np.zeros_like(power),
            idle_power=to_ticks(idle_powers, per_power),
            cost_rate=to_ticks(rates, per_rate),
            per_power=per_power,
            per_energy=int(per_power * hour),
            per_cost=per_cost,
            per_rate=per_rate,
            **(self._tariff(shop.ticks_per_unit) if self.tariff else {}),
        )

    def _spans(self, row: Price) -> list[tuple[Exact, Exact]]:
        """In the shop's unit. Those of weekly hours are within the first week."""
        if not row.hours:
            return [row.span] if row.span else []
        start, unit = self._clock.require_dates("a weekly tariff needs dates")
        spans = Timeline(start, unit, 1).seconds_in_week(row.hours)
        return [(in_units(first, unit), in_units(stop, unit)) for first, stop in spans]

    def _tariff(self, per_unit: int) -> dict[str, Any]:
        """Those fields of `Pricing`, with `per_unit` ticks to a unit of time."""
        per_price = common_denominator(row.price for row in self.tariff)
        layers = [
            self._layer([row for row in self.tariff if kind(row)], per_unit, per_price)
            for kind in (lambda r: not (r.span or r.hours), lambda r: r.hours, lambda r: r.span)
        ]
        week = len(layers[1]) and WEEK_SECONDS * per_unit // self._clock.seconds_per_unit
        weeks = -(-max(int(layers[2][:, 1].max(initial=0)), 0) // (week or UNLIMITED)) * bool(week)
        require_within_limit(weeks * len(layers[1]), "stretches of open time")
        later = np.arange(weeks + 1)[:, None, None] * [week, week, 0]
        layers[1] = (layers[1] + later).reshape(-1, 3)
        times = np.unique([0, weeks * week, *np.vstack(layers)[:, :2].clip(0).ravel()])
        times = times[times < ((weeks + 1) * week or UNLIMITED)]
        prices = np.full(len(times), NO_PRICE)
        for starts, ends, own in (layer.T for layer in layers if len(layer)):
            row = np.searchsorted(starts, times, side="right") - 1
            prices = np.where((row >= 0) & (times < ends[row]), own[row], prices)
        is_new = np.append(True, prices[1:] != prices[:-1]) | (times == weeks * week)
        tariff = np.column_stack([times, prices])[is_new]
        return {
            "per_price": per_price,
            "tariff": tariff,
            "repeats_from": weeks * week,
            "week": week,
        }

    def _layer(self, rows: Sequence[Price], per_unit: int, per_price: int) -> Ints:
        """The start, end and price of each span of some `rows`, in order. None may overlap."""
        spans = {
            (*to_ticks(span, per_unit).tolist(), int(row.price * per_price)): row.source
            for row in rows
            for span in self._spans(row) or [(0, UNLIMITED // per_unit + 1)]
            if span[0] < span[1]
        }
        ordered = sorted(spans)
        for one, other in pairwise(ordered):
            if other[0] < one[1]:
                raise refusal([spans[one], spans[other]], "two spans of the tariff overlap")
        return np.array(ordered, np.int64).reshape(-1, 3)


def _numbered(names: Sequence[str]) -> tuple[Ints | None, tuple[str, ...]]:
    """Each of the `names` by its number from 1, or 0 if it is empty; and the distinct ones."""
    numbers = {name: number for number, name in enumerate(sorted({"", *names}))}
    return np.array([numbers[name] for name in names]) if any(names) else None, (*numbers,)[1:]


def _summed(rows: Sequence[Mapping[str, Exact]]) -> dict[str, Any]:
    """Those fields of a shop whose options have these `rows` of values."""
    if not (names := tuple(sorted({name for row in rows for name in row}))):
        return {}
    columns = [[row.get(name, 0) for row in rows] for name in names]
    ticks = tuple(map(common_denominator, columns))
    summed = np.column_stack(list(map(to_ticks, columns, ticks)))
    return {"summed": summed, "summed_names": names, "summed_ticks": ticks}
