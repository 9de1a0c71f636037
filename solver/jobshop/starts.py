"""The papers' starting rules: one kind assigns machines, the other orders the operations."""

import numpy as np

from solver.arrays import Floats, Int, Ints
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace, rewind_jobs, take_operation
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import fill
from solver.model.schedule import ANY
from solver.rng import below, roulette, shuffle, uniform

(
    RANDOM_MACHINE,
    SHORTEST_TIME,
    TIME_ROULETTE,
    LOAD_ROULETTE,
    LEAST_LOAD,  # counts load so far plus duration, in the order of the file
    GLOBAL_SELECTION,  # the same, with the jobs shuffled
    LOCAL_SELECTION,  # the same, with the loads reset for each job
    SHUFFLED_LEAST_LOAD,  # the same, with all operations shuffled
    GLOBAL_MINIMUM,  # the same, always for the operation that can finish first
) = range(9)
(
    RANDOM_ORDER,
    MOST_WORK,
    MOST_OPERATIONS,
    SHORTEST_FIRST,
    LONGEST_FIRST,
    MOST_MACHINE_OPERATIONS,
    MOST_MACHINE_WORK,
) = range(7)

MAX_CANDIDATES = 256  # open jobs weighed at each pick; keeps huge shops linear


def start_genes(
    problem: Problem, work: Workspace, assignment_rules: Ints, sequencing_rules: Ints
) -> Ints:
    """A row of genes for each pair of rules. Flow shops get random job orders."""
    count, length = len(assignment_rules), problem.sequence_length
    genes = np.full((count, len(work.spare_genes)), ANY, np.int32)
    if problem.is_flow_shop:
        genes[:] = np.arange(length)
        _shuffle_rows(work.rng, genes)
        return genes
    operation_of = np.repeat(np.arange(length), np.diff(problem.option_start))
    by_machine = np.lexsort((problem.duration, problem.machine))
    bounds = np.searchsorted(problem.machine[by_machine], np.arange(problem.machines + 1))
    for row, rules in enumerate(zip(assignment_rules, sequencing_rules, strict=True)):
        options = genes[row, length:]
        if rules[0] == GLOBAL_MINIMUM:
            cursors = bounds[:-1].copy()
            _assign_globally(problem, work, options, operation_of, by_machine, cursors, bounds[1:])
        else:
            _assign(problem, work, options, int(rules[0]))
        _sequence(problem, work, genes[row], int(rules[1]))
    return genes


@kernel
def _shuffle_rows(rng: Ints, genes: Ints) -> None:
    for row in range(len(genes)):
        shuffle(rng, genes[row])


@kernel
def _assign(problem: Problem, work: Workspace, options: Ints, rule: int) -> None:
    jobs, visits, load = work.next_operation, work.placed, work.tally.load
    for job in range(problem.jobs):
        jobs[job] = job
    if rule == GLOBAL_SELECTION:
        shuffle(work.rng, jobs)
    visited = 0
    for job in jobs:
        for operation in range(problem.job_start[job], problem.job_start[job + 1]):
            visits[visited] = operation
            visited += 1
    if rule == SHUFFLED_LEAST_LOAD:
        shuffle(work.rng, visits)
    fill(load, 0)
    for operation in visits:
        if rule == LOCAL_SELECTION and operation == problem.job_start[problem.job_of[operation]]:
            fill(load, 0)
        option = options[operation] = _pick_option(problem, work, operation, rule)
        if rule >= LOAD_ROULETTE:
            load[problem.machine[option]] += problem.duration[option]


@inlined
def _pick_option(problem: Problem, work: Workspace, operation: Int, rule: Int) -> Int:
    first = problem.option_start[operation]
    count = problem.option_start[operation + 1] - first
    if rule == RANDOM_MACHINE:
        return first + below(work.rng, count)
    odds = work.odds[:count]
    for choice in range(count):
        finish = work.tally.load[problem.machine[first + choice]] + problem.duration[first + choice]
        odds[choice] = 1 / (finish + 1e-6)
    if rule in (TIME_ROULETTE, LOAD_ROULETTE):
        return first + roulette(work.rng, odds)
    return first + highest(work.rng, odds)


