"""Tables to start from: a small plant that uses each of them, or a bundled example's."""

import csv
import re
from collections.abc import Iterable
from decimal import Decimal

from solver.errors import InputError, suggestion
from solver.formats.lookup import examples
from solver.formats.tables.vocabulary import LAYOUTS
from solver.formats.tables.writing import Rows, Tables
from solver.model.calendars.dates import parse_date

_TEMPLATE = {
    "operations": """
        product,operation,machine,setup,time_per_piece,lag,interruptible,earliest_start,after,transfer_batch,max_wait,blocking,step_due,mode,power,cost,route,teardown
        Bracket,10,Saw,10,2,,,,,10,,,,,,,,
        Bracket,20,Mills,20,6,,,,,,,,,,,,,
        Bracket,30,Oven,120,0,,no,,,,,,,,,,,
        Shaft,10,Saw,10,3,,,2031-03-03 08:00,,,,,,,,,,
        Shaft,20,Oven,90,0,60,no,,,,,,,,,,,
        Shaft,30,Mills,15,8,,,,,,,,,,,,,
        Roller,10,Bench,15,10,,,,,,,,,,,,,
        Roller,20,Saw,5,1,,,,none,,,,,,,,,
        Roller,30,Bench,5,2,,,,10; 20,,,,,,,,,
    """,
    "jobs": """
        job,product,quantity,family,release,due,weight,size,must_end_by,lots,max_lot
        A-101,Bracket,40,Aluminium,,2031-03-03,1,2,,,
        A-102,Shaft,20,Steel,,,1,1,,,
        A-103,Roller,20,Steel,,2031-03-04,3,,2031-03-14,,
        A-104,Bracket,60,Aluminium,2031-03-04,2031-03-05,2,3,,,
    """,
    "machines": """
        machine,group,count,state,batch_capacity,efficiency,blocking,power,idle_power,cost_rate,site,setup,teardown
        Saw,,,Aluminium,,,,,,,,,
        Mill 1,Mills,,Steel,,,,,,,,,
        Mill 2,Mills,,,,0.8,,,,,,,
        Oven,,,,5,,,,,,,,
        Bench,,2,,,,,,,,,,
    """,
    "secondary_resources": """
        resource,group,capacity
        Setter 1,Setters,
        Setter 2,Setters,
        Fitters,,2
        Vice,,
    """,
    "needs": """
        job,product,operation,machine,resource,amount,for,handover
        ,,,Mills,Setters,,setup,no
        ,Bracket,20,,Vice,,,
        ,Roller,30,,Fitters,2,,
    """,
    "setups": """
        from,to,time,cost,machine,allowed
        Aluminium,Steel,15,20,Mills,
        Steel,Aluminium,30,35,Mills,
        Aluminium,Steel,10,5,Saw,
        Steel,Aluminium,10,5,Saw,
    """,
    "shifts": """
        machine,days,from,to,capacity
        ,Mon-Fri,06:00,14:00,
        Mills,Mon-Fri,06:00,22:00,
        Setter 1,Mon-Fri,06:00,14:00,
        Setter 2,Mon-Thu,10:00,18:00,
    """,
    "breaks": """
        machine,days,from,to
        Bench,Mon-Fri,10:00,10:15
    """,
    "overtime": """
        machine,start,end
        Saw,2031-03-04 14:00,2031-03-04 16:00
    """,
    "downtime": """
        machine,start,end,amount
        Mill 2,2031-03-04 06:00,2031-03-04 10:00,
        ,2031-03-07,,
        Fitters,2031-03-05,,1
    """,
    "precedences": """
        before,after,before_operation,after_operation,lag,max_wait
        A-102,A-103,,,30,
    """,
    "fixed": """
        job,operation,machine,start,end,resources
        A-101,10,Saw,2031-03-03 06:00,,
    """,
    "progress": """
        job,operation,status,quantity_done,machine,start,end
        A-102,10,not started,,,,
    """,
    "pins": """
        job,operation,machine,start
        A-104,20,Mill 1,
    """,
    "travel": """
        from,to,time
    """,
    "vehicles": """
        vehicle
    """,
    "tariff": """
        days,from,to,price
    """,
    "settings": """
        name,value
        start,2031-03-03 06:00
        unit,minutes
    """,
}
_HELP: Rows = [
    ("sheet", "what it holds"),
    (
        "operations",
        "Each product's steps. A step takes setup + quantity × time_per_piece, "
        "or give a column `duration`.",
    ),
    (
        "",
        "`after` names the steps that it waits for, if not just the one before. "
        "With a `transfer_batch`, the next step overlaps it.",
    ),
    (
        "",
        "`max_wait` is the longest that the job may wait for its next step. "
        "With `blocking`, it waits on its machine.",
    ),
    (
        "",
        "Rows that differ in `mode` are a choice, each with its own `power` and `cost`.",
    ),
    ("", "A job takes one `route`; a row with none is in all. `teardown` keeps the machine busy."),
    (
        "jobs",
        "The orders. A due date with no time is that day's end. A higher weight matters more.",
    ),
    ("", "A job may end after its `due`, but never after its `must_end_by`."),
    ("", "It is made in so many `lots`, or in as few as have at most `max_lot` pieces."),
    (
        "machines",
        "A group's name stands for each of its machines. "
        "`state` is the family that it is set up for.",
    ),
    (
        "",
        "With a `batch_capacity`, it takes several jobs of one family at once, up to that `size`.",
    ),
    (
        "",
        "`power` is drawn at work, and `idle_power` in other open time. A job keeps to one `site`.",
    ),
    ("", "A `count` may be `unlimited`. `setup` and `teardown` are for steps that state none."),
    ("secondary_resources", "Operators, crews and tools. A group is a skill or a kind of tool."),
    ("needs", "What the work in each row holds besides its machine. `for` is a time, or `setup`."),
    ("", "With `changeover`, it is a setter. With `handover`, the next shift takes the work over."),
    ("setups", "Changeovers between families. A pair that is not listed takes no time."),
    ("", "Where `allowed` is no, the second may never directly follow the first."),
    ("travel", "The time between two machines or groups. Jobs begin at `store`."),
    ("vehicles", "If there are any, each move of work needs one of them."),
    ("shifts", "Weekly hours. Rows with no machine hold for all machines that have none."),
    ("breaks", "Closed at these hours on each of these days."),
    ("overtime", "Open once, besides the shifts."),
    ("downtime", "Maintenance or leave; with no machine, a holiday. With no end, the whole day."),
    ("precedences", "The job `after` waits for the job `before`."),
    ("fixed", "Work that is taken as it is, before all other on its machine."),
    ("progress", "What has happened: done, cancelled, running or not started."),
    ("pins", "An operation's machine or start, which every plan must keep."),
    (
        "tariff",
        "The price of energy in these hours. A row with only a price is for all other time.",
    ),
    ("settings", "When the plan starts, and what the numbers mean."),
    ("_help", "Only `operations` is needed. A sheet whose name begins with _ is not read."),
]


def template_tables() -> Tables:
    tables = {
        name: _typed(map(str.strip, text.strip().splitlines())) for name, text in _TEMPLATE.items()
    }
    return tables | {"_help": _HELP}


def example_tables(name: str) -> Tables:
    folders = {own: path for own, path in examples().items() if path.is_dir()}
    if name not in folders:
        raise InputError(
            f"unknown example {name!r}{suggestion(name, folders)}; choose from {', '.join(folders)}"
        )
    paths = {kind: folders[name] / f"{kind}.csv" for kind in LAYOUTS}
    return {
        kind: _typed(path.read_text("utf-8").splitlines())
        for kind, path in paths.items()
        if path.exists()
    }


def _typed(lines: Iterable[str]) -> Rows:
    def typed(text: str) -> object:
        return (
            Decimal(text)
            if re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", text)
            else parse_date(text, None) or text or None
        )

    return [[typed(cell) for cell in row] for row in csv.reader(lines)]
