"""The phase-in of the new economic scenarios over 36 months (2.J)."""

from collections.abc import Collection
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.problems import refuse, unknown_names
from vm20.contracts.settings.phase_in import PHASE_IN_START, GroupPhaseIn, PhaseIn
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile

MONTHS = 36  # B
RESERVES = ("dr", "sr")


def months_elapsed(valuation_date: date) -> int:
    """2.J.d: A, the number of months since December 31, 2025."""
    return 12 * (valuation_date.year - PHASE_IN_START.year) + valuation_date.month - PHASE_IN_START.month


def remaining_share(phase_in: PhaseIn, valuation_date: date) -> float:
    """2.J.d: (B - A) / B, which is 0 once the period is over or the company has ended it."""
    if phase_in.ended and phase_in.ended <= valuation_date:
        return 0.0
    return max(MONTHS - months_elapsed(valuation_date), 0) / MONTHS


def phase_in_by_group(run: Run, company_file: CompanyFile, modeled: pd.DataFrame) -> pd.DataFrame:
    """2.J: adjust each group that has amounts. `modeled` has D and S, as its dr and sr by group."""
    company, day = company_file.settings, run.valuation_date
    if not (phase_in := company.phase_in):
        return pd.DataFrame()
    refuse(unknown_names(company_file.path, "phase_in.groups", phase_in.groups, company.groups, "[groups]"))
    if day <= PHASE_IN_START or day < (phase_in.began or day):
        return pd.DataFrame()
    if not run.edition.has_phase_in:
        run.warn(f"The phase-in is not applied, as the {run.edition.year} Manual has none (2.J).")
        return pd.DataFrame()
    share, unadjusted = remaining_share(phase_in, day), modeled.reindex(list(phase_in.groups))
    return pd.DataFrame(
        {"policy_group": name, "months_elapsed": months_elapsed(day), "remaining_share": share}
        | _adjusted("dr", group, day, share, unadjusted["dr"][name])
        | _adjusted("sr", group, day, share, unadjusted["sr"][name])
        for name, group in phase_in.groups.items()
    )


def _adjusted(reserve: str, group: GroupPhaseIn, day: date, share: float, before: float) -> dict[str, Any]:
    """2.J.d, with the scaling for a sale or cession. A reserve that is excluded takes nothing (2.J.a)."""
    scale, gross = group.scale(reserve, day), group.before_reinsurance or group
    due = 0.0 - share * scale * group.difference(reserve)
    due_gross = 0.0 - share * group.scale(reserve, day, before_reinsurance=True) * gross.difference(reserve)
    return {
        f"{reserve}1": getattr(group, f"{reserve}1"),
        f"{reserve}2": getattr(group, f"{reserve}2"),
        f"{reserve}_scale": scale,
        f"{reserve}_due": due,
        f"{reserve}_due_before_reinsurance": due_gross,
        f"unadjusted_{reserve}": before,
        f"{reserve}_adjustment": 0.0 if np.isnan(before) else due,
        reserve: before + due,
    }


def warn_of_gaps(run: Run, table: pd.DataFrame, policies: pd.DataFrame) -> None:
    """Warn where a phase-in that is still running does not fit the valuation."""
    if table.empty or not table["remaining_share"].any():
        return
    older = policies["policy_group"][policies["issue_date"] <= pd.Timestamp(PHASE_IN_START)]
    if lacking := sorted(set(older) - set(table["policy_group"])):
        run.warn_material(
            f"The phase-in has no amounts for {', '.join(lacking)}, which had policies on {PHASE_IN_START}. "
            "The election covers all business in force (2.J.b)."
        )
    reserve = table[["unadjusted_dr", "unadjusted_sr"]].abs().max(axis=1)
    adjustment = table[["dr_adjustment", "sr_adjustment"]].abs().max(axis=1)
    if large := ", ".join(table["policy_group"][adjustment > reserve]):
        run.warn_material(f"The phase-in of {large} is larger than its modeled reserves. Check its amounts.")


def warn_if_on_old_scenarios(run: Run, groups: pd.DataFrame, sources: pd.DataFrame) -> None:
    if groups[["dr_phase_in", "sr_phase_in"]].any(axis=None) and (sources["source"] == "generator").any():
        run.warn_material(
            "The phase-in takes back the effect of GOES, which vm20's own scenarios do not have (2.J)."
        )


def amounts_due(goes_phase_in: pd.DataFrame, gross_groups: Collection[str] = ()) -> pd.DataFrame:
    """Give, by group, what is added to any DR and SR. That is before reinsurance for the `gross_groups`."""
    table = goes_phase_in.set_index("policy_group")
    is_gross = table.index.isin(gross_groups)
    return pd.DataFrame(
        {
            each: table[f"{each}_due"].mask(is_gross, table[f"{each}_due_before_reinsurance"])
            for each in RESERVES
        }
    )


def without_phase_in(groups: pd.DataFrame) -> pd.DataFrame:
    """Put D and S back in a table of groups' minimum reserves. An earlier release's has no such columns."""
    return groups.assign(**{each: groups[each] - groups.get(f"{each}_phase_in", 0.0) for each in RESERVES})
