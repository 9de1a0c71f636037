"""Opening a run folder as a result."""

from contextlib import closing
from pathlib import Path

from islands.runs.folder import RunFolder
from islands.runs.result import Result
from islands.runs.saver import Saver


def load_run(run: str | Path) -> Result:
    """Read a run's result from its folder, also while the run goes on.

    Args:
        run: The run folder.
    """
    folder = RunFolder(Path(run))
    if result := folder.published():
        return result
    with closing(Saver(folder.shop(), folder)) as saver:
        return saver.result(folder.latest_state())
