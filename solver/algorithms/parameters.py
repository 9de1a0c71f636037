"""Every algorithm's parameters, with the papers' values as defaults. No kernel is imported here."""

from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, Self

from solver.errors import InputError, suggestion

AGGREGATIONS = ("tchebycheff", "weighted_sum", "pbi")
RULES = ("product", "sum", "dominance", "random", "spt", "est", "ect")


def number(default: Any, least: float, most: float, tune: tuple[float, float] | None = None) -> Any:
    """A parameter within limits. `islands tune` searches the range `tune`, if there is one."""
    return field(default=default, metadata={"limits": (least, most), "tune": tune})


def rate(default: float) -> Any:
    """A parameter from 0 to 1, with this `default`."""
    return number(default, 0, 1, tune=(0, 1))


def choice(*names: str) -> Any:
    """A parameter that is one of some names, by default the first."""
    return field(default=names[0], metadata={"choices": names})


@dataclass(frozen=True)
class Parameters:
    """The base of all parameter sets. Values are checked against each field's limits."""

    def __post_init__(self) -> None:
        for spec in fields(self):
            object.__setattr__(self, spec.name, _checked(spec, getattr(self, spec.name)))

    @classmethod
    def of(cls, values: Mapping[str, object]) -> Self:
        """Make a set from the `values` that a user gave, and refuse an unknown name."""
        known = [spec.name for spec in fields(cls)]
        for name in values:
            if name not in known:
                raise InputError(
                    f"unknown parameter {name!r}{suggestion(name, known)}; "
                    f"there are: {', '.join(known) or 'none'}"
                )
        return cls(**values)


def _checked(spec: Field[Any], value: Any) -> Any:
    if choices := spec.metadata.get("choices"):
        if value not in choices:
            raise InputError(f"{spec.name} must be one of {', '.join(choices)}, not {value!r}")
    elif limits := spec.metadata.get("limits"):
        kind: Any = type(spec.default)
        try:
            converted = kind(str(value))
        except ValueError:
            converted = None
        if converted is None or not limits[0] <= converted <= limits[1]:
            noun = "a whole number" if kind is int else "a number"
            raise InputError(
                f"{spec.name} must be {noun} from {limits[0]} to {limits[1]}, not {value!r}"
            )
        return converted
    return value


@dataclass(frozen=True)
class EvolutionParameters(Parameters):
    population: int = number(100, 4, 2000, tune=(20, 300))
    patience: int = number(300, 1, 10**9)


@dataclass(frozen=True)
class Nsga2Parameters(EvolutionParameters):
    crossover_rate: float = rate(0.9)
    mutation_rate: float = rate(0.45)


@dataclass(frozen=True)
class Nsga3Parameters(EvolutionParameters):
    crossover_rate: float = rate(1.0)
    insertion_rate: float = rate(0.6)
    swap_rate: float = rate(0.6)
    second_level_rate: float = rate(0.3)


@dataclass(frozen=True)
class MoeadParameters(EvolutionParameters):
    population: int = number(120, 4, 2000, tune=(20, 300))
    crossover_rate: float = rate(1.0)
    mutation_rate: float = rate(0.1)
    neighbourhood_share: float = number(0.1, 0, 1, tune=(0.03, 0.5))
    neighbour_mating_rate: float = rate(0.9)
    max_replacements: int = number(1, 1, 2000, tune=(1, 5))
    aggregation: str = choice(*AGGREGATIONS)
    pbi_penalty: float = number(5.0, 0, 1000)


@dataclass(frozen=True)
class MomadParameters(MoeadParameters):
    local_search_share: float = number(0.1, 0, 1, tune=(0.02, 0.5))
    local_search_moves: int = number(50, 1, 10_000, tune=(5, 200))


@dataclass(frozen=True)
class AeaParameters(EvolutionParameters):
    population: int = number(0, 0, 2000, tune=(20, 300))  # 0 follows the paper's Eq. 15
    patience: int = number(30, 1, 10**9)
    excellent_share: float = rate(0.7)


@dataclass(frozen=True)
class EnshaParameters(EvolutionParameters):
    population: int = number(50, 4, 2000, tune=(20, 200))
    patience: int = number(2000, 1, 10**9)
    crossover_rate: float = rate(0.6)
    mutation_rate: float = rate(0.45)
    learning_rate: float = number(0.07, 0, 1, tune=(0.005, 0.3))
    rule: str = choice(*RULES)


@dataclass(frozen=True)
class Insga2Parameters(Parameters):
    population: int = number(20, 4, 2000, tune=(10, 200))
    eda_rate: float = rate(0.6)
    diversity_threshold: float = number(0.1, 0, 1, tune=(0, 0.5))
    restart_after: int = number(100, 1, 10**9)
    restart_keep_share: float = rate(0.4)


@dataclass(frozen=True)
class TabuParameters(Parameters):
    elite_size: int = number(12, 2, 200, tune=(3, 30))
    patience: int = number(2500, 1, 10**8, tune=(500, 50_000))
    first_cycle: int = number(300, 1, 10**6, tune=(20, 400))
    makespan_share: float = rate(0.5)
    diversity: float = rate(0.4)


@dataclass(frozen=True)
class GreedyParameters(Parameters):
    removed_jobs: int = number(3, 1, 1000, tune=(1, 10))
    rounds: int = number(5, 1, 10**6, tune=(1, 100))
    jobs_per_pass: int = number(4, 1, 10**6, tune=(2, 100))
    temperature: float = number(0.4, 0, 100, tune=(0, 2))
    neighbourhood_share: float = rate(0.3)


@dataclass(frozen=True)
class CpsatParameters(Parameters):
    proof_share: float = rate(0.8)
    part_effort: float = number(0.3, 0.001, 10**6, tune=(0.05, 3))
