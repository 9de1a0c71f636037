"""How large a shop may be. Readers check these before they allocate."""

from solver.errors import InputError

LIMITS = {
    "jobs": 200_000,
    "machines": 10_000,
    "operations": 200_000,  # each sublot counts
    "machine choices": 10_000_000,
    "resources": 10_000,
    "units of a resource": 1_000_000,
    "units of resources, counted for each need,": 50_000_000,
    "needs of one operation": 16,
    "setup entries": 50_000_000,
    "stretches of open time": 5_000_000,  # up to the last downtime, over all calendars
    "cells": 50_000_000,
    "bytes": 500_000_000,
}
MAX_DECIMALS = 9
MAX_VALUE = 10**15
UNLIMITED = 2**62  # beyond any count or sum, with room to add to it in 64 bits
NO_TIME = -UNLIMITED  # times may be negative: an order can be overdue before the plan starts


def require_within_limit(count: int, what: str) -> None:
    """Refuse a `count` that is above the limit for `what` it counts."""
    if count > LIMITS[what]:
        raise InputError(f"{count:,} {what} are more than the limit of {LIMITS[what]:,}")
