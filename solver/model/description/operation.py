"""An operation with more to say than its machines and their durations."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from solver.model.calendars.clock import Moment
from solver.model.units import Number


@dataclass(frozen=True)
class Mode:
    """One way to do an operation: a machine and its times, with what it holds, draws and costs.

    Attributes:
        machine: A machine or a group of them.
        duration: The time that does not depend on the quantity.
        setup: The time to set the step up, which comes first. The default is the machine's.
        teardown: For how long the machine stays busy afterwards. The default is the machine's.
        time_per_piece: The time for each piece.
        operator: A secondary resource that it holds throughout, or a group of which it holds one. A
            name that is listed nowhere else is a resource with one unit.
        tool: Another such resource or group.
        name: What tells it from the other ways on its machine, such as `fast` or `eco`.
        power: What it draws while it works, in place of the machine's.
        cost: What is paid once if it is chosen.
        values: Numbers by name, such as `{"co2": 3}`, for an objective such as `sum:co2`.
    """

    machine: str
    duration: Number = 0
    _: KW_ONLY
    setup: Number | None = None
    teardown: Number | None = None
    time_per_piece: Number = 0
    operator: str | None = None
    tool: str | None = None
    name: str | None = None
    power: Number | None = None
    cost: Number = 0
    values: Mapping[str, Number] = field(default_factory=dict)


@dataclass(frozen=True)
class Operation:
    """A step of a routing. It takes `setup` + `duration` + quantity × `time_per_piece`.

    Attributes:
        duration: The time that does not depend on the quantity, by machine or group.
        time_per_piece: The time for each piece, by machine or group.
        setup: The time to set the step up, by machine or group. It comes first.
        teardown: For how long the machine stays busy afterwards, by machine or group.
        route: The name of the way to make its job that it belongs to. By default it is in all.
        modes: Further ways to do it, each with a name, a resource, a power or a cost.
        quantity: The number of pieces, in place of the job's.
        lag: The least time from its end to the start of the steps of its job that wait for it.
        earliest_start: The time before which it cannot start, as when its material arrives.
        interruptible: Whether it may pause while its machine or one of its resources is closed.
        family: What decides its setups and its batches, in place of the job's.
        size: The room that it takes in a batch, in place of the job's.
        after: The steps of its job that it waits for, from 1. The default is the step before.
        transfer_batch: How many pieces move on at a time, so that the next steps can overlap it.
        max_wait: The most time from its end to the start of the steps of its job that wait for it.
        blocking: Whether it stays on its machine until those start. By default, as the machine.
        step_due: A due date for its end.
        step_weight: What a unit of time after that date costs. The default is 1.
        step_earliness_weight: What a unit before it costs. The default is `step_weight`.
        source: Where it was read, for error messages.
    """

    duration: Mapping[str, Number] = field(default_factory=dict)
    _: KW_ONLY
    time_per_piece: Mapping[str, Number] = field(default_factory=dict)
    setup: Mapping[str, Number] = field(default_factory=dict)
    teardown: Mapping[str, Number] = field(default_factory=dict)
    route: str | None = None
    modes: Sequence[Mode] = ()
    quantity: Number | None = None
    lag: Number = 0
    earliest_start: Moment | None = None
    interruptible: bool = True
    family: str | None = None
    size: Number | None = None
    after: Sequence[int] | None = None
    transfer_batch: Number | None = None
    max_wait: Number | None = None
    blocking: bool | None = None
    step_due: Moment | None = None
    step_weight: Number | None = None
    step_earliness_weight: Number | None = None
    source: str = ""
