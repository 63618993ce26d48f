"""Asset adequacy analysis by cash flow testing (VM-30 2.B; 11 NYCRR 95.10)."""

from collections import deque
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, SURVIVORS
from vm20.contracts.problems import faults_told_of
from vm20.contracts.settings.economy import Balances
from vm20.engine.forecast import paths
from vm20.engine.forecast.outer import Outer, Survivors
from vm20.engine.forecast.surplus import SurplusTest
from vm20.engine.scenarios.economy import Economy
from vm20.rules.columns import floats
from vm20.rules.forecast.book import Book, Experience
from vm20.rules.forecast.company import Company, Rolled, month_end, outside_assets, parts_of
from vm20.rules.forecast.totals import WeightedReserves
from vm20.rules.investments.scenario_arrays import starting_curve
from vm20.rules.policies.selections import under_vm20
from vm20.rules.reserves.group_reserves import minimum_reserves
from vm20.rules.run import Run
from vm20.rules.settings_files import SettingsFile
from vm20.rules.variants import Inputs, Tables, Task, Variant

RESERVE_STEPS = ("formula_reinsurance_credits", "formula_reserves")
"""What is made again without the projections of AG 38."""

_MARK = "~"
_HELD = ["reserves_held", "tax_reserve"]
_UNPROJECTED = {
    "section_8d_reserves": pd.DataFrame({"excess": [0.0]}),
    "asset_adequacy_tests": pd.DataFrame({"shortfall": [0.0]}),
}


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

    scenarios, reserve_years = [], sorted(set(company.settings.cash_flow_test.reserve_years))
    for number, (description, economy, experience) in enumerate(_scenarios(company), 1):
        run.progress(f"scenario {number}")
        parts = parts_of([book], experience)
        last = -(-max(part.end for part in parts) // 12)
        years = [*(year for year in reserve_years if year < last), last]
        outer = company.outer(economy, parts, assets.to_dict(), [12 * year for year in years])  # type: ignore[arg-type]
        survivors = {year: outer.advance(12 * year) for year in years}
        scenarios.append(_Scenario(number, description, economy, experience, outer, survivors))

    later = list(_later_reserves(company, scenarios, years[:-1]))
    for scenario in scenarios:
        for segment, account in scenario.outer.assets.items():
            held = [
                opening.loc[segment],
                *(each.reindex([(scenario.number, segment)]).iloc[0] for each in later),
            ]
            ended = np.zeros((len(years) - len(later), len(_HELD)))
            reserves, tax = np.vstack([np.nan_to_num(np.array(held, float)), ended]).T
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


def _later_reserves(
    company: Company, scenarios: Sequence[_Scenario], years: list[int]
) -> Iterator[pd.DataFrame]:
    """Give `_HELD` by scenario and segment in each year, from one valuation of every scenario's survivors."""
    shares: deque[pd.DataFrame] = deque()

    def tasks() -> Iterator[Task]:
        for year in years:
            day = month_end(company.run.valuation_date, 12 * year)
            books, own = _pooled(company.in_force, scenarios, year, day)
            with faults_told_of(name := f"the policies that it rolled forward to {day}"):
                inputs = company.files.at(day, scenarios[0].economy.curves[0, : 12 * year + 1], books, None)
            if inputs is None:
                return
            shares.append(own)
            key = [*company.files.identity(inputs), company.segment]
            yield Task(
                Variant(inputs, tables=_UNPROJECTED),
                partial(_formula_reserves, day, company.segment),
                key,
                name,
            )

    for found in company.valuation.measured(tasks()):
        own = shares.popleft().merge(pd.DataFrame(found), how="right", on=ROW_KEY)
        if own["share"].isna().any():
            raise ArithmeticError("a reserve was found for a coverage that no scenario has")
        yield own[_HELD].mul(own["share"], axis=0).groupby([own["scenario"], own["segment"]]).sum()


def _pooled(
    book: Book, scenarios: Sequence[_Scenario], year: int, day: date
) -> tuple[list[Rolled], pd.DataFrame]:
    """A policy that stands alike in several scenarios is valued once, with the survivors of them all.

    So the table gives each scenario's share of each row of the books.
    """
    families = pd.factorize(book.policies["base_policy_id"].fillna(book.policies["policy_id"]))[0]
    own, states = {}, []
    for each in scenarios:
        own[each.number] = policies = book.rolled(day, each.experience, each.survivors[year])
        figures = pd.util.hash_pandas_object(policies.select_dtypes(float).drop(columns=SURVIVORS))
        state = figures.groupby(families[policies.index]).transform("sum")  # of all a policy's coverages
        states.append(policies[[*ROW_KEY, SURVIVORS]].assign(scenario=each.number, state=state))
    rows = pd.concat(states).reset_index(names="row")
    alike = rows.groupby(["row", "state"])
    first, total = alike["scenario"].transform("min"), alike[SURVIVORS].transform("sum")
    kept = rows.assign(**{SURVIVORS: total})[rows["scenario"] == first]
    books = [
        Rolled(
            own[number].loc[each["row"]].assign(**{SURVIVORS: floats(each[SURVIVORS])}),
            book.riders,
            f"{_MARK}{number}",
        )
        for number, each in ((number, kept[kept["scenario"] == number]) for number in own)
    ]
    ids = rows["policy_id"] + _MARK + first.astype("str")
    return books, rows[["coverage", "scenario"]].assign(policy_id=ids, share=rows[SURVIVORS] / total)


def _formula_reserves(day: date, segment: str, tables: Tables) -> dict[str, np.ndarray]:
    """Give each life coverage's NPR or older formula reserve, with nothing that needs a projection."""
    policies, npr = under_vm20(tables["validated_inforce"]), tables["net_premium_reserves"]
    unmodeled = pd.DataFrame(columns=["dr", "sr"], dtype=float)
    groups = minimum_reserves(policies, npr, unmodeled, unmodeled, SettingsFile(Balances()))
    both = {"group_minimum_reserves": groups, "pre_reinsurance_minimum_reserves": groups[:0]}
    rows = WeightedReserves(Run(day), tables, both).rows(segment)
    rows = rows[rows["is_life"]]
    return {
        name: rows[name].to_numpy(None if name in _HELD else str) for name in (*ROW_KEY, "segment", *_HELD)
    }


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
