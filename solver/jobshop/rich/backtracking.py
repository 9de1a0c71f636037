"""Decoding with longest waits and blocking: taking batches back, and placing them later.

Where the order of the genes admits no times at all, the steps that are tied together close ranks.
"""

from solver.arrays import Int, Ints
from solver.encoding.formulas import SETUP_COST_SUM, SETUP_TIME_SUM
from solver.encoding.problem import (
    Problem,
    is_unlimited,
    is_work,
    job_of,
    lane_of,
    setup_cost,
    setup_time,
)
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, routine
from solver.jit.loops import fill
from solver.jobshop.repair import repair
from solver.jobshop.rich.decode import append_batch, form_batch, joins_batch, place_fixed_work
from solver.jobshop.rich.placement import resource_gene, restore_units
from solver.jobshop.rich.routes import keep_to_routes
from solver.jobshop.rich.sequences import avoid_forbidden_changeovers, place_changeovers
from solver.jobshop.rich.sites import keep_to_sites
from solver.jobshop.rich.transport import settle_arcs
from solver.jobshop.rich.turns import is_forbidden, teardown_after
from solver.jobshop.rich.waits import blocked_until, blocks_along
from solver.jobshop.timing import arcs_into, fixed_count, follow, is_fixed, machine_ready, set_up_at
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.resources import NONE
from solver.model.schedule import ANY, JOINS_BATCH

SETTLED, REORDERED, OUT_OF_ORDER = range(3)
_MOST_REGROUPINGS = 4  # for one batch
_MOST_PUSHES = 60  # of steps that have closed ranks, through the stretches of a calendar
_MOST_RETURNS = 500  # on the way back to the furthest batch


@routine
def decode_with_waits(problem: Problem, work: Workspace, genes: Ints) -> Int:
    """Time the `genes` into `work.tally`, each operation as early as the ties allow.

    Gives SETTLED if that is their schedule. If it has REORDERED them, they must be timed again. If
    they are OUT_OF_ORDER, some work waits for a tick that it would not in order of start.
    """
    _mend(problem, work, genes)
    nodes, order, count = work.trail.nodes, work.placed, problem.operations
    fill(work.tally.start, NO_TIME)
    work.trail.size[0] = work.trail.restaffed[0] = 0
    first = place_fixed_work(problem, work, genes)
    for position in range(count):
        nodes[order[position]].slot = position
    for position in range(1, first):
        if joins_batch(problem, genes, order[position]):
            nodes[order[position]].slot = nodes[order[position - 1]].slot
    position = furthest = lowest = first
    outcome, is_hopeless, pushes, returns, regroupings = SETTLED, False, 0, 0, 0
    while position < count:
        stop = _place(problem, work, genes, position)
        back = stop if is_hopeless else _earliest_to_push(problem, work, genes, position, stop)
        if back == stop:
            position = stop
            if stop > furthest:
                furthest, lowest, pushes, returns, regroupings = stop, stop, 0, 0, 0
            continue
        pushes, returns = pushes + (stop > furthest), returns + 1
        if stop > furthest and pushes > problem.waits.most_pushes:
            moved = _select_group(problem, work, genes, position, stop)
            if moved < stop and regroupings < _MOST_REGROUPINGS:
                position = _take_back(problem, work, genes, stop, min(moved, lowest))
                _move_group_last(problem, work, genes, position, stop)
                outcome, furthest, pushes, regroupings = REORDERED, stop - 1, 0, regroupings + 1
                continue
        is_hopeless = pushes > _MOST_PUSHES or returns > _MOST_RETURNS
        position = _take_back(problem, work, genes, stop, back)
        lowest = min(lowest, position)
    for position in range(count):
        genes[position] = problem.job_of[order[position]]
    is_out_of_order = _sum_up(problem, work, genes)
    if not _add_faults(problem, work, genes):
        return REORDERED
    if work.trail.restaffed[0] and not problem.waits.overstay[0]:
        return REORDERED  # Other work may have been pushed for the resources that it gave up.
    return OUT_OF_ORDER if outcome == SETTLED and is_out_of_order else outcome


@routine
def _mend(problem: Problem, work: Workspace, genes: Ints) -> None:
    """Make the choices in the `genes` agree, and put an order that suits them in `work.placed`."""
    logistics = problem.waits.logistics
    if logistics.has_routes:
        keep_to_routes(problem, genes)
    if problem.waits.has_sites:
        keep_to_sites(problem, genes)
    repair(problem, work, genes)
    if logistics.has_forbidden:
        avoid_forbidden_changeovers(problem, work, genes)
    if logistics.has_setters:
        place_changeovers(problem, work, genes)
    for operation in range(problem.operations * logistics.has_arcs):
        if is_work(problem, operation):
            settle_arcs(problem, genes, operation)


