"""A shop as searches see it, in which all that takes turns is an operation with options.

A trip is an operation on a vehicle, and a changeover with a setter is one that holds the setter.
Each has its own place in the sequence, so a vehicle or a setter can serve steps in any order. One
more machine, which is unlimited, takes the steps of routes that are not taken and the trips that
are not needed. A relay is one more member of its pool.
"""

from dataclasses import dataclass, fields, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from solver.arrays import Ints
from solver.model.columns import OPERATION, OPTION, blanked, or_else, taken
from solver.model.features import Feature, Features
from solver.model.limits import NO_TIME
from solver.model.machines import with_spare_machines
from solver.model.plant import Plant
from solver.model.resources import NONE, Resources
from solver.model.shop import Shop
from solver.model.travel import starting_points

WORK, TRIP, CHANGEOVER = range(3)
_NEED_TASKS = frozenset({Feature.ROUTES, Feature.VEHICLES, Feature.SETTERS, Feature.HANDOVERS})
_KNOWN: "WeakKeyDictionary[Shop, TaskShop]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TaskShop(Shop):
    """A `described` shop with its further operations. Their durations are only typical ones."""

    described: Shop
    task_kind: Ints  # by operation, as is the next
    task_step: Ints  # the described operation that it is, or that it prepares for
    described_option: Ints  # by option; NONE for a vehicle, and for the last machine

    def tasks_of_kind(self, kind: int) -> Ints:
        """For each described operation, its task of this `kind`, or NONE."""
        tasks, own = np.full(self.described.operations, NONE), self.task_kind == kind
        tasks[self.task_step[own]] = np.flatnonzero(own)
        return tasks

    @property
    def features(self) -> Features:
        return self.described.features


def as_tasks(shop: Shop) -> Shop:
    """The `shop` whose operations have genes. Most shops are their own."""
    if isinstance(shop, TaskShop) or not shop.features & _NEED_TASKS:
        return shop
    if shop not in _KNOWN:
        _KNOWN[shop] = _with_tasks(replace(shop))  # A copy, so that the key can be freed.
    return _KNOWN[shop]


def as_task_shop(shop: Shop) -> TaskShop:
    """As `as_tasks`, but with the fields of a `TaskShop` even for a `shop` that is its own."""
    if isinstance(tasks := as_tasks(shop), TaskShop):
        return tasks
    steps = np.arange(shop.operations)
    return _task_shop(
        shop, shop, np.full(len(steps), WORK), steps, np.arange(len(shop.option_machine))
    )


def described(shop: Shop) -> Shop:
    """The `shop` without what `as_tasks` adds."""
    return shop.described if isinstance(shop, TaskShop) else shop


def _task_shop(shop: Shop, source: Shop, kind: Ints, step: Ints, options: Ints) -> TaskShop:
    own = {spec.name: getattr(shop, spec.name) for spec in fields(Shop)}
    return TaskShop(
        **own, described=source, task_kind=kind, task_step=step, described_option=options
    )


def _with_tasks(shop: Shop) -> TaskShop:
    kind, step = _tasks(shop)
    operation, machine, options = _options(shop, kind, step)
    grown = with_spare_machines(shop, [*shop.vehicle_names, ""])
    assert grown.plant
    if resources := grown.resources:
        grown = replace(grown, plant=replace(grown.plant, resources=_with_relays(shop, resources)))
    grown = replace(grown, step_numbers=shop.step_number)
    is_work = (options != NONE) & (kind[operation] == WORK)
    grown = taken(taken(grown, OPERATION, step), OPTION, options)
    grown = blanked(blanked(grown, OPERATION, kind != WORK, _INHERITED), OPTION, ~is_work)
    grown = replace(
        grown,
        job_start=np.searchsorted(shop.job_of[step], np.arange(shop.jobs + 1)).astype(np.int32),
        option_start=np.searchsorted(operation, np.arange(len(step) + 1)).astype(np.int32),
        option_machine=machine.astype(np.int32),
        option_duration=np.where(
            is_work, grown.option_duration, _typical(shop, kind, step)[operation]
        ),
    )
    tasks = _task_shop(grown, shop, kind, step, options)
    return replace(tasks, plant=_plant_of(tasks))


_INHERITED = ("route", "lot", "step_numbers", "goes_first", "transfer_share", "standing")


