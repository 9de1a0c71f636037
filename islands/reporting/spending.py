"""The power of a schedule over time, and what its cost is made of, for the report."""

from typing import Any

import numpy as np

from solver.model.objectives import in_user_units
from solver.model.pricing import NO_PRICE, Pricing
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify.queues import changeovers
from solver.model.verify.spending import costs_but_for_energy, power_profile, spending

_MOST_STEPS = 1000


def tariff_data(pricing: Pricing, horizon: int) -> dict[str, Any]:
    """The `pricing`'s tariff up to a `horizon`, as steps."""
    times, prices = pricing.tariff_until(horizon).T.tolist()
    prices = [None if price == NO_PRICE else price / pricing.per_price for price in prices]
    return {"time": [*times, horizon], "price": [*prices, prices[-1]]}


def spending_data(shop: Shop, pricing: Pricing, schedule: Schedule) -> dict[str, Any]:
    """What a `schedule` of a `shop` with this `pricing` draws and costs."""
    setup_cost = int(changeovers(shop, schedule).cost.sum())
    values = {
        n: in_user_units(shop, n, own).item()
        for n, own in spending(shop, schedule, setup_cost).items()
    }
    costs = {
        "energy": values.get("energy_cost", 0),
        **costs_but_for_energy(shop, schedule, setup_cost),
    }
    data: dict[str, Any] = {
        "values": values,
        "costs": {n: float(own) for n, own in costs.items() if own},
    }
    if pricing.has_power:
        times, power = power_profile(shop, schedule)
        if is_averaged := len(times) > _MOST_STEPS:
            energy = np.append(0, (np.diff(times) * power[:-1]).cumsum())
            edges = np.unique(np.linspace(0, times[-1], _MOST_STEPS).round())
            times, power = (
                edges,
                np.append(np.diff(np.interp(edges, times, energy)) / np.diff(edges), 0),
            )
        levels = [float(f"{own:.6g}") for own in power / pricing.per_power]
        data |= {"time": times.tolist(), "power": levels, "isAveraged": is_averaged}
    return data
