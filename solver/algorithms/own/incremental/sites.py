"""A move that takes a step to another site takes its whole job along."""

from solver.algorithms.own.incremental.relocations import Moves, is_listed, plan_relocation
from solver.algorithms.own.incremental.timetable import Timetable, is_alone
from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, steps_of_job
from solver.jit.decorators import routine
from solver.jobshop.rich.sites import option_at, site_of
from solver.jobshop.timing import is_fixed


@routine
def job_site(problem: Problem, genes: Ints, operation: Int) -> Int:
    """The site at which the `genes` have the free steps of an `operation`'s job, or 0."""
    site = 0
    for step in steps_of_job(problem, operation):
        if not is_fixed(problem, step):
            site = max(site, site_of(problem, genes[problem.operations + step]))
    return site


@routine
def take_jobs_along(
    problem: Problem, table: Timetable, moves: Moves, rng: Ints, count: Int
) -> tuple[Int, bool]:
    """Add to `count` relocations those that keep their jobs at one site, each in its own slot.

    Gives their number, and whether that worked.
    """
    for index in range(count):
        moved, site = (
            moves.relocations[index].operation,
            site_of(problem, moves.relocations[index].option),
        )
        if site == 0 or site == job_site(problem, table.genes, moved):
            continue
        for step in steps_of_job(problem, moved):
            option = table.genes[problem.operations + step]
            if is_listed(moves, count, step):
                for own in moves.relocations[:count]:
                    if own.operation == step and 0 != site_of(problem, own.option) != site:
                        return count, False
            elif option_at(problem, step, option, site) != option:
                slot = table.nodes[step].slot
                is_joined = False
                for own in moves.relocations[:count]:
                    is_joined |= own.slot == slot
                if is_joined or count == len(moves.relocations) or not is_alone(table, step):
                    return count, False
                option = option_at(problem, step, option, site)
                plan_relocation(problem, table, moves, rng, count, step, slot, option)
                count += 1
    return count, True
