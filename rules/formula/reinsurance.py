"""What treaties do to formula reserves."""

from dataclasses import dataclass

import pandas as pd

from vm20.contracts.coverage import ROW_KEY, by_row, mapped
from vm20.contracts.problems import Problem, refuse
from vm20.engine.arrays import Floats
from vm20.engine.npr.reinsurance import yrt_cost
from vm20.rules.columns import floats
from vm20.rules.formula.fixed_premium_block import FixedPremiumInputs
from vm20.rules.formula.section_8d import Section8dPolicies
from vm20.rules.policies.selections import require_policies
from vm20.rules.reinsurance.npr_credits import by_policy, coinsured_shares
from vm20.rules.run import Run
from vm20.rules.settings_files import BalancesFile

_PARTS = ["basic_reserve", "deficiency_reserve", "floor_excess", "section_8d_excess"]


@dataclass
class WholePolicies:
    section_8d: Section8dPolicies
    section_8d_reserves: pd.DataFrame

    def reserves(self) -> pd.DataFrame:
        """`whole_policy_reserves`, with each policy's part of any excess under 8D."""
        table = require_policies(self.section_8d.whole_policy_reserves)
        excess = self.section_8d.allocated(self.section_8d_reserves["excess"].sum())
        excess = mapped(table, excess).astype(float).fillna(0.0)
        return table.assign(section_8d_excess=excess, reserve=table["reserve"] + excess)


def protective_cessions(cessions: pd.DataFrame) -> pd.DataFrame:
    return cessions.query("direction == 'ceded' and level_premium_years > 0")


def reinsurer_reserves(balances_file: BalancesFile, cessions: pd.DataFrame) -> dict[str, float]:
    """By treaty. One that none of these older cessions has a use for is refused."""
    held = balances_file.settings.reinsurer_reserves
    found = "is not a ceded treaty in force with level_premium_years"
    remedy = "remove it, or correct its name"
    strays = sorted(held.keys() - set(protective_cessions(cessions)["treaty"]))
    refuse([Problem(balances_file.path, f"reinsurer_reserves.{name}", found, remedy) for name in strays])
    return held


def disallowed_treaties(run: Run, credits: pd.DataFrame, balances_file: BalancesFile) -> list[str]:
    """AG 38 Section 3: the two companies together must hold what the direct writer would alone."""
    held = reinsurer_reserves(balances_file, credits)
    taken = protective_cessions(credits).groupby("treaty")["reinsurance_credit"].sum().to_dict()
    short = [str(name) for name, credit in taken.items() if held.get(str(name), 0.0) < round(credit, 2)]
    for name in short:
        shown = f"holds only {held[name]:,.2f}" if name in held else "has no reserve in balances.toml"
        run.warn_material(
            f"The credit of {taken[name]:,.2f} for treaty {name} is disallowed, "
            f"as its reinsurer {shown} (AG 38 Section 3).",
            taken[name],
        )
    return short


def yrt_reserves(
    whole: pd.DataFrame, inputs: FixedPremiumInputs, x_factor_tests: pd.DataFrame, treaty_rates: pd.DataFrame
) -> Floats:
    """Model #830 6E: value the `whole` policy of each cession as YRT, on the treaty's rates if assumed."""
    cessions = inputs.validated_cessions
    as_yrt = yrt_cost(floats(whole["q"]), floats(whole["net_amount_at_risk"]))
    for name, own in cessions.query("direction == 'assumed' and kind == 'yrt' and modeled").groupby("treaty"):
        covered = own[[*ROW_KEY, "recapture_year"]].merge(inputs.basis.as_tested(x_factor_tests), on=ROW_KEY)
        rates = treaty_rates[treaty_rates["treaty"] == name]
        as_yrt[own.index] = inputs.assumed_as_yrt(covered, rates, int(own["level_premium_years"].max()))
    return as_yrt


def guarantee_credits(
    cessions: pd.DataFrame, whole: pd.Series, model_585_reserves: pd.DataFrame
) -> pd.Series:
    """A guarantee that is ceded alone takes the excess over the reserve without it."""
    share = cessions["guarantee_share"] * cessions["qualifies"]
    if not share.any():
        return share
    return (share * (whole - mapped(cessions, by_row(model_585_reserves)["reserve"])).clip(lower=0)).fillna(
        0.0
    )


def apply_treaties(table: pd.DataFrame, cessions: pd.DataFrame, credits: pd.DataFrame) -> pd.DataFrame:
    """Turn whole policies' reserves into the company's own, before and after what it cedes."""
    assumed = credits[credits["direction"] == "assumed"]
    held = by_policy(table, assumed, assumed["assumed_reserve"]).fillna(table["reserve"])
    coinsured = assumed["share"] * ~assumed["kind"].isin(["yrt", "modified_coinsurance"])
    parts = table[_PARTS].mul(by_policy(table, assumed, coinsured).fillna(1.0), axis=0)
    parts["basic_reserve"] += held - parts.sum(axis=1)  # which is what is assumed as YRT
    # A cedent's modco reserve has no part of this company's own excess under 8D.
    modco = by_policy(table, assumed, assumed["share"] * (assumed["kind"] == "modified_coinsurance"))
    own_excess = table["section_8d_excess"] * modco.fillna(0.0)
    parts["section_8d_excess"] += own_excess
    gross = (own_excess + held + table["adequacy_reserve"]).round(2)
    credit = by_policy(table, credits, credits["reinsurance_credit"]).fillna(0.0).clip(upper=held).round(2)
    own, kept = coinsured_shares(table, cessions)
    return table.assign(
        **parts,
        pre_reinsurance_reserve=gross,
        reinsurance_credit=credit,
        reserve=(gross - credit).round(2),
        deferred_premium_asset=table["deferred_premium_asset"] * own * kept,
    )
