"""Putting a job that is absent from a timetable into its best place, by branch and bound.

Each step in turn gets a gap on one of its machines, and pushes the work around it as it must. A
branch ends as soon as anything starts after its latest start.
"""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.incremental.costs import Costs
from solver.algorithms.own.incremental.latest import find_latest_starts, tighten_latest_starts
from solver.algorithms.own.incremental.retiming import Patience, retime
from solver.algorithms.own.incremental.timetable import (
    ABSENT,
    SLOTS_PER_OPERATION,
    Timetable,
    join_batch,
    leave_batch,
    link_batch,
    link_before,
    unlink_batch,
)
from solver.algorithms.own.incremental.undo import bookmark, take_back
from solver.arrays import Int, Ints, Records, record_type
from solver.encoding.problem import Problem, setup_time
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.drawing import draw_member
from solver.jobshop.rich.placement import resource_gene
from solver.jobshop.rich.sites import site_of
from solver.jobshop.rich.staffing import is_member
from solver.jobshop.rich.waits import blocked_until, blocks_along
from solver.jobshop.timing import arcs_into, arcs_out_of, fixed_count, follow
from solver.model.limits import UNLIMITED
from solver.model.resources import NONE
from solver.model.schedule import ANY
from solver.model.shop import Shop
from solver.rng import uniform

# How many gaps a job's first step tries, and each later one; and the branches for each step
_FIRST_GAPS, _LATER_GAPS, _BRANCHES = 6, 3, 30
_SPREAD = 20  # in slots: nearer than this to its aim, a first step's gaps are all as likely
_PUSH_PRICE = (
    4  # in ticks of the step's own end, for one by which it delays the next on its machine
)
_GAP = record_type([("option", "i8"), ("slot", "i8"), ("rank", "f8"), ("latest", "i8")])
_LEVEL = record_type(
    [
        *(
            (name, "i8")
            for name in ("operation", "gaps", "tried", "latest", "best_option", "best_slot")
        ),
        *((name, "i8") for name in ("saved", "flipped", "journal")),  # its bookmark
        ("rise", "f8"),  # before it is placed
    ]
)


class Tree(NamedTuple):
    """The state of the branch and bound, with a level for each step of the job."""

    levels: Records
    gaps: Records  # [level, rank]


def new_tree(shop: Shop) -> Tree:
    """Room for the longest job of a `shop`."""
    steps = int(np.diff(shop.job_start).max())
    return Tree(np.zeros(steps, _LEVEL), np.zeros((steps, _FIRST_GAPS + 1), _GAP))


@routine
def insert_job(
    problem: Problem,
    table: Timetable,
    costs: Costs,
    tree: Tree,
    steps: Int,
    most: float,
    aim: Int,
    rng: Ints,
) -> float:
    """Insert the operations of so many `steps` of the `tree`. Gives the rise in cost.

    The first step goes near the slot `aim`, or anywhere if that is NONE. If the rise cannot stay
    below the `most`, it is infinite, and the timetable is then of no use.
    """
    levels, limit, depth, nodes = tree.levels, most, 0, 0
    find_latest_starts(problem, table, costs, levels[:steps], limit)
    for level in levels[:steps]:
        level.latest = table.times[level.operation].latest
    levels[0].rise = 0.0
    _list_gaps(problem, table, tree, 0, aim, rng)
    while depth >= 0:
        level = levels[depth]
        if table.nodes[level.operation].slot != ABSENT:
            _take_out(problem, table, costs, level)
        if level.tried == level.gaps or nodes >= _BRANCHES * steps:
            depth -= 1
            continue
        gap, is_leaf = tree.gaps[depth, level.tried], depth == steps - 1
        table.times[level.operation].latest = gap.latest
        level.tried, nodes = level.tried + 1, nodes + 1
        rise = _put_in(problem, table, costs, level, gap.option, gap.slot, limit, is_leaf, rng)
        if rise >= limit:
            continue
        if not is_leaf:
            depth += 1
            levels[depth].rise = rise
            _list_gaps(problem, table, tree, depth, aim, rng)
            continue
        for own in levels[:steps]:
            own.best_option = table.genes[problem.operations + own.operation]
            own.best_slot = table.nodes[own.operation].slot
        shift = tighten_latest_starts(problem, table, costs, rise)
        for index in range(steps):
            levels[index].latest -= shift
            for gap in tree.gaps[index, : levels[index].gaps]:
                gap.latest -= shift
        for saved in table.saved_times[: bookmark(problem, table)[0]]:
            saved.latest -= shift
        limit = rise
    if limit == most:
        return np.inf
    for times in table.times:
        times.latest = UNLIMITED
    rise = 0.0
    for depth in range(steps):
        level = levels[depth]
        level.rise, option, slot = rise, level.best_option, level.best_slot
        rise = _put_in(problem, table, costs, level, option, slot, np.inf, depth == steps - 1, rng)
    return rise


