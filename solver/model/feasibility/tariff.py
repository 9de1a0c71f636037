"""A tariff must have a price for all the time that a schedule can use."""

import numpy as np

from solver.model.calendars.calendar import ALWAYS_OPEN
from solver.model.feasibility.bounds import lower_bounds
from solver.model.limits import UNLIMITED
from solver.model.pricing import NO_PRICE
from solver.model.shop import Shop
from solver.model.sources import Sources, refusal

_ADVICE = ". Add rows for that time, or one with no span for the price of all other time"


def require_prices(shop: Shop, sources: Sources) -> None:
    """Refuse a `shop`'s tariff, with its place in the `sources`, if it has a gap in open time.

    One that simply ends is a deadline, and is refused if no schedule can be over by then.
    """
    if not (pricing := shop.pricing) or pricing.tariff is None:
        return
    rows, end = [sources.tariff], pricing.tariff_end
    if shop.is_flow_shop:
        raise refusal(
            rows, "a flow shop cannot have a tariff: leave out `sublots`, or give --shop job"
        )
    calendars = shop.plant.calendars if shop.plant else [ALWAYS_OPEN]
    last = max(int(pricing.tariff[-1, 0]), *(own.settled for own in calendars))
    times, prices = pricing.tariff_until(last + 2 * pricing.week).T
    gaps = np.column_stack([times[:-1], times[1:]])[prices[:-1] == NO_PRICE]
    is_open = sum(np.diff(own.open_until(gaps)).ravel() for own in calendars) > 0
    for start, stop in gaps[is_open][:1]:
        span = f"from {shop.moment_text(start)} to {shop.moment_text(stop)}"
        raise refusal(rows, f"the tariff has a gap {span}{_ADVICE}")
    if end < UNLIMITED and lower_bounds(shop)["makespan"] > end:
        cause = f"the tariff ends at {shop.moment_text(end)}, and no schedule is over by then"
        raise refusal(rows, cause + _ADVICE)
