"""What the projections, and the assets made from them, would refuse, found without projecting.

Those assets keep their own calls of these refusals, because each can be made without this one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from vm20.contracts.paths import ASSET_CASH_FLOWS_PATH
from vm20.contracts.problems import InputError, Problem, unknown_names
from vm20.contracts.results.close import PROJECTED_SEGMENTS
from vm20.rules.bundles import bundle, tables_named_by
from vm20.rules.capital.factors import ChargeInputs
from vm20.rules.formula.adequacy import is_tested
from vm20.rules.formula.reinsurance import reinsurer_reserves
from vm20.rules.formula.section_8d import Section8dPolicies, a_rated_return
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.investments.scenario_generator import generator_market
from vm20.rules.policies.plans_in_force import Vm20Plans
from vm20.rules.policies.selections import on_older_bases, under_vm20
from vm20.rules.projection.groups import Groups, not_excluded
from vm20.rules.reinsurance.balances import given_deposits
from vm20.rules.reserves.exclusion_projections import is_tested_by_projection
from vm20.rules.reserves.exclusions import ExclusionInputs, exclusion_outcomes
from vm20.rules.reserves.group_reserves import additional_reserves
from vm20.rules.run import Run
from vm20.rules.variants import Tables

_BUNDLES = (ChargeInputs, Groups, Investments, Prescribed, Section8dPolicies)
TABLES_REVIEWED = (
    *(name for kind in _BUNDLES for name in tables_named_by(kind)),
    *("net_premium_reserves", "secondary_guarantee_tests", "section_8d_scope", "starting_market"),
    *("early_run_file", "scenarios_file", "statutory_rates_file", "treaties_file"),
)


@dataclass
class ReadinessReview:
    """It gathers problems, so that all are shown at once.

    Bundles are built only where they are used, as the tables of the others may be empty.
    """

    run: Run
    tables: Tables
    problems: list[Problem | str] = field(default_factory=list)

    def check_amounts(self) -> None:
        """Check that each balance and adjustment has policies, and that the C-2 charge has its factors."""
        tables, balances = self.tables, self.tables["balances_file"]
        groups, older = self._policies["policy_group"].unique().tolist(), tables["whole_policy_reserves"]
        with self._noting_problems():
            additional_reserves(balances, groups)
        with self._noting_problems():
            given_deposits(balances, tables["validated_cessions"])
        if len(older) and tables["treaties_file"].is_given:
            with self._noting_problems():
                reinsurer_reserves(balances, on_older_bases(tables["validated_cessions"]))
        if groups and (early := tables["early_run_file"]).is_given:
            named = early.settings.groups
            self.problems += unknown_names(early.path, "groups", named, groups, "the groups in force")
        with self._noting_problems():
            plans, codes = tables["plans_file"].settings.root, tables["validated_inforce"]["plan"].unique()
            bundle(ChargeInputs, self.run, tables).check([plans[code] for code in codes])

    def segments_to_project(self) -> pd.DataFrame:
        """7.A.1.b: list the segments that VM-20 or AG 38 projects, and check what each of them needs."""
        rows = []
        with self._noting_problems():
            older = self._ag38_segments()
            newer = self._vm20_segments()
            for name in sorted(older | newer):
                with self._noting_problems():
                    value = self._investments.statement_value(name)
                    rows.append((name, name in newer, name in older, value))
        return pd.DataFrame(rows, columns=list(PROJECTED_SEGMENTS.columns))

    def refuse_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))

    def _ag38_segments(self) -> set[str]:
        """Find those that have an asset adequacy test, or the primary method of Section 8D."""
        older, scope = on_older_bases(self.tables["validated_inforce"]), self.tables["section_8d_scope"]
        segments = set(older["segment"][is_tested(older)].unique())
        if (scope["applies"] & (scope["method"] == "primary")).any():
            section_8d = bundle(Section8dPolicies, self.run, self.tables)
            with self._noting_problems():
                self.tables["statutory_rates_file"].yields_to_june(self.run.valuation_date)
            for segment, own in section_8d.policies.groupby("segment"):
                segments.add(str(segment))
                with self._noting_problems():
                    a_rated_return(section_8d, own)
        return segments

    def _vm20_segments(self) -> set[str]:
        """Find those with a group that is tested by projection, or that is not excluded without one."""
        run, tables = self.run, self.tables
        if self._policies.empty:
            return set()
        with self._noting_problems():
            groups = bundle(Groups, run, tables)
            groups.refuse_idle_balances([plan for _, plan, _ in bundle(Vm20Plans, run, tables)])
        company, names = tables["company_file"].settings, self._policies["policy_group"].unique()
        segments = {name: company.segments[name] for name in names}
        tested = {
            segments[name]
            for name in names
            if is_tested_by_projection(company.groups[name], run.valuation_date.year)
        }
        untested = replace(run, segments=frozenset(segments.values()) - tested, warnings=[])
        outcomes = exclusion_outcomes(untested, bundle(ExclusionInputs, untested, tables))
        with_sr = {
            segments[name]
            for name in not_excluded(names, "sr", outcomes)
            if segments[name] not in tested or company.groups[name].stochastic_exclusion == "none"
        }
        self._check_scenarios(with_sr if company.companywide_exemption is None else with_sr - tested)
        return tested | with_sr | {segments[name] for name in not_excluded(names, "dr", outcomes)}

    def _check_scenarios(self, with_sr: set[str]) -> None:
        """Check that the generator can start, and that supplied cash flows cover every scenario."""
        tables, settings = self.tables, self.tables["scenarios_file"].settings
        if not settings.stochastic:
            with self._noting_problems():
                generator_market(tables["starting_market"])
        held, flows = tables["priced_holdings"], tables["supplied_cash_flows"]
        if flows["scenario"].isna().all():
            return
        with self._noting_problems():
            self._investments.check_supplied(held, bundle(Prescribed, self.run, tables).sixteen())
        in_use = flows["asset_id"].isin(held["asset_id"][held["segment"].isin(with_sr)])
        for name, own in flows[in_use & (flows["scenario_set"] == "stochastic")].groupby("asset_id"):
            # The generator numbers its scenarios from 1. A file may number them otherwise.
            count = own["scenario"][(own["scenario"] <= settings.count) | bool(settings.stochastic)].nunique()
            if count < settings.count:
                found = f"has cash flows for {count:,} of the {settings.count:,} stochastic scenarios"
                remedy = "give every scenario of the set, or none of them"
                self.problems.append(Problem(ASSET_CASH_FLOWS_PATH, f"asset_id {name}", found, remedy))

    @contextmanager
    def _noting_problems(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    @cached_property
    def _policies(self) -> pd.DataFrame:
        return under_vm20(self.tables["validated_inforce"])

    @cached_property
    def _investments(self) -> Investments:
        return bundle(Investments, self.run, self.tables)
