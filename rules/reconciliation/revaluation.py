"""Valuing a few policies again under a convention, by the valuation's own rules and with no projection."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import pandas as pd

from vm20.contracts.coverage import aligned_with, by_row
from vm20.contracts.settings.plans import Plan, Plans
from vm20.contracts.settings.valuation_basis import BasisKeys
from vm20.rules.bundles import bundle
from vm20.rules.formula.fixed_premium_block import FixedPremiumInputs
from vm20.rules.formula.reinsurance import yrt_reserves
from vm20.rules.policies.selections import on_older_bases
from vm20.rules.reconciliation.conventions import Convention
from vm20.rules.reconciliation.curtate_npr import curtate_npr
from vm20.rules.reinsurance.npr_credits import (
    by_policy,
    coinsured_shares,
    shared_with_treaties,
)
from vm20.rules.reserves.npr_inputs import with_interest
from vm20.rules.run import Run
from vm20.rules.settings_files import SettingsFile
from vm20.rules.variants import Tables, Variant

Revalue = Callable[[Variant, Collection[str]], Tables]
"""Gives the sample's tables under a variant, with the named ones made again."""

MORTALITY = ("formula_mortality", "valuation_mortality")
_OLDER = (
    *("model_830_reserves", "model_585_reserves", "implicit_guarantees", "ag38_steps"),
    "whole_policy_reserves",
)
_VM20 = ("ulsg_npr_details", "model_585_details", "net_premium_reserves")
_LEAST_RATE = 0.0025


def older_reserves(run: Run, revalue: Revalue, policies: pd.DataFrame, on: Convention) -> pd.DataFrame:
    """Give each measure of the older policies, by their `row_ids`."""
    if on.changes_interest:
        own = with_interest(policies, revalue(Variant(), ())["npr_interest_rates"])["interest_rate"]
        policies = policies.assign(valuation_interest=_other_rate(own, on))
    tables = _tables(revalue, policies, on, _OLDER, {})
    whole, cessions = tables["whole_policy_reserves"], on_older_bases(tables["validated_cessions"])
    gross, ceded, share = whole["reserve"], pd.Series(0.0, whole.index), pd.Series(1.0, whole.index)
    if len(cessions):
        of_cessions, inputs = aligned_with(whole, cessions), bundle(FixedPremiumInputs, run, tables)
        as_yrt = yrt_reserves(of_cessions, inputs, tables["x_factor_tests"], tables["treaty_rates"])
        credits = shared_with_treaties(cessions, of_cessions["reserve"], as_yrt)
        assumed, share = credits[credits["direction"] == "assumed"], coinsured_shares(whole, cessions)[0]
        gross = by_policy(whole, assumed, assumed["assumed_npr"]).fillna(gross)
        ceded = by_policy(whole, credits, credits["reinsurance_credit"]).fillna(0.0).clip(upper=gross)
    basic, deficiency = (share * whole[name] for name in ("basic_reserve", "deficiency_reserve"))
    return by_row(whole.assign(net=gross - ceded, gross=gross, basic=basic, deficiency=deficiency))


def vm20_reserves(run: Run, revalue: Revalue, policies: pd.DataFrame, on: Convention) -> pd.DataFrame:
    """The same of the NPR."""

    def other_rates(rates: pd.DataFrame) -> pd.DataFrame:
        return rates.assign(**{name: _other_rate(rates[name], on) for name in ("base_rate", "term_rate")})

    changes = {"npr_interest_rates": other_rates} if on.changes_interest else {}
    tables = _tables(revalue, policies, on, _VM20, changes)
    npr = tables["net_premium_reserves"]
    if on.plan_keys.get("claim_timing") == "curtate":
        npr = curtate_npr(run, tables, on.plan_keys["claim_interest"])
    gross = npr["npr"]
    return by_row(npr.assign(net=gross - npr["reinsurance_credit"], gross=gross, basic=gross, deficiency=0.0))


def _other_rate(own: pd.Series, on: Convention) -> pd.Series:
    return (own + on.shift).clip(lower=_LEAST_RATE) if on.rate is None else pd.Series(on.rate, own.index)


def _tables(
    revalue: Revalue, policies: pd.DataFrame, on: Convention, steps: Collection[str], more: Mapping[str, Any]
) -> Tables:
    def other_plans(file: SettingsFile[Plans]) -> SettingsFile[Plans]:
        held = set(policies["plan"])
        plans = {
            code: _changed(plan, on) if code in held else plan for code, plan in file.settings.root.items()
        }
        return SettingsFile(Plans.model_construct(plans), file)

    changes: dict[str, Any] = {
        "rider_reserves": lambda rows: rows.iloc[:0],  # which no convention reaches
        "validated_inforce": policies,
        "validated_cessions": lambda rows: rows[by_row(rows).index.isin(by_row(policies).index)],
        "plans_file": other_plans,
        "company_file": lambda file: SettingsFile(file.settings.model_copy(update=on.company_keys), file),
    }
    return revalue(Variant(tables={**changes, **more}), [*steps, *(MORTALITY if on.table_keys else ())])


def _changed(plan: Plan, on: Convention) -> Plan:
    """On each of its bases, so that no later change of basis undoes the convention."""
    first, *later = (
        each.model_copy(update={**on.plan_keys, **(on.table_keys(each) if on.table_keys else {})})
        for each in plan.on_each_basis
    )
    keys = [*BasisKeys.model_fields, "valuation_table"]
    changes = [
        change.model_copy(update={key: getattr(each, key) for key in keys})
        for change, each in zip(plan.basis_changes, later, strict=True)
    ]
    return first.model_copy(update={"basis_changes": changes})
