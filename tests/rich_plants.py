"""Random plants with resources, batches, overlap and branches, and their brute force.

The brute force works hour by hour from the tables, and shares no code with the product.
"""

import csv
import shutil
from collections import Counter
from functools import cache
from itertools import combinations, product
from math import ceil
from pathlib import Path

import numpy as np

from islands import InputError, read_shop
from tests.plants import DAYS, START, closing_time

SKILLS = {"early": ["Ann", "Bob"], "late": ["Bob", "Cy"]}
RESOURCES = ("Ann", "Bob", "Cy", "crew", "mould")
OVEN, HORIZON = "M0", 1500


def random_rich_plant(seed, *, jobs=2, steps=2, machines=3, weekly=True, least=1):
    """Every feature at once. Without `weekly`, it has only those that check_run.py knows."""
    random = np.random.default_rng(seed)
    while True:
        tables = _Generator(random, weekly, least).tables(jobs, steps, machines)
        try:
            read_shop(written(tables))
        except InputError as error:
            assert any(cause in str(error) for cause in ("needs", "interrupted")), error
        else:
            return tables


class _Generator:
    def __init__(self, random, weekly, least):
        self.random, self.weekly, self.least = random, weekly, least

    def draw(self, low, high):
        return int(self.random.integers(low, high + 1))

    def maybe(self, value, odds=0.3):
        return value if self.random.random() < odds else ""

    def some(self, names, count):
        return [names[index] for index in self.random.permutation(len(names))[:count]]

    def one(self, *names):
        return self.some(names, 1)[0]

    def tables(self, jobs, steps, machines):
        draw, maybe = self.draw, self.maybe
        names, jobs = [f"M{k}" for k in range(machines)], [f"J{job}" for job in range(jobs)]
        operations = [row for job in jobs for row in self.route(job, steps, names)]
        families = sorted({row["family"] for row in operations})
        tables = {
            "operations": operations,
            "jobs": [
                {"job": job, "release": maybe(draw(1, 6)), "due": draw(3, 25), "weight": draw(1, 3)}
                | {"size": maybe(2), "quantity": draw(1, 5)}
                for job in jobs
            ],
            "machines": [{"machine": n, "batch_capacity": 3 if n == OVEN else ""} for n in names],
            "setups": [
                {"from": a, "to": b, "time": draw(a != b, 3), "cost": draw(1, 9)}
                for a, b in product(families, repeat=2)
            ],
            "secondary_resources": [
                *({"resource": n, "group": skill} for skill, own in SKILLS.items() for n in own),
                {"resource": "crew", "capacity": draw(2, 3)},
                {"resource": "mould"},
            ],
            "needs": [self.need(jobs, names) for _ in range(draw(1, 2))],
            "downtime": [self.absence(names, 6 * len(jobs)) for _ in range(draw(0, 1 + len(jobs)))],
        }
        if len(jobs) > 1 and draw(0, 2) == 0:
            link = {"before": "J0", "after": jobs[-1], "before_operation": 1, "after_operation": 1}
            tables["precedences"] = [link | {"lag": draw(0, 2)}]
        if draw(0, 2) == 0:
            start = draw(0, 8)
            where = {"job": "J0", "operation": 1, "machine": operations[0]["machine"]}
            tables["fixed"] = [where | {"start": start, "end": maybe(start + draw(1, 5), 0.4)}]
        if self.weekly:
            start = {"name": "start", "value": "2031-03-07 05:00"}
            tables["settings"] = [start, {"name": "unit", "value": "hours"}]
            owners = self.some(["", "Ann", "late", "crew", "crew"], draw(1, 3))
            tables["shifts"] = [row for owner in owners for row in self.shifts(owner)]
        return tables

    def route(self, job, steps, machines):
        draw, maybe, one = self.draw, self.maybe, self.one
        for step in range(1, draw(max(steps - 1, 1), steps) + 1):
            earlier = "; ".join(map(str, self.some(range(1, step), draw(0, 2)))) or "none"
            own = {
                "job": job,
                "operation": step,
                "family": one("F", "F", "G"),
                "after": maybe(earlier),
            }
            own |= {"lag": maybe(draw(1, 3), 0.2), "interruptible": maybe("no", 0.2)}
            own |= {"transfer_batch": maybe(draw(1, 2), 0.5), "size": maybe(1)}
            own |= {"earliest_start": maybe(draw(1, 9), 0.1)}
            for machine in dict.fromkeys(self.some([*machines, OVEN], draw(1, 2))):
                for operator in one([""], [""], ["early"], ["late"], ["Ann", "Cy"]):
                    setup = maybe(draw(1, 2), 0.3 * self.weekly)
                    mode = {"machine": machine, "operator": operator, "tool": maybe("mould", 0.2)}
                    yield own | mode | {"duration": draw(self.least, 6), "setup": setup}

    def need(self, jobs, machines):
        draw, maybe, one = self.draw, self.maybe, self.one
        resource = one("crew", "crew", "early", "mould")
        part = maybe(one(1, 2, "setup" if self.weekly else 3), 0.4)
        where = {"job": maybe(one(*jobs)), "machine": maybe(one(*machines), 0.5)}
        return where | {
            "resource": resource,
            "amount": draw(1, 1 + (resource == "crew")),
            "for": part,
        }

    def absence(self, machines, horizon):
        name, start = self.one("", *machines, *RESOURCES, "crew", "early"), self.draw(0, horizon)
        amount = self.maybe(1, 0.7 * (name == "crew"))
        return {"machine": name, "start": start, "end": start + self.draw(1, 6), "amount": amount}

    def shifts(self, owner):
        for day in ("Fri", *self.some(DAYS, self.draw(1, 4))):
            opens = self.draw(0, 12)
            hours = {"from": f"{opens}:00", "to": closing_time(opens, self.draw(7, 24))}
            units = self.draw(1, 2) if owner == "crew" else ""
            yield {"machine": owner, "days": day, "capacity": units} | hours


