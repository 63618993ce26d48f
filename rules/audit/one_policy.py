"""One policy's rows of the valuation's tables, gathered so that its reserve can be worked again."""

from collections import ChainMap
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.keys import LIFE
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.projection import Expenses, Lapses
from vm20.contracts.settings.universal_life import CumulativePremium
from vm20.engine.liabilities.cash_flows import OWN_FUND, OWN_GUARANTEE, CashFlows
from vm20.engine.liabilities.fixed_premium import project_fixed
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.liabilities.universal_life import UniversalLifeBlock
from vm20.engine.npr.interest import WEIGHTING_FACTORS, guarantee_band
from vm20.engine.reserves.run_off import follow_to_the_end
from vm20.engine.scenarios.prescribed import DR_SCENARIO
from vm20.rules.assumptions.mortality_tables import valuation_table_source
from vm20.rules.audit.policy_file import ByYear, PolicyFile, PolicyProjection, Scale, Vm20File
from vm20.rules.audit.segment_years import implicit_years
from vm20.rules.bundles import bundle
from vm20.rules.columns import ints
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.policies.plan_rates import insured_lives
from vm20.rules.products.registry import product_of, product_of_kind
from vm20.rules.projection.liabilities import flows_as_table
from vm20.rules.projection.policy_model import PolicyModel
from vm20.rules.projection.projection_inputs import PolicyAssumptions
from vm20.rules.rate_cells import ByCell
from vm20.rules.reserves.npr import universal_life_blocks
from vm20.rules.reserves.npr_inputs import NprInputs
from vm20.rules.run import Run

Rows = Callable[[str, Mapping[str, Collection[Any]]], Any]
"""A table's rows that have one of the given values in each of those columns that it has."""

_CHARGE_KEYS = {
    **{key: key for key in ("premium_load", "monthly_fee", "monthly_per_1000", "premium_limit")},
    "coi_rate": "coi_rates",
    "second_coi": "coi_rates",
    "credited": "interest",
}


