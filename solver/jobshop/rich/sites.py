"""Keeping each job at one site. Site 0 stands for none."""

from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, job_of
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.routes import route_of
from solver.jobshop.timing import is_fixed


@inlined
def site_of(problem: Problem, option: Int) -> Int:
    """The site of an `option`'s machine, if it is work."""
    return problem.waits.logistics.options[option].site


@routine
def option_at(problem: Problem, operation: Int, option: Int, site: Int) -> Int:
    """An `operation`'s `option` if that will do for a `site`, and else its counterpart there."""
    own, place, count, anywhere = site_of(problem, option), 0, 0, 0
    if own == site or own == 0 or site == 0 or is_fixed(problem, operation):
        return option
    stop = problem.option_start[operation + 1] - (route_of(problem, operation) > 0)
    options = range(problem.option_start[operation], stop)
    for other in options:
        theirs = site_of(problem, other)
        place += theirs == own and other < option
        count, anywhere = count + (theirs == site), anywhere + (theirs == 0)
    site, place = site * (count > 0), place % max(count or anywhere, 1)
    for other in options:
        place -= site_of(problem, other) == site
        if place < 0:
            return other
    return option


@routine
def keep_to_sites(problem: Problem, genes: Ints) -> None:
    """Bring each job's free steps to the site of the first that has one."""
    job = site = 0
    for operation in range(problem.operations):
        site, job = site * (job == job_of(problem, operation)), job_of(problem, operation)
        gene = problem.operations + operation
        if not is_fixed(problem, operation):
            genes[gene] = option_at(problem, operation, genes[gene], site)
            site = site or site_of(problem, genes[gene])
