"""Small random shops as tables, and a model of them that shares nothing with the product."""

import random
from collections import defaultdict
from itertools import pairwise, permutations, product
from types import SimpleNamespace

from ortools.sat.python import cp_model

HORIZON = 120
CHECKED_OUTSIDE = ("routes", "travel", "vehicles", "forbidden", "setter")
_UNCHECKED = ("lots", "unlimited", "teardown")


def small_shop(seed, features=(*CHECKED_OUTSIDE, *_UNCHECKED)):
    """Three jobs on three machines, with some of the `features` and some of the older ones."""
    rng = random.Random(seed)
    has = {features[seed % len(features)], *rng.sample(features, 2)}
    has |= {name for name in ("crew", "waits", "blocking", "sites") if rng.random() < 0.3}
    has -= {"blocking"} if "vehicles" in has else set()
    tables = defaultdict(list, settings=[{"setting": "swaps", "value": "yes"}])
    for job in range(3):
        tables["jobs"].append(
            {"job": f"J{job}", "family": f"F{job}", "quantity": 2, "due": rng.randint(4, 14)}
            | ({"lots": 2} if "lots" in has and job == 0 else {})
        )
        for route in "ab" if "routes" in has else [""]:
            for step in range(1, rng.randint(2 - bool(route), 2) + 1):
                tables["operations"] += _step(rng, has, f"J{job}", route, step)
    for machine, site in zip("ABC", ("North", "South", ""), strict=True):
        tables["machines"].append(
            {"machine": machine, "site": site * ("sites" in has)}
            | ({"count": "unlimited"} if "unlimited" in has and machine == "C" else {})
        )
    for before, after in permutations(range(3), 2):
        allowed = "no" if "forbidden" in has and rng.random() < 0.3 else "yes"
        row = {"from": f"F{before}", "to": f"F{after}", "time": rng.randint(0, 4)}
        tables["setups"].append(row | {"allowed": allowed})
    for origin, destination in product(["store", *"ABC"], "ABC"):
        if origin != destination and has & {"travel", "vehicles"}:
            tables["travel"].append({"from": origin, "to": destination, "time": rng.randint(1, 3)})
    if "vehicles" in has:
        tables["travel"] += [{"from": own, "to": "store", "time": 2} for own in "ABC"]
        tables["vehicles"] = [{"vehicle": f"V{own}"} for own in range(rng.randint(1, 2))]
    if "setter" in has:
        tables["secondary_resources"].append({"resource": "Setter", "capacity": 1})
        tables["needs"].append({"resource": "Setter", "for": "changeover"})
    if "crew" in has:
        tables["secondary_resources"].append({"resource": "Crew", "capacity": 2})
    return dict(tables)


def _step(rng, has, job, route, step):
    own = {"job": job, "route": route, "operation": step}
    own["max_wait"] = rng.choice(["", 3, 5]) if "waits" in has else ""
    own["blocking"] = rng.choice(["", "yes"]) if "blocking" in has else ""
    own["operator"] = rng.choice(["Crew", "Crew", ""]) if "crew" in has else ""
    rows = []
    for machine in rng.sample("ABC", 2):
        times = {"setup": rng.randint(0, 2), "time_per_piece": rng.randint(1, 3)}
        if "lots" not in has:
            times = {"duration": times["setup"] + 2 * times["time_per_piece"]}
        times |= {"teardown": rng.randint(0, 3)} if "teardown" in has else {}
        rows.append(own | {"machine": machine} | times)
    return rows


