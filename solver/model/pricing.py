"""What a shop's work draws and costs, and the price of energy over time."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from solver.arrays import Ints
from solver.model.columns import MACHINE, OPTION, SPAN, START, Column
from solver.model.limits import NO_TIME, UNLIMITED

NO_PRICE = NO_TIME


@dataclass(frozen=True, eq=False)
class Pricing:
    """Each amount is in ticks of its own, of which its field `per_…` make the user's unit."""

    power: Annotated[Ints, Column(OPTION)]
    cost: Annotated[Ints, Column(OPTION)]
    idle_power: Annotated[Ints, Column(MACHINE, blank=0)]
    cost_rate: Annotated[Ints, Column(MACHINE, blank=0)]  # for a unit of time
    per_power: int
    per_energy: int  # of power for a unit of time, which is not `per_power` where that is in kW
    per_cost: int
    per_rate: int
    per_price: int = 1
    # Rows of a time and the price from then on. The week from `repeats_from` stands for all later.
    tariff: Annotated[Ints | None, Column(kind=START, places=(0,))] = None
    repeats_from: Annotated[int, Column(kind=SPAN)] = 0
    week: Annotated[int, Column(kind=SPAN)] = 0

    @property
    def has_power(self) -> bool:
        return bool(self.power.any() or self.idle_power.any())

    @property
    def has_costs(self) -> bool:
        return bool(self.cost.any() or self.cost_rate.any()) or self.has_bill

    @property
    def has_bill(self) -> bool:
        return self.tariff is not None and self.has_power

    @property
    def prices(self) -> Ints:
        """The price in each row of the tariff, with 0 for none."""
        prices = np.zeros(1, np.int64) if self.tariff is None else self.tariff[:, 1]
        return np.where(prices == NO_PRICE, 0, prices)

    @property
    def tariff_end(self) -> int:
        """The time after which there is never a price, or UNLIMITED."""
        if self.tariff is None or self.week or self.tariff[-1, 1] != NO_PRICE:
            return UNLIMITED
        return int(self.tariff[-1, 0])

    def tariff_until(self, stop: int) -> Ints:
        """The rows of the tariff, with its weeks spelt out, that begin by a `stop`."""
        assert self.tariff is not None
        rows = self.tariff
        if self.week:
            weeks = np.arange(1, max(stop - self.repeats_from, 0) // self.week + 1) * self.week
            later = rows[rows[:, 0] >= self.repeats_from] + weeks[:, None, None] * [1, 0]
            rows = np.vstack([rows, later.reshape(-1, 2)])
        return rows[rows[:, 0] <= stop]
