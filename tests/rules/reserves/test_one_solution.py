"""The SR's starting assets have one solution, whatever path the search takes to it."""

import numpy as np
import pytest
from scipy.optimize import brentq

from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.reserves import collar, sampling, search
from vm20.engine.reserves.deterministic import (
    discount_factors,
    estimate_method_b,
    run_deterministic,
    run_strategies,
)
from vm20.engine.reserves.passes import YearEnds, passes_in_this_process
from vm20.engine.reserves.projection import project, projection_years
from vm20.engine.reserves.stochastic import cte70_of_paths, one_year_rates, scenario_reserves
from vm20.rules.investments.scenario_arrays import Prescribed, Stochastic
from vm20.rules.projection.liabilities import Liabilities
from vm20.sample.book import DECEMBER
from vm20.sample.write import write_sample

from support import Valuation, asset_models, bundle

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def valuation(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solution") / "company"
    write_sample(folder, 300, {"GUL": 0.5, "PWL": 0.5}, 150, last=DECEMBER)
    return Valuation(folder)


class Group:
    def __init__(self, valuation, name):
        liabilities = bundle(valuation, Liabilities)
        self.members, segment = liabilities.of([name]), liabilities.segments[name]
        self.economy = bundle(valuation, Stochastic).economy()
        self.scenario_12 = bundle(valuation, Prescribed).for_dr()
        self.models = asset_models(valuation, segment, self.economy)
        self.dr_models = asset_models(valuation, segment, self.scenario_12)
        self.run_pass = passes_in_this_process(self.economy)
        self.one_year = one_year_rates(self.economy.curves, projection_years(self.members))
        self.solutions = {strategy: self.solution(strategy) for strategy in self.models}

    def paths(self, strategy, assets, places=None):
        places = np.arange(len(self.economy)) if places is None else places
        return self.run_pass(self.models[strategy], self.members, places, assets).assets

    def solution(self, strategy, places=slice(None)):
        """By SciPy, with every policy on every scenario in each trial."""
        places = np.arange(len(self.economy))[places]

        def excess(assets):
            return assets - cte70_of_paths(self.paths(strategy, assets, places), self.one_year[places])

        return brentq(excess, 0, 2e7, rtol=1e-6)


@pytest.fixture(scope="module", params=["guaranteed_ul", "whole_life"])
def group(request, valuation):
    return Group(valuation, request.param)


@pytest.fixture(params=[None, 40, 4], ids=["every policy", "a sample", "a poor sample"])
def sampled(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(sampling, "_WORTH_SAMPLING", 50)
        monkeypatch.setattr(sampling, "_FEWEST", request.param)
    return request.param


def test_the_sr_is_that_of_the_solution_and_comes_from_every_policy(group, sampled):
    solved = collar.solve_strategies(group.members, group.economy, group.models, 0.0, run_pass=group.run_pass)
    assert max(group.solutions, key=group.solutions.get) in solved
    for strategy, (_, year_ends) in solved.items():
        assets = year_ends.assets
        assert cte70_of_paths(assets, group.one_year) == pytest.approx(group.solutions[strategy], rel=5e-4)
        np.testing.assert_allclose(assets, group.paths(strategy, assets[0, 0]), rtol=1e-9, atol=1e-3)


@pytest.mark.parametrize("guess", [0.2, 1.0, 6.0])
def test_the_first_guess_does_not_matter(group, guess):
    wanted, model = group.solutions["company"], group.models["company"]
    found = collar.settled_cte70(group.members, group.economy, model, guess * wanted, run_pass=group.run_pass)
    assert found == pytest.approx(wanted, rel=1e-4)


def test_a_tail_that_was_misjudged_is_put_right(group, monkeypatch):
    worst, calls = search.worst, []

    def best_at_first(places, reserves):
        calls.append(len(places))
        return worst(places, -reserves if calls.count(150) == 1 and len(places) == 150 else reserves)

    monkeypatch.setattr(search, "worst", best_at_first)
    found = collar.settled_cte70(
        group.members, group.economy, group.models["company"], 0.0, run_pass=group.run_pass
    )
    assert calls.count(150) > 1 and found == pytest.approx(group.solutions["company"], rel=1e-4)


def test_subsets_that_share_passes_each_get_their_own_solution(group, sampled):
    whole, subsets = group.solutions["company"], [np.arange(0, 150, 6), np.arange(1, 150, 3)]
    reserves = scenario_reserves(group.paths("company", whole), group.one_year)
    known = group.members, group.economy, group.models["company"], search.Trial(whole, 3.0), reserves
    found = [
        trial.starting_assets for trial, _ in collar.solve_subsets(*known, subsets, run_pass=group.run_pass)
    ]
    wanted = [group.solution("company", places) for places in subsets]
    assert found == pytest.approx(wanted, rel=1e-2 if sampled == 4 else 1e-3)


def test_strategies_that_share_passes_get_the_dr_that_each_has_alone(group, sampled, monkeypatch):
    together = run_strategies(group.members, group.scenario_12, group.dr_models)
    estimate = estimate_method_b(group.members, group.scenario_12, group.dr_models["company"])
    monkeypatch.undo()
    for strategy, model in group.dr_models.items():
        alone = run_deterministic(group.members, group.scenario_12, model)
        assert together[strategy].method_a == pytest.approx(alone.method_a, rel=1e-5)
    assert together["company"].method_a != pytest.approx(together["alternative"].method_a, rel=1e-4)
    assert estimate == pytest.approx(together["company"].method_a[0], rel=2e-3)


def test_a_policy_that_stands_for_several_lives_has_as_many_times_the_cash_flows(group):
    [own], model = group.members, group.dr_models["company"]
    [block], nothing = own.sensitive, CashFlows(*np.zeros((len(CashFlows._fields), 1)))
    odd = np.arange(len(block.lives)) % 2

    def first_year(lives):
        """Before the assets have any say in the rates that are declared."""
        part = own._replace(fixed=nothing, sensitive=[block._replace(lives=lives)])
        [flows] = project(model, [part], group.scenario_12, np.zeros(1), "detailed").flows
        return np.append(np.array(flows)[:, 0, :12], part.outside_assets)

    np.testing.assert_allclose(
        first_year(3.0 * odd) / 3 + first_year(1.0 - odd), first_year(block.lives), atol=1e-6
    )


@pytest.mark.parametrize("jump", [0.0, 500.0, 5000.0])
def test_the_slope_that_scales_the_sampling_error_is_not_that_of_a_jump(group, jump):
    def run_pass(model, members, places, assets):
        """Every scenario's reserve is 3,000,000 less twice the assets, and jumps down at 1,000,000."""
        reserve = max(3e6 - 2 * assets + (jump if assets < 1e6 else -jump), 0.0)
        paths = np.zeros((3, len(places), group.one_year.shape[1] + 1))
        paths[0] = (assets - reserve) / discount_factors(1.05 * group.one_year[places])
        paths[0, :, 0] = assets
        return YearEnds(*paths)

    solved = collar.solve_strategies(group.members, group.economy, group.models, 0.0, run_pass=run_pass)
    for trial, year_ends in solved.values():
        assert year_ends.assets[0, 0] == pytest.approx(1e6, rel=5e-4) and 2.99 < trial.slope < 5
