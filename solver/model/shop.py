"""A shop: jobs, their operations, the machines that can run each, and setups."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from solver.arrays import Ints, NamedArrays

NO_DUE_DATE = -1


@dataclass(frozen=True, eq=False, repr=False)
class Shop:
    """An instance, in whole ticks. Make one with `ShopBuilder` or `read_shop`.

    Operations are numbered job by job. An *option* is one eligible machine of one operation.
    """

    name: str
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    is_flow_shop: bool  # one route, and one job order on all machines

    job_start: Ints  # job -> its first operation; one extra entry ends the last job
    option_start: Ints  # operation -> its first option; one extra entry likewise
    option_machine: Ints
    option_duration: Ints

    release: Ints
    due: Ints
    weight: Ints
    sublots: Ints

    family: Ints  # operation -> family; family 0 needs no setup, before or after
    setup_table: Ints  # machine -> table; machines without rules of their own share one
    setup_time: Ints  # [table, from family, to family]
    setup_cost: Ints

    time_places: int
    cost_places: int
    weight_places: int

    notes: tuple[str, ...] = ()  # what the reader wants the user to know

    def __repr__(self) -> str:
        return f"<Shop {self.name!r}: {self.summary}>"

    @property
    def jobs(self) -> int:
        return len(self.job_names)

    @property
    def machines(self) -> int:
        return len(self.machine_names)

    @property
    def operations(self) -> int:
        return len(self.option_start) - 1

    @property
    def has_due_dates(self) -> bool:
        return bool((self.due != NO_DUE_DATE).any())

    @cached_property
    def has_setup_times(self) -> bool:
        return bool(self.setup_time.any())

    @cached_property
    def has_setup_costs(self) -> bool:
        return bool(self.setup_cost.any())

    @property
    def has_setups(self) -> bool:
        return self.has_setup_times or self.has_setup_costs

    @property
    def kind(self) -> str:
        if self.is_flow_shop:
            kind = "lot-streaming flow shop" if self.sublots.max() > 1 else "permutation flow shop"
        else:
            flexible = len(self.option_machine) > self.operations
            kind = "flexible job shop" if flexible else "job shop"
        return f"{kind} with setups" if self.has_setups else kind

    @property
    def summary(self) -> str:
        sizes = f"{self.jobs} jobs, {self.machines} machines, {self.operations} operations"
        return f"{self.kind}, {sizes}"

    @cached_property
    def job_of(self) -> Ints:
        """Operation -> job."""
        return np.repeat(np.arange(self.jobs, dtype=np.int32), np.diff(self.job_start))

    @cached_property
    def operation_of(self) -> Ints:
        """Option -> operation."""
        return np.repeat(np.arange(self.operations, dtype=np.int32), np.diff(self.option_start))

    @cached_property
    def shortest_duration(self) -> Ints:
        return np.minimum.reduceat(self.option_duration, self.option_start[:-1])

    @cached_property
    def task_start(self) -> Ints:
        """Operation -> its first task, which is one sublot of it; the last entry counts them."""
        return np.concatenate([[0], np.cumsum(self.sublots[self.job_of])])

    @property
    def tasks(self) -> int:
        return int(self.task_start[-1])

    def options(self, operation: int) -> range:
        return range(self.option_start[operation], self.option_start[operation + 1])

    def route(self, job: int) -> range:
        return range(self.job_start[job], self.job_start[job + 1])

    def arrays(self) -> NamedArrays:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two shops with the same data, whatever their names."""
        places = (self.time_places, self.cost_places, self.weight_places)
        digest = hashlib.sha256(repr((self.is_flow_shop, places)).encode())
        for name, values in self.arrays().items():
            if self.has_setups or not name.startswith(("family", "setup")):
                digest.update(values.astype("<i8").tobytes())
        return digest.hexdigest()[:16]