@inlined
def _place(problem: Problem, work: Workspace, genes: Ints, position: Int) -> Int:
    """Place the batch that begins at a `position`. Gives the position after it."""
    nodes, order = work.trail.nodes, work.placed
    nodes[order[position]].journal_size = work.trail.size[0]
    nodes[order[position]].reliefs = work.site.relief_count[0]
    wanted = form_batch(problem, work, genes, position, False)
    for member in range(wanted):
        nodes[order[position + member]].slot = position
    stop = position + append_batch(problem, work, genes, wanted)
    for later in range(stop, position + wanted):
        nodes[order[later]].slot = later
    return stop


@inlined
def _earliest_to_push(problem: Problem, work: Workspace, genes: Ints, first: Int, stop: Int) -> Int:
    """The first position whose free work must start later for a batch's sake, or else `stop`."""
    nodes, back = work.trail.nodes, stop
    for operation in work.placed[first:stop]:
        changeover = problem.waits.logistics.tasks[operation].changeover
        leads = changeover != NONE and operation == work.placed[first]
        if leads and _too_early_by(problem, work, genes, operation):
            back = min(back, nodes[changeover].slot)
        if not problem.waits.is_tied[operation]:
            continue
        for arc in arcs_into(problem, operation):
            other = follow(problem, arc)[0]
            if _too_long_by(problem, work, operation, arc) and not is_fixed(problem, other):
                back = min(back, nodes[other].slot)
            follower = _follower(problem, work, genes, arc)
            if _too_early_by(problem, work, genes, follower) and not is_fixed(problem, follower):
                changeover = problem.waits.logistics.tasks[follower].changeover
                back = min(back, nodes[follower if changeover == NONE else changeover].slot)
    return back


@inlined
def _too_long_by(problem: Problem, work: Workspace, operation: Int, arc: Int) -> Int:
    """By how much an `operation` outwaits an `arc` into it."""
    most, end = problem.waits.arcs[arc].max_wait, work.end[follow(problem, arc)[0]]
    return 0 if most == UNLIMITED else max(work.tally.start[operation] - end - most, 0)


@inlined
def _follower(problem: Problem, work: Workspace, genes: Ints, arc: Int) -> Int:
    """What needs the machine that is blocked at the far end of an `arc`, if that is placed."""
    blocker, nodes = follow(problem, arc)[0], work.trail.nodes
    if not blocks_along(problem, genes, blocker, arc):
        return problem.operations
    return nodes[work.placed[nodes[blocker].slot]].follower


@inlined
def _too_early_by(problem: Problem, work: Workspace, genes: Ints, leader: Int) -> Int:
    """By how much the batch of a `leader`, or of none, starts before its machine is ready."""
    if leader == problem.operations:
        return 0
    nodes, starts, before = work.trail.nodes, work.tally.start, work.before[leader]
    machine = problem.machine[genes[problem.operations + leader]]
    setup = setup_time(problem, machine, before, leader)
    teardown = teardown_after(problem, nodes, genes, before)
    free = blocked_until(
        problem, nodes, starts, genes, before, nodes[leader].slot, setup + teardown
    )
    if free <= work.end[before]:
        return 0
    if is_fixed(problem, leader):
        free = blocked_until(problem, nodes, starts, genes, before, UNLIMITED, setup + teardown)
        if starts[leader] <= problem.rich.past:  # It has begun, so the machine was cleared.
            return 0
    free = set_up_at(problem, machine, free, teardown)
    early = machine_ready(problem, leader, machine, free, setup) - starts[leader]
    changeover = problem.waits.logistics.tasks[leader].changeover
    if changeover != NONE and problem.duration[genes[problem.operations + changeover]]:
        early = max(early, free - starts[changeover])
    return max(early, 0)


@routine
def _take_back(problem: Problem, work: Workspace, genes: Ints, position: Int, target: Int) -> Int:
    """Remove the batches before a `position`, down to that with the `target`. Gives its position.

    They keep their starts, which the work before them must now allow for.
    """
    trail, tally, order = work.trail, work.tally, work.placed
    while position > target:
        first, duration = trail.nodes[order[position - 1]].slot, 0
        for own in range(first, position):
            trail.nodes[order[own]].slot, work.marked[order[own]] = own, False
            duration = max(duration, problem.duration[genes[problem.operations + order[own]]])
        leader, position = order[first], first
        machine, before = lane_of(problem, genes[problem.operations + leader]), work.before[leader]
        tally.sums[SETUP_TIME_SUM] -= teardown_after(problem, trail.nodes, genes, leader)
        tally.sums[SETUP_TIME_SUM] -= setup_time(problem, machine, before, leader)
        tally.sums[SETUP_COST_SUM] -= setup_cost(problem, machine, before, leader)
        tally.load[machine] -= duration
        work.last_on[machine], tally.machine_end[machine] = before, work.end[before]
        trail.nodes[before].follower = problem.operations
        restore_units(work.site, trail, trail.nodes[leader].journal_size)
        work.site.relief_count[0] = trail.nodes[leader].reliefs
    return position


