"""A shop without its waits, or without its resources and in open time, for quicker searches.

Where resources are seldom short, the order on the machines decides a schedule's worth. Where all
machines have the same shifts, closing them changes no order at all. Each job keeps to one site, and
each option to its quickest mode.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.algorithms.own.relaxation.logistics import without_logistics
from solver.algorithms.own.sweeps import sweepable
from solver.arrays import Flags, Ints
from solver.model.calendars.calendar import Calendar
from solver.model.columns import OPTION, taken
from solver.model.features import PLAIN_JOB_SHOP, RICH_FEATURES, Feature
from solver.model.limits import NO_TIME
from solver.model.objectives import regular_part
from solver.model.shop import Shop
from solver.model.sites import even_sites, options_at, sites_of_routes
from solver.model.tasks import described
from solver.model.waiting import without_waits

_OF_CALENDARS = {Feature.CALENDARS, Feature.UNINTERRUPTIBLE_WORK}


class Relaxation(NamedTuple):
    """A simpler shop, with the same operations unless the true one has routes or lots."""

    shop: Shop
    objectives: Sequence[str]
    options: Ints  # the true shop's, for each of its own
    calendar: Calendar | None  # whose open time is its time
    operations: Ints | None = None  # as in `Simpler`


def relaxation_of(
    shop: Shop, objectives: Sequence[str], sites: Ints | None = None, routes: Ints | None = None
) -> Relaxation | None:
    """A `shop`'s relaxation, if it is of a lower tier and sweeps serve its `objectives`.

    Its jobs keep to these `sites`, or else to ones that even out the loads, and likewise to
    these `routes`.
    """
    if shop.is_in_last_tier:
        names = dict.fromkeys(regular_part(shop, name) for name in objectives)
        shop, operations, options = without_logistics(described(shop), routes)
        is_kept = _in_quickest_modes(shop)
        if Feature.SITES in shop.features:
            even = np.ones(len(shop.site_names) + 1)
            usual, can_make = even_sites(shop, even), sites_of_routes(shop)
            sites = (
                usual
                if sites is None
                else np.where(can_make[np.arange(shop.jobs), sites], sites, usual)
            )
            is_kept &= options_at(shop, sites)
        relaxed = without_waits(replace(shop.with_options(is_kept), option_mode=None, site=None))
        return Relaxation(relaxed, tuple(names), options[is_kept], None, operations)
    if shop.functions:  # They are only shown schedules of the true shop.
        return None
    features = shop.features - {Feature.RESOURCES}
    if not (plant := shop.plant) or features & RICH_FEATURES or not sweepable(shop, objectives):
        return None
    is_kept = _quickest_options(shop)
    relaxed, options = shop.with_options(is_kept), np.flatnonzero(is_kept)
    has_like_shifts = len({own.shifts.tobytes() for own in plant.calendars}) == 1
    if features - _OF_CALENDARS <= PLAIN_JOB_SHOP and has_like_shifts:
        calendar = plant.calendars[np.bincount(plant.calendar_of).argmax()]
        return Relaxation(_in_open_time(relaxed, calendar), objectives, options, calendar)
    if not shop.resources:
        return None
    plant = taken(replace(plant, resources=None, setup=None), OPTION, is_kept)
    return Relaxation(replace(relaxed, plant=plant), objectives, options, None)


def _in_quickest_modes(shop: Shop) -> Flags:
    """Whether each option has the mode of its operation's quickest on its machine."""
    is_first = np.diff([shop.operation_of, shop.option_machine], prepend=-1).any(axis=0)
    modes = shop.modes_of(np.arange(len(shop.option_machine)))
    return modes == modes[_quickest_options(shop)][np.cumsum(is_first) - 1]


def _quickest_options(shop: Shop) -> Flags:
    """Whether each option is its operation's quickest on its machine."""
    order = np.lexsort((shop.option_duration, shop.option_machine, shop.operation_of))
    is_first = np.diff([shop.operation_of, shop.option_machine], prepend=-1).any(axis=0)
    return np.isin(np.arange(len(order)), order[is_first])


def _in_open_time(shop: Shop, calendar: Calendar) -> Shop:
    def opened(times: Ints) -> Ints:
        return np.where(times == NO_TIME, NO_TIME, calendar.open_until(times))

    deadlines = None if shop.must_end_by is None else opened(shop.must_end_by)
    release, due = opened(shop.release), opened(shop.due)
    return replace(shop, plant=None, release=release, due=due, must_end_by=deadlines)
