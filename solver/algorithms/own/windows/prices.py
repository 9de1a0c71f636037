"""What the rest of a schedule charges a window for ending an operation or a machine's work late.

An operation's price is what one tick's delay to it adds to the objective. It flows back from the
jobs' ends along the paths that hold them up. An operation's lead is the time by which its machine
is ready later than all else that it waits for, so its sign says which of the two binds. Near a tie
both get a part of the price, since the rest will be searched too and either may come to bind. With
b for the smoothing, and m for the next operation on o's machine:

    share(x) = (1 + x / sqrt(1 + x²)) / 2
    price(o) = job(o) + price(m) · share(lead(m) / b) + Σ price(s) · share(−lead(s) / b)

The sum is over the successors s whose binding predecessor is o. The term job(o) is the smoothed
derivative of the objective by the job's completion if o ends a job, and otherwise 0. For tardiness
it is weight · share(lateness / b). As b goes to 0, price(o) becomes the exact derivative.

An exit is an arc from inside the window to an operation s after it. Its slope is its term in the
formula above. A linear price misses a delay that uses up slack, so s also has a latest start, which
makes no job later than it is or may be. If the window lets s start at time t, the exit costs

    slope · t + k · (max(price(s) − slope, 0) + p) · max(t − latest(s), 0)

where k is the overrun factor, and p is the price of a typical job. A job that ends inside the
window is charged exactly.
"""

import numpy as np

from solver.algorithms.own.windows.window import (
    EXITS,
    LEAST_LATENESS,
    LEAST_MAKESPAN,
    MACHINES,
    Window,
    run_next,
    waits_of,
)
from solver.arrays import Int, Records
from solver.encoding.limits import OVERRUN
from solver.encoding.problem import Problem, past_pin, plan_change, setup_time
from solver.jit.decorators import inlined, routine
from solver.jobshop.timing import (
    arcs_out_of,
    binding_predecessor,
    follow,
    latest_start,
    set_up_at,
    set_up_by,
)
from solver.model import objectives as goal
from solver.model.limits import NO_TIME, UNLIMITED

_FAR = 2**60


@routine
def forward_pass(
    problem: Problem, window: Window, machines: Records, first: Int, stop: Int
) -> None:
    """Time a stretch from these machines' states, and note what holds each operation up."""
    for position in range(first, stop):
        operation = window.order[position]
        note, machine = window.notes[operation], window.steps[operation].machine
        before = machines[machine].last
        ready, free, setup = waits_of(problem, window, machines, operation)
        note.lead = set_up_at(problem, machine, free, setup) - ready
        note.binding_predecessor = binding_predecessor(problem, window.end, operation, ready)
        note.machine_before, window.notes[before].machine_after = before, operation
        note.position, note.start = position, run_next(problem, window, machines, operation)
        note.is_urgent = note.holds_up_machine = False


@routine
def backward_pass(
    problem: Problem, window: Window, first: Int, stop: Int, pricing: Records
) -> None:
    """Work out each operation's price and latest start from those of its successors."""
    smoothing = pricing.smoothing
    for position in range(stop - 1, first - 1, -1):
        operation = np.int64(window.order[position])
        note, step = window.notes[operation], window.steps[operation]
        price, latest = 0.0, pricing.horizon
        job = problem.job_of[operation]
        if operation + 1 == problem.job_start[job + 1]:
            price, latest = _job_price(problem, window, job, window.end[operation], pricing)
        for arc in arcs_out_of(problem, operation):
            successor, lag = follow(problem, arc)
            price += _price_off_machine(window, operation, successor, smoothing)
            latest = min(latest, window.notes[successor].latest_start - lag)
        if note.machine_after != problem.operations:
            after = window.notes[note.machine_after]
            price += after.price * _share(after.lead / smoothing)
            setup = setup_time(problem, step.machine, operation, note.machine_after)
            latest = min(latest, set_up_by(problem, step.machine, after.latest_start, setup))
        else:
            price += window.price[goal.IDLE_TIME]
        latest = latest_start(problem, operation, step.machine, step.duration, latest)
        if window.price[OVERRUN]:
            price += window.price[OVERRUN] * (past_pin(problem, operation, note.start) > 0)
            latest = min(latest, max(latest - past_pin(problem, operation, latest), note.start))
        if window.price[goal.PLAN_CHANGE]:
            price += window.price[goal.PLAN_CHANGE] * _drift(problem, operation, note.start)
        note.price, note.latest_start = price, latest


@inlined
def _drift(problem: Problem, operation: Int, start: Int) -> float:
    """What a tick's delay adds to an operation's change from the plan, taken both ways."""
    return (
        plan_change(problem, operation, start + 1) - plan_change(problem, operation, start - 1)
    ) / 2


@inlined
def _share(lead: float) -> float:
    """Rise smoothly from 0 to 1 as the lead goes from far below zero to far above."""
    return 0.5 + 0.5 * lead / np.sqrt(1 + lead * lead)


