"""A shop and its objectives as kernels see them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Int, Ints, Records
from solver.encoding.formulas import SUMS, Formulas, new_formulas
from solver.encoding.hours import locate
from solver.encoding.limits import new_limits
from solver.encoding.plant import new_plant_tables
from solver.encoding.rich import new_rich_tables
from solver.encoding.waits import new_wait_tables
from solver.jit.decorators import inlined
from solver.model.limits import UNLIMITED
from solver.model.resources import NONE
from solver.model.shop import Shop
from solver.model.tasks import WORK, TaskShop


class Problem(NamedTuple):
    """The arrays of `Shop`. Operation number `operations` stands for "no operation".

    Its jobs are the shop's chains of steps. A job's last chain has its end and its costs.
    """

    job_start: Ints
    job_of: Ints
    option_start: Ints
    machine: Ints  # by option
    duration: Ints  # by option
    release: Ints
    sublots: Ints
    family: Ints
    setup_table: Ints
    setup_time: Ints
    setup_cost: Ints
    formulas: Formulas
    limits: Records
    penalty: int
    true_point: Ints  # of the last schedule that got the penalty
    jobs: int
    machines: int
    operations: int
    sequence_length: int  # genes before this are jobs; those after are options
    is_flow_shop: bool
    has_setups: bool
    has_setup_costs: bool
    plant: Any  # PlantTables, or None
    rich: Any  # RichTables, or None
    waits: Any  # WaitTables, or None


def new_problem(shop: Shop, objectives: Sequence[str]) -> Problem:
    """Lay out a `shop` and the names of its `objectives` for kernels."""
    job = shop.job_of[shop.chain_start[:-1]]
    is_timed = shop.described_option != NONE if isinstance(shop, TaskShop) else True
    # Copies, because arrays that come through Ray are read-only, which Numba types apart.
    return Problem(
        job_start=shop.chain_start.copy(),
        job_of=shop.chain_of.copy(),
        option_start=shop.option_start.copy(),
        machine=shop.option_machine.copy(),
        duration=shop.option_duration * is_timed,
        release=shop.release[job],
        sublots=shop.sublots[job],
        family=np.append(shop.family, 0).astype(np.int32),
        setup_table=shop.setup_table.copy(),
        setup_time=shop.setup_time.copy(),
        setup_cost=shop.setup_cost.copy(),
        formulas=new_formulas(shop, objectives),
        limits=new_limits(shop, len(objectives)),
        penalty=shop.penalty,
        true_point=np.zeros(len(objectives), np.int64),
        jobs=shop.chains,
        machines=shop.machines,
        operations=shop.operations,
        sequence_length=shop.jobs if shop.is_flow_shop else shop.operations,
        is_flow_shop=shop.is_flow_shop,
        has_setups=shop.has_setups,
        has_setup_costs=shop.has_setup_costs,
        plant=shop.plant and new_plant_tables(shop, shop.plant),
        rich=new_rich_tables(shop, shop.plant) if shop.plant and shop.is_rich else None,
        waits=new_wait_tables(shop, shop.plant) if shop.plant and shop.is_in_last_tier else None,
    )


class Tally(NamedTuple):
    """What a decoder must know about a schedule to score it."""

    job_end: Ints
    machine_end: Ints
    load: Ints
    sums: Ints  # those of the setups, and what any meter shows
    start: Ints  # by node of the graph, as is the next
    end: Ints


def new_tally(shop: Shop) -> Tally:
    nodes = shop.operations + 1 + shop.chains
    sizes = (shop.chains, shop.machines, shop.machines, SUMS, nodes, nodes)
    return Tally(*(np.zeros(size, np.int64) for size in sizes))


@inlined
def job_of(problem: Problem, operation: Int) -> Int:
    """The chain that stands for an `operation`'s job."""
    if problem.rich:
        return problem.rich.operations[operation].last_chain
    return problem.job_of[operation]


@inlined
def steps_of_job(problem: Problem, operation: Int) -> range:
    """All operations of the job that has this `operation`."""
    job, first = job_of(problem, operation), problem.job_start[problem.job_of[operation]]
    while first > 0 and job_of(problem, first - 1) == job:
        first = problem.job_start[problem.job_of[first - 1]]
    return range(first, problem.job_start[job + 1])


@inlined
def job_start(problem: Problem, tally: Tally, options: Ints, job: Int) -> Int:
    """When the `job` that this chain stands for starts, in a `tally` with these `options`."""
    start = UNLIMITED
    for step in steps_of_job(problem, problem.job_start[job]):
        if problem.waits and (not is_work(problem, step) or is_left_out(problem, options[step])):
            continue
        start = min(start, tally.start[step])
    return start


@inlined
def is_work(problem: Problem, operation: Int) -> bool:
    """Whether an `operation` is neither a trip nor a changeover."""
    return problem.waits.logistics.tasks[operation].kind == WORK if problem.waits else True


@inlined
def is_left_out(problem: Problem, option: Int) -> bool:
    """Whether an `option` is that of a route which is not taken, or of a trip that is not made."""
    return problem.machine[option] == problem.waits.logistics.nowhere if problem.waits else False


@inlined
def lane_of(problem: Problem, option: Int) -> Int:
    """The machine whose turn an `option` takes. A changeover is within the turn of its step."""
    return (
        problem.waits.logistics.options[option].lane if problem.waits else problem.machine[option]
    )


@inlined
def is_unlimited(problem: Problem, machine: Int) -> bool:
    """Whether a `machine` keeps no work waiting."""
    return problem.waits.logistics.is_unlimited[machine] if problem.waits else False


@inlined
def family_after(problem: Problem, machine: Int, operation: Int) -> Int:
    """What the machine is set up for after an operation, or after none."""
    if problem.plant and operation == problem.operations:
        return problem.plant.first_family[machine]
    return problem.family[operation]


@inlined
def open_until(problem: Problem, machine: Int, time: Int) -> Int:
    """How long a `machine` has been open from 0 to this `time`."""
    return locate(problem.plant.hours, machine, max(time, 0))[0] if problem.plant else time


@inlined
def setup_time(problem: Problem, machine: Int, before: Int, after: Int) -> Int:
    """The setup time on a `machine` between two operations, either of which may be none."""
    if not problem.has_setups:
        return 0
    table, family = problem.setup_table[machine], family_after(problem, machine, before)
    return problem.setup_time[table, family, problem.family[after]]


@inlined
def setup_cost(problem: Problem, machine: Int, before: Int, after: Int) -> Int:
    """The setup cost on a `machine` between two operations, either of which may be none."""
    if not problem.has_setups:
        return 0
    table, family = problem.setup_table[machine], family_after(problem, machine, before)
    return problem.setup_cost[table, family, problem.family[after]]
