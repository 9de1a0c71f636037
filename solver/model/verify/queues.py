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
    before, cells = changeover_cells(shop, schedule)
    return Changeovers(before, shop.setup_time[cells], shop.setup_cost[cells])


def changeover_cells(shop: Shop, schedule: Schedule) -> tuple[Ints, tuple[Ints, Ints, Ints]]:
    """The entry before each of a `schedule`, and where the `shop`'s tables have their setup."""
    is_leader = batch_leaders(shop, schedule) == np.arange(len(schedule.operation))
    order = np.lexsort((schedule.end, schedule.start, schedule.machine))
    order, before = order[is_leader[order]], np.full(len(order), -1)
    before[order[1:]] = np.where(np.diff(schedule.machine[order]) == 0, order[:-1], -1)
    before[shop.is_unlimited[schedule.machine]] = -1
    family = shop.family[schedule.operation]
    at_first = shop.plant.first_family[schedule.machine] if shop.plant else 0
    cells = (
        shop.setup_table[schedule.machine],
        np.where(before < 0, at_first, family[before]),
        family * is_leader,
    )
    return before, cells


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


def spared_setups(shop: Shop, schedule: Schedule, options: Ints) -> Ints:
    """The setup that each entry of a `schedule` is spared, with these `options` of the `shop`.

    That is all of its own if it directly follows a lot of its step, except on a batch machine.
    """
    if not shop.plant or shop.plant.lot is None:
        return np.zeros(len(options), np.int64)
    before, step = changeovers(shop, schedule).before, shop.order_step[schedule.operation]
    goes_on = (before >= 0) & (step == step[before]) & ~shop.plant.takes_batches(schedule.machine)
    return shop.plant.setups_of(options) * goes_on


def own_durations(shop: Shop, schedule: Schedule, options: Ints) -> Ints:
    """The work of each entry of a `schedule`, with these `options` of the `shop`."""
    return shop.option_duration[options] - spared_setups(shop, schedule, options)


def batch_durations(shop: Shop, schedule: Schedule, options: Ints | None = None) -> Ints:
    """The duration of each leader's batch in a `schedule` of a `shop`; else 0.

    The entries' `options` are found if they are not given.
    """
    options = options_of(shop, schedule)[0] if options is None else options
    return _longest_in_batches(shop, schedule, own_durations(shop, schedule, options))


def teardowns(shop: Shop, schedule: Schedule) -> Ints:
    """The teardown after each leader's batch in a `schedule` of a `shop`; else 0."""
    if not shop.plant or shop.plant.teardown is None:
        return np.zeros(len(schedule.start), np.int64)
    return _longest_in_batches(shop, schedule, shop.plant.teardown[options_of(shop, schedule)[0]])


def _longest_in_batches(shop: Shop, schedule: Schedule, times: Ints) -> Ints:
    longest = np.zeros(len(times), np.int64)
    np.maximum.at(longest, batch_leaders(shop, schedule), times)
    return longest


def setup_begins(shop: Shop, schedule: Schedule, free: Ints) -> Ints:
    """When each setup of a `schedule` may begin in a `shop`, if its machine is `free` by then."""
    if not (plant := shop.plant) or plant.changing is None:
        return free.clip(0)
    family, since = plant.changing[schedule.machine].T
    is_under_way = family == shop.family[schedule.operation]
    return np.maximum(free.clip(0), np.where(is_under_way, since, plant.now))
