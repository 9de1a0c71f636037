"""Decoding a rich plant's genes, batch by batch. The genes are rewritten to say what was done."""

from solver.arrays import Int, Ints
from solver.encoding.formulas import SETUP_COST_SUM, SETUP_TIME_SUM
from solver.encoding.mutation import shift
from solver.encoding.problem import (
    Problem,
    is_left_out,
    is_unlimited,
    is_work,
    lane_of,
    setup_cost,
    setup_time,
)
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, routine
from solver.jit.loops import fill
from solver.jobshop.repair import repair
from solver.jobshop.rich.fixed import is_in_fixed_batch, reserve, staff_fixed
from solver.jobshop.rich.metering import time_under_cap
from solver.jobshop.rich.placement import (
    Batch,
    earliest_fit,
    gather,
    hold_resources,
    members_ready,
    note_units,
    resource_gene,
)
from solver.jobshop.rich.staffing import check_resources, choose_resources
from solver.jobshop.rich.supply import NEVER
from solver.jobshop.rich.transport import choose_vehicle
from solver.jobshop.rich.turns import begin_turn, settle_setup, teardown_after
from solver.jobshop.rich.waits import held_until
from solver.jobshop.timing import arcs_into, follow, machine_ready, ready_at
from solver.model.limits import NO_TIME
from solver.model.resources import NONE
from solver.model.schedule import ANY, JOINS_BATCH, RESOURCES
from solver.model.tasks import CHANGEOVER, TRIP

_LOOK_AHEAD = 256  # positions searched for work that can fill a batch


@routine
def decode_batches(problem: Problem, work: Workspace, genes: Ints, fills_up: bool) -> None:
    """Time the `genes` into `work.tally`, and leave their operations in `work.placed`.

    If it `fills_up`, it chooses all resources anew, and lets ready work catch an earlier batch.
    """
    if fills_up:
        fill(genes[RESOURCES * problem.operations :], ANY)
    decode_until(problem, work, genes, problem.operations, fills_up)
    for position in range(problem.operations if fills_up else 0):
        genes[position] = problem.job_of[work.placed[position]]


@routine
def decode_until(problem: Problem, work: Workspace, genes: Ints, stop: Int, fills_up: bool) -> Int:
    """Place the batches that begin before position `stop`. Gives their number of operations."""
    repair(problem, work, genes)
    position = place_fixed_work(problem, work, genes)
    while position < stop:
        members = form_batch(problem, work, genes, position, fills_up)
        position += append_batch(problem, work, genes, members)
    return position


@routine
def place_fixed_work(problem: Problem, work: Workspace, genes: Ints) -> Int:
    """Empty the plant, and put the fixed work into it. Gives its number of operations."""
    site, fixed, position, reservations = work.site, problem.plant.fixed, 0, 0
    fill(work.tally.job_end, NO_TIME)
    fill(work.tally.machine_end, 0)
    fill(work.tally.load, 0)
    fill(work.tally.sums, 0)
    fill(work.last_on, problem.operations)
    fill(work.marked, False)
    fill(site.free_at, 0)
    fill(site.last_reservation, NONE)
    fill(site.reserved_until, 0)
    fill(site.relief_count, 0)
    while position < len(fixed):
        leader, members = fixed[position], 0
        while position < len(fixed) and (
            members == 0 or is_in_fixed_batch(problem, leader, fixed[position])
        ):
            site.members[members] = fixed[position]
            staff_fixed(problem, site, genes, fixed[position])
            position, members = position + 1, members + 1
        if problem.waits and problem.waits.logistics.has_lots:
            option = genes[problem.operations + leader]
            settle_setup(problem, option, leader, work.last_on[problem.machine[option]])
        batch, rules = gather(problem, site, genes, members), problem.plant.rules[leader]
        end = rules.fixed_end + problem.rich.options[genes[problem.operations + leader]].overrun
        reservations = reserve(problem, site, genes, batch, end, reservations)
        _record(problem, work, genes, batch, rules.fixed_start, end)
    return position


@inlined
def can_be_batched(problem: Problem, option: Int) -> bool:
    """Whether an `option` may share a batch. Work that takes no time is in none."""
    room = problem.rich.batch_capacity[lane_of(problem, option)] if problem.rich else 0
    return bool(room > 0 and problem.duration[option] > 0)


@inlined
def joins_batch(problem: Problem, genes: Ints, operation: Int) -> bool:
    """Whether the `genes` put an `operation` into the batch of the one before it."""
    return genes[JOINS_BATCH * problem.operations + operation] == 1 if problem.rich else False


@inlined
def form_batch(problem: Problem, work: Workspace, genes: Ints, first: Int, fills_up: bool) -> Int:
    """List the members of the batch that begins at the `first` position. Gives their number."""
    order, count, operations = work.placed, problem.operations, problem.rich.operations
    leader = work.site.members[0] = order[first]
    if not can_be_batched(problem, genes[count + leader]):
        return 1
    machine, members = problem.machine[genes[count + leader]], 1
    room = problem.rich.batch_capacity[machine] - operations[leader].size
    start = max(ready_at(problem, work.end, leader, 0), work.tally.machine_end[machine])
    for position in range(first + 1, count):
        operation, is_next = order[position], position == first + members
        if not is_next and (not fills_up or position > first + _LOOK_AHEAD):
            break
        option, own = genes[count + operation], operations[operation]
        if problem.machine[option] != machine or not can_be_batched(problem, option):
            continue
        fits = own.recipe == operations[leader].recipe and own.size <= room
        for arc in arcs_into(problem, operation):
            fits &= work.marked[follow(problem, arc)[0]]
        is_asked = is_next and joins_batch(problem, genes, operation)
        if fits and (is_asked or (fills_up and ready_at(problem, work.end, operation, 0) <= start)):
            shift(order, position, first + members)
            work.site.members[members] = operation
            members, room = members + 1, room - own.size
    return members


