"""Taking in the facts: what is reported as done, running, cancelled or not started."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import ceil

from solver.model.description.floor import REPORTED, Report, Status
from solver.model.limits import UNLIMITED
from solver.model.replanning.matching import GONE, operations_named
from solver.model.replanning.plan import Plan, PlanRow
from solver.model.replanning.situation import Situation, Work
from solver.model.shop import Shop
from solver.model.sources import refusal
from solver.model.units import exact

_OVER, _BEGUN = (Status.DONE, Status.CANCELLED), (Status.DONE, Status.RUNNING)


def reports_in(shop: Shop, plan: Plan, operations: list[int]) -> Iterator[Report]:
    """The facts that a `plan` holds, whose rows stand for these `operations` of the `shop`."""
    bygones = [
        PlanRow(own.job, "", own.machine, 0, 0, own.step, route=own.route, sublot=own.sublot)
        for own in plan.bygones
    ]
    for own, operation in zip(plan.bygones, operations_named(shop, bygones).tolist(), strict=True):
        if operation != GONE:
            report = Report(own.job, [operation], Status.DONE, plan.source, end=own.end)
            yield report._replace(machines=[own.machine] * bool(own.machine), is_in_tables=False)
    for row, operation in zip(plan.rows, operations, strict=True):
        if (
            row.status
            or row.quantity_done
            or row.actual_start is not None
            or row.actual_end is not None
        ):
            yield Report(
                row.job,
                [operation] * (operation != GONE),
                REPORTED.get(row.status),
                plan.source,
                quantity_done=exact(row.quantity_done, "quantity done")
                if row.quantity_done
                else None,
                start=row.actual_start,
                end=row.actual_end,
                is_in_tables=False,
            )


def take_reports(situation: Situation, reports: list[Report]) -> None:
    """Enter the `reports` into a `situation`. Of two for one operation, the later counts."""
    facts = _by_operation(situation, reports)
    _add_what_follows(situation, facts)
    reader = _Facts(situation, facts)
    for operation in situation.shop.feasible_order.tolist():
        if operation in facts:
            reader.take(operation)
    reader.time_running_work()


def pieces_left(
    situation: Situation, operation: int, option: int, share: Fraction
) -> tuple[int, int]:
    """An `option`'s setup in ticks, and the work on this `share` of its `operation`'s pieces."""
    shop = situation.shop
    machine, whole = int(shop.option_machine[option]), int(shop.option_duration[option])
    mode = situation.floor.setups.get((operation, machine))
    setup = whole * Fraction(mode.setup) / Fraction(mode.duration) if mode else 0
    return ceil(setup), ceil((whole - setup) * share)


def _share_left(situation: Situation, operation: int, report: Report) -> Fraction:
    shop, floor, done = situation.shop, situation.floor, report.quantity_done or 0
    pieces = floor.pieces[operation] if floor.pieces else 1
    if pieces == 1 < done:
        cause = f"{done} pieces of {shop.step_name(operation)} are done, but it has no `quantity`"
        raise refusal([report.source], cause)
    return max(1 - Fraction(done) / Fraction(pieces), Fraction(0)) if pieces else Fraction(0)


def _by_operation(situation: Situation, reports: list[Report]) -> dict[int, Report]:
    """A row for an operation wins over one for its job, unless that says that the job is over."""
    facts: dict[int, Report] = {}
    for report in sorted(reports, key=lambda own: (own.is_in_tables, not own.is_for_job)):
        for operation in report.operations:
            status = _status(situation, operation, report)
            if not report.is_for_job and status:
                facts[operation] = report._replace(status=status)
            elif report.is_for_job and status is Status.NOT_STARTED:
                facts[operation] = report
            elif report.is_for_job and report.quantity_done and status not in _OVER:
                situation.shares_left[operation] = _share_left(situation, operation, report)
    for report in (own for own in reports if own.is_for_job and own.operations):
        last, status = report.operations[-1], _status(situation, report.operations[-1], report)
        if status is Status.RUNNING and not (situation.rows or facts.keys() & {*report.operations}):
            situation.remark(report.operations[0], "its job is running, but no row says how far")
        for operation in report.operations if status in _OVER else ():
            own = facts.get(operation)
            if own and own.status is Status.DONE:
                facts[operation] = own._replace(status=status, is_in_tables=True)
            else:
                end = report.end if operation == last else None
                facts[operation] = Report(report.job, (), status, report.source, end=end)
    return {
        operation: report
        for operation, report in facts.items()
        if situation.status_of(operation) is not Status.FIXED or report.status is Status.CANCELLED
    }


def _status(situation: Situation, operation: int, report: Report) -> Status | None:
    if report.status not in (None, Status.RUNNING):
        return report.status
    if report.quantity_done and not _share_left(situation, operation, report):
        is_still_going = report.end is not None and situation.ticks(report.end) > situation.now
        return Status.RUNNING if is_still_going else Status.DONE
    if report.status is None and report.end is not None:
        return Status.DONE if situation.ticks(report.end) <= situation.now else Status.RUNNING
    has_begun = report.status or report.quantity_done or report.start is not None
    return Status.RUNNING if has_begun else None


def _add_what_follows(situation: Situation, facts: dict[int, Report]) -> None:
    """A step that has begun shows that its job's earlier ones are done, unless they are new."""
    shop, shown = situation.shop, dict[int, Report]()
    planned_jobs = set(shop.job_of[list(situation.planned)].tolist())
    for operation in reversed(shop.feasible_order.tolist()):
        job, later = shop.job_of[operation], shown.get(operation)
        is_new = job in planned_jobs and operation not in situation.planned
        if later and not is_new and operation not in facts and operation not in situation.work:
            facts[operation] = Report(
                later.job, (), Status.DONE, later.source, is_in_tables=later.is_in_tables
            )
            if (
                operation not in situation.planned
                or situation.planned[operation].end > situation.now
            ):
                situation.remark(operation, "taken as done, since a later step has begun")
        own = facts.get(operation)
        own = own if own and own.status in _BEGUN else later
        for before, overlaps in situation.predecessors[operation] if own else ():
            if (
                own
                and shop.job_of[before] == job
                and not (overlaps and own.status is Status.RUNNING)
            ):
                shown[before] = own


