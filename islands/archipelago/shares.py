"""The portfolio's learning: worker time goes to the algorithms that improve the front."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from islands.runs.state import IslandRecord, RunState

_MEMORY = 0.9  # for each round of turns
_LEAST_SHARE = 0.04  # of an equal split
_MOST_TRUST = 0.9


def shares(
    state: RunState, islands: Sequence[IslandRecord], priors: Mapping[str, float]
) -> list[float]:
    """Each island's share of effort. While nobody finds anything, the priors take over again.

    Islands of one algorithm pool their evidence, because which of them finds a point is luck.
    """
    reward: defaultdict[str, float] = defaultdict(float)
    effort: defaultdict[str, float] = defaultdict(float)
    for island in islands:
        reward[island.algorithm] += island.reward
        effort[island.algorithm] += island.effort
    rates = [(reward[i.algorithm] / (effort[i.algorithm] or 1)) ** 2 for i in islands]
    claims = [priors[island.algorithm] for island in islands]
    all_rates, all_claims = sum(rates), sum(claims)
    trust = _MOST_TRUST * state.fruitfulness if all_rates else 0.0
    earned = [
        trust * rate / (all_rates or 1) + (1 - trust) * claim / all_claims
        for rate, claim in zip(rates, claims, strict=True)
    ]
    return [_LEAST_SHARE / len(islands) + (1 - _LEAST_SHARE) * share for share in earned]


def credit(state: RunState, island: IslandRecord, gain: float, effort: float) -> None:
    """Record one turn. Evidence fades with everyone's turns, so an early windfall does not last."""
    fading = _MEMORY ** (1 / len(state.islands))
    for other in state.islands:
        other.reward, other.effort = other.reward * fading, other.effort * fading
    is_first_turn = island.turns == 0  # when anything is an improvement
    island.reward += 0.0 if is_first_turn else gain
    island.effort += effort
    state.fruitfulness = fading * state.fruitfulness + (1 - fading) * (gain > 0)
