"""The power that a schedule draws over time, and what it costs."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver.arrays import Ints
from solver.model.objectives import missing_data, ticks_per_unit
from solver.model.plant import bare_plant
from solver.model.pricing import NO_PRICE, Pricing
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify.holds import Usage
from solver.model.verify.queues import batch_durations, options_of


def power_profile(shop: Shop, schedule: Schedule) -> tuple[Ints, Ints]:
    """The times at which a `schedule`'s power may change, and the `shop`'s power from each on."""
    plant, pricing = shop.plant or bare_plant(shop.operations, shop.machines), shop.pricing
    assert pricing
    usage = Usage(shop if shop.plant else replace(shop, plant=plant), schedule)
    power, last_end = np.zeros(len(usage.leader), np.int64), np.zeros(shop.machines, np.int64)
    np.maximum.at(power, usage.leader, pricing.power[usage.option])
    np.maximum.at(last_end, schedule.machine, schedule.end)
    leader, *at_work = usage.stretches().T
    spans = [np.zeros((1, 2), np.int64), np.column_stack(at_work)]
    draws = [np.zeros(1, np.int64), power[leader] - pricing.idle_power[schedule.machine[leader]]]
    for machine in np.flatnonzero(pricing.idle_power).tolist():
        spans.append(plant.calendar(machine).open_spans(last_end[machine]))
        draws.append(np.full(len(spans[-1]), pricing.idle_power[machine]))
    times, places = np.unique(np.vstack(spans).ravel(), return_inverse=True)
    changes = np.zeros(len(times), np.int64)
    np.add.at(changes, places, (np.concatenate(draws)[:, None] * [1, -1]).ravel())
    return times, changes.cumsum()


def spending(shop: Shop, schedule: Schedule, setup_cost: int) -> dict[str, int]:
    """The `shop`'s objectives of energy and money in a `schedule` that has this `setup_cost`."""
    values: dict[str, Fraction] = {}
    if (pricing := shop.pricing) and pricing.has_power:
        times, power = power_profile(shop, schedule)
        per_energy = pricing.per_energy * shop.ticks_per_unit
        values["energy"] = Fraction(int(np.diff(times) @ power[:-1]), per_energy)
        values["peak_power"] = Fraction(int(power.max()), pricing.per_power)
        if pricing.has_bill:
            bill = int(np.diff(_paid_until(pricing, times)) @ power[:-1])
            values["energy_cost"] = Fraction(bill, per_energy * pricing.per_price)
    parts = costs_but_for_energy(shop, schedule, setup_cost).values()
    values["cost"] = sum(parts, values.get("energy_cost", Fraction(0)))
    names = (name for name in values if not missing_data(shop, name))
    return {name: int(values[name] * ticks_per_unit(shop, name)) for name in names}


def costs_but_for_energy(shop: Shop, schedule: Schedule, setup_cost: int) -> dict[str, Fraction]:
    """What else a `shop`'s `schedule` with this `setup_cost` pays for, in the user's unit."""
    costs = {"setups": Fraction(setup_cost, 10**shop.cost_places)}
    if pricing := shop.pricing:
        options = options_of(shop, schedule)[0]
        work = batch_durations(shop, schedule, options)
        at_rates = int(pricing.cost_rate[schedule.machine] @ work)
        costs["machines"] = Fraction(at_rates, pricing.per_rate * shop.ticks_per_unit)
        chosen = int(pricing.cost[options[schedule.sublot == 0]].sum())
        costs["operations"] = Fraction(chosen, pricing.per_cost)
    return costs


def _paid_until(pricing: Pricing, times: Ints) -> Ints:
    """What a tick of power costs from 0 to each of the `times`."""
    since, prices = pricing.tariff_until(int(times[-1])).T
    prices = np.where(prices == NO_PRICE, 0, prices)
    row = np.searchsorted(since, times, side="right") - 1
    paid = np.append(0, (np.diff(since) * prices[:-1]).cumsum())
    return paid[row] + (times - since[row]) * prices[row]
