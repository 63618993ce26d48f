"""Exposures to death, with the industry's and the company's rates for them."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.keys import LIFE, SINCE_LEVEL
from vm20.contracts.results.study import POST_LEVEL, STANDARD
from vm20.contracts.settings.projection import Deterioration
from vm20.engine.arrays import Floats
from vm20.engine.mortality import improvement
from vm20.engine.mortality.deterioration import dukes_macdonald
from vm20.engine.policy_dates import ONE_DAY
from vm20.rules.assumptions.mortality_basis import MortalityBasis, segment_name
from vm20.rules.columns import flags, floats
from vm20.rules.rates import Keyed, Rates, band_of
from vm20.rules.small_tables import SmallTable, stacked
from vm20.rules.study.cells import Cells, merged, with_weights
from vm20.rules.study.exposure import days, exposures
from vm20.rules.study.inputs import Dimensions, StudyInputs

_YEARS = ["policy_year", "calendar_year"]


def mortality_exposures(inputs: StudyInputs, records: pd.DataFrame, segments: pd.DataFrame) -> pd.DataFrame:
    """9.C.2.e: give each cell's exposure and deaths, and the rates that they are held against."""
    basis, by = inputs.basis, Dimensions(inputs.study_file)
    records = records[records["in_mortality"].isin([STANDARD, POST_LEVEL])]
    if records.empty:
        return pd.DataFrame()
    records = pd.concat(basis.with_segments(own) for _, own in inputs.by_plan(records))
    records["died"] = records["exit_date"].where(records["cause"] == "death")
    records = with_weights(
        records, [*basis.keys, "issue_age", "issue_date", "entry_date", "in_mortality", "died"]
    )
    cells = stacked([_of_plan(inputs, str(code), own, by) for code, own in records.groupby("plan")])
    cells = cells.assign(**{key: band_of(floats(cells[key]), starts) for key, starts in basis.bands.items()})

    # Plans share their segments' rates, so each is looked up once.
    keys = [*basis.keys, "issue_age", "attained_age", *_YEARS]
    rates = _segment_rates(basis, cells[keys].drop_duplicates(ignore_index=True), segments)
    cells = cells.merge(rates, on=keys)
    cells["anticipated_q"] = np.minimum(cells["anticipated_q"] * cells["multiple"], 1.0)
    cells["lives"] = np.where(cells["shocked_after"] > 0, POST_LEVEL, STANDARD)
    shown = ["lives", "plan", *basis.keys, *LIFE, *_YEARS, *by.further_keys, "mortality_segment"]
    return merged(cells, [*shown, "industry_q", "anticipated_q"])


def _of_plan(inputs: StudyInputs, code: str, own: pd.DataFrame, by: Dimensions) -> SmallTable:
    basis, lapses = inputs.basis, inputs.lapse_rates(code)
    multiples = [Rates(inputs.mortality_file, each) for each in [basis.settings.multiples] if each]
    tables: list[Keyed] = [basis, by, *multiples, *(lapses.values() if own["shocked_after"].any() else ())]
    cells, died = Cells(own, tables), flags(own["cause"] == "death")
    years = cells.described(exposures(cells.stretches(days(own["exit_date"]) + died * ONE_DAY, died)))
    multiple = multiples[0].at(years) if multiples else np.ones(len(years))
    if (later := years["shocked_after"] > 0).any():
        multiple[later] *= _post_level_multiples(inputs, code, years.take(later))
    return years.assign(multiple=multiple)


def _post_level_multiples(inputs: StudyInputs, code: str, years: SmallTable) -> Floats:
    """9.C.7.e: those of lapse.toml, as given or as they follow from the shock lapse."""
    method, rates = inputs.lapse_file.settings.root[code].post_level_mortality, inputs.lapse_rates(code)
    if not isinstance(method, Deterioration):
        return rates["post_level_mortality"].at(years)
    basis, since = inputs.basis, years[SINCE_LEVEL]
    at_shock = years.assign(
        **{name: years[name] - since for name in ("policy_year", "attained_age", SINCE_LEVEL)}
    )
    lives = years.assign(**{key: band_of(years[key], starts) for key, starts in basis.bands.items()}).frame()
    reissued = lives.assign(issue_age=lives["attained_age"] - since + 1, policy_year=since)
    shock, usual = rates["shock_rate"].at(at_shock), rates["rates"].at(at_shock)
    return dukes_macdonald(
        basis.industry_q(lives), basis.industry_q(reissued), shock, usual, since, method.effectiveness
    )


def _segment_rates(basis: MortalityBasis, lives: pd.DataFrame, segments: pd.DataFrame) -> pd.DataFrame:
    """VM-31 3.D.3.m: company rates are those of 9.C.2.e. A segment that has none anticipates its table."""
    industry, anticipated = basis.industry_q(lives), np.full(len(lives), np.nan)
    shaped, names = basis.shaped_q(lives, industry), np.empty(len(lives), object)
    known = {tuple(each[key] for key in basis.keys): each for each in segments.to_dict("records")}
    for rows in lives.groupby(basis.keys).indices.values():
        segment = {key: lives[key].iloc[rows[0]] for key in basis.keys}
        names[rows] = segment_name(segment)
        if not (found := known.get(tuple(segment.values()))):
            continue
        if found["uses_company_experience"]:
            anticipated[rows] = found["ratio_to_shape"] * shaped[rows]
            continue
        own, since = lives.iloc[rows], improvement.TABLE_DATES[basis.table(segment).name]
        scale = basis.scale(basis.settings.historical_improvement, own)
        for year in own["calendar_year"].unique():  # 9.C.3.g, to the middle of the year of exposure
            improved = industry[rows] * improvement.historical_factor(scale, since, date(year, 6, 30))
            anticipated[rows] = np.where(own["calendar_year"] == year, improved, anticipated[rows])
    return lives.assign(industry_q=industry, anticipated_q=anticipated, mortality_segment=names)


def as_experience(basis: MortalityBasis, cells: pd.DataFrame) -> pd.DataFrame:
    """9.C.2.f, 9.C.5.a: give the standard lives as a study in totals, with the sums behind credibility."""
    if (cells := cells[cells["lives"] == STANDARD]).empty:
        return pd.DataFrame()
    table = merged(cells, [*basis.keys, *LIFE, *_YEARS, "industry_q"])
    q = table["industry_q"]
    return table.assign(
        sum_a=q * table["amount_exposed"],
        sum_b=q * table["amount_squared_exposed"],
        sum_c=q**2 * table["amount_exposed_squared"],
    )
