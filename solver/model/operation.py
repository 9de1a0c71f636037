"""An operation with more to say than its machines and their durations."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction

from solver.model.clock import Moment
from solver.model.machines import Machines
from solver.model.units import Exact, Number, exact


@dataclass(frozen=True)
class Operation:
    """On each machine or group it takes `duration` + quantity × `time_per_piece`."""

    duration: Mapping[str, Number] = field(default_factory=dict)
    _: KW_ONLY
    time_per_piece: Mapping[str, Number] = field(default_factory=dict)
    quantity: Number | None = None  # in place of the job's
    lag: Number = 0
    earliest_start: Moment | None = None
    interruptible: bool = True
    source: str = ""  # where it was read, for error messages

    def durations(self, quantity: Exact, machines: Machines) -> dict[int, Exact]:
        """By machine. Either part may be given for a group, and the other for a member."""
        pieces = quantity if self.quantity is None else exact(self.quantity, "quantity")
        found = machines.spread(exact_by_name(self.duration, "duration"))
        per_piece = machines.spread(exact_by_name(self.time_per_piece, "time per piece"))
        for machine, time in per_piece.items():
            run = Fraction(pieces) * Fraction(time)
            found[machine] = exact(run + Fraction(found.get(machine, 0)), "duration")
        return dict(sorted(found.items()))


def exact_by_name(values: Mapping[str, Number], what: str) -> dict[str, Exact]:
    return {str(name): exact(value, what) for name, value in values.items()}
