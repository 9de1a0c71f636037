"""What it would mean to give a column a role, in the words of a refusal's hints."""

from collections.abc import Callable, Mapping

from solver.errors import quoted
from solver.formats.tables.cells import is_number
from solver.formats.tables.vocabulary import DECLARED, is_output_rate, is_per_piece

_MOST_HINTS = 3
MEANINGS = {
    "ignore": "it changes nothing",
    "duration": "it is the time for the whole order",
    "time_per_piece": "it is the time for one piece, to be multiplied by the quantity",
    "setup": "the machine is busy for so long, besides the work itself",
    **{header: own.meaning for header, own in DECLARED.items() if own.meaning},
    "quantity": "it is the number of pieces",
    "sublots": "it is the number of sublots in a flow shop",
    "lots": "the order is made in so many lots",
    "route": "a job takes only one of these ways to make it",
    "teardown": "the machine stays busy for so long after the work",
    "transfer_batch": "pieces move on in lots of so many",
    "cost": "it is what the changeover costs",
    "count": "it counts like machines",
    "batch_capacity": "so much fits into the machine at once",
    "efficiency": "durations are to be divided by it",
    "capacity": "it counts like units",
    "from": "it is the time of day at which a shift begins",
    "to": "it is the time of day at which a shift ends",
    "days": "it has the weekdays of a shift",
}
# The same for taking a sheet as a table
TABLE_MEANINGS = {
    "ignore": "it changes nothing",
    "jobs": "it lists orders to plan, or values for them",
    "setups": "a machine takes so long to change from one family to another",
    "travel": "work takes so long from one machine to another",
    "precedences": "the one job waits for the other",
    "shifts": "machines are open only in these hours",
    "breaks": "machines are closed in these hours",
    "downtime": "machines are closed at all of these times",
    "overtime": "machines are open then, besides their shifts",
    "tariff": "it has the price of energy",
    "progress": "it says what has happened",
    "fixed": "this work stays as it is, before all other on its machine",
    "pins": "these steps must keep their machines and starts",
}


def missing_role_hints(
    role: str, spare: Mapping[int, tuple[str, str]], option: Callable[[int, str], str]
) -> str:
    """Say which columns could have a `role` that a table lacks.

    Args:
        role: The missing role.
        spare: The header and the first cell of each unused column, by its index.
        option: A function that words the option for a column and a role.
    """
    if role not in ("duration", "time"):
        options = " or ".join([option(index, role) for index in spare][:_MOST_HINTS])
        advice = f'If one of them is the {role}, say so with --column "ITS HEADER={role}"'
        return advice + f", as in {options}" * bool(options)
    hints = []
    for index, (header, cell) in spare.items():
        if is_output_rate(header):
            hints.append(f"{quoted(header)} has pieces for a time: turn it into a `time_per_piece`")
        elif is_number(cell) and role == "time":
            hints.append(f"If {quoted(header)} is the time, give {option(index, role)}")
        elif is_number(cell):
            roles = ["duration"] * (not is_per_piece(header)) + ["time_per_piece"]
            told = {own: MEANINGS[own].replace("it", quoted(header), 1) for own in roles}
            hints.append(". ".join(f"If {told[own]}, give {option(index, own)}" for own in roles))
    return ". ".join(hints[:_MOST_HINTS]) or "No other column has numbers"
