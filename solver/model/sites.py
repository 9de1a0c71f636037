"""Sites: all the free steps of a job are at one. A machine with no site serves all."""

from collections.abc import Mapping

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.model.routes import route_starts
from solver.model.shop import Shop
from solver.model.sources import Sources, refusal


def options_at_one_site(shop: Shop, is_usable: Flags, sources: Sources) -> Flags:
    """Those options that `is_usable` names whose site can make the whole job.

    Refuses a job of the `shop` that no site can make, with its row in the `sources`.
    """
    if shop.site is None or not shop.plant:
        return is_usable
    fixed = np.flatnonzero(shop.plant.is_fixed)
    machines = shop.option_machine[shop.option_start[fixed]]
    begun_on = dict(zip(fixed.tolist(), machines.tolist(), strict=True))
    is_usable = is_usable & options_at_sites_begun(shop, begun_on)
    can_make, starts = sites_of_routes(shop, is_usable), route_starts(shop)
    has_site = np.bincount(shop.job_of[starts[:-1]], can_make.any(axis=1)) > 0
    for job in np.flatnonzero(~has_site)[:1]:
        raise refusal(
            [sources.operations.get(int(shop.job_start[job]), "")],
            f"no single site has machines for all steps of job {shop.job_names[job]}: "
            "leave the `site` empty for a machine that serves all",
        )
    sites, operation = shop.site[shop.option_machine], shop.operation_of
    route = np.searchsorted(starts, operation, side="right") - 1
    is_free = ((sites == 0) & can_make[route].any(axis=1)) | shop.plant.is_fixed[operation]
    return is_usable & (is_free | can_make[route, sites])


def options_at_sites_begun(shop: Shop, begun_on: Mapping[int, int]) -> Flags:
    """Whether each option is at the site of its job's last step that has begun, if it must be.

    `begun_on` has the machine of each such operation of the `shop` in order, or -1.
    """
    if shop.site is None:
        return np.ones(len(shop.option_machine), bool)
    wanted = np.zeros(shop.jobs, np.int64)
    for operation, machine in begun_on.items():
        if machine >= 0 and shop.site[machine]:
            wanted[shop.job_of[operation]] = shop.site[machine]
    sites, own = shop.site[shop.option_machine], wanted[shop.job_of[shop.operation_of]]
    return (sites == 0) | (own == 0) | (sites == own) | np.isin(shop.operation_of, list(begun_on))


def options_at(shop: Shop, sites: Ints) -> Flags:
    """Whether each option of a `shop` will do, if its jobs are at these `sites`."""
    assert shop.site is not None and shop.plant
    own, operation = shop.site[shop.option_machine], shop.operation_of
    return (own == 0) | shop.plant.is_fixed[operation] | (own == sites[shop.job_of[operation]])


def even_sites(shop: Shop, shares: Floats) -> Ints:
    """A site for each job of a `shop` with no routes, such that loads go by the `shares`."""
    assert shop.site is not None
    can_make, firsts = sites_of_routes(shop), shop.option_start[shop.job_start]
    is_at = [options_at(shop, np.full(shop.jobs, site)) for site in range(len(shares))]
    sites, loads = np.zeros(shop.jobs, np.int64), np.zeros(shop.machines)
    price = 1 / shares.clip(1e-9)[shop.site]
    for job in np.argsort(-np.add.reduceat(shop.shortest_duration, shop.job_start[:-1])):
        options = np.arange(firsts[job], firsts[job + 1])
        trials = (
            (site, loads + _spread(shop, options[is_at[site][options]]))
            for site in np.flatnonzero(can_make[job])
        )
        sites[job], loads = min(trials, key=lambda trial: price @ trial[1] ** 2)
    return sites


def _spread(shop: Shop, options: Ints) -> Ints:
    """The machines' loads, if each operation is spread evenly over those of its `options`."""
    _, own, counts = np.unique(shop.operation_of[options], return_inverse=True, return_counts=True)
    work = shop.option_duration[options] / counts[own]
    return np.bincount(shop.option_machine[options], work, shop.machines)


def sites_of_routes(shop: Shop, is_usable: Flags | slice = np.s_[:]) -> Flags:
    """[route, site] of a `shop`: whether each free step has an option there that `is_usable`.

    Site 0 stands for the machines that have none.
    """
    assert shop.site is not None and shop.plant
    has_option = np.zeros((shop.operations, len(shop.site_names) + 1), bool)
    has_option[shop.operation_of[is_usable], shop.site[shop.option_machine[is_usable]]] = True
    has_option |= (has_option[:, 0] | shop.plant.is_fixed)[:, None]
    return np.logical_and.reduceat(has_option, route_starts(shop)[:-1])
