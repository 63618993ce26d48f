"""All the doubts of one company in one quarter."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts import inputs
from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.keys import LIFE
from vm20.contracts.paths import MOODYS_PATH, STATUTORY_PATH
from vm20.contracts.problems import InputError
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.economy import Balances
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.treaties import Treaties
from vm20.resources.company.files import Files
from vm20.resources.company.settings import read_settings
from vm20.resources.parsing.tables import read_table
from vm20.resources.plausibility import columns, market
from vm20.resources.plausibility.columns import column_doubts
from vm20.resources.plausibility.doubt import DOLLARS, DOLLARS_A_YEAR, Doubt, Place, Range
from vm20.resources.plausibility.mortality import own_table_doubts, published_q, study_doubts
from vm20.resources.plausibility.plans import PlanInForce
from vm20.resources.plausibility.settings import place_of, settings_doubts
from vm20.resources.readers.interest_history import monthly_averages
from vm20.rules.small_tables import ByPlan

_TO_FACE = Range(0, 1, DOLLARS)
_DEPOSIT_TO_FACE = Range(2e-5, 1, DOLLARS)
_PREMIUMS_TO_FACE = Range(1e-4, float("inf"), DOLLARS_A_YEAR)
_CAPITAL_TABLES = (
    (inputs.GROUP_LIFE, columns.GROUP_LIFE),
    (inputs.C2_FACTORS, columns.C2_FACTORS),
    (inputs.CAPITAL_POSITIONS, columns.CAPITAL_POSITIONS),
)


@dataclass
class CheckedTables:
    """The assets of these names. Any but the in-force may be empty, if the company has no use for it."""

    validated_inforce: pd.DataFrame
    plan_rates: pd.DataFrame
    fund_charges: pd.DataFrame
    low_balance_charges: pd.DataFrame
    variable_accounts: pd.DataFrame
    valuation_mortality: pd.DataFrame
    formula_mortality: pd.DataFrame
    npr_interest_rates: pd.DataFrame
    validated_cessions: pd.DataFrame
    treaty_rates: pd.DataFrame
    mortality_study: pd.DataFrame
    prudent_mortality: pd.DataFrame
    formula_prudent_mortality: pd.DataFrame
    starting_market: pd.DataFrame
    validated_holdings: pd.DataFrame
    asset_spreads: pd.DataFrame
    swap_spreads: pd.DataFrame


def company_doubts(files: Files, tables: CheckedTables, valuation_date: date) -> Iterator[Doubt]:
    policies = tables.validated_inforce
    idle_plans = read_settings(files, Plans).root.keys() - set(policies["plan"].unique())
    yield from _of_plans(files, tables)
    yield from settings_doubts(files, policies["face_amount"].median(), idle_plans)
    yield from _of_policies(files, tables)
    yield from _of_amounts(files, tables)
    yield from _of_mortality(files, tables)
    yield from _of_the_economy(files, tables, valuation_date)
    for schema, usual in _CAPITAL_TABLES:
        with suppress(InputError):  # which the capital assets will report
            if file := files.get(f"{schema.name}.csv"):
                yield from column_doubts(file, read_table(file, schema, lambda message: None), usual)


def _of_plans(files: Files, tables: CheckedTables) -> Iterator[Doubt]:
    plans, keys = read_settings(files, Plans).root, ["plan", *LIFE, "policy_year", "q"]
    treaties = read_settings(files, Treaties).root if len(tables.treaty_rates) else {}
    mortality = pd.concat([tables.valuation_mortality[keys], tables.formula_mortality[keys]])
    of_plans = [
        ByPlan(table, table.columns.drop("plan"))
        for table in (
            mortality,
            tables.plan_rates,
            tables.fund_charges,
            tables.low_balance_charges,
            tables.treaty_rates,
        )
    ]
    sound_faces = not columns.faces_are_doubted(tables.validated_inforce)
    for code, policies in ByPlan(tables.validated_inforce, [*LIFE, "face_amount", "planned_premium"]):
        plan = plans[code]
        q, rates, charges, second, ceded = (table[code] for table in of_plans)
        if plan.valuation_table.own_files and (
            doubts := list(own_table_doubts(files, plan.valuation_table, years := q.frame()))
        ):
            yield from doubts
            q = q.assign(q=published_q(years))
        if plan.deficiency_table:
            older = tables.formula_mortality[tables.formula_mortality["plan"] == code]
            yield from own_table_doubts(files, plan.deficiency_table, older.assign(q=older["deficiency_q"]))
        in_force = PlanInForce(files, code, plan, policies, q, rates, charges, second)
        yield from in_force.doubts()
        if len(ceded):
            yield from in_force.treaty_doubts(files, treaties, ceded)
        if np.nan_to_num(policies["planned_premium"]).any() and sound_faces:
            yield from in_force.planned_premium_doubts(Place(files["inforce.csv"], "planned_premium"))


def _of_policies(files: Files, tables: CheckedTables) -> Iterator[Doubt]:
    policies, cessions = tables.validated_inforce, tables.validated_cessions
    yield from columns.inforce_doubts(files["inforce.csv"], policies)
    if file := files.get("fund_values.csv"):
        funds = tables.variable_accounts.merge(policies[[*ROW_KEY, "account_value"]])
        yield from column_doubts(file, funds.assign(value=funds["separate_account"]), columns.FUND_VALUES)
    if file := files.get("cessions.csv"):
        listed = [name for name, treaty in read_settings(files, Treaties).root.items() if treaty.listed]
        own = cessions[cessions["treaty"].isin(listed)].merge(policies[[*ROW_KEY, "face_amount"]])
        for _, each in own.groupby("treaty"):
            yield from column_doubts(file, each, columns.CESSIONS)


def _of_amounts(files: Files, tables: CheckedTables) -> Iterator[Doubt]:
    """Those that are given for a group, a treaty or the company, against its face."""
    policies, cessions = tables.validated_inforce, tables.validated_cessions
    balances, measure = read_settings(files, Balances), "the amount over the face in force"
    for group, amounts in balances.groups.items():
        face = policies["face_amount"][policies["policy_group"] == group].sum()
        for key, amount in amounts if face else ():
            yield from _TO_FACE.doubts(
                place_of(files, Balances, f"groups.{group}.{key}"), measure, amount / face
            )
    held = [
        (f"treaties.{name}.deposit", name, each.deposit)
        for name, each in balances.treaties.items()
        if each.deposit is not None
    ]
    held += [(f"reinsurer_reserves.{name}", name, each) for name, each in balances.reinsurer_reserves.items()]
    for key, treaty, amount in held:
        if face := cessions["amount"][cessions["treaty"] == treaty].sum():
            yield from _DEPOSIT_TO_FACE.doubts(place_of(files, Balances, key), measure, amount / face)
    if exemption := read_settings(files, Company).companywide_exemption:
        place = place_of(files, Company, "companywide_exemption.ordinary_life_premiums")
        share = exemption.ordinary_life_premiums / policies["face_amount"].sum()
        yield from _PREMIUMS_TO_FACE.doubts(place, measure, share)


def _of_mortality(files: Files, tables: CheckedTables) -> Iterator[Doubt]:
    if len(tables.mortality_study) and not columns.faces_are_doubted(tables.validated_inforce):
        file = files["assumptions/experience.csv"]
        yield from study_doubts(file, tables.mortality_study, tables.validated_inforce)
    industry = read_settings(files, Mortality).industry_tables if files.get(PATHS[Mortality]) else {}
    if industry and any(each.industry_table for each in read_settings(files, Mortality).segments):
        return  # a class's rates may then come from several tables
    for name, table in industry.items():
        for rates in (tables.prudent_mortality, tables.formula_prudent_mortality) if table.own_files else ():
            own = rates[rates["risk_class"] == name]
            q = own["industry_q"] / own["industry_multiple"] / table.multiple
            yield from own_table_doubts(files, table, own.assign(q=q.mask(own["industry_q"] == 1, 1.0)))


def _of_the_economy(files: Files, tables: CheckedTables, valuation_date: date) -> Iterator[Doubt]:
    if file := files.get(STATUTORY_PATH):
        rates = tables.npr_interest_rates[tables.npr_interest_rates["source"] == file.path]
        by_year = rates.set_index(["issue_year", "guarantee_duration"]).rename(columns={"base_rate": "rate"})
        yield from column_doubts(file, by_year, columns.STATUTORY_RATES)
    if file := files.get(MOODYS_PATH):
        yields = monthly_averages(file)
        by_month = yields.set_axis(pd.DatetimeIndex(yields.index).strftime("%Y-%m").rename("month"))
        yield from column_doubts(file, by_month.to_frame("rate"), columns.MONTHLY_YIELDS)
    if len(tables.starting_market):
        yield from market.market_doubts(files, tables.starting_market, valuation_date)
    if len(tables.validated_holdings):
        yield from columns.holding_doubts(files["holdings.csv"], tables.validated_holdings)
    if len(tables.asset_spreads):
        yield from market.naic_doubts(files, valuation_date)
    if len(tables.swap_spreads):
        yield from market.swap_doubts(files, valuation_date)
