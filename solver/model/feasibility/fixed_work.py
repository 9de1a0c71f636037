"""Work that is done, under way or frozen: fixing it, and refusing it where it cannot be."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Ints
from solver.errors import InputError, listing, quoted, suggestion
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.plant import Plant
from solver.model.shop import Shop
from solver.model.sources import Sources, refusal

_ADVICE = ". To let other work go before it, put the row in a table `pins` instead"


class FixedWork(NamedTuple):
    """One operation with its machine and times, in ticks."""

    operation: int
    machine: int
    start: int
    end: int  # or NO_TIME
    resources: Sequence[str]  # the search chooses for any need that these leave open
    source: str
    mode: str = ""


def with_fixed(
    shop: Shop, plant: Plant, sources: Sources, rows: Iterable[FixedWork]
) -> tuple[Shop, Sources]:
    """Fix these `rows` in a `shop` with its `plant`, and add them to the `sources`."""
    starts, ends, places = plant.fixed_start.copy(), plant.fixed_end.copy(), dict(sources.fixed)
    resources = plant.resources and replace(plant.resources, fixed=plant.resources.fixed.copy())
    is_kept = np.ones(len(shop.option_machine), bool)
    for operation, machine, start, end, names, source, mode in rows:
        options, name = shop.options(operation), shop.operation_name(operation)
        if starts[operation] != NO_TIME:
            raise refusal([places.get(operation, ""), source], f"{name} is fixed twice")
        if NO_TIME < end < start:
            raise refusal([source], f"{name} is fixed to end before it starts")
        try:
            is_kept[options], held = fitting_options(shop, operation, machine, names)
        except InputError as error:
            raise refusal([source], f"{name} is fixed {error}") from None
        if mode:
            is_kept[options] &= _has_mode(shop, operation, mode)
            if not is_kept[options].any():
                raise refusal(
                    [source], f"{name} is fixed in the mode {quoted(mode)}, which it lacks there"
                )
        starts[operation], ends[operation], places[operation] = start, end, source
        if resources and names:
            resources.fixed[operation] = held
    plant = replace(plant, fixed_start=starts, fixed_end=ends, resources=resources)
    sources = replace(sources, fixed=places)
    return _with_ends(replace(shop, plant=plant).with_options(is_kept), sources), sources


def fitting_options(
    shop: Shop, operation: int, machine: int, names: Sequence[str]
) -> tuple[Flags, list[int]]:
    """Which options of an `operation` are on a `machine` and can hold the resources of `names`.

    Also gives those resources, by need.
    """
    options, resources = shop.options(operation), shop.resources
    fits = shop.option_machine[options] == machine
    if not fits.any():
        raise InputError(f"on {shop.machine_names[machine]}, where it cannot run")
    if not names:
        return fits, []
    known = resources.names if resources else ()
    for name in set(names) - set(known):
        raise InputError(f"with the unknown resource {quoted(name)}{suggestion(name, known)}")
    assert resources
    given = [known.index(name) for name in names]
    ways = [
        resources.assigned(option, given) if is_own else None
        for option, is_own in zip(options, fits, strict=True)
    ]
    if not (held := next(filter(None, ways), None)):
        raise InputError(f"with {listing(map(quoted, names))}, which is not what it needs there")
    return np.array([way == held for way in ways]), held


def in_mode(shop: Shop, operation: int, machine: int, name: str) -> Flags:
    """Which options of an `operation` have the mode `name`; all, if its `machine` lacks it."""
    fits = _has_mode(shop, operation, name)
    return fits | ~(fits & (shop.option_machine[shop.options(operation)] == machine)).any()


def _has_mode(shop: Shop, operation: int, name: str) -> Flags:
    modes = shop.modes_of(np.array(shop.options(operation)))
    return np.array(("", *shop.mode_names))[modes] == name


def _with_ends(shop: Shop, sources: Sources) -> Shop:
    """Give fixed work with no end that of its quickest mode, or of the longest in its batch."""
    plant, operation = shop.plant, shop.operation_of
    assert plant
    is_open_ended = plant.is_fixed & (plant.fixed_end == NO_TIME)
    if not len(options := np.flatnonzero(is_open_ended[operation])):
        return shop
    calendars = plant.calendar_of[shop.option_machine[options], None]
    work, starts = shop.option_duration[options], plant.fixed_start[operation[options]]
    own_ends = plant.joint_hours.done_at(calendars, work[:, None], starts, work)
    for stuck in operation[options[own_ends == UNLIMITED]][:1]:
        cause = "is fixed on a machine that never opens: give its end"
        raise refusal([sources.fixed[stuck]], f"{shop.operation_name(stuck)} {cause}")
    ends = np.where(is_open_ended, UNLIMITED, plant.fixed_end)
    np.minimum.at(ends, operation[options], own_ends)
    machine = shop.option_machine[shop.option_start[:-1]]
    batched = np.flatnonzero(
        plant.is_fixed & plant.takes_batches(machine) & (ends > plant.fixed_start)
    )
    keys = np.column_stack([machine[batched], plant.fixed_start[batched]])
    batch = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    batch_end = np.full(len(batched), NO_TIME)
    np.maximum.at(batch_end, batch, ends[batched])
    ends[batched] = np.where(is_open_ended[batched], batch_end[batch], ends[batched])
    overrun = plant.overruns_of(np.arange(len(operation)))
    overrun[options] = np.maximum(own_ends - ends[operation[options]], 0)
    plant = replace(plant, fixed_end=ends, overrun=overrun if overrun.any() else None)
    return replace(shop, plant=plant)


def require_sound(shop: Shop, plant: Plant, sources: Sources) -> Flags:
    """Refuse fixed work that contradicts itself. Gives the options that leave all of it sound."""
    before, after, _ = shop.arcs
    name, start, end = shop.operation_name, plant.fixed_start, plant.fixed_end
    machine = shop.option_machine[shop.option_start[:-1]]

    def refuse_any(ones: Ints, others: Ints, cause: str) -> None:
        for one, other in zip(ones[:1], others[:1], strict=True):
            rows = [sources.fixed.get(operation, "") for operation in (one, other)]
            told = cause.format(name(one), name(other), shop.machine_names[machine[one]])
            raise refusal([*rows, sources.links.get((other, one), "")], told)

    is_early = plant.is_fixed[after] & ~plant.is_fixed[before]
    refuse_any(
        after[is_early],
        before[is_early],
        "{} is fixed, but it waits for {}, which is not" + _ADVICE,
    )
    overlaps = shop.may_overlap & ~plant.takes_batches(machine[[before, after]]).any(axis=0)
    limit = np.where(overlaps, end[after], start[after])
    is_early = plant.is_fixed[after] & ((limit < end[before]) | (start[after] < start[before]))
    cause = "{} is fixed to start before the end of {}, which it waits for"
    refuse_any(after[is_early], before[is_early], cause)
    queue = shop.fixed_order[np.argsort(machine[shop.fixed_order], kind="stable")]
    one, other = queue[:-1], queue[1:]
    is_batch = plant.takes_batches(machine[one]) & (start[one] == start[other])
    follows = (machine[one] == machine[other]) & ~(is_batch & (end[one] == end[other]))
    follows &= ~shop.is_unlimited[machine[one]]
    clash = follows & (start[other] < end[one])
    refuse_any(one[clash], other[clash], "{} and {} are both fixed on {}, and overlap")

    latest_end = np.where(plant.takes_batches(machine), end, UNLIMITED)
    np.minimum.at(latest_end, before[plant.is_fixed[after]], limit[plant.is_fixed[after]])
    np.minimum.at(latest_end, one[follows], start[other[follows]])
    overruns = plant.overruns_of(np.arange(len(shop.option_machine)))
    return (overruns == 0) | (end[shop.operation_of] + overruns <= latest_end[shop.operation_of])


def long_waits(shop: Shop, sources: Sources) -> Iterator[str]:
    """A warning for each row in the `sources` for which a machine of the `shop` stands idle."""
    if not (plant := shop.plant):
        return
    free_at = np.full(shop.machines, plant.past)
    for operation in shop.fixed_order[plant.fixed_end[shop.fixed_order] > plant.past].tolist():
        machine = shop.option_machine[shop.option_start[operation]]
        times = np.array([free_at[machine], plant.fixed_start[operation]])
        (idle,) = np.diff(plant.calendar(machine).open_until(times))
        free_at[machine] = plant.fixed_end[operation]
        usual = shop.mean_duration + shop.setup_time[shop.setup_table[machine]].max()
        if idle > usual and not shop.is_unlimited[machine]:
            place, name = sources.fixed.get(operation) or "fixed work", shop.machine_names[machine]
            yield (
                f"{place}: {name} stands idle for {shop.span_text(idle)} until "
                f"{shop.step_name(operation)}, since fixed work comes before all other{_ADVICE}"
            )
