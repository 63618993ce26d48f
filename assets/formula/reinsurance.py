"""What treaties do to formula reserves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact, some
from vm20.assets.cells import floats
from vm20.assets.formula.fixed_arrays import FixedPremiumBook
from vm20.assets.formula.section_8d import Subject
from vm20.assets.inputs import TREATY_PATHS
from vm20.assets.npr_credits import shared_with_treaties
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.results.formula import FORMULA_REINSURANCE_CREDITS
from vm20.contracts.settings.economy import Balances
from vm20.engine.npr.reinsurance import yrt_cost
from vm20.resources.folder import Files
from vm20.resources.settings import path_of, read_settings


@dataclass
class WholePolicies:
    subject: Subject
    section_8d_reserves: pd.DataFrame

    def reserves(self) -> pd.DataFrame:
        """`whole_policy_reserves`, with each policy's part of any excess under 8D."""
        table = some(self.subject.whole_policy_reserves)
        excess = self.subject.allocated(self.section_8d_reserves["excess"].sum())
        excess = table["policy_id"].map(excess).astype(float).fillna(0.0)
        return table.assign(section_8d_excess=excess, reserve=table["reserve"] + excess)


@artifact(FORMULA_REINSURANCE_CREDITS, "formula_adjustments", only_with=TREATY_PATHS, only_for=["formula"])
def formula_reinsurance_credits(
    run: Run,
    policies: WholePolicies,
    book: FixedPremiumBook,
    x_factor_tests: pd.DataFrame,
    treaty_rates: pd.DataFrame,
    balances_file: Files,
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


def _protecting(cessions: pd.DataFrame) -> pd.DataFrame:
    return cessions.query("direction == 'ceded' and level_premium_years > 0")


def reinsurer_reserves(balances_file: Files, cessions: pd.DataFrame) -> dict[str, float]:
    """By treaty. One that none of these older cessions has a use for is refused."""
    held = read_settings(balances_file, Balances).reinsurer_reserves
    found, remedy = (
        "is not a ceded treaty in force with level_premium_years",
        "remove it, or correct its name",
    )
    strays = sorted(held.keys() - set(_protecting(cessions)["treaty"]))
    refuse(
        [
            Problem(path_of(balances_file, Balances), f"reinsurer_reserves.{name}", found, remedy)
            for name in strays
        ]
    )
    return held


def _disallowed(run: Run, credits: pd.DataFrame, balances_file: Files) -> list[str]:
    """AG 38 Section 3: the two companies together must hold what the direct writer would alone."""
    held = reinsurer_reserves(balances_file, credits)
    taken = _protecting(credits).groupby("treaty")["reinsurance_credit"].sum().to_dict()
    short = [str(name) for name, credit in taken.items() if held.get(str(name), 0.0) < round(credit, 2)]
    for name in short:
        shown = f"holds only {held[name]:,.2f}" if name in held else "has no reserve in balances.toml"
        run.warn(
            f"The credit of {taken[name]:,.2f} for treaty {name} is disallowed, "
            f"as its reinsurer {shown} (AG 38 Section 3)."
        )
    return short
