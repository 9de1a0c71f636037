"""The queues from which rules choose: each machine's waiting work, and its shortlist."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.rules.attributes import Attributes, new_attributes
from solver.algorithms.own.rules.terms import Rule
from solver.arrays import Floats, Int, Ints, Records, record_type
from solver.encoding.problem import Problem, open_until
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, routine
from solver.jit.loops import kth_smallest
from solver.jobshop.decode import ready_time
from solver.model.limits import NO_TIME
from solver.model.shop import Shop

_ENTRY = record_type(
    [
        ("standing", "f8"),  # the part of its priority that does not change while it waits
        ("urgent_from", "f8"),  # in the machine's open time, as are the next two
        ("lost_from", "f8"),
        ("ready", "i8"),
        ("operation", "u4"),
        ("option", "u4"),
        ("next_machine", "u4"),
        ("family", "u4"),
    ]
)
_FIRST_FREE = record_type(
    [(name, "i8") for name in ("choice", "ready", "room", "relief", "relief_room")]
)
_ENTRIES_WEIGHED = 300_000_000  # in one pass, at most; a longer queue's tail waits its turn


class Queues(NamedTuple):
    """The work that waits at each machine while a rule builds a schedule."""

    attributes: Attributes
    queue: Records  # all machines' waiting work; a machine's is from its head to its stop
    queue_start: Ints
    head: Ints
    stop: Ints
    listed: Ints  # where each machine's shortlist begins; it ends at its stop
    choices_left: Ints  # until a machine's shortlist is drawn up again
    priorities: Floats  # two rows of scratch
    place: Ints  # option -> its entry
    backlog: Floats  # by machine
    family_count: Ints  # by family, in one queue
    waiting: Ints  # by operation, how many others it still waits for
    wake: Ints  # when each machine next chooses
    soonest: Ints  # a tournament over `wake`
    longest_look: int
    # In a rich plant
    choices: Ints  # one: how many choices have been made,
    needs: Records  # and by need, when a member was first free as of some choice
    recipe_size: Ints  # by recipe, in one queue


def new_queues(shop: Shop) -> Queues:
    """Room for all of the `shop`'s operations at all their machines."""
    capacity = np.bincount(shop.option_machine, minlength=shop.machines)
    leaves = 1 << (shop.machines - 1).bit_length()
    return Queues(
        attributes=new_attributes(shop),
        queue=np.zeros(len(shop.option_machine) + 1, _ENTRY),
        queue_start=np.cumsum(capacity) - capacity,
        head=np.zeros(shop.machines, np.int64),
        stop=np.zeros(shop.machines, np.int64),
        listed=np.zeros(shop.machines, np.int64),
        choices_left=np.zeros(shop.machines, np.int64),
        priorities=np.zeros((2, capacity.max())),
        place=np.zeros(len(shop.option_machine), np.uint32),
        backlog=np.zeros(shop.machines + 1),
        family_count=np.zeros(shop.setup_time.shape[1], np.int32),
        waiting=np.zeros(shop.operations, np.int32),
        wake=np.zeros(leaves, np.int64),
        soonest=np.zeros(2 * leaves, np.uint32),
        longest_look=_ENTRIES_WEIGHED // shop.operations,
        choices=np.zeros(1, np.int64),
        needs=np.zeros(shop.resources.need_pool.size if shop.resources else 0, _FIRST_FREE),
        recipe_size=np.zeros(
            shop.operations + shop.setup_time.shape[1] if shop.is_rich else 0, np.int64
        ),
    )


@inlined
def set_wake(queues: Queues, machine: Int, time: Int) -> None:
    queues.wake[machine], node = time, (len(queues.wake) + machine) >> 1
    while node:
        left, right = queues.soonest[2 * node], queues.soonest[2 * node + 1]
        queues.soonest[node] = left if queues.wake[left] <= queues.wake[right] else right
        node >>= 1


