"""Whether the cash-flow model's inputs keep to the regulation, where no single file can show it."""

from collections.abc import Iterator

import pandas as pd

from vm20.assets.artifact import Run, Vm20Policies, artifact
from vm20.assets.cells import ByCell, floats, ints
from vm20.assets.conditions import Condition, judged
from vm20.contracts.asset_kinds import DERIVATIVES
from vm20.contracts.results.exhibits import MODEL_CONDITIONS
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.economy import Market
from vm20.contracts.settings.plans import Plan, Plans
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.engine.rates import round_to_quarter_percent
from vm20.resources.folder import Files
from vm20.resources.settings import read_settings

_TOLERANCE = 0.1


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


def _derivatives(holdings: pd.DataFrame, paths: pd.DataFrame) -> Iterator[Condition]:
    starting = paths[paths["month"] == 1].set_index("segment")["opening_assets"]
    for segment, own in holdings[holdings["segment"].isin(starting.index)].groupby("segment"):
        if own["kind"].isin(DERIVATIVES).any():
            assets = starting[str(segment)]
            share = max(assets, 0) / (own["book_value"] + own["accrued_interest"]).sum()
            yield Condition(
                "7.D.4.d",
                str(segment),
                "the multiple of its derivatives that is in the DR",
                abs(share - 1) <= _TOLERANCE,
                f"Segment {segment!s} is scaled to starting assets of {assets:,.0f}, so the DR has "
                f"{share:.0%} of each derivative. List other holdings that add up to about that amount",
                share,
                1.0,
            )


def _hedging(company: Company, plans: dict[str, Plan], policies: pd.DataFrame) -> Iterator[Condition]:
    for group, codes in policies.groupby("policy_group")["plan"].unique().items():
        accounts = {
            code: plan.indexed
            for code in codes
            if isinstance(plan := plans[code], UniversalLifePlan) and plan.indexed
        }
        if company.groups[str(group)].future_hedging == "material":
            warning = f"The future hedging of group {group!s} is not modeled. Only index options are"
            yield Condition("7.K.1", str(group), "whether its hedging is modeled", bool(accounts), warning)
        for code, account in accounts.items():
            warning = f"The index options of plan {code} have no friction. Give indexed.hedge_cost, even as 0"
            given = "hedge_cost" in account.model_fields_set
            yield Condition("7.K.2", code, "whether it gives hedge_cost", given, warning)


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


@artifact(MODEL_CONDITIONS, "model_exhibits")
def model_conditions(
    run: Run,
    validated_inforce: Vm20Policies,
    plan_rates: pd.DataFrame,
    priced_holdings: pd.DataFrame,
    naer_paths: pd.DataFrame,
    deterministic_reserves: pd.DataFrame,
    company_file: Files,
    plans_file: Files,
    market_file: Files,
) -> pd.DataFrame:
    modeled = validated_inforce[
        validated_inforce["policy_group"].isin(deterministic_reserves["policy_group"])
    ]
    return judged(
        run,
        _dividend_liabilities(deterministic_reserves, modeled, plan_rates),
        _derivatives(priced_holdings, naer_paths),
        _hedging(read_settings(company_file, Company), read_settings(plans_file, Plans).root, modeled),
        _mean_reversion(read_settings(market_file, Market)),
    )
