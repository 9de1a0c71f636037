"""What a schedule puts on each machine: its options, its batches and the setups between them."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Int, Ints
from solver.model.schedule import Schedule
from solver.model.shop import Shop


class Changeovers(NamedTuple):
    """For each entry of a schedule, the one before it on its machine, or -1, and the setup.

    Of a batch, only the leader has any.
    """

    before: Ints
    time: Ints
    cost: Ints


def batch_leaders(shop: Shop, schedule: Schedule) -> Ints:
    """The first entry of each entry's batch in a `schedule`. Off batch machines, that is itself."""
    leaders = np.arange(len(schedule.operation))
    if shop.plant and shop.plant.batching:
        machine, start, end = schedule[2:5]
        batched = np.flatnonzero(shop.plant.takes_batches(machine) & (start < end))
        batched = batched[np.lexsort((end[batched], start[batched], machine[batched]))]
        keys = np.array([machine[batched], start[batched], end[batched]])
        is_first = np.diff(keys, prepend=-1).any(axis=0)
        leaders[batched] = batched[is_first][np.cumsum(is_first) - 1]
    return leaders


def changeovers(shop: Shop, schedule: Schedule) -> Changeovers:
    """Find the setup before each entry of a `schedule` of the `shop`."""
    is_leader = batch_leaders(shop, schedule) == np.arange(len(schedule.operation))
    order = np.lexsort((schedule.end, schedule.start, schedule.machine))
    order, before = order[is_leader[order]], np.full(len(order), -1)
    before[order[1:]] = np.where(np.diff(schedule.machine[order]) == 0, order[:-1], -1)
    family = shop.family[schedule.operation]
    at_first = shop.plant.first_family[schedule.machine] if shop.plant else 0
    cells = (
        shop.setup_table[schedule.machine],
        np.where(before < 0, at_first, family[before]),
        family * is_leader,
    )
    return Changeovers(before, shop.setup_time[cells], shop.setup_cost[cells])


def open_time(shop: Shop, machines: Ints, starts: Int, ends: Ints) -> Ints:
    """How long each machine is open from its start to its end."""
    if not (plant := shop.plant):
        return ends - starts
    return plant.open_until(machines, ends) - plant.open_until(machines, starts + 0 * ends)


def options_of(shop: Shop, schedule: Schedule) -> tuple[Ints, Flags]:
    """Each entry's option, and whether its machine is eligible.

    Of several options on the machine, it is the one with the entry's mode and resources, if any.
    """
    known = shop.operation_of.astype(np.int64) * shop.machines + shop.option_machine
    wanted = schedule.operation.astype(np.int64) * shop.machines + schedule.machine
    first = np.searchsorted(known, wanted)
    option = np.minimum(first, len(known) - 1)
    if shop.resources or shop.option_mode is not None:
        counts = np.searchsorted(known, wanted, side="right") - first
        entries = np.repeat(np.arange(len(first)), counts)
        rivals = np.arange(len(entries)) + (first - np.cumsum(counts) + counts)[entries]
        accepts = (shop.modes_of(rivals) == schedule.mode[entries]) | ~shop.has_modes[rivals]
        option[entries[accepts]] = rivals[accepts]
        if resources := shop.resources:
            pools = resources.need_pool[resources.needs_of[rivals]]
            accepts &= resources.are_in(schedule.resources[entries], pools).all(axis=1)
            option[entries[accepts]] = rivals[accepts]
    return option, known[option] == wanted


def batch_durations(shop: Shop, options: Ints, leaders: Ints) -> Ints:
    """The duration of each leader's batch, from the entries' `options` and `leaders`; else 0."""
    durations = np.zeros(len(options), np.int64)
    np.maximum.at(durations, leaders, shop.option_duration[options])
    return durations