class Model:
    """The `tables` of a `small_shop` for CP-SAT."""

    def __init__(self, tables):
        self.tables, self.cp, self.held = defaultdict(list, tables), cp_model.CpModel(), []
        self.machines = {row["machine"]: row for row in tables["machines"]}
        self.travel = defaultdict(int, {(r["from"], r["to"]): r["time"] for r in self["travel"]})
        self.steps, self.ends = [], {}
        for job in tables["jobs"]:
            self._add_job(job)
        for machine in self.machines:
            self._add_machine(machine)
        self.cp.add_no_overlap(self.held)
        crew = [own.interval for own in self.steps if own.row["operator"]]
        self.cp.add_cumulative(crew, [1] * len(crew), 2)
        if self["vehicles"]:
            self._add_vehicles()

    def __getitem__(self, table):
        return self.tables[table]

    def optimum(self, objective):
        """The least makespan or total tardiness, or None if there is no schedule."""
        values = [self._time() for _ in self.ends]
        for job, value in zip(self["jobs"], values, strict=True):
            self.cp.add(value >= self.ends[job["job"]] - job["due"] * (objective != "makespan"))
            self.cp.add(value == values[0]).only_enforce_if(objective == "makespan")
        self.cp.minimize(values[0] if objective == "makespan" else sum(values))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        status = solver.solve(self.cp)
        return None if status == cp_model.INFEASIBLE else round(solver.objective_value)

    def _time(self):
        return self.cp.new_int_var(0, HORIZON, "")

    def _flag(self):
        return self.cp.new_bool_var("")

    def _add_job(self, job):
        rows = [row for row in self["operations"] if row["job"] == job["job"]]
        routes = {route: self._flag() for route in sorted({row["route"] for row in rows})}
        self.cp.add_exactly_one(routes.values())
        self.ends[job["job"]], is_north = self._time(), self._flag()
        for (route, is_taken), _ in product(routes.items(), range(job.get("lots", 1))):
            numbers = sorted({row["operation"] for row in rows if row["route"] == route})
            chain = [
                self._new_step(
                    job, [r for r in rows if (r["route"], r["operation"]) == own], is_taken
                )
                for own in product([route], numbers)
            ]
            for step, (machine, is_on) in ((s, own) for s in chain for own in s.on.items()):
                self.cp.add(self.ends[job["job"]] >= step.end).only_enforce_if(is_on)
                self.cp.add(step.start >= self.travel["store", machine]).only_enforce_if(
                    [is_on, step is chain[0]]
                )
                if site := self.machines[machine]["site"]:
                    self.cp.add_implication(is_on, is_north if site == "North" else ~is_north)
            for one, other in pairwise(chain):
                self._join(one, other)

    def _new_step(self, job, rows, is_taken):
        step = SimpleNamespace(job=job, row=rows[0], rows={row["machine"]: row for row in rows})
        step.start, step.end, step.length, step.leaves = (self._time() for _ in range(4))
        step.on, step.before = {machine: self._flag() for machine in step.rows}, None
        step.interval = self.cp.new_optional_interval_var(
            step.start, step.length, step.end, is_taken, ""
        )
        self.cp.add(sum(step.on.values()) == is_taken)
        self.cp.add(step.leaves >= step.end)
        self.steps.append(step)
        return step

    def _join(self, one, other):
        other.before = one
        for (origin, a), (destination, b) in product(one.on.items(), other.on.items()):
            sets_out = other.start - self.travel[origin, destination]
            self.cp.add(sets_out >= one.end).only_enforce_if([a, b])
            if one.row["max_wait"]:
                self.cp.add(other.start <= one.end + one.row["max_wait"]).only_enforce_if([a, b])
            if one.row["blocking"]:
                self.cp.add(one.leaves >= sets_out).only_enforce_if([a, b])

    def _add_machine(self, machine):
        own = [step for step in self.steps if machine in step.on]
        setups = {(row["from"], row["to"]): row for row in self["setups"]}
        arcs, spared = [(0, 0, self._flag())], defaultdict(int)
        for node, step in enumerate(own, 1):
            arcs += [(0, node, self._flag()), (node, 0, self._flag())]
            arcs.append((node, node, ~step.on[machine]))
        is_unlimited = "count" in self.machines[machine]
        for (a, one), (b, other) in permutations(enumerate([] if is_unlimited else own, 1), 2):
            setup = setups.get((one.job["family"], other.job["family"]), {"time": 0})
            if setup.get("allowed") == "no":
                continue
            arcs.append((a, b, follows := self._flag()))
            spared[b] += follows * (one.row is other.row)
            begins, time = self._time(), setup["time"]
            cleared = one.leaves + one.rows[machine].get("teardown", 0)
            self.cp.add(begins >= cleared).only_enforce_if(follows)
            self.cp.add(other.start >= begins + time).only_enforce_if(follows)
            if self["needs"] and time:
                self.held.append(
                    self.cp.new_optional_fixed_size_interval_var(begins, time, follows, "")
                )
        if not is_unlimited:
            self.cp.add_circuit(arcs)
        for node, step in enumerate(own, 1):
            row, pieces = step.rows[machine], 2 // step.job.get("lots", 1)
            work = row.get("duration") or (
                row["setup"] * (1 - spared[node]) + pieces * row["time_per_piece"]
            )
            self.cp.add(step.length == work).only_enforce_if(step.on[machine])

    def _add_vehicles(self):
        trips = []
        for step in self.steps:
            origins = step.before.on if step.before else {"store": True}
            for (origin, a), (destination, b) in product(origins.items(), step.on.items()):
                if origin != destination:
                    by, start = [self._flag() for _ in self["vehicles"]], self._time()
                    end = start + self.travel[origin, destination]
                    self.cp.add(sum(by) == 1).only_enforce_if([a, b])
                    self.cp.add(sum(by) <= a)
                    self.cp.add(sum(by) <= b)
                    self.cp.add(step.start >= end).only_enforce_if([a, b])
                    self.cp.add(start >= (step.before.end if step.before else 0))
                    trips.append((by, origin, destination, start, end))
        for vehicle in range(len(self["vehicles"])):
            arcs = [(0, 0, self._flag())]
            for node, (by, origin, _, start, _) in enumerate(trips, 1):
                arcs += [(0, node, first := self._flag()), (node, 0, self._flag())]
                arcs.append((node, node, ~by[vehicle]))
                self.cp.add(start >= self.travel["store", origin]).only_enforce_if(first)
            for (a, one), (b, other) in permutations(enumerate(trips, 1), 2):
                arcs.append((a, b, follows := self._flag()))
                empty = self.travel[one[2], other[1]]
                self.cp.add(other[3] >= one[4] + empty).only_enforce_if(follows)
            self.cp.add_circuit(arcs)
