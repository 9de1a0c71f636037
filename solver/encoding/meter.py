"""Powers and the tariff, as kernels see them."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Int, Ints, Records, record_type
from solver.jit.decorators import inlined
from solver.model.limits import UNLIMITED
from solver.model.shop import Shop

_MACHINE = record_type(
    [
        ("idle_power", "i8"),
        # While a schedule is being metered:
        ("leader", "i8"),  # of the batch that it is on or comes to next
        ("done", "i8"),  # of that batch, by the time `until`
        ("power", "i8"),
        ("until", "i8"),
    ]
)
_PRICE = record_type([("since", "i8"), ("price", "i8"), ("paid", "i8")])


class Meter(NamedTuple):
    """What a shop draws, and what that costs."""

    power: Ints  # by option
    machines: Records
    tariff: Records  # with what a tick of power has cost before each row. The last only ends it.
    repeats_from: int
    week: int
    cap: Ints  # one: the most that the decoder lets work draw beyond the idle power
    is_on: bool


def new_meter(shop: Shop) -> Meter:
    """Lay out the pricing of a `shop` for kernels."""
    pricing, machines = shop.pricing, np.zeros(shop.machines, _MACHINE)
    tariff, cap = np.zeros(2, _PRICE), np.full(1, UNLIMITED)
    if not (pricing and shop.plant and shop.plant.is_metered):
        return Meter(np.zeros(0, np.int64), machines, tariff, UNLIMITED, 1, cap, False)
    machines["idle_power"], week = pricing.idle_power, pricing.week
    if pricing.tariff is not None:
        tariff = np.zeros(len(pricing.tariff) + 1, _PRICE)
        tariff["since"][:-1], tariff["price"][:-1] = pricing.tariff[:, 0], pricing.prices
    tariff["since"][-1] = pricing.repeats_from + week if week else UNLIMITED
    tariff["paid"][1:] = (np.diff(tariff["since"]) * tariff["price"][:-1]).cumsum()
    repeats_from = pricing.repeats_from if week else UNLIMITED
    weekly = tariff["paid"][-1] - tariff["paid"][tariff["since"] <= repeats_from][-1]
    tariff["price"][-1] = weekly  # for a whole week
    return Meter(pricing.power.copy(), machines, tariff, repeats_from, week or 1, cap, True)


@inlined
def _row_at(meter: Meter, time: Int) -> tuple[Int, Int]:
    """The row of the tariff that holds at a `time`, and after how many repeats of its week."""
    weeks = (time - meter.repeats_from) // meter.week if time >= meter.repeats_from else 0
    row, count = 0, len(meter.tariff) - 1
    while count > 1:
        half = count >> 1
        row += half * (meter.tariff[row + half].since <= time - weeks * meter.week)
        count -= half
    return row, weeks


@inlined
def paid_until(meter: Meter, time: Int) -> Int:
    """What a tick of power costs from 0 to this `time`."""
    row, weeks = _row_at(meter, time)
    own, weekly = meter.tariff[row], meter.tariff[len(meter.tariff) - 1].price
    return weeks * weekly + own.paid + own.price * (time - weeks * meter.week - own.since)


@inlined
def price_span(meter: Meter, time: Int) -> tuple[Int, Int]:
    """Since when and until when the price is what it is at this `time`."""
    row, weeks = _row_at(meter, time)
    skipped = weeks * meter.week
    return meter.tariff[row].since + skipped, meter.tariff[row + 1].since + skipped
