"""One sweep: the cut moves along the list, with a trial at every node.

With S for the soft length of the paths that a move changes, and u uniform between 0 and 1, the move
is accepted if S(after) < S(before) − temperature · log(u). That makes slack wherever it can be had,
which a search of one longest path never sees.
"""

import numpy as np

from solver.algorithms.own.sweeps import Heat
from solver.algorithms.own.sweeps.lanes import (
    NO_PATH,
    Lanes,
    across_machine,
    append,
    claims,
    into,
    machine_link,
    other_links,
    pop,
    push,
    soft_max,
)
from solver.algorithms.own.sweeps.loading import occupy
from solver.arrays import Float, Int, Ints
from solver.encoding.mutation import other_option
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined
from solver.jobshop.rich.drawing import draw_member, draw_option, quickest_on
from solver.jobshop.rich.placement import resource_gene
from solver.jobshop.rich.staffing import is_member
from solver.jobshop.rich.supply import next_opening
from solver.jobshop.timing import run_from
from solver.model.resources import NONE
from solver.rng import below

_DRAWS = 4096
_EXPONENTIALS = -np.log((np.arange(_DRAWS) + 0.5) / _DRAWS)


@inlined
def sweep_once(
    problem: Problem, work: Workspace, graph: Lanes, genes: Ints, first: Int, stop: Int, heat: Heat
) -> None:
    """Try a move at each node from `first` to `stop` of the order, and list them in `swept`."""
    settled, none = first, len(graph.nodes) - 1
    for listed in graph.order[first:stop]:
        node = np.int64(listed)
        if graph.nodes[node].is_settled:
            continue
        tolerance: Float = heat.temperature * _EXPONENTIALS[below(work.rng, _DRAWS)]
        _match_units(problem, graph, node)
        if _has_choices(problem, graph, node) and below(work.rng, 2):
            partner = _try_choices(problem, work, graph, genes, node, tolerance, heat)
        else:
            partner = _try_swap(problem, graph, work.rng, node, tolerance)
        if partner != none:
            settled = _settle(problem, graph, partner, settled)
        settled = _settle(problem, graph, node, settled)


@inlined
def _settle(problem: Problem, graph: Lanes, node: Int, settled: Int) -> Int:
    pop(problem, graph, node)
    append(problem, graph, node)
    graph.swept[settled], graph.nodes[node].is_settled = node, True
    return settled + 1


@inlined
def _match_units(problem: Problem, graph: Lanes, node: Int) -> None:
    """Of like units, the one that is free first should go on with the longest tail."""
    if problem.rich:
        for index in claims(problem, graph, node):
            resource = problem.rich.supply.resources[graph.lanes[graph.links[index].lane].resource]
            first = problem.machines + resource.first_unit
            for unit in range(first, first + resource.units):
                own = graph.links[index].lane
                one, other = graph.lanes[own], graph.lanes[unit]
                if (one.head - other.head) * (one.tail - other.tail) > 0:
                    one.tail, other.tail = other.tail, one.tail
                    one.next, other.next = other.next, index
                    graph.links[one.next].lane, graph.links[index].lane = own, unit


@inlined
def _may_lead(problem: Problem, graph: Lanes, partner: Int, node: Int) -> bool:
    """Whether only the `node` is between the cut and a `partner` that need not wait for it."""
    if graph.nodes[partner].is_settled:
        return False
    first = machine_link(problem, graph, partner)
    ahead = graph.lanes[graph.links[first].lane].next
    is_free = ahead == first or (
        graph.links[ahead].node == node and graph.links[ahead].after == first
    )
    for index in other_links(problem, graph, partner):
        is_first = graph.lanes[graph.links[index].lane].next == index
        if index >= claims(problem, graph, partner).start:
            for claim in claims(problem, graph, node):
                if graph.links[claim].after == index:
                    is_first, graph.links[index].lane = True, graph.links[claim].lane
        is_free &= is_first
    return is_free


