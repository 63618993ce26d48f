"""One policy's rows of the valuation's tables, gathered so that its reserve can be worked again."""

from collections import ChainMap
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.keys import BASIS, LIFE, MORTALITY_SEGMENT
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.mortality import Mortality
from vm20.contracts.settings.plans import Plan, Plans
from vm20.contracts.settings.projection import Expenses, Lapses
from vm20.contracts.settings.universal_life import CumulativePremium
from vm20.contracts.settings.valuation_basis import ValuationTable
from vm20.contracts.statuses import EXTENDED_TERM, PAID_UP
from vm20.engine.liabilities.cash_flows import OWN_FUND, OWN_GUARANTEE, CashFlows
from vm20.engine.liabilities.fixed_premium import project_fixed
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.liabilities.universal_life import UniversalLifeBlock
from vm20.engine.npr.interest import WEIGHTING_FACTORS, guarantee_band
from vm20.engine.policies import YEAR_SLOTS
from vm20.engine.reserves.run_off import follow_to_the_end
from vm20.engine.scenarios.prescribed import DR_SCENARIO
from vm20.rules.assumptions.mortality_tables import valuation_table_source
from vm20.rules.audit.policy_file import ByYear, CoverageFile, PolicyFile, PolicyProjection, Scale, Vm20File
from vm20.rules.audit.segment_years import implicit_years
from vm20.rules.audit.sources import plan_sources, sources_of
from vm20.rules.bundles import bundle
from vm20.rules.policies.mixed_lives import MixedCells, are_mixed, stand_ins
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.policies.plan_rates import insured_lives
from vm20.rules.policies.plans_held import on_basis
from vm20.rules.products.registry import product_of, product_of_kind
from vm20.rules.projection.liabilities import flows_as_table
from vm20.rules.projection.policy_model import PolicyModel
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
        keys = (*ROW_KEY, "plan", "policy_group", "segment", *LIFE)
        lives = pd.concat([self._lives, stand_ins(self._lives)])
        self._where = {key: lives[key].unique().tolist() for key in keys if pd.notna(self._record[key])}
        self._where["scenario"] = [DR_SCENARIO]

    def __missing__(self, name: str) -> Any:
        blank = MORTALITY_SEGMENT if name.endswith(("prudent_lapse", "prudent_expenses")) else []  # or may be
        where = {key: values for key, values in self._where.items() if key not in blank}
        return self.setdefault(name, self._rows(name, where))

    def _row(self, name: str) -> dict[Any, Any]:
        return dict(self[name].to_dict("records")[0])

    @cached_property
    def _plan(self) -> Plan:
        return on_basis(self["plans_file"].settings.root[self._record["plan"]], self._record[BASIS])

    @cached_property
    def _sources(self) -> dict[str, str]:
        return plan_sources(self["plans_file"], self._record["plan"], self._record[BASIS])

    def _table_source(self, table: ValuationTable, sex: str, risk_class: str) -> str:
        return valuation_table_source(self["company_file"].settings, table, sex, risk_class, self._plan)

    def _coverage_file(self, record: Mapping[Any, Any]) -> CoverageFile:
        """Of the policy, or of one of its riders."""
        band = list(WEIGHTING_FACTORS)[guarantee_band(np.array([record["guarantee_years"]]))[0]]
        interest = self._rows(
            "npr_interest_rates", {"issue_year": [record["issue_date"].year], "guarantee_duration": [band]}
        )
        return CoverageFile(
            company=self["company_file"].settings,
            plan=self._plan,
            sources=self._sources,
            valuation_date=self._run.valuation_date,
            record=record,
            inforce_path=self._inforce_path,
            interest=next(iter(interest.to_dict("records")), None),
        )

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
        riders = self._rows("rider_reserves", {"base_policy_id": [self._record["policy_id"]]})
        return Vm20File(
            **vars(terms),
            reserve=reserve,
            group=self._row("group_minimum_reserves"),
            allocation=self._row("policy_allocation"),
            riders=riders[riders["with_base"] & (riders["base_coverage"] == self._record["coverage"])],
        )

    def terms(self, mortality_table: str, cso_multiple: float | None) -> PolicyFile:
        record, files, plan, scales = self._record, self["plans_file"], self._plan, []
        product = product_of(plan)
        for name, (terms, guarantee) in product.charge_scales().items():
            if name != "current":
                section = f"{record['plan']}.{'secondary_guarantees' if guarantee else name}"
                own = (
                    {"monthly_fee": "policy_fee", "monthly_per_1000": "premium_rates"}
                    if isinstance(terms, CumulativePremium)
                    else {}
                )
                scales += self._scale(name, sources_of(files, terms, section, _CHARGE_KEYS | own))

        # Under VM-20, extended term stays on the plan's valuation table.
        extended = record["status"] == EXTENDED_TERM and record["reserve_basis"] != "vm20"
        table, q = (plan.extended_term_basis, "extended_term_q") if extended else (plan.valuation_table, "q")
        names = [self._table_source(table, *life) for life in self._lives[["sex", "risk_class"]].to_numpy()]
        mortality = self._of_each_life(self[mortality_table], {"table_q": q}, "second_q", q, 1.0)
        return PolicyFile(
            **vars(self._coverage_file(record)),
            plan_rates=self._plan_rates(),
            mortality=ByYear(mortality, {"table_q": names[0], "second_q": names[-1]}),
            scales=scales,
            cessions=self["validated_cessions"],
            cso_multiple=cso_multiple,
            later_mortality=None,
        )

    def _plan_rates(self) -> ByYear:
        files, plan, code = self["plans_file"], self._plan, self._record["plan"]
        rates, product = PlanRates(self["plan_rates"], self._policy), product_of(plan)
        keys = product.keys_behind_rates()
        sources, given = sources_of(files, plan, code, keys), plan.model_fields_set
        if product.has_fund and not product.rate_settings()["corridor"]:
            sources["corridor"] = "Internal Revenue Code 7702(d)(2)"
        current = "current_premium_rates" in given
        sources["current_premium_rate"] = (
            self._sources["current_premium_rates"] if current else sources["premium_rate"]
        )
        if "graded_benefit" in given:
            sources["death_benefit"] = f"{self._sources['graded_benefit']}; then {sources['death_benefit']}"
        if self._record["status"] in PAID_UP:
            sources["cash_value"] = sources["paid_up_value"]
        return ByYear(pd.DataFrame({name: rates[name][rates.cell[0], 1:] for name in sources}), sources)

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
        if blocks := model.blocks(self._policy):
            yields, block = model.book_yields(self._record["segment"]), blocks[0]
            paths = [follow_to_the_end(each, economy, yields)[0] for each in blocks]
            raw = np.sum(paths, axis=0)
            flows, outside = (
                CashFlows.of(raw).trimmed(),
                GroupLiabilities(CashFlows.of(raw), blocks).outside_assets,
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
                if raw[:, column].any() and len(blocks) == 1
            }
            if len(blocks) > 1:
                notes["It has several premium patterns"] = "9.D.4: its cash flows are their weighted mean"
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
        if are_mixed(self._policy):
            notes["Its mortality is that of"] = "9.C: " + ", ".join(
                f"{life['weight'] * 100:.4g}% of {life['sex']} aged {life['issue_age']}"
                for life in stand_ins(self._policy).to_dict("records")
            )
        return PolicyProjection(months, outside, notes, self._assumptions(), self._record["policy_year"])

    def _assumptions(self) -> ByYear:
        """The rates by policy year that the projection reads, and where each was made."""
        charges, code = self["fund_charges"], self._record["plan"]
        # The company's mortality has no rates for sex U, or on a plan's own age basis.
        lives = MixedCells if are_mixed(self._policy) else ByCell
        tables: dict[str, tuple[pd.DataFrame, Callable[..., ByCell | MixedCells]]] = {
            f"prudent_mortality, from {PATHS[Mortality]} (9.C)": (self["prudent_mortality"], lives),
            f"prudent_lapse, from {PATHS[Lapses]}: {code} (9.D)": (self["prudent_lapse"], ByCell),
            f"prudent_expenses, from {PATHS[Expenses]} (9.E)": (self["prudent_expenses"], ByCell),
            f"plan_rates, from {PATHS[Plans]}: {code}.dividends (7.C)": (self["plan_rates"], PlanRates),
            f"fund_charges, from {PATHS[Plans]}: {code}.current, up to the guaranteed (7.C)": (
                charges[charges["scale"] == "current"],
                ByCell,
            ),
        }
        rates, sources = {}, {}
        for source, (table, cells) in tables.items():
            if len(table):
                own = cells(table, self._policy)
                for column in table.select_dtypes(float):
                    rates[column], sources[str(column)] = own[str(column)][own.cell[0], 1:], source
        sources["current_premium_rate"] = self._plan_rates().sources["current_premium_rate"]
        if "current_premium_rates" not in self._plan.model_fields_set:
            del rates["current_premium_rate"]  # as it is the guaranteed one, which is shown already
        if len(costs := self["rider_costs"].set_index("policy_year")):
            for column in ("claims", "premiums"):
                rates[f"rider_{column}"] = costs[column].reindex(range(1, YEAR_SLOTS)).to_numpy()
                sources[f"rider_{column}"] = "rider_costs, from riders.toml (2.D)"
        return ByYear(pd.DataFrame(rates)[: self._record["coverage_years"]].fillna(0.0), sources)
