"""Solving for the SR's starting assets: those that equal the CTE 70 that they give (7.D.1, 7.D.3).

CTE 70 depends only on the worst scenarios. So trials project those alone, and the others are projected once.
A sample stands in for a large block until the answer is near, but the result is always that of every policy.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.reserves.passes import Pass
from vm20.engine.reserves.projection import Liabilities
from vm20.engine.reserves.sampling import corrected_samples, sample_of
from vm20.engine.reserves.search import ROUGH, Scenarios, Search, Solved, Trial, spread, worst
from vm20.engine.reserves.stochastic import cte70
from vm20.engine.scenarios.economy import Economy

_FEW_SCENARIOS, _CORRECTED_ON = 128, 32
_CLEARLY_LOWER = 0.01
_USUAL_SLOPE = 5.0  # far from the solution
_MOST_CORRECTIONS = 2


def collar_limits(modeled_reserve: Floats, net_npr: Floats) -> tuple[Floats, Floats]:
    """7.D.3: the least and the most that starting assets, less the PIMR, may be without further support."""
    most = np.maximum(np.maximum(1.02 * modeled_reserve, net_npr), 0.0)
    return modeled_reserve - 0.02 * np.abs(modeled_reserve), most


def solve_strategies(
    groups: Liabilities,
    economy: Economy,
    models: Mapping[str, AssetModel],
    pimr: float,
    guess: float = 0.0,
    *,
    run_pass: Pass,
) -> dict[str, Solved]:
    """Solve under each strategy. A dear one that is shown to be the lower (7.E.1.g) is left out."""
    sample = sample_of(groups)
    searches = {
        name: Search(groups, sample, economy, model, pimr, run_pass) for name, model in models.items()
    }
    rough = _rough_trials([*searches.values()], guess)
    near = {
        name: search.on_the_tail(trial) for (name, search), trial in zip(searches.items(), rough, strict=True)
    }
    may_drop = len(economy) > _FEW_SCENARIOS and any(group.sensitive for group in groups)
    solved, clearly_lower = {}, 0.0
    for name in sorted(models, key=lambda name: -near[name][0].estimate.starting_assets):
        if (estimate := near[name][0].estimate.starting_assets) >= clearly_lower or not may_drop:
            solved[name] = searches[name].finish(*near[name])
            # The sample's error on this strategy shows how far it can be trusted on the next.
            error = abs(solved[name].estimate.starting_assets - estimate)
            clearly_lower = max(clearly_lower, (1 - _CLEARLY_LOWER) * estimate - error)
    return {name: solved[name] for name in models if name in solved}


def settled_cte70(
    groups: Liabilities, economy: Economy, model: AssetModel, guess: float, *, run_pass: Pass
) -> float:
    """CTE 70 at the solution itself, so that the difference of two is not the solver's noise."""
    [solved] = solve_strategies(groups, economy, {"": model}, 0.0, guess, run_pass=run_pass).values()
    return solved.estimate.starting_assets


def solve_subsets(
    groups: Liabilities,
    economy: Economy,
    model: AssetModel,
    whole: Trial,
    reserves: Floats,
    subsets: Sequence[Ints],
    *,
    run_pass: Pass,
) -> list[tuple[Trial, Floats]]:
    """7.G.2.e: solve on each subset, and give its reserves. `reserves` are those of the `whole` set."""
    if not subsets:
        return []
    tails = []
    for places in subsets:
        # Assets that are far from the whole set's would put the scenarios in another order.
        step = (cte70(reserves[places]) - whole.starting_assets) / whole.slope
        is_near = abs(step) <= 2 * ROUGH * whole.starting_assets
        tails.append(worst(places, reserves[places]) if is_near else Scenarios(places, len(places)))
    search = Search(groups, sample_of(groups), economy, model, 0.0, run_pass)
    if search.is_sampled:
        places = np.unique(np.concatenate([tail.places for tail in tails]))
        _correct([search], spread(places, _CORRECTED_ON), [whole])
    return search.on_subsets(whole, reserves, tails)


def _rough_trials(searches: Sequence[Search], guess: float) -> list[Trial]:
    """Solve each strategy on a few scenarios."""
    first = searches[0]
    few = spread(np.arange(len(first.economy)), _CORRECTED_ON * (3 if first.is_sampled else 1))
    # The guess is put far enough off for the first step to measure the slope.
    trial, ends = first.solve(Scenarios(few, len(few)), Trial(0.9 * guess, _USUAL_SLOPE), 5 * ROUGH)
    tail = worst(few, first.reserves_of(ends, few))
    trials = [trial, *(each.solve(tail, trial, 2 * ROUGH).estimate for each in searches[1:])]
    for _ in range(_MOST_CORRECTIONS * first.is_sampled):
        _correct(searches, tail.places, before := trials)
        trials = [
            each.solve(tail, own, 2 * ROUGH).estimate for each, own in zip(searches, before, strict=True)
        ]
        old, new = ([each.starting_assets for each in both] for both in (before, trials))
        if np.allclose(old, new, rtol=5 * ROUGH):
            break
    return trials


def _correct(searches: Sequence[Search], places: Ints, trials: Sequence[Trial]) -> None:
    """Project every policy on a few scenarios, and give each strategy's sample the flows that it lacks."""
    groups, economy = searches[0].groups, searches[0].economy.part(places)
    models, assets = [each.model for each in searches], np.array([each.starting_assets for each in trials])
    for search, sample in zip(searches, corrected_samples(groups, economy, models, assets), strict=True):
        search.stand_in = sample
