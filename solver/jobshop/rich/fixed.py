"""Fixed work in a rich plant: it reserves its resources, and free work fits around that."""

from solver.arrays import Int, Ints, Records
from solver.encoding.problem import Problem
from solver.encoding.rich import Site
from solver.jit.decorators import inlined
from solver.jobshop.rich.placement import Batch, done_at, part_of, resource_gene
from solver.jobshop.rich.relays import next_with_relief
from solver.jobshop.rich.staffing import is_member
from solver.jobshop.rich.supply import NEVER, units_at
from solver.model.limits import NO_TIME
from solver.model.resources import NONE
from solver.model.schedule import ANY


@inlined
def is_in_fixed_batch(problem: Problem, leader: Int, operation: Int) -> bool:
    """Whether a fixed `operation` runs together with a fixed `leader`."""
    one, other = problem.plant.rules[leader], problem.plant.rules[operation]
    machine = problem.machine[problem.option_start[leader]]
    return (
        problem.rich.batch_capacity[machine] > 0
        and problem.machine[problem.option_start[operation]] == machine
        and one.fixed_start == other.fixed_start < one.fixed_end == other.fixed_end
    )


@inlined
def staff_fixed(problem: Problem, site: Site, genes: Ints, operation: Int) -> None:
    """Keep the genes' choices, unless they take what other fixed work has and need not.

    Fixed work may exceed a capacity. Left alone, the search would give all of it to one operator.
    """
    rich, first = problem.rich, problem.option_start[operation]
    given, count = (
        genes[problem.operations + operation],
        problem.option_start[operation + 1] - first,
    )
    for turn in range(count if count > 1 else 0):
        option, fits = first + (given - first + turn) % count, True
        for need in range(rich.options[option].needs):
            fits &= _idle_member(problem, site, genes, operation, option, need, False) != ANY
        if fits:
            genes[problem.operations + operation] = option
            break
    option = genes[problem.operations + operation]
    for need in range(rich.fixed.shape[1]):
        gene, resource = resource_gene(problem, operation, need), ANY
        if need < rich.options[option].needs:
            wanted = rich.needs[rich.options[option].first_need + need]
            if (
                not is_member(problem, wanted, genes[gene])
                or rich.supply.resources[genes[gene]].stop_relieved
            ):
                genes[gene] = rich.members[wanted.first_member]
            resource = rich.fixed[operation, need]
            if resource == NONE:
                resource = _idle_member(problem, site, genes, operation, option, need, True)
        if resource != ANY or need >= rich.options[option].needs:
            genes[gene] = resource


@inlined
def _idle_member(
    problem: Problem, site: Site, genes: Ints, operation: Int, option: Int, need: Int, is_own: bool
) -> Int:
    """A member with room for a `need` of an `option`, or ANY.

    If the option `is_own`, the gene's member comes first, and the operation's earlier needs count.
    """
    rich, rules, chosen = problem.rich, problem.plant.rules[operation], problem.rich.options[option]
    wanted: Records = rich.needs[chosen.first_need + need]
    start = max(rules.fixed_start, 0)
    until = rules.fixed_start + part_of(
        wanted, chosen, rules.fixed_end + chosen.overrun - rules.fixed_start
    )
    for place in range(wanted.first_member - is_own, wanted.stop_member):
        resource = genes[resource_gene(problem, operation, need)]
        resource = rich.members[place] if place >= wanted.first_member else resource
        taken, entry = wanted.amount, site.last_reservation[resource]
        while entry != NONE:
            other = site.reservations[entry]
            taken += other.amount * (other.start < until and start < other.until)
            entry = other.earlier
        for earlier in range(need if is_own else 0):
            is_same = genes[resource_gene(problem, operation, earlier)] == resource
            taken += is_same * rich.needs[chosen.first_need + earlier].amount
        is_relay = rich.supply.resources[resource].stop_relieved > 0
        if taken <= units_at(rich.supply, resource, start)[0] and not is_relay:
            return resource
    return ANY


@inlined
def reserve(problem: Problem, site: Site, genes: Ints, batch: Batch, end: Int, count: Int) -> Int:
    """Add the holds of a fixed `batch` with this `end` to `count` reservations. Gives the count.

    It holds a resource for its duration or until its end, whichever is longer.
    """
    leader, holds = site.members[0], site.holds[: batch.holds if end > problem.rich.past else 0]
    start = problem.plant.rules[leader].fixed_start
    for hold in holds:
        until = _fixed_done_at(problem, site, batch, end, hold.part)
        until = max(until, end) if hold.part == batch.duration else until
        _reserve(site, count, hold.resource, hold.amount, start, until)
        count += 1
    if problem.waits and problem.waits.logistics.has_relays:
        for index, hold in enumerate(holds):
            hold.until = site.reservations[count - len(holds) + index].until
        next_with_relief(problem, site, holds, batch.machine, max(start, 0))
        for own in site.reliefs[site.relief_count[0] : site.relief_count[1]]:
            _reserve(site, count, own.resource, site.holds[own.hold].amount, own.start, own.until)
            count += 1
        site.relief_count[0] = site.relief_count[1]
    work = problem.rich.options[genes[problem.operations + leader]].first_lot
    if work != NO_TIME:
        work = _fixed_done_at(problem, site, batch, end, work)
    site.first_lot[leader] = work if end > problem.rich.past else min(work, end)
    return count


@inlined
def _reserve(site: Site, row: Int, resource: Int, amount: Int, start: Int, until: Int) -> None:
    entry = site.reservations[row]
    entry.start, entry.until, entry.amount = start, until, amount
    entry.earlier, site.last_reservation[resource] = site.last_reservation[resource], row
    site.reserved_until[resource] = max(site.reserved_until[resource], until)


@inlined
def _fixed_done_at(problem: Problem, site: Site, batch: Batch, end: Int, work: Int) -> Int:
    """When a fixed `batch` has done so much `work`. Work before time 0 counts as done at 0."""
    leader = site.members[0]
    start = max(problem.plant.rules[leader].fixed_start, 0)
    done = min(problem.rich.operations[leader].done_by_zero, work)
    time = done_at(problem, site, batch, start, done, work)
    return end if time == NEVER else time
