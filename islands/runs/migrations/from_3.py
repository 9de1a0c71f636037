"""From format 3 to format 4, in which our own islands have other searches."""

import re
from typing import Any

from solver.arrays import NamedArrays


def migrate(values: dict[str, Any], arrays: NamedArrays) -> tuple[dict[str, Any], NamedArrays]:
    """Convert the `values` and `arrays` of a checkpoint.

    The searches of `tabu` and `greedy` start again, from their fronts and what their teams share.
    """
    if "islands" not in values:
        return values, arrays
    algorithms = [island["algorithm"] for island in values["islands"]]

    def is_kept(name: str) -> bool:
        private = re.match(r"(\d+)/state/(?!_front\.|_work\.rng$|random$)", name)
        is_ours = private and algorithms[int(private[1])] in ("tabu", "greedy")
        return not is_ours and not re.match(r"(shared/tabu|\d+/update)/relaxed\.", name)

    values = {name: value for name, value in values.items() if name != "picks_the_knee"}
    return values, {name: array for name, array in arrays.items() if is_kept(name)}
