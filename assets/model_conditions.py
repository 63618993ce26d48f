"""Whether the cash-flow model's inputs keep to the regulation, where no single file can show it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd

from vm20.contracts.asset_kinds import DERIVATIVES
from vm20.contracts.paths import HOLDINGS_PATH
from vm20.contracts.results.exhibits import MODEL_CONDITIONS
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.economy import Market
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.engine.liabilities.cash_flows import combine
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.liabilities.index_options import price_of_terms
from vm20.engine.rates import HALF_CENT, round_to_quarter_percent
from vm20.engine.reserves.deterministic import governing, run_deterministic
from vm20.graph.artifact import artifact
from vm20.rules.checks.conditions import Condition, report_conditions
from vm20.rules.columns import floats, ints
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.policies.selections import Vm20Policies
from vm20.rules.projection.derivative_shares import among_groups_with_a_dr, derivative_share
from vm20.rules.projection.interest_sensitive_inputs import index_terms
from vm20.rules.projection.liabilities import flows_of
from vm20.rules.rate_cells import ByCell
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, MarketFile, PlansFile

_TOLERANCE = 0.1
_PRICE_TOLERANCE = 0.25
_MATERIAL = 0.01  # of the greater of a segment's DR and its NPR
_CHOICES = {
    "keep_excess_spread": "Whether a starting bond's own spread grades to the benchmark",
    "borrow_against_equities": "Whether loans are taken against equities",
}


def _dividend_liabilities(
    reserves: pd.DataFrame, policies: pd.DataFrame, rates: pd.DataFrame
) -> Iterator[Condition]:
    for row in reserves[reserves["dividend_liability"] > 0].to_dict("records"):
        own = policies[policies["policy_group"] == row["policy_group"]]
        scale = ByCell(rates, own)
        now, additions = (scale.cell, ints(own["policy_year"])), floats(own["paid_up_additions"].fillna(0))
        due = (
            floats(own["face_amount"]) @ scale["dividend"][now]
            + additions @ scale["dividend_on_additions"][now]
        ) / 1000
        yield Condition(
            "7.C.6.b",
            row["policy_group"],
            "the dividend liability, against the next year's dividends",
            row["dividend_liability"] <= (1 + _TOLERANCE) * due,
            f"The dividend liability of {row['policy_group']} is above the {due:,.0f} "
            "that its scale pays in a year. Only dividends that are projected may come off the reserve",
            row["dividend_liability"],
            float(due),
        )


@dataclass
class _Assets:
    """What the DR and the SR were projected on."""

    investments: Investments
    prescribed: Prescribed
    naer_paths: pd.DataFrame
    liability_cash_flows: pd.DataFrame
    deterministic_reserves: pd.DataFrame
    stochastic_reserves: pd.DataFrame
    net_premium_reserves: pd.DataFrame
    hedged_segments: pd.DataFrame
    exclusion_tests: pd.DataFrame

    def conditions(self, policies: pd.DataFrame, modeled: pd.DataFrame) -> Iterator[Condition]:
        hedged = among_groups_with_a_dr(self.hedged_segments, policies, self.exclusion_tests)
        for opening in self.naer_paths[self.naer_paths["month"] == 1].to_dict("records"):
            segment, general_account = opening["segment"], opening["opening_assets"]
            share = derivative_share(hedged, modeled[modeled["segment"] == segment])
            groups = self.deterministic_reserves[self.deterministic_reserves["segment"] == segment]
            if segment in set(self.hedged_segments["segment"]):
                measure = "the share of its derivatives that is in the DR, and not in AG 38's tests"
                yield Condition("7.D.4.d", segment, measure, True, "", share)
            yield self._owned(segment, groups, general_account, share)
            for key in self.investments.choices(segment):
                yield self._choice(key, segment, groups, general_account, share)

    def _owned(self, segment: str, groups: pd.DataFrame, general_account: float, share: float) -> Condition:
        held = self.investments.priced_holdings
        derivatives = held[(held["segment"] == segment) & held["kind"].isin(DERIVATIVES)]
        for_sr = groups["policy_group"].map(
            self.stochastic_reserves.set_index("policy_group")["starting_assets"]
        )
        more = max((for_sr.astype(float) - groups["starting_assets"]).sum(), 0.0)
        used = (
            general_account
            + more
            - share * (derivatives["book_value"] + derivatives["accrued_interest"]).sum()
        )
        owned = self.investments.statement_value(segment)
        return Condition(
            "7.D.4.e",
            segment,
            "the starting assets that are scaled, against its holdings",
            used <= owned + HALF_CENT,
            f"Segment {segment} holds {owned:,.0f}, which is scaled up to starting assets of {used:,.0f}. "
            f"The rest is more than it owns, yet earns the same yields. Add those assets to {HOLDINGS_PATH}",
            used,
            owned,
        )

    def _choice(
        self, key: str, segment: str, groups: pd.DataFrame, general_account: float, share: float
    ) -> Condition:
        """The policies' cash flows are held as they are, so that only the assets are projected again."""
        other, economy = self.investments.with_other_choice(key), self.prescribed.for_dr()
        flows = [flows_of(self.liability_cash_flows, name) for name in groups["policy_group"]]
        whole = GroupLiabilities(combine(flows, (max(len(each.premiums) for each in flows),)), [])
        runs = other.under_each_strategy(segment, economy, partial(run_deterministic, [whole]), share)
        change = float(governing(runs)[1].paths.closing[0, 0] - general_account)
        npr = self.net_premium_reserves
        npr_held = npr["npr"][npr["policy_group"].isin(groups["policy_group"])].sum()
        limit = _MATERIAL * max(abs(groups["dr"].sum()), npr_held)
        setting = f"{key} = {str(getattr(other.settings, key)).lower()}"
        is_prudent_election = change < 0 and key in self.investments.settings.model_fields_set
        return Condition(
            "7.E.2",
            segment,
            f"the change in its DR with {setting}",
            abs(change) <= limit or is_prudent_election,
            f"{_CHOICES[key]} is material in segment {segment}: with {setting} in investment.toml, "
            f"its DR would be {abs(change):,.0f} {'higher' if change > 0 else 'lower'}",
            change,
            limit,
        )