@routine
def _select_group(problem: Problem, work: Workspace, genes: Ints, first: Int, stop: Int) -> Int:
    """Flag in `work.keep` the placed steps that are tied to a batch, and what waits for those.

    Gives the first position that changes if they go last, each in a batch of its own. If there
    is none, that is `stop`.
    """
    nodes, order, is_moved, begin = work.trail.nodes, work.placed, work.keep, first
    fill(is_moved, False)
    for operation in order[first:stop]:
        while not is_moved[operation]:
            is_moved[operation] = True
            if not is_fixed(problem, operation):
                begin = min(begin, nodes[operation].slot)
            operation = problem.waits.next_tied[operation]
    changes = False
    for operation in order[begin:stop]:
        for arc in arcs_into(problem, operation):
            other = follow(problem, arc)[0]
            is_moved[operation] |= is_moved[other] and not is_fixed(problem, other)
        changes |= not is_moved[operation] or joins_batch(problem, genes, operation)
    return begin if changes else stop


@routine
def _move_group_last(problem: Problem, work: Workspace, genes: Ints, first: Int, stop: Int) -> None:
    """Put the selected steps last, from `first` to `stop`, and forget the times of all those."""
    order, kept, moved = work.placed, first, 0
    for operation in order[first:stop]:
        if work.keep[operation]:
            work.reordered[moved], moved = operation, moved + 1
            genes[JOINS_BATCH * problem.operations + operation] = 0
        else:
            order[kept], kept = operation, kept + 1
    for position in range(first, stop):
        if position >= kept:
            order[position] = work.reordered[position - kept]
        work.trail.nodes[order[position]].slot = position
        work.tally.start[order[position]] = NO_TIME


@routine
def _sum_up(problem: Problem, work: Workspace, genes: Ints) -> bool:
    """Find the jobs' ends and the overstay. Gives whether a tick is lost to the ban on swaps."""
    waits, tally, nodes, overstay, is_out_of_order = (
        problem.waits,
        work.tally,
        work.trail.nodes,
        0,
        False,
    )
    fill(tally.job_end, NO_TIME)
    for operation in range(problem.operations):
        job = job_of(problem, operation)
        tally.job_end[job] = max(tally.job_end[job], work.end[operation])
        for arc in arcs_into(problem, operation):
            if waits.is_tied[operation]:
                follower = _follower(problem, work, genes, arc)
                overstay += _too_long_by(problem, work, operation, arc)
                if not is_fixed(problem, operation):
                    overstay += _too_early_by(problem, work, genes, follower)
                if follower < problem.operations and not is_fixed(problem, follower):
                    is_before = nodes[follower].slot < nodes[operation].slot
                    is_out_of_order |= is_before and not waits.arcs[arc].travel
    waits.overstay[0] = overstay
    return is_out_of_order and waits.swap_gap > 0 and overstay == 0


@routine
def _add_faults(problem: Problem, work: Workspace, genes: Ints) -> bool:
    """Count forbidden changeovers and unmet needs as overstay.

    Gives whether each changeover was timed after the right batch. Work that the genes put into a
    batch may not have fitted there.
    """
    logistics, nodes, is_right = problem.waits.logistics, work.trail.nodes, True
    has_any = logistics.has_forbidden or logistics.has_setters or logistics.has_relays
    for operation in work.placed[fixed_count(problem) : problem.operations * has_any]:
        option, changeover = (
            genes[problem.operations + operation],
            logistics.tasks[operation].changeover,
        )
        lane = lane_of(problem, option)
        leads = not (joins_batch(problem, genes, operation) or is_unlimited(problem, lane))
        before = work.before[operation] if leads else NONE
        is_right &= changeover == NONE or nodes[operation].predecessor == before
        problem.waits.overstay[0] += leads and is_forbidden(problem, lane, before, operation)
        if changeover != NONE and leads:
            problem.waits.overstay[0] += _too_early_by(problem, work, genes, operation)
        for need in range(problem.rich.options[option].needs):
            problem.waits.overstay[0] += genes[resource_gene(problem, operation, need)] == ANY
    return is_right
