"""When each job could end in an empty shop: with its parts and the hours, and nothing in its way.

Each job takes the route, and each step the machine and the resources, with which it ends soonest.
It is a lower bound, since a job's own branches, lots and parts are not in each other's way either,
no machine needs a setup, and each way is the shortest.
"""

from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.delays.arrivals import Arrivals, Transfers
from solver.delays.parts import NOBODY, Cause, at, greatest, joined, parts_of
from solver.model.feasibility.bounds import earliest_completions, least_lots, longest_paths
from solver.model.features import Feature
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.plant import Plant
from solver.model.resources import NONE, Resources, time_away
from solver.model.routes import route_starts, with_passes
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.travel import least_travel
from solver.model.verify.queues import open_time

_MOST_CREWS = 64  # ways to staff an option; with more, its resources count as always there
_MOST_STRETCHES = 500  # tried for work that may not be interrupted


class Alone(NamedTuple):
    """By job: its earliest end, and the cause and subject that do most to make that late."""

    end: Ints
    cause: Ints
    subject: Ints
    operation: Ints  # at which that is found, or NOBODY


def alone(shop: Shop) -> Alone:
    """Time each job of a `shop` with no other in its way."""
    if shop.plant and Feature.ROUTES in shop.features:
        starts = route_starts(shop)[:-1]
        ends = np.maximum.reduceat(_Timing(shop, shop.plant).end, starts)
        soonest = starts[greatest(shop.job_of[starts], -ends, shop.jobs)]
        is_kept = shop.route_of == shop.route_of[soonest][shop.job_of]
        found = alone(with_passes(shop, is_kept))
        return found._replace(operation=at(np.flatnonzero(is_kept), found.operation))
    cause = np.full(shop.jobs, Cause.WORK)
    subject = operation = np.full(shop.jobs, NOBODY)
    if plant := shop.plant:
        timing = _Timing(shop, plant)
        end = np.maximum.reduceat(timing.end, shop.job_start[:-1])
        work, cause, subject, operation = timing.work_and_longest_wait()
    else:
        end = earliest_completions(shop, longest_paths(shop)[0])
        work = end - shop.release
    past = plant.past if plant else 0
    plain = [shop.due <= past, past + work > shop.due, shop.release + work > shop.due]
    cause = np.select(plain, [Cause.PAST, Cause.WORK, Cause.MATERIAL], cause)
    return Alone(end, cause, np.where(np.any(plain, axis=0), NOBODY, subject), operation)


