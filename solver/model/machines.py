"""Giving a shop more machines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.arrays import Flags, Ints
from solver.model.columns import MACHINE, OPTION, padded, taken
from solver.model.shop import Shop


def with_spare_machines(shop: Shop, names: Sequence[str]) -> Shop:
    """The `shop` with machines of these `names`, which are always open and have no work yet."""
    if not names or not (plant := shop.plant):
        return shop
    known, grown = shop.machine_names, padded(shop, MACHINE, len(names))
    assert grown.plant
    calendar_of = np.append(plant.calendar_of, [len(plant.calendar_week)] * len(names))
    weeks = np.append(plant.calendar_week, 0)  # The new calendar is always open.
    plant = replace(grown.plant, calendar_of=calendar_of, calendar_week=weeks)
    return replace(grown, machine_names=(*known, *names), plant=plant)


def with_twins(shop: Shop, machines: Ints, is_movable: Flags) -> tuple[Shop, Ints]:
    """The `shop` with a twin of each of these `machines`, for the operations in `is_movable`.

    Also gives the option that each of its options is, or is a copy of.
    """
    is_copied = (shop.option_machine == machines[:, None]) & is_movable[shop.operation_of]
    twin, copied = is_copied.nonzero()
    sources = np.append(np.arange(len(shop.option_machine)), copied)
    order = np.argsort(shop.operation_of[sources], kind="stable")
    options, every = sources[order], np.append(np.arange(shop.machines), machines)
    starts = np.searchsorted(shop.operation_of[options], np.arange(shop.operations + 1))
    grown = replace(
        taken(taken(shop, OPTION, options), MACHINE, every),
        option_start=starts.astype(np.int32),
        option_machine=np.append(shop.option_machine, shop.machines + twin)[order].astype(np.int32),
    )
    return grown, options
