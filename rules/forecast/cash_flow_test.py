"""Asset adequacy analysis by cash flow testing (VM-30 2.B; 11 NYCRR 95.10)."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.settings.economy import Balances
from vm20.engine.forecast import paths
from vm20.engine.forecast.outer import Outer, Survivors
from vm20.engine.forecast.surplus import SurplusTest
from vm20.engine.scenarios.economy import Economy
from vm20.rules.forecast.book import Experience
from vm20.rules.forecast.company import Company, Rolled, faults_told_of, month_end, outside_assets, parts_of
from vm20.rules.forecast.totals import WeightedReserves
from vm20.rules.investments.scenario_arrays import starting_curve
from vm20.rules.policies.selections import under_vm20
from vm20.rules.reserves.group_reserves import minimum_reserves
from vm20.rules.run import Run
from vm20.rules.settings_files import SettingsFile
from vm20.rules.variants import Inputs, Variant

RESERVE_STEPS = ("formula_reinsurance_credits", "formula_reserves")
"""What is made again without the projections of AG 38."""

_YEARS_VALUED = (1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 80)
_MARK = "~"
_HELD = ["reserves_held", "tax_reserve"]


class _Scenario(NamedTuple):
    number: int
    description: str
    economy: Economy
    experience: Experience
    outer: Outer
    survivors: dict[int, dict[int, Survivors]]  # by year


def surplus_by_year(company: Company, today: Inputs) -> Iterator[pd.DataFrame]:
    """Give the rows of `surplus_paths` for each scenario and segment."""
    run, book, tables = company.run, company.in_force, company.valuation.varied(Variant(inputs=today))
    rows = WeightedReserves(run, tables).rows(company.segment)
    opening = rows[rows["is_life"]].groupby("segment")[_HELD].sum()
    segments = tables["company_file"].settings.segments
    imr = pd.Series(
        {name: own.pimr for name, own in company.today["balances_file"].settings.groups.items()}, dtype=float
    )
    assets = opening["reserves_held"].add(imr.groupby(segments).sum().reindex(opening.index), fill_value=0.0)

    scenarios = []
    for number, (description, economy, experience) in enumerate(_scenarios(company), 1):
        run.progress(f"scenario {number}")
        parts = parts_of([book], experience)
        last = -(-max(part.end for part in parts) // 12)
        years = [*(year for year in _YEARS_VALUED if year < last), last]
        outer = company.outer(economy, parts, assets.to_dict(), [12 * year for year in years])  # type: ignore[arg-type]
        survivors = {year: outer.advance(12 * year) for year in years}
        scenarios.append(_Scenario(number, description, economy, experience, outer, survivors))

    later = {year: _reserves_in(company, scenarios, year) for year in years[:-1]}
    for scenario in scenarios:
        for segment, account in scenario.outer.assets.items():
            held = [
                opening.loc[segment],
                *(each.reindex([(scenario.number, segment)]).iloc[0] for each in later.values()),
            ]
            reserves, tax = np.vstack([np.nan_to_num(np.array(held, float)), np.zeros(2)]).T
            flows, valued = scenario.outer.flows_of_segment(segment), [0, *years]
            outside = (flows.loans + flows.separate_account)[11 : 12 * last : 12]
            test = SurplusTest(
                account.model,
                scenario.economy,
                flows,
                np.append(outside_assets(parts, segment), outside),
                np.interp(np.arange(last + 1), valued, tax),
                company.settings.tax_rate,
            )
            yield _tested(test, assets[segment], valued, reserves).assign(
                scenario=scenario.number, description=scenario.description, segment=segment
            )


def _scenarios(company: Company) -> Iterator[tuple[str, Economy, Experience]]:
    chosen, curve = company.settings.cash_flow_test, starting_curve(company.today["starting_market"])
    experience = Experience(
        "prudent" if chosen.margins else "anticipated", chosen.mortality, chosen.lapse, chosen.expenses
    )
    for name in paths.NEW_YORK_SEVEN:
        yield name, company.along(paths.new_york(curve, name)), experience
    for name in chosen.paths:
        path = company.settings.paths[name]
        own = experience._replace(
            mortality=chosen.mortality * path.mortality, lapse=chosen.lapse * path.lapse
        )
        yield name, company.economy(path), own._replace(decrements=path.decrements)


def _reserves_in(company: Company, scenarios: Sequence[_Scenario], year: int) -> pd.DataFrame:
    """Give `_HELD` by scenario and segment, from one valuation of every scenario's survivors.

    A policy that is alike in all the scenarios is valued once, under the number 0.
    """
    book, day = company.in_force, month_end(company.run.valuation_date, 12 * year)
    company.run.progress(f"reserves of {day}")
    own = [book.rolled(day, each.experience, each.survivors[year]) for each in scenarios]
    first, families = own[0], [each["base_policy_id"].fillna(each["policy_id"]) for each in own]
    changed = (family[~_is_alike(each, first)] for each, family in zip(own, families, strict=True))
    varying = pd.concat([*changed, *(families[0][~first.index.isin(each.index)] for each in own)]).unique()
    books = [Rolled(first[~families[0].isin(varying)], book.riders, f"{_MARK}0")]
    books += [
        Rolled(each[family.isin(varying)], book.riders, f"{_MARK}{scenario.number}")
        for each, family, scenario in zip(own, families, scenarios, strict=True)
    ]
    with faults_told_of(f"the policies that it rolled forward to {day}"):
        inputs = company.files.at(day, scenarios[0].economy.curves[0, : 12 * year + 1], books, None)
        sums = _formula_reserves(company, inputs, day)
    shared = sums[sums["scenario"] == 0]
    sums = pd.concat([sums, *(shared.assign(scenario=each.number) for each in scenarios)])
    return sums.groupby(["scenario", "segment"])[_HELD].sum()


def _is_alike(policies: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    figures = policies.select_dtypes(float)
    theirs = others[figures.columns].reindex(figures.index)
    return ((figures == theirs) | (figures.isna() & theirs.isna())).all(axis=1)


def _formula_reserves(company: Company, inputs: Inputs | None, day: date) -> pd.DataFrame:
    """The NPR and the older formulas, with nothing that needs a projection."""

    def valued(identity: list[str], segment: str) -> dict[str, np.ndarray]:
        none = {
            "section_8d_reserves": pd.DataFrame({"excess": [0.0]}),
            "asset_adequacy_tests": pd.DataFrame({"shortfall": [0.0]}),
        }
        tables = company.valuation.varied(Variant(inputs=inputs, tables=none))
        policies, npr = under_vm20(tables["validated_inforce"]), tables["net_premium_reserves"]
        unmodeled = pd.DataFrame(columns=["dr", "sr"], dtype=float)
        groups = minimum_reserves(policies, npr, unmodeled, unmodeled, SettingsFile(Balances()))
        both = {"group_minimum_reserves": groups, "pre_reinsurance_minimum_reserves": groups[:0]}
        rows = WeightedReserves(Run(day), tables, both).rows(segment)
        rows = rows[rows["is_life"]]
        rows = rows.assign(scenario=rows["policy_id"].str.rpartition(_MARK)[2].astype(np.int64))
        sums = rows.groupby(["scenario", "segment"], as_index=False)[_HELD].sum()
        return {name: sums[name].to_numpy(str if name == "segment" else None) for name in sums.columns}

    if inputs is None:
        return pd.DataFrame({"scenario": [0], "segment": [""], **{name: [0.0] for name in _HELD}})
    return pd.DataFrame(company.run.reusing(valued)(company.files.identity(inputs), company.segment))


def _tested(
    test: SurplusTest, starting_assets: float, years: list[int], reserves: np.ndarray
) -> pd.DataFrame:
    assets = test.assets(starting_assets)[years]
    factor = test.discount_factor(starting_assets, assets[-1])
    table = pd.DataFrame({"projection_year": years, "assets": assets, "reserves": reserves})
    is_last = table["projection_year"] == years[-1]
    return table.assign(
        surplus=(assets - reserves) * (table["projection_year"] > 0),
        discount_factor=np.where(is_last, factor, np.nan),
        additional_reserve=np.where(is_last, test.cure(starting_assets, factor * assets[-1]), np.nan),
    )


def results(surplus_paths: pd.DataFrame) -> pd.DataFrame:
    """Give `cash_flow_testing`."""
    keys, later = ["scenario", "segment"], surplus_paths[surplus_paths["projection_year"] > 0]
    last = surplus_paths.dropna(subset="discount_factor").set_index(keys)
    lowest = later.loc[later.groupby(keys)["surplus"].idxmin()].set_index(keys)
    return last.assign(
        starting_assets=surplus_paths[surplus_paths["projection_year"] == 0].set_index(keys)["assets"],
        ending_surplus=last["surplus"],
        present_value=last["surplus"] * last["discount_factor"],
        lowest_surplus=lowest["surplus"],
        lowest_year=lowest["projection_year"],
    ).reset_index()