@inlined
def _price_off_machine(window: Window, operation: Int, successor: Int, smoothing: float) -> float:
    note = window.notes[successor]
    return note.price * _share(-note.lead / smoothing) * (note.binding_predecessor == operation)


@inlined
def _job_price(
    problem: Problem, window: Window, job: Int, end: Int, pricing: Records
) -> tuple[float, Int]:
    """The cost of a tick's delay to the job, and its latest end that costs no more than now."""
    price, weight, due, smoothing = (
        window.price,
        problem.weight[job],
        problem.due[job],
        pricing.smoothing,
    )
    latest = min(pricing.horizon, max(end, problem.latest_end[job]))
    slope = weight * price[goal.TOTAL_FLOW_TIME] + price[OVERRUN] * (end > problem.latest_end[job])
    slope += (
        price[goal.MAKESPAN]
        * np.exp(min(end - pricing.makespan, 0) / smoothing)
        / pricing.last_jobs
    )
    if due != NO_TIME:
        late = _share((end - due) / smoothing)
        slope += weight * (
            price[goal.TOTAL_TARDINESS] * late - price[goal.TOTAL_EARLINESS] * (1 - late)
        )
        slope += weight * price[goal.TARDY_JOBS] * late * (1 - late) * 2 / smoothing
        nearness = np.exp(min(end - due - pricing.lateness, 0) / smoothing)
        slope += price[goal.MAX_TARDINESS] * nearness / pricing.latest_jobs
        if price[goal.TOTAL_TARDINESS] or (price[goal.TARDY_JOBS] and end <= due):
            latest = min(latest, max(end, due))
        elif price[goal.MAX_TARDINESS]:
            latest = min(latest, max(end, due + pricing.lateness))
    return slope, latest


@routine
def find_extremes(problem: Problem, window: Window, pricing: Records) -> None:
    """Find the makespan and the worst lateness, and about how many jobs share each."""
    pricing.makespan = pricing.lateness = 0
    for job in range(problem.jobs):
        end = window.end[problem.job_start[job + 1] - 1]
        pricing.makespan = max(pricing.makespan, end)
        if problem.due[job] != NO_TIME:
            pricing.lateness = max(pricing.lateness, end - problem.due[job])
    pricing.last_jobs = pricing.latest_jobs = 1e-9
    for job in range(problem.jobs):
        end = window.end[problem.job_start[job + 1] - 1]
        pricing.last_jobs += np.exp((end - pricing.makespan) / pricing.smoothing)
        if problem.due[job] != NO_TIME:
            pricing.latest_jobs += np.exp(
                (end - problem.due[job] - pricing.lateness) / pricing.smoothing
            )
    pricing.latest_jobs = max(pricing.latest_jobs, 1.0)
    pricing.horizon = pricing.makespan * (1 if window.price[goal.MAKESPAN] else 4)


@routine
def list_exits(problem: Problem, window: Window, first: Int, stop: Int, pricing: Records) -> None:
    """List the exits of the window from `first` to `stop`, each with its cost."""
    exits, count = window.exits, 0
    window.floors[LEAST_MAKESPAN] = pricing.makespan * (stop < problem.operations)
    window.floors[LEAST_LATENESS] = 0
    for operation in window.order[first:stop]:
        job = problem.job_of[operation]
        if operation + 1 == problem.job_start[job + 1]:
            _job_exit(problem, window, exits[count], job)
            count += 1
            if problem.latest_end[job] < UNLIMITED:
                _deadline_exit(problem, window, exits[count], job)
                count += 1
        for arc in arcs_out_of(problem, operation):
            successor, lag = follow(problem, arc)
            note = window.notes[successor]
            if note.position >= stop:
                slope = _price_off_machine(window, operation, successor, pricing.smoothing)
                _cut_exit(exits[count], operation, note, slope, lag, pricing)
                count += 1
    window.counts[EXITS] = count
    for exit in window.machine_exits[: window.counts[MACHINES]]:
        following = window.next_on[exit.source]
        note = window.notes[following]
        _cut_exit(
            exit, exit.source, note, note.price * _share(note.lead / pricing.smoothing), 0, pricing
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
def _deadline_exit(problem: Problem, window: Window, exit: Records, job: Int) -> None:
    exit.source, exit.slope = problem.job_start[job + 1] - 1, 0.0
    exit.limit, exit.late_slope = problem.latest_end[job], window.price[OVERRUN]
    exit.late_step, exit.makespan_from, exit.lateness_from = 0.0, _FAR, _FAR


@inlined
def _cut_exit(
    exit: Records, source: Int, note: Records, slope: float, lag: Int, pricing: Records
) -> None:
    """Write the cost of an arc that leaves the window, by the formula at the top."""
    exit.source, exit.slope, exit.limit = source, slope, note.latest_start - lag
    exit.late_slope = pricing.overrun_factor * (max(note.price - slope, 0.0) + pricing.job_price)
    exit.late_step, exit.makespan_from, exit.lateness_from = 0.0, _FAR, _FAR
