import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

import islands
from islands.runs import storage
from islands.runs.folder import RunFolder
from tests.support import command, launch


def contents(folder):
    return {p.name: p.read_bytes() for p in folder.iterdir() if p.is_file() and p.name[0] != "."}


def test_an_existing_run_is_never_overwritten(old_run):
    before = contents(old_run)
    result = command("solve", "demo", "--out", old_run)
    assert result.exit_code == 2 and "never overwritten" in result.stderr
    assert contents(old_run) == before


def test_two_processes_cannot_write_one_run(old_run):
    with RunFolder(old_run).locked():
        second = launch("resume", old_run, "--time", "1s")
        assert "another process" in second.communicate()[1] and second.returncode == 2


NEW_THREADS = """
import pathlib, psutil, sys
from islands.runs import storage
run, before = pathlib.Path(sys.argv[1]), psutil.Process().num_threads()
storage.read_arrays(run / "instance.parquet"), storage.read_table(run / "schedules.parquet")
print(psutil.Process().num_threads() - before)
"""


def test_reading_leaves_no_thread_that_could_hang_the_exit(old_run):
    assert int(subprocess.check_output([sys.executable, "-c", NEW_THREADS, old_run])) == 0


def test_an_unwritable_place_is_reported():
    Path("file").touch()
    result = command("solve", "demo", "--out", "file/run")
    assert result.exit_code == 2 and "cannot write to file/run" in result.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    "draft", [".front.parquet.partial", "checkpoints/.{next:08}.parquet.partial"]
)
def test_a_full_disk_damages_nothing(old_run, draft):
    before, last = contents(old_run), max(old_run.glob("checkpoints/*"))
    (old_run / draft.format(next=int(last.stem) + 1)).symlink_to("/dev/full")
    result = command("resume", old_run)
    assert result.exit_code == 1 and "No space left" in result.stderr
    assert contents(old_run) == before and RunFolder(old_run).latest_state().evaluations


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-99], lambda b: b"", lambda b: b[:900] + bytes(64) + b[964:]]
)
def test_a_damaged_checkpoint_falls_back_with_a_warning(old_run, damage):
    last = max(old_run.glob("checkpoints/*"))
    last.write_bytes(damage(last.read_bytes()))
    result = command("resume", old_run)
    assert result.exit_code == 0 and f"warning: {last} is damaged" in result.stderr
    assert command("check", "batch-plant", old_run).exit_code == 0


def test_a_newer_format_is_refused(old_run, monkeypatch):
    last = max(old_run.glob("checkpoints/*"))
    saved = storage.read_arrays(last)
    with monkeypatch.context() as patch:
        patch.setattr(storage, "FORMAT_VERSION", 98)
        storage.write_arrays(last, *saved)
    assert "format version 98" in command("resume", old_run).stderr
    (old_run / "run.json").write_text(json.dumps({"format_version": 99}))
    result = command("export", old_run)
    assert result.exit_code == 2 and "format version 99" in result.stderr


def test_a_run_opens_from_its_checkpoint_when_a_table_is_lost(old_run):
    whole = islands.load_run(old_run)
    (old_run / "schedules.parquet").unlink()
    assert islands.load_run(old_run).schedules == whole.schedules


def test_a_large_checkpoint_is_written_in_parts():
    arrays = {f"part {number}": np.full(2**20, number) for number in range(8)}
    storage.write_arrays(Path("large"), {}, arrays)
    assert pq.ParquetFile("large").num_row_groups > 2
    assert all((storage.read_arrays(Path("large"))[1][n] == arrays[n]).all() for n in arrays)
