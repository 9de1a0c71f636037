"""Building a schedule in order of time: whenever a machine is free, a rule picks its next work.

A machine sees an operation as soon as all that it waits for is scheduled, so it may stay idle
for an urgent one, and be set up before it arrives. Urgency is counted in the machine's open
time, so work that is due on Monday morning is urgent on Friday.
"""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.rules.attributes import Attributes, new_attributes
from solver.algorithms.own.rules.terms import Rule
from solver.arrays import Floats, Int, Ints, Records, record_type
from solver.encoding.problem import Problem, open_until, score, setup_cost, setup_time
from solver.encoding.workspace import Workspace
from solver.jit.decorators import in_a_plant, inlined, kernel, routine, varying
from solver.jit.loops import fill, kth_smallest
from solver.jobshop.decode import append, clear_timeline, last_slot, ready_time
from solver.jobshop.timing import (
    arcs_out_of,
    follow,
    run_from,
    set_up_at,
)
from solver.model.limits import UNLIMITED
from solver.model.shop import Shop
from solver.pareto.front import Front, offer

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
_LEAST_SHORTLIST = 8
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
    )


@kernel
def dispatch(
    problem: Problem,
    work: Workspace,
    queues: Queues,
    rule: Rule,
    front: Front,
    genes: Ints,
    point: Ints,
) -> int:
    """Write and score the schedule of a rule. Gives the entries weighed."""
    position, arrived, weighed = _reset_queues(problem, work, queues, genes), 0, 0
    arrivals = queues.attributes.arrivals
    shortlist = max(np.int64(1 / max(rule.shortlist, 1e-9)), _LEAST_SHORTLIST)
    while position < problem.operations:
        machine = queues.soonest[1]
        now = queues.wake[machine]
        if arrived < len(arrivals) and arrivals[arrived].seen_from <= now:
            _enqueue(problem, work, queues, rule, np.int64(arrivals[arrived].operation))
            arrived += 1
            continue
        if queues.head[machine] == queues.stop[machine]:
            _set_wake(queues, machine, UNLIMITED)
            continue
        weighed += _renew_shortlist(problem, queues, rule, shortlist, machine, now)
        weighed += min(queues.stop[machine] - queues.listed[machine], queues.longest_look)
        place, wait = _most_urgent(problem, work, queues, rule, machine, now)
        if wait > 0:  # something better may turn up meanwhile
            _set_wake(queues, machine, set_up_at(problem, machine, now, wait))
            continue
        operation = np.int64(queues.queue[place].operation)
        option = _route(problem, work, rule, operation, np.int64(queues.queue[place].option))
        _dequeue(problem, queues, operation)
        append(problem, work, operation, option)
        genes[position], genes[problem.operations + operation] = problem.job_of[operation], option
        position += 1
        _set_wake(queues, problem.machine[option], work.end[operation])
        for arc in arcs_out_of(problem, operation):
            successor = follow(problem, arc)[0]
            queues.waiting[successor] -= 1
            if queues.waiting[successor] == 0:
                _enqueue(problem, work, queues, rule, successor)
    score(problem, work.tally, point)
    offer(front, point, genes)
    return weighed


@inlined
def _reset_queues(problem: Problem, work: Workspace, queues: Queues, genes: Ints) -> Int:
    """Empty the queues and place the fixed work. Gives its number of operations."""
    clear_timeline(problem, work)
    for position in range(len(queues.attributes.fixed)):
        operation = queues.attributes.fixed[position]
        option = genes[problem.operations + operation] = problem.option_start[operation]
        genes[position] = problem.job_of[operation]
        append(problem, work, operation, option)
    for operation in range(problem.operations):
        queues.waiting[operation] = queues.attributes.operations[operation].waits
    for machine in range(problem.machines):
        queues.head[machine] = queues.stop[machine] = queues.queue_start[machine]
        queues.listed[machine], queues.choices_left[machine] = queues.queue_start[machine], 0
    fill(queues.backlog, 0)
    fill(queues.wake, UNLIMITED)
    leaves = len(queues.wake)
    for node in range(2 * leaves - 1, 0, -1):
        queues.soonest[node] = node - leaves if node >= leaves else queues.soonest[2 * node]
    return len(queues.attributes.fixed)


