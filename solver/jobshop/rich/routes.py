"""Keeping each job to one route. The last option of a step on a route is to be left out."""

from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, is_left_out, job_of, steps_of_job
from solver.jit.decorators import inlined, routine
from solver.model.tasks import WORK


@inlined
def route_of(problem: Problem, operation: Int) -> Int:
    """The route of which an `operation` is work, or 0 if it is no work or there is no choice."""
    task = problem.waits.logistics.tasks[operation]
    return task.route * (task.kind == WORK)


@inlined
def routes_of_job(problem: Problem, operation: Int) -> Int:
    """How many routes the job of an `operation` has to choose from, or 0."""
    return route_of(problem, problem.job_start[job_of(problem, operation) + 1] - 1)


@routine
def keep_to_routes(problem: Problem, genes: Ints) -> None:
    """Let each job take one whole route.

    That is the one with the least share of its steps taken, since a mutation has just begun it.
    """
    first, options = 0, genes[problem.operations :]
    while first < problem.operations:
        steps, chosen, least = steps_of_job(problem, first), 1, 2.0
        for route in range(1, routes_of_job(problem, first) + 1):
            count = taken = 0
            for step in steps:
                count += route_of(problem, step) == route
                taken += route_of(problem, step) == route and not is_left_out(
                    problem, options[step]
                )
            if 0 < taken < least * count:
                chosen, least = route, taken / count
        for step in steps:
            if route_of(problem, step) not in (0, chosen):
                options[step] = problem.option_start[step + 1] - 1
            elif route_of(problem, step) and is_left_out(problem, options[step]):
                options[step] = problem.rich.quickest[0, problem.option_start[step]]
        first = steps.stop


@routine
def shadow_routes_taken(problem: Problem, starts: Ints, genes: Ints) -> None:
    """Give what is on other routes the `starts` of its counterparts.

    In order of start, a job that changes its route then keeps its places in the sequence.
    """
    logistics, options = problem.waits.logistics, genes[problem.operations :]
    for operation in range(problem.operations):
        task = logistics.tasks[operation]
        if task.route and is_left_out(problem, options[task.step]):
            for other in logistics.counterparts[operation]:
                if not is_left_out(problem, options[other]):
                    starts[operation] = starts[other]
