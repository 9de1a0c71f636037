"""Resource smoothing: deciding which jobs lead and which lag, before any sequence exists."""

from solver.model.features import Feature
from solver.model.shop import Shop

# Its loads know no setups. Where there is a choice of machine, it keeps a balanced assignment.
SUPPORTS = frozenset({Feature.RELEASE_DATES, Feature.MACHINE_CHOICE})
_LEAST_OPERATIONS = 300  # in a smaller shop, a tabu search soon forgets its start


def is_worth_smoothing(shop: Shop) -> bool:
    """Whether searches for the `shop`'s makespan should start from smoothed loads."""
    return shop.features <= SUPPORTS and shop.operations >= _LEAST_OPERATIONS
