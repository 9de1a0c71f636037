"""Soft caps on workloads: a search may pass one, and pays a penalty for each tick above it.

Each cap has its own penalty, which rises while the cap is broken and sinks while it holds. The
penalties so settle near the machines' shadow prices, and a search can cross between assignments
that no single move within the caps connects.
"""

from solver.arrays import Floats, Int, Ints
from solver.jit.decorators import inlined

_LEAST_PENALTY, _MOST_PENALTY = 0.02, 1000.0
_RELIEF = 0.2  # penalties sink slower than they rise, so that all caps often hold at once


@inlined
def adapted_penalty(penalty: float, is_broken: bool, growth: float) -> float:
    """Raise a `penalty` by its `growth` if its cap `is_broken`, and otherwise lower it a little."""
    factor = 1 + growth if is_broken else 1 - _RELIEF * growth
    return min(max(penalty * factor, _LEAST_PENALTY), _MOST_PENALTY)


@inlined
def adapt_load_penalties(penalties: Floats, loads: Ints, cap: Int, growth: float) -> Int:
    """Adapt each machine's penalty. Gives the load above the cap, over all machines."""
    excess = 0
    for machine in range(len(loads)):
        overload = max(loads[machine] - cap, 0)
        penalties[machine] = adapted_penalty(penalties[machine], overload > 0, growth)
        excess += overload
    return excess


@inlined
def added_excess(load: Int, change: Int, cap: Int) -> Int:
    """How much a `change` to a `load` adds to its part above the `cap`."""
    return max(load + change - cap, 0) - max(load - cap, 0)
