"""Longest waits and blocking that no schedule could keep."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from solver.arrays import Ints
from solver.model.calendars.calendar import Calendar
from solver.model.plant import Plant
from solver.model.shop import Shop
from solver.model.sources import Sources, refusal
from solver.model.travel import least_travel
from solver.model.waiting import blocking_options, exceeded_waits, longest_waits, stated_waits

_Spans = tuple[tuple[int, int], ...]  # of moments within a week, with both ends included


def require_keepable(shop: Shop, plant: Plant, sources: Sources) -> None:
    """Refuse what contradicts the waits in a `shop`'s `plant`, with its rows in the `sources`."""
    before, after, lag = shop.arcs

    def rows(arc: int) -> list[str]:
        pair = int(before[arc]), int(after[arc])
        return [sources.links.get(pair, sources.operations.get(pair[0], ""))]

    for arc in np.flatnonzero(stated_waits(shop) < lag).tolist():
        wait, least = (shop.span_text(own[arc]) for own in (stated_waits(shop), lag))
        name = shop.operation_name(before[arc])
        raise refusal(rows(arc), f"the max_wait of {wait} after {name} is below its lag of {least}")
    away = np.pad(least_travel(shop), (0, len(plant.link_lag))) + lag
    for arc in np.flatnonzero((longest_waits(shop) < away) & (shop.route_of[before] == 0)).tolist():
        wait, name = shop.span_text(stated_waits(shop)[arc]), shop.operation_name(before[arc])
        if not plant.is_fixed[after[arc]]:
            raise refusal(
                rows(arc), f"the max_wait of {wait} after {name} leaves no time to travel"
            )
    blockers = shop.operation_of[blocking_options(shop)]
    for arc in np.flatnonzero(shop.may_overlap & np.isin(before, blockers)).tolist():
        name = shop.operation_name(before[arc])
        raise refusal(rows(arc), f"{name} is blocking and has a transfer_batch: give only one")
    for arc in _arcs_into_closed_time(shop, plant):
        raise refusal(
            rows(arc),
            f"no stretch of open time can hold the longest waits that lead to "
            f"{shop.operation_name(after[arc])}: allow a longer max_wait, or longer shifts",
        )


def exceeded_already(shop: Shop) -> Iterator[str]:
    """A warning for each wait in the `shop` that is too long already, before work that is free."""
    assert shop.plant
    before, after, _ = shop.arcs
    for arc in np.flatnonzero(exceeded_waits(shop) & ~shop.plant.is_fixed[after]).tolist():
        wait = shop.span_text(stated_waits(shop)[arc])
        yield (
            f"{shop.step_name(after[arc])} has already waited longer than the max_wait of {wait} "
            f"after {shop.step_name(before[arc])}, and starts as soon as it can"
        )


def _arcs_into_closed_time(shop: Shop, plant: Plant) -> Iterator[int]:
    """Follow the moments of the week at which each step can end, by its machines' shifts alone."""
    week = int(plant.calendar_week.max())
    if not week or plant.overtime is not None or plant.batching:
        return
    before, after, lag = shop.arcs
    waits, whole_week = longest_waits(shop), ((0, week),)
    is_sure = (shop.route_of[before] == 0) & (shop.route_of[after] == 0) & (shop.lot_of.max() == 1)
    is_tied = is_sure & (waits < week) & ~shop.may_overlap & ~plant.is_fixed[before]

    @cache
    def ends_of(calendar: int, duration: int, may_pause: bool, starts: _Spans) -> _Spans:
        return _ends(plant.calendars[calendar], week, duration, may_pause, starts)

    def ends(operation: int, starts: _Spans) -> _Spans:
        may_pause = bool(plant.is_interruptible[operation])
        ways = (
            (plant.calendar_of[shop.option_machine[own]], shop.option_duration[own], may_pause)
            for own in shop.options(operation)
        )
        return _merged([span for way in ways for span in ends_of(*way, starts)])

    reached: dict[int, _Spans] = {}
    for arc in shop.arc_order[is_tied[shop.arc_order]].tolist():
        earlier = reached.get(before[arc]) or ends(before[arc], whole_week)
        starts = _folded([(a + lag[arc], b + waits[arc]) for a, b in earlier], week)
        reached[after[arc]] = ends(after[arc], starts)
        if earlier and not reached[after[arc]]:
            yield arc


def _ends(calendar: Calendar, week: int, duration: int, may_pause: bool, starts: _Spans) -> _Spans:
    """When work of a `duration` can end on a `calendar`, if it begins within the `starts`."""
    if not calendar.week or not duration or (duration >= week and not may_pause):
        return _folded([(a + duration, b + duration) for a, b in starts], week)
    shifts: Ints = np.vstack([calendar.shifts + k * week for k in range(-1, 3)])
    stretches = _merged([(a, b) for a, b in shifts.tolist()])
    weekly = Calendar(week, calendar.shifts, np.zeros((0, 2), np.int64))
    ends = []
    for opens, closes in stretches:
        for a, b in starts:
            first, last = max(a, opens), min(b, closes - (1 if may_pause else duration))
            if first <= last:
                done = weekly.open_until(np.array([first, last])) + duration
                soonest, latest = (weekly.clock_at(done - 1) + 1).tolist()
                ends += _open_parts(weekly, soonest, latest)
    return _folded(ends, week)


def _open_parts(calendar: Calendar, first: int, last: int) -> list[tuple[int, int]]:
    weeks = range(first // calendar.week - 1, last // calendar.week + 1)
    shifts = np.vstack([calendar.shifts + k * calendar.week for k in weeks]).tolist()
    return [(max(a + 1, first), min(b, last)) for a, b in shifts if a < last and b >= first]


def _folded(spans: list[tuple[int, int]], week: int) -> _Spans:
    """The same `spans`, within the first `week`."""
    begun = [(a % week, a % week + min(b - a, week)) for a, b in spans]
    return _merged(
        [(a, min(b, week)) for a, b in begun] + [(0, b - week) for _, b in begun if b >= week]
    )


def _merged(spans: list[tuple[int, int]]) -> _Spans:
    merged: list[tuple[int, int]] = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1]:
            first, last = merged[-1][0], max(merged.pop()[1], last)
        merged.append((int(first), int(last)))
    return tuple(merged)
