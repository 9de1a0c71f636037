"""Soft caps on workloads: a search may pass one, and pays a fine for each tick above it.

Each cap has its own fine, which rises while the cap is broken and sinks while it holds. The
fines so settle near the machines' shadow prices, and a search can cross between assignments
that no single move within the caps connects.
"""

from solver.arrays import Floats, Int, Ints
from solver.jit.decorators import inlined

_LEAST_FINE, _MOST_FINE = 0.02, 1000.0
_RELIEF = 0.2  # fines sink slower than they rise, so that all caps often hold at once


@inlined
def adapted_fine(fine: float, is_broken: bool, growth: float) -> float:
    factor = 1 + growth if is_broken else 1 - _RELIEF * growth
    return min(max(fine * factor, _LEAST_FINE), _MOST_FINE)


@inlined
def adapt_load_fines(fines: Floats, loads: Ints, cap: Int, growth: float) -> Int:
    """Adapt each machine's fine. Gives the load above the cap, over all machines."""
    excess = 0
    for machine in range(len(loads)):
        overload = max(loads[machine] - cap, 0)
        fines[machine] = adapted_fine(fines[machine], overload > 0, growth)
        excess += overload
    return excess


@inlined
def added_excess(load: Int, change: Int, cap: Int) -> Int:
    return max(load + change - cap, 0) - max(load - cap, 0)
