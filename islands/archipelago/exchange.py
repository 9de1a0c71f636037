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
from solver.algorithms.team import ALONE, Rank, SharedState
from solver.model.schedule import gene_count
from solver.model.shop import Shop
from solver.pareto.archive import Archive

# Genes in one part of a message. A large team's are smaller, since the driver passes them all on.
_GENES_FOR_ALL, _MOST_GENES, _LEAST_ROOM = 8_000_000, 400_000, 4


class Messenger:
    """Carries a run's messages between its islands and the archive.

    Args:
        shop: The instance.
        state: The run's state, whose copy of the archive it keeps up to date.
        entries: The algorithms that the run may use, by name.
    """

    def __init__(self, shop: Shop, state: RunState, entries: Mapping[str, Entry]) -> None:
        self.shop, self.state, self.entries = shop, state, entries
        self._ranks: dict[int, Rank] = {}
        self.shared_states: dict[str, SharedState] = {}
        settings = state.settings
        for name, entry in entries.items():
            if entry.shared_state:
                parameters = entry.parameters(settings.parameters.get(name, {}))
                shared = self.shared_states[name] = entry.shared_state(
                    shop, settings.objectives, parameters
                )
                shared.restore(
                    state.shared_states[name].state() if name in state.shared_states else {}
                )
                state.shared_states[name] = shared

    def archive_arguments(self) -> tuple[Archive, int, dict[str, SharedState]]:
        """What an `ArchiveActor` needs in order to go on from the driver's copy."""
        return self.state.archive, self.state.settings.front_size, self.shared_states

    def rank_all(self, islands: Iterable[int]) -> None:
        """Form the teams anew, of these islands."""
        teams: dict[str, list[int]] = {}
        for index in islands:
            teams.setdefault(self.state.islands[index].algorithm, []).append(index)
        self._ranks = {}
        for name, team in teams.items():
            if self.state.settings.migrants and self.entries[name].follows_the_front:
                genes = min(_GENES_FOR_ALL // len(team), _MOST_GENES)
                room = max(genes // gene_count(self.shop), _LEAST_ROOM)
                self._ranks |= {i: Rank(rank, len(team), room) for rank, i in enumerate(team)}

    def rank(self, island: int) -> Rank:
        """An `island`'s place in its team."""
        return self._ranks.get(island, ALONE)

    def request(self, island: int, report: Report, clock: float) -> Exchange:
        """Turn an `island`'s `report` into a request. The `clock` says if migrants are due."""
        settings, record = self.state.settings, self.state.islands[island]
        is_due = abs(clock - record.migrated_at) >= settings.migration_interval
        return Exchange(
            island,
            report.emigrants,
            record.seen,
            settings.migrants if is_due else 0,
            record.news_seen,
            self.rank(island),
            record.algorithm,
            report.team_report if record.algorithm in self.shared_states else None,
            self.state.seconds_left,
        )

    def deliver(self, request: Exchange, reply: Reply, clock: float) -> None:
        """Bring the copy up to date, and lay out what the island gets with its next turn."""
        state, rank, record = self.state, request.rank, self.state.islands[request.island]
        archive = state.archive = state.archive.apply(
            reply.change, request.emigrants, request.island
        )
        record.mailbox, record.update = archive.take(reply.migrants), {}
        if request.wanted:
            record.seen, record.migrated_at = archive.newest, clock
        if rank.message_rows:
            record.news_seen = archive.newest
            record.update = prefixed("news.", archive.take(reply.news)._asdict())
        if shared := self.shared_states.get(record.algorithm):
            shared.follow(request.team_report or {}, reply.decision)
            if rank.team_size > 1:
                random = np.random.default_rng([record.seed, record.turns])
                record.update |= shared.update(rank, random)
