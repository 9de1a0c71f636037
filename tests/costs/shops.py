"""Random shops with costs, and a model of the small ones that shares nothing with the product."""

from itertools import combinations, pairwise, permutations, product

import numpy as np
from ortools.sat.python import cp_model

from islands import InputError, read_shop
from islands.instances import draft_of
from islands.objectives import Asked, ready_for
from tests.rich_plants import random_rich_plant, written

HORIZON = 28


def shop_for(instance, objectives, limits=None):
    """The shop and the names of its objectives, as `solve` makes them."""
    asked = Asked(objectives, limits)
    source = written(instance) if isinstance(instance, dict) else instance
    draft = asked.defined_in(draft_of(source, asked.reading({})))
    return ready_for(asked.names, draft).settled(), asked.names


def priced_shop(seed, jobs=3, steps=2):
    """Speeds and a tariff. Some have a crew, setups, longest waits or two sites."""
    random, rows = np.random.default_rng(seed), []
    machines = ["A", "B", "C", "D"] if seed % 3 == 0 else ["A", "B"]
    for job, step in product(range(jobs), range(1, steps + 1)):
        own = {
            "max_wait": random.choice(["", 0, 2]) if seed % 4 == 1 else "",
            "operator": random.choice(["", "crew"]) if seed % 2 else "",
        }
        for machine in [random.choice(pair) for pair in (machines[:2], machines[2:]) if pair]:
            work, power = (int(random.integers(1, 4)) for _ in range(2))
            row = {"job": f"J{job}", "operation": step, "machine": machine} | own
            rows.append(row | {"mode": "fast", "duration": work, "power": 3 * power, "cost": job})
            rows.append(row | {"mode": "eco", "duration": work + 1, "power": power, "cost": 2})
    edges = [0, *sorted(random.choice(range(2, HORIZON), 3, replace=False).tolist()), HORIZON]
    names = [f"J{job}" for job in range(jobs)]
    return {
        "operations": rows,
        "machines": [
            {"machine": name, "site": "North" if name < "C" else "South"}
            | {"idle_power": int(random.integers(2)), "cost_rate": int(random.integers(3))}
            for name in machines
        ],
        "tariff": [
            {"start": start, "end": end, "price": int(random.integers(-1 * (seed % 5 == 4), 6))}
            for start, end in pairwise(edges)
        ],
        "setups": [{"from": a, "to": b, "time": seed // 2 % 2} for a, b in permutations(names, 2)],
    }


def optimum(tables, objective, most_makespan=HORIZON):
    """The least value of an `objective` in a `priced_shop`, with a variable for each start."""
    model, rows = cp_model.CpModel(), tables["operations"]
    machines = {row["machine"]: row for row in tables["machines"]}
    ways = [
        (row, time, model.new_bool_var(""))
        for row in rows
        for time in range(most_makespan - row["duration"] + 1)
    ]
    steps = {(row["job"], row["operation"]): row for row in rows}
    of = {key: [w for w in ways if (w[0]["job"], w[0]["operation"]) == key] for key in steps}
    start = {key: sum(time * x for _, time, x in own) for key, own in of.items()}
    end = {key: sum((t + row["duration"]) * x for row, t, x in own) for key, own in of.items()}
    on = {
        (key, m): sum(x for r, _, x in of[key] if r["machine"] == m) for key in of for m in machines
    }
    for (job, step), row in steps.items():
        model.add_exactly_one(x for *_, x in of[job, step])
        if (after := (job, step + 1)) in steps:
            model.add(start[after] >= end[job, step])
            model.add(
                start[after]
                <= end[job, step]
                + int(row["max_wait"] or (HORIZON if row["max_wait"] == "" else 0))
            )
            north = (sum(on[key, m] for m in "AB") for key in ((job, step), after))
            model.add(next(north) == next(north))
    for (one, other), machine in product(combinations(steps, 2), machines):
        setup, is_first = tables["setups"][0]["time"] * (one[0] != other[0]), model.new_bool_var("")
        slack = 2 * HORIZON * (2 - on[one, machine] - on[other, machine])
        model.add(end[one] + setup <= start[other] + slack).only_enforce_if(is_first)
        model.add(end[other] + setup <= start[one] + slack).only_enforce_if(~is_first)
    power = []
    for time in range(HORIZON):
        running = [(row, x) for row, t, x in ways if t <= time < t + row["duration"]]
        model.add_at_most_one(x for row, x in running if row["operator"])
        drawn = sum((r["power"] - machines[r["machine"]]["idle_power"]) * x for r, x in running)
        for name, machine in machines.items():
            later = [x for r, t, x in ways if r["machine"] == name and t + r["duration"] > time]
            model.add_max_equality(is_on := model.new_bool_var(""), [0, *later])
            drawn += machine["idle_power"] * is_on
        power.append(drawn)
    model.add_max_equality(peak := model.new_int_var(0, 100, ""), power)
    bill = sum(row["price"] * sum(power[row["start"] : row["end"]]) for row in tables["tariff"])
    fees = sum(
        (r["cost"] + r["duration"] * machines[r["machine"]]["cost_rate"]) * x for r, _, x in ways
    )
    values = {"energy": sum(power), "energy_cost": bill, "peak_power": peak, "cost": bill + fees}
    model.minimize(values[objective])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


def priced_plant(seed, *, weekly=True, jobs=4):
    """Every feature of a rich plant, with speeds, powers in decimals, sites and a tariff."""
    for attempt in range(100):
        random = np.random.default_rng([seed, attempt])
        tables = random_rich_plant(
            100 * seed + attempt, jobs=jobs, steps=3, weekly=weekly, least=seed % 2
        )
        rows = []
        for row in tables["operations"]:
            own = {"power": random.choice(["", 1.5, 4]), "cost": random.choice(["", 0.25, 3])}
            rows.append(row | own | {"mode": "", "co2": int(random.integers(-2, 9))})
            if random.random() < 0.3:
                rows.append(rows[-1] | {"mode": "eco", "duration": row["duration"] + 2, "power": 1})
        known = {row["machine"]: row for row in tables.get("machines", [])}
        names = dict.fromkeys([*known, *(row["machine"] for row in rows)])
        blank = dict.fromkeys(next(iter(known.values()), {}), "")
        tables["machines"] = [
            blank
            | known.get(name, {"machine": name})
            | {"power": int(random.integers(1, 6)), "idle_power": random.choice([0, 0.5, 2])}
            | {"cost_rate": random.choice(["", 0.1]), "site": random.choice(["", "", "X", "Y"])}
            for name in names
        ]
        spans = [(0, 7, 3), (7, 20, -0.5), (20, 10**5, 1.25)]
        tables["tariff"] = [{"start": a, "end": b, "price": price} for a, b, price in spans]
        if weekly:
            tables["tariff"] = [
                {"days": "", "start": 7, "end": 20, "price": -0.5},
                {"days": "Mon-Fri", "start": "22:00", "end": "06:00", "price": 1.25},
                {"days": "", "start": "", "end": "", "price": 3},
            ]
        try:
            read_shop(written(tables := tables | {"operations": rows}), sums=["co2"])
            return tables
        except InputError as error:
            assert "no single site" in str(error)
    raise AssertionError("no shop could be drawn")
