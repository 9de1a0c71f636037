"""ENSHA's kernels: decoding a bare sequence by a rule, and sampling its model of positions."""

from solver.arrays import Floats, Int, Ints
from solver.encoding.problem import Problem, setup_cost
from solver.encoding.scoring import score
from solver.encoding.workspace import Workspace, take_operation
from solver.jit.decorators import inlined, kernel
from solver.jobshop.decode import append, clear_timeline, last_slot
from solver.jobshop.repair import repair
from solver.jobshop.starts import advance_job, candidate_jobs, open_all_jobs
from solver.pareto.front import Front, offer
from solver.rng import below, roulette

# In the order of the parameters' RULES.
PRODUCT, SUM, DOMINANCE, RANDOM, SHORTEST_TIME, EARLIEST_START, EARLIEST_END = range(7)


@kernel
def dispatch_all(
    problem: Problem,
    work: Workspace,
    front: Front,
    genes: Ints,
    points: Ints,
    rule: int,
    cost_in_ticks: float,
) -> None:
    """Give each operation, in sequence, the machine that the rule picks; then score the row.

    The rules weigh completion time against setup cost, a tick of which counts as
    `cost_in_ticks` of time. Where that is 0, the duration stands in for the cost.
    """
    for row in range(len(genes)):
        repair(problem, work, genes[row])
        clear_timeline(problem, work)
        for position in range(problem.operations):
            operation = take_operation(work, genes[row, position])
            option = _pick(problem, work, operation, rule, cost_in_ticks)
            genes[row, problem.operations + operation] = option
            append(problem, work, operation, option)
        score(problem, work.tally, genes[row][problem.operations :], points[row])
        offer(front, points[row], genes[row])


@inlined
def _end_and_cost(
    problem: Problem, work: Workspace, operation: Int, option: Int, cost_in_ticks: float
) -> tuple[float, float]:
    machine, duration = problem.machine[option], float(problem.duration[option])
    cost = cost_in_ticks * setup_cost(problem, machine, work.last_on[machine], operation)
    end = float(last_slot(problem, work, operation, option).end)
    return end, cost if cost_in_ticks else duration


@inlined
def _pick(
    problem: Problem, work: Workspace, operation: Int, rule: Int, cost_in_ticks: float
) -> Int:
    first, stop = problem.option_start[operation], problem.option_start[operation + 1]
    best: Int = first
    least, ties = (0.0, 0.0), 0
    for option in range(first, stop if stop - first > 1 else first):
        end, cost = _end_and_cost(problem, work, operation, option, cost_in_ticks)
        key = (0.0, 0.0)
        if rule == PRODUCT:
            key = (end * cost, end)
        elif rule == SUM:
            key = (end + cost, 0.0)
        elif rule == DOMINANCE:
            for rival in range(first, stop):
                other = _end_and_cost(problem, work, operation, rival, cost_in_ticks)
                if other[0] <= end and other[1] <= cost and other[0] + other[1] < end + cost:
                    key = (1.0, 0.0)
        elif rule == SHORTEST_TIME:
            key = (float(problem.duration[option]), 0.0)
        elif rule == EARLIEST_START:
            key = (float(last_slot(problem, work, operation, option).start), 0.0)
        elif rule == EARLIEST_END:
            key = (end, 0.0)
        if ties == 0 or key < least:
            best, least, ties = option, key, 1
        elif key == least:
            ties += 1
            best = option if below(work.rng, ties) == 0 else best
    return best


@kernel
def sample_sequences(problem: Problem, work: Workspace, model: Floats, genes: Ints) -> None:
    """Draw each position's job from the model's row for it, among jobs with operations left."""
    for row in range(len(genes)):
        open_jobs = open_all_jobs(problem, work)
        for position in range(problem.operations):
            odds = model[position * len(model) // problem.operations]
            first, count = candidate_jobs(work, open_jobs)
            for index in range(count):
                work.odds[index] = odds[work.placed[first + index]]
            index = first + roulette(work.rng, work.odds[:count])
            genes[row, position] = work.placed[index]
            open_jobs = advance_job(problem, work, index, open_jobs)
