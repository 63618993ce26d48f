"""The company's life reserves under VM-20 and on the older bases, together."""

import pandas as pd

from vm20.contracts.results.formula import TOTAL_STATUTORY_RESERVES
from vm20.graph.artifact import artifact
from vm20.rules.run import Run
from vm20.sql.scripts import query


@artifact(TOTAL_STATUTORY_RESERVES, ui_group="total", of_every_company=True)
def total_statutory_reserves(
    run: Run,
    category_minimum_reserves: pd.DataFrame,
    reinsurance_credits: pd.DataFrame,
    formula_reserves: pd.DataFrame,
) -> pd.DataFrame:
    if not run.edition.governs(run.valuation_date):
        run.warn(
            f"{run.valuation_date} was valued on the {run.edition.year} text of the Valuation Manual. "
            f"The changes in the {run.edition.last_year + 1} Manual and later ones are not built."
        )
    return query(
        "total_statutory_reserves",
        category_minimum_reserves=category_minimum_reserves,
        reinsurance_credits=reinsurance_credits,
        formula_reserves=formula_reserves,
    )
