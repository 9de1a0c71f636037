"""The kinds of constraint that a shop can have.

A shop names its own in `Shop.features`. Whatever times, bounds or verifies schedules lists the
features that it supports, and is given no shop with any other. A new feature is therefore
declined everywhere until each of those lists is extended, and is never silently ignored.
Hard limits are no features, since they only change a schedule's score.
"""

from collections.abc import Set
from enum import StrEnum
from typing import TypeAlias

from solver.errors import listing


class Feature(StrEnum):
    """Each value is the feature's name in messages."""

    PERMUTATION = "one job order for all machines"
    SUBLOTS = "sublots"
    MACHINE_CHOICE = "choices of machine"
    RELEASE_DATES = "release dates"
    SETUP_TIMES = "setups"
    SETUP_COSTS = "setup costs"
    CALENDARS = "calendars"
    UNINTERRUPTIBLE_WORK = "work that may not pause"
    LAGS = "lags"
    ASSEMBLIES = "assemblies"
    FIXED_WORK = "fixed work"
    EARLIEST_STARTS = "earliest starts of operations"
    MACHINE_STATES = "machine states"
    EARLIER_PLAN = "earlier plans"
    RESOURCES = "secondary resources"
    BATCHES = "batch machines"
    OVERLAP = "overlapping steps"
    SIDE_BY_SIDE = "steps side by side"
    LONGEST_WAITS = "longest waits"
    BLOCKING = "blocking"
    HOLDING_BACK = "work that is held back"
    MODES = "modes"
    SITES = "sites"
    METERING = "power over time"
    ROUTES = "alternative routes"
    LOTS = "lots"
    UNLIMITED_MACHINES = "unlimited machines"
    TRAVEL = "travel"
    VEHICLES = "vehicles"
    FORBIDDEN_CHANGEOVERS = "forbidden changeovers"
    SETTERS = "setters"
    TEARDOWN = "teardown"
    HANDOVERS = "hand-overs"


Features: TypeAlias = frozenset[Feature]

# These sets shorten the lists of what is supported. A new feature joins none of them, because
# every list that uses one would then claim it.
SETUPS = frozenset({Feature.SETUP_TIMES, Feature.SETUP_COSTS})
PLAIN_JOB_SHOP = SETUPS | {Feature.MACHINE_CHOICE, Feature.RELEASE_DATES}
FLOW_SHOP = SETUPS | {Feature.PERMUTATION, Feature.SUBLOTS, Feature.RELEASE_DATES}
PLANT = PLAIN_JOB_SHOP | {
    Feature.CALENDARS,
    Feature.UNINTERRUPTIBLE_WORK,
    Feature.LAGS,
    Feature.ASSEMBLIES,
    Feature.FIXED_WORK,
    Feature.EARLIEST_STARTS,
    Feature.MACHINE_STATES,
    Feature.EARLIER_PLAN,
}
# A plant with any of these is called rich, and has a decoder of its own.
RICH_FEATURES = frozenset(
    {Feature.RESOURCES, Feature.BATCHES, Feature.OVERLAP, Feature.SIDE_BY_SIDE}
)
RICH_PLANT = PLANT | RICH_FEATURES
# These make a plant rich too, and add terms to its placement step.
WAITS = frozenset({Feature.LONGEST_WAITS, Feature.BLOCKING, Feature.HOLDING_BACK})
# With these, what a step takes depends on the choices and the work around it.
LOGISTICS = frozenset(
    {
        *(Feature.ROUTES, Feature.LOTS, Feature.UNLIMITED_MACHINES),
        *(Feature.TRAVEL, Feature.VEHICLES, Feature.HANDOVERS),
        *(Feature.FORBIDDEN_CHANGEOVERS, Feature.SETTERS, Feature.TEARDOWN),
    }
)
# Only the kernels' last tier has these. Quicker searches work on a relaxation without them.
LAST_TIER = WAITS | LOGISTICS | {Feature.MODES, Feature.SITES, Feature.METERING}


def lack_of_support(features: Set[Feature], supported: Set[Feature]) -> str | None:
    """Say which of a shop's `features` are not `supported`, or give None if all are."""
    if not (others := features - supported):
        return None
    if Feature.PERMUTATION in others:
        return "it needs a job shop"
    named = dict.fromkeys(feature for feature in (*Feature, *others) if feature in others)
    return f"it models {listing(f'no {feature}' for feature in named)}"
