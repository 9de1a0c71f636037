"""How a run can end other than with its result."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from islands.runs.result import Result


class RunError(RuntimeError):
    """A run failed for a reason other than its input. What was saved before is intact."""


class SaveError(RunError):
    """The disk refused a save, which a later one may make good."""


class SignalInterrupt(KeyboardInterrupt):
    def __init__(self, signal_number: int) -> None:
        super().__init__(f"stopped by signal {signal_number}")
        self.signal_number = signal_number


class Interrupted(SignalInterrupt):
    """A signal stopped the run. `result` holds the front so far, which was also saved."""

    def __init__(self, signal_number: int, result: "Result") -> None:
        super().__init__(signal_number)
        self.result = result
