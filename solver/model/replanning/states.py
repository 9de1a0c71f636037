"""What each machine is set up for now, and the changeover that it is in the middle of."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solver.errors import listing
from solver.model.description.floor import Report, Status
from solver.model.limits import NO_TIME
from solver.model.replanning.matching import GONE
from solver.model.replanning.routes import pass_of
from solver.model.replanning.situation import Planned, Situation
from solver.model.shop import Bygone, Shop
from solver.model.sources import MOST_NAMED

_UNKNOWN = "?"


class LastWork(NamedTuple):
    """Work that a machine began. The greater of two is the later."""

    end: int
    start: int
    is_kept: bool  # in the schedule
    operation: int  # or GONE
    job: str
    step: str
    family: str


def last_work(situation: Situation, reports: list[Report], gone: set[int]) -> dict[str, LastWork]:
    """What each machine began last in a `situation`, by its plan and the `reports`.

    The operations in `gone` count, though they leave the schedule.
    """
    last: dict[str, LastWork] = {}
    for machine, work in _all_begun(situation, reports, gone):
        if machine in situation.shop.machine_numbers and machine not in situation.unlimited:
            last[machine] = max(work, last.get(machine, work))
    return last


def with_states(situation: Situation, last: dict[str, LastWork], gone: set[int]) -> Shop:
    """The shop of a `situation`, with each machine set up for its `last` work.

    Where that has left, or is in `gone`, its family passes to the machine's last work that stays.
    """
    shop = situation.shop
    if not shop.has_setups and not situation.floor.setups_with:
        return shop
    families = {name: own.family or own.job for name, own in last.items() if not own.is_kept}
    shop = _with_families(situation, set(families.values()))
    unknown = [
        m for m, name in families.items() if not last[m].family and name not in shop.setup_families
    ]
    if unknown and shop.has_setups:
        shop, families = _with_unknown_family(shop), families | dict.fromkeys(unknown, _UNKNOWN)
        jobs = listing(f"{name} (job {last[name].job})" for name in unknown[:MOST_NAMED])
        situation.notes.append(
            f"the plan gives no `family` for the last work on {jobs}, which has left the shop. "
            "So the longest setup is allowed for after it"
        )
    assert shop.plant
    family, first_family = shop.family.copy(), shop.plant.first_family.copy()
    numbers = {name: number for number, name in enumerate(shop.setup_families, 1)}
    staying = sorted((own.end, own.start, o) for o, own in situation.work.items() if o not in gone)
    stays_last = {situation.work[operation].machine: operation for _, _, operation in staying}
    for name, label in families.items():
        if name in stays_last:
            family[stays_last[name]] = numbers.get(label, 0)
        else:
            first_family[shop.machine_numbers[name]] = numbers.get(label, 0)
    return replace(shop, family=family, plant=replace(shop.plant, first_family=first_family))


def with_changeovers(situation: Situation, shop: Shop, last: dict[str, LastWork]) -> Shop:
    """Let no setup of the `shop` begin before now, but for those that the plan has under way.

    Such a setup follows a machine's `last` work in the plan of the `situation`, and had to begin
    before now in order to be in time.
    """
    plant, now = shop.plant, situation.now
    if not plant or not shop.has_setup_times or now <= 0:
        return shop
    changing = np.tile([0, now], (shop.machines, 1))
    for name, (previous, following) in _around_now(situation).items():
        machine, own = shop.machine_numbers[name], last.get(name)
        if following.operation == GONE or not _is_as_planned(situation, previous, own):
            continue
        family, calendar = shop.family[following.operation], plant.calendar(machine)
        state = _state(shop, machine, own)
        setup = shop.setup_time[shop.setup_table[machine], state, family]
        begins, opened = calendar.open_until(np.array([following.start, following.start + 1]))
        is_on_time = opened > begins or following.start == following.end
        if (stated := following.row.changeover_start) is not None:
            if (since := situation.ticks(stated)) < now:
                changing[machine] = family, since
        elif is_on_time and begins - setup < calendar.open_until(now):
            since = calendar.clock_at(np.array([begins - setup]))[0]
            changing[machine] = family, min(max(since, own.end if own else 0), now)
    return replace(shop, plant=replace(plant, changing=changing))


def remembered(situation: Situation, last: dict[str, LastWork]) -> list[Bygone]:
    """The `last` work that the next plan cannot find in its rows, in this `situation`."""
    per_unit = situation.shop.ticks_per_unit
    has_setups = situation.shop.has_setups or situation.floor.setups_with
    return [
        Bygone(
            own.job,
            own.step,
            name,
            own.family,
            own.end / per_unit,
            *pass_of(situation.shop, own.operation),
        )
        for name, own in last.items()
        if has_setups and not own.is_kept
    ]


def _is_as_planned(situation: Situation, previous: Planned | None, last: LastWork | None) -> bool:
    """Whether a machine's `last` work is the plan's `previous` row, or from before that plan."""
    if not last:
        return not previous
    if previous and (previous.operation, previous.row.job) == (last.operation, last.job):
        return True
    if previous and (planned := situation.planned.get(last.operation)):  # perhaps in one batch
        return (planned.start, planned.end) == (previous.start, previous.end)
    is_from_before = last.start == NO_TIME or last.end <= 0
    return is_from_before and (not previous or previous.end <= last.end)


def _state(shop: Shop, machine: int, last: LastWork | None) -> int:
    if last and last.is_kept:
        return int(shop.family[last.operation])
    if last and (name := last.family or last.job) in shop.setup_families:
        return shop.setup_families.index(name) + 1
    assert shop.plant
    return 0 if last else int(shop.plant.first_family[machine])


def _around_now(situation: Situation) -> dict[str, tuple[Planned | None, Planned]]:
    """Each machine's last row before now, and its first one after."""
    previous: dict[str, Planned] = {}
    found: dict[str, tuple[Planned | None, Planned]] = {}
    for own in sorted(situation.rows, key=lambda own: (own.start, own.end)):
        name = own.row.machine
        if own.start < situation.now:
            previous[name] = own
        elif name in situation.shop.machine_numbers:
            found.setdefault(name, (previous.get(name), own))
    return found


