"""Opening a run folder as a result."""

from contextlib import closing
from pathlib import Path

from islands.runs.folder import RunFolder
from islands.runs.result import Result
from islands.runs.saver import Saver


def load_run(run: str | Path) -> Result:
    """Read a run folder, also while its run goes on."""
    folder = RunFolder(Path(run))
    if result := folder.published():
        return result
    with closing(Saver(folder.shop(), folder)) as saver:
        return saver.result(folder.latest_state())
