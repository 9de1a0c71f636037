"""Genes to objective vectors, for either kind of shop."""

from solver.arrays import Ints
from solver.encoding.problem import Problem
from solver.encoding.scoring import score
from solver.encoding.workspace import Workspace
from solver.flowshop.timing import time_jobs
from solver.jit.decorators import kernel, routine
from solver.jobshop.decode import decode
from solver.pareto.front import Front, offer
from solver.rng import uniform


@routine
def evaluate(
    problem: Problem, work: Workspace, front: Front, genes: Ints, point: Ints, fill_rate: float
) -> None:
    """Score one solution and offer it to the front. Gaps are filled with odds of `fill_rate`."""
    if problem.is_flow_shop:
        time_jobs(problem, work.tally, genes)
    else:
        decode(problem, work, genes, uniform(work.rng) < fill_rate)
    options = problem.option_start if problem.is_flow_shop else genes[problem.operations :]
    score(problem, work.tally, options, point)
    offer(front, point, genes)


@kernel
def evaluate_all(
    problem: Problem, work: Workspace, front: Front, genes: Ints, points: Ints, fill_rate: float
) -> None:
    """Score each row of `genes` into its row of `points`, as `evaluate` does."""
    for row in range(len(genes)):
        evaluate(problem, work, front, genes[row], points[row], fill_rate)
