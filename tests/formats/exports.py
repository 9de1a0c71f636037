"""One known shop, written as planning systems export it, among columns and sheets that mislead."""

import csv
import re
import shlex
from pathlib import Path
from random import Random
from typing import NamedTuple

import xlsxwriter

from islands import InputError, read_shop

SHAPES = (
    *("sequence", "sequence and codes", "sequence and names", "codes", "names", "rows", "wide"),
    *("stages", "products", "orders of products", "choice", "one machine", "order lines"),
)
MACHINES = (
    ["Saw", "Mill", "Lathe", "Drill", "Grinder", "Bench"],
    ["M1", "M2", "M3", "M4", "M5", "M6"],
    ["K-10", "K-20", "K-30", "K-40", "K-50", "K-60"],
    ["锯床", "铣床", "车床", "钻床", "磨床", "钳台"],
)
LIKE_MACHINES = (["Kiln 1", "Kiln 2", "Kiln 3", "Kiln 4"], ["Press A", "Press B", "Press C"])
WORK = ["Cut", "Face", "Turn", "Bore", "Polish", "Fit"]
HEADERS = {
    "job": ["job", "Order", "Work Order", "Auftrag", "工单"],
    "order": ["Prod. Order", "ProdOrd", "PO", "Fert.-Auftr."],
    "product": ["product", "Material", "Item No", "Artikel"],
    "sequence": ["operation", "Op No", "Seq", "Sequence ID", "Pos", "Folge", "工序顺序", "Nr"],
    "code": ["Operation ID", "Op Code", "Operation Code", "工序编号", "Operation"],
    "line": ["Line Item", "Part", "Sub-order", "行号"],
    "name": ["Operation", "Process", "Arbeitsgang", "Task"],
    "machine": ["machine", "Work Center", "Resource", "Maschine", "设备"],
    "duration": ["duration", "Processing time", "Dauer", "加工时间"],
    "due": ["due", "Due Date", "Liefertermin"],
}
# Headers, and what stands under them. Each is of the job, and so the same in all its rows.
PROPERTIES = (
    (["Length", "Width (mm)", "Breite", "L", "Dim A"], lambda r: r.randrange(400, 2000, 5)),
    (["Price", "Unit price", "EUR", "Netto"], lambda r: f"{r.uniform(1, 900):.2f}"),
    (["Weight (kg)", "Gewicht"], lambda r: r.randrange(2, 40)),
    (["Customer", "Kunde"], lambda r: r.choice(["Acme", "Borg", "Crane"])),
    (["Drawing"], lambda r: f"D-{r.randrange(1000, 9999)}"),
)


class Export(NamedTuple):
    shape: str
    routes: dict  # by job, each step's durations by machine
    due: dict
    sheets: dict  # by name, a header and its rows


def random_export(seed):
    random = Random(seed)
    shape = SHAPES[seed % len(SHAPES)]
    work = _work(random, shape)
    header = {role: random.choice(names) for role, names in HEADERS.items()}
    for role in ("name", "code"):
        while header[role].casefold() == header["sequence"]:
            header[role] = random.choice(HEADERS[role])
    product_of = {job: job for job in work}
    if "products" in shape:
        work = dict(zip([f"P-{job}" for job in work], work.values(), strict=True))
        product_of = {f"{5001 + n}": product for n, product in enumerate([*work, *work][:-1])}
    routes = {job: [times for _, times in work[own]] for job, own in product_of.items()}
    due = {job: random.randrange(20, 90) for job in routes} if random.random() < 0.5 else {}
    sheets = _sheets(random, shape, work, product_of, due, header)
    machines = sorted({name for route in routes.values() for times in route for name in times})
    if shape == "one machine":
        routes = {job: [{"machine": route[0][machines[0]]}] for job, route in routes.items()}
    for name, rows in _lookups(random, machines, list(work)).items():
        if random.random() < 0.3:
            sheets[name] = rows
    return Export(shape, routes, due, sheets)


def _work(random, shape):
    """Each job's steps, as the kind of work and its durations."""
    machines = random.choice(LIKE_MACHINES if shape == "choice" else MACHINES)
    kinds = range(random.randint(3, len(machines)))
    is_flexible = shape not in ("rows", "stages") and random.random() < 0.4
    is_a_line, work = shape == "stages" or random.random() < 0.3, {}
    for job in range(random.randint(3, 9)):
        route = random.sample(kinds, random.randint(2, len(kinds)))
        steps = [
            (kind, {machines[k % len(kinds)]: random.randint(2, 30) for k in range(kind, kind + n)})
            for kind in (sorted(route) if is_a_line else route)
            for n in [1 + (is_flexible and random.random() < 0.4)]
        ]
        if shape == "choice":
            steps = [(0, {machines[kind]: random.randint(20, 50) for kind in route})]
        elif shape == "one machine":
            steps = [(0, {machines[0]: random.randint(2, 30)})]
        name = f"WO-{101 + job // 2}/{1 + job % 2}" if shape == "order lines" else f"WO-{101 + job}"
        work[name] = steps
    return work