def _tasks(shop: Shop) -> tuple[Ints, Ints]:
    """The kind and the step of each task. A pass has its changeovers first, and then one chain."""
    assert shop.plant
    is_free, is_set_up = ~shop.plant.is_fixed, np.zeros(shop.operations, bool)
    if (resources := shop.resources) and resources.changeover_needs_of is not None:
        needs_setter = resources.need_pool[resources.changeover_needs_of, 0] != NONE
        is_set_up = np.logical_or.reduceat(needs_setter, shop.option_start[:-1]) & (shop.family > 0)
    has = [np.ones(shop.operations, bool), is_free & bool(shop.vehicle_names), is_free & is_set_up]
    kind, step = np.nonzero(has)
    passes = np.searchsorted(shop.pass_start, step, side="right")
    order = np.lexsort((kind == WORK, step, kind != CHANGEOVER, passes))
    return kind[order], step[order]


def _options(shop: Shop, kind: Ints, step: Ints) -> tuple[Ints, Ints, Ints]:
    """Each option's task, machine and described option. A changeover has those of its step."""
    vehicles, is_trip = len(shop.vehicle_names), kind == TRIP
    real = np.where(is_trip, vehicles, np.diff(shop.option_start)[step])
    counts = real + (is_trip | (shop.route_of[step] > 0))
    task = np.repeat(np.arange(len(step)), counts)
    place = np.arange(len(task)) - (counts.cumsum() - counts)[task]
    is_left_out = place == real[task]
    options = np.where(is_left_out | is_trip[task], NONE, shop.option_start[step[task]] + place)
    spare = shop.machines + np.where(is_left_out, vehicles, place)
    return task, np.where(options == NONE, spare, shop.option_machine[options]), options


def _typical(shop: Shop, kind: Ints, step: Ints) -> Ints:
    """A duration for each task where it is no work. To be left out is a step's slowest option."""
    longest = np.maximum.reduceat(shop.option_duration, shop.option_start[:-1])[step] + 1
    travel = shop.transport.time if shop.transport else np.zeros(1)
    trip, setup = (
        max(own.sum() // max(np.count_nonzero(own), 1), 1) for own in (travel, shop.setup_time)
    )
    return np.choose(kind, [longest, trip, setup]).astype(np.int64)


def _with_relays(shop: Shop, resources: Resources) -> Resources:
    """Work that is under way goes on with its relay. A last row is for tasks with no need."""
    assert shop.plant
    grown, fixed = resources.with_relays, resources.fixed.copy()
    pools = resources.need_pool[resources.needs_of[shop.option_start[:-1]]]
    is_running = (shop.plant.fixed_end > shop.plant.past) & (np.diff(shop.option_start) == 1)
    for relay, pool in enumerate(resources.relayed_pools, len(resources.names)):
        fixed[(pools == pool) & is_running[:, None]] = relay
    rows: dict[str, Any] = {
        name: np.pad(getattr(grown, name), ((0, 1), (0, 0)), constant_values=blank)
        for name, blank in (("need_pool", NONE), ("need_amount", 0), ("need_part", 0))
    }
    return replace(grown, fixed=fixed, changeover_needs_of=None, **rows)


def _plant_of(tasks: TaskShop) -> Plant:
    """Give the `tasks` their arcs and their needs. Steps keep the arcs between them."""
    shop, plant, kind = tasks.described, tasks.plant, tasks.task_kind
    assert plant and shop.plant
    work, trips = tasks.tasks_of_kind(WORK), tasks.tasks_of_kind(TRIP)
    before, after = shop.step_arcs.T
    helpers = np.flatnonzero(kind != WORK)
    arcs = np.vstack(
        [
            work[shop.step_arcs],
            np.column_stack([work[before], trips[after]])[trips[after] != NONE],
            np.column_stack([helpers, work[tasks.task_step[helpers]]]),
        ]
    )
    earliest = np.maximum(starting_points(shop)[1][tasks.task_step], plant.past)
    shares = plant.transfer_share
    return replace(
        plant,
        step_arcs=arcs[np.lexsort(arcs.T[::-1])],
        link_before=work[plant.link_before],
        link_after=work[plant.link_after],
        earliest=np.where(kind == TRIP, earliest, plant.earliest),
        blocking=np.where(kind == WORK, or_else(plant.blocking, np.full(len(kind), NO_TIME)), 0),
        transfer_share=None if shares is None else np.where((kind == WORK)[:, None], shares, 1),
        is_unlimited=np.append(shop.is_unlimited, [False] * len(shop.vehicle_names) + [True]),
        resources=plant.resources and _with_needs(tasks, plant.resources),
    )


def _with_needs(tasks: TaskShop, resources: Resources) -> Resources:
    source, options = tasks.described.resources, tasks.described_option
    assert source
    rows = source.needs_of[options]
    if source.changeover_needs_of is not None:
        is_changeover = tasks.task_kind[tasks.operation_of] == CHANGEOVER
        rows = np.where(is_changeover, source.changeover_needs_of[options], rows)
    return replace(resources, needs_of=np.where(options == NONE, len(source.need_pool), rows))
