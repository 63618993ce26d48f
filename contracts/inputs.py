"""The tables that a company supplies."""

from pandera.pandas import Column, DataFrameSchema

from vm20.contracts.asset_kinds import ASSET_KINDS, MORTGAGE_CATEGORIES
from vm20.contracts.columns import (
    added,
    code,
    date,
    decimal,
    month,
    number,
    positive,
    price,
    table,
    text,
    whole,
)
from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.keys import LIFE, key_columns, second_life_columns
from vm20.contracts.settings.base import Rate
from vm20.contracts.statuses import CAUSES, SECTIONS, STATUSES, STATUSES_WITH_CAUSES
from vm20.contracts.vocabulary import (
    BALANCE_COLUMNS,
    C2_FACTOR_CATEGORIES,
    INSTALMENTS_A_YEAR,
    SCENARIO_SETS,
    SEXES,
    TENOR_YEARS,
)

DIVIDEND_OPTIONS = ("cash", "additions", "reduce_premium", "accumulate")
_COVERAGE = {"coverage": text("which of its coverages; blank for the base policy", optional=True)}
_KNOWN_SEX = {"sex": code("the insured's sex", SEXES)}

INFORCE = table(
    "inforce",
    "One row for each coverage of each policy, at the close of the valuation date.",
    ROW_KEY,
    {
        "policy_id": text("the policy's identifier"),
        "coverage": text("what tells the policy's rows apart; blank for the base policy", optional=True),
        "plan": text("a plan code of plans.toml or riders.toml"),
        "status": code("active if blank", (*STATUSES, *STATUSES_WITH_CAUSES), optional=True),
        "termination_date": date("when the coverage ended, if it has", perpetual=True, optional=True),
        "termination_cause": code("why it ended", CAUSES, optional=True),
        "expiry_date": added(date("when extended term or a rider ends", perpetual=True, optional=True), None),
        "issue_date": date("the date from which anniversaries are counted"),
        **key_columns(*LIFE),
        "face_amount": positive(
            "face amount at issue; on a paid-up option, the amount now insured", total=True
        ),
        "policy_count": whole("how many like policies the row stands for; 1 if blank", 1, optional=True),
        "premium_mode": code(
            "how often premiums are paid; for universal life, annual if blank",
            INSTALMENTS_A_YEAR,
            optional=True,
        ),
        "paid_to_date": date("the due date of the first fixed premium not yet paid", optional=True),
        "billed_premium": added(
            number("one instalment as it is billed, to be checked", 0, 1e12, optional=True), None
        ),
        "disability_date": added(date("when a policy on waiver became disabled", optional=True), None),
        "waived_premium": added(
            number("a year's premium that waiver pays, if not the policy's own", 0, 1e12, optional=True), None
        ),
        "pure_endowment": added(
            number("what extended term pays to a survivor at maturity", 0, 1e12, optional=True), None
        ),
        "table_rating": number("tables of substandard rating; blank for none", 0, 40, optional=True),
        "flat_extra": number("extra annual premium per 1,000; blank for none", 0, 1000, optional=True),
        "flat_extra_years": whole("policy years for which the flat extra runs", 0, optional=True),
        "account_value": number(
            "the fund, with any part that is borrowed", -1e12, 1e12, optional=True, total=True
        ),
        **{
            column: number(
                f"the balance of {kind.replace('_', ' ')} guarantee {place}", -1e12, 1e12, optional=True
            )
            for kind, columns in BALANCE_COLUMNS.items()
            for place, column in enumerate(columns, 1)
        },
        "planned_premium": number("a year's flexible premium", 0, 1e12, optional=True),
        "death_benefit_option": code(
            "A, the face (if blank), or B, the face plus the fund", "AB", optional=True
        ),
        "indexed_value": number("the part of the fund in the indexed account", 0, optional=True),
        "accrued_index_credit": number(
            "the index credit earned since the last anniversary, and not yet in the fund", 0, optional=True
        ),
        "loan_balance": number("the policy loan, with accrued interest", 0, 1e12, optional=True, total=True),
        "paid_up_additions": number("the face amount of paid-up additions", 0, 1e12, optional=True),
        "dividend_option": code(
            "how dividends are taken, if not as the plan says", DIVIDEND_OPTIONS, optional=True
        ),
        "dividend_accumulations": added(
            number("dividends left on deposit, with their interest", 0, 1e12, optional=True), None
        ),
        "base_policy_id": text("the base policy of a rider that has an id of its own", optional=True),
        **second_life_columns(),
        "second_table_rating": number("the second life's tables of substandard rating", 0, 40, optional=True),
    },
)