@routine
def enqueue(problem: Problem, work: Workspace, queues: Queues, rule: Rule, operation: Int) -> None:
    own, ready = queues.attributes.operations[operation], ready_time(problem, work, operation)
    standing = rule.weight * own.log_weight
    standing -= rule.little_left * own.log_left + rule.short * own.log_duration
    standing += rule.much_left * own.left + rule.bottleneck * own.busy_left
    for option in range(problem.option_start[operation], problem.option_start[operation + 1]):
        machine = problem.machine[option]
        entry, due = queues.queue[queues.stop[machine]], own.due
        if 0 < due < queues.attributes.far_future:
            due = open_until(problem, machine, due)
        entry.standing = standing - rule.slow * (problem.duration[option] - own.duration)
        entry.urgent_from, entry.lost_from = due - rule.lead * own.left, due - own.left
        entry.ready = open_until(problem, machine, ready)
        entry.operation, entry.option, entry.next_machine = operation, option, own.next_machine
        entry.family = problem.family[operation]
        if problem.plant:
            _keep_to_plan(problem, rule, own, entry, machine)
        queues.place[option] = queues.stop[machine]
        queues.stop[machine] += 1
        queues.backlog[machine] += own.duration * own.share
        wake = max(ready, work.tally.machine_end[machine])
        if wake < queues.wake[machine]:
            set_wake(queues, machine, wake)


@inlined
def _keep_to_plan(problem: Problem, rule: Rule, own: Records, entry: Records, machine: Int) -> None:
    """Weigh an `entry` at a `machine` by the earlier plan, as its `own` attributes have it."""
    if own.planned_start != NO_TIME:
        planned = open_until(problem, machine, max(own.planned_start, 0))
        entry.ready += np.int64(min(max(rule.as_planned, 0.0), 1.0) * max(planned - entry.ready, 0))
        entry.standing -= rule.behind * planned + rule.moved * (machine != own.planned_machine)
    else:
        entry.standing -= rule.behind * entry.ready


@inlined
def dequeue(problem: Problem, queues: Queues, operation: Int) -> None:
    own = queues.attributes.operations[operation]
    for option in range(problem.option_start[operation], problem.option_start[operation + 1]):
        machine, place = problem.machine[option], queues.place[option]
        if place >= queues.listed[machine]:
            _move_entry(queues, queues.listed[machine], place)
            place = queues.listed[machine]
            queues.listed[machine] += 1
        _move_entry(queues, queues.head[machine], place)
        queues.head[machine] += 1
        queues.backlog[machine] -= own.duration * own.share


@inlined
def _move_entry(queues: Queues, source: Int, target: Int) -> None:
    if source != target:
        queues.queue[target] = queues.queue[source]
        queues.place[queues.queue[target].option] = target


@inlined
def urgency(queues: Queues, rule: Rule, entry: Records, opened: Int) -> float:
    """An entry's priority after so much open time, but for the wait and the setup that it needs."""
    slack = entry.urgent_from - opened
    priority = entry.standing - slack * (rule.slack if slack > 0 else rule.overdue)
    priority -= rule.hopeless * (opened > entry.lost_from)
    return priority - rule.crowd * queues.backlog[entry.next_machine]


@inlined
def renew_shortlist(
    problem: Problem, queues: Queues, rule: Rule, size: Int, machine: Int, now: Int
) -> Int:
    """Now and then, move a long queue's most urgent entries to its end. Gives the entries weighed.

    Newcomers join the shortlist too, so between two renewals little can overtake it unseen.
    """
    head, stop = queues.head[machine], queues.stop[machine]
    count, length = stop - head, stop - queues.listed[machine]
    queues.choices_left[machine] -= 1
    if count <= size + size // 2:
        queues.listed[machine] = head
        return 0
    if queues.choices_left[machine] > 0 and length > size // 2:
        return 0
    _draw_up_shortlist(problem, queues, rule, size, machine, now)
    return count


@routine
def _draw_up_shortlist(
    problem: Problem, queues: Queues, rule: Rule, size: Int, machine: Int, now: Int
) -> None:
    head, stop = queues.head[machine], queues.stop[machine]
    count = stop - head
    priorities, spare = queues.priorities[0], queues.priorities[1]
    opened = open_until(problem, machine, now)
    for index in range(count):
        entry = queues.queue[head + index]
        wait = rule.waste * max(entry.ready - opened, 0)
        priorities[index] = spare[index] = urgency(queues, rule, entry, opened) - wait
    least, listed = kth_smallest(spare[:count], count - size), stop
    spare_place = len(queues.queue) - 1
    for place in range(stop - 1, head - 1, -1):
        if priorities[place - head] >= least:
            listed -= 1
            if listed != place:
                queues.queue[spare_place] = queues.queue[place]
                _move_entry(queues, listed, place)
                _move_entry(queues, spare_place, listed)
    queues.listed[machine], queues.choices_left[machine] = listed, size // 2
