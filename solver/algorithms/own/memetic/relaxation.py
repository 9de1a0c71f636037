"""A rich plant without its resources. No kernel is imported here, since the driver loads it."""

from dataclasses import replace

import numpy as np

from solver.arrays import Flags
from solver.model.shop import Shop


def quickest_modes(shop: Shop) -> Flags:
    """Whether each option of the `shop` is its operation's quickest on its machine."""
    order = np.lexsort((shop.option_duration, shop.option_machine, shop.operation_of))
    is_first = np.diff([shop.operation_of, shop.option_machine], prepend=-1).any(axis=0)
    return np.isin(np.arange(len(order)), order[is_first])


def without_resources(shop: Shop) -> Shop:
    """The `shop` with its quickest mode on each machine, and with no need of any resource."""
    relaxed = shop.with_options(quickest_modes(shop))
    plant = relaxed.plant and replace(relaxed.plant, resources=None, setup=None)
    return replace(relaxed, plant=plant if plant and plant.features else None)