class _Facts:
    """Fills in what the `facts` leave open, from the plan of a `situation` where it can."""

    def __init__(self, situation: Situation, facts: dict[int, Report]) -> None:
        self.situation, self.facts = situation, facts
        self.ends_on: defaultdict[str | None, list[int]] = defaultdict(list)
        for operation, report in facts.items():
            if report.status is Status.DONE and report.end is not None:
                self.ends_on[self._machine(operation)].append(situation.ticks(report.end))
        for ends in self.ends_on.values():
            ends.sort()

    def take(self, operation: int) -> None:
        situation, report = self.situation, self.facts[operation]
        planned, machine = situation.planned.get(operation), self._machine(operation)
        start, end = (None if t is None else situation.ticks(t) for t in (report.start, report.end))
        self._require_sound(operation, start, end)
        if report.status is Status.NOT_STARTED:
            if planned and planned.start < situation.now:
                situation.freed[operation] = "it is reported as not started"
            return
        held = report.resources or (planned.row.resources if planned else ())
        mode = situation.mode(operation, machine, held)
        if report.status is Status.RUNNING and not mode:
            self._leave_free(operation, machine)
            return
        was_planned = planned and planned.start < situation.now and planned.row.machine == machine
        if report.status is not Status.RUNNING and end is None:
            if start is not None and mode:
                end = min(situation.end_of(mode, start), situation.now)
            elif planned and was_planned:
                end = min(planned.end, situation.now)
        if start is None and planned and was_planned:
            start = self._likely_start(operation, machine, planned.start, end)
        assert report.status
        work = Work(report.status, machine, start, end, report.source, held, True)
        work.is_in_tables, situation.work[operation] = report.is_in_tables, work

    def time_running_work(self) -> None:
        """Of several lots that are running on one machine, the last to begin goes on first."""
        situation, now, free_at = self.situation, self.situation.now, dict[str | None, int]()
        running = [pair for pair in situation.work.items() if pair[1].status is Status.RUNNING]
        running.sort(key=lambda pair: -(now if pair[1].start is None else pair[1].start))
        for operation, work in running:
            mode = situation.mode(operation, work.machine, work.held)
            assert mode
            left, resumes = self._left(operation, work), free_at.get(work.machine, now)
            if (is_queued := work.machine in free_at) or work.start is None:
                work.start = situation.end_of(mode, resumes, 1) - 1 if left else resumes
                work.duration = left
            if is_queued:
                situation.remark(operation, "it goes on after other work that is running there too")
            if work.end is None or is_queued:
                work.end = max(situation.end_of(mode, resumes, left), self._carried_end(operation))
            work.end = max(work.end, work.start, now)
            if work.end == UNLIMITED:
                name = situation.shop.step_name(operation)
                raise refusal([work.source], f"{name} is running on a machine that never opens")
            if work.machine not in situation.ovens | situation.unlimited:
                free_at[work.machine] = work.end

    def _left(self, operation: int, work: Work) -> int:
        situation, report = self.situation, self.facts[operation]
        mode = situation.mode(operation, work.machine, work.held)
        assert mode
        left = mode.duration
        if work.start is not None:
            left -= situation.worked(mode, work.start)
        if report.quantity_done is not None:
            share = _share_left(situation, operation, report)
            setup, run = pieces_left(situation, operation, mode.option, share)
            return run + (0 if report.quantity_done else max(setup - (mode.duration - left), 0))
        if not left and work.end is None and self._carried_end(operation) <= situation.now:
            advice = "give its `quantity_done`, or the `end` that you expect"
            situation.remark(operation, f"its time is used up, so it is taken to end now; {advice}")
        return left

    def _carried_end(self, operation: int) -> int:
        """What an earlier report made of its end, unless there is news."""
        planned, report = self.situation.planned.get(operation), self.facts[operation]
        is_known = planned and planned.row.end_is and report.quantity_done is None
        return planned.end if planned and is_known else self.situation.now

    def _machine(self, operation: int) -> str | None:
        shop, given = self.situation.shop, self.facts[operation].machines
        planned = self.situation.planned.get(operation)
        if planned and (not given or planned.row.machine in given):
            return planned.row.machine
        eligible = {shop.machine_names[own] for own in shop.option_machine[shop.options(operation)]}
        names = set(given) if len(given) == 1 else eligible & set(given) if given else eligible
        return names.pop() if len(names) == 1 else None

    def _likely_start(
        self, operation: int, machine: str | None, planned: int, end: int | None
    ) -> int | None:
        """Its `planned` start, or when the reported work that stood in its way was over."""
        situation = self.situation
        ends = [] if machine in situation.unlimited else self.ends_on[machine]
        latest = situation.now if end is None else min(end, situation.now)
        earlier = bisect_left(ends, latest + (end is None))
        times = [planned, *ends[max(earlier - 1, 0) : earlier]]
        for before, overlaps in situation.predecessors[operation]:
            other = situation.work.get(before)
            if other and other.status is Status.DONE and other.end is not None and not overlaps:
                times.append(other.end)
        return max(times) if max(times) <= latest else None

    def _leave_free(self, operation: int, machine: str | None) -> None:
        situation, report = self.situation, self.facts[operation]
        if machine and len(report.machines) == 1:
            cause = "where it cannot run"
            if machine not in situation.shop.machine_numbers:
                cause = "which the shop does not have"
            name = situation.shop.step_name(operation)
            raise refusal([report.source], f"{name} is running on {machine}, {cause}")
        situation.shares_left[operation] = _share_left(situation, operation, report)
        situation.freed[operation] = "it is running, but not known on which machine"

    def _require_sound(self, operation: int, start: int | None, end: int | None) -> None:
        situation, report = self.situation, self.facts[operation]
        name, cause = situation.shop.step_name(operation), ""
        if start is not None and end is not None and end < start:
            cause = "ends before it starts"
        elif report.status is Status.DONE and end is not None and end > situation.now:
            cause = "is done, but ends after now"
        elif report.status in _BEGUN and start is not None and start > situation.now:
            cause = "has begun, but starts after now"
        if cause:
            raise refusal([report.source], f"{name} {cause}")
