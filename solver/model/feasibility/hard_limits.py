"""Hard limits: deadlines, pinned starts, and upper limits on objectives.

They do not change how a schedule is timed, only how it is scored. One that misses any has the same
value in every objective: the shop's `penalty`, plus the ticks by which it misses them all. So each
schedule within the limits dominates it, and of two outside them the nearer one wins, in any search.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from math import floor, isfinite
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError
from solver.model.feasibility.bounds import earliest_completions, longest_paths, lower_bounds
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.objectives import choose_objectives, ticks_per_unit
from solver.model.shop import Shop
from solver.model.sources import Sources, refusal
from solver.model.units import ticks_text


class Miss(NamedTuple):
    """One limit that a schedule does not keep."""

    ticks: int
    text: str


def with_limits(shop: Shop, limits: Mapping[str, float]) -> Shop:
    """The `shop` with these upper `limits` on objectives, in the user's units."""
    for name, most in limits.items():
        if not isinstance(most, int | float | np.number) or not isfinite(most):
            raise InputError(f"the limit on {name} must be a number, not {most!r}")
    return replace(shop, limits=tuple((name, float(most)) for name, most in limits.items()))


def has_limits(shop: Shop) -> bool:
    """Whether a schedule of the `shop` can miss any hard limit."""
    return bool(shop.limits or (deadlines(shop) < UNLIMITED).any() or len(pinned(shop)[0]))


def objective_limits(shop: Shop) -> dict[str, int]:
    """The most ticks that each limited objective may have in the `shop`."""
    ticks = {name: Fraction(repr(most)) * ticks_per_unit(shop, name) for name, most in shop.limits}
    # A value that was printed from thirds of a tick may lie a hair below them.
    return {
        name: min(max(floor(most + Fraction(1, 10**6)), NO_TIME // 2), UNLIMITED // 2)
        for name, most in ticks.items()
    }


def deadlines(shop: Shop) -> Ints:
    """When each job of the `shop` must be complete, or UNLIMITED."""
    ends = np.full(shop.jobs, shop.pricing.tariff_end if shop.pricing else UNLIMITED)
    if shop.plant and shop.plant.shifts_end != NO_TIME:
        ends = ends.clip(max=shop.plant.shifts_end)
    if shop.must_end_by is not None:
        np.minimum(ends, shop.must_end_by, out=ends, where=shop.must_end_by != NO_TIME)
    return ends


def pinned(shop: Shop) -> tuple[Ints, Ints]:
    """The free operations of the `shop` whose start is pinned, and those starts."""
    if not (plant := shop.plant) or plant.pinned_start is None:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    operations = np.flatnonzero((plant.pinned_start != NO_TIME) & ~plant.is_fixed)
    return operations, plant.pinned_start[operations]


def misses(
    shop: Shop, starts: Ints, completions: Ints, values: Mapping[str, int]
) -> Iterator[Miss]:
    """The limits of a `shop` that are missed by these `starts`, `completions` and `values`.

    The first are by operation, the second by job, and the last by objective. All are ticks.
    """
    for name, most in objective_limits(shop).items():
        if (excess := values.get(name, most) - most) > 0:
            value, limit, by = (
                ticks_text(own, ticks_per_unit(shop, name)) for own in (values[name], most, excess)
            )
            yield Miss(excess, f"{name} is {value}, which is {by} above its limit of {limit}")
    ends = deadlines(shop)
    for job in np.flatnonzero(completions > ends):
        excess, name = int(completions[job] - ends[job]), shop.job_names[job]
        if shop.plant and ends[job] == shop.plant.shifts_end:
            cause = "when dated shifts come to an end, or a downtime begins that has none"
            yield Miss(excess, f"job {name} is not done {cause}")
        elif shop.pricing and ends[job] == shop.pricing.tariff_end:
            when = shop.moment_text(ends[job])
            yield Miss(excess, f"job {name} is not done when the tariff ends, at {when}")
        else:
            due, late = shop.moment_text(ends[job]), shop.span_text(excess)
            yield Miss(excess, f"job {name} must end by {due}, and misses that by {late}")
    for operation, start in zip(*pinned(shop), strict=True):
        if (excess := int(starts[operation] - start)) > 0:
            name, when = shop.step_name(operation), shop.moment_text(start)
            late = shop.span_text(excess)
            yield Miss(excess, f"{name} is pinned to start at {when}, and misses that by {late}")


def require_within_reach(shop: Shop, sources: Sources) -> None:
    """Refuse a limit of the `shop` that a lower bound rules out, with its row in the `sources`."""
    for name, _ in shop.limits:
        choose_objectives(shop, [name])
    heads, bounds = longest_paths(shop)[0], lower_bounds(shop) if shop.limits else {}
    for miss in misses(shop, heads, earliest_completions(shop, heads), bounds):
        operations, starts = pinned(shop)
        rows = [sources.pins.get(own, "") for own in operations[heads[operations] > starts][:1]]
        is_pin = "is pinned" in miss.text
        raise refusal(rows * is_pin, f"no schedule can keep this limit: at best, {miss.text}")


def latest_ends(shop: Shop) -> Ints:
    """When each job of the `shop` must end, by its deadline and the limits on objectives."""
    limits = objective_limits(shop)
    ends = np.minimum(deadlines(shop), limits.get("makespan", UNLIMITED))
    allows_none = 0 in (limits.get("total_tardiness"), limits.get("tardy_jobs"))
    late = np.where(allows_none & (shop.weight > 0), 0, limits.get("max_tardiness", UNLIMITED // 2))
    is_due = (shop.due != NO_TIME) & (late < UNLIMITED // 2)
    return np.where(is_due, np.minimum(ends, shop.due + late), ends)
