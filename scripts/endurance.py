"""Measure what a long run needs: surviving kills, and flat memory and disk."""

import json
import random
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import click
import psutil

import islands
from islands.runs.folder import RunFolder
from solver.pareto.points import cover_matrix

COMMAND = (sys.executable, "-m", "islands")


@click.group(help=__doc__)
def main() -> None:
    pass


def living(processes: list[psutil.Process]) -> list[psutil.Process]:
    alive = []
    for process in processes:
        with suppress(psutil.Error):
            alive += [process] * (process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return alive


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("instance")
@click.argument("run", type=click.Path(path_type=Path))
@click.argument("options", nargs=-1)
@click.option("--kills", default=100, show_default=True)
@click.option("--interval", default=2.0, show_default=True, help="Seconds between checkpoints.")
def kills(instance: str, run: Path, options: tuple[str, ...], kills: int, interval: float) -> None:
    """Kill the driver at a random moment after it has saved some search, resume, and so on."""
    arguments = ["solve", instance, "--time", "1h", "--out", str(run), *options]
    arguments += ["--checkpoint-every", str(interval)]
    moments, earlier, ages, orphans = random.Random(1), None, [], 0
    for _ in range(kills):
        driver = psutil.Popen([*COMMAND, *arguments, "--quiet"])
        while RunFolder(run).info().get("evaluations", 0) <= (
            earlier.evaluations if earlier else 0
        ):
            assert driver.poll() is None, "the run ended by itself"
            time.sleep(0.1)
        time.sleep(moments.uniform(0, 1.2 * interval))
        children = driver.children(recursive=True)
        driver.kill()
        killed = time.time()
        driver.wait()
        while living(children) and time.time() < killed + 15:
            time.sleep(0.1)
        orphans += len(living(children))
        result = islands.load_run(run)
        assert not any(verdict.violations for verdict in islands.check(instance, run))
        assert not earlier or cover_matrix(result.points, earlier.points).any(axis=0).all()
        assert not any(island["restarts"] or island["error"] for island in result.info["islands"])
        ages.append(killed - max(p.stat().st_mtime for p in run.glob("checkpoints/*.parquet")))
        arguments, earlier = ["resume", str(run)], result
    click.echo(f"{kills} kills: every front valid and never worse; {orphans} processes left behind")
    click.echo(f"the last checkpoint was at most {max(ages):.2f} s old")


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("run", type=click.Path(path_type=Path))
@click.argument("arguments", nargs=-1)
@click.option("--every", default=60.0, show_default=True, help="Seconds between samples.")
def watch(run: Path, arguments: tuple[str, ...], every: float) -> None:
    """Run `islands solve ARGUMENTS`, and sample its memory and its folder's size."""
    started = time.monotonic()
    driver = psutil.Popen(
        [*COMMAND, "solve", *arguments, "--out", str(run), "--quiet"], stdout=subprocess.DEVNULL
    )
    while psutil.wait_procs([driver], timeout=every)[1]:
        with suppress(psutil.Error, OSError):
            family = living([driver, *driver.children(recursive=True)])
            memory = sum(process.memory_full_info().pss for process in family)
            actors = [p.memory_info().rss for p in family if "IslandActor" in " ".join(p.cmdline())]
            disk = sum(path.stat().st_size for path in run.rglob("*"))
            click.echo(
                f"{time.monotonic() - started:6.0f} s: all processes {memory / 1e6:.0f} MB, "
                f"largest island {max(actors, default=0) / 1e6:.0f} MB, folder {disk / 1e6:.2f} MB"
            )
    info = json.loads((run / "run.json").read_text())
    click.echo(
        f"searched {info['search_seconds']} s, of which saving took {info['saving_seconds']} s"
    )


if __name__ == "__main__":
    main()
