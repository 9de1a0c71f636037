"""Evaluations a second of `nsga2`, over those of the checkout at OTHER.

Both take short turns, so that the machine's moods hit them alike.
"""

import os
import subprocess
import sys
from pathlib import Path

import click
import numpy as np

# It runs in either checkout, so it uses only what both have.
_TIMER = """
import sys, time, islands
from tests.support import algorithm, evolve
island = evolve(algorithm("nsga2", islands.read_shop(sys.argv[1])), 3000)
state = island.state()
for _ in sys.stdin:
    island.restore(state)
    began = time.perf_counter()
    evolve(island, 1000)
    print(time.perf_counter() - began, flush=True)
"""


def _turn(timer: "subprocess.Popen[str]") -> float:
    assert timer.stdin and timer.stdout
    print(file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def _timer(checkout: Path, instance: str) -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-c", _TIMER, instance],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout.resolve())},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


@click.command(help=__doc__)
@click.argument("other", type=Path)
@click.argument("instances", nargs=-1, required=True)
def main(other: Path, instances: tuple[str, ...]) -> None:
    for instance in instances:
        with _timer(other, instance) as theirs, _timer(Path(), instance) as ours:
            ratio = np.median([_turn(theirs) / _turn(ours) for _ in range(100)])
        click.echo(f"{instance}: {ratio:.2f}")


if __name__ == "__main__":
    main()
