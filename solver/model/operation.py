"""An operation with more to say than its machines and their durations."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction

from solver.model.clock import Moment
from solver.model.machines import Machines
from solver.model.units import Exact, Number, exact


@dataclass(frozen=True)
class Operation:
    """A step of a routing. On each machine it takes `duration` + quantity × `time_per_piece`.

    Attributes:
        duration: The time that does not depend on the quantity, by machine or group.
        time_per_piece: The time for each piece, by machine or group.
        quantity: The number of pieces, in place of the job's.
        lag: The least time from its end to the start of the job's next operation.
        earliest_start: The time before which it cannot start, as when its material arrives.
        interruptible: Whether it may pause while its machine is closed.
        source: Where it was read, for error messages.
    """

    duration: Mapping[str, Number] = field(default_factory=dict)
    _: KW_ONLY
    time_per_piece: Mapping[str, Number] = field(default_factory=dict)
    quantity: Number | None = None
    lag: Number = 0
    earliest_start: Moment | None = None
    interruptible: bool = True
    source: str = ""

    def durations(self, quantity: Exact, machines: Machines) -> dict[int, Exact]:
        """Give its whole duration by machine number.

        Args:
            quantity: The job's number of pieces.
            machines: The shop's machines. Either part of a duration may be given for a group, and
                the other for one of its members.
        """
        pieces = quantity if self.quantity is None else exact(self.quantity, "quantity")
        found = machines.spread(exact_by_name(self.duration, "duration"))
        per_piece = machines.spread(exact_by_name(self.time_per_piece, "time per piece"))
        for machine, time in per_piece.items():
            run = Fraction(pieces) * Fraction(time)
            found[machine] = exact(run + Fraction(found.get(machine, 0)), "duration")
        return dict(sorted(found.items()))


def exact_by_name(values: Mapping[str, Number], what: str) -> dict[str, Exact]:
    """Check each of the `values`, calling them `what` in any error."""
    return {str(name): exact(value, what) for name, value in values.items()}
