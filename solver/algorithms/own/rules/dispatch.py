"""Building a schedule in order of time: whenever a machine is free, a rule picks its next work.

A machine sees an operation as soon as all that it waits for is scheduled, so it may stay idle
for an urgent one, and be set up before it arrives. Urgency is counted in the machine's open
time, so work that is due on Monday morning is urgent on Friday.
"""

import numpy as np

from solver.algorithms.own.rules.queues import (
    Queues,
    dequeue,
    enqueue,
    renew_shortlist,
    set_wake,
    urgency,
)
from solver.algorithms.own.rules.rich import count_recipes, fill_batch, fullness, resources_ready
from solver.algorithms.own.rules.terms import Rule
from solver.arrays import Int, Ints, Records
from solver.encoding.problem import Problem, open_until, setup_cost, setup_time
from solver.encoding.scoring import score
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, kernel
from solver.jit.loops import copy, fill
from solver.jobshop.decode import append, clear_timeline, last_slot
from solver.jobshop.rich.decode import append_batch, decode_until
from solver.jobshop.timing import (
    arcs_out_of,
    follow,
    run_from,
    set_up_at,
)
from solver.model.limits import UNLIMITED
from solver.model.schedule import ANY, RESOURCES
from solver.pareto.front import Front, offer

_LEAST_SHORTLIST = 8


@kernel
def dispatch(
    problem: Problem,
    work: Workspace,
    queues: Queues,
    rule: Rule,
    front: Front,
    genes: Ints,
    kept: int,
    point: Ints,
) -> int:
    """Write and score the schedule of a rule. Gives the entries weighed.

    In a rich plant, the first so many positions of the `genes` are `kept`, and the rule goes on.
    """
    _empty_queues(problem, queues)
    position, arrived, weighed = _begin(problem, work, queues, rule, genes, kept), 0, 0
    arrivals = queues.attributes.arrivals
    shortlist = max(np.int64(1 / max(rule.shortlist, 1e-9)), _LEAST_SHORTLIST)
    while position < problem.operations:
        machine = queues.soonest[1]
        now = queues.wake[machine]
        if arrived < len(arrivals) and arrivals[arrived].seen_from <= now:
            operation = np.int64(arrivals[arrived].operation)
            if queues.waiting[operation] == 0:
                enqueue(problem, work, queues, rule, operation)
            arrived += 1
            continue
        if queues.head[machine] == queues.stop[machine]:
            set_wake(queues, machine, UNLIMITED)
            continue
        weighed += renew_shortlist(problem, queues, rule, shortlist, machine, now)
        weighed += min(queues.stop[machine] - queues.listed[machine], queues.longest_look)
        place, wait = _most_urgent(problem, work, queues, rule, machine, now)
        if wait > 0:  # something better may turn up meanwhile
            set_wake(queues, machine, set_up_at(problem, machine, now, wait))
            continue
        operation = np.int64(queues.queue[place].operation)
        chosen = np.int64(queues.queue[place].option)
        option = genes[problem.operations + operation] = _route(
            problem, work, queues, rule, operation, chosen, now
        )
        members = _place(problem, work, queues, rule, genes, operation)
        for member in range(members):
            dequeue(problem, queues, _member(problem, work, operation, member))
        set_wake(queues, problem.machine[option], work.end[operation])
        for member in range(members):
            placed = _member(problem, work, operation, member)
            genes[position], position = problem.job_of[placed], position + 1
            _release_successors(problem, work, queues, rule, placed)
    score(problem, work.tally, genes[problem.operations :], point)
    offer(front, point, genes)
    return weighed


@inlined
def _empty_queues(problem: Problem, queues: Queues) -> None:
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


@inlined
def _release_successors(
    problem: Problem, work: Workspace, queues: Queues, rule: Rule, placed: Int
) -> None:
    for arc in arcs_out_of(problem, placed):
        successor = follow(problem, arc)[0]
        queues.waiting[successor] -= 1
        if queues.waiting[successor] == 0:
            enqueue(problem, work, queues, rule, successor)


