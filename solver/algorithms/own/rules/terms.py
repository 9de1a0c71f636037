"""The terms of a dispatching rule. No kernel is imported here, since the archive loads it."""

from typing import NamedTuple


class Rule(NamedTuple):
    """The weights of an operation's priority. Those of times are for each tick."""

    weight: float  # for the logarithms of its job's weight,
    little_left: float  # of the work left in the job,
    short: float  # and of its own duration
    much_left: float
    slack: float  # against time to spare before the due date
    overdue: float
    lead: float  # the time that a job is expected to need, over its work
    hopeless: float  # against a job that can no longer be on time
    slow: float  # against time beyond that on its fastest machine
    waste: float  # against the time until it can start
    cost: float  # against setup cost
    batch: float  # for the waiting work that shares its family and so its setup
    crowd: float  # against the work that waits at its next machine
    bottleneck: float  # for work left on busy machines
    # The chosen operation goes to the machine with the earliest end, plus these prices
    route_duration: float
    route_setup: float
    route_cost: float
    route_away: float  # for leaving the machine that chose it
    shortlist: float  # one over the number of a queue's most urgent entries that are weighed
    full_batch: float  # for the share of a batch that the waiting work of its recipe would fill
    batch_wait: float  # how long a batch waits for work that is on its way
    patience: float  # how long work waits for more of its family, for each unit of setup cost
    # With an earlier plan
    as_planned: float  # the share that it waits of the time until its planned start
    behind: float  # for the time since that start
    moved: float  # against a machine other than the planned one,
    route_moved: float  # and the price of going there
