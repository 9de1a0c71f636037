"""From the times of all a shop's tasks to a schedule of its own operations."""

from collections import defaultdict

import numpy as np

from solver.arrays import Flags, Records
from solver.model.features import Feature
from solver.model.limits import NO_TIME
from solver.model.resources import NONE
from solver.model.schedule import NO_TRIP, Handover, Schedule, handover_column
from solver.model.tasks import CHANGEOVER, TRIP, WORK, TaskShop


def schedule_of_tasks(shop: TaskShop, tasks: Schedule, reliefs: Records, joins: Flags) -> Schedule:
    """Fold the trips, changeovers and relays of a `shop` into the entries of their steps.

    Args:
        shop: The shop with its tasks.
        tasks: An entry for each of those, in the order of placing.
        reliefs: The decoder's stretches for the members of relays.
        joins: Whether each entry is in the batch of the one before it.
    """
    source, features = shop.described, shop.features
    if Feature.HANDOVERS in features:
        tasks = _with_members(shop, tasks, reliefs, joins)
    kind, entry_of = shop.task_kind[tasks.operation], tasks.entry_of(shop)
    schedule = tasks.take((kind == WORK) & (tasks.machine < source.machines))
    schedule = schedule._replace(operation=shop.task_step[schedule.operation])
    if Feature.VEHICLES in features:
        own = shop.tasks_of_kind(TRIP)[schedule.operation]
        vehicle = tasks.machine - source.machines
        is_made = (kind == TRIP) & (vehicle < len(shop.vehicle_names))
        counts = (vehicle[:, None] == np.arange(len(shop.vehicle_names))).cumsum(axis=0)
        rows = np.column_stack(
            [vehicle, counts[np.arange(len(kind)), vehicle * is_made], tasks.start]
        )
        is_made = is_made[entry_of[own]] & (own != NONE)
        schedule = schedule._replace(trip=np.where(is_made[:, None], rows[entry_of[own]], NO_TRIP))
    if Feature.SETTERS in features:
        own = shop.tasks_of_kind(CHANGEOVER)[schedule.operation]
        changeovers = tasks.take(entry_of[own])
        lasts = (own != NONE) & (changeovers.start < changeovers.end)
        schedule = schedule._replace(
            changeover_start=np.where(lasts, changeovers.start, NO_TIME),
            changeover_resources=np.where(lasts[:, None], changeovers.resources, NONE),
        )
        if schedule.handovers is not None and changeovers.handovers is not None:
            schedule.handovers[lasts] = changeovers.handovers[lasts] + schedule.handovers[lasts]
    return schedule


def _with_members(shop: TaskShop, tasks: Schedule, reliefs: Records, joins: Flags) -> Schedule:
    """Put the member who begins in place of each relay, and list who takes over."""
    stated, resources = shop.described.resources, shop.resources
    assert stated and resources
    held, entry_of, batch = tasks.resources.copy(), tasks.entry_of(shop), (~joins).cumsum()
    turns: defaultdict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    for gene, resource, start in reliefs[["need", "resource", "start"]].tolist():
        need, task = divmod(gene, shop.operations)
        turns[int(entry_of[task]), need].append((start, resource))
    in_batch = {(batch[entry], held[entry, need]): own for (entry, need), own in turns.items()}
    handovers: list[list[Handover]] = [[] for _ in held]
    for entry, need in np.argwhere(held >= len(stated.names)).tolist():
        relay, task = held[entry, need], tasks.operation[entry]
        is_shared = joins[entry] or joins[entry + 1 : entry + 2].any()
        own = turns.get((entry, need)) or in_batch.get((batch[entry], relay), []) * bool(is_shared)
        given = stated.fixed[shop.task_step[task], need]
        members = stated.pools[stated.relayed_pools[relay - len(stated.names)]]
        held[entry, need] = first = given if given != NONE else own[0][1] if own else members[0]
        later = own[1:] if own and own[0][1] == first else own
        handovers[entry] += (Handover(start, need, resource) for start, resource in later)
    return tasks._replace(resources=held, handovers=handover_column(map(sorted, handovers)))
