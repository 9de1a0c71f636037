"""Random shops with waits, and a model of the small ones that shares nothing with the product."""

from itertools import permutations, product

import numpy as np
from ortools.sat.python import cp_model

from islands import InputError, read_shop
from solver.model.building.draft import Draft
from solver.model.waiting import for_objectives
from tests.rich_plants import random_rich_plant, written

HORIZON = 70


def shop_for(tables, objectives):
    return Draft(for_objectives(read_shop(written(tables)), objectives)).settled()


def tied_plant(seed, *, weekly=True, jobs=3, steps=3):
    """Every feature of a rich plant, with longest waits, blocking and due dates for steps."""
    for attempt in range(100):
        random = np.random.default_rng([seed, attempt])
        tables = random_rich_plant(
            100 * seed + attempt, jobs=jobs, steps=steps, weekly=weekly, least=seed % 2
        )
        own = {}
        for row in tables["operations"]:
            wait = int(row["lag"] or 0) + random.integers(6) if random.random() < 0.4 else ""
            blocks = "yes" if random.random() < 0.3 and not row["transfer_batch"] else ""
            due = random.integers(30) if random.random() < 0.3 else ""
            drawn = {"max_wait": wait, "blocking": blocks, "step_due": due}
            row |= own.setdefault((row["job"], row["operation"]), drawn)
        swaps = {"name": "swaps", "value": "yes" if seed % 3 == 0 else "no"}
        tables["settings"] = [*tables.get("settings", []), swaps]
        try:
            if read_shop(written(tables)).has_waits:
                return tables
        except InputError as error:
            assert "no stretch of open time" in str(error)
    raise AssertionError("no shop could be drawn")


def tied_shop(seed, jobs=3, steps=3):
    """Longest waits and blocking, with choices of machine, a crew and setups."""
    random, machines = np.random.default_rng(seed), ["A", "B", "C"]
    rows = []
    for job, step in product(range(jobs), range(1, steps + 1)):
        own = {
            "max_wait": random.choice(["", "", 0, 2]),
            "blocking": random.choice(["", "yes"]),
            "operator": random.choice(["", "crew"]),
            "step_due": random.choice(["", "", int(random.integers(5, 25))]),
        }
        for machine in random.permutation(machines)[: random.integers(1, 3)]:
            where = {"job": f"J{job}", "operation": step, "machine": machine}
            rows.append(where | own | {"duration": int(random.integers(1, 7))})
    names = [f"J{job}" for job in range(jobs)]
    return {
        "operations": rows,
        "jobs": [
            {"job": name, "due": int(random.integers(8, 35)), "weight": int(random.integers(1, 4))}
            | {"earliness_weight": int(random.integers(0, 3))}
            for name in names
        ],
        "setups": [
            {"from": a, "to": b, "time": int(random.integers(0, 3)) * (seed % 2)}
            for a, b in permutations(names, 2)
        ],
        "secondary_resources": [{"resource": "crew", "capacity": int(random.integers(1, 3))}],
        "settings": [{"name": "swaps", "value": "yes" if seed % 4 == 0 else "no"}],
    }


def optimum(tables, objective):
    """The least value of an `objective` in the `tables` of a `tied_shop`, by CP-SAT."""
    model, rows = cp_model.CpModel(), tables["operations"]
    steps = {(row["job"], row["operation"]): row for row in rows}
    start, end, turn = (
        {step: model.new_int_var(0, HORIZON, "") for step in steps} for _ in range(3)
    )
    uses = {(row["job"], row["operation"], row["machine"]): model.new_bool_var("") for row in rows}
    held = []
    for row, used in zip(rows, uses.values(), strict=True):
        step = row["job"], row["operation"]
        model.add(end[step] == start[step] + row["duration"]).only_enforce_if(used)
        if row["operator"]:
            held.append(
                model.new_optional_fixed_size_interval_var(start[step], row["duration"], used, "")
            )
    model.add_cumulative(held, [1] * len(held), tables["secondary_resources"][0]["capacity"])
    for (job, number), row in steps.items():
        model.add_exactly_one(used for key, used in uses.items() if key[:2] == (job, number))
        if (job, number + 1) in steps:
            model.add(start[job, number + 1] >= end[job, number])
            if row["max_wait"]:
                model.add(start[job, number + 1] <= end[job, number] + int(row["max_wait"]))
    setups = {(row["from"], row["to"]): row["time"] for row in tables["setups"]}
    for machine in "ABC":
        own = [key[:2] for key in uses if key[2] == machine]
        arcs = [(0, 0, model.new_bool_var(""))]
        for node, step in enumerate(own, 1):
            arcs += [(0, node, model.new_bool_var("")), (node, 0, model.new_bool_var(""))]
            arcs.append((node, node, ~uses[(*step, machine)]))
        for (a, first), (b, second) in permutations(enumerate(own, 1), 2):
            arcs.append((a, b, follows := model.new_bool_var("")))
            following = first[0], first[1] + 1
            blocks = steps[first]["blocking"] and following in steps
            left = start[following] if blocks else end[first]
            model.add(start[second] >= left + setups.get((first[0], second[0]), 0)).only_enforce_if(
                follows
            )
            if blocks and second != following and tables["settings"][0]["value"] == "no":
                model.add(turn[second] > turn[following]).only_enforce_if(follows)
        model.add_circuit(arcs)
    model.minimize(_cost(model, tables, objective, steps, start, end))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


def _cost(model, tables, objective, steps, start, end):
    last = max(number for _, number in steps)

    def beyond(value):
        model.add_max_equality(part := model.new_int_var(0, HORIZON, ""), [value, 0])
        return part

    if objective == "makespan":
        model.add_max_equality(length := model.new_int_var(0, HORIZON, ""), end.values())
        return length
    if objective == "time_in_shop":
        return sum(
            job["weight"] * beyond(end[job["job"], last] - start[job["job"], 1])
            for job in tables["jobs"]
        )
    dates = [
        ((job["job"], last), job["due"], job["earliness_weight"], job["weight"])
        for job in tables["jobs"]
    ]
    dates += [(step, int(row["step_due"]), 1, 1) for step, row in steps.items() if row["step_due"]]
    return sum(
        early * beyond(due - end[step]) + late * beyond(end[step] - due)
        for step, due, early, late in dates
    )
