"""The stochastic model of mortality capital."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.settings.capital import CapitalModel
from vm20.engine.arrays import Floats
from vm20.engine.capital import need
from vm20.engine.capital.cohorts import Cohorts, Lives
from vm20.engine.capital.losses import CAUSES, simulated_losses
from vm20.engine.capital.need import deficiencies
from vm20.engine.capital.risks import Shocks, draw_shocks, level_deviation
from vm20.rules.capital.cohorts import cohort_arrays, cohort_table
from vm20.rules.capital.industry_mix import industry_mix
from vm20.rules.columns import floats
from vm20.rules.run import Run
from vm20.rules.settings_files import CapitalFile, CapitalModelFile

_WIDE_DEVIATION = 1 / 3


@dataclass
class ModelParameters:
    capital_file: CapitalFile
    capital_model_file: CapitalModelFile

    @cached_property
    def model(self) -> CapitalModel:
        return self.capital_model_file.settings

    @cached_property
    def tax_rate(self) -> float:
        return self.capital_file.settings.tax_rate


def _first_year(cohorts: pd.DataFrame) -> pd.DataFrame:
    return cohorts[cohorts["projection_year"] == 1]


def _level_deviation(model: CapitalModel, cohorts: pd.DataFrame) -> float:
    today = _first_year(cohorts)
    return level_deviation(model, today["policies"].sum(), np.average(today["q"], weights=today["policies"]))


def shocks_for(model: CapitalModel, cohorts: pd.DataFrame) -> Shocks:
    return draw_shocks(model, _level_deviation(model, cohorts))


def capital_measures(
    gpvad: Floats, blocks: Sequence[Cohorts], at_risk: float, model: CapitalModel, tax_rate: float
) -> dict[str, float]:
    """Give the capital at the model's percentile of the scenarios' deficiencies, and its factor."""
    capital = need.at_percentile(gpvad, model.percentile)
    return {
        "capital": capital,
        "pre_tax_capital": capital / (1 - tax_rate),
        "factor": need.per_1000(capital, at_risk, tax_rate),
        "sampling_error": need.per_1000(need.sampling_error(gpvad, model.percentile), at_risk, tax_rate),
        "equivalent_rise": need.equivalent_rise(blocks, capital, model, tax_rate),
    }


def warn_of_small_block(run: Run, model: CapitalModel, cohorts: pd.DataFrame) -> None:
    if "level" in model.risks and (deviation := _level_deviation(model, cohorts)) > _WIDE_DEVIATION:
        run.warn(
            f"So few deaths are expected that the error in the level of mortality is {deviation:.0%}. "
            "The capital model's normal distribution is a poor guide to so small a block."
        )


def scenario_deficiencies(losses: Floats, parameters: ModelParameters) -> pd.DataFrame:
    """Give each scenario's greatest present value of accumulated deficiencies, and its causes."""
    found = need.deficiencies(losses, parameters.model, parameters.tax_rate)
    return pd.DataFrame(dict(zip(CAUSES, found.causes, strict=True))).assign(
        scenario=np.arange(parameters.model.scenarios) + 1, gpvad=found.gpvad, worst_year=found.worst_year
    )


def model_result(
    cohorts: pd.DataFrame, scenarios: pd.DataFrame, parameters: ModelParameters
) -> dict[str, Any]:
    """Give the capital that some cohorts need, and the part of its factor that is due to each cause."""
    model, tax_rate, today = parameters.model, parameters.tax_rate, _first_year(cohorts)
    gpvad, at_risk = floats(scenarios["gpvad"]), today["net_amount_at_risk"].sum()
    blocks = [cohort_arrays(each) for _, each in cohorts.groupby("category")]
    causes = need.attribution(gpvad, scenarios[list(CAUSES)].to_numpy().T, model.percentile)
    return {
        "policies": round(today["policies"].sum()),
        "net_amount_at_risk": at_risk,
        "years": cohorts["projection_year"].max(),
        **model.model_dump(include={"scenarios", "percentile"}),
        **capital_measures(gpvad, blocks, at_risk, model, tax_rate),
        **{
            cause: need.per_1000(amount, at_risk, tax_rate)
            for cause, amount in zip(CAUSES, causes, strict=True)
        },
    }


def industry_factors(cases: pd.DataFrame, parameters: ModelParameters) -> pd.DataFrame:
    """Model published cases that differ only in their years, and so share one simulation."""
    block = cases.to_dict("records")[0]
    model = parameters.model.model_copy(update={"reserve_margin": block["reserve_margin"]})
    rows, lives = industry_mix(
        block["line"], block["policies"], block["attained_age"], cases["years"].max(), model.years_since_study
    )
    table = cohort_table(rows, lambda first, stop: Lives._make(each[first:stop] for each in lives))
    losses = simulated_losses(cohort_arrays(table), shocks_for(model, table), model, stream=1)
    at_risk = (rows["policies"] * rows["net_amount_at_risk"]).sum()
    found = [
        capital_measures(
            deficiencies(losses[:, :, :years], model, parameters.tax_rate).gpvad,
            [cohort_arrays(table[table["projection_year"] <= years])],
            at_risk,
            model,
            parameters.tax_rate,
        )
        for years in cases["years"]
    ]
    return cases.join(pd.DataFrame(found, index=cases.index))
