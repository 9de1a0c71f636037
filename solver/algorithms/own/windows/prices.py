"""What the rest of a schedule charges a window for ending an operation or a machine's work late.

Each job's cost for a tick of delay flows back along the paths that hold it up. Where two ways
nearly tie, both get a part of it, since the rest will be searched too and either may come to bind.
"""

import numpy as np

from solver.algorithms.own.windows.window import (
    EXITS,
    LEAST_LATENESS,
    LEAST_MAKESPAN,
    MACHINES,
    Window,
    arrivals,
    run_next,
)
from solver.arrays import Int, Records
from solver.encoding.problem import Problem, setup_time
from solver.jit.decorators import inlined, routine
from solver.jobshop.timing import arcs_out_of, follow, holder_of, latest_start, set_up_by
from solver.model import objectives as goal
from solver.model.limits import NO_TIME

_FAR = 2**60


@routine
def survey(problem: Problem, window: Window, machines: Records, first: Int, stop: Int) -> None:
    """Time a stretch from these machines' states, and note what holds each operation up."""
    for position in range(first, stop):
        operation = window.order[position]
        note, before = window.notes[operation], machines[window.steps[operation].machine].last
        ready, free = arrivals(problem, window, machines, operation)
        note.lead, note.holder = free - ready, holder_of(problem, window.end, operation, ready)
        note.machine_before, window.notes[before].machine_after = before, operation
        note.position, note.start = position, run_next(problem, window, machines, operation)
        note.is_urgent = note.holds_up_machine = False


@routine
def price_stretch(
    problem: Problem, window: Window, first: Int, stop: Int, outlook: Records
) -> None:
    """Work out each operation's price and latest start from those of its successors."""
    blur = outlook.blur
    for position in range(stop - 1, first - 1, -1):
        operation = np.int64(window.order[position])
        note, step = window.notes[operation], window.steps[operation]
        price, latest = 0.0, outlook.horizon
        job = problem.job_of[operation]
        if operation + 1 == problem.job_start[job + 1]:
            price, latest = _job_price(problem, window, job, window.end[operation], outlook)
        for arc in arcs_out_of(problem, operation):
            successor, lag = follow(problem, arc)
            price += _price_off_machine(window, operation, successor, blur)
            latest = min(latest, window.notes[successor].latest_start - lag)
        if note.machine_after != problem.operations:
            after = window.notes[note.machine_after]
            price += after.price * _share(after.lead / blur)
            setup = setup_time(problem, step.machine, operation, note.machine_after)
            latest = min(latest, set_up_by(problem, step.machine, after.latest_start, setup))
        else:
            price += window.price[goal.IDLE_TIME]
        note.price = price
        note.latest_start = latest_start(problem, operation, step.machine, step.duration, latest)


@inlined
def _share(lead: float) -> float:
    """From 0 to 1 as the lead goes from far below zero to far above."""
    return 0.5 + 0.5 * lead / np.sqrt(1 + lead * lead)


@inlined
def _price_off_machine(window: Window, operation: Int, successor: Int, blur: float) -> float:
    note = window.notes[successor]
    return note.price * _share(-note.lead / blur) * (note.holder == operation)


@inlined
def _job_price(
    problem: Problem, window: Window, job: Int, end: Int, outlook: Records
) -> tuple[float, Int]:
    """The cost of a tick's delay to the job, and its latest end that costs no more than now."""
    price, weight, due, blur = window.price, problem.weight[job], problem.due[job], outlook.blur
    latest = outlook.horizon
    slope = weight * price[goal.TOTAL_FLOW_TIME]
    slope += (
        price[goal.MAKESPAN] * np.exp(min(end - outlook.makespan, 0) / blur) / outlook.last_jobs
    )
    if due != NO_TIME:
        late = _share((end - due) / blur)
        slope += weight * (
            price[goal.TOTAL_TARDINESS] * late - price[goal.TOTAL_EARLINESS] * (1 - late)
        )
        slope += weight * price[goal.TARDY_JOBS] * late * (1 - late) * 2 / blur
        nearness = np.exp(min(end - due - outlook.lateness, 0) / blur)
        slope += price[goal.MAX_TARDINESS] * nearness / outlook.latest_jobs
        if price[goal.TOTAL_TARDINESS] or (price[goal.TARDY_JOBS] and end <= due):
            latest = min(latest, max(end, due))
        elif price[goal.MAX_TARDINESS]:
            latest = min(latest, max(end, due + outlook.lateness))
    return slope, latest


