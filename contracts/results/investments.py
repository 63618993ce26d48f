"""The holdings, and the other inputs of the asset model."""

from vm20.contracts.columns import code, date, decimal, number, table, text, whole
from vm20.contracts.inputs import ASSET_CASH_FLOWS, HOLDINGS, NAIC_TABLE, SWAP_SPREADS
from vm20.contracts.results.economy import SCENARIO
from vm20.contracts.results.policies import SEGMENT
from vm20.contracts.vocabulary import STRATEGIES

STRATEGY = {"strategy": code("the investment strategy (7.E.1.g)", STRATEGIES)}
PBR_RATING = {"pbr_rating": NAIC_TABLE.columns["pbr_rating"]}
OWN_RATING = {"pbr_rating": whole("PBR credit rating; blank with no designation", 1, 21, blank=True)}
GRADING_YEAR = {"projection_year": whole("projection year, from 1; year 4 holds from then on", 1, 4)}

SUPPLIED_CASH_FLOWS = table(
    "supplied_cash_flows",
    "What an outside system says that holdings will pay, by projection month (7.F.1.a, d).",
    [],
    {
        **{name: column for name, column in ASSET_CASH_FLOWS.columns.items() if name != "date"},
        "month": whole("the projection month at whose end the cash flow is paid", 1),
    },
)

VALIDATED_HOLDINGS = table(
    "validated_holdings",
    "Every holding, checked, with its PBR credit rating (9.F.3) and its life by contract (9.F.2.c).",
    ["asset_id"],
    {
        **HOLDINGS.columns,
        "maturity_date": date("when the last of the holding is repaid, or is to be sold", optional=True),
        "naic_designation": whole(
            "the NAIC designation, without its category or symbol", 1, 6, optional=True
        ),
        **OWN_RATING,
        "wal": number("weighted average life in years, if nothing is called or prepaid", 0, blank=True),
        "months_to_maturity": whole("the projection month at whose end the last of the holding is repaid", 1),
        "months_to_call": whole(
            "the projection month from whose end the holding may be called", 1, blank=True
        ),
        "months_to_sinking": whole(
            "the projection month at whose end the sinking fund starts", 1, blank=True
        ),
        "book_yield": number(
            "book yield, bond-equivalent; blank unless the holding is fixed income", blank=True
        ),
    },
)

PRICED_HOLDINGS = table(
    "priced_holdings",
    "Every holding on today's curve, with the spread that gives its market value (9.F.2, 7.E.2).",
    ["asset_id"],
    {
        **VALIDATED_HOLDINGS.columns,
        "expected_wal": number(
            "weighted average life in years, with the calls and prepayments that are expected today",
            0,
            blank=True,
        ),
        "current_rate": number("the rate that is paid on par in the period now running", blank=True),
        "accrued_interest": number(
            "accrued interest, which is part of starting assets (7.D.4.c)", total=True
        ),
        "spread_bps": number(
            "the spread over Treasuries, or a derivative's running premium, in basis points", blank=True
        ),
        "model_value": number("market value at the holding's spread, without accrued interest", total=True),
        "investment_expense_bps": number("a year's investment expense, in basis points (9.F.2.a)", 0),
    },
)

STARTING_ASSET_RUN_OFF = table(
    "starting_asset_run_off",
    "What each kind of holding pays and is worth on the 16 scenarios, unscaled and unsold (7.F, 9.F.10).",
    ["segment", "kind", "scenario", "projection_year"],
    {
        **SEGMENT,
        "kind": HOLDINGS.columns["kind"],
        **SCENARIO,
        "projection_year": whole("projection year; 0 is the valuation date"),
        "cash_flow": number("interest, principal, dividends and settlements in the year"),
        "costs": number("default costs, and any expense beyond the segment's"),
        "statement_value": number("statement value at the year's end, with accrued interest"),
        "market_value": number("market value at the year's end, with accrued interest"),
    },
)

HEDGED_SEGMENTS = table(
    "hedged_segments",
    "The segments that hold derivatives, which their policies share by face amount (7.D.4.d).",
    ["segment"],
    {
        **SEGMENT,
        "face_amount": number(
            "the face amount of the segment's policies under VM-20, or that AG 38 may project", 0
        ),
    },
)

GRADED_SWAP_SPREADS = table(
    "swap_spreads",
    "Swap spreads over Treasuries, graded from current to long-term (9.F.8.d); empty if nothing floats.",
    ["term_years", "projection_year"],
    {**SWAP_SPREADS.columns, **GRADING_YEAR},
)

NAIC_SOURCES = table(
    "naic_sources",
    "The file and the sheet from which each of the NAIC's tables is taken (9.F.1, 9.F.8, Appendix 2).",
    ["figures", "letter"],
    {
        "figures": text("what the table gives, such as current_spreads"),
        "letter": text("the NAIC's letter for the table"),
        "path": text("the file that the table is taken from"),
        "sheet": text("the sheet, if the file is a workbook", blank=True),
        "as_of": date("the date of the table's data, or the date on which Table A takes effect", blank=True),
        "standing": code(
            "whether the table is the valuation date's; Table J is needed only if something floats",
            ["prescribed", "other_date", "undated", "not_needed"],
        ),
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
        "bps": number("the gross spread over Treasuries, in basis points", 0),
    },
)

ASSET_DEFAULT_COSTS = table(
    "asset_default_costs",
    "Annual default costs of the starting fixed income assets (9.F.1, 9.F.5).",
    ["asset_id", "projection_year"],
    {
        "asset_id": text("the holding"),
        **GRADING_YEAR,
        **OWN_RATING,
        "bps": number("the whole annual default cost, in basis points", 0),
        "baseline_bps": number("the baseline annual default cost, in basis points (9.F.1.a)", 0),
        "spread_related_bps": number("the spread-related factor, in basis points (9.F.1.b)"),
        "net_spread_adjustment_bps": number(
            "the maximum net spread adjustment, in basis points (9.F.1.c)", 0
        ),
        "no_designation_bps": number(
            "the default cost of an asset with no NAIC designation, in basis points (9.F.5)", 0
        ),
    },
)

REINVESTMENT_STRATEGIES = table(
    "reinvestment_strategies",
    "The bonds that each strategy buys (7.E.1), their default costs (9.F.6) and terms of borrowing (7.E.2).",
    ["segment", "strategy", "years", "pbr_rating", "projection_year"],
    {
        **SEGMENT,
        **STRATEGY,
        "years": whole("the bond's term, in years", 1),
        **PBR_RATING,
        **GRADING_YEAR,
        "share": number("the share of new cash that buys this bond", 0),
        "default_cost_bps": number("a year's default cost, in basis points", 0),
        "expense_bps": number("a year's investment expense, in basis points", 0),
        "borrowing_limit": decimal("the most that may be borrowed, as a share of bonds held"),
        "borrowing_spread_bps": number(
            "the cost of borrowing over the yield on new bonds, in basis points", 0
        ),
    },
)
