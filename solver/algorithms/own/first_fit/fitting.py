"""Fitting jobs into the gaps on their machines, forwards in time or mirrored."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Int, Ints, Records, record_type
from solver.encoding.problem import Problem, setup_time
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import fill, total
from solver.model.limits import UNLIMITED
from solver.model.shop import Shop
from solver.model.waiting import blocking_options, longest_waits

_STEP = record_type([(name, "i8") for name in ("lag", "max_wait", "ready", "start", "option")])
_TASK = record_type([("start", "i8"), ("end", "i8"), ("operation", "i4"), ("rank", "i4")])
# A job may pass over its first fit, as the best schedule often needs. An entry of an order is a
# choice: its job times this number, plus the fits that it passes over.
FITS = 2
CHILD = record_type(
    [
        ("parent", "i4"),
        ("choice", "i4"),
        ("guide", "f8"),  # the less the better
        ("key", "i8"),  # the same for two orders that start all jobs alike
    ]
)


class Fit(NamedTuple):
    """The jobs that are in place."""

    steps: Records  # by operation, with the least and the most time until the next one
    tasks: Records  # [machine, place] in order of time, between two that stand for none
    counts: Ints  # by machine, as is the next
    ends: Ints
    place: Ints  # by option: before which task the job in hand may go
    is_placed: Flags  # by job, as are the next two
    work: Ints
    salt: Ints


def new_fit(shop: Shop) -> Fit:
    """An empty `shop`. A step that can block counts as one that may not wait."""
    steps, (before, _, lag) = np.zeros(shop.operations, _STEP), shop.arcs
    blocks = np.isin(before, shop.operation_of[blocking_options(shop)])
    steps["lag"][before] = lag
    steps["max_wait"][before] = np.where(blocks, lag, longest_waits(shop))
    tasks = np.zeros((shop.machines, np.bincount(shop.option_machine).max() + 2), _TASK)
    tasks["operation"], tasks["rank"] = shop.operations, -1
    tasks["start"][:, 1] = tasks["end"][:, 1] = UNLIMITED
    return Fit(
        steps=steps,
        tasks=tasks,
        counts=np.full(shop.machines, 2),
        ends=np.zeros(shop.machines, np.int64),
        place=np.zeros(len(shop.option_machine), np.int64),
        is_placed=np.zeros(shop.jobs, np.bool_),
        work=np.add.reduceat(shop.shortest_duration, shop.job_start[:-1]),
        salt=np.random.default_rng(0).integers(2**62, size=shop.jobs),
    )


@kernel
def branch(
    problem: Problem, fit: Fit, orders: Ints, is_mirrored: bool, price: float, children: Records
) -> tuple[Int, Int]:
    """Try each further job after each of the `orders`. Counts the `children` and the tasks passed.

    A child's guide is the sum of the machines' ends, less their work at this `price`.
    For a whole schedule it is the makespan. The last of the `orders` stays in `fit.steps`.
    """
    depth, count, effort = orders.shape[1], 0, 0
    for parent, order in enumerate(orders):
        kept = work = key = ends = makespan = 0
        while parent and kept < depth and order[kept] == orders[parent - 1, kept]:
            kept += 1
        _keep_first(fit, kept)
        fill(fit.is_placed, False)
        for rank, choice in enumerate(order):
            job = choice // FITS
            if rank >= kept:
                _rewind(problem, fit, job, is_mirrored)
                for _ in range(choice % FITS):
                    _fit_job(problem, fit, job, is_mirrored)
                    _skip_gap(problem, fit, job)
                effort += _fit_job(problem, fit, job, is_mirrored)
                for operation in range(problem.job_start[job], problem.job_start[job + 1]):
                    _occupy(problem, fit, operation, rank)
            fit.is_placed[job], work = True, work + fit.work[job]
            key += fit.salt[job] * (fit.steps[problem.job_start[job]].start + 1)
        for machine in range(problem.machines):
            fit.ends[machine] = _last_end(fit, machine)
            ends, makespan = ends + fit.ends[machine], max(makespan, fit.ends[machine])
        for choice in range(FITS * problem.jobs):
            job = choice // FITS
            if fit.is_placed[job] or (choice % FITS and not _skip_gap(problem, fit, job)):
                continue
            if choice % FITS == 0:
                _rewind(problem, fit, job, is_mirrored)
            effort += _fit_job(problem, fit, job, is_mirrored)
            child, count, (rise, end) = children[count], count + 1, _rise(problem, fit, job)
            child.parent, child.choice = parent, choice
            child.key = key + fit.salt[job] * (fit.steps[problem.job_start[job]].start + 1)
            is_whole, idle = depth + 1 == problem.jobs, ends + rise - price * (work + fit.work[job])
            child.guide = max(makespan, end) if is_whole else idle
    return count, effort


@inlined
def _last_end(fit: Fit, machine: Int) -> Int:
    return fit.tasks[machine, fit.counts[machine] - 2].end


@inlined
def _rise(problem: Problem, fit: Fit, job: Int) -> tuple[Int, Int]:
    """What the `job` that was just fitted adds to the machines' ends, and its own end."""
    steps, rise, last = fit.steps[problem.job_start[job] : problem.job_start[job + 1]], 0, 0
    for step in steps:
        machine, end = problem.machine[step.option], step.start + problem.duration[step.option]
        rise, last = rise + max(end - fit.ends[machine], 0), max(last, end)
        fit.ends[machine] = max(fit.ends[machine], end)
    for step in steps:
        fit.ends[problem.machine[step.option]] = _last_end(fit, problem.machine[step.option])
    return rise, last