def _hedging(company: Company, plans: dict[str, Plan], policies: pd.DataFrame) -> Iterator[Condition]:
    for group, codes in policies.groupby("policy_group")["plan"].unique().items():
        accounts = {
            code: plan.indexed
            for code in codes
            if isinstance(plan := plans[code], UniversalLifePlan) and plan.indexed
        }
        if company.groups[str(group)].future_hedging == "material":
            warning = (
                f"The future hedging of group {group!s} is not modeled, so the valuation cannot be filed "
                "unless its additional_sr covers that"
            )
            yield Condition("7.K.1", str(group), "whether its hedging is modeled", bool(accounts), warning)
        for code, account in accounts.items():
            warning = (
                f"The index options of plan {code} are taken to have friction of {account.hedge_cost:.0%}. "
                "Give indexed.hedge_cost"
            )
            given = "hedge_cost" in account.model_fields_set
            yield Condition("7.K.2", code, "whether it gives hedge_cost", given, warning)


def _option_budgets(
    plans: dict[str, Plan], policies: pd.DataFrame, scenarios: pd.DataFrame
) -> Iterator[Condition]:
    for code in policies["plan"].unique():
        if isinstance(plan := plans[code], UniversalLifePlan) and plan.indexed:
            one_year = scenarios.loc[scenarios["month"] == 0, "treasury_1y"].iloc[0]
            price, budget = (
                price_of_terms(index_terms([plan.indexed]), 0, one_year),
                plan.indexed.option_budget,
            )
            yield Condition(
                "7.F.4.b",
                code,
                "its option budget, against the price of its terms",
                abs(price / budget - 1) <= _PRICE_TOLERANCE,
                f"The index terms of plan {code} are priced at {price:.2%}, and its option_budget is "
                f"{budget:.2%}. The first year spends the greater. Check the terms, volatility and skew",
                budget,
                price,
            )


def _mean_reversion(market: Market) -> Iterator[Condition]:
    if point := market.mean_reversion_point:
        nearest = round_to_quarter_percent(point)
        warning = f"The mean_reversion_point of {point:g} is not a multiple of a quarter percent"
        yield Condition(
            "Appendix 1.D",
            "market.toml",
            "the mean reversion point",
            point == nearest,
            warning,
            point,
            nearest,
        )


@artifact(MODEL_CONDITIONS, ui_group="model_exhibits", needs_projection=True, modeled=True, is_exhibit=True)
def model_conditions(
    run: Run,
    validated_inforce: Vm20Policies,
    plan_rates: pd.DataFrame,
    assets: _Assets,
    prescribed_scenarios: pd.DataFrame,
    deterministic_reserves: pd.DataFrame,
    company_file: CompanyFile,
    plans_file: PlansFile,
    market_file: MarketFile,
) -> pd.DataFrame:
    modeled = validated_inforce[
        validated_inforce["policy_group"].isin(deterministic_reserves["policy_group"])
    ]
    return report_conditions(
        run,
        _dividend_liabilities(deterministic_reserves, modeled, plan_rates),
        assets.conditions(validated_inforce, modeled),
        _hedging(company_file.settings, plans_file.settings.root, modeled),
        _option_budgets(plans_file.settings.root, modeled, prescribed_scenarios),
        _mean_reversion(market_file.settings),
    )
