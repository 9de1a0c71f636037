"""Random shops that mix the logistics with all other features."""

import random
from contextlib import suppress

from islands import Mode, Operation, ShopBuilder
from solver.errors import InputError
from solver.model.objectives import supported_objectives
from tests.costs.shops import shop_for

FAMILIES = "ABC"
LOGISTICS = (
    *("routes", "lots", "unlimited", "travel", "vehicles"),
    *("forbidden", "setter", "teardown", "handover"),
)
OTHERS = ("crew", "waits", "blocking", "sites", "oven", "downtime", "links", "overlap", "power")


def random_features(rng):
    features = {name for name in LOGISTICS if rng.random() < 0.4} | {rng.choice(LOGISTICS)}
    features |= {name for name in OTHERS if rng.random() < 0.3}
    features -= {"blocking"} if "vehicles" in features else set()
    return features - ({"overlap"} if features & {"travel", "vehicles", "blocking"} else set())


def random_builder(seed, jobs=5):
    """A builder with a shop that may be refused."""
    rng = random.Random(seed)
    has, machines = random_features(rng), ["M1", "M2", "M3", "M4"]
    builder = ShopBuilder(f"seed {seed}", swaps=rng.random() < 0.5, handover="handover" in has)
    for number, name in enumerate(machines):
        is_unlimited = "unlimited" in has and name == "M4"
        builder.add_machine(
            name,
            count="unlimited" if is_unlimited else None,
            batch_capacity=2 if "oven" in has and name == "M3" else None,
            site=("North", "South", None, None)[number] if "sites" in has else None,
            teardown=rng.randrange(3) * ("teardown" in has),
            power=rng.randrange(4) * ("power" in has and not is_unlimited),
            idle_power=("power" in has and number == 0 and 1) or 0,
        )
    _add_people(builder, rng, has)
    for job in range(jobs):
        routes = ["a", "b", "c"][: rng.randint(1, 3)] if "routes" in has else [None]
        steps = [_step(rng, has, machines, None)] * (rng.random() < 0.3)
        steps += [
            _step(rng, has, machines, own) for own in routes for _ in range(rng.randint(1, 3))
        ]
        builder.add_job(
            f"J{job}",
            steps,
            family=FAMILIES[job % 3],
            release=rng.choice([0, 0, 5]),
            due=rng.randint(5, 40),
            quantity=rng.randint(2, 3),
            lots=rng.randint(1, 2) if "lots" in has else None,
        )
    for before in FAMILIES:
        for after in FAMILIES.replace(before, ""):
            is_forbidden = "forbidden" in has and rng.random() < 0.25
            time = rng.randrange(5) * (rng.random() < 0.8)
            builder.add_setup(before, after, time, allowed=not is_forbidden)
    for origin in ["store", *machines] * bool(has & {"travel", "vehicles"}):
        for destination in (own for own in machines if own != origin):
            builder.add_travel(origin, destination, rng.randrange(4))
    for vehicle in range(rng.randint(1, 2) * ("vehicles" in has)):
        builder.add_vehicle(f"V{vehicle}")
    if "links" in has:
        builder.add_precedence("J0", "J1", lag=rng.randrange(3))
        builder.add_precedence("J2", "J3", before_operation=1, after_operation=1)
    if "downtime" in has:
        builder.add_downtime(start := rng.randrange(20), start + rng.randint(1, 8))
    return builder


def random_shop_for(seed, objectives=None):
    """The first shop from this `seed` on that is not refused, and some objectives for it."""
    for own in range(seed, 20_000, 1000):
        with suppress(InputError):
            shop, rng = random_builder(own).build(), random.Random(seed)
            return shop_for(
                shop, objectives or rng.sample(supported_objectives(shop), 1 + seed % 3)
            )
    raise AssertionError("all are refused")


def _add_people(builder, rng, has):
    for number, name in enumerate(("Ann", "Bob", "Cy")):
        groups = ["people", "setters"][: 1 + (number > 0)]
        builder.add_resource(name, groups=groups, capacity=rng.choice([1, 1, 2]))
        for start in range(6 * number, 120, 18) if "handover" in has else ():
            builder.add_downtime(start, start + rng.randint(4, 12), machine=name)
    if has & {"crew", "handover"}:
        builder.add_need("people", machine=rng.choice([None, "M1"]))
        builder.add_need("setters", machine="M2", part=rng.choice(["setup", 2, None]))
    if "setter" in has:
        builder.add_need(
            rng.choice(["setters", "Cy"]), part="changeover", machine=rng.choice([None, "M1"])
        )


def _step(rng, has, machines, route):
    modes = [
        Mode(name, rng.randrange(3), setup=rng.randrange(3), time_per_piece=rng.randrange(3))
        for name in rng.sample(machines, rng.randint(1, 3))
    ]
    return Operation(
        modes=modes,
        route=route,
        lag=rng.choice([0, 0, 1]),
        interruptible=rng.random() < 0.8,
        max_wait=rng.choice([None, 4, 8]) if "waits" in has else None,
        blocking="blocking" in has and rng.random() < 0.4,
        transfer_batch=1 if "overlap" in has else None,
    )