FUND_VALUES = table(
    "fund_values",
    "What each variable policy holds in the separate account. Needed only if there are such policies.",
    [*ROW_KEY, "fund"],
    {
        "policy_id": text("a policy of the in-force file"),
        **_COVERAGE,
        "fund": text("a fund of its plan"),
        "value": number("part of the account value", 0),
    },
)

EXPERIENCE = table(
    "experience",
    "The mortality study (9.C.2): each row is a number of like lives in one policy year and calendar year.",
    [],
    {
        **key_columns(*LIFE, "policy_year"),
        **_KNOWN_SEX,
        "calendar_year": whole("the year of exposure", 1900, 2200),
        "face_amount": positive("the amount of insurance on each life, uncapped"),
        "lives": number("how many lives; 1 if the column is absent", 0, optional=True),
        "exposure": number("the part of a year that each was exposed; a total is policies_exposed", 0, 1),
        "deaths": number("deaths among them", 0),
    },
)

EXPERIENCE_TOTALS = table(
    "experience, in totals",
    "The same file with the totals of a cell of policies in each row, as the industry's ILEC data has them.",
    [],
    {
        **key_columns(*LIFE, "policy_year"),
        **_KNOWN_SEX,
        "calendar_year": whole("the year of exposure", 1900, 2200),
        "amount_exposed": number("the sum of amount x years exposed, uncapped", 0, 1e15),
        "policies_exposed": number("the sum of years exposed", 0, 1e12),
        "claim_amount": number("the amount of the death claims", 0, 1e15),
        "claim_count": number("their number", 0, 1e12),
        "amount_squared_exposed": number("the sum of amount squared x years exposed", 0, optional=True),
        "sum_a": number("the cell's A of 9.C.5.a, its expected claims on any table", 0, optional=True),
        "sum_b": number("its B on that table", 0, optional=True),
        "sum_c": number("its C on that table", 0, optional=True),
    },
)

HOLDINGS = table(
    "holdings",
    "The assets that back each model segment. Each kind takes only some of the columns.",
    ["asset_id"],
    {
        "asset_id": text("the holding's identifier"),
        "segment": text("a model segment of company.toml"),
        "kind": code("the kind of asset", ASSET_KINDS),
        "par": number("par value outstanding, or a derivative's notional", 0, 1e12, optional=True),
        "book_value": number("statement value, without accrued interest", -1e12, 1e12, total=True),
        "market_value": number(
            "market value in dollars, without accrued interest", -1e12, 1e12, optional=True
        ),
        "coupon": decimal(
            "the annual rate now paid; a derivative's fixed rate or strike", -0.05, 0.3, optional=True
        ),
        "payments_a_year": whole(
            "1, 2, 4 or 12 payments a year, if not the kind's usual number", 1, 12, optional=True
        ),
        "maturity_date": date(
            "when the last of the holding is repaid, or is to be sold; in 9999 if never",
            perpetual=True,
            optional=True,
        ),
        "moodys": text("Moody's rating", optional=True),
        "sp": text("S&P's rating", optional=True),
        "fitch": text("Fitch's rating", optional=True),
        "dbrs": text("DBRS's rating", optional=True),
        "am_best": text("AM Best's rating", optional=True),
        "naic_designation": text(
            "a designation such as 2, 2.B or 2.B FE; it governs (9.F.3.c), unless it is marked FE or PL",
            optional=True,
        ),
        "mortgage_category": code(
            "a commercial mortgage's risk category (9.F.3.d)", MORTGAGE_CATEGORIES, optional=True
        ),
        "purchase_treasury_yield": decimal(
            "the Treasury rate for its term when an asset with no designation was bought (9.F.5)",
            0,
            0.25,
            optional=True,
        ),
        "oas_bps": number("option-adjusted spread", -500, 20_000, optional=True),
        "call_date": date("the first date on which the issuer may redeem the holding", optional=True),
        "call_price": price("the call price for each 100 of par", optional=True),
        "sinking_start_date": date("the date from which par is retired each year", optional=True),
        "sinking_share": decimal(
            "the share of today's par retired each year, if not equal instalments", optional=True
        ),
        "amortization_months": whole(
            "the months in which level payments would repay the holding", 1, 1200, optional=True
        ),
        "mortgage_rate": decimal("what a pool's borrowers pay, if above the coupon", 0, 0.3, optional=True),
        "margin_bps": number(
            "a floating rate's margin over its index, in basis points", -500, 2000, optional=True
        ),
        "index_tenor": code("the index's term, if not the payment period", TENOR_YEARS, optional=True),
        "proxy_fund": text("a prescribed fund, or one of investment.toml's proxy_funds", optional=True),
    },
)