@inlined
def _try_swap(problem: Problem, graph: Lanes, rng: Ints, node: Int, tolerance: float) -> Int:
    """Let the next node on a machine or a unit go first. Gives it if it does, or else none."""
    link, own = machine_link(problem, graph, node), claims(problem, graph, node)
    if len(own) and below(rng, 2):
        link = own.start + below(rng, len(own))
    partner, none = np.int64(graph.links[graph.links[link].after].node), len(graph.nodes) - 1
    if not _may_lead(problem, graph, partner, node):
        return none
    old = soft_max(into(problem, graph, node), into(problem, graph, partner))
    pop(problem, graph, node)
    pop(problem, graph, partner)
    push(problem, graph, node)
    push(problem, graph, partner)
    if soft_max(into(problem, graph, node), into(problem, graph, partner)) < old + tolerance:
        return partner
    pop(problem, graph, partner)
    pop(problem, graph, node)
    push(problem, graph, partner)
    push(problem, graph, node)
    return none


@inlined
def _has_choices(problem: Problem, graph: Lanes, node: Int) -> bool:
    if problem.rich:
        own = graph.nodes[node]
        found = problem.option_start[own.operation + 1] - problem.option_start[own.operation] > 1
        option = problem.rich.options[own.option]
        for need in problem.rich.needs[option.first_need : option.first_need + option.needs]:
            found |= need.stop_member - need.first_member > 1
        return found and own.members == 1
    operation = graph.nodes[node].operation
    return problem.option_start[operation + 1] - problem.option_start[operation] > 1


@inlined
def _draw_option(problem: Problem, rng: Ints, operation: Int, option: Int) -> Int:
    if not problem.rich:
        return other_option(problem, rng, operation, option)
    other = draw_option(problem, rng, operation, option)
    if other == option and below(rng, 2):
        return other_option(problem, rng, operation, option)
    return other


@inlined
def _try_choices(
    problem: Problem,
    work: Workspace,
    graph: Lanes,
    genes: Ints,
    node: Int,
    tolerance: float,
    heat: Heat,
) -> Int:
    """Give the `node` another option or other resources, perhaps in exchange with a partner."""
    own, none, trial = graph.nodes[node], len(graph.nodes) - 1, problem.operations
    home = problem.machine[own.option]
    option = _draw_option(problem, work.rng, own.operation, own.option)
    price = heat.work_price * graph.scale[0]
    tolerance -= price * (problem.duration[option] - problem.duration[own.option])
    if not _prepare(problem, work, graph, genes, trial, node, option):
        return none
    old = soft_max(into(problem, graph, node), _beside(problem, graph, trial, node, node))
    pop(problem, graph, node)
    push(problem, graph, trial)
    new = soft_max(into(problem, graph, trial), _beside(problem, graph, node, trial, trial))
    pop(problem, graph, trial)
    if new < old + tolerance:
        _adopt(problem, work, graph, genes, node, trial)
        push(problem, graph, node)
        return none
    push(problem, graph, node)

    partner = np.int64(graph.links[graph.lanes[problem.machine[option]].next].node)
    if partner == node or not _may_lead(problem, graph, partner, node):
        return none
    theirs = graph.nodes[partner]
    way_home = quickest_on(problem, theirs.operation, home)
    if way_home < 0 or theirs.members > 1:
        return none
    if not _prepare(problem, work, graph, genes, trial + 1, partner, way_home):
        return none
    tolerance -= price * (problem.duration[way_home] - problem.duration[theirs.option])
    old = soft_max(into(problem, graph, node), into(problem, graph, partner))
    old = soft_max(old, _beside_units(problem, graph, trial, node, partner))
    old = soft_max(old, _beside_units(problem, graph, trial + 1, node, partner))
    pop(problem, graph, node)
    pop(problem, graph, partner)
    push(problem, graph, trial)
    push(problem, graph, trial + 1)
    new = soft_max(into(problem, graph, trial), into(problem, graph, trial + 1))
    new = soft_max(new, _beside_units(problem, graph, node, trial, trial + 1))
    new = soft_max(new, _beside_units(problem, graph, partner, trial, trial + 1))
    pop(problem, graph, trial + 1)
    pop(problem, graph, trial)
    if new >= old + tolerance:
        push(problem, graph, partner)
        push(problem, graph, node)
        return none
    _adopt(problem, work, graph, genes, node, trial)
    _adopt(problem, work, graph, genes, partner, trial + 1)
    push(problem, graph, node)
    push(problem, graph, partner)
    return partner


