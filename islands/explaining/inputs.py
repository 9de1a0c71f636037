"""What differs between the inputs of two shops, in sentences. All is matched by its name."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from islands.explaining.facts import Scale, begun_steps, facts_of, scale_of
from solver.arrays import Floats
from solver.errors import some_of
from solver.model.building.draft import Draft
from solver.model.calendars.calendar import Calendar
from solver.model.shop import Shop

_TOLD_ONE_BY_ONE, _MOST_NAMED = 3, 6


def changes_between(old: Shop, new: Shop, horizon: float) -> list[str]:
    """A sentence for each kind of change from an `old` shop to a `new`, up to its `horizon`."""
    machines = set(old.machine_names) & set(new.machine_names)
    begun = begun_steps(old) | begun_steps(new)
    before, after = (
        facts_of(shop, scale_of(shop, new.clock), machines, begun) for shop in (old, new)
    )
    found = [
        *_new_and_gone(old, new),
        *(text for topic in after for text in _changed(topic, before.get(topic, {}), after[topic])),
        *_changed_hours(old, new, horizon),
    ]
    if not found and old.fingerprint != new.fingerprint:
        return ["Only the way in which the shop is written, or the plan that it starts from."]
    return found


def _new_and_gone(old: Shop, new: Shop) -> Iterator[str]:
    def names(shop: Shop) -> tuple[tuple[str, ...], ...]:
        return shop.job_names, shop.machine_names, shop.resources.names if shop.resources else ()

    for kind, was, now in zip(
        ("order", "machine", "resource"), names(old), names(new), strict=True
    ):
        for verb, these, others in (("New", now, set(was)), ("Gone", was, set(now))):
            if own := [name for name in these if name not in others]:
                yield f"{verb}: {kind}{'s' * (len(own) > 1)} {some_of(own, _MOST_NAMED)}."


def _changed(topic: str, before: dict[str, Any], after: dict[str, Any]) -> Iterator[str]:
    names = [name for name in after if before.get(name, after[name]) != after[name]]
    are_texts = all(isinstance(side[name], str) for name in names for side in (before, after))
    if len(names) > _TOLD_ONE_BY_ONE or not are_texts:
        yield f"{topic} of {some_of(names, _MOST_NAMED)}."
        return
    for name in names:
        yield f"{topic}{f' of {name}' * bool(name)}: {before[name]} → {after[name]}."


def _changed_hours(old: Shop, new: Shop, horizon: float) -> Iterator[str]:
    clock, was, now = new.clock, _calendars(old), _calendars(new)
    scales = [scale_of(shop, clock) for shop in (old, new)]
    span = max(scales[0].offset, 0), horizon
    pairs: dict[tuple[Calendar, Calendar], list[str]] = {}
    for name in (name for name in now if name in was):
        pairs.setdefault((was[name], now[name]), []).append(name)
    told: dict[str, list[str]] = {}
    for calendars, names in pairs.items():
        sides = [_open_edges(*own, *span) for own in zip(calendars, scales, strict=True)]
        edges = np.unique(np.concatenate(sides))
        was_open, is_open = (np.searchsorted(own, edges[:-1], "right") % 2 for own in sides)
        parts = [
            f"{verb} for {clock.span_words(np.diff(edges)[rows].sum(), in_hours=True)} more, "
            f"first at {clock.moment_words(edges[:-1][rows][0])}"
            for verb, rows in (("open", is_open > was_open), ("closed", is_open < was_open))
            if rows.any()
        ]
        if parts:
            told.setdefault("; ".join(parts), []).extend(names)
    return (f"Hours of {some_of(names, _MOST_NAMED)}: {text}." for text, names in told.items())


def _calendars(shop: Shop) -> dict[str, Calendar]:
    plant = Draft(shop).plant
    calendars = {name: plant.calendar(own) for own, name in enumerate(shop.machine_names)}
    if resources := shop.resources:
        for name, kind in zip(resources.names, resources.availability_of, strict=True):
            calendars[name] = resources.availabilities[kind].calendar
    return calendars


def _open_edges(calendar: Calendar, scale: Scale, first: float, last: float) -> Floats:
    stop = max(int((last - scale.offset) / scale.per_tick) + 2, 1)
    return scale.moments(calendar.open_spans(stop).ravel()).clip(first, max(last, first))
