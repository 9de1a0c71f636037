"""Merging two islands' tuned rules. No kernel is imported here, since the archive loads it."""

import numpy as np

from solver.arrays import NamedArrays


def better_rules(held: NamedArrays, offered: NamedArrays) -> NamedArrays:
    """For each objective, take the row of `held` or of `offered`, whichever has the lower record.

    Rules with other terms are from an older release, and make way for the offered ones.
    """
    if not held or not offered or not np.array_equal(held["terms"], offered["terms"]):
        return {name: array.copy() for name, array in (offered or held).items()}
    is_better = offered["records"] < held["records"]
    rows = (name for name in held if name != "terms")
    return held | {name: np.where(is_better, offered[name].T, held[name].T).T for name in rows}
