"""Random plants as clean tables, and their brute force, which shares no code with the product."""

import csv
from itertools import permutations, product
from pathlib import Path

import numpy as np

from islands.instances import draft_of
from solver.formats.reading import Reading
from solver.model.replanning.plan import Plan, PlanRow

HEADERS = {
    "operations": "job,operation,machine,duration,lag,earliest_start,interruptible",
    "jobs": "job,family,release,due,weight",
    "setups": "from,to,time,cost",
    "machines": "machine,state",
    "downtime": "machine,start,end",
    "shifts": "machine,days,from,to",
    "precedences": "before,after,before_operation,after_operation,lag",
    "fixed": "job,operation,machine,start,end",
    "settings": "name,value",
}
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
START = 4 * 24 + 5  # hours into the week: Friday, 05:00


def random_plant(seed, *, jobs=3, steps=2, machines=2, least=0, weekly=True):
    """Every feature at once. Without `weekly`, it has only those that check_run.py knows."""
    random, tables = np.random.default_rng(seed), {name: [] for name in HEADERS}

    def draw(low, high):
        return int(random.integers(low, high + 1))

    def maybe(value, odds=0.3):
        return value if random.random() < odds else ""

    names, lengths, routes = [f"M{k}" for k in range(machines)], {}, {}
    for job in (f"J{number}" for number in range(jobs)):
        lengths[job] = draw(1, steps)
        for step in range(1, lengths[job] + 1):
            details = maybe(draw(1, 6)), maybe(draw(1, 20), 0.2), maybe("no")
            eligible = random.choice(names, draw(1, min(2, machines)), False).tolist()
            routes[job, step] = {machine: draw(least, 7) for machine in eligible}
            tables["operations"] += [
                (job, step, *option, *details) for option in routes[job, step].items()
            ]
        due = maybe(draw(-3, 40), 0.8) if tables["jobs"] else draw(5, 30)
        tables["jobs"].append(
            (job, f"F{len(tables['jobs']) % 3}", maybe(draw(1, 9)), due, draw(1, 3))
        )
    families = sorted({row[1] for row in tables["jobs"]})
    tables["setups"] = [(a, b, draw(a != b, 5), draw(1, 9)) for a, b in product(families, repeat=2)]
    for _ in range(draw(1, 2 + jobs // 2)):
        start = draw(0, 10 * jobs)
        tables["downtime"].append(
            (maybe(str(random.choice(names)), 0.7), start, start + draw(1, 9))
        )

    fixed = ("J0", 1) if draw(0, 1) else None
    if fixed:
        start = draw(-2 * weekly, 3)
        end = start + draw(0, 6) if start < 0 else maybe(start + draw(1, 6), 0.5)
        tables["fixed"].append((*fixed, next(iter(routes[fixed])), start, end))
    order = [f"J{number}" for number in random.permutation(jobs)]
    for _ in range(draw(0, jobs - 1)):
        before, after = (order[index] for index in sorted(random.choice(jobs, 2, False)))
        step = draw(1, lengths[after])
        if (after, step) != fixed:
            tables["precedences"].append(
                (before, after, maybe(draw(1, lengths[before])), step, maybe(draw(1, 5)))
            )
    if weekly:
        tables["settings"] = [("start", "2031-03-07 05:00"), ("unit", "hours")]
        tables["machines"] = [(name, maybe(str(random.choice(families)), 0.5)) for name in names]
        for machine in ["", *names[: draw(0, 1)]]:
            for day in random.choice(DAYS, draw(4 if machine else 2, 6), False).tolist():
                opens = draw(0, 23)
                tables["shifts"].append(
                    (machine, day, f"{opens}:00", closing_time(opens, draw(7, 24)))
                )
    tables["plan"] = {key: draw(0, 10 * jobs) for key in routes if key == ("J0", 1) or draw(0, 3)}
    return tables


def closing_time(opens, hours):
    """A shift from the morning to the small hours would be asked about, so it ends at midnight."""
    is_ambiguous = opens < 12 and 18 <= hours < 24 < opens + hours
    return f"{0 if is_ambiguous else (opens + hours) % 24}:00"


def written(tables, folder="plant"):
    Path(folder).mkdir(exist_ok=True)
    for name, header in HEADERS.items():
        Path(folder, f"{name}.csv").unlink(missing_ok=True)
        if tables[name]:
            with Path(folder, f"{name}.csv").open("w", newline="") as file:
                csv.writer(file).writerows([header.split(","), *tables[name]])
    return Path(folder)


def with_plan(tables):
    """The plant as a shop, with its earlier plan. So it has the data for every objective."""
    draft = draft_of(written(tables), Reading())
    rows = [
        PlanRow(job, str(step), "", start, start, f"{step}")
        for (job, step), start in tables["plan"].items()
    ]
    return draft.replanned(Plan("plan", rows), None, measures_change=True).settled()


class BruteForce:
    """Times every order and every choice of machines, hour by hour."""

    def __init__(self, tables):
        self.tables, self.routes, self.details = tables, {}, {}
        for job, step, machine, duration, *details in tables["operations"]:
            self.routes.setdefault((job, step), {})[machine] = duration
            self.details[job, step] = details
        self.jobs = {job: values for job, *values in tables["jobs"]}
        self.setups = {(a, b): (time, cost) for a, b, time, cost in tables["setups"]}
        self.fixed = {(job, step): rest for job, step, *rest in tables["fixed"]}
        self.waits = {key: [] for key in self.routes}
        for job, step in self.routes:
            if step > 1:
                self.waits[job, step].append(((job, step - 1), self.details[job, step - 1][0] or 0))
        for before, after, first, second, lag in tables["precedences"]:
            last = max(step for job, step in self.routes if job == before)
            self.waits[after, second].append(((before, first or last), lag or 0))
        machines = {machine for options in self.routes.values() for machine in options}
        self.is_open = {m: [self._is_open(m, hour) for hour in range(-10, 2500)] for m in machines}

    def _is_open(self, machine, hour):
        if any(m in ("", machine) and a <= hour < b for m, a, b in self.tables["downtime"]):
            return False
        rows = [row for row in self.tables["shifts"] if row[0] == machine]
        for _, day, opens, closes in (
            shifts := rows or [r for r in self.tables["shifts"] if not r[0]]
        ):
            opens, closes = int(opens[:-3]), int(closes[:-3])
            if (START + hour - 24 * DAYS.index(day) - opens) % 168 < ((closes - opens) % 24 or 24):
                return True
        return not shifts

    def _after_work(self, machine, time, work):
        while work:
            work, time = work - self.is_open[machine][time + 10], time + 1
        return time

    def all_values(self):
        for order in permutations(self.routes):
            place = {key: index for index, key in enumerate(order)}
            is_feasible = all(
                place[other] < place[key] for key in order for other, _ in self.waits[key]
            )
            if is_feasible and set(order[: len(self.fixed)]) == self.fixed.keys():
                choices = (
                    [self.fixed[key][0]] if key in self.fixed else self.routes[key] for key in order
                )
                yield from (self._values(order, machines) for machines in product(*choices))

    def _times(self, key, machine, ready):
        duration = self.routes[key][machine]
        if key in self.fixed:
            _, start, end = self.fixed[key]
            return start, self._after_work(machine, start, duration) if end == "" else end
        needed = duration if self.details[key][2] == "no" else min(duration, 1)
        while not all(self.is_open[machine][ready + 10 : ready + 10 + needed]):
            ready += 1
        return ready, self._after_work(machine, ready, duration)

    def _values(self, order, machines):
        family, free, load, ends, done = dict(self.tables["machines"]), {}, {}, {}, {}
        setup_time = setup_cost = change = 0
        begun = {}
        for key, machine in zip(order, machines, strict=True):
            own, release, _, _ = self.jobs[key[0]]
            time, cost = self.setups.get((family.get(machine), own), (0, 0))
            ready = [release or 0, self.details[key][1] or 0]
            ready += [ends[other] + lag for other, lag in self.waits[key]]
            ready.append(self._after_work(machine, max(free.get(machine, 0), 0), time))
            start, ends[key] = self._times(key, machine, max(ready))
            free[machine] = done[key[0]] = ends[key]
            begun.setdefault(key[0], start)
            change += abs(start - self.tables["plan"].get(key, start))
            family[machine], setup_time, setup_cost = own, setup_time + time, setup_cost + cost
            load[machine] = load.get(machine, 0) + self.routes[key][machine]
        weight = {job: values[3] for job, values in self.jobs.items()}
        late = {
            job: 0 if self.jobs[job][2] == "" else end - self.jobs[job][2]
            for job, end in done.items()
        }
        opened = sum(
            sum(self.is_open[machine][10 : 10 + max(end, 0)]) for machine, end in free.items()
        )
        return {
            "makespan": max(done.values()),
            "total_workload": sum(load.values()),
            "critical_workload": max(load.values()),
            "setup_time": setup_time,
            "setup_cost": setup_cost,
            "cost": setup_cost,
            "total_flow_time": sum(
                weight[j] * (end - (self.jobs[j][1] or 0)) for j, end in done.items()
            ),
            "idle_time": opened - sum(load.values()),
            "total_earliness": sum(weight[job] * max(0, -by) for job, by in late.items()),
            "total_tardiness": sum(weight[job] * max(0, by) for job, by in late.items()),
            "earliness_tardiness": sum(weight[job] * abs(by) for job, by in late.items()),
            "time_in_shop": sum(weight[job] * (end - begun[job]) for job, end in done.items()),
            "max_tardiness": max(0, *late.values()),
            "tardy_jobs": sum(weight[job] for job, by in late.items() if by > 0),
            "plan_change": change,
        }