def _sheets(random, shape, work, product_of, due, header):
    stride = random.choice([1, 10])
    numbers = random.sample(range(1, 60), len(WORK))
    codes = random.choice([[f"PC-{n:02}" for n in numbers], [4003 + 7 * n for n in numbers]])
    owners = product_of if shape == "orders of products" else {own: own for own in work}
    records = [
        {"job": job, "order": job, "product": own, "due": due.get(job), "machine": machine}
        | dict(zip(("job", "line"), job.split("/"), strict=False))
        | {"sequence": stride * place, "code": codes[kind], "name": WORK[kind], "duration": time}
        for job, own in owners.items()
        for place, (kind, times) in enumerate(work[own], 1)
        for machine, time in times.items()
    ]
    roles = {
        "sequence and codes": "job sequence code",
        "sequence and names": "job sequence name",
        "codes": "job code",
        "names": "job name",
        "products": "product sequence",
        "order lines": "job line sequence",
        "orders of products": "order product sequence",
        **dict.fromkeys(("sequence", "wide"), "job sequence"),
    }.get(shape, "job").split()
    roles += ["due"] * bool(due and shape != "products")
    machines = [
        name for names in MACHINES for name in names if any(name == r["machine"] for r in records)
    ]
    if shape in ("wide", "stages"):
        merged = {}
        for record in records:
            key = record["job"], record["sequence"] if shape == "wide" else 0
            merged.setdefault(key, record)[record["machine"]] = record["duration"]
        records = list(merged.values())
    else:
        roles += ["duration"] + ["machine"] * (shape != "one machine")
    columns = [(header[role], [record[role] for record in records]) for role in roles]
    for names, draw in random.sample(PROPERTIES, random.randint(0, 3)):
        values = {job: draw(random) for job in owners}
        columns.append((random.choice(names), [values[record["order"]] for record in records]))
    if shape in ("wide", "stages"):
        stages = [(name, [record.get(name, "") for record in records]) for name in machines]
        place = random.randint(len(roles), len(columns))
        columns[place:place] = stages
    elif random.random() < 0.5:
        random.shuffle(columns)
    rows = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    if ("sequence" in roles or shape in ("stages", "choice")) and random.random() < 0.5:
        random.shuffle(rows)
    name = random.choice(["operations", "route_data", "Sheet1"])
    sheets = {name: [[title for title, _ in columns], *rows]}
    if shape == "products":
        titles = [header[random.choice(["job", "order"])], header["product"], header["due"]]
        orders = [[job, product, due.get(job)] for job, product in product_of.items()]
        rows = [row[: 2 + bool(due)] for row in (titles, *orders)]
        sheets[random.choice(["orders", "po_list"])] = rows
    return sheets


def _lookups(random, machines, owners):
    def numbers(names, count):
        return [[name, *(random.randint(1, 90) for _ in range(count))] for name in names]

    return {
        "roll_swap": [["machineno", "wide_to_narrow", "narrow_to_wide"], *numbers(machines, 2)],
        "rates": [["Cost centre", "Labour", "Overhead"], *numbers(machines, 2)],
        "boxes": [["Box", "Inner", "Outer", "Lid"], *numbers(["S", "M", "L", "XL"], 3)],
        "prices": [["Ref", "List price"], *numbers(owners, 1)],
        "readme": [["Exported for the weekly plan"]],
    }


def write_export(export, path):
    """As a workbook, a folder or a file, by the number of its jobs."""
    if len(export.routes) % 2:
        with xlsxwriter.Workbook(path := Path(f"{path}.xlsx")) as book:
            for name, rows in export.sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        return path
    Path(path).mkdir()
    for name, rows in export.sheets.items():
        with (last := Path(path, f"{name}.csv")).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    return last if len(export.sheets) == 1 else Path(path)


def is_the_shop(shop, export):
    routes = {
        name: [
            {
                shop.machine_names[shop.option_machine[k]]: shop.option_duration[k]
                for k in shop.options(o)
            }
            for o in shop.route(job)
        ]
        for job, name in enumerate(shop.job_names)
    }
    due = {name: date for name, date in zip(shop.job_names, shop.due, strict=True) if date > 0}
    is_plain = shop.plant is None and not shop.has_setups and set(shop.weight) == {1}
    return (routes, due) == (export.routes, export.due) and is_plain


def remedies(message):
    """Each group of options that a refusal offers, as keywords of `read_shop`."""
    option = r'--(?:column|sheet) "[^"]*"|--(?:choose|format) [\w=-]+'
    for group in re.findall(rf"(?:(?:{option}) ?)+", message):
        words, found = shlex.split(group), {}
        for flag, value in zip(words[::2], words[1::2], strict=True):
            name = {"--column": "columns", "--sheet": "sheets", "--choose": "choices"}.get(flag)
            found = joined(
                found, {name: dict([value.rsplit("=", 1)])} if name else {"format": value}
            )
        if "ITS " not in group:
            yield found


def joined(options, more):
    return options | {
        name: options.get(name, {}) | value if isinstance(value, dict) else value
        for name, value in more.items()
    }


def working_remedy(path, is_right, options=None, depth=8):
    """The options that lead to the right shop by following refusals, or None."""
    options = options or {}
    try:
        return options if is_right(read_shop(path, **options)) else None
    except InputError as error:
        first_question = next(line for line in str(error).split("\n") if not line.endswith(":"))
        tries = (joined(options, own) for own in remedies(first_question) if depth)
        found = (working_remedy(path, is_right, own, depth - 1) for own in tries if own != options)
        return next((own for own in found if own is not None), None)
