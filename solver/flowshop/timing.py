"""Timing a job order in a flow shop, in O(machines) for each job whatever its sublots.

Machines are indexed by their step on the route here, and an operation is its own option.
"""

from solver.arrays import Int, Ints
from solver.encoding.formulas import SETUP_COST_SUM, SETUP_TIME_SUM
from solver.encoding.problem import Problem, Tally, setup_cost, setup_time
from solver.jit.decorators import inlined, routine
from solver.jit.loops import fill
from solver.model.limits import NO_TIME

NO_JOB = -1


@routine
def time_jobs(problem: Problem, tally: Tally, order: Ints) -> None:
    """Time a whole `order` into the `tally`."""
    clear_line(tally)
    previous = NO_JOB
    for job in order:
        add_load(problem, tally, job)
        if len(problem.formulas.schedule):
            _note_starts(problem, tally, previous, job)
        run_job(problem, tally, previous, job)
        for step in range(problem.job_start[1] if len(problem.formulas.schedule) else 0):
            tally.end[problem.job_start[job] + step] = tally.machine_end[step]
        previous = job


@inlined
def _note_starts(problem: Problem, tally: Tally, previous: Int, job: Int) -> None:
    """Write when each step of a `job` starts, after the `previous`. Only a user's function asks."""
    before = problem.operations if previous == NO_JOB else problem.job_start[previous]
    time = problem.release[job]
    for step in range(problem.job_start[1]):
        operation = problem.job_start[job] + step
        setup = setup_time(problem, problem.machine[step], before, operation)
        time = tally.start[operation] = max(time, tally.machine_end[step] + setup)
        time += problem.duration[operation]


@inlined
def clear_line(tally: Tally) -> None:
    """Empty the `tally`, as before the first job."""
    fill(tally.job_end, NO_TIME)
    fill(tally.machine_end, 0)
    fill(tally.load, 0)
    fill(tally.sums, 0)


@inlined
def add_load(problem: Problem, tally: Tally, job: Int) -> None:
    """Add all sublots of a `job` to the machines' loads."""
    for step in range(problem.job_start[1]):
        tally.load[step] += problem.sublots[job] * problem.duration[problem.job_start[job] + step]


@inlined
def run_job(problem: Problem, tally: Tally, previous: Int, job: Int) -> None:
    """Send a job down the line after `previous`, following only its first and last sublot."""
    operations = problem.job_start[job], problem.job_start[job + 1]
    durations = problem.duration[operations[0] : operations[1]]
    repeats = problem.sublots[job] - 1
    first = last = problem.release[job]
    for step in range(len(durations)):
        free, pace = tally.machine_end[step], durations[step]
        if problem.has_setups:
            operation, machine = operations[0] + step, problem.machine[step]
            before = problem.operations if previous == NO_JOB else problem.job_start[previous]
            lead = setup_time(problem, machine, before, operation)
            between = setup_time(problem, machine, operation, operation)
            free, pace = free + lead, pace + between
            tally.sums[SETUP_TIME_SUM] += lead + repeats * between
            tally.sums[SETUP_COST_SUM] += setup_cost(problem, machine, before, operation)
            tally.sums[SETUP_COST_SUM] += repeats * setup_cost(
                problem, machine, operation, operation
            )
        first = max(first, free) + durations[step]
        last = max(first + repeats * pace, last + durations[step])
        tally.machine_end[step] = last
    tally.job_end[job] = last