@routine
def highest(rng: Ints, values: Floats) -> Int:
    """The index of the largest value, with ties broken at random."""
    best, ties = 0, 1
    for index in range(1, len(values)):
        if values[index] > values[best]:
            best, ties = index, 1
        elif values[index] == values[best]:
            ties += 1
            best = index if below(rng, ties) == 0 else best
    return best


@kernel
def _assign_globally(
    problem: Problem,
    work: Workspace,
    options: Ints,
    operation_of: Ints,
    by_machine: Ints,
    cursors: Ints,
    stops: Ints,
) -> None:
    """Each machine's cursor walks its options from the shortest up, past assigned operations."""
    load = work.tally.load
    fill(load, 0)
    fill(options, -1)
    for _ in range(problem.operations):
        best, earliest = 0, np.inf
        for machine in range(problem.machines):
            while cursors[machine] < stops[machine]:
                option = by_machine[cursors[machine]]
                if options[operation_of[option]] < 0:
                    finish = load[machine] + problem.duration[option] + uniform(work.rng)
                    if finish < earliest:
                        best, earliest = option, finish
                    break
                cursors[machine] += 1
        options[operation_of[best]] = best
        load[problem.machine[best]] += problem.duration[best]


@inlined
def open_all_jobs(problem: Problem, work: Workspace) -> Int:
    """List the jobs that have operations left in `work.placed`. Gives their number."""
    rewind_jobs(problem, work)
    for job in range(problem.jobs):
        work.placed[job] = job
    return problem.jobs


@inlined
def candidate_jobs(work: Workspace, open_jobs: Int) -> tuple[Int, Int]:
    """The start and size of the stretch of open jobs to choose from."""
    count = min(open_jobs, MAX_CANDIDATES)
    return below(work.rng, open_jobs - count + 1), count


@inlined
def advance_job(problem: Problem, work: Workspace, index: Int, open_jobs: Int) -> Int:
    """Use up an operation of the open job at `index`. Gives the number still open."""
    job = work.placed[index]
    if take_operation(work, job) + 1 < problem.job_start[job + 1]:
        return open_jobs
    work.placed[index] = work.placed[open_jobs - 1]
    return open_jobs - 1


@kernel
def _sequence(problem: Problem, work: Workspace, genes: Ints, rule: int) -> None:
    sequence, options = genes[: problem.operations], genes[problem.operations :]
    job_left, machine_left = work.tally.job_end, work.tally.load
    by_count = rule in (MOST_OPERATIONS, MOST_MACHINE_OPERATIONS)
    fill(job_left, 0)
    fill(machine_left, 0)
    for operation in range(problem.operations):
        amount = 1 if by_count else problem.duration[options[operation]]
        sequence[operation] = problem.job_of[operation]
        job_left[problem.job_of[operation]] += amount
        machine_left[problem.machine[options[operation]]] += amount
    if rule == RANDOM_ORDER:
        shuffle(work.rng, sequence)
        return
    open_jobs = open_all_jobs(problem, work)
    for position in range(problem.operations):
        first, count = candidate_jobs(work, open_jobs)
        for index in range(count):
            job = work.placed[first + index]
            work.odds[index] = _priority(
                problem, work, job, options[work.next_operation[job]], rule
            )
        index = first + highest(work.rng, work.odds[:count])
        job = sequence[position] = work.placed[index]
        option = options[work.next_operation[job]]
        amount = 1 if by_count else problem.duration[option]
        job_left[job] -= amount
        machine_left[problem.machine[option]] -= amount
        open_jobs = advance_job(problem, work, index, open_jobs)


@inlined
def _priority(problem: Problem, work: Workspace, job: Int, option: Int, rule: Int) -> float:
    job_left = float(work.tally.job_end[job])
    if rule == SHORTEST_FIRST:
        return float(-problem.duration[option])
    if rule == LONGEST_FIRST:
        return float(problem.duration[option])
    if rule in (MOST_WORK, MOST_OPERATIONS):
        return job_left
    # The machine decides; the job's part stays below one, and only breaks ties.
    return float(work.tally.load[problem.machine[option]]) + job_left / (job_left + 1000)
