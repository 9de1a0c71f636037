"""A schedule as a Gantt chart in SVG, for papers and slides."""

import colorsys
from collections.abc import Mapping
from datetime import datetime, time, timedelta

import numpy as np

from islands.drawing.svg import ALERT, INK, SOFT, Picture, Scale
from islands.overview import (
    can_be_late,
    closed_spans,
    machine_order,
    staffed_setup_spans,
    stripes,
    teardown_spans,
    title_of,
    wanted_by,
)
from solver.arrays import Ints
from solver.model.features import Feature
from solver.model.limits import NO_TIME
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify import completions
from solver.model.verify.queues import batch_leaders, changeovers
from solver.model.verify.trips import trips_of
from solver.model.verify.waits import leaves_of

_WIDTH, _LANE, _LETTER, _TOP = 1200, 24, 6.2, 36
_HOURS_APART = (1, 2, 3, 6, 12, 24, 48, *(168 * 2**power for power in range(30)))
_MOST_NAME = 30
_GREY = "#98a2b3"


def gantt_picture(shop: Shop, schedule: Schedule, values: Mapping[str, float]) -> str:
    """Draw a `schedule` of the `shop`, under a heading with its objectives' `values`."""
    order = machine_order(shop)
    names = [shop.machine_names[machine] for machine in order] + list(shop.vehicle_names)
    names = [name[:_MOST_NAME] for name in names]
    bottom, horizon = _TOP + _LANE * len(names), max(int(schedule.end.max()), 1)
    picture = Picture(_WIDTH, bottom + 52)
    x = Scale(0, horizon, 20 + 7 * max(map(len, names)), _WIDTH - 36)
    tops = _TOP + _LANE * np.argsort(order)

    def bar(start: int, end: int, top: float, height: float, fill: str, **more: object) -> None:
        left = x(max(start, 0))
        size = {"width": max(x(end) - left, 0.6), "height": height}
        picture.add("rect", x=left, y=float(top), fill=fill, **size, **more)

    picture.text(_heading(shop, values), 12, 16, "start", font_size=14)
    picture.axis_below(x, _time_ticks(shop, x), Scale(0, 1, _TOP, bottom))
    for lane, name in enumerate(names):
        picture.text(name, x.first - 6, _TOP + _LANE * (lane + 0.5), "end")
    closed, calendar_of = closed_spans(shop, horizon)
    setups, labels = changeovers(shop, schedule), []
    leaders, wanted = batch_leaders(shop, schedule), wanted_by(shop, completions(shop, schedule))
    leaves = leaves_of(shop, schedule)
    members, (stripe, stacked) = np.bincount(leaders)[leaders], stripes(shop, schedule)
    staffed, torn_down = (
        np.array(staffed_setup_spans(shop, schedule)),
        teardown_spans(shop, schedule),
    )
    for row, (operation, _, machine, start, end) in enumerate(zip(*schedule[:5], strict=True)):
        job, top = shop.job_of[operation], tops[machine]
        if setups.time[row]:
            begin = _setup_start(closed[calendar_of[machine]], start, setups.time[row])
            begin, done = (begin, start) if staffed[0, row] < 0 else staffed[:, row]
            bar(begin, done, top + 9, _LANE - 18, _GREY)
        if torn_down[0][row] < min(torn_down[1][row], horizon):
            bar(torn_down[0][row], min(torn_down[1][row], horizon), top + 9, _LANE - 18, _GREY)
        height = (_LANE - 4) / stacked[row]
        own_top = top + 2 + height * stripe[row]
        if end >= 0:
            outline = {"stroke": "white", "stroke_width": 0.5} if x(end) - x(start) > 3 else {}
            bar(start, end, own_top, height, _colour(job), **outline)
        if leaves[row] > max(end, 0):
            bar(end, leaves[row], own_top, height, _colour(job), opacity=0.35)
        if NO_TIME != wanted[job] < end:
            thickness = min(3, height / 3)
            bar(max(start, wanted[job]), end, own_top + height - thickness, thickness, ALERT)
        name = shop.job_names[job] if members[row] == 1 else f"{members[row]} jobs"
        has_room = leaders[row] == row and stacked[row] == members[row]
        if has_room and _LETTER * len(name) < x(end) - x(max(start, 0)):
            labels.append((name, x((max(start, 0) + end) / 2), top + _LANE / 2))
    for entry, vehicle, _, _, start, end in zip(*trips_of(shop, schedule), strict=True):
        top, job = _TOP + _LANE * (shop.machines + vehicle), shop.job_of[schedule.operation[entry]]
        bar(start, end, top + 6, _LANE - 12, _colour(job), stroke="white", stroke_width=0.5)
    for machine, top in enumerate(tops):
        for start, end in closed[calendar_of[machine]]:
            bar(start, end, top, _LANE, "#eaecf0", opacity=0.8)
    for name, middle, top in labels:
        picture.text(name, middle, top, font_size=10)
    if shop.plant and 0 <= (now := shop.plant.now) <= horizon:
        picture.add("line", x1=x(now), x2=x(now), y1=_TOP - 4, y2=bottom, stroke=INK)
    picture.text(_legend(shop), 12, bottom + 38, "start", fill=SOFT, font_size=11)
    return str(picture)


