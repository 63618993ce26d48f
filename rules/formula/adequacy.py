"""The asset adequacy test that AG 38 8C asks for."""

import pandas as pd

from vm20.contracts.coverage import row_ids, survivors
from vm20.contracts.problems import InputError, Problem
from vm20.engine.arrays import Floats
from vm20.engine.investments.portfolio import AssetModel
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.reserves.deterministic import run_deterministic
from vm20.engine.scenarios.economy import Economy
from vm20.rules.policies.routing import is_projected_by_ag38
from vm20.rules.projection.treaty_arrays import held_shares_of, is_ceded_yrt
from vm20.rules.reinsurance.npr_credits import by_policy
from vm20.rules.run import Run
from vm20.rules.settings_files import BalancesFile

ADEQUACY_REMEDY = "give each such plan a group, or your own result as adequacy_reserve in balances.toml"
_PRECISION = 1e-6


def is_tested(policies: pd.DataFrame) -> pd.Series:
    return is_projected_by_ag38(policies) & (policies["ag38_section"] == "8C")


def is_tested_elsewhere(policies: pd.DataFrame) -> pd.Series:
    return (policies["ag38_section"] == "8C") & ~is_projected_by_ag38(policies)


def retained_reserves(reserves: pd.DataFrame, cessions: pd.DataFrame, credits: pd.DataFrame) -> pd.Series:
    """Of whole policies' reserves, the part that stands against the cash flows left by modeled treaties."""
    shares = held_shares_of(row_ids(reserves), cessions).to_numpy()
    yrt = credits[is_ceded_yrt(credits)]
    return (
        reserves["reserve"] * shares - by_policy(reserves, yrt, yrt["reinsurance_credit"]).fillna(0.0)
    ).clip(lower=0)


def required_assets(run: Run, group: GroupLiabilities, economy: Economy, model: AssetModel) -> Floats:
    """AG 38 8C: find, for each scenario, the starting assets that just meet the liabilities."""
    solved = run.reusing(run_deterministic)([group], economy, model, _PRECISION)
    return solved.paths.closing[:, 0] + group.outside_assets


def own_adequacy_reserve(run: Run, policies: pd.DataFrame, balances_file: BalancesFile) -> float:
    """AG 38 8C: give the company's own result for the policies that are not projected here."""
    elsewhere, amount = is_tested_elsewhere(policies), balances_file.settings.adequacy_reserve
    if amount is None and (plans := ", ".join(policies["plan"][elsewhere].unique())):
        run.bar_filing(
            f"AG 38 8C asks for an asset adequacy analysis of {plans}, "
            f"and none is in these reserves. {ADEQUACY_REMEDY.capitalize()}."
        )
    elif amount and not elsewhere.any():
        found = "is for policies under AG 38 8C whose plan has no group, and there are none"
        raise InputError(Problem(balances_file.path, "adequacy_reserve", found, "remove it"))
    return amount or 0.0


def allocate_adequacy_reserves(
    reserves: pd.DataFrame, retained: pd.Series, shortfall: float, own_result: float
) -> pd.Series:
    """AG 38 8C: share each result among its policies, by retained reserve or, failing that, by face."""
    allocated = pd.Series(0.0, reserves.index)
    for among, amount in ((is_tested(reserves), shortfall), (is_tested_elsewhere(reserves), own_result)):
        if among.any():
            weights = (retained if (retained * among).any() else reserves["face_amount"]) * among
            allocated += amount * weights / (weights * survivors(reserves)).sum()
    return allocated
