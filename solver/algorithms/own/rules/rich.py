"""What a rule weighs in a rich plant: when resources are free, and how full a batch would be."""

import numpy as np

from solver.algorithms.own.rules.queues import Queues, urgency
from solver.algorithms.own.rules.terms import Rule
from solver.arrays import Int, Ints, Records
from solver.encoding.problem import Problem, open_until
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined
from solver.jobshop.decode import last_slot
from solver.jobshop.rich.decode import can_be_batched
from solver.jobshop.rich.placement import part_of
from solver.jobshop.rich.supply import NEVER, next_opening
from solver.model.resources import NONE


@inlined
def resources_ready(
    problem: Problem, work: Workspace, queues: Queues, option: Int, now: Int
) -> Int:
    """The first time from `now` on at which each need of an `option` has had a free member."""
    own, ready = problem.rich.options[option], now
    # A machine's own hours might miss every relief, so it waits for a week at most.
    is_patient = now - work.tally.machine_end[problem.machine[option]] < problem.rich.supply.week
    for index in range(own.first_need, own.first_need + own.needs):
        need, known = problem.rich.needs[index], queues.needs[index]
        if known.choice != queues.choices[0]:
            known.choice = queues.choices[0]
            _find_first_free(problem, work, need, known, now)
        part = part_of(need, own, problem.duration[option])
        # Work that would stand until its operator's next shift had better wait for the relief.
        waits = known.room < part <= known.relief_room and is_patient
        ready = max(ready, known.relief if waits else known.ready) if part > 0 else ready
    return ready


@inlined
def _find_first_free(
    problem: Problem, work: Workspace, need: Records, known: Records, now: Int
) -> None:
    """Note when a member is first free and for how long, and when another could take over."""
    hours, members = problem.plant.hours, problem.rich.members[need.first_member : need.stop_member]
    first, room, calendar = NEVER, 0, np.int64(NONE)
    seen = np.int64(NONE)  # Members that share a calendar are mostly neighbours.
    for member in members:
        resource = problem.rich.supply.resources[member]
        if need.amount <= resource.units and (seen == NONE or resource.calendar != seen):
            time, stays = max(now, work.site.free_at[resource.first_unit + need.amount - 1]), NEVER
            seen = np.int64(resource.calendar if time == now else seen)
            if time <= first and resource.calendar != NONE:
                time, stays = next_opening(hours, resource.calendar, time)
            if time < first or (time == first and stays > room):
                first, room, calendar = time, stays, np.int64(resource.calendar)
    known.ready, known.room, known.relief_room = now if first == NEVER else first, room, 0
    if calendar != NONE and room < problem.rich.supply.week:
        known.relief = next_opening(hours, calendar, first + room)[0]
        seen = calendar
        for member in members:
            other = np.int64(problem.rich.supply.resources[member].calendar)
            if other != NONE and other != calendar and other != seen:
                seen = other
                time, stays = next_opening(hours, other, first + room)
                if time < known.relief:
                    known.relief, known.relief_room = time, stays


@inlined
def count_recipes(problem: Problem, queues: Queues, entries: Records, machine: Int) -> None:
    """Add up the sizes of each recipe among the `entries` of a batch `machine`."""
    if problem.rich.batch_capacity[machine]:
        for entry in entries:
            queues.recipe_size[problem.rich.operations[entry.operation].recipe] = 0
        for entry in entries:
            own = problem.rich.operations[entry.operation]
            queues.recipe_size[own.recipe] += own.size


@inlined
def fullness(problem: Problem, queues: Queues, entry: Records, machine: Int) -> float:
    """The share of a batch that the waiting work of an `entry`'s recipe would fill."""
    room = problem.rich.batch_capacity[machine]
    waiting = queues.recipe_size[problem.rich.operations[entry.operation].recipe]
    return min(waiting / room, 1.0) if room else 0.0


@inlined
def fill_batch(
    problem: Problem, work: Workspace, queues: Queues, rule: Rule, genes: Ints, leader: Int
) -> Int:
    """List the `leader` and the most urgent work that can join it as the site's members.

    Gives their number.
    """
    option, operations = genes[problem.operations + leader], problem.rich.operations
    members = work.site.members
    members[0] = leader
    if not can_be_batched(problem, option):
        return 1
    machine, found = problem.machine[option], 0
    room = problem.rich.batch_capacity[machine] - operations[leader].size
    opened = open_until(problem, machine, last_slot(problem, work, leader, option).start)
    stop, priorities, places = queues.stop[machine], queues.priorities[0], queues.priorities[1]
    for place in range(max(queues.head[machine], stop - queues.longest_look), stop if room else 0):
        entry = queues.queue[place]
        is_alike = operations[entry.operation].recipe == operations[leader].recipe
        is_in_time = entry.ready - opened <= max(rule.batch_wait, 0)
        if is_alike and is_in_time and can_be_batched(problem, entry.option):
            wait = rule.waste * max(entry.ready - opened, 0)
            priorities[found], places[found] = urgency(queues, rule, entry, opened) - wait, place
            found += 1
    count = 1
    while found and room:
        best = 0
        for index in range(1, found):
            best = index if priorities[index] > priorities[best] else best
        entry, found = queues.queue[np.int64(places[best])], found - 1
        priorities[best], places[best] = priorities[found], places[found]
        is_new = True  # An operation has an entry for each of its modes.
        for member in members[:count]:
            is_new &= member != entry.operation
        if is_new and operations[entry.operation].size <= room:
            members[count], genes[problem.operations + entry.operation] = (
                entry.operation,
                entry.option,
            )
            count, room = count + 1, room - operations[entry.operation].size
    return count
