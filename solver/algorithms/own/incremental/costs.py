"""A weighted sum of objectives, as a sum of costs that each depend on one job, machine or batch.

A maximum M = max(x) becomes s * sum(exp((x - M') / s)), with a softness s. The level M' is set now
and then so that the sum is 1. The slope is then that of the soft maximum s * log(sum(exp(x / s))),
and the search sees the values that are close behind the largest.

A job gains nothing until all its steps have moved up, one move after another. So each earlier step
also has a price for its end: a share of the slope of its job's cost. That shows most harmful moves
after a few operations, too.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Int, Ints, Records
from solver.encoding.formulas import JOB_END, LOAD, SUBJECTS, cost_at
from solver.encoding.problem import Problem, Tally
from solver.jit.decorators import inlined
from solver.model.limits import NO_TIME, UNLIMITED

_STEEPEST = 40.0  # exponent


class Guidance(NamedTuple):
    """How the steps before a job's last are priced."""

    own_share: float  # of the job's slope,
    common_share: float  # and of the mean slope of all jobs
    look_ahead: int  # the ticks over which a slope is taken


class Costs(NamedTuple):
    """The weights of the formulas, and what each job costs by them."""

    price: Floats  # by formula that owns itself
    level: Floats  # by formula
    by_subject: Ints  # the formulas, with those of each subject from its entry of the next
    subject_start: Ints
    of_job: Floats
    of_delay: Floats  # by job: the price of a tick's delay to a step that is not its last
    deadline: Ints  # by job, for an insertion, as is the next
    old_of_job: Floats
    of_work: Floats  # one, as are the next two
    of_driving: Floats  # a tick of a vehicle's, loaded or not
    of_fault: Floats  # of a forbidden changeover
    softness: float


def new_costs(problem: Problem, softness: float) -> Costs:
    """Costs for a `problem`, with no price yet, and this `softness` of maxima in ticks."""
    subjects = problem.formulas.rows["subject"]
    price, level = np.zeros(problem.formulas.rows["owner"].max() + 1), np.zeros(len(subjects))
    starts = np.searchsorted(np.sort(subjects), np.arange(SUBJECTS + 1))
    of_job, of_delay, old_of_job = np.zeros((3, problem.jobs))
    by_job = of_job, of_delay, np.zeros(problem.jobs, np.int64), old_of_job
    of_work, of_driving, of_fault = np.zeros((3, 1))
    return Costs(
        price, level, subjects.argsort(), starts, *by_job, of_work, of_driving, of_fault, softness
    )


@inlined
def is_priced(costs: Costs, subject: Int) -> bool:
    """Whether any formula is about this `subject`."""
    return costs.subject_start[subject] < costs.subject_start[subject + 1]


@inlined
def cost_of(problem: Problem, costs: Costs, subject: Int, index: Int, value: Int) -> float:
    """What the `subject` with this `index` costs, if it has this `value`."""
    cost = 0.0
    for entry in range(costs.subject_start[subject], costs.subject_start[subject + 1]):
        row = costs.by_subject[entry]
        formula = problem.formulas.rows[row]
        curve = problem.formulas.curves[formula.first + index]
        price = costs.price[formula.owner] * formula.factor
        if formula.is_sum:
            cost += price * cost_at(curve, value)
        elif curve.late:
            exponent = (_unbent(curve, value) - costs.level[row]) / costs.softness
            cost += price * costs.softness * np.exp(min(exponent, _STEEPEST))
    return cost


@inlined
def latest_end(problem: Problem, costs: Costs, job: Int, most: float) -> Int:
    """An end after which a `job` surely costs more than the `most`, or UNLIMITED."""
    end = float(UNLIMITED)
    for entry in range(costs.subject_start[JOB_END], costs.subject_start[JOB_END + 1]):
        row = costs.by_subject[entry]
        formula = problem.formulas.rows[row]
        price = costs.price[formula.owner] * formula.factor
        curve = problem.formulas.curves[formula.first + job]
        if price * curve.late > 0 and formula.owner == row and not formula.next:
            value = most / price
            if not formula.is_sum:
                value = costs.level[row] + costs.softness * np.log(
                    max(value / costs.softness, 1e-9)
                )
            end = min(end, curve.origin + value / curve.late)
    return int(end)


@inlined
def _unbent(curve: Records, value: Int) -> float:
    """In a maximum, a value that is short of its origin still counts as close behind."""
    return float(curve.late * (value - curve.origin))


@inlined
def renew_costs(problem: Problem, costs: Costs, guidance: Guidance, tally: Tally) -> None:
    """Set the levels of the maxima for the schedule in a `tally`, and price its jobs."""
    for row, formula in enumerate(problem.formulas.rows):
        values = tally.load if formula.subject == LOAD else tally.job_end
        most, total = 0.0, 1.0
        for index in range(0 if formula.is_sum else len(values)):
            curve = problem.formulas.curves[formula.first + index]
            if curve.late:
                value = _unbent(curve, values[index])
                total *= np.exp(min(most - value, 0) / costs.softness)
                most = max(most, value)
                total += np.exp((value - most) / costs.softness)
        costs.level[row] = most + costs.softness * np.log(total)
    ahead, common = guidance.look_ahead, 0.0
    for job in range(problem.jobs):
        end = tally.job_end[job]
        if end != NO_TIME:
            costs.of_job[job] = cost_of(problem, costs, JOB_END, job, end)
            later = cost_of(problem, costs, JOB_END, job, end + ahead)
            slope = max(later - costs.of_job[job], 0.0) / ahead
            costs.of_delay[job] = guidance.own_share * slope
            common += guidance.common_share * slope / problem.jobs
    for job in range(problem.jobs):
        costs.of_delay[job] += common * (tally.job_end[job] != NO_TIME)
