"""A small shop that carries plans out minute by minute. It shares no code with the product."""

import csv
import math
import random
import shutil
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

START = datetime(2031, 4, 21, 6)  # a Monday
MACHINES = {"Saw": "Saw", "Lathe-1": "Lathe", "Lathe-2": "Lathe", "Mill": "Mill"}
SETUPS = {
    pair: 25 + 10 * index for index, pair in enumerate(product("abc", repeat=2)) if len({*pair}) > 1
}
LAG = 90  # from a component to its assembly


def stamp(minute):
    return "" if minute is None else str(START + timedelta(minutes=minute))


@dataclass
class Step:
    group: str
    per_piece: int
    worked: int = 0
    overrun: int = 0  # which nobody knows of beforehand
    machine: str | None = None
    start: int | None = None
    end: int | None = None
    is_reported: bool = False


@dataclass
class Order:
    family: str
    quantity: int
    due: int
    component: str | None
    steps: dict[int, Step] = field(default_factory=dict)

    def duration(self, label):
        return self.quantity * self.steps[label].per_piece

    @property
    def end(self):
        ends = [step.end for step in self.steps.values()]
        return None if None in ends else max(ends)


class Floor:
    def __init__(self, seed):
        self.random, self.now, self.orders, self.downtime = random.Random(seed), 0, {}, []
        self.family = dict.fromkeys(MACHINES, "a")
        self.changed = dict.fromkeys(MACHINES, ("", 0))  # towards which family, and how far
        self.rows = []
        for _ in range(24):
            self.take_order(self.random.randrange(2000, 14_000))

    def take_order(self, due):
        draw, open_orders = self.random, [name for name, own in self.orders.items() if not own.end]
        component = draw.choice(open_orders) if open_orders and draw.random() < 0.25 else None
        order = Order(draw.choice("abc"), draw.randint(10, 40), due, component)
        for label in range(10, 10 * draw.randint(3, 5), 10):
            order.steps[label] = Step(draw.choice([*MACHINES.values()]), draw.randint(4, 16))
        self.orders[f"order {len(self.orders)}"] = order

    def is_open(self, machine, minute):
        is_down = any(name == machine and a <= minute < b for name, a, b in self.downtime)
        return minute // 1440 % 7 < 5 and minute % 1440 < 720 and not is_down

    def open_time(self, machine, start, end):
        return sum(self.is_open(machine, minute) for minute in range(start, end))

    def disturb(self, until):
        """Overruns and a breakdown, which the plan that is being carried out does not know of."""
        for order in self.orders.values():
            for step in order.steps.values():
                if step.start is None and self.random.random() < 0.2:
                    step.overrun = self.random.randint(20, 200)
        start = self.random.randrange(self.now, until)
        self.downtime.append(
            (self.random.choice([*MACHINES]), start, start + self.random.randint(60, 1500))
        )

    def change_the_order_book(self):
        self.take_order(self.now + 1000)
        order = self.random.choice([own for own in self.orders.values() if not own.end])
        last = max(order.steps)
        if order.steps[last].start is None and last - 5 not in order.steps:
            order.steps = dict(sorted((order.steps | {last - 5: Step("Lathe", 3)}).items()))

    def ready(self, job, label, ends):
        """When a step may start, if all `ends` that it waits for are known."""
        order = self.orders[job]
        earlier = [ends(job, own) for own in order.steps if own < label]
        if order.component:
            parts = [ends(order.component, own) for own in self.orders[order.component].steps]
            earlier += [None if None in parts else max(parts) + LAG]
        return None if None in earlier else max(earlier, default=0)

    def carry_out(self, rows, until):
        """Each machine keeps the plan's order, and starts nothing before its planned time."""
        self.rows = sorted(rows, key=lambda row: row["start"])
        for minute in range(self.now, until):
            for machine in (name for name in MACHINES if self.is_open(name, minute)):
                waiting = (
                    r for r in self.rows if r["machine"] == machine and self._step(r).end is None
                )
                if row := next(waiting, None):
                    self._work(machine, row, minute)
        self.now = until

    def _step(self, row):
        return self.orders[row["job"]].steps[int(row["step"])]

    def _setup_left(self, machine, family):
        target, done = self.changed[machine]
        return SETUPS.get((self.family[machine], family), 0) - done * (target == family)

    def _work(self, machine, row, minute):
        order, step = self.orders[row["job"]], self._step(row)
        if step.start is None:
            if (left := self._setup_left(machine, order.family)) > 0:
                done = SETUPS[self.family[machine], order.family] - left
                self.changed[machine] = order.family, done + 1
                return
            ready = self.ready(
                row["job"], int(row["step"]), lambda j, s: self.orders[j].steps[s].end
            )
            if ready is None or minute < max(ready, row["start"]):
                return
            step.machine, step.start = machine, minute
            self.family[machine], self.changed[machine] = order.family, ("", 0)
        step.worked += 1
        if step.worked == order.duration(int(row["step"])) + step.overrun:
            step.end = minute + 1

    def pieces_done(self, job, label):
        order, step = self.orders[job], self.orders[job].steps[label]
        return order.quantity * step.worked // (order.duration(label) + step.overrun)

    def faults(self, rows):
        """What keeps a new plan from being carried out as it is written."""
        rows = {(row["job"], int(row["step"])): row for row in rows}
        left = {
            (j, s) for j, own in self.orders.items() for s in own.steps if own.steps[s].end is None
        }
        planned = {key for key, row in rows.items() if row["end"] > self.now}
        yield from (f"{key} is lost or done twice" for key in left ^ planned)

        def ends(job, label):
            return self.orders[job].steps[label].end or rows[job, label]["end"]

        for machine in MACHINES:
            queue = [key for key in left & planned if rows[key]["machine"] == machine]
            free, family = self.now, None
            for job, label in sorted(queue, key=lambda key: rows[key]["start"]):
                order, row = self.orders[job], rows[job, label]
                step, work = order.steps[label], order.duration(label)
                if step.start is not None:
                    by_pieces = (order.quantity - self.pieces_done(job, label)) * step.per_piece
                    work = by_pieces if step.is_reported else work - step.worked
                    is_fine = (machine, free) == (step.machine, self.now)
                else:
                    setup = SETUPS.get((family, order.family), 0)
                    setup = setup if family else self._setup_left(machine, order.family)
                    is_fine = row["start"] >= max(free, self.ready(job, label, ends))
                    is_fine &= self.open_time(machine, free, row["start"]) >= setup
                    is_fine &= MACHINES[machine] == step.group
                if (
                    not is_fine
                    or self.open_time(machine, max(row["start"], self.now), row["end"]) != work
                ):
                    yield f"{row} cannot be carried out"
                free, family = row["end"], order.family

    def _progress(self, job, label):
        """A row for a step, unless it has gone just as planned."""
        step = self.orders[job].steps[label]
        row = next((r for r in self.rows if (r["job"], int(r["step"])) == (job, label)), None)
        if step.start is None:
            return ("not started",) if row and row["start"] < self.now else None
        is_on_time = row and row["start"] == step.start and not step.overrun
        if step.end is not None:
            is_as_planned = row and (row["start"], row["end"]) == (step.start, step.end)
            return (
                None
                if is_as_planned
                else ("done", "", step.machine, stamp(step.start), stamp(step.end))
            )
        step.is_reported |= not is_on_time
        pieces = self.pieces_done(job, label)
        return ("running", pieces, step.machine, stamp(step.start)) if step.is_reported else None

    def written(self):
        """Today's tables. Finished orders have left them, but for their rows as components."""
        orders = {name: own for name, own in self.orders.items() if not own.end}
        reports = (
            (job, label, self._progress(job, label))
            for job in orders
            for label in orders[job].steps
        )
        left = [
            (name, "", "done", "", "", "", stamp(own.end))
            for name, own in self.orders.items()
            if own.end and self._is_late(name)
        ]
        tables = {
            "settings": [("name", "value"), ("start", START), ("unit", "minutes")],
            "machines": [
                ("machine", "group", "state"),
                *((m, f"{g}s", "a") for m, g in MACHINES.items()),
            ],
            "shifts": [("days", "from", "to"), ("Mon-Fri", "06:00", "18:00")],
            "setups": [("from", "to", "time"), *((*pair, time) for pair, time in SETUPS.items())],
            "downtime": [
                ("machine", "start", "end"),
                *((m, stamp(a), stamp(b)) for m, a, b in self.downtime),
            ],
            "jobs": [
                ("job", "family", "quantity", "due"),
                *((n, o.family, o.quantity, o.due) for n, o in orders.items()),
            ],
            "operations": [
                ("job", "operation", "machine", "time_per_piece"),
                *(
                    (n, k, f"{s.group}s", s.per_piece)
                    for n, o in orders.items()
                    for k, s in o.steps.items()
                ),
            ],
            "precedences": [
                ("before", "after", "lag"),
                *((o.component, n, LAG) for n, o in orders.items() if o.component),
            ],
            "progress": [
                ("job", "operation", "status", "quantity_done", "machine", "start", "end"),
                *((job, label, *report) for job, label, report in reports if report),
                *left,
            ],
        }
        shutil.rmtree("shop", ignore_errors=True)
        Path("shop").mkdir()
        for name, rows in tables.items():
            with Path("shop", f"{name}.csv").open("w", newline="") as file:
                csv.writer(file).writerows(rows)
        return "shop"

    def _is_late(self, job):
        planned = max((row["end"] for row in self.rows if row["job"] == job), default=math.inf)
        return planned < self.orders[job].end
