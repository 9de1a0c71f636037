"""Drawing another option or another member for an operation, as the local searches' moves do."""

import numpy as np

from solver.arrays import Int, Ints, Records
from solver.encoding.mutation import option_on, other_option
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined
from solver.model.resources import NONE
from solver.rng import below, uniform


@inlined
def draw_option(problem: Problem, rng: Ints, operation: Int, option: Int) -> Int:
    """Draw any option of an `operation`, or one on the machine of its present `option`.

    In a rich plant the quick ones are likelier, and the more so the more there are.
    """
    if not problem.rich:
        return other_option(problem, rng, operation, option)
    own, first = problem.rich.options[option], problem.option_start[operation]
    count, row = problem.option_start[operation + 1] - first, 0
    if own.modes > 1 and below(rng, 2):
        first, count, row = own.first_mode, own.modes, 1
    rank = np.int64(count * uniform(rng) ** (1 + 0.6 * np.log(count)))
    return np.int64(problem.rich.quickest[row, first + rank])


@inlined
def quickest_on(problem: Problem, operation: Int, machine: Int) -> Int:
    """An `operation`'s quickest option on a `machine`, or NONE."""
    first = option_on(problem, operation, machine)
    if problem.rich and first != NONE:
        return np.int64(problem.rich.quickest[1, first])
    return first


@inlined
def draw_member(problem: Problem, rng: Ints, need: Records) -> Int:
    """Draw a member of a `need`'s pool."""
    place = need.first_member + below(rng, need.stop_member - need.first_member)
    return np.int64(problem.rich.members[place])
