"""Waits for work that is no longer in the shop."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from solver.errors import InputError
from solver.model.description.floor import LooseLink, Report, Status
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.replanning.matching import GONE
from solver.model.replanning.situation import Situation
from solver.model.shop import Bygone, Shop
from solver.model.waiting import stated_waits, tied_arcs


def meet_loose_links(situation: Situation, reports: list[Report]) -> list[Bygone]:
    """Let successors start once the work that has left was over, or refuse a link.

    The plan of the `situation` or the `reports` must show that. Gives what to remember of it.
    """
    ends, bygones = _ends_of_departed(situation, reports), []
    for link in situation.floor.loose_links:
        before, after = (_end_of(ends, *side) for side in zip(link.jobs, link.steps, strict=True))
        has_begun = any(operation in situation.work for operation in link.operations[1])
        if not link.operations[1]:
            is_explained = after is not None or (situation.rows and not link.operations[0])
            if not is_explained:
                raise InputError(link.refusal)
        elif before is None and not (has_begun and situation.rows):
            raise InputError(link.refusal + _ADVICE * bool(situation.rows))
        elif before == UNLIMITED:
            raise InputError(f"{link.refusal}, and the plan has not finished it{_ADVICE}")
        elif before is not None:
            _wait(situation, link, before)
        for job, step, end, own in zip(
            link.jobs, link.steps, (before, after), link.operations, strict=True
        ):
            if not own and end is not None:
                known = None if end in (NO_TIME, UNLIMITED) else end / situation.shop.ticks_per_unit
                bygones.append(Bygone(job, step, "", "", known))
    return list(dict.fromkeys(bygones))


_ADVICE = ". If it is done, delete this row, or say so in a table `progress`"


def pass_on_lags(situation: Situation, gone: set[int]) -> None:
    """Keep the lags after the finished work in `gone`, in the plant of the `situation`."""
    shop, earliest = situation.shop, situation.plant.earliest
    for before, after, lag in shop.ordered_arcs if gone else ():
        if before not in gone or after in situation.work:
            continue
        work = situation.work[before]
        if work.status is Status.CANCELLED:
            if shop.job_of[before] != shop.job_of[after]:
                situation.remark(after, "it no longer waits for work that is cancelled")
        elif work.end is not None:
            earliest[after] = max(earliest[after], work.end + lag)
        elif lag:
            situation.remark(after, "the work before it has no `end`, so its lag is taken as over")


def with_urgent_work(situation: Situation, shop: Shop, gone: set[int]) -> Shop:
    """The `shop`, in which steps go first that are tied to finished work which is `gone`."""
    old, goes_first = situation.shop, np.zeros(shop.operations, bool)
    is_tied = tied_arcs(old, stated_waits(old))
    steps = [
        after
        for before, after in np.transpose(old.arcs[:2])[is_tied].tolist()
        if before in gone and situation.status_of(before) is not Status.CANCELLED
    ]
    steps += [
        own for link in situation.floor.loose_links if link.is_tied for own in link.operations[1]
    ]
    for step in set(steps) - situation.work.keys():
        goes_first[step] = True
        situation.remark(
            step,
            "the finished work before it is not in the schedule, so its max_wait or blocking "
            "cannot be checked, and it starts as soon as it can",
        )
    assert shop.plant
    return (
        replace(shop, plant=replace(shop.plant, goes_first=goes_first))
        if goes_first.any()
        else shop
    )


def _wait(situation: Situation, link: LooseLink, end: int) -> None:
    earliest = situation.plant.earliest
    for operation in (own for own in link.operations[1] if own not in situation.work):
        if end != NO_TIME:
            earliest[operation] = max(earliest[operation], end + situation.ticks(link.lag))
        elif link.lag:
            situation.remark(
                operation, "the work before it has no `end`, so its lag is taken as over"
            )


def _ends_of_departed(situation: Situation, reports: list[Report]) -> dict[str, dict[str, int]]:
    """By job and label: NO_TIME if the end is unknown, and UNLIMITED if it has not come."""
    ends: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for bygone in situation.plan.bygones:
        end = NO_TIME if bygone.end is None else situation.ticks(bygone.end)
        ends[bygone.job][bygone.step] = end
    for row, operation, _, end in situation.rows:
        is_over = end <= situation.now or row.status in ("done", "cancelled")
        if operation == GONE:
            end = end if row.actual_end is None else situation.ticks(row.actual_end)
            ends[row.job][row.step or row.operation] = (
                min(end, situation.now) if is_over else UNLIMITED
            )
    for report in reports:
        if not report.operations and report.is_in_tables:
            known = [end for end in ends[report.job].values() if end != UNLIMITED]
            end = max(known, default=NO_TIME) if report.end is None else situation.ticks(report.end)
            ends[report.job] = dict.fromkeys([*ends[report.job], ""], end)
    return ends


def _end_of(ends: dict[str, dict[str, int]], job: str, step: str) -> int | None:
    own = ends.get(job, {})
    return own.get(step, own.get("")) if step else max(own.values(), default=None)