def _all_begun(
    situation: Situation, reports: list[Report], gone: set[int]
) -> Iterator[tuple[str, LastWork]]:
    shop, now = situation.shop, situation.now
    for operation, work in situation.work.items():
        has_begun = work.status is not Status.CANCELLED or work.start is not None
        # Work that was done ahead of the plan is likely to be the latest.
        end = now if work.end is None and operation in situation.planned else work.end
        if work.machine and has_begun and end is not None:
            job, step = shop.job_names[shop.job_of[operation]], shop.step_label(operation)
            family = shop.family_labels[operation] if shop.family_labels else ""
            start, is_kept = end if work.start is None else work.start, operation not in gone
            yield work.machine, LastWork(end, start, is_kept, operation, job, step, family)
    for job, step, machine, family, bygone_end, *_ in situation.plan.bygones:
        if machine and bygone_end is not None:
            end = situation.ticks(bygone_end)
            yield machine, LastWork(end, NO_TIME, False, GONE, job, step, family)
    yield from _departed(situation, reports)
    families = {own.row.job: own.row.family for own in situation.rows}
    for report in (own for own in reports if not own.operations and own.is_in_tables):
        if report.status is not Status.CANCELLED and report.machines and report.end is not None:
            end, family = situation.ticks(report.end), families.get(report.job, "")
            yield report.machines[0], LastWork(end, NO_TIME, False, GONE, report.job, "", family)


def _departed(situation: Situation, reports: list[Report]) -> Iterator[tuple[str, LastWork]]:
    """The plan's rows that have left the shop. Each came after what the plan put before it."""
    finished = {
        own.job: own.end for own in reports if not own.operations and own.status is Status.DONE
    }
    rows = sorted(situation.rows, key=lambda own: (own.start, own.end))
    last_of, busy_until = {own.row.job: own.row for own in rows}, dict[str, int]()
    for row, operation, start, end in rows:
        earlier, work = busy_until.get(row.machine, NO_TIME), situation.work.get(operation)
        has_begun = start < situation.now or row.status == "done" or row.job in finished
        if work and work.status is Status.DONE and work.machine == row.machine:
            busy_until[row.machine] = max(earlier, NO_TIME if work.end is None else work.end)
        elif operation == GONE and has_begun and row.status != "not started":
            actual = finished.get(row.job) if row is last_of[row.job] else None
            actual = actual if row.actual_end is None else row.actual_end
            end = max(end, earlier) if actual is None else situation.ticks(actual)
            times = min(end, situation.now), max(start, earlier)
            yield row.machine, LastWork(*times, False, GONE, row.job, row.step, row.family)


def _with_families(situation: Situation, names: set[str]) -> Shop:
    """Bring in the changeovers from families of these `names`, which no job has any more."""
    shop, plant, setups_with = situation.shop, situation.plant, situation.floor.setups_with
    if not setups_with or names <= set(shop.setup_families):
        return shop
    families, tables = setups_with(names, shop.ticks_per_unit)
    numbers = np.array([0, *(families.index(name) + 1 for name in shop.setup_families)])
    plant = replace(plant, first_family=numbers[plant.first_family])
    return replace(shop, **tables._asdict(), setup_families=families, plant=plant)


def _with_unknown_family(shop: Shop) -> Shop:
    """Add a family from which each changeover is as long and as dear as from any."""
    tables: dict[str, Any] = {
        name: np.pad(np.hstack([own, own.max(axis=1, keepdims=True)]), ((0, 0), (0, 0), (0, 1)))
        for name in ("setup_time", "setup_cost", "setup_forbidden")
        if (own := getattr(shop, name)) is not None
    }
    names = (
        *shop.setup_families,
        *[""] * (shop.setup_time.shape[1] - 1 - len(shop.setup_families)),
        _UNKNOWN,
    )
    return replace(shop, **tables, setup_families=names)
