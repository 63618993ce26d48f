"""Whether the cash-flow model's inputs keep to the regulation, where no single file can show it."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.settings.company import Company
from vm20.contracts.settings.economy import Balances, Market
from vm20.contracts.settings.plans import Plan
from vm20.engine.liabilities.index_options import price_of_terms
from vm20.engine.rates import round_to_quarter_percent
from vm20.rules.checks.conditions import Condition
from vm20.rules.columns import floats, ints
from vm20.rules.products.registry import product_of
from vm20.rules.projection.universal_life_block import index_terms
from vm20.rules.rate_cells import ByCell

_TOLERANCE = 0.1
_PRICE_TOLERANCE = 0.25


def dividend_liabilities(
    reserves: pd.DataFrame, policies: pd.DataFrame, rates: pd.DataFrame
) -> Iterator[Condition]:
    """7.C.6.b: compare each group's dividend liability with what its scale pays in a year."""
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
            amount=row["dividend_liability"] - due,
        )


def hedging_is_modeled(
    company: Company, plans: dict[str, Plan], balances: Balances, policies: pd.DataFrame
) -> Iterator[Condition]:
    """7.K: material hedging must be modeled, and an indexed plan must say what its hedges cost."""
    for group, codes in policies.groupby("policy_group")["plan"].unique().items():
        accounts = {code: account for code in codes if (account := product_of(plans[code]).indexed_account)}
        if company.groups[str(group)].future_hedging == "material":
            warning = (
                f"The future hedging of group {group!s} is not modeled, so the valuation cannot be filed "
                "unless its additional_sr covers that"
            )
            own, measure = balances.groups.get(str(group)), "whether its hedging is modeled"
            adds_nothing = not (own and own.additional_sr)
            yield Condition("7.K.1", str(group), measure, bool(accounts), warning, bars_filing=adds_nothing)
        for code, account in accounts.items():
            warning = (
                f"The index options of plan {code} are taken to have friction of {account.hedge_cost:.0%}. "
                "Give indexed.hedge_cost"
            )
            is_given = "hedge_cost" in account.model_fields_set
            yield Condition("7.K.2", code, "whether it gives hedge_cost", is_given, warning)


def option_budgets(
    plans: dict[str, Plan], policies: pd.DataFrame, scenarios: pd.DataFrame
) -> Iterator[Condition]:
    """7.F.4.b: compare each indexed plan's option budget with the price of its terms."""
    for code in policies["plan"].unique():
        if account := product_of(plans[code]).indexed_account:
            one_year = scenarios.loc[scenarios["month"] == 0, "treasury_1y"].iloc[0]
            price = price_of_terms(index_terms([account]), 0, one_year)
            budget = account.option_budget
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


def mean_reversion_is_rounded(market: Market) -> Iterator[Condition]:
    """Appendix 1.D: a mean reversion point that is given must be a multiple of a quarter percent."""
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
