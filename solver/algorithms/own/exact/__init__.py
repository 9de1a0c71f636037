"""Exact search with OR-Tools' CP-SAT, in a process of its own. Only `model` imports OR-Tools."""

from solver.model.features import Feature

SUPPORTS = frozenset(
    {
        Feature.MACHINE_CHOICE,
        Feature.RELEASE_DATES,
        Feature.LAGS,
        Feature.ASSEMBLIES,
        Feature.EARLIEST_STARTS,
        Feature.MACHINE_STATES,  # which matter only with setups
        Feature.EARLIER_PLAN,  # which matters only for `plan_change`
        Feature.RESOURCES,
        Feature.OVERLAP,
        Feature.SIDE_BY_SIDE,
        Feature.LONGEST_WAITS,
        Feature.BLOCKING,
        Feature.HOLDING_BACK,
    }
)
# CP-SAT may hold work back, so an objective can be here if it is regular or lets us do that too.
MODELLED = (
    "makespan",
    "total_workload",
    "critical_workload",
    "total_flow_time",
    "idle_time",
    "total_tardiness",
    "max_tardiness",
    "tardy_jobs",
    "earliness_tardiness",
    "time_in_shop",
)