@inlined
def _begin(
    problem: Problem, work: Workspace, queues: Queues, rule: Rule, genes: Ints, kept: Int
) -> Int:
    """Place the work that the rule has no say in. Gives its number of operations."""
    fixed, count = queues.attributes.fixed, problem.operations
    if not problem.rich:
        clear_timeline(problem, work)
        for position, operation in enumerate(fixed):
            genes[position] = problem.job_of[operation]
            genes[count + operation] = problem.option_start[operation]
            append(problem, work, operation, problem.option_start[operation])
        return len(fixed)
    if kept == 0:
        copy(problem.job_of, genes[:count])
        copy(problem.option_start[:-1], genes[count : 2 * count])
        fill(genes[RESOURCES * count :], ANY)
    placed = decode_until(problem, work, genes, kept, False)
    for operation in work.placed[placed:]:
        for gene in range(RESOURCES * count + operation, len(genes), count):
            genes[gene] = ANY
    for operation in work.placed[:placed]:
        queues.waiting[operation] = -1  # so that it joins no queue
    for operation in work.placed[len(fixed) : placed]:
        _release_successors(problem, work, queues, rule, np.int64(operation))
    return placed


@inlined
def _place(
    problem: Problem, work: Workspace, queues: Queues, rule: Rule, genes: Ints, operation: Int
) -> Int:
    """Place an `operation` with any work that shares its batch. Gives the number of members."""
    if problem.rich:
        members = fill_batch(problem, work, queues, rule, genes, operation)
        return append_batch(problem, work, genes, members)
    append(problem, work, operation, genes[problem.operations + operation])
    return 1


@inlined
def _member(problem: Problem, work: Workspace, leader: Int, index: Int) -> Int:
    return np.int64(work.site.members[index]) if problem.rich else leader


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
    if problem.rich:
        queues.choices[0] += 1
        count_recipes(problem, queues, entries, machine)
    for index in range(len(entries)):
        entry = entries[index]
        priority = urgency(queues, rule, entry, opened)
        ready = _ready_to_run(problem, entry, machine, now) if problem.plant else entry.ready
        if problem.rich:
            ready = _with_resources(problem, work, queues, entry, now, ready)
            priority += rule.full_batch * fullness(problem, queues, entry, machine)
        setup = setup_time(problem, machine, last, entry.operation)
        if problem.has_setups:
            cost = setup_cost(problem, machine, last, entry.operation)
            ready = max(ready, entry.ready + np.int64(rule.patience * cost))
            priority -= rule.cost * cost + rule.batch * setup / queues.family_count[entry.family]
        priority -= rule.waste * (max(ready, free + setup, opened) - opened)
        if priority > highest:
            best, best_ready, highest = index, ready, priority
    if problem.has_setups:
        for entry in entries:
            queues.family_count[entry.family] = 0
    return head + best, best_ready - opened


@inlined
def _ready_to_run(problem: Problem, entry: Records, machine: Int, now: Int) -> Int:
    """Work that may not pause is not ready while it would run into closing time."""
    if problem.plant.rules[entry.operation].is_interruptible:
        return entry.ready
    start = run_from(problem, entry.operation, machine, problem.duration[entry.option], now)[0]
    return max(entry.ready, open_until(problem, machine, start))


@inlined
def _with_resources(
    problem: Problem, work: Workspace, queues: Queues, entry: Records, now: Int, ready: Int
) -> Int:
    """When an `entry` that is `ready` has its resources too."""
    machine = problem.machine[entry.option]
    staffed = resources_ready(problem, work, queues, entry.option, now)
    if staffed > now:
        ready = max(ready, open_until(problem, machine, staffed))
    if problem.has_setups and problem.rich.options[entry.option].needs:
        # Work that is placed ahead of time would keep its resources from any other until then.
        setup = setup_time(problem, machine, work.last_on[machine], entry.operation)
        ready = max(ready, open_until(problem, machine, work.tally.machine_end[machine]) + setup)
    return ready


@inlined
def _route(
    problem: Problem,
    work: Workspace,
    queues: Queues,
    rule: Rule,
    operation: Int,
    chosen: Int,
    now: Int,
) -> Int:
    first, stop = problem.option_start[operation], problem.option_start[operation + 1]
    best, least = chosen, np.inf
    for option in range(first, stop if stop - first > 1 else first):
        machine = problem.machine[option]
        last = work.last_on[machine]
        start, end, _ = last_slot(problem, work, operation, option)
        if problem.rich:
            if problem.rich.options[option].needs and start > now and option != chosen:
                continue  # It would keep its resources from any other work until then.
            end += max(resources_ready(problem, work, queues, option, now) - start, 0)
        price = end + rule.route_away * (option != chosen)
        price += rule.route_duration * problem.duration[option]
        price += rule.route_setup * setup_time(problem, machine, last, operation)
        price += rule.route_cost * setup_cost(problem, machine, last, operation)
        price += rule.route_moved * (
            machine != queues.attributes.operations[operation].planned_machine
        )
        if price < least:
            best, least = option, price
    return best