def _setup_start(closed: Ints, start: int, setup: int) -> int:
    """Find the latest time at which a setup can begin, counting only open time."""
    for closes, opens in closed[: closed[:, 1].searchsorted(start, "right")][::-1]:
        if opens <= start - setup:
            break
        start, setup = closes, setup - (start - opens)
    return start - setup


def _heading(shop: Shop, values: Mapping[str, float]) -> str:
    parts = (f"{title_of(name).lower()} {value:,.12g}" for name, value in values.items())
    return f"{shop.name}: {', '.join(parts)}"


def _legend(shop: Shop) -> str:
    plant, has_teardown = shop.plant, Feature.TEARDOWN in shop.features
    parts = {
        "Each colour is a job.": True,
        "Thin grey bars are setups.": shop.has_setup_times,
        "After work, they are its teardown.": shop.has_setup_times and has_teardown,
        "Thin grey bars are teardown.": has_teardown and not shop.has_setup_times,
        "A vehicle's bars are its loaded trips.": shop.vehicle_names,
        "Pale bars are finished work that blocks its machine.": Feature.BLOCKING in shop.features,
        "A batch has a stripe for each job.": plant and plant.batching,
        "Red marks late work.": can_be_late(shop),
        "Closed time is shaded, and work pauses in it.": plant and plant.has_calendars,
        "The line is now.": plant and plant.now != NO_TIME,
    }
    return " ".join(text for text, applies in parts.items() if applies)


def _colour(job: int) -> str:
    hue, lightness = (job * 137.508 + 210) % 360 / 360, (0.74, 0.83, 0.68)[job % 3]
    return "#" + bytes(round(255 * c) for c in colorsys.hls_to_rgb(hue, lightness, 0.62)).hex()


def _time_ticks(shop: Shop, x: Scale) -> dict[float, str]:
    per_unit = shop.ticks_per_unit
    if not shop.clock.has_dates:
        ticks = x._replace(high=x.high / per_unit).ticks()
        return {value * per_unit: label for value, label in ticks.items()}
    start, unit = shop.clock.require_dates("the axis needs dates")
    per_hour = 3600 * per_unit / unit
    hours = next(apart for apart in _HOURS_APART if x(apart * per_hour) - x(0) >= 75)
    first = datetime.combine(start, time()) - timedelta(days=start.weekday() * (hours >= 168))
    ticks = {}
    while (tick := (first - start).total_seconds() / 3600 * per_hour) <= x.high:
        if tick >= 0:
            ticks[tick] = f"{first:%H:%M}" if first.hour else f"{first:%a} {first.day} {first:%b}"
        first += timedelta(hours=hours)
    return ticks
