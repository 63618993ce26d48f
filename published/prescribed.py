"""The figures that VM-20 prescribes, as bundled under data/."""

from functools import cache
from importlib import resources

import numpy as np
import pandas as pd

from vm20.engine.arrays import Floats, Ints
from vm20.engine.mortality.grading import GradingLimits
from vm20.engine.rates import round_half_up
from vm20.engine.scenarios.funds import FundModel


@cache
def bundled(name: str) -> pd.DataFrame:
    with resources.files("vm20.published").joinpath("data", f"{name}.csv").open("rb") as file:
        return pd.read_csv(file)


def _at_credibility(table: pd.DataFrame, credibility: float) -> pd.DataFrame:
    percent = int(round_half_up(100 * credibility))
    return table[(table["credibility_from"] <= percent) & (percent <= table["credibility_to"])]


def _by_age(table: pd.DataFrame, attained_age: Ints) -> Floats:
    margins: Floats = table["margin_pct"].to_numpy()[np.searchsorted(table["age_to"], attained_age)] / 100
    return margins


def grading_limits(credibility: float) -> GradingLimits:
    """9.C.7.b.i: give A, B and C, which limit the years of company mortality at this credibility."""
    return GradingLimits(
        *map(int, _at_credibility(bundled("mortality_grading"), credibility).iloc[0][["a", "b", "c"]])
    )


def company_margin(industry_table: str, method: str, credibility: float, attained_age: Ints) -> Floats:
    """9.C.6.b: give the prescribed margin on company mortality at each age."""
    table = bundled("company_mortality_margins")
    table = table[table["method"] == ("vbt2008" if industry_table == "2008 VBT" else method)]
    return _by_age(_at_credibility(table, credibility), attained_age)


def industry_margin(industry_table: str, attained_age: Ints) -> Floats:
    """9.C.6.c: give the prescribed margin on the industry table at each age."""
    table = bundled("industry_mortality_margins")
    return _by_age(table[table["industry_table"] == f"vbt{industry_table[:4]}"], attained_age)


def fund_model() -> FundModel:
    """The parameters of the Academy's 2005 report."""
    parameters = bundled("equity_model_parameters").set_index("parameter").rename(index=str.lower)
    by_fund = {name: parameters.loc[name].to_numpy(np.float64) for name in FundModel._fields[:-1]}
    return FundModel(
        **by_fund, correlations=bundled("fund_correlations").set_index("shock").to_numpy(np.float64)
    )