@inlined
def _set_wake(queues: Queues, machine: Int, time: Int) -> None:
    queues.wake[machine], node = time, (len(queues.wake) + machine) >> 1
    while node:
        left, right = queues.soonest[2 * node], queues.soonest[2 * node + 1]
        queues.soonest[node] = left if queues.wake[left] <= queues.wake[right] else right
        node >>= 1


@routine
def _enqueue(problem: Problem, work: Workspace, queues: Queues, rule: Rule, operation: Int) -> None:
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
        queues.place[option] = queues.stop[machine]
        queues.stop[machine] += 1
        queues.backlog[machine] += own.duration * own.share
        wake = max(ready, work.tally.machine_end[machine])
        if wake < queues.wake[machine]:
            _set_wake(queues, machine, wake)


@inlined
def _dequeue(problem: Problem, queues: Queues, operation: Int) -> None:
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
def _urgency(queues: Queues, rule: Rule, entry: Records, opened: Int) -> float:
    """An entry's priority after so much open time, but for the wait and the setup that it needs."""
    slack = entry.urgent_from - opened
    priority = entry.standing - slack * (rule.slack if slack > 0 else rule.overdue)
    priority -= rule.hopeless * (opened > entry.lost_from)
    return priority - rule.crowd * queues.backlog[entry.next_machine]


@inlined
def _renew_shortlist(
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
        priorities[index] = spare[index] = _urgency(queues, rule, entry, opened) - wait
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


@inlined
def _most_urgent(
    problem: Problem, work: Workspace, queues: Queues, rule: Rule, machine: Int, now: Int
) -> tuple[Int, Int]:
    """The place of the entry of highest priority, and the open time until it is ready."""
    head, last = queues.listed[machine], work.last_on[machine]
    entries = queues.queue[head : min(queues.stop[machine], head + queues.longest_look)]
    free = open_until(problem, machine, work.tally.machine_end[machine])
    opened, best, best_ready, highest = open_until(problem, machine, now), 0, 0, -np.inf
    if problem.has_setups:
        for entry in entries:
            queues.family_count[entry.family] += 1
    for index in range(len(entries)):
        entry = entries[index]
        priority = _urgency(queues, rule, entry, opened)
        ready = _ready_to_run(problem, entry, machine, now)
        setup = setup_time(problem, machine, last, entry.operation)
        priority -= rule.waste * (max(ready, free + setup, opened) - opened)
        if problem.has_setups:
            priority -= rule.cost * setup_cost(problem, machine, last, entry.operation)
            priority -= rule.batch * setup / queues.family_count[entry.family]
        if priority > highest:
            best, best_ready, highest = index, ready, priority
    if problem.has_setups:
        for entry in entries:
            queues.family_count[entry.family] = 0
    return head + best, best_ready - opened


@varying
def _ready_to_run(problem: Problem, entry: Records, machine: Int, now: Int) -> Int:
    return entry.ready


@in_a_plant(_ready_to_run)
def _(problem: Problem, entry: Records, machine: Int, now: Int) -> Int:
    """Work that may not pause is not ready while it would run into closing time."""
    if problem.plant.rules[entry.operation].is_interruptible:
        return entry.ready
    start = run_from(problem, entry.operation, machine, problem.duration[entry.option], now)[0]
    return max(entry.ready, open_until(problem, machine, start))


@inlined
def _route(problem: Problem, work: Workspace, rule: Rule, operation: Int, chosen: Int) -> Int:
    first, stop = problem.option_start[operation], problem.option_start[operation + 1]
    best, least = chosen, np.inf
    for option in range(first, stop if stop - first > 1 else first):
        machine = problem.machine[option]
        last = work.last_on[machine]
        price = last_slot(problem, work, operation, option).end + rule.route_away * (
            option != chosen
        )
        price += rule.route_duration * problem.duration[option]
        price += rule.route_setup * setup_time(problem, machine, last, operation)
        price += rule.route_cost * setup_cost(problem, machine, last, operation)
        if price < least:
            best, least = option, price
    return best