ASSET_CASH_FLOWS = table(
    "asset_cash_flows",
    "What holdings of the kind `supplied` pay, from an outside system. Needed only if there are any.",
    [],
    {
        "asset_id": text("the holding"),
        "date": date("of the payment"),
        "interest": number("the amount of interest paid", 0, 1e12),
        "principal": number("the amount of principal repaid", 0, 1e12),
        "scenario_set": code(
            "the set of scenarios; blank for the expected cash flows", SCENARIO_SETS, optional=True
        ),
        "scenario": whole("the scenario's number in its set, as in the scenario file", 1, optional=True),
    },
)

CESSIONS = table(
    "cessions",
    "Each policy's share under a treaty that is `listed`. Needed only if there are such treaties.",
    [*ROW_KEY, "treaty"],
    {
        "policy_id": text("a policy of the in-force file"),
        **_COVERAGE,
        "treaty": text("a treaty of treaties.toml"),
        "amount": number("the part of its face amount that is reinsured", 0, 1e12),
    },
)

OTHER_RESERVES = table(
    "other_reserves",
    "Reserves that are supplied, and not computed: a benefit that is valued elsewhere, or a manual reserve.",
    ["description"],
    {
        "description": text("what the reserve is for"),
        "section": code("its section of Exhibit 5, by name or by letter", (*SECTIONS, *SECTIONS.values())),
        "gross_reserve": number("the reserve before anything is ceded", 0, 1e13),
        "ceded_reserve": number("the part that is ceded; blank for none", 0, 1e13, optional=True),
        "tax_reserve": number("its tax reserve under IRC 807(d); blank if not known", 0, 1e13, optional=True),
        "valuation_standard": text(
            "the table, interest rate and method, as Exhibit 5 shows them", optional=True
        ),
        "replaces_plan": text(
            "a plan code whose rows of the in-force file this reserve is for", optional=True
        ),
    },
)

SALES = table(
    "sales",
    "The forecast's sales plan. Each row also has the in-force file's columns that are known at issue.",
    ["policy_id", "year"],
    {
        "policy_id": text("the model policy's name"),
        "year": whole("the calendar year of sale", 2017, 2200),
        "policies": number("how many policies are sold in the whole year", 0, 1e9),
        "indexed_share": number("the share of the account value in the indexed account", 0, 1, optional=True),
        "fund": text("the fund of a variable plan that the policy holds", optional=True),
        "fund_share": number("the share of the account value in that fund", 0, 1, optional=True),
    },
)

OUTER_PATH = table(
    "an outer path",
    "The Treasury curves of a path of forecast.toml.",
    ["projection_year"],
    {
        "projection_year": positive("the years from the valuation date, which may be a fraction"),
        **{tenor: decimal(f"the par yield for the term {tenor}", -0.05, 0.25) for tenor in TENOR_YEARS},
    },
)

CONTROL_TOTALS = table(
    "control_totals",
    "The administration system's own totals for the in-force file. Give any of the amounts.",
    [],
    {
        "plan": text("blank for all plans together", optional=True),
        "policies": whole("how many", optional=True),
        **{
            name: number("the sum of that column", optional=True)
            for name in (
                "face_amount",
                "account_value",
                "planned_premium",
                "loan_balance",
                "paid_up_additions",
            )
        },
    },
)

LEDGER_ASSETS = table(
    "ledger_assets",
    "The ledger's own totals for the assets in the holdings file, by segment, by kind or by both.",
    [],
    {
        "segment": text("a model segment of company.toml; blank for all together", optional=True),
        "kind": code("of holding; blank for all together", ASSET_KINDS, optional=True),
        "book_value": number("statement value, without accrued interest", -1e15, 1e15),
        "par": number("par value outstanding, with any derivative's notional", 0, 1e15, optional=True),
    },
)

