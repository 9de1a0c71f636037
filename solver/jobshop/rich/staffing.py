"""Choosing a member of each need's pool, where the genes name none."""

from solver.arrays import Int, Ints, Records
from solver.encoding.problem import Problem, Tally
from solver.encoding.rich import Site
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.placement import earliest_fit, gather, members_ready, resource_gene
from solver.jobshop.rich.supply import NEVER, next_opening
from solver.model.resources import NONE
from solver.model.schedule import ANY


@inlined
def is_member(problem: Problem, need: Records, resource: Int) -> bool:
    """Whether a `resource` is in the pool of this `need`."""
    found = False
    for index in range(need.first_member, need.stop_member):
        found |= problem.rich.members[index] == resource
    return found


@inlined
def check_resources(problem: Problem, genes: Ints, operation: Int) -> bool:
    """Replace by ANY each resource that does not suit its need. Gives whether there is one."""
    rich, is_open = problem.rich, False
    option = rich.options[genes[problem.operations + operation]]
    for index in range(rich.fixed.shape[1]):
        gene = resource_gene(problem, operation, index)
        if index >= option.needs:
            genes[gene] = ANY
            continue
        need = rich.needs[option.first_need + index]
        if need.stop_member - need.first_member == 1:
            genes[gene] = rich.members[need.first_member]
        elif not is_member(problem, need, genes[gene]):
            genes[gene], is_open = ANY, True
    return is_open


@routine
def choose_resources(
    problem: Problem, site: Site, tally: Tally, genes: Ints, members: Int, machine_ready: Int
) -> None:
    """Give each open need of a batch in turn the member with which the batch ends soonest."""
    rich, batch = problem.rich, gather(problem, site, genes, members)
    time = max(machine_ready, members_ready(problem, site, tally, genes, batch))
    soonest = earliest_fit(problem, site, batch, time)[1]
    for member in range(members):
        operation = site.members[member]
        option = rich.options[genes[problem.operations + operation]]
        for index in range(option.needs):
            need, gene = (
                rich.needs[option.first_need + index],
                resource_gene(problem, operation, index),
            )
            if genes[gene] != ANY:
                continue
            shared = _shared_resource(problem, site, genes, member, index, need)
            best, least = rich.members[need.first_member], NEVER
            for place in range(need.first_member - (shared != ANY), need.stop_member):
                resource = shared if place < need.first_member else rich.members[place]
                units = rich.supply.resources[resource]
                if need.amount > units.units:
                    continue
                free = max(time, site.free_at[units.first_unit + need.amount - 1])
                if units.calendar != NONE and free + batch.duration < least:
                    free = next_opening(problem.plant.hours, units.calendar, free)[0]
                if least < NEVER and free >= least - batch.duration:
                    continue
                genes[gene] = resource
                end = earliest_fit(problem, site, gather(problem, site, genes, members), time)[1]
                if end < least:
                    best, least = resource, end
                if least <= soonest:  # It ends as soon as without this need.
                    break
            genes[gene], soonest = best, least


@inlined
def _shared_resource(
    problem: Problem, site: Site, genes: Ints, member: Int, index: Int, need: Records
) -> Int:
    """What the leader holds for the like `need`, since that costs a later `member` nothing."""
    resource = genes[resource_gene(problem, site.members[0], index)]
    return resource if member > 0 and is_member(problem, need, resource) else ANY
