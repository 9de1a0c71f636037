"""Writing a situation into its shop: work that has begun is fixed, and work in part is shorter."""

from dataclasses import replace

import numpy as np

from solver.model.description.floor import Status
from solver.model.feasibility import fixed_work
from solver.model.feasibility.fixed_work import in_mode
from solver.model.machines import with_spare_machines
from solver.model.replanning.progress import pieces_left
from solver.model.replanning.situation import Situation, fitting
from solver.model.shop import Shop
from solver.model.sites import options_at_sites_begun
from solver.model.sources import Sources


def with_work_fixed(
    situation: Situation, shop: Shop, sources: Sources, gone: set[int]
) -> tuple[Shop, Sources]:
    """Fix a `situation`'s work in the `shop`, but for that in `gone`. Adds to the `sources`."""
    begun = {
        operation: work
        for operation, work in situation.work.items()
        if operation not in gone and work.status is not Status.FIXED
    }
    names = dict.fromkeys(str(work.machine) for work in begun.values())
    shop = with_spare_machines(shop, [name for name in names if name not in shop.machine_numbers])
    machines, durations = shop.option_machine.copy(), shop.option_duration.copy()
    is_kept, rows = np.ones(len(machines), bool), []
    for operation, share in situation.shares_left.items():
        for option in shop.options(operation) if operation not in situation.work else ():
            durations[option] = sum(pieces_left(situation, operation, option, share))
    for operation, work in begun.items():
        assert work.machine and work.start is not None and work.end is not None
        machine, options = shop.machine_numbers[work.machine], shop.options(operation)
        if machine not in machines[options]:  # It was done where today it could not be.
            machines[options.start], is_kept[options.start + 1 : options.stop] = machine, False
        if work.duration is not None:
            durations[options] = work.duration
        elif work.is_reported and work.status is Status.RUNNING:
            durations[options] = durations[options].clip(max=work.end - work.start)
        # An operator who has left holds nothing.
        held = work.held if work.held and fitting(shop, operation, machine, work.held) else ()
        row = situation.planned.get(operation)
        is_kept[options] &= in_mode(shop, operation, machine, row.row.mode if row else "")
        rows.append(
            fixed_work.FixedWork(operation, machine, work.start, work.end, held, work.source)
        )
    begun_on = {
        operation: shop.machine_numbers.get(str(situation.work[operation].machine), -1)
        for operation in sorted(situation.work)
    }
    is_at_site = options_at_sites_begun(shop, begun_on)
    # A step that its site cannot do is refused later, by name.
    has_one = np.logical_or.reduceat(is_at_site, shop.option_start[:-1])
    is_kept &= is_at_site | ~has_one[shop.operation_of]
    plant = shop.plant
    assert plant
    plant = replace(
        plant, setup=None if plant.setup is None else np.minimum(plant.setup, durations)
    )
    shop = replace(shop, option_machine=machines, option_duration=durations, plant=plant)
    shop = shop.with_options(is_kept)
    assert shop.plant
    return fixed_work.with_fixed(shop, shop.plant, sources, rows)