@routine
def _put_in(
    problem: Problem,
    table: Timetable,
    costs: Costs,
    level: Records,
    option: Int,
    slot: Int,
    limit: float,
    is_leaf: bool,
    rng: Ints,
) -> float:
    """Place the operation of a `level`. Later slots wait for their turn, unless it `is_leaf`."""
    operation, rich = level.operation, problem.rich
    level.saved, level.flipped, level.journal = bookmark(problem, table)
    table.genes[problem.operations + operation] = option
    for need in range(rich.fixed.shape[1]):
        gene = resource_gene(problem, operation, need)
        if need >= rich.options[option].needs:
            table.genes[gene] = ANY
        elif not is_member(
            problem, rich.needs[rich.options[option].first_need + need], table.genes[gene]
        ):
            table.genes[gene] = draw_member(
                problem, rng, rich.needs[rich.options[option].first_need + need]
            )
    join_batch(table, operation, slot)
    link_batch(problem, table, slot)
    room = limit - level.rise
    patience = Patience(room, room, slot, UNLIMITED // 2, UNLIMITED if is_leaf else slot)
    return level.rise + retime(problem, table, costs, patience)


@inlined
def _take_out(problem: Problem, table: Timetable, costs: Costs, level: Records) -> None:
    take_back(problem, table, costs, (level.saved, level.flipped, level.journal))
    unlink_batch(problem, table, table.nodes[level.operation].slot)
    leave_batch(table, level.operation)
    table.nodes[level.operation].slot = ABSENT


@routine
def _list_gaps(
    problem: Problem, table: Timetable, tree: Tree, depth: Int, aim: Int, rng: Ints
) -> None:
    """List the most promising gaps that the latest starts leave to the step at a `depth`."""
    level, links, starts = tree.levels[depth], table.links, table.tally.start
    operation, level.gaps, level.tried = level.operation, 0, 0
    ready, latest, low, high = _window(problem, table, operation)
    latest = min(latest, level.latest)
    site = 0
    for above in tree.levels[: depth * problem.waits.has_sites]:
        site = max(site, site_of(problem, table.genes[problem.operations + above.operation]))
    for option in range(problem.option_start[operation], problem.option_start[operation + 1]):
        if site and site_of(problem, option) not in (0, site):
            continue
        machine, duration = problem.machine[option], problem.duration[option]
        link = link_before(table, machine, low + 1)
        while links[link].slot < high:
            before, after = links[link].operation, links[links[link].after]
            free = blocked_until(problem, table.nodes, starts, table.genes, before, high, 0)
            start = max(free, table.end[before]) + setup_time(problem, machine, before, operation)
            start = max(start, ready)
            if start > latest:
                break
            span = duration + setup_time(problem, machine, operation, after.operation)
            last = min(latest, table.times[after.operation].latest - span)
            if start <= last:
                first, stop = max(low, links[link].slot) + 1, min(high, after.slot)
                slot = _free_slot(problem, table, option, before, first, stop, start)
                push = max(start + span - starts[after.operation], 0) * (after.lane != NONE)
                rank = float(start + duration + _PUSH_PRICE * push)
                if depth == 0:
                    rank = (abs(aim - slot) * (aim != NONE) + _SPREAD) * uniform(rng)
                if slot != NONE:
                    _list_gap(tree, depth, option, slot, last, rank)
            link = links[link].after


@inlined
def _list_gap(tree: Tree, depth: Int, option: Int, slot: Int, latest: Int, rank: float) -> None:
    level, gaps = tree.levels[depth], tree.gaps[depth]
    place, most = level.gaps, _LATER_GAPS if depth else _FIRST_GAPS
    while place > 0 and gaps[place - 1].rank > rank:
        gaps[place], place = gaps[place - 1], place - 1
    gap, level.gaps = gaps[place], min(level.gaps + 1, most)
    gap.option, gap.slot, gap.latest, gap.rank = option, slot, latest, rank


@inlined
def _window(problem: Problem, table: Timetable, operation: Int) -> tuple[Int, Int, Int, Int]:
    """An `operation`'s earliest and latest start, and the slots that it must lie between."""
    nodes, times = table.nodes, table.times
    ready, latest = problem.plant.rules[operation].earliest, UNLIMITED
    low, high = SLOTS_PER_OPERATION * fixed_count(problem) - 1, len(table.leader) - 1
    for arc in arcs_into(problem, operation):
        other, lag = follow(problem, arc)
        slot, wait = nodes[other].slot, problem.waits.arcs[arc].max_wait
        if not problem.rich.may_overlap[arc]:
            ready = max(ready, table.end[other] + lag)
        if slot > NONE:
            low = max(low, slot)
            if wait < UNLIMITED and problem.waits.is_uniform:
                span = table.end[other] - table.tally.start[other]
                latest = min(latest, times[other].latest + span + wait)
            wait = 0 if blocks_along(problem, table.genes, other, arc) else wait
            follower = table.links[table.links[table.leader[slot]].after].operation
            if wait < UNLIMITED and follower < problem.operations:
                latest = min(latest, min(times[follower].latest, UNLIMITED - wait) + wait)
    for arc in arcs_out_of(problem, operation):
        if nodes[follow(problem, arc)[0]].slot != ABSENT:
            high = min(high, nodes[follow(problem, arc)[0]].slot)
    return ready, latest, low, high


@inlined
def _free_slot(
    problem: Problem, table: Timetable, option: Int, before: Int, slot: Int, stop: Int, start: Int
) -> Int:
    """An early empty slot from this one up to `stop`, or NONE.

    It is after the steps that clear its machine, if it can be. On a resource the slot decides the
    order, so work with needs also goes behind all that starts sooner.
    """
    chosen, wanted = NONE, slot
    for arc in arcs_out_of(problem, min(before, problem.operations - 1)):
        if before < problem.operations and blocks_along(problem, table.genes, before, arc):
            wanted = max(wanted, table.nodes[follow(problem, arc)[0]].slot)
    has_needs = problem.rich.options[option].needs > 0
    wanted = wanted if wanted < stop - 1 else slot
    for own in range(wanted, stop):
        leader = table.leader[own]
        if leader == NONE:
            chosen = own if chosen == NONE or table.leader[own - 1] != NONE else chosen
            if not has_needs:
                break
        elif chosen != NONE and table.tally.start[leader] >= start:
            break
    return chosen
