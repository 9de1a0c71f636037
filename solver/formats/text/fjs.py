"""FJS text: flexible job shops, with an optional block of setup times."""

from solver.errors import InputError
from solver.formats.text.tokens import Tokens
from solver.model.building.builder import ShopBuilder
from solver.model.limits import LIMITS
from solver.model.shop import Shop
from solver.model.units import Exact, ticks_text


def read_fjs(tokens: Tokens) -> ShopBuilder:
    tokens.rewind()
    if len(tokens.header) > 3:
        raise tokens.error("the header must be `jobs machines [mean flexibility]`")
    routes = []
    operations = 0
    first_misfit = None
    try:
        for job in range(1, tokens.jobs + 1):
            start = tokens.position
            steps = tokens.count(f"job {job}'s number of operations", 1)
            operations += steps
            if operations > LIMITS["operations"]:
                raise tokens.error(f"more operations than the limit of {LIMITS['operations']:,}")
            names = (f"operation {step + 1} of job {job}" for step in range(steps))
            routes.append([read_operation(tokens, name) for name in names])
            if not first_misfit and not tokens.at_line_start:
                first_misfit = _misfit(tokens, job, start)
        block = _read_setup_block(tokens, operations)
    except InputError as error:
        # Jobs may wrap anywhere, so one wrong count only shows later. Blame where it began.
        raise (first_misfit or error) from None
    builder = ShopBuilder(tokens.path.stem, machines=tokens.machine_names())
    for job, route in enumerate(routes, 1):
        builder.add_job(f"J{job}", route)
    builder._use_setup_block(block)
    return builder


def read_operation(tokens: Tokens, name: str) -> dict[str, Exact]:
    choices = tokens.count("the number of machines")
    if not choices:
        raise tokens.error(f"{name} has no machine")
    options: dict[str, Exact] = {}
    for _ in range(choices):
        machine, duration = f"M{tokens.machine()}", tokens.quantity("the duration")
        if options.setdefault(machine, duration) != duration:
            raise tokens.error(f"{name} has two durations on {machine}")
    return options


def _misfit(tokens: Tokens, job: int, start: int) -> InputError:
    if any(start < line < tokens.position for line in tokens.line_starts):
        return tokens.error(f"job {job} has too few or extra numbers for its counts", start)
    return tokens.error(f"extra numbers follow the last operation of job {job}")


def _read_setup_block(tokens: Tokens, operations: int) -> list[Exact]:
    """A matrix for each machine, over all operations or over all jobs."""
    by_operation, by_job = (tokens.machines * count**2 for count in (operations, tokens.jobs))
    if tokens.remaining not in (0, by_operation, by_job):
        raise tokens.error(
            f"{tokens.remaining} extra numbers follow the last of the {tokens.jobs} jobs; "
            f"a setup block would have {by_operation} by operation, or {by_job} by job",
            tokens.position,
        )
    return [tokens.quantity("the setup time") for _ in range(tokens.remaining)]


def fjs_text(shop: Shop) -> str:
    """The shop's routes as FJS text, with machines counted from 1."""
    lines = [f"{shop.jobs} {shop.machines} {len(shop.option_machine) / shop.operations:.2f}"]
    for job in range(shop.jobs):
        words = [str(len(shop.route(job)))]
        for operation in shop.route(job):
            words.append(str(len(shop.options(operation))))
            for option in shop.options(operation):
                duration = ticks_text(shop.option_duration[option], shop.ticks_per_unit)
                words.append(f"{shop.option_machine[option] + 1} {duration}")
        lines.append(" ".join(words))
    return "\n".join(lines) + "\n"