NAIC_TABLE = table(
    "naic",
    "default_costs (the NAIC's Table A), current_spreads (F and G) and long_term_spreads (H and I).",
    ["pbr_rating", "wal"],
    {
        "pbr_rating": whole("PBR credit rating", 1, 21),
        "wal": whole("weighted average life in years", 1, 30),
        "bps": number("basis points a year", 0, 10_000),
    },
)

SWAP_SPREADS = table(
    "swap_spreads",
    "current_swap_spreads and long_term_swap_spreads (the NAIC's Table J), for whatever floats.",
    ["term_years"],
    {
        "term_years": number("the swap's term; 0.25 for three months", 0.05, 50),
        "bps": number("the swap spread over Treasuries, in basis points", -500, 500),
    },
)

STATUTORY_RATES = table(
    "statutory_rates",
    "The rate I of 3.C.2.a, by issue year and guarantee duration.",
    ["issue_year"],
    {
        "issue_year": whole("calendar year of issue", 1900, 2200),
        "up_to_10": decimal("for 10 years or less", 0.0025, 0.15),
        "up_to_20": decimal("for more than 10 years, up to 20", 0.0025, 0.15),
        "over_20": decimal("for more than 20 years", 0.0025, 0.15),
        "status": text("if it says 'estimated', using the year is warned of", optional=True),
    },
)

MONTHLY_YIELDS = table(
    "monthly_yields",
    "moodys_yields (the composite yield on seasoned corporate bonds, 3.C.2.a.ii) and the Treasury history. "
    "Daily files are read too, and so are those of FRED and Treasury.gov.",
    ["month"],
    {"month": month("such as 2025-06, or any date in the month"), "rate": decimal("the yield", 0.0001, 0.3)},
)

GROUP_LIFE = table(
    "group_life",
    "Group and credit life, for the C-2 charge. A row may stand for several contracts with like terms.",
    ["contract"],
    {
        "contract": text("its identifier"),
        "net_amount_at_risk": number("retained", 0, 1e14),
        "remaining_rate_years": number("until its premium rates may next be changed", 0, 100),
        "premium_stabilization_reserve": number("an amount; blank for none", 0, 1e12, optional=True),
        "permanent_life": code(
            "whether permanent life has pricing flexibility; blank for term life",
            ("with_flexibility", "without_flexibility"),
            optional=True,
        ),
    },
)

C2_FACTORS = table(
    "c2_factors",
    "The company's own C-2 factors, in place of the built-in ones.",
    ["category", "band_from"],
    {
        "category": code("of business, as either the NAIC or the Academy divides it", C2_FACTOR_CATEGORIES),
        "band_from": number("the total net amount at risk, individual or group, at which the band starts", 0),
        "factor": number("before tax, per 1,000", 0, 100),
    },
)

CAPITAL_POSITIONS = table(
    "capital_positions",
    "The company's capital at the valuation date and at earlier ones.",
    ["date"],
    {
        "date": date("of the position"),
        "total_adjusted_capital": number("the amount of total adjusted capital", -1e12, 1e12),
        "authorized_control_level": positive("risk-based capital at the authorized control level"),
    },
)

SCENARIO_NUMBERS = table(
    "scenario_numbers",
    "The stochastic scenarios to use (7.G.2.c). Needed only if `numbers` in scenarios.toml names a table.",
    ["scenario"],
    {"scenario": whole("the scenario's number in the scenario file", 1, 10**9)},
)

INPUT_TABLES = (
    *(INFORCE, FUND_VALUES, CESSIONS, OTHER_RESERVES, CONTROL_TOTALS, EXPERIENCE, EXPERIENCE_TOTALS),
    *(HOLDINGS, ASSET_CASH_FLOWS, LEDGER_ASSETS, SCENARIO_NUMBERS),
    *(NAIC_TABLE, SWAP_SPREADS, STATUTORY_RATES, MONTHLY_YIELDS, GROUP_LIFE, C2_FACTORS, CAPITAL_POSITIONS),
)


def rate_table(rate: Rate, keys: list[str], further: dict[str, Column]) -> DataFrameSchema:
    """The schema of a table of `rate` that varies by `keys`. With `further` keys, rows may overlap."""
    value = (decimal if rate.highest <= 2 else number)("the rate", rate.lowest, rate.highest)
    columns = {**key_columns(*(key for key in keys if key not in further)), **further, rate.column: value}
    return table("rates", "A rate table.", [] if further else keys, columns)