@inlined
def _keep_first(fit: Fit, jobs: Int) -> None:
    for machine in range(len(fit.counts)):
        count = 0
        for place in range(fit.counts[machine]):
            fit.tasks[machine, count] = fit.tasks[machine, place]
            count += fit.tasks[machine, count].rank < jobs
        fit.counts[machine] = count


@inlined
def _rewind(problem: Problem, fit: Fit, job: Int, is_mirrored: bool) -> None:
    low, high = problem.job_start[job], problem.job_start[job + 1]
    for operation in range(low, high):
        fit.steps[operation].ready = 0 if is_mirrored else problem.plant.rules[operation].earliest
    fill(fit.place[problem.option_start[low] : problem.option_start[high]], 1)


@inlined
def _skip_gap(problem: Problem, fit: Fit, job: Int) -> bool:
    """Send the step of a fitted `job` that has the least room past the task after it, if any."""
    least, tightest, ready = UNLIMITED // 2, 0, 0
    for operation in range(problem.job_start[job], problem.job_start[job + 1]):
        step = fit.steps[operation]
        after = fit.tasks[problem.machine[step.option], fit.place[step.option]]
        room = after.start - step.start - problem.duration[step.option]
        if room < least:
            least, tightest, ready = room, operation, after.end
    if ready:
        fit.steps[tightest].ready = ready
    return ready > 0


@routine
def _fit_job(problem: Problem, fit: Fit, job: Int, is_mirrored: bool) -> Int:
    """Find the earliest times for a `job`'s steps. Gives the number of tasks that they pass."""
    steps, low, high = fit.steps, problem.job_start[job], problem.job_start[job + 1]
    first, onward = (high - 1, -1) if is_mirrored else (low, 1)
    operation: Int = np.int64(first)
    while low <= operation < high:
        step, ready, latest = steps[operation], steps[operation].ready, UNLIMITED
        if operation != first:
            before, arc = steps[operation - onward], steps[operation - 1 + is_mirrored]
            end = before.start + problem.duration[before.option]
            ready, latest = max(ready, end + arc.lag), end + arc.max_wait
        _find_gap(problem, fit, operation, ready, is_mirrored)
        if step.start <= latest:
            operation += onward
        else:
            operation -= onward
            steps[operation].ready = steps[operation].start + step.start - latest
    return total(fit.place[problem.option_start[low] : problem.option_start[high]])


@inlined
def _find_gap(problem: Problem, fit: Fit, operation: Int, ready: Int, is_mirrored: bool) -> None:
    """Give an `operation` the option and the start with which it ends soonest."""
    step, soonest = fit.steps[operation], UNLIMITED
    for option in range(problem.option_start[operation], problem.option_start[operation + 1]):
        machine, place = problem.machine[option], fit.place[option]
        while True:
            before, after = fit.tasks[machine, place - 1], fit.tasks[machine, place]
            setup = _setup(problem, machine, before.operation, operation, is_mirrored)
            start = max(ready, before.end + setup)
            end = start + problem.duration[option]
            setup = _setup(problem, machine, operation, after.operation, is_mirrored)
            if end + setup <= after.start:
                break
            place += 1
        fit.place[option] = place
        if end < soonest:
            step.start, step.option, soonest = start, option, end


@inlined
def _setup(problem: Problem, machine: Int, before: Int, after: Int, is_mirrored: bool) -> Int:
    if is_mirrored:
        return setup_time(problem, machine, after, before)
    return setup_time(problem, machine, before, after)


@inlined
def _occupy(problem: Problem, fit: Fit, operation: Int, rank: Int) -> None:
    step = fit.steps[operation]
    machine, end = problem.machine[step.option], step.start + problem.duration[step.option]
    place = fit.counts[machine]
    while fit.tasks[machine, place - 1].end > step.start:
        fit.tasks[machine, place], place = fit.tasks[machine, place - 1], place - 1
    task = fit.tasks[machine, place]
    task.start, task.end, task.operation, task.rank = step.start, end, operation, rank
    fit.counts[machine] += 1
