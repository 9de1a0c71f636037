"""Shuffled copies of a shop, so that no result can rest on the order of a file's lines."""

import numpy as np

import islands


def relabelled(shop: islands.Shop, seed: int) -> islands.Shop:
    """A classic job `shop` with its jobs and machines in the order that a `seed` draws."""
    random = np.random.default_rng(seed)
    builder = islands.ShopBuilder(shop.name, machines=random.permutation(shop.machine_names))
    names = np.array(shop.machine_names)[shop.option_machine]
    for job in random.permutation(shop.jobs):
        steps = map(shop.options, shop.route(job))
        route = [{names[k]: int(shop.option_duration[k]) for k in options} for options in steps]
        builder.add_job(shop.job_names[job], route)
    return builder.build()
