"""Transport, setters and forbidden changeovers that no schedule could have."""

import operator
from dataclasses import replace

import numpy as np

from solver.arrays import Flags, Ints
from solver.errors import InputError, listing
from solver.model.feasibility.workable import Workability
from solver.model.features import Feature
from solver.model.plant import Plant
from solver.model.shop import Shop
from solver.model.sources import MOST_NAMED, Sources, refusal

_MOST_COUNTS = 500_000  # kept in the search for an order of one machine's work
_NOT_TOGETHER = {
    (Feature.VEHICLES, Feature.BLOCKING): "vehicles cannot be planned together with blocking",
    (
        Feature.VEHICLES,
        Feature.SIDE_BY_SIDE,
    ): "vehicles cannot be planned together with steps side by side",
    (
        Feature.TRAVEL,
        Feature.OVERLAP,
    ): "travel and vehicles cannot be planned together with a transfer_batch",
}


def require_supported(shop: Shop, plant: Plant, sources: Sources) -> None:
    """Refuse logistics in a `shop`'s `plant` that cannot be, with their rows in the `sources`."""
    for pair, cause in _NOT_TOGETHER.items():
        if shop.features.issuperset(pair):
            raise InputError(f"{cause}: leave one of the two out")
    if pricing := shop.pricing:
        draws = (pricing.power > 0) | (pricing.idle_power[shop.option_machine] > 0)
        for machine in shop.option_machine[draws & shop.is_unlimited[shop.option_machine]][:1]:
            name = shop.machine_names[machine]
            raise InputError(
                f"{name} is unlimited, so it cannot have a power: give its work a cost"
            )
    if (resources := plant.resources) and resources.changeover_needs_of is not None:
        longest = shop.setup_time.max(axis=1)[
            shop.setup_table[shop.option_machine], shop.family[shop.operation_of]
        ]
        setters = replace(resources.with_relays, needs_of=resources.changeover_needs_of)
        pausing = replace(plant, resources=setters, is_interruptible=np.ones(shop.operations, bool))
        workability = Workability(replace(shop, option_duration=longest), pausing, setters)
        for option in np.flatnonzero(~workability.members()[0] & (longest > 0))[:1]:
            pools, cause = workability.obstacle(option)
            rows = [row for pool in pools for row in sources.needs.get(pool, [])]
            raise refusal(rows, f"a changeover {cause}")


def require_an_order(shop: Shop) -> None:
    """Refuse forbidden changeovers that leave a machine of a `shop` no order for its own work."""
    if shop.setup_forbidden is None or not (plant := shop.plant):
        return
    state, count = plant.first_family.copy(), shop.setup_forbidden.shape[1]
    state[shop.option_machine[shop.option_start[shop.fixed_order]]] = shop.family[shop.fixed_order]
    choices = np.unique([shop.operation_of, shop.option_machine], axis=1)
    operations, machines = choices[:, ~plant.is_fixed[choices[0]]]
    is_own = (np.bincount(choices[0]) == 1)[operations] & (shop.route_of[operations] == 0)
    for machine in np.unique(machines[is_own & ~shop.is_unlimited[machines]]).tolist():
        families, is_there = shop.family[operations], machines == machine
        least, most = (
            np.bincount(families[own], minlength=count) for own in (is_there & is_own, is_there)
        )
        is_allowed = ~shop.setup_forbidden[shop.setup_table[machine]] & (most > 0)
        least = least.clip(max=1) if plant.takes_batches(machine) else least
        if not _may_have_an_order(is_allowed, state[machine], least, most):
            names = listing(
                shop.setup_families[own - 1] for own in np.flatnonzero(least)[:MOST_NAMED] if own
            )
            raise InputError(
                f"the forbidden changeovers on {shop.machine_names[machine]} leave no order "
                f"for its own work, which is of {names}"
            )


def _may_have_an_order(is_allowed: Flags, state: int, least: Ints, most: Ints) -> bool:
    """Whether a walk from a `state` can visit each family from its `least` to its `most` times."""
    from scipy.sparse.csgraph import shortest_path

    reaches, needed = np.isfinite(shortest_path(is_allowed, unweighted=True)), least > 0
    if not reaches[state, needed].all() or not (reaches | reaches.T)[needed][:, needed].all():
        return False
    following = [np.flatnonzero(row).tolist() for row in is_allowed]
    spare, stack = (most - least).tolist(), [(state, tuple(most.tolist()))]
    seen = set(stack)
    while stack and len(seen) * len(spare) < _MOST_COUNTS:
        last, left = stack.pop()
        if all(map(operator.le, left, spare)):
            return True
        for family in sorted(following[last], key=lambda own: left[own] - spare[own]):
            own = family, (*left[:family], left[family] - 1, *left[family + 1 :])
            if left[family] and own not in seen:
                seen.add(own)
                stack.append(own)
    return bool(stack)
