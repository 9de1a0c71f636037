"""A shop that may still contradict itself, and the checks that make it one that can be solved."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise

import numpy as np

from solver.arrays import Flags, Ints
from solver.errors import InputError, listing
from solver.model.calendar import end_of_work
from solver.model.features import Feature
from solver.model.limits import MAX_VALUE, NO_TIME
from solver.model.plant import Plant, bare_plant
from solver.model.shop import Shop
from solver.model.units import ticks_text

_MOST_NAMED = 12


@dataclass(frozen=True)
class Sources:
    """Where things were read, such as a file and row; empty where they were not."""

    shop: str = ""
    operations: dict[int, str] = field(default_factory=dict)
    fixed: dict[int, str] = field(default_factory=dict)
    links: dict[tuple[int, int], str] = field(default_factory=dict)
    shifts: dict[int, list[str]] = field(default_factory=dict)  # by machine


@dataclass(frozen=True)
class Draft:
    """A shop before its last checks, with the places where its parts were read."""

    shop: Shop
    sources: Sources = field(default_factory=Sources)

    @property
    def plant(self) -> Plant:
        return self.shop.plant or bare_plant(self.shop.operations, self.shop.machines)

    def with_plant(self, **changes: object) -> "Draft":
        """The same draft, with these `changes` to the fields of its plant."""
        plant = replace(self.plant, **changes)  # type: ignore[arg-type]
        return replace(self, shop=replace(self.shop, plant=plant))

    def with_fixed(self, rows: Iterable[tuple[int, int, int, int, str]]) -> "Draft":
        """Rows have an operation, its machine, start and end or NO_TIME, and their source."""
        shop, plant, sources = self.shop, self.plant, dict(self.sources.fixed)
        starts, ends = plant.fixed_start.copy(), plant.fixed_end.copy()
        is_kept = np.ones(len(shop.option_machine), bool)
        for operation, machine, start, end, source in rows:
            options, name = shop.options(operation), shop.operation_name(operation)
            is_own = shop.option_machine[options] == machine
            if starts[operation] != NO_TIME:
                raise _refusal([sources.get(operation, ""), source], f"{name} is fixed twice")
            if not is_own.any():
                raise _refusal(
                    [source],
                    f"{name} is fixed on {shop.machine_names[machine]}, where it cannot run",
                )
            if end == NO_TIME:
                work = int(shop.option_duration[options][is_own][0])
                calendar = plant.calendar(machine)
                if work and calendar.week and not calendar.weekly_work:
                    raise _refusal(
                        [source], f"{name} is fixed on a machine that never opens: give its end"
                    )
                end = end_of_work({calendar: 1}, start, work)
            if end < start:
                raise _refusal([source], f"{name} is fixed to end before it starts")
            starts[operation], ends[operation], sources[operation] = start, end, source
            is_kept[options] = is_own
        draft = Draft(_with_options(shop, is_kept), replace(self.sources, fixed=sources))
        return draft.with_plant(fixed_start=starts, fixed_end=ends)

    def settled(self) -> Shop:
        """The shop, less the options that no schedule could use. Refuses a contradiction."""
        try:
            return self._checked()
        except InputError as error:
            is_placed = str(error).startswith(self.sources.shop)
            raise error if is_placed else InputError(f"{self.sources.shop}: {error}") from None

    def _checked(self) -> Shop:
        shop = self.shop
        if shop.plant and not shop.plant.features:
            shop = replace(shop, plant=None)
        if plant := shop.plant:
            self._require_job_shop(plant)
            self._require_no_cycle()
            self._require_sound_fixed_work(plant)
            shop = _with_options(shop, self._usable_options(plant))
        _check_magnitude(shop)
        return shop

    def _require_job_shop(self, plant: Plant) -> None:
        if not self.shop.is_flow_shop:
            return
        sources, features = self.sources, plant.features
        if plant.now != NO_TIME:
            features |= {Feature.FIXED_WORK}
        lagging = [sources.operations.get(o, "") for o in plant.lag.nonzero()[0].tolist()]
        # Each feature under the name that the tables give it, with the rows that state it.
        stated: dict[Feature, tuple[str, Iterable[str]]] = {
            Feature.CALENDARS: ("calendars", chain.from_iterable(sources.shifts.values())),
            Feature.LAGS: ("lags", lagging),
            Feature.ASSEMBLIES: ("precedences", sources.links.values()),
            Feature.FIXED_WORK: ("fixed work", sources.fixed.values()),
            Feature.EARLIEST_STARTS: (
                "an earliest start for an operation",
                sources.operations.values(),
            ),
            Feature.MACHINE_STATES: ("a state for a machine", []),
            Feature.EARLIER_PLAN: ("plan_change", []),
        }
        feature = next(feature for feature in (*stated, *features) if feature in features)
        name, rows = stated.get(feature, (feature, []))
        raise _refusal(
            list(rows)[:1],
            f"a permutation or lot-streaming flow shop cannot have {name}: "
            "leave out `sublots`, or give --shop job, to make it a job shop",
        )

    def _require_no_cycle(self) -> None:
        shop = self.shop
        if len(shop.feasible_order) == shop.operations:
            return
        is_stuck = ~np.isin(np.arange(shop.operations), shop.feasible_order)
        before, after, _ = (column[is_stuck[shop.arcs.before]].tolist() for column in shop.arcs)
        waits_for = dict(zip(after, before, strict=True))
        trail = dict[int, int]()
        operation = after[0]
        while operation not in trail:
            trail[operation], operation = len(trail), waits_for[operation]
        cycle = [*list(trail)[trail[operation] :], operation]
        links = [
            (a, b) for b, a in pairwise(cycle) if b != a + 1 or shop.job_of[a] != shop.job_of[b]
        ]
        told = (
            f"{shop.operation_name(b)} waits for {shop.operation_name(a)}"
            for a, b in links[:_MOST_NAMED]
        )
        rows = [self.sources.links.get(link, "") for link in links]
        raise _refusal(rows, f"the precedences form a cycle: {listing(told)}")

    def _require_sound_fixed_work(self, plant: Plant) -> None:
        shop, (before, after, _) = self.shop, self.shop.arcs
        name, start, end = shop.operation_name, plant.fixed_start, plant.fixed_end

        def refusal(one: int, other: int, cause: str) -> InputError:
            rows = [self.sources.fixed.get(operation, "") for operation in (one, other)]
            return _refusal([*rows, self.sources.links.get((other, one), "")], cause)

        for arc in np.flatnonzero(plant.is_fixed[after] & ~plant.is_fixed[before])[:1]:
            one, other = after[arc], before[arc]
            raise refusal(
                one, other, f"{name(one)} is fixed, but it waits for {name(other)}, which is not"
            )
        for arc in np.flatnonzero(plant.is_fixed[after] & (start[after] < end[before]))[:1]:
            one, other = after[arc], before[arc]
            cause = (
                f"{name(one)} is fixed to start before the end of {name(other)}, which it waits for"
            )
            raise refusal(one, other, cause)
        machine = shop.option_machine[shop.option_start[:-1]]
        queue = shop.fixed_order[np.argsort(machine[shop.fixed_order], kind="stable")]
        overlaps = (np.diff(machine[queue]) == 0) & (start[queue[1:]] < end[queue[:-1]])
        for place in np.flatnonzero(overlaps)[:1]:
            one, other = queue[place : place + 2]
            where = shop.machine_names[machine[one]]
            raise refusal(
                one, other, f"{name(one)} and {name(other)} are both fixed on {where}, and overlap"
            )

    def _usable_options(self, plant: Plant) -> Flags:
        shop, operation = self.shop, self.shop.operation_of
        stretches = np.array([calendar.longest_stretch for calendar in plant.calendars])
        longest = stretches[plant.calendar_of[shop.option_machine]]
        needed = np.where(plant.is_interruptible[operation], 1, shop.option_duration.clip(1))
        is_usable = (needed <= longest) | plant.is_fixed[operation]
        for stuck in np.flatnonzero(~np.logical_or.reduceat(is_usable, shop.option_start[:-1]))[:1]:
            options = shop.options(stuck)
            machines = shop.option_machine[options].tolist()
            names = listing(shop.machine_names[machine] for machine in machines[:_MOST_NAMED])
            cause = f"can only run on {names}, with no open time in the week"
            if most := longest[options].max():
                least, most = (
                    ticks_text(t, shop.ticks_per_unit)
                    for t in (shop.shortest_duration[stuck], most)
                )
                cause = (
                    f"may not be interrupted and takes {least} or more, but no stretch of open "
                    f"time on {names} is long enough: the longest is {most}"
                )
            rows = [row for machine in machines for row in self.sources.shifts.get(machine, [])]
            raise _refusal(
                [self.sources.operations.get(stuck, ""), *rows],
                f"{shop.operation_name(stuck)} {cause}",
            )
        return is_usable


def _refusal(sources: Iterable[str], cause: str) -> InputError:
    places = list(dict.fromkeys(filter(None, sources)))[:_MOST_NAMED]
    return InputError(f"{'; '.join(places)}: {cause}" if places else cause)


def _with_options(shop: Shop, is_kept: Flags) -> Shop:
    starts: Ints = np.append(0, np.cumsum(is_kept))[shop.option_start].astype(np.int32)
    machines, durations = shop.option_machine[is_kept], shop.option_duration[is_kept]
    return replace(shop, option_start=starts, option_machine=machines, option_duration=durations)


def _check_magnitude(shop: Shop) -> None:
    """Refuse a shop whose worst schedule would overflow 64 bits or lose a decimal in a float."""
    longest = np.maximum.reduceat(shop.option_duration, shop.option_start[:-1]).astype(float)
    horizon = float(longest @ shop.sublots[shop.job_of]) + shop.tasks * float(shop.setup_time.max())
    dates, summed = [shop.release, shop.due], shop.machines
    if plant := shop.plant:
        horizon *= max(
            1,
            *(own.week / max(own.weekly_work, 1) for own in plant.calendars if own.weekly_work),
            1,
        )
        horizon += float(plant.calendar_week.max()) * 2 * shop.operations + shop.arcs.lag.sum(
            dtype=float
        )
        dates += [
            plant.earliest,
            plant.fixed_start,
            plant.fixed_end,
            plant.planned_start,
            plant.downtime,
        ]
        summed = max(summed, shop.operations * shop.has_plan)
    horizon += max(float(abs(times[times != NO_TIME]).max(initial=0)) for times in dates)
    largest_sum = max(
        horizon * max(shop.weight.astype(float).sum(), summed),
        shop.tasks * float(shop.setup_cost.max()),
    )
    if largest_sum > 2.0**62 or (shop.ticks_per_unit > 1 and horizon > MAX_VALUE):
        raise InputError(
            "times, weights or costs are too large to add up exactly: "
            "use a larger unit or fewer decimals"
        )