class _Timing:
    """Times all operations that are equally deep in their jobs at once."""

    def __init__(self, shop: Shop, plant: Plant) -> None:
        self.shop, self.plant = shop, plant
        self.option, self.crew = _modes(shop)
        self.calendars, self.parts = self._calendars()
        self.mode = np.zeros(shop.operations, np.int64)
        self.start, self.finish, self.end = np.zeros((3, shop.operations), np.int64)
        self.ready = np.maximum(plant.earliest, shop.release[shop.job_of])
        before, after, lag = shop.arcs
        self.lag = lag = lag + np.pad(least_travel(shop), (0, len(plant.link_lag)))
        self.handover, soonest_end = np.zeros(len(lag), np.int64), np.full(shop.operations, NO_TIME)
        first_lot, last_lot = (0 * lag + own for own in least_lots(shop))
        depth = _depths(shop)
        levels = (
            _by_level(depth[own], depth.max()) for own in (shop.operation_of[self.option], before)
        )
        for modes, arcs in zip(*levels, strict=True):
            operations = self._time(modes)
            raised = np.where(plant.is_fixed[operations], NO_TIME, soonest_end[operations])
            self.end[operations] = np.maximum(self.finish[operations], raised)
            givers, in_lots = before[arcs], shop.may_overlap[arcs]
            lots = np.minimum(self.start[givers] + first_lot[arcs], self.end[givers])
            self.handover[arcs] = np.where(in_lots, lots, self.end[givers])
            np.maximum.at(self.ready, after[arcs], self.handover[arcs] + lag[arcs])
            np.maximum.at(
                soonest_end, after[arcs], self.end[givers] + lag[arcs] + last_lot[arcs] * in_lots
            )

    def work_and_longest_wait(self) -> tuple[Ints, Ints, Ints, Ints]:
        """By job: the work left on its path, and the last three fields of `Alone`."""
        shop, plant, operations = self.shop, self.plant, np.arange(self.shop.operations)
        option, crew = self.option[self.mode], self.crew[self.mode]
        machine, duration = shop.option_machine[option], shop.least_work[option]
        times, modes = (self.start, self.finish), shop.modes_of(option)
        schedule = Schedule(operations, 0 * operations, machine, *times, crew, modes)
        arcs = Transfers(
            *shop.arcs[:2], self.lag, self.handover, np.full(len(self.handover), UNLIMITED)
        )
        arrivals = Arrivals(shop, schedule, arcs)
        path, ready = arrivals.path, arrivals.ready
        lost = (self.finish - ready - duration).clip(0)
        closed = self.finish - ready - open_time(shop, machine, ready, self.finish)
        cause, subject = np.full(len(lost), Cause.CLOSED), machine
        if resources := plant.resources:
            holder, need = (crew != NONE).nonzero()
            held, firsts = crew[holder, need], resources.pool_members[resources.pool_start[:-1]]
            away = time_away(resources.with_relays, held, ready[holder], self.finish[holder])
            named = np.append(np.arange(len(resources.names)), firsts[resources.relayed_pools])
            longest = greatest(holder, away, len(lost))
            is_away = at(away, longest, 0) > closed
            cause = np.where(is_away, Cause.RESOURCE, cause)
            subject = np.where(is_away, at(named[held], longest), subject)
        parts = joined([arrivals.parts, parts_of(path, cause[path], subject[path], lost[path])])
        parts = parts.take(parts.cause != Cause.PAST)
        job, work = shop.job_of[parts.entry], np.zeros(shop.jobs, np.int64)
        np.add.at(work, shop.job_of[path], (duration * ~plant.is_fixed)[path])
        kind = job.astype(np.int64) * len(Cause) + parts.cause
        order = np.lexsort((parts.ticks, np.bincount(kind, parts.ticks)[kind]))
        worst = greatest(job, np.argsort(order), shop.jobs)
        return (
            work,
            at(parts.cause, worst, Cause.WORK),
            at(parts.subject, worst),
            at(parts.entry, worst),
        )

    def _calendars(self) -> tuple[Ints, Ints]:
        """For each mode, the calendars that it needs, and for how much of its work."""
        shop, plant = self.shop, self.plant
        calendars = plant.calendar_of[shop.option_machine[self.option]][:, None]
        parts = np.full(calendars.shape, UNLIMITED)
        if not (resources := plant.resources) or not resources.has_calendars:
            return calendars, parts
        own = len(plant.calendars) + resources.with_relays.availability_of[self.crew]
        lengths = plant.parts_of_needs(self.option, shop.least_work[self.option], self._setups())
        return np.hstack([calendars, own]), np.hstack([parts, lengths * (self.crew != NONE)])

    def _setups(self) -> Ints:
        spared = self.shop.option_duration - self.shop.least_work
        return self.plant.setups_of(self.option) - spared[self.option]

    def _time(self, modes: Ints) -> Ints:
        """Time the operations of these `modes`, and give them."""
        shop, plant = self.shop, self.plant
        operation, work = (
            shop.operation_of[self.option[modes]],
            shop.least_work[self.option[modes]],
        )
        start, end = self.ready[operation], np.zeros(len(modes), np.int64)
        rows = np.arange(len(modes))
        for _ in range(_MOST_STRETCHES):
            hours = self.calendars[modes[rows]], self.parts[modes[rows]]
            end[rows] = plant.joint_hours.done_at(*hours, start[rows], work[rows])
            is_broken = (
                ~plant.is_interruptible[operation] & (start + work < end) & (end < UNLIMITED)
            )
            if not len(rows := np.flatnonzero(is_broken)):
                break
            start[rows] = end[rows] - work[rows]  # With a start before that, it would end sooner.
        is_fixed = plant.is_fixed[operation]
        start = np.where(is_fixed, plant.fixed_start[operation], start)
        end = np.where(is_fixed, plant.fixed_end[operation], end)
        operations, firsts, owner = np.unique(operation, return_index=True, return_inverse=True)
        best = greatest(owner, -end, len(operations))
        self.mode[operations], self.finish[operations] = modes[best], end[best]
        self.start[operations] = np.minimum.reduceat(start, firsts)
        return operations


def _modes(shop: Shop) -> tuple[Ints, Ints]:
    """Rows of an option and a resource for each need. Of resources with the same hours, one."""
    options = np.arange(len(shop.option_machine))
    if not (resources := shop.resources) or not resources.has_calendars:
        return options, np.zeros((len(options), 0), np.int64)
    crews = [_crews(resources.with_relays, pools) for pools in resources.need_pool.tolist()]
    sizes = np.array(list(map(len, crews)))
    counts = sizes[resources.needs_of]
    offsets = (sizes.cumsum() - sizes)[resources.needs_of] - (counts.cumsum() - counts)
    rows = np.arange(counts.sum()) + np.repeat(offsets, counts)
    return np.repeat(options, counts), np.vstack(crews)[rows]


def _crews(resources: Resources, pools: list[int]) -> Ints:
    kind = resources.availability_of
    members = [
        [NONE] if pool == NONE else list({kind[own]: own for own in resources.pools[pool]}.values())
        for pool in pools
    ]
    is_too_many = prod(map(len, members)) > _MOST_CREWS
    return np.array([[NONE] * len(pools)] if is_too_many else list(product(*members)))


def _depths(shop: Shop) -> Ints:
    depth = [0] * shop.operations
    for before, after, _ in shop.ordered_arcs:
        depth[after] = max(depth[after], depth[before] + 1)
    return np.array(depth)


def _by_level(levels: Ints, deepest: int) -> list[Ints]:
    order = np.argsort(levels, kind="stable")
    return np.split(order, np.searchsorted(levels[order], np.arange(1, deepest + 1)))