@routine
def size_up(problem: Problem, window: Window, outlook: Records) -> None:
    """Find the makespan and the worst lateness, and about how many jobs share each."""
    outlook.makespan = outlook.lateness = 0
    for job in range(problem.jobs):
        end = window.end[problem.job_start[job + 1] - 1]
        outlook.makespan = max(outlook.makespan, end)
        if problem.due[job] != NO_TIME:
            outlook.lateness = max(outlook.lateness, end - problem.due[job])
    outlook.last_jobs = outlook.latest_jobs = 1e-9
    for job in range(problem.jobs):
        end = window.end[problem.job_start[job + 1] - 1]
        outlook.last_jobs += np.exp((end - outlook.makespan) / outlook.blur)
        if problem.due[job] != NO_TIME:
            outlook.latest_jobs += np.exp(
                (end - problem.due[job] - outlook.lateness) / outlook.blur
            )
    outlook.latest_jobs = max(outlook.latest_jobs, 1.0)
    outlook.horizon = outlook.makespan * (1 if window.price[goal.MAKESPAN] else 4)


@routine
def list_exits(problem: Problem, window: Window, first: Int, stop: Int, outlook: Records) -> None:
    exits, count = window.exits, 0
    window.floors[LEAST_MAKESPAN] = outlook.makespan * (stop < problem.operations)
    window.floors[LEAST_LATENESS] = 0
    for operation in window.order[first:stop]:
        job = problem.job_of[operation]
        if operation + 1 == problem.job_start[job + 1]:
            _job_exit(problem, window, exits[count], job)
            count += 1
        for arc in arcs_out_of(problem, operation):
            successor, lag = follow(problem, arc)
            note = window.notes[successor]
            if note.position >= stop:
                slope = _price_off_machine(window, operation, successor, outlook.blur)
                _cut_exit(exits[count], operation, note, slope, lag, outlook)
                count += 1
    window.counts[EXITS] = count
    for exit in window.machine_exits[: window.counts[MACHINES]]:
        following = window.next_on[exit.source]
        note = window.notes[following]
        _cut_exit(
            exit, exit.source, note, note.price * _share(note.lead / outlook.blur), 0, outlook
        )
        exit.next_operation = following
        if following == problem.operations:
            exit.slope, exit.late_slope = window.price[goal.IDLE_TIME], 0.0


@inlined
def _job_exit(problem: Problem, window: Window, exit: Records, job: Int) -> None:
    price, weight, due = window.price, problem.weight[job], problem.due[job]
    exit.source, exit.makespan_from = problem.job_start[job + 1] - 1, 0.0
    exit.limit = exit.lateness_from = _FAR if due == NO_TIME else due
    earliness = price[goal.TOTAL_EARLINESS] * (due != NO_TIME)
    exit.slope = weight * (price[goal.TOTAL_FLOW_TIME] - earliness)
    exit.late_slope = weight * (price[goal.TOTAL_TARDINESS] + earliness)
    exit.late_step = weight * price[goal.TARDY_JOBS]


@inlined
def _cut_exit(
    exit: Records, source: Int, note: Records, slope: float, lag: Int, outlook: Records
) -> None:
    """Past its successor's latest start, a delay costs that one's whole price, and more."""
    exit.source, exit.slope, exit.limit = source, slope, note.latest_start - lag
    exit.late_slope = outlook.caution * (max(note.price - slope, 0.0) + outlook.job_price)
    exit.late_step, exit.makespan_from, exit.lateness_from = 0.0, _FAR, _FAR
