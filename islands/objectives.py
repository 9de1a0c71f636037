"""From objectives and limits as a user writes them to names that the shop knows."""

import logging
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from islands.own_code import imported
from solver.errors import InputError, quoted
from solver.formats.reading import Reading
from solver.model.building.draft import Draft
from solver.model.feasibility.hard_limits import with_limits
from solver.model.objectives import OBJECTIVES, SUM_OF, default_objectives, objective_of
from solver.model.shop import Definition, Shop
from solver.model.units import exact
from solver.model.waiting import for_objectives

log = logging.getLogger("islands")

ObjectiveChoice: TypeAlias = str | Callable[[Any], float]
# The other columns of the front and of the history
_TAKEN = (
    *("solution", "island", "late_jobs", "instance", "source"),
    *("seconds", "evaluations", "island_seconds", "finds", "on_front", "front_size"),
)
_WEIGHT = r"(-?(?:\d+\.?\d*|\.\d+)(?:e-?\d+)?)"
_TERM = re.compile(rf"(?:{_WEIGHT}\s*\*\s*)?([^*]+?)(?:\s*\*\s*{_WEIGHT})?")


def listed(choices: Sequence[Any] | str) -> list[Any]:
    """The `choices` as they are, or their text split at its commas."""
    if isinstance(choices, str):
        return [name.strip() for name in choices.split(",") if name.strip()]
    return list(choices) if isinstance(choices, Iterable) else [choices]


class Asked:
    """The `objectives` and the `limits` of one call.

    Attributes:
        names: Those of the objectives, or None for the shop's defaults.
        limits: The limits by name.
        functions: The user's, by name.
    """

    def __init__(
        self,
        objectives: Sequence[ObjectiveChoice] | str | None,
        limits: Mapping[Any, float] | None = None,
    ) -> None:
        self.functions: dict[str, Callable[..., Any]] = {}
        self._definitions: dict[str, Definition] = {}
        self._sums: list[str] = []
        self.names = None if objectives is None else list(map(self._name_of, listed(objectives)))
        self.limits = {self._name_of(key): most for key, most in (limits or {}).items()}

    def has(self, name: str) -> bool:
        """Whether the objective of this `name` is asked for, limited, or part of a sum."""
        parts = (part for own in self._definitions.values() for _, part in own.parts)
        return name in (*(self.names or ()), *self.limits, *parts)

    def reading(self, options: Mapping[str, Any]) -> Reading:
        """A reading with these `options`, which also keeps the columns that are to be summed."""
        sums = dict.fromkeys([*listed(options.get("sums") or ()), *self._sums])
        return Reading(**{**options, "sums": list(sums)})

    def defined_in(self, draft: Draft, known: Sequence[Definition] = ()) -> Draft:
        """The `draft` with the limits, and with the user's objectives besides some `known` ones."""
        shop, definitions = draft.shop, {own.name: own for own in known}
        for name, own in self._definitions.items():
            definitions[name] = own if own.parts else definitions.get(name, own)
        ordered = sorted(definitions.values(), key=lambda own: bool(own.parts))
        for index, own in enumerate(ordered):  # A sum may only name those before it.
            objective_of(replace(shop, definitions=tuple(ordered[: index + 1])), own.name)
        shop = replace(shop, definitions=tuple(ordered), functions=self.functions)
        return replace(draft, shop=with_limits(shop, self.limits))

    def _name_of(self, choice: ObjectiveChoice) -> str:
        if not isinstance(choice, str):
            return self._function(choice)
        if choice.startswith(SUM_OF):
            self._sums.append(choice.removeprefix(SUM_OF))
        elif "=" in choice:
            name, _, text = (part.strip() for part in choice.partition("="))
            return self._define(Definition(name, tuple(self._parts(name, text))))
        elif ":" in choice:
            return self._function(imported(choice))
        return choice

    def _function(self, function: Any) -> str:
        if not callable(function):
            raise InputError(f"an objective is a name or a function, not {function!r}")
        name = getattr(function, "__name__", type(function).__name__)
        first = self.functions.setdefault(name, function)
        if getattr(first, "__code__", first) != getattr(function, "__code__", function):
            raise InputError(f"two functions are named {name}")
        return self._define(Definition(name))

    def _parts(self, name: str, text: str) -> Iterable[tuple[str, str]]:
        for term in map(str.strip, text.split("+")):
            if not (match := _TERM.fullmatch(term)) or (match[1] and match[3]):
                raise InputError(
                    f"objective {name}: {quoted(term)} is no term such as 50*total_tardiness"
                )
            weight = exact(match[1] or match[3] or 1, f"objective {name}: the weight")
            if (part := self._name_of(match[2])) == name:
                raise InputError(f"objective {name} cannot add itself: give the sum another name")
            yield str(weight), part

    def _define(self, definition: Definition) -> str:
        name = definition.name
        if not name.isidentifier():
            raise InputError(
                f"an objective needs a name such as `money`, and {quoted(name)} is none"
            )
        if name in OBJECTIVES or name in _TAKEN:
            raise InputError(f"your objective {name} has a name that is in use: rename it")
        if self._definitions.setdefault(name, definition) != definition:
            raise InputError(f"objective {name} is defined in two ways")
        return name


def ready_for(objectives: Sequence[str] | None, draft: Draft) -> Draft:
    """The `draft` as a search for these `objectives`, or for its defaults, needs it."""
    marked = for_objectives(draft.shop, objectives or default_objectives(draft.shop))
    return with_functions_tried(replace(draft, shop=marked))


def with_functions_tried(draft: Draft) -> Draft:
    """The `draft` with a scale for each function, which is refused here if it fails."""
    if not draft.shop.functions:
        return draft
    from solver.calibration import calibrated

    return replace(draft, shop=replace(draft.shop, definitions=calibrated(draft.settled())))


def mention_slow_functions(shop: Shop) -> None:
    """Warn of each of the `shop`'s functions that has to run in Python."""
    if shop.functions:
        from solver.encoding.functions import Functions

        for name in Functions(shop).slow:
            log.warning("Numba cannot compile the objective %s, so the search is slower", name)


def with_functions_again(shop: Shop, functions: Sequence[ObjectiveChoice], run: object) -> Shop:
    """The `shop` that a `run` has stored, with the `functions` that it could not."""
    given = Asked(functions).functions
    names = [own.name for own in shop.definitions if not own.parts]
    for name in (name for name in names if name not in given):
        raise InputError(
            f"{run} uses your own objective {name!r}: give it again with --function FILE.py:{name}"
        )
    return replace(shop, functions={name: given[name] for name in names})
