"""The driver's side of an exchange: what it asks of the archive, and what it makes of the reply.

The run's state holds a copy of all that the archive keeps, which feeds checkpoints, and from
which the actor is replaced.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from islands.archipelago.actors import Exchange, Reply, Report
from islands.runs.state import RunState
from solver.algorithms.registry import Entry
from solver.algorithms.state import prefixed
from solver.algorithms.team import ALONE, Commons, Seat
from solver.model.schedule import gene_count
from solver.model.shop import Shop
from solver.pareto.archive import Archive

# Genes in one part of a message. A large team's are smaller, since the driver passes them all on.
_GENES_FOR_ALL, _MOST_GENES, _LEAST_ROOM = 8_000_000, 400_000, 4


class Post:
    def __init__(self, shop: Shop, state: RunState, entries: Mapping[str, Entry]) -> None:
        self.shop, self.state, self.entries = shop, state, entries
        self._seats: dict[int, Seat] = {}
        self.commons: dict[str, Commons] = {}
        settings = state.settings
        for name, entry in entries.items():
            if entry.commons:
                parameters = entry.parameters(settings.parameters.get(name, {}))
                commons = self.commons[name] = entry.commons(shop, settings.objectives, parameters)
                commons.restore(state.commons[name].state() if name in state.commons else {})
                state.commons[name] = commons

    def archive_arguments(self) -> tuple[Archive, int, dict[str, Commons]]:
        return self.state.archive, self.state.settings.front_size, self.commons

    def seat_all(self, islands: Iterable[int]) -> None:
        """Form the teams anew, of these islands."""
        teams: dict[str, list[int]] = {}
        for index in islands:
            teams.setdefault(self.state.islands[index].algorithm, []).append(index)
        self._seats = {}
        for name, team in teams.items():
            if self.state.settings.migrants and self.entries[name].follows_the_front:
                genes = min(_GENES_FOR_ALL // len(team), _MOST_GENES)
                room = max(genes // gene_count(self.shop), _LEAST_ROOM)
                self._seats |= {i: Seat(rank, len(team), room) for rank, i in enumerate(team)}

    def seat(self, island: int) -> Seat:
        return self._seats.get(island, ALONE)

    def request(self, island: int, report: Report, clock: float) -> Exchange:
        settings, record = self.state.settings, self.state.islands[island]
        is_due = abs(clock - record.migrated_at) >= settings.migration_interval
        return Exchange(
            island,
            report.emigrants,
            record.seen,
            settings.migrants if is_due else 0,
            record.heard,
            self.seat(island),
            record.algorithm,
            report.offering if record.algorithm in self.commons else None,
            self.state.seconds_left,
        )

    def deliver(self, request: Exchange, reply: Reply, clock: float) -> None:
        """Bring the copy up to date, and lay out what the island gets with its next turn."""
        state, seat, record = self.state, request.seat, self.state.islands[request.island]
        archive = state.archive = state.archive.apply(
            reply.change, request.emigrants, request.island
        )
        record.mailbox, record.briefing = archive.take(reply.migrants), {}
        if request.wanted:
            record.seen, record.migrated_at = archive.newest, clock
        if seat.room:
            record.heard = archive.newest
            record.briefing = prefixed("news.", archive.take(reply.news)._asdict())
        if commons := self.commons.get(record.algorithm):
            commons.follow(request.offering or {}, reply.verdict)
            if seat.team > 1:
                random = np.random.default_rng([record.seed, record.turns])
                record.briefing |= commons.briefing(seat, random)
