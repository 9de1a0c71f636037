"""Routes, lots and hand-overs while a shop is being laid out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from solver.errors import some_of
from solver.model.building.draft import Draft
from solver.model.description.jobs import Job
from solver.model.description.passes import Copy
from solver.model.resources import Resources


def with_passes_numbered(draft: Draft, jobs: Mapping[str, Job]) -> Draft:
    """The `draft`, in which each operation knows its route, lot and number among its `jobs`'."""
    if not any(job.copies for job in jobs.values()):
        return draft
    copies, routes = list[Copy](), list[int]()
    for job in jobs.values():
        own = job.copies or [Copy(k, "", 1, k + 1) for k in range(len(job.route))]
        names = list(dict.fromkeys(copy.route for copy in own))
        routes += [(names.index(copy.route) + 1) * (len(names) > 1) for copy in own]
        copies += own
    _, labels, lots, numbers = zip(*copies, strict=True)
    shop = replace(
        draft.shop,
        route_labels=labels if any(labels) else (),
        step_numbers=np.array(numbers),
        notes=(*draft.shop.notes, *_notes_on_lots(jobs)),
    )
    route, lot = (
        np.array(routes) if any(routes) else None,
        np.array(lots) if max(lots) > 1 else None,
    )
    return replace(draft, shop=shop).with_plant(route=route, lot=lot)


def _notes_on_lots(jobs: Mapping[str, Job]) -> Iterator[str]:
    if names := [name for name, job in jobs.items() if job.has_too_few_pieces]:
        yield (
            f"job {some_of(names)}: there are fewer pieces than `lots`, so each piece is one. "
            "The default `quantity` is 1"
        )
    if names := [name for name, job in jobs.items() if job.repeats_durations]:
        yield (
            f"job {some_of(names)}: each lot takes a step's whole `duration`. "
            "For a time that lots divide, give a `time_per_piece`"
        )


def with_handovers(draft: Draft, stated: Sequence[bool | None]) -> Draft:
    """The `draft`, whose pools hand over where that is `stated` and their members' hours differ."""
    resources, shop = draft.shop.resources, draft.shop
    assert resources
    if not shop.has_setup_times:
        resources = replace(resources, changeover_needs_of=None)
    matters = np.array([_hours_differ(resources, members) for members in resources.pools])
    hands_over = matters & np.array(stated, bool)
    if silent := [*compress(resources.pool_names, matters & [own is None for own in stated])]:
        note = (
            f"work that one of {some_of(dict.fromkeys(silent))} has begun pauses while that one is "
            "away. If another may take it over, set `handover` to yes; if not, to no"
        )
        draft = replace(draft, shop=replace(shop, notes=(*shop.notes, note)))
    return draft.with_plant(
        resources=replace(resources, hands_over=hands_over if hands_over.any() else None)
    )


def _hours_differ(resources: Resources, members: list[int]) -> bool:
    kinds = np.unique(resources.availability_of[members]).tolist()
    calendars = (resources.availabilities[kind].calendar for kind in kinds)
    hours = {
        (own.shifts.tobytes(), own.downtime.tobytes(), own.overtime.tobytes()) for own in calendars
    }
    return len(hours) > 1
