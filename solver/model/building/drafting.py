"""From all that a builder has collected to a draft in whole ticks."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError
from solver.model.building.draft import Draft
from solver.model.building.plant_parts import PlantParts
from solver.model.calendars.clock import Clock
from solver.model.columns import JOB, TIMES, WEIGHT, Kind, laid_out, numbers_in
from solver.model.description.floor import Floor
from solver.model.description.jobs import Job, Option
from solver.model.description.machines import Machines
from solver.model.description.setups import Setups, SetupTables
from solver.model.limits import require_within_limit
from solver.model.shop import JOB_COLUMNS, STEP_COLUMNS, Shop
from solver.model.units import Exact, common_denominator, places_and_divisor, places_of, to_ticks


def draft_of(
    name: str,
    is_flow_shop: bool,
    clock: Clock,
    named_jobs: Mapping[str, Job],
    products: Collection[str],
    machines: Machines,
    setups: Setups,
    plant: PlantParts,
) -> Draft:
    """Choose the ticks, and lay the parts out in them."""
    jobs = list(named_jobs.values())
    operations = [operation for job in jobs for operation in job.route]
    durations = [duration for operation in operations for duration in operation.values()]
    _check_size(jobs, len(machines.numbers), len(durations))
    if is_flow_shop:
        _check_one_route(named_jobs)
    by_job = [job.values for job in jobs]
    by_step = [detail.values for job in jobs for detail in job.details.values()]

    def given(*kinds: Kind) -> Iterator[Exact]:
        yield from numbers_in(by_job, JOB_COLUMNS, *kinds)
        yield from numbers_in(by_step, STEP_COLUMNS, *kinds)

    times = chain(durations, given(*TIMES), setups.times(), plant.times(jobs))
    time_places, divisor = places_and_divisor(common_denominator(times))
    cost_places, per_time = places_of(setups.costs()), 10**time_places * divisor
    weight_places = places_of(given(WEIGHT))
    families = [family for job in jobs for family in job.families()]
    known = {*families, *(job.family for job in jobs), *products, *plant.states.values()}
    numbers = setups.family_numbers(known)
    pieces = _pieces(jobs)
    shop = Shop(
        name=name,
        job_names=tuple(named_jobs),
        machine_names=tuple(machines.numbers),
        machine_groups=machines.group_of_each(),
        is_flow_shop=is_flow_shop,
        job_start=_offsets(len(job.route) for job in jobs),
        option_start=_offsets(map(len, operations)),
        option_machine=np.fromiter(chain.from_iterable(operations), np.int32),
        option_duration=to_ticks(durations, per_time),
        **laid_out(Shop, JOB, dict(enumerate(by_job)), len(jobs), per_time, 10**weight_places),
        sublots=to_ticks((job.sublots for job in jobs), 1),
        **setups.tables(machines, numbers, families, per_time, 10**cost_places)._asdict(),
        time_places=time_places,
        cost_places=cost_places,
        weight_places=weight_places,
        clock=clock,
        time_divisor=divisor,
        step_labels=tuple(chain.from_iterable(job.labels for job in jobs)),
        family_labels=tuple(families),
        products=_products(jobs),
        quantities=tuple(map(float, pieces)),
        setup_families=tuple(numbers),
    )

    def setups_with(more: Collection[str], per_unit: int) -> tuple[tuple[str, ...], SetupTables]:
        rules = setups.with_spare(wanted := known.union(more))
        own = rules.family_numbers(wanted)
        return tuple(own), rules.tables(machines, own, families, per_unit, 10**cost_places)

    draft = plant.added_to(shop, named_jobs, numbers)
    floor = replace(
        draft.floor or Floor(),
        pieces=pieces,
        setups=_modes_with_setups(jobs, shop.job_start.tolist()),
        setups_with=setups_with if setups.spare else None,
    )
    return replace(draft, floor=floor)


def _products(jobs: list[Job]) -> tuple[str, ...]:
    if all(job.product is None for job in jobs):
        return ()
    return tuple(chain.from_iterable([job.product or ""] * len(job.route) for job in jobs))


def _pieces(jobs: list[Job]) -> tuple[Exact, ...]:
    pieces = [
        job.details[place].pieces if place in job.details else job.quantity
        for job in jobs
        for place in range(len(job.route))
    ]
    return tuple(pieces) if set(pieces) != {1} else ()


def _modes_with_setups(jobs: list[Job], firsts: list[int]) -> dict[tuple[int, int], Option]:
    return {
        (first + place, machine): mode
        for job, first in zip(jobs, firsts, strict=False)
        for place, detail in job.details.items()
        for machine, mode in {own.machine: own for own in reversed(detail.options)}.items()
        if mode.setup
    }


def _check_size(jobs: list[Job], machines: int, options: int) -> None:
    if not jobs:
        raise InputError("a shop needs at least one job")
    require_within_limit(len(jobs), "jobs")
    require_within_limit(machines, "machines")
    require_within_limit(sum(len(job.route) * job.sublots for job in jobs), "operations")
    require_within_limit(options, "machine choices")


def _check_one_route(jobs: Mapping[str, Job]) -> None:
    first, model = next(iter(jobs.items()))
    for name in (name for name, job in jobs.items() if len({own[1:3] for own in job.copies}) > 1):
        raise InputError(
            f"job {name!r}: a flow shop cannot have `lots` or several routes: "
            "leave out `sublots`, or give --shop job, to make it a job shop"
        )
    route = [list(operation) for operation in model.route]
    if any(len(step) > 1 for step in route) or len({step[0] for step in route}) < len(route):
        raise InputError(
            f"job {first!r}: in a flow shop (one with sublots, "
            "or by --shop flow) each operation has one "
            "machine, and a job visits a machine once"
        )
    for name, job in jobs.items():
        if [list(operation) for operation in job.route] != route:
            raise InputError(
                f"job {name!r} does not follow the route of job {first!r}, "
                "as it must in a flow shop (one with sublots, or by --shop flow)"
            )


def _offsets(sizes: Iterable[int]) -> Ints:
    return np.cumsum([0, *sizes]).astype(np.int32)
