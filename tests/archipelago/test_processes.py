"""Runs that start their own Ray, and what signals do to them."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest

import islands
from scripts.endurance import living
from solver.pareto.points import cover_matrix
from tests.support import command, launch, wait_until

LONG_RUN = ("solve", "demo", "--islands", "nsga3,nsga2", "--time", "1h", "--out", "run")


def saved_front_size():
    with suppress(OSError):
        return json.loads(Path("run/run.json").read_text())["front_size"]


def signal_every_process(pid, number):
    """As systemd and Slurm do."""
    for process in [*psutil.Process(pid).children(recursive=True), psutil.Process(pid)]:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def child_named(driver, name):
    with suppress(psutil.NoSuchProcess):
        return next((child for child in driver.children() if child.name() == name), None)


@pytest.fixture(autouse=True)
def _hang_ups_reach_children():
    """Under `nohup`, they would inherit that the signal is ignored. A handler is not inherited."""
    previous = signal.signal(signal.SIGHUP, lambda *_: None)
    yield
    signal.signal(signal.SIGHUP, previous)


@pytest.fixture
def start():
    drivers = []

    def started(*arguments):
        drivers.append(launch(*arguments, start_new_session=True))
        return drivers[-1]

    yield started
    for driver in drivers:
        if driver.poll() is None:
            driver.kill()


@pytest.mark.parametrize(
    ("number", "send"),
    [
        (signal.SIGINT, os.killpg),
        (signal.SIGTERM, os.kill),
        pytest.param(signal.SIGTERM, os.killpg, marks=pytest.mark.slow),
        pytest.param(signal.SIGHUP, signal_every_process, marks=pytest.mark.slow),
        (signal.SIGTERM, signal_every_process),
    ],
)
def test_a_signal_saves_and_leaves_nothing_running(start, number, send):
    driver = start(*LONG_RUN)
    next(line for line in driver.stderr if "left |" in line)
    family = driver.children(recursive=True)
    home = Path(child_named(driver, "raylet").environ()["HOME"])
    assert {child.nice() for child in family} == {driver.nice()}
    send(driver.pid, number)
    output, errors = driver.communicate(timeout=30)
    assert driver.returncode == 128 + number and "Traceback" not in errors
    assert "makespan" in output and islands.load_run("run").status == "stopped"
    assert command("check", "demo", "run").exit_code == 0 and not home.exists()
    wait_until(lambda: not living(family), 15)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_ray_starts_leaves_a_run_to_resume(start, number):
    driver = start(*LONG_RUN)
    wait_until(lambda: len(driver.children()) > 1)
    os.killpg(driver.pid, number)
    assert "Traceback" not in driver.communicate(timeout=30)[1]
    assert driver.returncode == 128 + number and islands.load_run("run").status == "stopped"


def test_a_closed_terminal_stops_and_saves_the_run():
    ours, theirs = os.openpty()
    words = [sys.executable, "-m", "islands", *LONG_RUN]
    driver = psutil.Popen(words, preexec_fn=partial(os.login_tty, theirs), pass_fds=[theirs])
    os.close(theirs)
    try:
        while b"left" not in os.read(ours, 10_000):
            pass
        family = driver.children(recursive=True)
        os.close(ours)
        assert driver.wait(30) == 128 + signal.SIGHUP
    finally:
        with suppress(psutil.NoSuchProcess):
            driver.kill()
    assert islands.load_run("run").status == "stopped" and saved_front_size()
    wait_until(lambda: not living(family), 15)


@pytest.mark.slow
def test_under_nohup_a_run_goes_on_though_nobody_reads():
    words = ("solve", "demo", "--islands", "nsga2", "--workers", 1, "--time", 3, "--out", "run")
    driver = launch(*words, preexec_fn=partial(signal.signal, signal.SIGHUP, signal.SIG_IGN))
    next(line for line in driver.stderr if "left |" in line)
    signal_every_process(driver.pid, signal.SIGHUP)
    driver.stdout.close(), driver.stderr.close()
    assert driver.wait(60) == 0 and islands.load_run("run").status == "finished"


@pytest.mark.slow
def test_a_starting_ray_outlives_sigterm(start):
    """Were it to die, the driver would wait for it in native code, deaf to its own signal."""
    driver = start("solve", "demo", "--islands", "nsga2", "--evals", 500, "--out", "run")
    for name in ("gcs_server", "raylet"):
        wait_until(partial(child_named, driver, name)).terminate()
    driver.communicate(timeout=120)
    assert driver.returncode == 0 and islands.load_run("run").status == "finished"


@pytest.mark.slow
def test_kill_9_leaves_no_process_and_a_run_that_finishes(start):
    driver = start(
        "solve",
        "demo",
        "--islands",
        "nsga3",
        "--time",
        "3s",
        "--workers",
        1,
        "--checkpoint-every",
        "0.5s",
        "--out",
        "run",
    )
    wait_until(saved_front_size)
    family = driver.children(recursive=True)
    driver.kill()
    driver.wait()
    wait_until(lambda: not living(family), 15)
    killed, resumed = islands.load_run("run"), start("resume", "run", "--quiet")
    assert resumed.communicate()[1] == "" and resumed.returncode == 0
    run = islands.load_run("run")
    assert (killed.status, run.status) == ("running", "finished") and run.search_seconds >= 3
    assert cover_matrix(run.points, killed.points).any(axis=0).all()


@pytest.mark.slow
def test_two_calls_leave_the_callers_process_as_it_was():
    script = """
import os, signal, sys
import islands, ray
state = lambda: (dict(os.environ), signal.getsignal(signal.SIGTERM), sys.excepthook)
before = state()
runs = [islands.solve("demo", islands="nsga2", evals=500) for _ in range(2)]
assert state() == before and not ray.is_initialized() and os.listdir() == ["solver.py"]
assert runs[0].info["seed"] != runs[1].info["seed"]
"""
    Path("solver.py").write_text("raise SystemExit('a file of the user hides the package')")
    assert subprocess.run([sys.executable, "-Pc", script], capture_output=True).stderr == b""


def test_a_local_run_talks_to_loopback_alone(shared):
    offline = [shared / "tools/offline", "--trace"]
    if subprocess.run([*offline, "true"], capture_output=True).returncode:
        pytest.skip("needs strace and the right to make network namespaces")
    solve = [
        sys.executable,
        "-m",
        "islands",
        "solve",
        "demo",
        "--islands",
        "nsga2",
        "--evals",
        "500",
    ]
    assert subprocess.run([*offline, *solve], capture_output=True).returncode == 0


def test_an_unreachable_address_is_reported():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        result = command(
            "solve", "demo", "--address", f"127.0.0.1:{unheard.getsockname()[1]}", "--out", "run"
        )
    assert result.exit_code == 2 and "cannot reach a Ray cluster" in result.stderr
    assert not list(Path().glob("run/[!.]*"))
