"""From the names and classes that a user gives to the islands of a run."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from islands.own_code import imported
from islands.runs.settings import Settings
from islands.runs.state import RunState
from solver.algorithms import registry
from solver.algorithms.registry import Entry
from solver.algorithms.warm_up import Blueprint
from solver.errors import InputError
from solver.model.features import lack_of_support
from solver.model.shop import Shop

if TYPE_CHECKING:
    from solver.algorithms.base import Algorithm

IslandChoice: TypeAlias = "str | type[Algorithm]"


def entry_for(choice: IslandChoice) -> Entry:
    """A built-in name, a subclass of `Algorithm`, `file.py:Class` or `module:Class`."""
    if isinstance(choice, str) and ":" not in choice:
        return registry.built_in(choice)
    from solver.algorithms.base import Algorithm

    kind = imported(choice) if isinstance(choice, str) else choice
    if not (isinstance(kind, type) and issubclass(kind, Algorithm)):
        raise InputError(f"{choice!r} is not a subclass of islands.Algorithm")
    if kind.__abstractmethods__:
        raise InputError(f"{kind.__name__} must define `step`")
    name = kind.__name__.lower()
    if name in registry.BUILT_IN:
        raise InputError(f"{kind.__name__} has the name of a built-in island: rename it")
    return Entry(name, kind.parameter_set, registry.DECODED, own_class=kind, limit=kind.objection)


def checked_entries(
    shop: Shop, chosen: Iterable[Entry], parameters: Mapping[str, Mapping[str, Any]]
) -> dict[str, Entry]:
    """Every algorithm that this run could use, by name, once the choices have been checked."""
    entries = {name: registry.BUILT_IN[name] for name in registry.islands_for(shop)}
    for entry in chosen:
        registry.require_fit(entry, shop)
        entries[entry.name] = entry
    if not entries:
        cause = lack_of_support(shop.features, registry.DECODED)
        raise InputError(f"no island can run on {shop.name}: the decoder declines it, as {cause}")
    for name, values in parameters.items():
        (entries.get(name) or registry.built_in(name)).parameters(values)
    return entries


def blueprints_of(
    shop: Shop, settings: Settings, entries: Mapping[str, Entry]
) -> dict[str, Blueprint]:
    """A blueprint for each of the `entries`, on this `shop` with these `settings`."""
    return {
        name: Blueprint(shop, settings.objectives, entry, settings.parameters.get(name, {}))
        for name, entry in entries.items()
    }


def require_fit_for_run(chosen: Iterable[Entry], settings: Settings) -> None:
    """Refuse any of the `chosen` islands that cannot take part under these `settings`."""
    for entry in chosen:
        if objection := _objection(entry, settings):
            raise InputError(f"{entry.name} cannot take part in this run: {objection}")


def reason_to_sit_out(name: str, shop: Shop, settings: Settings) -> str | None:
    """A run may be resumed where an island is not installed, or as a reproducible one."""
    entry = registry.BUILT_IN.get(name)
    return (entry.objection(shop) or _objection(entry, settings)) if entry else None


def _objection(entry: Entry, settings: Settings) -> str | None:
    return registry.objection_to_run(entry, settings.objectives, settings.is_reproducible)


def missing_islands(shop: Shop, state: RunState, workers: int) -> list[str]:
    """The islands that a run should add for this many workers.

    A reproducible run never fills idle workers, since its front must not depend on them.
    """
    settings = state.settings
    workers = 1 if settings.is_reproducible else workers
    default = registry.default_portfolio(shop, workers)
    if not state.islands and settings.islands is None:
        return [name for name in default if not reason_to_sit_out(name, shop, settings)]
    named = [] if state.islands else list(settings.islands or ())
    if settings.islands:
        lacking = workers - len(state.islands) - len(named)
    else:  # a `cpsat` fills no worker
        present = sum(island.algorithm != "cpsat" for island in state.islands)
        lacking = sum(name != "cpsat" for name in default) - present
    return named + (registry.filling(shop, lacking) if lacking > 0 else [])
