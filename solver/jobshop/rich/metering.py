"""The power that a schedule draws over time: its energy, its bill and its peak.

The `nodes` give the `next_member` of each operation's batch.
"""

from solver.arrays import Int, Ints, Records
from solver.encoding.formulas import BILL_SUM, ENERGY_SUM, PEAK_SUM
from solver.encoding.meter import paid_until
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.placement import Batch, gather
from solver.jobshop.rich.supply import NEVER, next_opening, shared_stretch
from solver.model.resources import NONE


@routine
def read_meter(problem: Problem, work: Workspace, genes: Ints) -> None:
    """Follow all machines through the `genes` that were just decoded, into `work.tally.sums`."""
    meter, none = problem.waits.meter, problem.operations
    for machine, state in enumerate(meter.machines):
        state.leader, state.power, state.until = work.last_on[machine], 0, 0
        while state.leader != none and work.before[state.leader] != none:
            state.leader = work.before[state.leader]
        state.done = problem.rich.operations[min(state.leader, none - 1)].done_by_zero
    time = power = paid = energy = bill = peak = 0
    while True:
        change = NEVER
        for machine, state in enumerate(meter.machines):
            if state.until == time:
                power -= state.power
                _go_on(problem, work, genes, machine, time)
                power += state.power
            change = min(change, state.until)
        if change == NEVER:
            break
        before, paid = paid, paid_until(meter, change)
        energy, bill = energy + power * (change - time), bill + power * (paid - before)
        time, peak = change, max(peak, power)
    sums = work.tally.sums
    sums[ENERGY_SUM], sums[BILL_SUM], sums[PEAK_SUM] = energy, bill, peak


@inlined
def _go_on(problem: Problem, work: Workspace, genes: Ints, machine: Int, time: Int) -> None:
    """Find what a `machine` draws from this `time` on, and until when."""
    state, nodes, none = problem.waits.meter.machines[machine], work.trail.nodes, problem.operations
    while state.leader != none and work.end[state.leader] <= time:
        state.leader = nodes[state.leader].follower
        state.done = problem.rich.operations[min(state.leader, none - 1)].done_by_zero
    state.power, state.until = 0, NEVER
    if state.leader == none:
        return
    start, end, hours = work.tally.start[state.leader], work.end[state.leader], problem.plant.hours
    opens, room = next_opening(hours, machine, time)
    if opens > time:
        state.until = min(opens, end)
        return
    state.power, state.until = state.idle_power, min(time + room, start if start > time else end)
    if start > time:
        return
    members, member = 0, state.leader
    while member != NONE:
        work.site.members[members], members, member = member, members + 1, nodes[member].next_member
    batch = gather(problem, work.site, genes, members)
    if state.done < batch.duration:
        opens, room = shared_stretch(
            hours, work.site.holds[: batch.holds], machine, time, state.done
        )
        if opens > time:
            state.until = min(state.until, opens)
        else:
            step = min(room, batch.duration - state.done, state.until - time)
            state.power = batch_power(problem, nodes, genes, state.leader)
            state.done, state.until = state.done + step, time + step


@inlined
def batch_power(problem: Problem, nodes: Records, genes: Ints, leader: Int) -> Int:
    """What the batch of a `leader` draws."""
    power, member = 0, leader
    while member != NONE:
        power = max(power, problem.waits.meter.power[genes[problem.operations + member]])
        member = nodes[member].next_member
    return power


@routine
def paid_for_work(problem: Problem, holds: Records, machine: Int, time: Int, work: Int) -> Int:
    """What a tick of power costs for so much `work` from a `time` on, with its `holds`' pauses."""
    meter, done, paid = problem.waits.meter, 0, 0
    while done < work and time < NEVER:
        opens, room = shared_stretch(problem.plant.hours, holds, machine, time, done)
        step = min(room, work - done) * (opens == time)
        paid += paid_until(meter, time + step) - paid_until(meter, time)
        time, done = opens + step, done + step
    return paid


@routine
def time_under_cap(problem: Problem, work: Workspace, genes: Ints, batch: Batch, time: Int) -> Int:
    """The first time from this one on after which the site's `batch` always fits under the cap.

    As on a resource, work that is placed before it counts until its end, whenever it starts.
    """
    meter, own = problem.waits.meter, 0
    for member in work.site.members[: batch.members]:
        own = max(own, meter.power[genes[problem.operations + member]])
    room = meter.cap[0] - own + meter.machines[batch.machine].idle_power
    while True:
        drawn, soonest = 0, NEVER
        for machine, state in enumerate(meter.machines):
            most, leader = 0, work.last_on[machine]
            while leader != problem.operations and work.end[leader] > time:
                power = batch_power(problem, work.trail.nodes, genes, leader)
                most, soonest = max(most, power - state.idle_power), min(soonest, work.end[leader])
                leader = work.before[leader]
            drawn += most
        if drawn <= room or soonest == NEVER:
            return time
        time = soonest
