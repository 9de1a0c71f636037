"""From format 2 to format 3."""

from typing import Any

import numpy as np

from solver.arrays import NamedArrays

# Format 2 saved the rules' weights by position.
_RULE_TERMS = (
    *("weight", "little_left", "short", "much_left", "slack", "overdue", "lead", "hopeless"),
    *("slow", "waste", "cost", "batch", "crowd", "bottleneck"),
    *("route_duration", "route_setup", "route_cost", "route_away"),
)


def migrate(values: dict[str, Any], arrays: NamedArrays) -> tuple[dict[str, Any], NamedArrays]:
    """Convert the `values` and `arrays` of a checkpoint."""
    if "islands" not in values:
        return values, arrays
    islands = [
        {"news_seen" if name == "heard" else name: value for name, value in island.items()}
        for island in values["islands"]
    ]
    new: NamedArrays = {}
    for old, array in arrays.items():
        name = old.replace("commons/", "shared/").replace("/briefing/", "/update/")
        new[name] = array
        if name != old and name.endswith("/rules.means"):
            new[name.removesuffix("means") + "terms"] = np.array(_RULE_TERMS)
    return values | {"islands": islands}, new
