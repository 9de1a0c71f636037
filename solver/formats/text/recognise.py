"""Which of the text formats a file is in. Where two fit, the user is asked."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from solver.errors import InputError, listing
from solver.formats.reading import Reading
from solver.formats.text import batching, flow_setups, just_in_time, matrices, pairs, workers
from solver.formats.text.assembly import looks_like_assembly, read_assembly
from solver.formats.text.collections import picked_instance
from solver.formats.text.fjs import read_fjs
from solver.formats.text.tokens import NumberLine, Tokens, number_lines
from solver.model.building.builder import ShopBuilder

# By its name for --format: what it is called, whether a file has its shape, and its reader
_FORMATS: dict[str, tuple[str, Callable[[Tokens], bool], Callable[[Tokens], ShopBuilder]]] = {
    "fjs": ("FJS text", lambda tokens: len(tokens.header) <= 3, read_fjs),
    "workers": ("FJS text with workers", workers.looks_like_workers, workers.read_workers),
    "pairs": ("pair text", pairs.looks_like_pairs, partial(pairs.read_pairs, any_length=False)),
    "taillard": (
        "Taillard's job shop: a matrix of times, then one of machines",
        matrices.looks_like_taillard,
        matrices.read_taillard,
    ),
    "machine-rows": (
        "a flow shop with a row of times for each machine",
        matrices.has_machine_rows,
        matrices.read_machine_rows,
    ),
    "job-rows": (
        "a flow shop with a row of times for each job",
        matrices.has_job_rows,
        matrices.read_job_rows,
    ),
    "flow-setups": (
        "a flow shop with a matrix of setups for each machine",
        flow_setups.looks_like_flow_setups,
        flow_setups.read_flow_setups,
    ),
    "just-in-time": (
        "a job shop with a due date and two weights for each step",
        just_in_time.looks_like_just_in_time,
        just_in_time.read_just_in_time,
    ),
}


def read_text(text: str, path: Path, reading: Reading) -> ShopBuilder:
    objective = batching.objective_in(text)
    if reading.format == "batching" or (objective and not reading.format):
        return batching.read_batching(Tokens(number_lines(text), path), objective, reading)
    name, lines = picked_instance(flow_setups.with_joined_header(text), path, reading)
    builder = _read_lines(lines, path, reading)
    builder._name = name or builder._name
    return builder


def _read_lines(lines: list[NumberLine], path: Path, reading: Reading) -> ShopBuilder:
    format = reading.format
    if format == "assembly" or (not format and lines and looks_like_assembly(lines)):
        return read_assembly(lines, path)
    if _is_bare_matrix(lines, format):
        if format not in ("job-rows", "machine-rows"):
            raise InputError(
                f"{path}, line {lines[0].number}: "
                "this seems to be a matrix of times with no header `jobs machines`. "
                "Give --format job-rows or --format machine-rows, for what each row is"
            )
        sizes = [str(len(lines)), str(len(lines[0].words))]
        lines = [
            NumberLine(lines[0].number, sizes if format == "job-rows" else sizes[::-1]),
            *lines,
        ]
    tokens = Tokens(lines, path)
    if format:
        return pairs.read_pairs(tokens) if format == "pairs" else _FORMATS[format][2](tokens)
    outcomes = {
        name: _attempt(read, tokens) for name, (_, fits, read) in _FORMATS.items() if fits(tokens)
    }
    if not isinstance(outcomes.get("fjs"), ShopBuilder) and pairs.looks_like_any_pairs(tokens):
        outcomes["pairs"] = _attempt(pairs.read_pairs, tokens)
    read = {name: own for name, own in outcomes.items() if isinstance(own, ShopBuilder)}
    if "fjs" in read:  # every count in it had to be right, and any numbers make a matrix
        read = {name: own for name, own in read.items() if name in ("fjs", "pairs")}
    if len(read) > 1:
        options = " or ".join(f"--format {name}" for name in read)
        raise InputError(
            f"{path} fits both {listing(_FORMATS[name][0] for name in read)}: give {options}"
        )
    if not read:
        raise _refusal(tokens, {name: str(error) for name, error in outcomes.items()})
    ((name, builder),) = read.items()
    if name.endswith("rows") and len(tokens.header) == 2:
        reading.found.decided["format"] = name
        reading.guess(f"{path.name} is read as {_FORMATS[name][0]}")
    return builder


def _is_bare_matrix(lines: list[NumberLine], format: str | None) -> bool:
    widths = {len(line.words) for line in lines}
    if len(widths) != 1 or len(lines) < 2 or format not in (None, "job-rows", "machine-rows"):
        return False
    return (
        widths.pop() > 2
        and str(len(lines) - 1) not in lines[0].words[:2]
        and str((len(lines) - 1) / 2) != f"{lines[0].words[0]}.0"
    )


def _attempt(read: Callable[[Tokens], ShopBuilder], tokens: Tokens) -> ShopBuilder | InputError:
    try:
        return read(tokens)
    except InputError as error:
        return error


def _refusal(tokens: Tokens, errors: dict[str, str]) -> InputError:
    """A shape alone is weak evidence, so say how each reading that has it fails."""
    if not errors:
        tokens.rewind()
        return tokens.error(
            "the header must be `jobs machines [mean flexibility]`, or one of Taillard's"
        )
    (name, first), *others = sorted(errors.items(), key=lambda item: item[0] != "taillard")
    told = [f"{first} (read as {_FORMATS[name][0]})"]
    told += [
        f"Read as {_FORMATS[name][0]}, {error.removeprefix(f'{tokens.path}, ')}"
        for name, error in others
    ]
    if (
        "pairs" not in errors
        and len(tokens.header) == 2
        and isinstance(_attempt(pairs.read_pairs, tokens), ShopBuilder)
    ):
        told.append("If this is pair text with routes of any length, say so with --format pairs")
    return InputError(". ".join(told))
