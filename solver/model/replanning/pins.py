"""Pins: a pinned operation has one machine, is ready at its start, and must not start later."""

from dataclasses import replace

import numpy as np

from solver.model.description.floor import Status
from solver.model.limits import NO_TIME
from solver.model.replanning.situation import Situation
from solver.model.shop import Shop
from solver.model.sources import Sources, refusal


def with_pins(situation: Situation, shop: Shop, sources: Sources) -> tuple[Shop, Sources]:
    """Apply the pins of a `situation` to the `shop`'s free work, and add them to the `sources`."""
    if not (plant := shop.plant) or not situation.floor.pins:
        return shop, sources
    starts, earliest = np.full(shop.operations, NO_TIME), plant.earliest.copy()
    is_usable, places = np.ones(len(shop.option_machine), bool), dict[int, str]()
    pins = ((own, *pin[1:]) for pin in situation.floor.pins for own in pin.operations)
    for operation, machines, given, source in (
        own for own in pins if own[0] not in situation.given_up
    ):
        name, options = shop.step_name(operation), shop.options(operation)
        start = None if given is None else situation.ticks(given)
        if work := situation.work.get(operation):
            is_elsewhere = machines and shop.machine_numbers.get(str(work.machine)) not in machines
            if work.status is not Status.DONE and (is_elsewhere or start not in (None, work.start)):
                situation.remark(
                    operation, f"it is {work.status.word}, so its pin no longer counts"
                )
            continue
        if operation in places:
            raise refusal([places[operation], source], f"{name} is pinned twice")
        places[operation], eligible = source, shop.option_machine[options]
        fits = np.isin(eligible, machines) | (not machines)
        if not fits.any():
            machine = shop.machine_names[machines[0]]
            raise refusal([source], f"{name} is pinned to {machine}, where it cannot run")
        if start is not None:
            work_at_once = np.where(
                plant.is_interruptible[operation], 1, shop.option_duration[options]
            )
            work_at_once = np.minimum(work_at_once, shop.option_duration[options])
            opened = (
                plant.open_until(eligible, start + span) for span in (0 * eligible, work_at_once)
            )
            if not (fits := fits & (np.diff([*opened], axis=0)[0] == work_at_once)).any():
                cause = (
                    "is closed then"
                    if plant.is_interruptible[operation]
                    else "is not open for long enough then"
                )
                when = shop.moment_text(start)
                raise refusal(
                    [source],
                    f"{name} is pinned to start at {when}, but its machine {cause}",
                )
            starts[operation], earliest[operation] = start, max(earliest[operation], start)
        is_usable[options] = fits
    pinned = starts if (starts != NO_TIME).any() else None
    plant = replace(plant, earliest=earliest, pinned_start=pinned)
    return replace(shop, plant=plant).with_options(is_usable), replace(sources, pins=places)
