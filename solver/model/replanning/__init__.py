"""Planning again: today's shop, less what is done, with what has begun fixed where it is.

Reported facts come first. For the rest, the earlier plan is presumed to have been followed.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import lcm
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError, listing, quoted, suggestion
from solver.model.description.floor import Floor, Report, Status
from solver.model.limits import NO_TIME
from solver.model.replanning import history, links, removal, states
from solver.model.replanning.fixing import with_work_fixed
from solver.model.replanning.genes import Followed
from solver.model.replanning.matching import GONE, matched, with_jobs_respelt
from solver.model.replanning.pins import with_pins
from solver.model.replanning.plan import Plan
from solver.model.replanning.presumption import presume
from solver.model.replanning.progress import reports_in, take_reports
from solver.model.replanning.routes import give_up_routes, pass_of
from solver.model.replanning.situation import Situation
from solver.model.replanning.whereabouts import with_whereabouts
from solver.model.routes import counterparts, routes_taken
from solver.model.shop import Bygone, Shop
from solver.model.sources import MOST_NAMED, Sources
from solver.model.units import Exact, denominator_of


class Replanned(NamedTuple):
    """The shop that is left to plan, and the rows of the earlier plan that are still of use."""

    shop: Shop
    sources: Sources
    followed: Followed


def replanned(
    shop: Shop, sources: Sources, floor: Floor, plan: Plan, now: Exact | None, measures_change: bool
) -> Replanned:
    """Bring a shop up to date.

    Args:
        shop: Today's shop, with a plant.
        sources: Where its parts were read.
        floor: Its progress, its pins and its precedences on work that has left.
        plan: The plan so far, which may have no rows.
        now: The time in the shop's unit. Without it, nothing is presumed.
        measures_change: Whether the shop keeps the plan's starts, for `plan_change`.
    """
    plan, respelt = with_jobs_respelt(shop, plan)
    operations, warnings = matched(shop, plan.rows)
    for twice in np.flatnonzero(np.bincount(operations[operations != GONE]) > 1)[:1]:
        raise InputError(f"{plan.source}: {shop.operation_name(twice)} is there twice")
    reports = [*reports_in(shop, plan, operations.tolist()), *floor.reports]
    moment = _latest_news(reports) if now is None else now
    if measures_change or reports:
        shop = _fine_enough(shop, plan, reports, moment)
    assert shop.plant
    shop = replace(shop, plant=replace(shop.plant, earliest=shop.plant.earliest.copy()))
    situation = Situation(shop, floor, plan, operations, round(moment * shop.ticks_per_unit))
    for name in sorted({row.machine for row in plan.rows} - {"", *shop.machine_names})[:MOST_NAMED]:
        warnings.append(
            f"the shop has no machine {quoted(name)}{suggestion(name, shop.machine_names)}"
        )
    situation.notes += [f"{plan.source}: {warning}" for warning in (*respelt, *warnings)]
    if now is None and moment:
        when = shop.moment_text(situation.now)
        situation.notes.append(f"with no --now, the plan goes on from the last report, at {when}")
    reports = give_up_routes(situation, reports, now is not None)
    take_reports(situation, reports)
    if now is not None:
        presume(situation)
    gone = history.work_to_leave_out(situation)
    bygones = links.meet_loose_links(situation, reports)
    links.pass_on_lags(situation, gone)
    last = states.last_work(situation, reports, gone)
    bygones += states.remembered(situation, last) + _finished_by_the_plan(situation, gone)

    shop = states.with_changeovers(situation, states.with_states(situation, last, gone), last)
    shop, sources = with_pins(situation, *with_work_fixed(situation, shop, sources, gone))
    shop = _with_standing(situation, shop, sources, now is not None or bool(moment))
    shop = _with_plan(situation, shop) if measures_change else shop
    shop = links.with_urgent_work(situation, shop, gone)
    shop = with_whereabouts(situation, shop, gone)
    is_kept = ~np.isin(np.arange(shop.operations), [*gone, *situation.given_up])
    shop = _with_only(situation, shop, is_kept)
    shop = replace(
        shop,
        notes=(*shop.notes, *_reasons(situation), *situation.all_notes()),
        progress=_summary(situation) if now is not None or reports else "",
        bygones=tuple(bygones),
    )
    new = np.append(removal.new_indices(is_kept), GONE)[operations]
    rows = [row for row, operation in zip(plan.rows, new, strict=True) if operation != GONE]
    return Replanned(shop, removal.renumbered(sources, is_kept), Followed(new[new != GONE], rows))


def _latest_news(reports: list[Report]) -> Exact | float:
    ends = [own.end for own in reports if own.status is not Status.RUNNING]
    times = [own.start for own in reports] + ends
    return max([0, *(time for time in times if time is not None)])


def _fine_enough(shop: Shop, plan: Plan, reports: list[Report], now: Exact | float) -> Shop:
    """The `shop` in ticks that also hold the times of the `plan`, of the `reports` and of `now`."""
    times = [time for own in reports for time in (own.start, own.end) if time]
    times += [time for row in plan.rows for time in (row.start, row.end, row.trip_end or 0)]
    fineness = denominator_of(np.array(times, float), shop.ticks_per_unit)
    exact = 1 if isinstance(now, float) else Fraction(now).denominator
    return shop.with_ticks_per_unit(lcm(fineness, exact))


def _with_standing(situation: Situation, shop: Shop, sources: Sources, has_now: bool) -> Shop:
    """Give each operation its status, and let no free one start before now."""
    plant, status = shop.plant, np.zeros(shop.operations, np.int8)
    assert plant
    status[list(situation.freed)], status[list(sources.pins)] = Status.FREED, Status.PINNED
    status[list(situation.work)] = [work.status for work in situation.work.values()]
    plant = replace(plant, status=status if status.any() else None)
    if has_now:
        plant = replace(plant, earliest=plant.earliest.clip(situation.now), now=situation.now)
    if (deadlines := shop.must_end_by) is not None:
        is_over = np.isin(status, (Status.DONE, Status.CANCELLED))
        is_over[list(situation.given_up)] = True
        deadlines = np.where(
            np.logical_and.reduceat(is_over, shop.job_start[:-1]), NO_TIME, deadlines
        )
    return replace(shop, plant=plant, must_end_by=deadlines)


def _with_plan(situation: Situation, shop: Shop) -> Shop:
    planned = np.array([NO_TIME, NO_TIME, -1]).repeat(shop.operations).reshape(3, -1)
    for row, operation, start, end in situation.planned.values():
        planned[:, operation] = start, end, shop.machine_numbers.get(row.machine, -1)
    assert shop.plant
    if shop.plant.route is not None:  # Otherwise another route would count as no change at all.
        routes = routes_taken(shop, np.flatnonzero(planned[0] != NO_TIME))[shop.job_of]
        others = np.flatnonzero(shop.route_of != routes)
        planned[:2, others] = planned[:2, counterparts(shop)[others, routes[others]]]
    start, end, machine = planned
    plant = replace(shop.plant, planned_start=start, planned_end=end, planned_machine=machine)
    return replace(shop, plant=plant)


def _with_only(situation: Situation, shop: Shop, is_kept: Ints) -> Shop:
    if not is_kept.any():
        raise InputError("all work is done or cancelled, so there is nothing to plan")
    if not situation.work and is_kept.all():
        return shop
    arcs = removal.bridged_arcs(shop, is_kept, partial(history.can_wait, situation))
    for before, after, _ in shop.ordered_arcs:
        if (
            situation.status_of(after) in (Status.DONE, Status.RUNNING)
            and before not in situation.work
            and before not in situation.given_up
        ):
            situation.remark(before, "it is still to do, though work that waits for it has begun")
    is_whole = is_kept.all() and arcs.keys() == {arc[:2] for arc in shop.ordered_arcs}
    return shop if is_whole else removal.with_only(shop, is_kept, arcs)


def _finished_by_the_plan(situation: Situation, gone: set[int]) -> list[Bygone]:
    """Finished work that leaves the schedule, and that the shop's tables do not report."""
    shop, works = situation.shop, ((own, situation.work[own]) for own in sorted(gone))
    return [
        Bygone(
            shop.job_names[shop.job_of[operation]],
            shop.step_label(operation),
            "",
            "",
            None if work.end is None else work.end / shop.ticks_per_unit,
            *pass_of(shop, operation),
        )
        for operation, work in works
        if not work.is_in_tables
    ]


def _reasons(situation: Situation) -> list[str]:
    by_reason: defaultdict[str, list[int]] = defaultdict(list)
    for operation, reason in situation.freed.items():
        by_reason[reason].append(operation)
    return [f"{situation.named(own)}: freed, as {reason}" for reason, own in by_reason.items()]


def _summary(situation: Situation) -> str:
    counts = Counter((work.status, work.is_in_tables) for work in situation.work.values())
    parts = [
        f"{counts[status, True] + counts[status, False]} as {status.word}"
        + f" ({counts[status, True]} by report)" * bool(counts[status, True])
        for status in (Status.DONE, Status.RUNNING)
    ]
    cancelled = counts[Status.CANCELLED, True] + counts[Status.CANCELLED, False]
    parts += [f"{cancelled} as cancelled"] * bool(cancelled)
    reasons = Counter(situation.freed.values())
    why = "; ".join(f"{count} as {reason}" for reason, count in reasons.items())
    freed = f"{len(situation.freed)} freed" + f" ({why})" * bool(why)
    when = situation.shop.moment_text(situation.now)
    return f"Operations at {when}: taken {listing(parts)}; {freed}"
