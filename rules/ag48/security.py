"""The Required Level of Primary Security, against the security that is held (AG 48 5A(5) to (7), 6A, 6B)."""

import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.results.counterparties import COVERED, STANDINGS, TOGETHER
from vm20.engine.rates import HALF_CENT
from vm20.rules.reinsurance.schedule_s import TreatyReserves
from vm20.rules.run import Run

_STEPS = ["actuarial_method", "yrt_reduction", "guarantee_reduction", "share_reduction"]


def security_by_treaty(
    run: Run, reserves: TreatyReserves, schedule_s: pd.DataFrame, policies: pd.DataFrame, method: pd.DataFrame
) -> pd.DataFrame:
    """Give `ag48_security`. Under modified coinsurance the reserve is ceded though no credit is taken."""
    if policies.empty:
        return pd.DataFrame()
    if method.empty and (policies["standing"] == COVERED).any():
        run.bar_filing(
            "AG 48's Actuarial Method needs this quarter's own projection, so it cannot use early_run.toml."
        )
        return pd.DataFrame()
    counts = pd.crosstab(policies["treaty"], policies["standing"]).reindex(
        columns=list(STANDINGS), fill_value=0
    )
    table, filed = counts.add_suffix("_policies"), schedule_s.set_index("treaty").loc[counts.index]
    cessions = policies[[*ROW_KEY, "treaty", "standing"]].merge(reserves.by_cession)
    others = (
        cessions[["credit", "coinsured"]]
        .mul(cessions["standing"] != COVERED, axis=0)
        .groupby(cessions["treaty"])
        .sum()
    )
    modco = filed["modco_reserve"] * (
        others["coinsured"] / cessions.groupby("treaty")["coinsured"].sum()
    ).fillna(0.0)
    table["other_reserve_ceded"] = (others["credit"] + modco).round(2)
    ceded = (
        (filed["reserve_credit"] + filed["modco_reserve"] - table["other_reserve_ceded"])
        .round(2)
        .where(counts[COVERED] > 0, 0.0)
    )

    steps = method.groupby("treaty")[_STEPS].sum().round(2)
    levels = (steps["actuarial_method"] - steps[_STEPS[1:]].sum(axis=1)).clip(lower=0)
    level, most = levels.reindex(table.index, fill_value=0.0), ceded.clip(lower=0)
    capped = level.clip(upper=most)
    lacking = max(min(levels.get(TOGETHER, 0.0), most.sum()) - capped.sum(), 0.0)
    added = (lacking * (most - capped) / (most - capped).sum()).fillna(0.0).round(2)
    required = (capped + added).round(2)

    held = pd.DataFrame(
        [reserves.balances_of(name).security for name in table.index], table.index, ["primary", "other"]
    )
    # A modco reserve that is not stated is still the company's own, and so is held.
    held["primary"] += filed["modco_reserve"] * [
        reserves.balances_of(name).leaves_out_the_deposit for name in table.index
    ]
    # 5A(7)(b): other policies take the other security first, to leave the most for the covered.
    needed = (filed["share_to_secure"] * others["credit"].clip(lower=0)).round(2)
    of_deposit = modco.clip(upper=held["primary"]).round(2)
    of_other = needed.clip(upper=held["other"])
    of_primary = (needed - of_other + of_deposit).clip(upper=held["primary"])
    primary, other = (held["primary"] - of_primary).round(2), (held["other"] - of_other).round(2)
    unsecured = (ceded - primary).clip(lower=0).round(2)
    is_secured = (primary > required - HALF_CENT) & (other > unsecured - HALF_CENT)
    table = (
        table.join(steps)
        .fillna(0.0)
        .assign(
            reserve_ceded=ceded,
            cap_reduction=(level - capped).round(2),
            floor_addition=added,
            required_primary_security=required,
            security_for_others=of_other + of_primary,
            primary_security=primary,
            required_other_security=unsecured,
            other_security=other,
            is_secured=is_secured,
            shortfall_liability=unsecured * ~is_secured,
        )
    )
    for name, row in table[~is_secured].iterrows():
        run.warn_material(
            f"Treaty {name} lacks the security that AG 48 requires: {row['primary_security']:,.2f} of "
            f"primary against {row['required_primary_security']:,.2f}, and {row['other_security']:,.2f} "
            f"of other against {row['required_other_security']:,.2f}. Add security, or hold a liability "
            "(6B).",
            row["shortfall_liability"],
        )
    return table.reset_index()