class OnePolicy(dict[str, Any]):
    """Tables by name, each read when it is first asked for."""

    def __init__(self, run: Run, rows: Rows, policy: pd.DataFrame, inforce_path: str) -> None:
        super().__init__(validated_inforce=policy)
        self._run, self._rows, self._policy, self._inforce_path = run, rows, policy, inforce_path
        [self._record], self._lives = policy.to_dict("records"), insured_lives(policy)
        # These only narrow what is read. `ByCell` then chooses among the rows by the other keys.
        keys = ("policy_id", "plan", "policy_group", "segment", *LIFE)
        self._where = {key: self._lives[key].tolist() for key in keys if pd.notna(self._record[key])}
        self._where["scenario"] = [DR_SCENARIO]

    def __missing__(self, name: str) -> Any:
        return self.setdefault(name, self._rows(name, self._where))

    def _row(self, name: str) -> dict[Any, Any]:
        return dict(self[name].to_dict("records")[0])

    def file(self) -> Vm20File:
        reserve = self._row("net_premium_reserves")
        terms = self.terms("valuation_mortality", reserve["cso_multiple"])
        if self._record["category"] == "ulsg":
            found = self._row("ulsg_npr_details")
            terms.scales = [
                scale._replace(governing=int(found["sg_years"]))
                if scale.name == found["guarantee"]
                else scale
                for scale in terms.scales
            ]
        if pd.notna(reserve.get("nonforfeiture_interest")):
            terms.nonforfeiture_interest = reserve["nonforfeiture_interest"]
        if pd.notna(reserve.get("assumed_ending_year")):
            terms.excess_first_premium = reserve
        if any(pd.notna(row.get("implicit_reserve")) for row in self["model_585_details"].to_dict("records")):
            basis = bundle(NprInputs, self._run, self)
            _, block = universal_life_blocks(basis, basis.policies, self["fund_charges"], model_585=True)
            assert block
            block = block._replace(multiple=np.array([reserve["cso_multiple"]]))
            terms.implicit = implicit_years(block, "valuation_mortality")
        if pd.notna(reserve.get("first_segment_years")):
            terms.later_mortality = self._of_each_life(
                self["valuation_mortality"], {"later_q": "later_q"}, "second_later_q", "later_q", 1.0
            )
        return Vm20File(
            **vars(terms),
            reserve=reserve,
            group=self._row("group_minimum_reserves"),
            allocation=self._row("policy_allocation"),
        )

    def terms(self, mortality_table: str, cso_multiple: float | None) -> PolicyFile:
        record, files = self._record, self["plans_file"]
        company, plan = (
            self["company_file"].settings,
            files.settings.root[record["plan"]],
        )

        def sources(settings: object, section: str, keys: Mapping[str, str]) -> dict[str, str]:
            found = {}
            for column, key in keys.items():
                rate = getattr(settings, key, None)
                table = (
                    files.files[rate.source].path
                    if isinstance(rate, Rate) and isinstance(rate.source, str)
                    else None
                )
                given = key in getattr(settings, "model_fields_set", ())
                found[column] = table or f"{files.path}: {section}{f'.{key}' if given else ', by default'}"
            return found

        rates = PlanRates(self["plan_rates"], self._policy)
        product = product_of(plan)
        plan_keys = product.keys_behind_rates()
        by_year = pd.DataFrame({column: rates[column][rates.cell[0], 1:] for column in plan_keys})
        plan_sources, scales = sources(plan, record["plan"], plan_keys), []
        if product.has_fund and not product.rate_settings()["corridor"]:
            plan_sources["corridor"] = "Internal Revenue Code 7702(d)(2)"
        for name, (terms, guarantee) in product.charge_scales().items():
            if name != "current":
                section = f"{record['plan']}.{'secondary_guarantees' if guarantee else name}"
                own = (
                    {"monthly_fee": "policy_fee", "monthly_per_1000": "premium_rates"}
                    if isinstance(terms, CumulativePremium)
                    else {}
                )
                scales += self._scale(name, sources(terms, section, _CHARGE_KEYS | own))

        table, lives = plan.valuation_table, self._lives[["sex", "risk_class"]].to_numpy()
        names = [valuation_table_source(company, table, *life) for life in lives]
        mortality = self._of_each_life(self[mortality_table], {"table_q": "q"}, "second_q", "q", 1.0)
        band = list(WEIGHTING_FACTORS)[guarantee_band(ints(self._policy["guarantee_years"]))[0]]
        interest = self._rows(
            "npr_interest_rates", {"issue_year": [record["issue_date"].year], "guarantee_duration": [band]}
        )
        return PolicyFile(
            company=company,
            plan=plan,
            valuation_date=self._run.valuation_date,
            record=record,
            inforce_path=self._inforce_path,
            plan_rates=ByYear(by_year, plan_sources),
            mortality=ByYear(mortality, {"table_q": names[0], "second_q": names[-1]}),
            scales=scales,
            interest=interest.to_dict("records")[0],
            cessions=self["validated_cessions"],
            cso_multiple=cso_multiple,
            later_mortality=None,
        )

    def _of_each_life(
        self, table: pd.DataFrame, columns: Mapping[str, str], second: str, of: str, past_the_table: float
    ) -> pd.DataFrame:
        rates = ByCell(table, self._lives)
        first = pd.DataFrame({name: rates[column][rates.cell[0], 1:] for name, column in columns.items()})
        return first.assign(**{second: np.nan_to_num(rates[of][rates.cell[-1], 1:], nan=past_the_table)})

    def _scale(self, name: str, sources: Mapping[str, str]) -> list[Scale]:
        """None for a guarantee that has ended."""
        table, record = self["fund_charges"][self["fund_charges"]["scale"] == name], self._record
        own = table[(table[LIFE] == pd.Series({key: record[key] for key in LIFE})).all(axis=1)]
        if not (own["ends_period"] & (own["policy_year"] >= record["policy_year"])).any():
            return []
        columns = {key: key for key in (*_CHARGE_KEYS, "ends_period") if key in table} | {
            "credited": "interest"
        }
        charges = self._of_each_life(table, columns, "second_coi", "coi_rate", 1000.0)
        periods = [
            int(year)
            for year in np.flatnonzero(charges["ends_period"] == 1)[::-1] + 1
            if year >= record["policy_year"]
        ]
        return [Scale(name, ByYear(charges, sources), periods)]

    def projection(self) -> PolicyProjection:
        """As in the DR, on the rates that its whole segment earned there."""
        scenario = {
            name: self[name].assign(scenario=1)
            for name in ("prescribed_scenarios", "prescribed_fund_returns")
        }
        model = bundle(PolicyModel, self._run, ChainMap(scenario, self))
        economy, notes, balances = replace(model.prescribed.sixteen(), deterministic=True), {}, {}
        if self._record["interest_sensitive"]:
            [block] = model.blocks(self._policy)
            raw, _ = follow_to_the_end(block, economy, model.book_yields(self._record["segment"]))
            flows, outside = (
                CashFlows.of(raw).trimmed(),
                GroupLiabilities(CashFlows.of(raw), [block]).outside_assets,
            )
            if (
                isinstance(block, UniversalLifeBlock)
                and block.dates.months_in_force[0] < block.funds.next_month[0]
            ):
                raw[0, OWN_GUARANTEE] = max(block.funding.balance.max(), 0)  # that month is in its balances
            own = {product_of_kind(self._record["kind"]).fund_column: OWN_FUND, "guarantee": OWN_GUARANTEE}
            balances = {
                name: raw[: len(flows.premiums), column]
                for name, column in own.items()
                if raw[:, column].any()
            }
            if self["naer_paths"].empty:
                notes["Its segment has no DR"] = "so today's credited or dividend rate is taken to go on"
        else:
            flows, outside = project_fixed(*model.fixed(self._policy)), 0.0
        for test in self["post_level_tests"].to_dict("records"):
            outcome = "a profit, so it lapses then" if test["lapses_entirely"] else "a loss, which is kept"
            now = test.get("from_valuation_date") is True  # the first release did not store it
            when = "from the valuation date" if now else f"after year {test['level_period_end']}"
            notes[f"Post-level test, {when}"] = (
                f"9.D.6: inflows of {test['inflows']:,.2f} against outflows of "
                f"{test['outflows']:,.2f}: {outcome}"
            )
        months = flows_as_table(flows).assign(**balances)
        if len(self["deterministic_reserves"]):
            months = months.merge(self["naer_paths"][["month", "naer", "discount_factor"]], on="month")
        else:
            notes["Its group is excluded from the DR"] = "Section 6: the projection is no part of its reserve"
        return PolicyProjection(months, outside, notes, self._assumptions())

    def _assumptions(self) -> ByYear:
        """The rates by policy year that the projection reads, and where each was made."""
        charges, code = self["fund_charges"], self._record["plan"]
        tables = {
            f"prudent_mortality, from {PATHS[Mortality]} (9.C)": self["prudent_mortality"],
            f"prudent_lapse, from {PATHS[Lapses]}: {code} (9.D)": self["prudent_lapse"],
            f"prudent_expenses, from {PATHS[Expenses]} (9.E)": self["prudent_expenses"],
            f"plan_rates, from {PATHS[Plans]}: {code}.dividends (7.C)": self["plan_rates"],
            f"fund_charges, from {PATHS[Plans]}: {code}.current, up to the guaranteed (7.C)": charges[
                charges["scale"] == "current"
            ],
        }
        rates, sources = {}, {}
        for source, table in tables.items():
            if len(table):
                own = ByCell(table, self._policy)
                for column in table.select_dtypes(float):
                    rates[column], sources[str(column)] = own[str(column)][own.cell[0], 1:], source
        return ByYear(pd.DataFrame(rates)[: self._record["coverage_years"]].fillna(0.0), sources)
