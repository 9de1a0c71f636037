"""Seconds to read each INSTANCE, over those of the checkout at OTHER. Each is the best of a few."""

import os
import subprocess
import sys
from pathlib import Path

import click

_TIMER = """
import sys, time
from islands import read_shop
began = time.perf_counter()
read_shop(sys.argv[1])
print(time.perf_counter() - began)
"""


def _seconds(checkout: Path, instance: Path) -> float:
    words = [sys.executable, "-c", _TIMER, str(instance.resolve())]
    variables = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    return float(subprocess.check_output(words, cwd=checkout, env=variables))


@click.command(help=__doc__)
@click.argument("other", type=Path)
@click.argument("instances", nargs=-1, type=Path)
@click.option("--turns", default=3, show_default=True)
def main(other: Path, instances: tuple[Path, ...], turns: int) -> None:
    for instance in instances:
        pairs = [[_seconds(own, instance) for own in (Path(), other)] for _ in range(turns)]
        ours, theirs = map(min, zip(*pairs, strict=True))
        click.echo(f"{instance}: {ours:.2f} s, {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
