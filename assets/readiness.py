"""What the projections, and the assets made from them, would refuse; raised without projecting, for `check`.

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
from vm20.graph.artifact import Artifact, QuarterRun
from vm20.rules.bundles import bundle, tables_named_by
from vm20.rules.capital.charge import ChargeInputs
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
from vm20.rules.variants import Tables


@dataclass
class _Review:
    """Bundles are built only where they are used, as the parents of the others may be idle."""

    run: QuarterRun
    tables: Tables
    problems: list[Problem | str] = field(default_factory=list)

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    @cached_property
    def policies(self) -> pd.DataFrame:
        return under_vm20(self.tables["validated_inforce"])

    @cached_property
    def investments(self) -> Investments:
        return bundle(Investments, self.run, self.tables)


def _check_amounts(review: _Review) -> None:
    """Every balance and adjustment has policies to go with, and the C-2 charge has its factors."""
    tables, balances = review.tables, review.tables["balances_file"]
    groups, older = review.policies["policy_group"].unique().tolist(), tables["whole_policy_reserves"]
    with review.noting():
        additional_reserves(balances, groups)
    if len(older):
        with review.noting():
            given_deposits(balances, tables["validated_cessions"])
    if len(older) and review.tables["treaties_file"].is_given:
        with review.noting():
            reinsurer_reserves(balances, on_older_bases(tables["validated_cessions"]))
    if groups and (early := review.tables["early_run_file"]).is_given:
        named = early.settings.groups
        review.problems += unknown_names(early.path, "groups", named, groups, "the groups in force")
    with review.noting():
        categories = [*review.policies["category"].unique(), *older["product"].unique()]
        bundle(ChargeInputs, review.run, tables).check(categories)


def _vm20_segments(review: _Review) -> set[str]:
    """Those with a group that is tested by projection, or that is not excluded without one."""
    run, tables = review.run, review.tables
    if review.policies.empty:
        return set()
    with review.noting():
        groups, plans = bundle(Groups, run, tables), [plan for _, plan, _ in bundle(Vm20Plans, run, tables)]
        groups.refuse_idle_balances(plans)
    company, names = (
        review.tables["company_file"].settings,
        review.policies["policy_group"].unique(),
    )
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
    _check_scenarios(review, with_sr if company.companywide_exemption is None else with_sr - tested)
    return tested | with_sr | {segments[name] for name in not_excluded(names, "dr", outcomes)}


def _check_scenarios(review: _Review, with_sr: set[str]) -> None:
    tables, settings = review.tables, review.tables["scenarios_file"].settings
    if not settings.stochastic:
        with review.noting():
            generator_market(tables["starting_market"])
    held, flows = tables["priced_holdings"], tables["supplied_cash_flows"]
    if flows["scenario"].isna().all():
        return
    with review.noting():
        review.investments.check_supplied(held, bundle(Prescribed, review.run, tables).sixteen())
    in_use = flows["asset_id"].isin(held["asset_id"][held["segment"].isin(with_sr)])
    for name, own in flows[in_use & (flows["scenario_set"] == "stochastic")].groupby("asset_id"):
        # The generator numbers its scenarios from 1. A file may number them otherwise.
        count = own["scenario"][(own["scenario"] <= settings.count) | bool(settings.stochastic)].nunique()
        if count < settings.count:
            found = f"has cash flows for {count:,} of the {settings.count:,} stochastic scenarios"
            remedy = "give every scenario of the set, or none of them"
            review.problems.append(Problem(ASSET_CASH_FLOWS_PATH, f"asset_id {name}", found, remedy))


def _ag38_segments(review: _Review) -> set[str]:
    older, scope = on_older_bases(review.tables["validated_inforce"]), review.tables["section_8d_scope"]
    segments = set(older["segment"][is_tested(older)].unique())
    if (scope["applies"] & (scope["method"] == "primary")).any():
        subject = bundle(Section8dPolicies, review.run, review.tables)
        with review.noting():
            review.tables["statutory_rates_file"].yields_to_june(review.run.valuation_date)
        for segment, own in subject.policies.groupby("segment"):
            segments.add(str(segment))
            with review.noting():
                a_rated_return(subject, own)
    return segments


def _projected_segments(run: QuarterRun, tables: Tables) -> pd.DataFrame:
    review, rows = _Review(run, tables), []
    _check_amounts(review)
    if not review.tables["early_run_file"].is_given:
        with review.noting():
            older = _ag38_segments(review)
            newer = _vm20_segments(review)
            for name in sorted(older | newer):
                with review.noting():
                    value = review.investments.statement_value(name)
                    rows.append((name, name in newer, name in older, value))
    if review.problems:
        raise InputError(*dict.fromkeys(review.problems))
    return pd.DataFrame(rows, columns=list(PROJECTED_SEGMENTS.columns))


_PARENTS = (
    *(
        name
        for kind in (ChargeInputs, Groups, Investments, Prescribed, Section8dPolicies)
        for name in tables_named_by(kind)
    ),
    *("net_premium_reserves", "section_8d_scope", "starting_market"),
    *("early_run_file", "scenarios_file", "statutory_rates_file", "treaties_file"),
)
projected_segments = Artifact(
    PROJECTED_SEGMENTS,
    "close",
    parents=tuple(dict.fromkeys(_PARENTS)),
    compute=_projected_segments,
    of_every_company=True,
)
