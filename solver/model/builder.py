"""Build a shop from names and decimals. Every reader ends here, and so can a user's code."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints, NamedArrays
from solver.errors import InputError, suggestion
from solver.model.limits import MAX_VALUE, require_within_limit
from solver.model.shop import NO_DUE_DATE, Shop
from solver.model.units import Exact, Number, exact, places_of, to_ticks


class _Job(NamedTuple):
    route: list[dict[int, Exact]]
    family: str
    release: Exact
    due: Exact | None
    weight: Exact
    sublots: int


class ShopBuilder:
    """Collects jobs and setups, checks them, and builds a `Shop`.

    With `flow_shop`, or once a job has `sublots`, all jobs must share one route, and all
    machines take the jobs in one order.
    """

    def __init__(
        self, name: str = "shop", *, machines: Iterable[str] = (), flow_shop: bool = False
    ) -> None:
        self._name = name
        self._flow_shop = flow_shop
        self._machines = {str(name): index for index, name in enumerate(dict.fromkeys(machines))}
        self._jobs: dict[str, _Job] = {}
        self._setups: dict[tuple[str | None, str, str], tuple[Exact, Exact]] = {}
        self._setup_block: Sequence[Exact] = ()

    def add_job(
        self,
        name: str,
        operations: Iterable[Mapping[str, Number]],
        *,
        family: str | None = None,
        release: Number = 0,
        due: Number | None = None,
        weight: Number = 1,
        sublots: int | None = None,
    ) -> None:
        """Add a job. Each operation, in order, maps its eligible machines to their durations."""
        name = str(name)
        try:
            if name in self._jobs:
                raise InputError("it is there already")
            route = [self._options(operation) for operation in operations]
            if not route or not all(route):
                raise InputError("it needs at least one operation, and each needs a machine")
            count = 1 if sublots is None else exact(sublots, "sublots")
            if not isinstance(count, int) or count < 1:
                raise InputError(f"sublots must be a whole number from 1, not {sublots}")
            self._jobs[name] = _Job(
                route,
                name if family is None else str(family),
                exact(release, "release"),
                None if due is None else exact(due, "due"),
                exact(weight, "weight"),
                count,
            )
        except InputError as error:
            raise InputError(f"job {name!r}: {error}") from None
        self._flow_shop |= sublots is not None

    def add_setup(
        self,
        before: str,
        after: str,
        time: Number = 0,
        *,
        cost: Number = 0,
        machine: str | None = None,
    ) -> None:
        """Set the changeover from one family to another, on every machine or on one."""
        key = (None if machine is None else str(machine), str(before), str(after))
        setup = exact(time, "setup time"), exact(cost, "setup cost")
        if self._setups.setdefault(key, setup) != setup:
            raise InputError(f"the setup from {before!r} to {after!r} has two different values")

    def _use_setup_block(self, times: Sequence[Exact]) -> None:
        """Take FJS text's setup times: for each machine, from each operation to each operation."""
        self._setup_block = times

    def build(self) -> Shop:
        jobs = list(self._jobs.values())
        operations = [operation for job in jobs for operation in job.route]
        durations = [duration for operation in operations for duration in operation.values()]
        self._check_size(jobs, len(durations))
        if self._flow_shop:
            self._check_one_route()
        dates = [date for job in jobs for date in (job.release, job.due or 0)]
        setup_times = chain((time for time, _ in self._setups.values()), self._setup_block)
        time_places = places_of(chain(durations, dates, setup_times))
        cost_places = places_of(cost for _, cost in self._setups.values())
        weight_places = places_of(job.weight for job in jobs)
        due = to_ticks((job.due or 0 for job in jobs), time_places)
        due[[job.due is None for job in jobs]] = NO_DUE_DATE
        if self._setup_block:
            setups = self._operation_setups(len(operations), time_places)
        else:
            setups = self._family_setups(time_places, cost_places)
        shop = Shop(
            name=self._name,
            job_names=tuple(self._jobs),
            machine_names=tuple(self._machines),
            is_flow_shop=self._flow_shop,
            job_start=_offsets(len(job.route) for job in jobs),
            option_start=_offsets(map(len, operations)),
            option_machine=np.fromiter(chain.from_iterable(operations), np.int32),
            option_duration=to_ticks(durations, time_places),
            release=to_ticks((job.release for job in jobs), time_places),
            due=due,
            weight=to_ticks((job.weight for job in jobs), weight_places),
            sublots=to_ticks((job.sublots for job in jobs), 0),
            family=setups["family"],
            setup_table=setups["table"],
            setup_time=setups["time"],
            setup_cost=setups["cost"],
            time_places=time_places,
            cost_places=cost_places,
            weight_places=weight_places,
        )
        _check_magnitude(shop)
        return shop

    def _options(self, operation: Mapping[str, Number]) -> dict[int, Exact]:
        options = {
            self._machines.setdefault(str(name), len(self._machines)): exact(duration, "duration")
            for name, duration in operation.items()
        }
        return dict(sorted(options.items()))

    def _check_size(self, jobs: list[_Job], options: int) -> None:
        if not jobs:
            raise InputError("a shop needs at least one job")
        require_within_limit(len(jobs), "jobs")
        require_within_limit(len(self._machines), "machines")
        require_within_limit(sum(len(job.route) * job.sublots for job in jobs), "operations")
        require_within_limit(options, "machine choices")

    def _check_one_route(self) -> None:
        first, model = next(iter(self._jobs.items()))
        route = [list(operation) for operation in model.route]
        if any(len(step) > 1 for step in route) or len({step[0] for step in route}) < len(route):
            raise InputError(
                f"job {first!r}: in a flow shop (one with sublots) each operation has one "
                "machine, and a job visits a machine once"
            )
        for name, job in self._jobs.items():
            if [list(operation) for operation in job.route] != route:
                raise InputError(
                    f"job {name!r} does not follow the route of job {first!r}, "
                    "as it must in a flow shop (one with sublots)"
                )

    def _operation_setups(self, operations: int, places: int) -> NamedArrays:
        machines = len(self._machines)
        time = np.zeros((machines, operations + 1, operations + 1), np.int64)
        time[:, 1:, 1:] = to_ticks(self._setup_block, places).reshape(machines, operations, -1)
        return {
            "family": np.arange(1, operations + 1, dtype=np.int32),
            "table": np.arange(machines, dtype=np.int32),
            "time": time,
            "cost": np.zeros_like(time),
        }

    def _family_setups(self, time_places: int, cost_places: int) -> NamedArrays:
        named = sorted({family for _, *pair in self._setups for family in pair})
        special = sorted({machine for machine, _, _ in self._setups if machine is not None})
        _require_known(named, {job.family for job in self._jobs.values()}, "family")
        _require_known(special, set(self._machines), "machine")
        family = {name: index for index, name in enumerate(named, 1)}
        table = {name: index for index, name in enumerate(special, 1)}
        shape = (len(table) + 1, len(family) + 1, len(family) + 1)
        require_within_limit(shape[0] * shape[1] * shape[2], "setup entries")
        time, cost = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        rules = sorted(self._setups.items(), key=lambda rule: rule[0][0] is not None)
        times = to_ticks((setup[0] for _, setup in rules), time_places)
        costs = to_ticks((setup[1] for _, setup in rules), cost_places)
        for row, ((machine, before, after), _) in enumerate(rules):
            cells = (slice(None) if machine is None else table[machine]), family[before]
            time[*cells, family[after]], cost[*cells, family[after]] = times[row], costs[row]
        families = [family.get(job.family, 0) for job in self._jobs.values() for _ in job.route]
        return {
            "family": np.array(families, np.int32),
            "table": np.array([table.get(name, 0) for name in self._machines], np.int32),
            "time": time,
            "cost": cost,
        }


def _offsets(sizes: Iterable[int]) -> Ints:
    return np.cumsum([0, *sizes]).astype(np.int32)


def _require_known(names: list[str], known: set[str], what: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"a setup names the unknown {what} {name!r}{suggestion(name, known)}")


def _check_magnitude(shop: Shop) -> None:
    """Refuse a shop whose worst schedule would overflow 64 bits or lose a decimal in a float."""
    longest = np.maximum.reduceat(shop.option_duration, shop.option_start[:-1]).astype(float)
    horizon = float(longest @ shop.sublots[shop.job_of]) + shop.tasks * float(shop.setup_time.max())
    horizon += float(max(shop.release.max(), shop.due.max()))
    largest_sum = max(
        horizon * max(shop.weight.astype(float).sum(), shop.machines),
        shop.tasks * float(shop.setup_cost.max()),
    )
    if largest_sum > 2.0**62 or (shop.time_places and horizon > MAX_VALUE):
        raise InputError(
            "times, weights or costs are too large to add up exactly: "
            "use a larger unit or fewer decimals"
        )
