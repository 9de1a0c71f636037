"""Which finished work stays in the schedule: that whose times are known, and fit all others."""

from collections import defaultdict
from typing import NamedTuple

from solver.model.description.floor import Status
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.replanning.situation import Situation, Work


class _Span(NamedTuple):
    start: int
    end: int


def work_to_leave_out(situation: Situation) -> set[int]:
    """The operations of a `situation` that have nothing left to do, and no place in a schedule."""
    _level_batches(situation)
    gone = {
        operation
        for operation, work in situation.work.items()
        if work.status is Status.CANCELLED or not work.is_timed
    }
    _part_clashes(situation, gone)
    order = situation.shop.feasible_order.tolist()
    latest: defaultdict[int, _Span] = defaultdict(lambda: _Span(UNLIMITED, UNLIMITED))
    for operation in reversed(order):
        work, limit = situation.work.get(operation), latest[operation]
        if _is_done(situation, operation, gone) and work:
            span = _span(work)
            gone |= {operation} if span.start > limit.start or span.end > limit.end else set()
        for before, overlaps in situation.predecessors[operation] if work else ():
            own = _Span(limit.start, limit.start)
            if work and operation not in gone:
                start, end = _span(work)
                own = _Span(
                    start, end if _overlap(situation, before, operation, overlaps) else start
                )
            latest[before] = _Span(*map(min, latest[before], own))
    ready = dict[int, int]()  # of work that is left out
    for operation in (operation for operation in order if operation in situation.work):
        waits = [
            ready.get(before, NO_TIME)
            if before in gone
            else _hands_over(situation, before, operation, overlaps)
            for before, overlaps in situation.predecessors[operation]
        ]
        ready[operation] = max(waits, default=NO_TIME)
        if (
            _is_done(situation, operation, gone)
            and ready[operation] > _span(situation.work[operation]).start
        ):
            gone.add(operation)
    return gone


def can_wait(situation: Situation, before: int, after: int) -> bool:
    """Whether an operation `after` can still wait for one `before`, in this `situation`."""
    if situation.status_of(after) is not Status.RUNNING:
        return True
    overlaps = (before, True) in situation.predecessors[after]
    return _hands_over(situation, before, after, overlaps) <= _span(situation.work[after]).start


def _hands_over(situation: Situation, before: int, after: int, overlaps: bool) -> int:
    """The earliest start that work `before` allows to the work `after`, which has begun."""
    if before not in situation.work:
        return UNLIMITED
    start, end = _span(situation.work[before])
    ends_first = end <= _span(situation.work[after]).end
    return start if ends_first and _overlap(situation, before, after, overlaps) else end


def _overlap(situation: Situation, before: int, after: int, overlaps: bool) -> bool:
    machines = {situation.work[own].machine for own in (before, after) if own in situation.work}
    return overlaps and situation.ovens.isdisjoint(machines)


def _span(work: Work) -> _Span:
    return _Span(work.start or 0, work.end or 0)


def _is_done(situation: Situation, operation: int, gone: set[int]) -> bool:
    return operation not in gone and situation.status_of(operation) is Status.DONE


def _level_batches(situation: Situation) -> None:
    """All that is running on one batch machine is one batch."""
    for oven in situation.ovens:
        members = [
            work
            for work in situation.work.values()
            if work.machine == oven and work.status is Status.RUNNING
        ]
        starts, ends = [_span(own).start for own in members], [_span(own).end for own in members]
        for work in members:
            work.start, work.end = min(starts), max(ends)


def _part_clashes(situation: Situation, gone: set[int]) -> None:
    """Of two pieces of work that overlap on a machine, one that is done makes way."""
    last_on: dict[str | None, list[int]] = {}
    kept = [pair for pair in situation.work.items() if pair[0] not in gone]
    kept = [pair for pair in kept if pair[1].machine not in situation.unlimited]
    for operation, work in sorted(kept, key=lambda pair: _span(pair[1])):
        batch = last_on.get(work.machine, [])
        span = _span(situation.work[batch[0]]) if batch else _Span(NO_TIME, NO_TIME)
        if span == _span(work) and work.machine in situation.ovens:
            batch.append(operation)
        elif _span(work).start < span.end and work.status is Status.DONE:
            gone.add(operation)
        else:
            if _span(work).start < span.end:
                gone.update(own for own in batch if situation.status_of(own) is Status.DONE)
            last_on[work.machine] = [operation]