@inlined
def append_batch(problem: Problem, work: Workspace, genes: Ints, members: Int) -> Int:
    """Place the site's first so many `members` as a batch. Gives how many it took.

    Their resources may never be there together. It then takes fewer, and at last other resources.
    """
    site, leader = work.site, work.site.members[0]
    if problem.waits and problem.waits.logistics.tasks[leader].kind == TRIP:
        choose_vehicle(problem, work, genes, leader)
    option, is_open = genes[problem.operations + leader], False
    machine = problem.machine[option]
    if problem.waits:
        task, before = problem.waits.logistics.tasks[leader], work.last_on[machine]
        before = work.trail.nodes[task.step].predecessor if task.kind == CHANGEOVER else before
        set_up = begin_turn(problem, work.trail.nodes, work.tally, genes, leader, before)
    else:
        setup = setup_time(problem, machine, work.last_on[machine], leader)
        set_up = machine_ready(problem, leader, machine, work.tally.machine_end[machine], setup)
    for member in range(members):
        is_open |= check_resources(problem, genes, site.members[member])
    if is_open:
        choose_resources(problem, site, work.tally, genes, members, set_up)
    while True:
        batch = gather(problem, site, genes, members)
        ready = members_ready(problem, site, work.tally, genes, batch)
        ready = max(ready, set_up)
        if problem.waits and problem.waits.meter.cap[0] < NEVER and batch.duration:
            ready = _held_under_cap(problem, work, genes, batch, ready)
        start, end = earliest_fit(problem, site, batch, ready)
        if start != NEVER:
            if problem.waits:
                for hold in site.holds[: batch.holds]:
                    note_units(problem, site, work.trail, hold)
            hold_resources(problem, site, genes, batch, start)
            _record(problem, work, genes, batch, start, end)
            return members
        if members > 1:
            members -= 1
        elif _take_workable_resources(problem, genes, leader, option):
            if problem.waits:
                work.trail.restaffed[0] += 1
        else:
            if not problem.waits or not batch.holds:
                raise RuntimeError("an operation that can never be done was not refused")
            for need in range(problem.rich.options[option].needs):  # It counts as a fault.
                genes[resource_gene(problem, leader, need)] = ANY


@inlined
def _held_under_cap(
    problem: Problem, work: Workspace, genes: Ints, batch: Batch, ready: Int
) -> Int:
    """Hold a `batch` back for the cap, so that the `genes` mean the same with no cap."""
    time, waits = time_under_cap(problem, work, genes, batch, ready), problem.waits
    if time == ready:
        return ready
    genes[waits.first_hold + work.site.members[0]] = min(-(-time // waits.hold_ticks), 2**31 - 1)
    return max(ready, held_until(problem, genes, work.site.members[0]))


@inlined
def _take_workable_resources(problem: Problem, genes: Ints, operation: Int, option: Int) -> bool:
    """Gives whether they differ from those that the `genes` had."""
    differ = False
    for need in range(problem.rich.options[option].needs):
        gene = resource_gene(problem, operation, need)
        differ |= genes[gene] != problem.rich.workable[option, need]
        genes[gene] = problem.rich.workable[option, need]
    return differ


@inlined
def _record(
    problem: Problem, work: Workspace, genes: Ints, batch: Batch, start: Int, end: Int
) -> None:
    tally, leader = work.tally, work.site.members[0]
    machine = lane_of(problem, genes[problem.operations + leader])
    tally.sums[SETUP_TIME_SUM] += setup_time(problem, machine, work.last_on[machine], leader)
    tally.sums[SETUP_COST_SUM] += setup_cost(problem, machine, work.last_on[machine], leader)
    tally.load[machine] += batch.duration
    if problem.waits:
        nodes, work.before[leader] = work.trail.nodes, work.last_on[machine]
        nodes[work.last_on[machine]].follower, nodes[leader].follower = leader, problem.operations
        for member in range(batch.members):
            following = work.site.members[member + 1] if member + 1 < batch.members else NONE
            nodes[work.site.members[member]].next_member = following
        tally.sums[SETUP_TIME_SUM] += teardown_after(problem, nodes, genes, leader)
        if is_work(problem, leader) and is_left_out(problem, genes[problem.operations + leader]):
            start = end = NO_TIME
    if not is_unlimited(problem, machine):
        work.last_on[machine], tally.machine_end[machine] = leader, end
    for member in range(batch.members):
        operation = work.site.members[member]
        tally.start[operation], work.end[operation], work.marked[operation] = start, end, True
        genes[JOINS_BATCH * problem.operations + operation] = member > 0
        job = problem.rich.operations[operation].last_chain
        tally.job_end[job] = max(tally.job_end[job], end)
