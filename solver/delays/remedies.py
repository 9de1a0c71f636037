"""Which changes to a shop are worth a trial, by the causes of its lateness."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.delays import changes
from solver.delays.analysis import Delays
from solver.delays.parts import Cause
from solver.delays.ranking import Ranked
from solver.errors import some_of
from solver.model.calendars.calendar import Calendar, merged
from solver.model.calendars.clock import SECONDS_IN
from solver.model.shop import Shop

_SHIFT_SECONDS = 8 * SECONDS_IN["hours"]
_AT_A_MACHINE = (Cause.MACHINE, Cause.SETUP, Cause.BATCH, Cause.CLOSED)


class Proposal(NamedTuple):
    """A change to try."""

    kind: str  # `overtime`, `machine`, `resource`, `vehicle`, `material` or `priority`
    text: str
    changed_shop: Callable[[], Shop]


def proposals(delays: Delays, causes: Sequence[Ranked], job: int | None) -> Iterator[Proposal]:
    """Different changes for the `causes` in the `delays` of one `job` or all, the worst first."""
    shop, seen = delays.shop, set()
    if job is not None and delays.lateness[job] and delays.end[job] > delays.alone.end[job]:
        text = f"Put {shop.job_names[job]} before all other orders"
        yield Proposal("priority", text, partial(changes.with_priority, shop, job))
    for cause in causes:
        for proposal in _for(delays, cause):
            if (proposal.kind, cause.name) not in seen:
                seen.add((proposal.kind, cause.name))
                yield proposal


def _for(delays: Delays, ranked: Ranked) -> Iterator[Proposal]:
    shop, subjects = delays.shop, ranked.subjects
    if ranked.cause == Cause.MATERIAL:
        yield _earlier_material(delays, np.unique(ranked.rows.job))
    elif ranked.cause == Cause.VEHICLE:
        yield Proposal("vehicle", "One more vehicle", partial(changes.with_one_more_vehicle, shop))
    elif ranked.cause == Cause.RESOURCE and shop.resources and subjects:
        text = f"One more like {shop.resources.names[subjects[0]]}, with the same hours"
        yield Proposal("resource", text, partial(changes.with_one_more_unit, shop, subjects[0]))
        yield from _overtime_of_resource(delays, ranked, subjects[0])
    elif ranked.cause in _AT_A_MACHINE and subjects:
        if not (
            shop.is_flow_shop or ranked.cause == Cause.CLOSED or shop.is_unlimited[subjects[0]]
        ):
            text = f"One more machine like {shop.machine_names[subjects[0]]}"
            yield Proposal("machine", text, partial(changes.with_machine_like, shop, subjects[0]))
        like = [own for own, name in enumerate(shop.machine_groups) if name == ranked.name]
        yield from _overtime_of_machines(delays, ranked, list(dict.fromkeys([*subjects, *like])))


def _earlier_material(delays: Delays, jobs: Ints) -> Proposal:
    shop = delays.shop
    by = np.zeros(shop.jobs, np.int64)
    by[jobs] = np.maximum(delays.lateness, delays.end - delays.alone.end)[jobs]
    names = some_of([shop.job_names[job] for job in jobs[np.argsort(-by[jobs], kind="stable")]])
    most = shop.clock.span_words(by.max() / shop.ticks_per_unit)
    text = f"Material for {names}, up to {most} earlier"
    return Proposal("material", text, partial(changes.with_earlier_material, shop, by))


def _overtime_of_machines(
    delays: Delays, ranked: Ranked, machines: list[int]
) -> Iterator[Proposal]:
    """The operators who work there come in too, if they are on the shift before."""
    shop, schedule = delays.shop, delays.schedule
    is_there = np.isin(schedule.machine, machines)
    if not shop.plant or not (
        span := _shift(delays, ranked, shop.plant.calendar(machines[0]), is_there)
    ):
        return
    staff = np.unique(schedule.resources[is_there]).tolist()
    staff = [own for own in staff if own >= 0 and _calendar_of(shop, own).week]
    stay = [own for own in staff if len(_calendar_of(shop, own).open_spans(span[0], span[0] - 1))]
    names = some_of([shop.machine_names[machine] for machine in sorted(machines)])
    yield _overtime(
        shop, f"on {names}{', with operators' * bool(staff)}", machines, stay or staff, span
    )


def _overtime_of_resource(delays: Delays, ranked: Ranked, resource: int) -> Iterator[Proposal]:
    shop, schedule = delays.shop, delays.schedule
    is_held = (schedule.resources == resource).any(axis=1)
    is_blamed = np.isin(delays.arrivals.job, ranked.rows.job)
    if not (is_held & is_blamed).any():  # The plan has given the work to another of its pool.
        is_held = is_blamed
    if shop.resources and (span := _shift(delays, ranked, _calendar_of(shop, resource), is_held)):
        machines = np.unique(schedule.machine[is_held]).tolist()
        yield _overtime(shop, f"for {shop.resources.names[resource]}", machines, [resource], span)


def _overtime(
    shop: Shop, whose: str, machines: list[int], staff: list[int], span: tuple[int, int]
) -> Proposal:
    start, end = (shop.clock.moment_words(edge / shop.ticks_per_unit) for edge in span)
    change = partial(changes.with_overtime, shop, machines, staff, *span)
    return Proposal("overtime", f"Overtime {whose}, from {start} to {end}", change)


def _shift(
    delays: Delays, ranked: Ranked, calendar: Calendar, is_concerned: Flags
) -> tuple[int, int] | None:
    """Up to eight closed hours of a `calendar` that could advance the most late work.

    Hours that are gained help all work that is behind them, until the queue is once empty.
    """
    shop, plant, ends = delays.shop, delays.shop.plant, delays.schedule.end
    if not plant or not calendar.week:
        return None
    spans = changes.off_shift(calendar, plant.past, max(int(ends.max()), plant.past))
    length = _SHIFT_SECONDS * shop.ticks_per_unit // shop.clock.seconds_per_unit
    spans[:, 1] = np.minimum(spans[:, 1], spans[:, 0] + max(length, 1))
    queues = merged(np.column_stack([delays.arrivals.ready, ends])[is_concerned].tolist())
    empty_at = np.append(0, queues[:, 1])[np.searchsorted(queues[:, 0], spans[:, 1])]
    job = delays.arrivals.job
    weights = (shop.weight[job] * delays.lateness[job].clip(1, length)).astype(float)
    weights *= is_concerned & np.isin(job, ranked.rows.job)
    behind = _sum_until(ends, weights, empty_at) - _sum_until(ends, weights, spans[:, 0])
    worth = behind * np.diff(spans)[:, 0]
    return tuple(spans[worth.argmax()].tolist()) if worth.max(initial=0) > 0 else None


def _sum_until(times: Ints, amounts: Floats, moments: Ints) -> Floats:
    order = np.argsort(times)
    return np.append(0, amounts[order].cumsum())[np.searchsorted(times[order], moments, "right")]


def _calendar_of(shop: Shop, resource: int) -> Calendar:
    resources = shop.resources
    assert resources
    return resources.availabilities[resources.availability_of[resource]].calendar
