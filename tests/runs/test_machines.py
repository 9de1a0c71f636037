"""Odd paths, file systems without locks, and Windows as far as it can be simulated."""

import errno
import fcntl
import ntpath
import os
import platform
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import islands
from islands.archipelago.session import private_variables
from islands.runs.folder import RunFolder
from solver.jit import cache
from tests.support import ROOT, command

ODD_NAMES = [
    "plan-2031-03-03T06:00",
    "~",
    "s3:a b#c?d%20[e]*,f",
    os.fsdecode(b"caf\xe9"),
    "x" * 247,
]


@pytest.mark.parametrize("name", ODD_NAMES, ids=range(len(ODD_NAMES)))
def test_any_name_serves_for_a_run_and_its_files(old_run, name, monkeypatch):
    monkeypatch.setenv("HOME", "/nonexistent")
    old_run.rename(name)
    files = [f"{name}.{ending}" for ending in ("parquet", "xlsx")]
    for words in (
        ["resume", name],
        *(["export", name, "--out", file] for file in files),
        *(["check", name, file] for file in files),
        ["report", name, "--against", name],
        ["explain", name],
        ["compare", name],
        ["template", f"{name}/{name}.xlsx"],
        ["info", f"{name}/{name}.xlsx", "--write-mapping", f"{name}.toml"],
    ):
        result = command(*words)
        assert result.exit_code == 0, (words[0], result.stderr)


@pytest.mark.slow
@pytest.mark.usefixtures("ray_running")
@pytest.mark.parametrize("name", ODD_NAMES[:4], ids=range(4))
def test_any_name_serves_for_a_shop_and_a_new_run(name):
    shutil.copy(ROOT / "instances/demo.fjs", shop := f"{name}.fjs")
    quick = ("--islands", "nsga2", "--evals", 200, "--workers", 1)
    assert command("solve", shop, *quick, "--out", name).exit_code == 0
    assert command("export", name, "--out", "plan.xlsx").exit_code == 0
    assert command("bench", shop, *quick, "--out", f"{name}-trial").exit_code == 0
    assert command("compare", f"{name}-trial", name).exit_code == 0


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def no_flock(request, monkeypatch):
    def refuse(*arguments):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)


@pytest.mark.usefixtures("no_flock")
def test_without_flock_a_run_is_still_held_by_one_process(old_run):
    with RunFolder(old_run).locked():
        refused = command("resume", old_run)
        marker = (old_run / ".lock.held").read_text()
    assert refused.exit_code == 2 and f"delete {old_run}/.lock.held" in refused.stderr
    assert command("resume", old_run).exit_code == 0
    with subprocess.Popen([sys.executable, "-c", ""]) as dead:
        (old_run / ".lock.held").write_text(marker.replace(str(os.getpid()), str(dead.pid), 1))
    assert command("resume", old_run).exit_code == 0


@pytest.mark.usefixtures("no_flock")
def test_without_flock_kernels_compile_and_an_old_marker_is_passed(monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "kernel_folder", lambda: tmp_path)
    Path("kernel.lock.held").write_text("1\nanother-node\n")
    os.utime("kernel.lock.held", (0, 0))
    assert cache.compile_in_turn("kernel", str.upper, "types") == "TYPES"


def test_ray_finds_its_file_in_a_windows_home(tmp_path, monkeypatch):
    for name, value in private_variables(str(tmp_path)).items():
        monkeypatch.setenv(name, value)
    assert Path(ntpath.expanduser("~/ray_bootstrap_config.yaml")).read_text() == "{}"


@pytest.mark.parametrize("name", ["front.csv", "schedules.parquet"])
def test_a_file_that_is_open_in_excel_costs_no_checkpoint(old_run, monkeypatch, name):
    def replace(source, target, replace=Path.replace):
        if target.name == name:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    before, last = islands.load_run(old_run), max(old_run.glob("checkpoints/*"))
    result = command("resume", old_run)
    assert result.exit_code == 0 and f"{name} is out of date" in result.stderr
    assert max(old_run.glob("checkpoints/*")) > last and not list(old_run.glob(".*partial"))
    after = islands.load_run(old_run)
    assert after.front == before.front and after.info["format_version"] > 1


def test_an_intel_mac_is_told_why_it_cannot_install(monkeypatch):
    check = runpy.run_path(str(ROOT / "hatch_build.py"))["require_supported_platform"]
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    with pytest.raises(SystemExit, match="no wheel for Intel Macs"):
        check()
