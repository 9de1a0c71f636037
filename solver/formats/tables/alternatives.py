"""The column `route`, by which a job's rows are different ways to make it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import repeat

from solver.errors import quoted
from solver.formats.tables.columns import Table
from solver.formats.tables.shapes.lines import Line, owner_role


def on_each_route(table: Table, lines: Iterator[Line]) -> Iterator[tuple[Line, str]]:
    """Each of a `table`'s `lines` with its route, or else with each route of its job."""
    if not table.has("route"):
        return zip(lines, repeat(""))
    named = [(line, table.cell(line.row, "route")) for line in lines]
    steps: defaultdict[str, defaultdict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for line, route in named:
        steps[line.owner][route].add(line.step)
    if not table.was_told("route"):
        _ask_about_blanks(table, named)
        _ask_about_single_steps(table, steps)
    routes = {owner: [name for name in own if name] or [""] for owner, own in steps.items()}
    return (
        (line, own) for line, route in named for own in ([route] if route else routes[line.owner])
    )


def _ask_about_blanks(table: Table, named: list[tuple[Line, str]]) -> None:
    """Some tables give each name only in its first row, which is not what a blank route means."""
    above: dict[str, str] = {}
    seen: dict[tuple[str, str], str] = {}
    counts = Counter((line.owner, route) for line, route in named if route)
    for line, route in named:
        route_above = above[line.owner] = route or above.get(line.owner, "")
        if route or not route_above:
            continue
        is_again = seen.setdefault((line.owner, line.step), route_above) != route_above
        if is_again or (
            not table.cell(line.row, owner_role(table)) and counts[line.owner, route_above] == 1
        ):
            raise table.error(
                line.row,
                "route",
                f"a row with no route is in all, but this one seems to be of "
                f"{quoted(route_above)}. Fill in its route, or if it is in all, give "
                f"{table.option('route', 'route')}",
            )


def _ask_about_single_steps(table: Table, steps: Mapping[str, Mapping[str, set[str]]]) -> None:
    """A column that only describes each step would have a job made by just one of them."""
    several = {owner: own for owner, own in steps.items() if len(own.keys() - {""}) > 1}
    if several and all(
        "" not in own and len(set().union(*own.values())) == sum(map(len, own.values())) == len(own)
        for own in several.values()
    ):
        index = table.columns["route"]
        table.ask_about(
            index, f"has another value for each step of {quoted(next(iter(several)))}", "route"
        )
