"""The portfolio's learning: worker time goes to the algorithms that improve the front."""

from collections.abc import Mapping

from islands.runs.state import IslandRecord, RunState

_MEMORY = 0.9  # for each round of turns
_LEAST_SHARE = 0.04  # of an equal split
_MOST_TRUST = 0.9


def shares(
    state: RunState, counts: Mapping[str, int], priors: Mapping[str, float]
) -> dict[str, float]:
    """The share of effort for one island of each algorithm, of which there are so many.

    Islands of one algorithm pool their evidence, because which of them finds a point is luck.
    While nobody finds anything, the priors take over again.
    """
    rates = {n: (state.rewards.get(n, 0) / (state.efforts.get(n) or 1)) ** 2 for n in counts}
    all_rates = sum(rates[name] * count for name, count in counts.items())
    all_priors = sum(priors[name] * count for name, count in counts.items())
    trust = _MOST_TRUST * state.fruitfulness if all_rates else 0.0
    least = _LEAST_SHARE / sum(counts.values())
    earned = {
        name: trust * rate / (all_rates or 1) + (1 - trust) * priors[name] / all_priors
        for name, rate in rates.items()
    }
    return {name: least + (1 - _LEAST_SHARE) * share for name, share in earned.items()}


def credit(state: RunState, island: IslandRecord, gain: float, effort: float) -> None:
    """Record one turn. Evidence fades with everyone's turns, so an early windfall does not last."""
    fading = _MEMORY ** (1 / len(state.islands))
    is_first_turn = island.turns == 0  # when anything is an improvement
    for evidence, added in ((state.rewards, gain * (not is_first_turn)), (state.efforts, effort)):
        for name in evidence:
            evidence[name] *= fading
        evidence[island.algorithm] = evidence.get(island.algorithm, 0.0) + added
    state.fruitfulness = fading * state.fruitfulness + (1 - fading) * (gain > 0)
