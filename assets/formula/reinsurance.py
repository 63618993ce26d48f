"""What treaties do to formula reserves."""

import numpy as np
import pandas as pd

from vm20.assets.inputs import TREATY_PATHS
from vm20.contracts.results.formula import FORMULA_REINSURANCE_CREDITS
from vm20.engine.npr.reinsurance import yrt_cost
from vm20.graph.artifact import artifact
from vm20.rules.columns import floats
from vm20.rules.formula.fixed_premium_block import FixedPremiumBook
from vm20.rules.formula.reinsurance import WholePolicies, protecting, reinsurer_reserves
from vm20.rules.reinsurance.npr_credits import shared_with_treaties
from vm20.rules.run import Run
from vm20.rules.settings_files import BalancesFile


@artifact(
    FORMULA_REINSURANCE_CREDITS, ui_group="formula_adjustments", only_with=TREATY_PATHS, only_for=["formula"]
)
def formula_reinsurance_credits(
    run: Run,
    policies: WholePolicies,
    book: FixedPremiumBook,
    x_factor_tests: pd.DataFrame,
    treaty_rates: pd.DataFrame,
    balances_file: BalancesFile,
) -> pd.DataFrame:
    cessions = book.validated_cessions
    whole = policies.reserves().set_index("policy_id").loc[cessions["policy_id"]].set_axis(cessions.index)
    as_yrt = yrt_cost(floats(whole["q"]), floats(whole["net_amount_at_risk"]))
    for name, own in cessions.query("direction == 'assumed' and kind == 'yrt' and modeled").groupby("treaty"):
        covered = own[["policy_id", "recapture_year"]].merge(
            book.basis.as_tested(x_factor_tests), on="policy_id"
        )
        rates, level_years = (
            treaty_rates[treaty_rates["treaty"] == name],
            int(own["level_premium_years"].max()),
        )
        as_yrt[own.index] = book.assumed_as_yrt(covered, rates, level_years)
    table = shared_with_treaties(cessions, whole["reserve"], as_yrt)
    refused = table["treaty"].isin(_disallowed(run, table, balances_file))
    return table.assign(
        assumed_reserve=table["assumed_npr"],
        disallowed_credit=np.where(refused, table["reinsurance_credit"], 0.0),
        reinsurance_credit=np.where(refused, 0.0, table["reinsurance_credit"]),
    )


def _disallowed(run: Run, credits: pd.DataFrame, balances_file: BalancesFile) -> list[str]:
    """AG 38 Section 3: the two companies together must hold what the direct writer would alone."""
    held = reinsurer_reserves(balances_file, credits)
    taken = protecting(credits).groupby("treaty")["reinsurance_credit"].sum().to_dict()
    short = [str(name) for name, credit in taken.items() if held.get(str(name), 0.0) < round(credit, 2)]
    for name in short:
        shown = f"holds only {held[name]:,.2f}" if name in held else "has no reserve in balances.toml"
        run.warn(
            f"The credit of {taken[name]:,.2f} for treaty {name} is disallowed, "
            f"as its reinsurer {shown} (AG 38 Section 3)."
        )
    return short
