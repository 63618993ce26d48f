"""The Actuarial Method as a variant: some policies alone, under VM-20 whatever their dates of issue (5A)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE_KEY, is_among, positions_in
from vm20.contracts.keys import BASIS
from vm20.contracts.problems import InputError, Problem, choose_from
from vm20.contracts.settings.company import Group
from vm20.contracts.settings.economy import Balances, GroupBalances
from vm20.contracts.settings.plans import Plan, Plans
from vm20.contracts.settings.treaties import Treaty
from vm20.contracts.settings.valuation_basis import BasisKeys, ValuationTable
from vm20.rules.policies.selections import under_vm20
from vm20.rules.settings_files import (
    BalancesFile,
    CompanyFile,
    ExpenseFile,
    PlansFile,
    RidersFile,
    TreatiesFile,
)
from vm20.rules.variants import TableChange, Variant

STEPS = (
    *("valuation_mortality", "npr_interest_rates", "mortality_segments", "prudent_mortality"),
    *("future_improvement", "prudent_lapse", "prudent_expenses", "rider_reserves", "rider_costs"),
    *("npr_mortality_tests", "ulsg_npr_details", "model_585_details", "net_premium_reserves"),
    *("npr_reinsurance_credits", "treaty_balances", "stochastic_reserves"),
)
"""What is made again, with the projection that leads to the last."""

_BY_AMOUNT = ("pimr", "non_admitted_pimr", "additional_sr", "dividend_liability")


def _on_the_2017_cso(table: ValuationTable) -> ValuationTable:
    if table.name == "2017 CSO":
        return table
    return ValuationTable(name="2017 CSO", classes=table.classes, select=table.select, unisex=table.unisex)


@dataclass
class OwnValuation:
    """The company's own settings and policies, from which the variant's follow."""

    validated_inforce: pd.DataFrame
    validated_cessions: pd.DataFrame
    validated_holdings: pd.DataFrame
    validated_riders: pd.DataFrame
    riders_file: RidersFile
    company_file: CompanyFile
    plans_file: PlansFile
    treaties_file: TreatiesFile
    balances_file: BalancesFile
    expense_file: ExpenseFile

    def variant(self, covered: pd.DataFrame, yrt: pd.DataFrame) -> Variant:
        """Of the policies of these cessions, gross of all that is ceded but the cessions in `yrt`."""
        everyone, treaties = self.validated_inforce, self.treaties_file.settings.root
        policies = everyone[is_among(everyone, covered)].reset_index(drop=True)
        plan_codes = covered[["policy_id", "coverage", "treaty"]].merge(
            policies[["policy_id", "coverage", "plan"]]
        )
        plans, groups = self._plans_and_groups(
            {code: name for name, code in plan_codes[["treaty", "plan"]].drop_duplicates().to_numpy()},
            treaties,
        )
        company = self.company_file.settings
        company = company.model_copy(
            update={"groups": company.groups | groups, "companywide_exemption": None}
        )
        group = policies["plan"].map({code: plan.group for code, plan in plans.items()})
        routing: dict[str, Any] = {
            "reserve_basis": "vm20",
            "policy_group": group,
            "segment": group.map(company.segments),
        }
        as_vm20 = policies.assign(
            **routing,
            **{BASIS: 0},
            category=policies["plan"].map({code: plan.category for code, plan in plans.items()}),
            ag38_section=pd.Series(index=policies.index, dtype="str"),
            valuation_interest=np.nan,
        )
        cessions = self.validated_cessions
        is_kept = (cessions["direction"] == "assumed") | cessions.index.isin(yrt.index)
        cessions = cessions[is_among(cessions, policies) & is_kept]
        cessions = cessions.drop(columns=list(routing)).merge(as_vm20[["policy_id", "coverage", *routing]])
        older = as_vm20[policies["reserve_basis"] != "vm20"].groupby("segment")["face_amount"].sum()
        tables: dict[str, TableChange] = {
            "validated_inforce": as_vm20,
            "validated_cessions": cessions,
            "validated_riders": self._riders_of(policies),
            "plans_file": lambda file: file.with_settings(Plans.model_construct(file.settings.root | plans)),
            "company_file": lambda file: file.with_settings(company),
            "balances_file": lambda file: file.with_settings(self.balances(policies)),
            "expense_file": lambda file: self._with_their_overhead(policies),
            "hedged_segments": lambda rows: rows.assign(
                face_amount=rows["face_amount"] + rows["segment"].map(older).astype(float).fillna(0.0)
            ),
        }
        return Variant(tables=tables)

    def _riders_of(self, policies: pd.DataFrame) -> pd.DataFrame:
        """5A(3): those that VM-20 2.D values with their policies."""
        riders, terms = self.validated_riders, self.riders_file.settings.root
        with_base = riders["plan"].isin([code for code, each in terms.items() if each.goes_with_base])
        riders = riders[with_base & (positions_in(policies, riders, BASE_KEY) >= 0)].reset_index(drop=True)
        interest = riders["plan"].map({code: each.valuation_interest for code, each in terms.items()})
        return riders.assign(with_base=True, valuation_interest=interest.astype(float))

    def _plans_and_groups(
        self, treaty_of: Mapping[str, str], treaties: Mapping[str, Treaty]
    ) -> tuple[dict[str, Plan], dict[str, Group]]:
        """5A(1), (2): there is always a DR. Only term may be excluded from the SR, by a test."""
        company, plans, groups, categories = self.company_file.settings, {}, {}, dict[str, str]()
        for code, name in sorted(treaty_of.items()):
            plan, treaty = self.plans_file.settings.root[code].on_each_basis[-1], treaties[name]
            own, group = company.groups.get(plan.group or ""), plan.group or ""
            segment = treaty.ag48_segment or company.segments.get(group) or self._only_segment(name)
            if treaty.ag48_segment and segment not in company.segments.values():
                found, remedy = (
                    f"{segment!r} is not a segment",
                    choose_from(segment, company.segments.values()),
                )
                raise InputError(Problem(self.treaties_file.path, f"{name}.ag48_segment", found, remedy))
            if (
                not own
                or segment != company.segments[group]
                or categories.setdefault(group, plan.category) != plan.category
            ):
                own, group = Group(stochastic_exclusion="ratio_test"), f"{plan.category} in {segment}"
            changes: dict[str, object] = {
                "segment": segment,
                "deterministic_exclusion": "none",
                "deterministic_exclusion_year": None,
            }
            if plan.category == "ulsg" or treaty.ag48_stochastic:
                changes |= {
                    "stochastic_exclusion": "none",
                    "stochastic_exclusion_year": None,
                    "earlier_pass": None,
                }
            groups[group] = own.model_copy(update=changes)
            plans[code] = plan.model_copy(
                update={key: field.default for key, field in BasisKeys.model_fields.items()}
                | {
                    "reserve_basis": "vm20",
                    "model_830_from": None,
                    "vm20_from": None,
                    "basis_changes": [],
                    "group": group,
                }
                | {"valuation_table": treaty.ag48_table or _on_the_2017_cso(plan.valuation_table)}
            )
        return plans, groups

    def _only_segment(self, treaty: str) -> str:
        if len(segments := self.validated_holdings["segment"].unique()) != 1:
            remedy = f"say whose assets back the policies that have no group: {', '.join(sorted(segments))}"
            raise InputError(Problem(self.treaties_file.path, f"{treaty}.ag48_segment", "is missing", remedy))
        return str(segments[0])

    def balances(self, policies: pd.DataFrame) -> Balances:
        """A group's amounts are for its VM-20 policies, if any. The covered take a share by face."""
        groups = {}
        for name, own in self.balances_file.settings.groups.items():
            whole, part = (each[each["policy_group"] == name] for each in (self.validated_inforce, policies))
            if len(under_vm20(whole)):
                whole, part = under_vm20(whole), under_vm20(part)
            if len(part):
                share = float(part["face_amount"].sum() / whole["face_amount"].sum())
                groups[name] = GroupBalances(**{key: share * getattr(own, key) for key in _BY_AMOUNT})
        return Balances(groups=groups)

    def _with_their_overhead(self, policies: pd.DataFrame) -> ExpenseFile:
        expenses, everyone = self.expense_file.settings, self.validated_inforce
        share = (
            policies["face_amount"].sum() / everyone["face_amount"].sum()
            if expenses.overhead_by == "face"
            else len(policies) / len(everyone)
        )
        return self.expense_file.with_settings(
            expenses.model_copy(update={"overhead": share * expenses.overhead})
        )
