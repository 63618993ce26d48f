"""The capital model on an industry mix, for each case that the Academy published."""

import pandas as pd

from vm20.assets.capital.cohorts import as_arrays, cohort_table
from vm20.assets.capital.model import Parameters, findings, shocks_for
from vm20.contracts.results.capital import C2_INDUSTRY_FACTORS
from vm20.engine.capital.cohorts import Lives
from vm20.engine.capital.losses import simulated_losses
from vm20.engine.capital.need import deficiencies
from vm20.graph.artifact import artifact
from vm20.published.prescribed import bundled
from vm20.resources.company.business import ALL_BUSINESS
from vm20.rules.capital.industry_mix import industry_mix
from vm20.rules.run import Run


def _of_block(given: Parameters, cases: pd.DataFrame) -> pd.DataFrame:
    """Cases that differ only in their years share one simulation."""
    block = cases.to_dict("records")[0]
    model = given.model.model_copy(update={"reserve_margin": block["reserve_margin"]})
    rows, lives = industry_mix(
        block["line"], block["policies"], block["attained_age"], cases["years"].max(), model.years_since_study
    )
    table = cohort_table(rows, lambda first, stop: Lives._make(each[first:stop] for each in lives))
    losses = simulated_losses(as_arrays(table), shocks_for(model, table), model, stream=1)
    at_risk = (rows["policies"] * rows["net_amount_at_risk"]).sum()
    found = [
        findings(
            deficiencies(losses[:, :, :years], model, given.tax_rate).gpvad,
            [as_arrays(table[table["projection_year"] <= years])],
            at_risk,
            model,
            given.tax_rate,
        )
        for years in cases["years"]
    ]
    return cases.join(pd.DataFrame(found, index=cases.index))


@artifact(C2_INDUSTRY_FACTORS, ui_group="capital_model", only_for=ALL_BUSINESS, on_request="capital")
def c2_industry_factors(run: Run, given: Parameters) -> pd.DataFrame:
    cases = bundled("c2_published").fillna({"attained_age": 0, "reserve_margin": given.model.reserve_margin})
    blocks = cases.astype({"attained_age": int}).groupby(
        ["line", "policies", "attained_age", "reserve_margin"]
    )
    tables = []
    for number, (_, own) in enumerate(blocks, 1):
        run.progress(f"block {number} of {len(blocks)}")
        tables.append(_of_block(given, own))
    return pd.concat(tables).sort_index()
