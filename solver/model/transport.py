"""How work gets from one machine to the next: the time that it takes, and the vehicles."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from solver.arrays import Int, Ints
from solver.model.columns import MACHINE, OPERATION, SPAN, START, Column

STORE = -1  # in place of a machine: where jobs are at their release, and vehicles at the start
AT_STORE, NOWHERE = range(2)  # the first two places; the way to and from the second takes no time


@dataclass(frozen=True, eq=False)
class Transport:
    """Machines that the same rows of travel name share a *place*."""

    place: Annotated[Ints, Column(MACHINE, blank=NOWHERE)]
    time: Annotated[Ints, Column(kind=SPAN)]  # [from place, to place], by the clock
    # A row for each vehicle: the machine at which it is, or STORE, and from when it is free
    parked: Annotated[Ints, Column(kind=START, places=(1,))]
    vehicle_names: tuple[str, ...] = field(compare=False)
    # The same for the parts that a step waits for, where no step before it tells; or else NO_TIME
    standing: Annotated[Ints | None, Column(OPERATION, START, places=(1,))] = None

    def between(self, origins: Int, destinations: Int) -> Ints:
        """The time from each of the `origins` to its one of the `destinations`, or STORE."""
        place = np.append(self.place, AT_STORE)
        return self.time[place[origins], place[destinations]] * (origins != destinations)