def without_calendars(tables):
    """Only the resources, the branches and the overlap."""
    kept = ("operations", "jobs", "secondary_resources", "needs", "precedences", "setups")
    tables = {name: tables.get(name, []) for name in kept}
    return tables | {"setups": [row | {"time": 0, "cost": 0} for row in tables["setups"]]}


def written(tables, folder="rich"):
    shutil.rmtree(folder, ignore_errors=True)
    Path(folder).mkdir()
    for name, rows in tables.items():
        if rows:
            with Path(folder, f"{name}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, dict.fromkeys(key for row in rows for key in row))
                writer.writeheader()
                writer.writerows(rows)
    return Path(folder)


class BruteForce:
    """Tries every order of batches with every choice, and starts each as early as it fits.

    Unlike the decoder, it lets a batch use any gap on a resource.
    """

    def __init__(self, tables, has_oven=True):
        self.oven = OVEN if has_oven else None
        self.tables = {name: tables.get(name, []) for name in ("shifts", "downtime", "needs")}
        self.rows = {}
        for row in tables["operations"]:
            self.rows.setdefault((row["job"], row["operation"]), []).append(row)
        self.jobs = {row["job"]: row for row in tables["jobs"]}
        self.setups = {(row["from"], row["to"]): row for row in tables["setups"]}
        self.fixed = {(row["job"], row["operation"]): row for row in tables.get("fixed", [])}
        self.crew = tables["secondary_resources"][-2]["capacity"]
        self.waits = {key: self._waits(key, row) for key, (row, *_) in self.rows.items()}
        for link in tables.get("precedences", []):
            self.waits[link["after"], 1].append(((link["before"], 1), link["lag"], 1))
        self.units = cache(self._units)

    def _waits(self, key, row):
        """Each step that it waits for, with the lag and the share of a lot."""
        job, step = key
        named = (
            row["after"].replace("none", "").split(";") if row["after"] else [step - 1][: step - 1]
        )
        others = [self.rows[job, int(other)][0] for other in named if other]
        pieces = self.jobs[job]["quantity"]
        return [
            (
                (job, own["operation"]),
                own["lag"] or 0,
                min((own["transfer_batch"] or pieces) / pieces, 1),
            )
            for own in others
        ]

    def _units(self, name, hour):
        is_resource = name in RESOURCES
        groups = [skill for skill, own in SKILLS.items() if name in own] if is_resource else [""]
        units = self.crew if name == "crew" else 1
        shifts = [row for row in self.tables["shifts"] if row["machine"] == name]
        if shifts := shifts or [row for row in self.tables["shifts"] if row["machine"] in groups]:
            present = [row["capacity"] for row in shifts if _is_on_shift(row, hour)]
            units = sum(present) if name == "crew" else min(len(present), 1)
        for row in self.tables["downtime"]:
            if row["machine"] in (name, *groups) and row["start"] <= hour < row["end"]:
                units -= row["amount"] or 99
        return max(units, 0)

    def _ways(self, key, machine):
        """Each row on the machine, with each choice of (resource, amount, part) for its needs."""
        for row in (row for row in self.rows[key] if row["machine"] == machine):
            needs = [(row[role], 1, "") for role in ("operator", "tool") if row[role]]
            for need in self.tables["needs"]:
                if need["job"] in ("", key[0]) and need["machine"] in ("", machine):
                    part = (row["setup"] or 0) if need["for"] == "setup" else need["for"]
                    needs.append((need["resource"], need["amount"], part))
            for names in product(*(SKILLS.get(name, [name]) for name, _, _ in needs)):
                yield row, [(name, *need[1:]) for name, need in zip(names, needs, strict=True)]

    def all_values(self, placed=(), seen=None):
        seen = set() if seen is None else seen
        done = {key: batch for batch in placed for key in batch["keys"]}
        if len(done) == len(self.rows):
            yield self._values(placed, done)
        ready = [k for k in self.rows if k not in done and all(w[0] in done for w in self.waits[k])]
        ready = [key for key in ready if key in self.fixed] or ready
        for keys in (own for size in (1, 2, 3) for own in combinations(ready, size)):
            for machine in self._machines(keys):
                for ways in product(*(self._ways(key, machine) for key in keys)):
                    if batch := self._placed(keys, machine, ways, placed, done):
                        state = frozenset(own["id"] for own in (*placed, batch))
                        if state not in seen:
                            seen.add(state)
                            yield from self.all_values((*placed, batch), seen)

    def _machines(self, keys):
        rows = [self.rows[key][0] for key in keys]
        size = sum(row["size"] or self.jobs[row["job"]]["size"] or 1 for row in rows)
        if keys[0] in self.fixed:
            return [self.fixed[keys[0]]["machine"]]
        if len(keys) > 1:
            return [OVEN] * (
                bool(self.oven) and size <= 3 and len({row["family"] for row in rows}) == 1
            )
        return {row["machine"] for row in self.rows[keys[0]]}

    def _hours(self, names, time, work):
        """The hours in which so much work is done. Each name counts for its part of it."""
        hours, first = [], time
        while len(hours) < work and time < min(HORIZON, (hours or [first])[-1] + 200):
            hours += [time] * all(
                self.units(name, time) for name, part in names if part > len(hours)
            )
            time += 1
        return hours

    def _placed(self, keys, machine, ways, placed, done):
        duration = max(row["duration"] + (row["setup"] or 0) for row, _ in ways)
        needs = [
            [
                (name, n, duration if part == "" else min(part, duration))
                for name, n, part in own
                if part != 0
            ]
            for _, own in ways
        ]
        holds = needs[0] if len(keys) == 1 else _merged(needs)
        row, names = ways[0][0], [(machine, duration), *((name, part) for name, _, part in holds)]
        before = next((own for own in reversed(placed) if own["machine"] == machine), None)
        setup = (
            self.setups[before["row"]["family"], row["family"]]
            if before
            else {"time": 0, "cost": 0}
        )
        batch = {"keys": keys, "machine": machine, "row": row, "duration": duration, "setup": setup}
        if fixed := self.fixed.get(keys[0]):
            starts, end = [fixed["start"]], fixed["end"]
            end = end or self._hours([(machine, duration)], starts[0], duration)[-1] + 1
        else:
            free = before["end"] if before else 0
            set_up = self._hours([(machine, 99)], free, setup["time"])
            starts = range(max([free, *(hour + 1 for hour in set_up)]), free + 350)
        for start in starts:
            if not fixed and not all(self.units(name, start) for name, _ in names):
                continue
            hours = self._hours(names, start, duration)
            if fixed and len(hours) < duration:
                hours += [end - 1] * (duration - len(hours))
            if not fixed and not (
                len(hours) == duration and self._may_run(batch, ways, hours, done)
            ):
                continue
            end = end if fixed else hours[-1] + 1
            held = Counter()
            for name, amount, part in holds:
                until = max(hours[part - 1] + 1, end * (part == duration))
                held.update({(name, hour): amount for hour in range(start, until)})
            taken = sum((own["held"] for own in placed), held)
            if fixed or all(not 0 < self.units(*slot) < taken[slot] for slot in held):
                key = keys, machine, start, end, duration, tuple(holds), row["setup"], tuple(hours)
                return batch | {"end": end, "hours": hours, "held": held, "id": key}
        return None

    def _may_run(self, batch, ways, hours, done):
        for key, (row, _) in zip(batch["keys"], ways, strict=True):
            if hours[0] < max(self.jobs[key[0]]["release"] or 0, row["earliest_start"] or 0):
                return False
            if row["interruptible"] and hours[-1] - hours[0] >= len(hours):
                return False
            for other, lag, share in self.waits[key]:
                giver = done[other]
                if share == 1 or self.oven in (batch["machine"], giver["machine"]):
                    first_lot, last_lot = giver["end"], hours[0]
                else:
                    lot = (giver["row"]["setup"] or 0) + ceil(
                        share * giver["row"]["duration"] - 1e-9
                    )
                    first_lot = giver["hours"][lot - 1] + 1
                    last_lot = hours[-ceil(share * row["duration"] - 1e-9)]
                if hours[0] < first_lot + lag or last_lot < giver["end"] + lag:
                    return False
        return True

    def _values(self, placed, done):
        ends, loads, last = Counter(), Counter(), {}
        for (job, _), batch in done.items():
            ends[job] = max(ends[job], batch["end"])
        for batch in placed:
            loads[batch["machine"]] += batch["duration"]
            last[batch["machine"]] = batch["end"]
        late = {job: max(end - self.jobs[job]["due"], 0) for job, end in ends.items()}
        weight = {job: row["weight"] for job, row in self.jobs.items()}
        flows = {job: end - (self.jobs[job]["release"] or 0) for job, end in ends.items()}
        opened = sum(
            self.units(machine, hour) for machine, end in last.items() for hour in range(end)
        )
        return {
            "makespan": max(ends.values()),
            "total_workload": loads.total(),
            "critical_workload": max(loads.values()),
            "setup_time": sum(batch["setup"]["time"] for batch in placed),
            **dict.fromkeys(("setup_cost", "cost"), sum(own["setup"]["cost"] for own in placed)),
            "total_flow_time": sum(weight[job] * flow for job, flow in flows.items()),
            "idle_time": opened - loads.total(),
            "total_tardiness": sum(weight[job] * by for job, by in late.items()),
            "max_tardiness": max(late.values()),
            "tardy_jobs": sum(weight[job] for job, by in late.items() if by),
        }


def _is_on_shift(row, hour):
    opens, closes = int(row["from"][:-3]), int(row["to"][:-3])
    return (START + hour - 24 * DAYS.index(row["days"]) - opens) % 168 < (
        (closes - opens) % 24 or 24
    )


def _merged(needs):
    """A batch holds each resource once: the largest amount, for the longest part."""
    return [
        (
            name,
            max(sum(n for other, n, _ in own if other == name) for own in needs),
            max(part for own in needs for other, _, part in own if other == name),
        )
        for name in sorted({need[0] for own in needs for need in own})
    ]
