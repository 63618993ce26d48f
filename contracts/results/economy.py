"""Scenarios, and the inputs of the asset model."""

from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import code, decimal, number, table, text, whole
from vm20.contracts.inputs import HOLDINGS, NAIC_TABLE
from vm20.contracts.results.policies import SEGMENT
from vm20.contracts.vocabulary import FUNDS, STRATEGIES, TENOR_YEARS

SCENARIO = {"scenario": whole("the scenario's number", 1)}
STRATEGY = {"strategy": code("the investment strategy (7.E.1.g)", STRATEGIES)}
PBR_RATING = {"pbr_rating": NAIC_TABLE.columns["pbr_rating"]}
GRADING_YEAR = {"projection_year": whole("from 1; year 4 holds from then on", 1, 4)}

STARTING_MARKET = table(
    "starting_market",
    "The Treasury curve on the valuation date, and the mean reversion point (Appendix 1.D).",
    [],
    {
        "mean_reversion_point": decimal("of the 20-year rate"),
        **{f"treasury_{tenor}": decimal("par yield, bond-equivalent") for tenor in TENOR_YEARS},
    },
)


def _scenarios(name: str, description: str) -> DataFrameSchema:
    return table(
        name,
        description,
        ["scenario", "month"],
        {
            **SCENARIO,
            "month": whole("months from the valuation date, from 0"),
            **{f"treasury_{tenor}": number("par yield at that month's end") for tenor in TENOR_YEARS},
        },
    )


PRESCRIBED_SCENARIOS = _scenarios(
    "prescribed_scenarios", "The 16 scenarios of the ratio test; number 12 is the DR's (Appendix 1.E, 7.G.1)."
)
STOCHASTIC_SCENARIOS = _scenarios(
    "stochastic_scenarios", "The scenarios of the SR, picked from 10,000 by their significance (7.G.2)."
)


def _fund_returns(name: str, description: str) -> DataFrameSchema:
    returns = {
        f"return_{fund.lower()}": number(f"{fund}'s total return; blank if no plan uses it", -1, blank=True)
        for fund in FUNDS
    }
    month = whole("projection month, from 1", 1)
    return table(name, description, ["scenario", "month"], {**SCENARIO, "month": month, **returns})


PRESCRIBED_FUND_RETURNS = _fund_returns(
    "prescribed_fund_returns", "Equity and bond fund returns in the 16 scenarios (7.G.1.a.ii)."
)
STOCHASTIC_FUND_RETURNS = _fund_returns(
    "stochastic_fund_returns", "Equity and bond fund returns in the scenarios of the SR (7.G.2.a.ii)."
)

VALIDATED_HOLDINGS = table(
    "validated_holdings",
    "Every holding, checked, with its PBR credit rating (9.F.3) and weighted average life (9.F.2.c).",
    ["asset_id"],
    {
        **HOLDINGS.columns,
        **PBR_RATING,
        "wal": number("weighted average life in years", 0),
        "months_to_maturity": whole("the projection month at whose end par is repaid", 1),
        "book_yield": number("bond-equivalent"),
    },
)

ASSET_SPREADS = table(
    "asset_spreads",
    "Gross spreads over Treasuries, graded from current to long-term (9.F.8).",
    ["pbr_rating", "wal", "projection_year"],
    {
        **PBR_RATING,
        "wal": NAIC_TABLE.columns["wal"],
        **GRADING_YEAR,
        "bps": number("the spread", 0),
    },
)

ASSET_DEFAULT_COSTS = table(
    "asset_default_costs",
    "Annual default costs of the starting assets (9.F.1).",
    ["asset_id", "projection_year"],
    {
        "asset_id": text("the holding"),
        **GRADING_YEAR,
        **PBR_RATING,
        "bps": number("the total of the three parts", 0),
        "baseline_bps": number("9.F.1.a", 0),
        "spread_related_bps": number("9.F.1.b"),
        "net_spread_adjustment_bps": number("9.F.1.c", 0),
    },
)

REINVESTMENT_STRATEGIES = table(
    "reinvestment_strategies",
    "The bonds that each strategy buys (7.E.1), their default costs (9.F.6) and terms of borrowing (7.E.2).",
    ["segment", "strategy", "years", "pbr_rating", "projection_year"],
    {
        **SEGMENT,
        **STRATEGY,
        "years": whole("the bond's term", 1),
        **PBR_RATING,
        **GRADING_YEAR,
        "share": number("of new cash", 0),
        "default_cost_bps": number("a year", 0),
        "expense_bps": number("a year", 0),
        "borrowing_limit": decimal("as a share of bonds held"),
        "borrowing_spread_bps": number("over the yield on new bonds", 0),
    },
)
