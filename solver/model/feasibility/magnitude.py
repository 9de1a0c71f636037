"""How large a shop's values can get."""

import numpy as np

from solver.errors import InputError
from solver.model.limits import MAX_VALUE, NO_TIME, UNLIMITED, require_within_limit
from solver.model.objectives import objective_of, supported_objectives
from solver.model.shop import Shop
from solver.model.terms import LARGEST_RETURN, METERED, Basis, Objective, Unit


def largest_value(shop: Shop, has_limits: bool) -> int:
    """A value above all that the `shop`'s objectives can take.

    Refuses a shop whose worst schedule would overflow 64 bits or lose a decimal in a float. One
    that `has_limits` needs room for its penalties too.
    """
    horizon = horizon_of(shop, is_in_open_time=False)
    weights = shop.weight, shop.earliness_weight, shop.step_weight, shop.step_earliness_weight
    weighted = sum(own.clip(0).sum(dtype=float) for own in weights if own is not None)
    weighted += shop.operations * 10.0**shop.weight_places * (shop.step_due is not None)
    summed = max(shop.machines, shop.operations * (has_limits or shop.has_plan))
    largest_sum = max(
        horizon * max(weighted, summed),
        shop.tasks * float(shop.setup_cost.max()),
    )
    own = [name for name in supported_objectives(shop) if objective_of(shop, name).unit is Unit.OWN]
    sums = (
        sum(factor * _largest_term(shop, term, horizon, largest_sum) for factor, term in terms)
        for terms in (objective_of(shop, name).terms(shop) for name in own)
    )
    largest_sum = max([largest_sum, *sums])
    if largest_sum > 2.0 ** (56 if has_limits else 62) or (
        shop.ticks_per_unit > 1 and horizon > MAX_VALUE
    ):
        raise InputError(
            "times, weights or costs are too large to add up exactly: "
            "use a larger unit or fewer decimals"
        )
    return 4 * int(largest_sum)


def _largest_term(shop: Shop, term: Objective, horizon: float, usual: float) -> float:
    """As `largest_value` for one `term`, given the `horizon` and the `usual` objectives' bound."""
    if term.basis is Basis.FUNCTION:
        return LARGEST_RETURN
    if term.unit is not Unit.OWN:
        return usual
    if (pricing := shop.pricing) and term.basis in METERED:
        power = shop.machines * float(max(pricing.power.max(), pricing.idle_power.max()))
        return horizon * power * (abs(pricing.prices).max() if term.basis is Basis.BILL else 1)
    slopes = np.abs(term.curve(shop).late).sum(dtype=float)
    return float(slopes * (1 if term.basis is Basis.OPTIONS else horizon))


def horizon_of(shop: Shop, *, is_in_open_time: bool) -> float:
    """A time by which the `shop`'s worst schedule ends, with no pause if it `is_in_open_time`."""
    longest = np.maximum.reduceat(shop.option_duration, shop.option_start[:-1]).astype(float)
    horizon = float(longest @ shop.sublots[shop.job_of]) + shop.tasks * float(shop.setup_time.max())
    if shop.plant and shop.plant.teardown is not None:
        horizon += shop.tasks * float(shop.plant.teardown.max())
    dates = [
        own for own in (shop.release, shop.due, shop.must_end_by, shop.step_due) if own is not None
    ]
    if (pricing := shop.pricing) and pricing.tariff is not None:
        dates.append(pricing.tariff[:, 0] + pricing.week)
        horizon += float(pricing.week) * shop.operations * (not is_in_open_time)
    if pricing and pricing.power.max() * longest.max() * shop.sublots.max() > 2.0**62:
        horizon = UNLIMITED
    if plant := shop.plant:
        weekly = [own for own in plant.all_calendars if own.weekly_work]
        week = max((own.week for own in weekly), default=0)
        least_work = min((own.weekly_work for own in weekly), default=1)
        if weekly and plant.resources and plant.resources.has_calendars:
            # The decoder walks through the stretches that several calendars have in common.
            edges = np.concatenate([own.shifts.ravel() for own in weekly])
            stretches = int(longest.max()) // least_work * max(len(own.shifts) for own in weekly)
            require_within_limit(stretches, "stretches of open time")
            least_work = int(np.gcd.reduce(edges - edges[0]))
        if not is_in_open_time:
            horizon = horizon * max(week / least_work, 1) + float(week) * 2 * shop.operations
        horizon += shop.arcs.lag.sum(dtype=float)
        if transport := plant.transport:
            horizon += 2.0 * shop.operations * transport.time.max() + transport.parked.max(
                initial=0
            )
        if (
            plant.transfer_share is not None
            and longest.max() * plant.transfer_share.max() > 2.0**62
        ):
            horizon = UNLIMITED
        dates += [
            plant.earliest,
            plant.fixed_start,
            plant.fixed_end,
            plant.planned_start,
            np.array([own.settled for own in plant.all_calendars]),
            *(own.downtime for own in plant.all_calendars),
        ]
    return horizon + 1 + max(float(abs(times[times != NO_TIME]).max(initial=0)) for times in dates)
