"""The scoring that all decoders and searches end in."""

import numpy as np

from solver.arrays import Int, Ints, Records
from solver.encoding.formulas import FUNCTION, IDLE, JOB_START, OPTION, cost_at
from solver.encoding.functions import DURATION, END, FAILED, MACHINE, START
from solver.encoding.limits import ON_JOB_END, ON_OBJECTIVE
from solver.encoding.problem import Problem, Tally, is_left_out, job_start, open_until
from solver.jit.calls import call_at
from solver.jit.decorators import routine
from solver.jit.loops import copy, fill
from solver.model.limits import NO_TIME
from solver.model.resources import NONE
from solver.model.terms import LARGEST_RETURN


@routine
def score(problem: Problem, tally: Tally, options: Ints, point: Ints) -> None:
    """Write the objectives of the schedule with this `tally` and these `options` into the `point`.

    One that misses a hard limit gets the penalty instead, as `hard_limits` describes.
    """
    for index in range(len(point)):
        point[index] = value_of(problem, tally, options, index)
    excess = _excess(problem, tally, options) if problem.penalty else 0
    if excess:
        copy(point, problem.true_point)
        fill(point, problem.penalty + excess)


@routine
def _excess(problem: Problem, tally: Tally, options: Ints) -> Int:
    excess = 0
    for limit in problem.limits:
        if limit.kind == ON_OBJECTIVE:
            value = value_of(problem, tally, options, limit.subject)
        else:
            value = (tally.job_end if limit.kind == ON_JOB_END else tally.start)[limit.subject]
        limit.excess = max(value - limit.most, 0)
        excess += limit.excess
    if problem.waits:  # To break a tie is worse than to miss any limits.
        excess += problem.waits.overstay[0] + problem.penalty * (problem.waits.overstay[0] > 0)
    return excess


@routine
def value_of(problem: Problem, tally: Tally, options: Ints, row: Int) -> Int:
    """What the objective in this `row` makes of a schedule's `tally` and `options`."""
    value = 0
    while True:
        formula = problem.formulas.rows[row]
        value, row = value + formula.factor * _term(problem, tally, options, formula), formula.next
        if not row:
            return value


@routine
def _term(problem: Problem, tally: Tally, options: Ints, formula: Records) -> Int:
    curves = problem.formulas.curves[formula.first : formula.stop]
    total, most = 0, NO_TIME
    if formula.subject == IDLE:
        for machine in range(problem.machines):
            idle = open_until(problem, machine, tally.machine_end[machine]) - tally.load[machine]
            total += cost_at(curves[machine], idle)
    elif formula.subject == JOB_START:
        for job in range(problem.jobs):
            if tally.job_end[job] != NO_TIME:
                total += cost_at(curves[job], job_start(problem, tally, options, job))
    elif formula.subject == OPTION:
        for operation in range(problem.operations):
            total += curves[options[operation]].late
    elif formula.subject == FUNCTION:
        total = _returned(problem, tally, options, curves[0])
    else:
        values = (tally.job_end, tally.start, tally.load, tally.sums, tally.end)[formula.subject]
        for index in range(len(curves)):
            if values[index] != NO_TIME:  # A partial order has yet to place some jobs.
                cost = cost_at(curves[index], values[index])
                total, most = total + cost, max(most, cost)
    return total if formula.is_sum else most


@routine
def _returned(problem: Problem, tally: Tally, options: Ints, curve: Records) -> Int:
    """Lay the schedule out for the function of a `curve`, and call that."""
    rows, per_time = problem.formulas.schedule, curve.early
    if rows[FAILED, 0] or (problem.waits.overstay[0] if problem.waits else 0):
        return LARGEST_RETURN  # A function is never shown a schedule that breaks a tie.
    for step in range(rows.shape[1]):
        operation = problem.waits.logistics.steps[step] if problem.waits else step
        option, end = options[operation], tally.end[operation]
        start, machine = tally.start[operation], np.int64(problem.machine[option])
        if not problem.plant:  # A plain shop's graph keeps no starts.
            start = start if problem.is_flow_shop else end - problem.duration[option]
        if is_left_out(problem, option):
            start, end, machine = 0, 0, np.int64(NONE)
        rows[MACHINE, step], rows[DURATION, step] = machine, problem.duration[option] / per_time
        rows[START, step], rows[END, step] = start / per_time, end / per_time
    ticks = call_at(curve.origin) * curve.late
    rows[FAILED, 0] = not abs(ticks) < LARGEST_RETURN
    return LARGEST_RETURN if rows[FAILED, 0] else round(ticks)
