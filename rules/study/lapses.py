"""Exposures to lapse and conversion, with the anticipated rates of lapse.toml for them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from vm20.contracts.keys import LIFE
from vm20.contracts.results.study import STUDIED
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR
from vm20.engine.arrays import Flags
from vm20.engine.policy_dates import ONE_DAY, add_months, month_number
from vm20.rules.columns import flags, ints, looked_up
from vm20.rules.rates import Keyed
from vm20.rules.small_tables import SmallTable, stacked
from vm20.rules.study.cells import Cells, merged, with_weights
from vm20.rules.study.exposure import days, exposures, summed
from vm20.rules.study.inputs import LAPSES, Dimensions, StudyInputs


def lapse_exposures(inputs: StudyInputs, records: pd.DataFrame) -> pd.DataFrame:
    """9.D.1.c: give each cell's exposure and events under each assumption that its plan has."""
    records, by = records[records["in_lapses"] == STUDIED], Dimensions(inputs.study_file)
    records = with_weights(records, ["entry_date"])
    # A policy lapses once, however many coverages it has.
    records["policies"] = records["policy_count"] * ~records["is_attached"]
    tables = [each for code, own in inputs.by_plan(records) for each in _of_plan(inputs, code, own, by)]
    if not (tables := [each for each in tables if len(each)]):
        if len(records):
            inputs.run.warn(f"{inputs.study_file.path}: no policy year is whole, so there is no lapse study.")
        return pd.DataFrame()
    keys = ["assumption", "plan", *LIFE, "policy_year", "calendar_year", *by.further_keys, "rate"]
    return merged(stacked(tables), keys)


def _of_plan(inputs: StudyInputs, code: str, own: pd.DataFrame, by: Dimensions) -> Iterator[SmallTable]:
    rates, until, level = inputs.lapse_rates(code), days(own["exit_date"]), ints(own["level_years"])
    within = inputs.period if inputs.study_file.settings.whole_lapse_years else None
    renews = (level < ints(own["coverage_years"])) & ("shock_rate" in rates)
    lapsed, issued, entry = flags(own["cause"].isin(LAPSES)), days(own["issue_date"]), days(own["entry_date"])
    # Whoever converts on that date is not there to lapse.
    at_shock = renews & (until == add_months(issued, 12 * level)) & (until > entry)
    at_shock &= lapsed | flags(own["cause"].isna())
    in_last_year = (
        renews & (until > add_months(issued, 12 * level - 12)) & (ints(own["shocked_after"]) < level)
    )
    own = own.assign(instalments=_instalments(inputs, own, in_last_year))
    tables: list[Keyed] = [by, *rates.values()]
    cells = Cells(own, tables, "conversion_years", "instalments")

    years = cells.described(exposures(cells.stretches(until, lapsed & ~at_shock), within))
    rate, later = np.empty(len(years)), years["shocked_after"] > 0
    for key, rows in (
        ("rates", ~later),
        ("post_level_rates" if "post_level_rates" in rates else "rates", later),
    ):
        rate[rows] = rates[key].at(years.take(rows))
    # The shock takes the place of the last of that year's ordinary lapses.
    last = (years["policy_year"] == years["level_years"]) & (years["instalments"] > 0)
    skew = inputs.lapse_file.settings.root[code].skew or [1 / 12] * 12
    share = np.cumsum([0, *skew])[12 - 12 // years["instalments"][last]]
    rate[last] = 1 - (1 - rate[last]) ** share
    yield years.assign(rate=rate, assumption=np.where(later, "post_level_lapse", "lapse").astype(object))

    if (
        at_shock.any()
    ):  # a decrement on one date, to which each policy that reaches it is exposed once (SOA 10.4)
        stretches, calendar = cells.stretches(until, lapsed), month_number(until - ONE_DAY) // 12 + 1970
        for year in np.unique(calendar[at_shock]):
            sums = summed(
                stretches, np.flatnonzero(at_shock & (calendar == year)), level, np.ones(len(own)), lapsed
            )
            years = cells.described(sums.assign(calendar_year=year))
            yield years.assign(rate=rates["shock_rate"].at(years), assumption="shock_lapse")

    if "conversion_rates" in rates:
        converted = flags(own["cause"] == "conversion")
        years = cells.described(exposures(cells.stretches(until, converted), within))
        rate, may = np.zeros(len(years)), years["policy_year"] <= years["conversion_years"]
        rate[may] = rates["conversion_rates"].at(years.take(may))
        yield years.assign(rate=rate, assumption="conversion").take(may | (years["claim_amount"] > 0))


def _instalments(inputs: StudyInputs, own: pd.DataFrame, in_last_year: Flags) -> np.ndarray:
    """Give the premiums a year of those who are in the last year before a shock, and 0 for the others."""
    if len(blank := own["policy_id"][in_last_year & own["premium_mode"].isna()]):
        inputs.run.warn(
            f"{inputs.study_file.path}: {len(blank):,} rows, such as {blank.iloc[0]}, have no premium_mode. "
            "In the year before their shock lapse, they are taken to pay annually."
        )
    counts = looked_up(own["premium_mode"].fillna("annual"), INSTALMENTS_A_YEAR)
    return np.asarray(counts, np.int64) * in_last_year