@inlined
def _beside(problem: Problem, graph: Lanes, absent: Int, one: Int, other: Int) -> Float:
    """The paths across those lanes of an `absent` node that lead to neither of two others."""
    machine = graph.links[machine_link(problem, graph, absent)].lane
    length = _beside_units(problem, graph, absent, one, other)
    if graph.links[graph.lanes[machine].next].node == one:
        return length
    return soft_max(length, across_machine(problem, graph, machine))


@inlined
def _beside_units(problem: Problem, graph: Lanes, absent: Int, one: Int, other: Int) -> Float:
    length = NO_PATH
    for index in claims(problem, graph, absent):
        lane = graph.lanes[graph.links[index].lane]
        if graph.links[lane.next].node != one and graph.links[lane.next].node != other:
            length = soft_max(length, lane.head + lane.tail)
    return length


@inlined
def _prepare(
    problem: Problem, work: Workspace, graph: Lanes, genes: Ints, trial: Int, node: Int, option: Int
) -> bool:
    """Make a `trial` node of a `node` in another `option`. Says whether it could be staffed."""
    operation, spare = graph.nodes[node].operation, work.spare_genes
    start = work.tally.start[operation]
    spare[problem.operations + operation] = option
    if not _staff(problem, work.rng, genes, spare, operation, start):
        return False
    _copy_node(problem, graph, node, trial)
    end = run_from(problem, operation, problem.machine[option], problem.duration[option], start)[1]
    occupy(problem, work, graph, spare, trial, node, start, end)
    return True


@inlined
def _staff(
    problem: Problem, rng: Ints, genes: Ints, spare: Ints, operation: Int, start: Int
) -> bool:
    """Keep the members that suit the option in the `spare` genes, but perhaps for one.

    Says whether anything differs from the `genes`, with all new members there at the `start`.
    """
    if not problem.rich:
        return True
    rich, gene = problem.rich, problem.operations + operation
    option, is_there = rich.options[spare[gene]], True
    redrawn = below(rng, option.needs) if spare[gene] == genes[gene] or below(rng, 2) else NONE
    differs = spare[gene] != genes[gene]
    for index in range(rich.fixed.shape[1]):
        gene, member = resource_gene(problem, operation, index), NONE
        if index < option.needs:
            need, member = rich.needs[option.first_need + index], genes[gene]
            if index == redrawn or not is_member(problem, need, member):
                member = draw_member(problem, rng, need)
            resource = rich.supply.resources[member]
            is_there &= need.amount <= resource.units
            if member != genes[gene] and resource.calendar != NONE:
                is_there &= next_opening(problem.plant.hours, resource.calendar, start)[0] == start
        spare[gene], differs = member, differs or member != genes[gene]
    return is_there and differs


@inlined
def _copy_node(problem: Problem, graph: Lanes, source: Int, target: Int) -> None:
    one, other = graph.nodes[source], graph.nodes[target]
    first = machine_link(problem, graph, source)
    shift = machine_link(problem, graph, target) - first
    other.operation, other.option, other.position = one.operation, one.option, one.position
    other.members = one.members
    other.first_claim, other.stop_link = one.first_claim + shift, one.stop_link + shift
    for index in range(first, other_links(problem, graph, source).stop):
        graph.links[index + shift] = graph.links[index]
        graph.links[index + shift].node = target


@inlined
def _adopt(
    problem: Problem, work: Workspace, graph: Lanes, genes: Ints, node: Int, trial: Int
) -> None:
    _copy_node(problem, graph, trial, node)
    operation = graph.nodes[node].operation
    genes[problem.operations + operation] = work.spare_genes[problem.operations + operation]
    for gene in range(resource_gene(problem, operation, 0), len(genes), problem.operations):
        genes[gene] = work.spare_genes[gene]
