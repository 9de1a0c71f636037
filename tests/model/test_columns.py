from dataclasses import fields

import numpy as np

from islands import read_shop
from solver.model.columns import JOB, LINK, MACHINE, OPERATION, OPTION, columns_of, scaled, taken
from solver.model.limits import NO_TIME


def records(shop):
    return [own for own in (shop, shop.plant, shop.resources, shop.plant.batching) if own]


def test_every_field_that_is_as_long_as_the_operations_or_options_says_so():
    shop = read_shop("gear-shop")
    counts = {JOB: shop.jobs, MACHINE: shop.machines, LINK: len(shop.plant.link_lag)}
    large = {shop.operations: OPERATION, len(shop.option_machine): OPTION}
    counts |= {per: count for count, per in large.items()}
    for record in records(shop):
        columns = columns_of(type(record))
        for spec in fields(record):
            value, column = getattr(record, spec.name), columns.get(spec.name)
            if isinstance(value, np.ndarray | tuple) and len(value):
                per = column and column.per
                assert len(value) == counts[per] if per else len(value) not in large, spec.name


def test_scaling_multiplies_times_and_nothing_else():
    shop = read_shop("gear-shop")
    finer = scaled(shop, 3)
    assert (finer.option_duration == 3 * shop.option_duration).all()
    assert (finer.resources.shifts == shop.resources.shifts * [1, 3, 3, 1]).all()
    assert (finer.weight == shop.weight).all() and finer.plant.now == NO_TIME
    parts = shop.resources.need_part
    assert (parts < 0).any() and (finer.resources.need_part[parts < 0] == parts[parts < 0]).all()


def test_subsetting_reaches_labels_and_parts():
    shop = read_shop("gear-shop")
    some = taken(shop, OPERATION, np.array([3, 1]))
    assert some.step_labels == (shop.step_labels[3], shop.step_labels[1])
    assert some.plant.batching.size.tolist() == shop.plant.batching.size[[3, 1]].tolist()
