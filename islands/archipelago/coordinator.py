"""The driver's loop: hand out turns, merge what comes back, checkpoint, and know when to stop."""

import logging
import time

from islands.archipelago.archive_client import ArchiveClient
from islands.archipelago.exchange import Messenger
from islands.archipelago.fleet import Fleet
from islands.archipelago.pacing import ReproduciblePacing, TimedPacing
from islands.archipelago.portfolio import missing_islands, reason_to_sit_out
from islands.archipelago.progress import ProgressCallback, progress_of
from islands.archipelago.signals import StopSignal
from islands.runs.saver import Saver
from solver.algorithms.warm_up import is_compiled
from solver.errors import some_of

log = logging.getLogger("islands")

_POLL_SECONDS = 0.1
_PROGRESS_SECONDS = 0.25
_SURVEY_SECONDS = 2.0
_LAST_TURNS_SECONDS = 1.5
_STRAGGLER_SECONDS, _GRACE_SECONDS = 10.0, 10.0
_REMINDER_SECONDS, _LONGEST_LOADING_SECONDS = 30.0, 3600.0


class Coordinator:
    """Runs the islands of one stretch of a run.

    Args:
        messenger: Prepares exchanges, and holds the shop and the run's state.
        fleet: The island actors.
        archive: The archive actor.
        saver: Writes checkpoints in the background.
        stop: Says when a signal has come.
        on_progress: The user's callback, if there is one.
    """

    def __init__(
        self,
        messenger: Messenger,
        fleet: Fleet,
        archive: ArchiveClient,
        saver: Saver,
        stop: StopSignal,
        on_progress: ProgressCallback | None,
    ) -> None:
        self.shop, self.state, self.messenger = messenger.shop, messenger.state, messenger
        self.fleet, self.archive, self.saver = fleet, archive, saver
        self.stop, self.on_progress = stop, on_progress
        pacing = ReproduciblePacing if self.state.settings.is_reproducible else TimedPacing
        self.pacing = pacing(self.shop, self.state)
        self._is_called_off, self._group_sizes = False, (0, 0)
        self._origin = self._next_progress = self._next_survey = self._next_checkpoint = 0.0

    @property
    def workers(self) -> int:
        cores = max(self.fleet.nodes.cores, 1)
        return min(self.state.settings.workers or cores, cores)

    def run(self) -> None:
        """Search until the budget is spent or something says stop. Sets the state's status."""
        self._start_islands()
        self._origin = time.monotonic() - self.state.search_seconds
        self._schedule_checkpoint()
        while not (status := self._reason_to_end()):
            self._begin_turns()
            self._attend_to_the_rest()
            time.sleep(self.pacing.pause)
            self.fleet.collect(0 if self.pacing.countable(self.fleet.islands) else _POLL_SECONDS)
            self._merge_turns()
        self._wind_down()
        status = self.state.ending(status, self.shop.penalty)
        self.state.status = "optimal" if self.state.is_optimal(self.saver.bounds) else status

    def close(self) -> None:
        self.fleet.close()
        self.archive.close()

    def _start_islands(self) -> None:
        for index, record in enumerate(self.state.islands):
            record.error = ""
            if reason := reason_to_sit_out(record.algorithm, self.shop, self.state.settings):
                log.warning("%s is left out: %s", record.label, reason)
            else:
                self.fleet.add(index, record)
        self._fill_workers()
        self.saver.checkpoint(self.state)
        names = {island.record.algorithm for island in self.fleet.islands}
        if cold := sorted(n for n in names if not is_compiled(self.fleet.blueprints[n])):
            log.info("compiling %s, once for each machine; the clock waits", ", ".join(cold))
        self._wait_for_kernels()
        self._wait_for_islands()

    def _wait_for_kernels(self) -> None:
        """However slow the machine, a run without its best island would be a worse one."""
        started, reminders = time.monotonic(), 0
        while loading := self.fleet.still_loading():
            self.stop.check()
            self.fleet.collect(_POLL_SECONDS)
            if (seconds := time.monotonic() - started) > _LONGEST_LOADING_SECONDS:
                return
            if seconds // _REMINDER_SECONDS > reminders:
                reminders += 1
                labels = some_of(island.record.label for island in loading)
                log.info("waiting for %s, still compiling after %d s", labels, seconds)

    def _wait_for_islands(self) -> None:
        """Wait until all are ready, or no more have been for a while. The rest join later."""
        ready, deadline = 0, time.monotonic() + 6 * _STRAGGLER_SECONDS
        while ready < len(self.fleet.islands) and time.monotonic() < deadline:
            self.stop.check()
            self.fleet.collect(_POLL_SECONDS)
            if (count := sum(island.is_ready for island in self.fleet.islands)) > ready:
                deadline = time.monotonic() + _STRAGGLER_SECONDS + self.shop.operations / 1000
            ready = count
        if late := [island.record.label for island in self.fleet.islands if not island.is_ready]:
            log.warning("the clock starts without %s, which may join later", some_of(late))

    def _fill_workers(self) -> None:
        for name in missing_islands(self.shop, self.state, self.workers):
            record = self.state.add_island(name)
            self.fleet.add(len(self.state.islands) - 1, record)
            if len(self.state.islands) > len(self.state.settings.islands or self.state.islands):
                log.info("adding %s for a worker that would be idle", record.label)

    def _tick(self) -> float:
        self.state.search_seconds = time.monotonic() - self._origin
        return self.state.search_seconds

    def _reason_to_end(self) -> str | None:
        self._tick()
        if self.stop.number or self._is_called_off:
            return "stopped"
        if self.state.is_spent() or self.state.is_optimal(self.saver.bounds):
            return "finished"
        if -self.state.seconds_left > self._grace():
            for island in self.fleet.islands:
                island.record.error = "it had given no schedule well after the time was up"
            return "failed"
        return None if self.fleet.islands or self.fleet.resting else "failed"

    def _grace(self) -> float:
        """How long a first schedule may take. On a cluster, a node may still be compiling."""
        is_starting = not any(island.is_ready for island in self.fleet.islands)
        return _GRACE_SECONDS * (6 if is_starting else 1) + self.shop.operations / 1000

    def _begin_turns(self) -> None:
        islands, workers, messenger = self.fleet.islands, self.workers, self.messenger
        if self._group_sizes != (len(islands), workers):
            self._group_sizes = len(islands), workers
            messenger.rank_all(island.index for island in islands)
            self.pacing.regroup(islands, workers)
        busy = self.fleet.busy_cores()
        room = workers - busy.total()
        for island in self.pacing.in_line([island for island in islands if island.is_idle]):
            if room > 0 and island.node and busy[island.node.id] < island.node.cores:
                turn, rank = self.pacing.turn(island), messenger.rank(island.index)
                turn = turn._replace(rank=rank, update=island.record.update)
                self.fleet.begin_turn(island, turn)
                busy[island.node.id] += 1
                room -= 1

    def _merge_turns(self) -> None:
        now, clock = self._tick(), self.pacing.migration_clock
        finished = [(i, i.report) for i in self.pacing.countable(self.fleet.islands) if i.report]
        if not finished:
            return
        requests = [
            self.messenger.request(i.index, report, clock(i.record)) for i, report in finished
        ]
        replies = self.archive.exchange(requests)
        for (island, report), request, reply in zip(finished, requests, replies, strict=True):
            record, change, island.report = island.record, reply.change, None
            self.messenger.deliver(request, reply, clock(record))
            self.state.proved |= self.state.raised(report.bounds)
            record.evaluations += report.evaluations
            record.seconds += report.seconds
            record.finds += len(change.accepted)
            self.pacing.settle(island, report, change.gain)
            record.turns += 1
            if report.state is not None:
                record.state, island.saved_at = report.state, now
                if island.is_moving:
                    self.fleet.spawn(island)

    def _attend_to_the_rest(self) -> None:
        """History, progress, nodes and checkpoints, while the islands are busy."""
        state, now = self.state, self.state.search_seconds
        if state.history.is_due(now):
            state.sample_history()
        if self.on_progress and now >= self._next_progress:
            self._next_progress = now + _PROGRESS_SECONDS
            self._is_called_off = bool(
                self.on_progress(progress_of(self.shop, state, self.saver.bounds))
            )
        if now >= self._next_survey:
            self._next_survey = now + _SURVEY_SECONDS
            self.fleet.survey()
            self._fill_workers()
        if now >= self._next_checkpoint and self.saver.checkpoint(state):
            self._schedule_checkpoint()

    def _schedule_checkpoint(self) -> None:
        every = self.state.settings.checkpoint_every
        self._next_checkpoint = (self.state.search_seconds // every + 1) * every

    def _wind_down(self) -> None:
        """Take in the turns under way, but wait for no slow or lost island."""
        if self.pacing.waits_for_last_turns:
            deadline = time.monotonic() + _LAST_TURNS_SECONDS
            while any(i.is_searching for i in self.fleet.islands) and time.monotonic() < deadline:
                self.fleet.collect(_POLL_SECONDS)
                self._merge_turns()
            self.fleet.fetch_states(0.7)
        self.state.sample_history()
