"""How a run can end other than with its result."""


class RunError(RuntimeError):
    """A run failed for a reason other than its input. What was saved before is intact."""


class SaveError(RunError):
    """The disk refused a save, which a later one may make good."""


class SignalInterrupt(KeyboardInterrupt):
    """The signal with this `signal_number` has asked the process to stop."""

    def __init__(self, signal_number: int) -> None:
        super().__init__(f"stopped by signal {signal_number}")
        self.signal_number = signal_number
