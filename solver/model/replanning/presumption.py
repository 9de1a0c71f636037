"""What the plan starts before now is presumed to have begun, unless a fact rules that out."""

from bisect import bisect_left
from collections import defaultdict
from itertools import accumulate

import numpy as np

from solver.model.description.floor import Status
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.replanning.plan import EDITED, UNDER_WAY
from solver.model.replanning.situation import Mode, Planned, Situation, Work


def presume(situation: Situation) -> None:
    """Give each operation that the plan of a `situation` has begun its work, or else free it."""
    rank = np.argsort(situation.shop.feasible_order)
    rows = [
        own
        for operation, own in situation.planned.items()
        if own.start < situation.now
        and operation not in situation.work
        and operation not in situation.freed
    ]
    rows.sort(key=lambda own: (own.start, own.end, rank[own.operation]))
    modes = [situation.mode(own.operation, own.row.machine, own.row.resources) for own in rows]
    machines, ends = _Machines(situation), list(map(_end, [situation] * len(rows), rows, modes))
    for own, end in zip(rows, ends, strict=True):
        machines.join_batch(own, end)
    for own, mode, own_end in zip(rows, modes, ends, strict=True):
        end = _behind_last_lot(situation, own, machines.end_in_batch(own, own_end))
        if reason := _obstacle(situation, own, mode, end) or machines.obstacle(own, end):
            situation.freed[own.operation] = reason
            continue
        status = Status.DONE if own.end <= situation.now >= end else Status.RUNNING
        source = f"{situation.plan.source}, which starts it before now"
        work = Work(status, own.row.machine, own.start, end, source, own.row.resources)
        situation.work[own.operation] = machines.last[own.row.machine] = work
        if not mode:
            situation.remark(
                own.operation, f"taken as done on {own.row.machine}, where it cannot run today"
            )
        elif end < own.end:
            advice = "if the plan is right, give its `end` in a table `progress`"
            situation.remark(
                own.operation, f"by its duration, it ends sooner than planned; {advice}"
            )


def _end(situation: Situation, planned: Planned, mode: Mode | None) -> int:
    """By today's duration and hours, unless it was over before today's hours could matter."""
    row, now = planned.row, situation.now
    is_settled = planned.end <= now or row.end_is == EDITED
    if not mode or (is_settled and not _met_downtime(situation, planned, mode)):
        return planned.end
    end = situation.end_of(mode, planned.start)
    # A batch lasts as long as its longest member, which may have left the shop.
    is_firm = is_settled or row.end_is or row.machine in situation.ovens
    return max(end, planned.end if is_firm else now)


def _met_downtime(situation: Situation, planned: Planned, mode: Mode) -> bool:
    closed = (situation.plant.all_calendars[own].downtime for own in mode.calendars)
    return any(((own[:, 0] < planned.end) & (own[:, 1] > planned.start)).any() for own in closed)


def _behind_last_lot(situation: Situation, planned: Planned, end: int) -> int:
    """Work that overlaps a running step cannot end before that does."""
    for before, overlaps in situation.predecessors[planned.operation]:
        other = situation.work.get(before)
        if overlaps and other and other.status is Status.RUNNING and other.end:
            end = max(end, other.end) if planned.row.machine not in situation.ovens else end
    return end


def _obstacle(situation: Situation, planned: Planned, mode: Mode | None, end: int) -> str | None:
    shop, plant, (row, operation, start, _) = situation.shop, situation.plant, planned
    if end > situation.now and (not mode or end == UNLIMITED):
        return "it cannot go on on its machine"
    if row.end_is != UNDER_WAY:
        if 0 < max(shop.release[shop.job_of[operation]], plant.earliest[operation]) > start:
            return "its material had not come"
        for need, calendar in enumerate(mode.calendars if mode and start < end else ()):
            hours = plant.all_calendars[calendar]
            if mode and mode.parts[need] and hours.open_until(start + 1) == hours.open_until(start):
                return "a resource that it needs was away" if need else "its machine was closed"
    return None if _is_ready(situation, operation, start, end) else "what it waits for was not done"


def _is_ready(situation: Situation, operation: int, start: int, end: int) -> bool:
    waits = list(situation.predecessors[operation])
    for before, overlaps in waits:
        if not (other := situation.work.get(before)):
            return False
        if other.status is Status.CANCELLED:
            waits += set(situation.predecessors[before]).difference(waits)
        elif other.end is not None:
            is_just_ahead = overlaps and other.end <= end and (other.start or 0) <= start
            if other.end > start and not is_just_ahead:
                return False
    return True


class _Machines:
    """When each machine of a `situation` is known or presumed to have been busy."""

    def __init__(self, situation: Situation) -> None:
        self.ovens, self.unlimited, self.last = (
            situation.ovens,
            situation.unlimited,
            dict[str, Work](),
        )
        spans: defaultdict[str | None, list[tuple[int, int]]] = defaultdict(list)
        for work in situation.work.values():
            if work.start is not None and work.end is not None and work.status != Status.CANCELLED:
                # Work that is only known to be running now keeps all other work from running on.
                is_running = work.status is Status.RUNNING
                start = min(work.start, situation.now) if is_running else work.start
                spans[work.machine].append((start, work.end))
        self.starts = {name: sorted(start for start, _ in own) for name, own in spans.items()}
        self.busy_until = {
            name: [NO_TIME, *accumulate((end for _, end in sorted(own)), max)]
            for name, own in spans.items()
        }
        self.known_batches = {
            (name, start): end for name in self.ovens for start, end in sorted(spans.get(name, ()))
        }
        self.batch_ends: dict[tuple[str, int], int] = {}

    def join_batch(self, planned: Planned, end: int) -> None:
        if planned.row.machine in self.ovens and planned.start < planned.end:
            key = planned.row.machine, planned.start
            self.batch_ends[key] = max(end, self.batch_ends.get(key, end))

    def end_in_batch(self, planned: Planned, end: int) -> int:
        key = planned.row.machine, planned.start
        if planned.start == planned.end:
            return end
        return self.known_batches.get(key, self.batch_ends.get(key, end))

    def obstacle(self, planned: Planned, end: int) -> str | None:
        name, start = planned.row.machine, planned.start
        is_busy = False
        if name in self.starts and (name, start) not in self.known_batches:
            is_busy = self.busy_until[name][bisect_left(self.starts[name], end)] > start
        if (last := self.last.get(name)) and last.end is not None and last.end > start:
            is_busy |= name not in self.ovens or (last.start, last.end) != (start, end)
        return "its machine was still busy" if is_busy and name not in self.unlimited else None
