"""The stochastic model of mortality capital, on the company's own policies."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from vm20.assets.capital.cohorts import as_arrays
from vm20.contracts.results.capital import C2_MODEL_RESULTS, C2_SCENARIO_LOSSES, TOTAL
from vm20.contracts.settings.capital import CapitalModel
from vm20.contracts.vocabulary import CATEGORIES
from vm20.engine.arrays import Floats
from vm20.engine.capital import need
from vm20.engine.capital.cohorts import Cohorts
from vm20.engine.capital.losses import CAUSES, simulated_losses
from vm20.engine.capital.risks import Shocks, draw_shocks, level_deviation
from vm20.graph.artifact import artifact
from vm20.resources.company.business import ALL_BUSINESS
from vm20.rules.columns import floats
from vm20.rules.policies.selections import require_policies
from vm20.rules.run import Run
from vm20.rules.settings_files import CapitalFile, CapitalModelFile

_WIDE_DEVIATION = 1 / 3


@dataclass
class Parameters:
    capital_file: CapitalFile
    capital_model_file: CapitalModelFile

    @cached_property
    def model(self) -> CapitalModel:
        return self.capital_model_file.settings

    @cached_property
    def tax_rate(self) -> float:
        return self.capital_file.settings.tax_rate


def _today(cohorts: pd.DataFrame) -> pd.DataFrame:
    return cohorts[cohorts["projection_year"] == 1]


def _level_deviation(model: CapitalModel, cohorts: pd.DataFrame) -> float:
    today = _today(cohorts)
    return level_deviation(model, today["policies"].sum(), np.average(today["q"], weights=today["policies"]))


def shocks_for(model: CapitalModel, cohorts: pd.DataFrame) -> Shocks:
    return draw_shocks(model, _level_deviation(model, cohorts))


def findings(
    gpvad: Floats, blocks: Sequence[Cohorts], at_risk: float, model: CapitalModel, tax_rate: float
) -> dict[str, float]:
    capital = need.at_percentile(gpvad, model.percentile)
    return {
        "capital": capital,
        "pre_tax_capital": capital / (1 - tax_rate),
        "factor": need.per_1000(capital, at_risk, tax_rate),
        "sampling_error": need.per_1000(need.sampling_error(gpvad, model.percentile), at_risk, tax_rate),
        "equivalent_rise": need.equivalent_rise(blocks, capital, model, tax_rate),
    }


@artifact(C2_SCENARIO_LOSSES, ui_group="capital_model", only_for=ALL_BUSINESS, on_request="capital")
def c2_scenario_losses(run: Run, c2_cohorts: pd.DataFrame, given: Parameters) -> pd.DataFrame:
    """The categories share each scenario's level, trend and catastrophes."""
    model, losses = given.model, {}
    shocks = shocks_for(model, require_policies(c2_cohorts))
    if "level" in model.risks and (deviation := _level_deviation(model, c2_cohorts)) > _WIDE_DEVIATION:
        run.warn(
            f"So few deaths are expected that the error in the level of mortality is {deviation:.0%}. "
            "The capital model's normal distribution is a poor guide to so small a block."
        )
    for category, own in c2_cohorts.groupby("category"):
        run.progress(str(category))
        losses[category] = simulated_losses(as_arrays(own), shocks, model, 1 + CATEGORIES.index(category))
    losses[TOTAL] = need.together(list(losses.values()))
    tables = []
    for category, own_losses in losses.items():
        found = need.deficiencies(own_losses, model, given.tax_rate)
        tables.append(
            pd.DataFrame(dict(zip(CAUSES, found.causes, strict=True))).assign(
                category=category,
                scenario=np.arange(model.scenarios) + 1,
                gpvad=found.gpvad,
                worst_year=found.worst_year,
            )
        )
    return pd.concat(tables)


@artifact(C2_MODEL_RESULTS, ui_group="capital_model", only_for=ALL_BUSINESS, on_request="capital")
def c2_model_results(
    c2_scenario_losses: pd.DataFrame, c2_cohorts: pd.DataFrame, given: Parameters
) -> pd.DataFrame:
    model, rows = given.model, []
    for category in (*CATEGORIES, TOTAL):
        if len(own := c2_cohorts if category == TOTAL else c2_cohorts[c2_cohorts["category"] == category]):
            scenarios = c2_scenario_losses[c2_scenario_losses["category"] == category]
            gpvad, at_risk = floats(scenarios["gpvad"]), _today(own)["net_amount_at_risk"].sum()
            blocks = [as_arrays(each) for _, each in own.groupby("category")]
            causes = need.attribution(gpvad, scenarios[list(CAUSES)].to_numpy().T, model.percentile)
            rows.append(
                {
                    "category": category,
                    "policies": round(_today(own)["policies"].sum()),
                    "net_amount_at_risk": at_risk,
                    "years": own["projection_year"].max(),
                    **model.model_dump(include={"scenarios", "percentile"}),
                    **findings(gpvad, blocks, at_risk, model, given.tax_rate),
                    **{
                        cause: need.per_1000(amount, at_risk, given.tax_rate)
                        for cause, amount in zip(CAUSES, causes, strict=True)
                    },
                }
            )
    return pd.DataFrame(rows)
