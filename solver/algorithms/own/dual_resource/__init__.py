"""Annealing the makespan of a shop whose operations each need a machine and at most one worker.

Each job, machine and worker is a *lane*, and the schedule is a list of operations that lie on three
lanes each. With s for the softness, a path weighs exp(length / s), and the search lowers the weight
of all paths. At any place in the list, a lane's *head* is the weight of the paths that lead there,
and its *tail* that of the paths that go on. An operation of duration d that is put there adds

    (sum of its lanes' heads) * (sum of their tails) * exp(d / s) - sum of (head * tail)

to the whole. That is exact, and takes a few multiplications for any place, machine and worker. So a
sweep along the list can weigh dozens of moves for each operation in the time of one decoding.
"""

from solver.model.features import Feature
from solver.model.shop import Shop

SUPPORTS = frozenset(
    {Feature.MACHINE_CHOICE, Feature.RELEASE_DATES, Feature.SETUP_COSTS, Feature.RESOURCES}
)


def is_dual_resource(shop: Shop) -> bool:
    """Whether each option of the `shop` needs at most one resource of one unit, throughout."""
    if not (resources := shop.resources) or not shop.features <= SUPPORTS:
        return False
    has_single_units = resources.most_units.max() == 1
    return resources.most_needs == 1 and has_single_units and resources.needs_last_throughout
