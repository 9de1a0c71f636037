"""A resume keeps every point that a file of the folder still holds."""

import shutil
from pathlib import Path

import pytest

import islands
from islands.results.fronts import state_to_resume
from islands.runs.folder import RunFolder
from islands.runs.saver import Saver
from tests.support import ROOT, as_set

FIXTURES = ROOT / "tests/fixtures"


def halve(*paths):
    for path in paths:
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def front_on_resuming(run):
    folder = RunFolder(run)
    return as_set(Saver(folder.shop(), None).result(state_to_resume(folder, folder.shop())).points)


@pytest.mark.parametrize("damaged", [1, 2])
@pytest.mark.parametrize(
    "name",
    [
        *("format-1/plant", "format-3/line", "format-3/replanned", "format-3/unmet"),
        pytest.param("format-3/rich", marks=pytest.mark.slow),
    ],
)
def test_the_front_comes_back_from_its_schedules(name, damaged):
    run = Path(shutil.copytree(FIXTURES / name, "run"))
    saved = as_set(islands.load_run(run).points)
    halve(*sorted(run.glob("checkpoints/*"))[-damaged:])
    assert front_on_resuming(run) == saved


@pytest.mark.parametrize("damaged", [["schedules.parquet"], ["schedules.parquet", "front.parquet"]])
def test_points_with_no_schedule_left_are_not_overwritten(old_run, damaged):
    saved = as_set(islands.load_run(old_run).points)
    halve(*(old_run / name for name in damaged))
    assert front_on_resuming(old_run) == saved
    halve(*old_run.glob("checkpoints/*"))
    before = (old_run / "front.csv").read_bytes()
    with pytest.raises(islands.InputError, match="in no readable checkpoint"):
        islands.resume(old_run)
    assert (old_run / "front.csv").read_bytes() == before
