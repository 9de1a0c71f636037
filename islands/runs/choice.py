"""The schedule that a run recommends.

Each schedule gets a score from its own figures alone, so no other point of the front can move it.
The score is the logarithm of their product. So 1 % counts the same wherever it is saved, and an
end of the front that gives up much for little scores badly.
"""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from islands.overview import title_of
from solver.arrays import Flags, Floats
from solver.errors import listing
from solver.model.limits import NO_TIME
from solver.model.objectives import OBJECTIVES, objective_of, with_basis
from solver.model.shop import Shop
from solver.model.terms import Basis, Unit, typical_change

RULES = ("recommended", "knee")
PUNCTUALITY = ("total_tardiness", "tardy_jobs", "max_tardiness", "earliness_tardiness")
MOST_ABOVE_LEAST = 1.25  # of punctuality
LATE_JOBS = "late_jobs"
_LEADING = 4  # 1 % of punctuality, the makespan, the cost or a weighted sum is worth 4 % of another
# A far end has so many times the recommended schedule's makespan, or any other of its objectives.
_FAR_IN_MAKESPAN, _FAR = 1.25, 4
_ALWAYS_USEFUL = 10


class Choice:
    """Weighs the `front` of a `shop` in these `objectives`, with its `schedules`.

    Attributes:
        punctuality: The name of the figure that comes first, where there are due dates.
        figures: The objectives, with the late jobs and any tardiness that they lack.
    """

    def __init__(
        self, shop: Shop, objectives: tuple[str, ...], front: pa.Table, schedules: pa.Table
    ) -> None:
        self._shop, self._objectives, self.punctuality = shop, objectives, ""
        self.figures = {name: front[name].to_numpy().astype(float) for name in objectives}
        if shop.has_due_dates:
            self.punctuality = next((n for n in PUNCTUALITY if n in objectives), PUNCTUALITY[0])
            late_jobs, tardiness = _lateness(shop, front, schedules)
            self.figures[LATE_JOBS] = late_jobs
            self.figures.setdefault(self.punctuality, tardiness)

    @cached_property
    def scores(self) -> Floats:
        """Lower is better."""
        own_names = (name for name in self._objectives if name not in OBJECTIVES)
        sums = with_basis(self._shop, own_names, Basis.SEVERAL)
        leading = self.punctuality, "makespan", "cost", "energy_cost", *sums
        powers = dict.fromkeys(leading, _LEADING)
        return np.sum([powers.get(name, 1) * np.log(own) for name, own in self._raised.items()], 0)

    def recommended(self, allowed: Flags | None = None) -> int:
        """The row to recommend, of all or of those that are `allowed`."""
        allowed = np.ones(len(self.scores), bool) if allowed is None else allowed
        if self.punctuality:
            values = self.figures[self.punctuality]
            allowed = allowed & (values <= MOST_ABOVE_LEAST * values[allowed].min())
        return int(np.where(allowed, self.scores, np.inf).argmin())

    def useful(self) -> Flags:
        """Which rows are no far ends."""
        row, are_near = self.recommended(), np.ones(len(self.scores), bool)
        for name in self._objectives:
            factor = _FAR_IN_MAKESPAN if name == "makespan" else _FAR
            are_near &= self._raised[name] <= factor * self._raised[name][row]
        are_near[np.argsort(self.scores, kind="stable")[:_ALWAYS_USEFUL]] = True
        return are_near

    def reason(self) -> str:
        """Why the recommended schedule is, in one sentence."""
        row, lead = self.recommended(), self.punctuality or self._lead_without_due_dates()
        values, name = self.figures[lead], title_of(lead).lower()
        if len(values) == 1:
            return "It is the only one on the front."
        least = int(np.lexsort((self.scores, values))[0])
        if self._raised[lead][row] == self._raised[lead][least]:
            return f"It has the least {name}, and no other saves enough to be worth more."
        gains = [
            _gain(other, own[row], own[least])
            for other, own in self.figures.items()
            if own[row] < own[least]
        ]
        above = _percent(values[row] - values[least], values[least])
        return f"Its {name} is {above} above the least, for {listing(gains)}."

    def _lead_without_due_dates(self) -> str:
        return "makespan" if "makespan" in self._objectives else self._objectives[0]

    @cached_property
    def _raised(self) -> dict[str, Floats]:
        """Each figure plus one operation's worth, or else reaching 0 would be worth any price."""
        shop = self._shop
        time = shop.mean_duration / shop.ticks_per_unit
        weight = max(shop.weight.mean(), 1) / 10**shop.weight_places
        cost = max(shop.setup_cost.sum() / max(np.count_nonzero(shop.setup_cost), 1), 1)
        units = {Unit.TIME: time, Unit.WEIGHTED_TIME: time * weight, Unit.WEIGHT: weight}
        units[Unit.COST] = cost / 10**shop.cost_places
        raised = {}
        for name, own in self.figures.items():
            if name == LATE_JOBS:
                raised[name] = own + 1
            elif (record := objective_of(shop, name)).unit is not Unit.OWN:
                raised[name] = own.clip(0) + units[record.unit]
            elif own.min() < 0 or Basis.FUNCTION in record.bases(shop):
                # Its zero means nothing, so the front's worst counts as twice its best.
                raised[name] = own - own.min() + (np.ptp(own) or 1)
            else:
                raised[name] = own + (typical_change(shop, record) or 1) / record.ticks_per_unit(
                    shop
                )
        return raised


def _lateness(shop: Shop, front: pa.Table, schedules: pa.Table) -> tuple[Floats, Floats]:
    """For each row of the `front`, its number of late jobs and its weighted tardiness."""
    count, jobs = len(front), pa.array(shop.job_names, pa.string())
    row = pc.index_in(schedules["solution"], front["solution"]).fill_null(count).to_numpy()
    cell = row.astype(np.int64) * shop.jobs + pc.index_in(schedules["job"], jobs).to_numpy()
    ends = np.full((count + 1, shop.jobs), -np.inf)
    np.maximum.at(
        ends.reshape(-1), cell, np.round(schedules["end"].to_numpy() * (1.0 * shop.ticks_per_unit))
    )
    late = (ends[:count] - np.where(shop.due == NO_TIME, np.inf, shop.due)).clip(0)
    scale = shop.ticks_per_unit * 10**shop.weight_places
    return np.count_nonzero(late, axis=1).astype(float), late @ shop.weight / scale


def _gain(name: str, value: float, other: float) -> str:
    if name == LATE_JOBS:
        return f"{other - value:,.0f} fewer late order{'s' * bool(other - value > 1)}"
    return f"{_percent(other - value, other)} less {title_of(name).lower()}"


def _percent(part: float, whole: float) -> str:
    share = 100 * part / abs(whole or part)
    digits = 2 if share < 100 else 4
    return f"{np.format_float_positional(share, digits, fractional=False, trim='-')} %"
