"""The forecast of reserves and income, and cash flow testing."""

from typing import Final

from vm20.contracts.columns import binary, code, date, flag, number, table, text, whole
from vm20.contracts.results.policies import CATEGORY_OR_FORMULA

_WHEN = {
    "path": text("the outer path's name"),
    "forecast_date": date("the valuation date, or a later one"),
}
_LINE = {"policy_group": text("the VM-20 group; or an older method, a benefit held apart, or supplied")}
_GOVERNS = code(
    "what sets a VM-20 group's reserve; blank for other business", ["NPR", "DR", "SR"], blank=True
)

BALANCES: Final = {
    "policies": "the number of life coverages that are expected to be in force",
    "face_amount": "the face amount that is expected to be in force",
    "npr": "the NPR after reinsurance; blank outside VM-20",
    "dr": "the deterministic reserve; blank if there is none",
    "sr": "the stochastic reserve; blank if there is none",
    "minimum_reserve": "the statutory reserve after reinsurance",
    "gross_reserve": "the statutory reserve before reinsurance",
    "ceded_reserve": "the reinsurance credit",
    "tax_reserve": "the reserve under IRC 807(d)",
    "deferred_premium_asset": "the due and deferred net premiums",
}
MODELED: Final = ("npr", "dr", "sr")
INCOME: Final = {
    "premiums": "the premiums received, net of projected reinsurance",
    "investment_income": "what the assets, loans, separate accounts and hedges earn, with gains on sales",
    "reinsurance_settlements": "what treaties pay on recapture",
    "death_benefits": "the death benefits paid",
    "surrender_benefits": "the surrenders, withdrawals and endowments paid",
    "dividends": "the dividends paid in cash",
    "expenses": "the expenses and commissions paid",
    "increase_in_reserves": "the rise in reserves_held",
    "pre_tax_income": "the statutory gain before tax",
    "tax": "the income tax, which is negative on a loss",
    "increase_in_capital": "the rise in the capital that is held, less what it earns after tax",
    "distributable_earnings": "the gain after tax, less the increase in capital",
    "new_business_strain": "the net cash flow of the period's sales, less the reserves that they need",
    "reserves_held": "the reserves for life cover, less deferred premiums and any modco reserve ceded",
    "assets": "the statement value of the assets, before the period's gain is paid out",
    "c2_charge": "the C-2 mortality charge that the policies add, before tax",
}

FORECAST_FIGURES = table(
    "forecast_figures",
    "Every figure of the forecast, from the valuations at its dates (2.A) and the cash flows between them. "
    "Made on request.",
    ["path", "forecast_date", "category", "policy_group", "measure"],
    {
        **_WHEN,
        "category": text("the reserving category, or formula; empty for a figure of the whole company"),
        "policy_group": text("the line of reserve_forecast; empty for a figure of the whole company"),
        "measure": code("the column of reserve_forecast or income_forecast", [*BALANCES, *INCOME]),
        "amount": number("the figure, in dollars or policies"),
        "governs": _GOVERNS,
    },
)

RESERVE_FORECAST = table(
    "reserve_forecast",
    "The reserves at each date of the forecast, by group (2.A). Made on request.",
    ["path", "forecast_date", "category", "policy_group"],
    {
        **_WHEN,
        **CATEGORY_OR_FORMULA,
        **_LINE,
        "governs": _GOVERNS,
        **{name: number(words, blank=name in MODELED) for name, words in BALANCES.items()},
    },
)

INCOME_FORECAST = table(
    "income_forecast",
    "The statutory income of each period of the forecast, after its reserves (2.A). Made on request.",
    ["path", "forecast_date"],
    {**_WHEN, **{name: number(words) for name, words in INCOME.items()}},
)

FORECAST_RETURNS = table(
    "forecast_returns",
    "The value of each path's distributable earnings, after its reserves (2.A). Made on request.",
    ["path"],
    {
        "path": _WHEN["path"],
        "discount_rate": number("the annual rate for the present value"),
        "present_value": number("the distributable earnings to the last date, discounted to the first"),
        "rate_of_return": number("the rate at which the earnings are worth 0; blank if none is", blank=True),
        "is_run_off": flag("whether no policy is left at the last date"),
    },
)

FORECAST_STAND_INS = table(
    "forecast_stand_ins",
    "Each group's reserves at the valuation date, on its own scenarios and on the forecast's (7.G). It is "
    "empty if they are alike. Made on request.",
    ["policy_group"],
    {
        "policy_group": text("the VM-20 group"),
        "stand_in": text("the scenarios that the forecast uses at later dates"),
        **{
            f"{start}{name}": number(f"the {words}, {whose}", blank=name != "minimum_reserve")
            for name, words in {"dr": "DR", "sr": "SR", "minimum_reserve": "minimum reserve"}.items()
            for start, whose in (("", "as it is reported"), ("stand_in_", "on the forecast's scenarios"))
        },
    },
)

FORECAST_FILES = table(
    "forecast_files",
    "The input files of each later date of a forecast without decrements (2.A). Made on request.",
    ["forecast_date", "name"],
    {
        "forecast_date": date("the date that the files are for"),
        "name": text("the file's path within a quarter's folder"),
        "content": binary("the file's bytes"),
    },
)

_TESTED = {
    "scenario": whole("1 to 7 in the order of Regulation 126, and then the company's own paths", 1),
    "description": text("what the scenario does to interest rates, or the path's name"),
    "segment": text("the model segment"),
}

SURPLUS_PATHS = table(
    "surplus_paths",
    "Each segment's assets, reserves and surplus along each scenario of cash flow testing (VM-30 Section 2). "
    "Made on request.",
    ["scenario", "segment", "projection_year"],
    {
        **_TESTED,
        "projection_year": whole("the years from the valuation date", 0),
        "assets": number("the statement value of the assets after tax; in the last year, the market value"),
        "reserves": number("the formula reserves and the NPR; in year 0, the reserves that are held"),
        "surplus": number("the assets less the reserves, and in year 0 less the IMR"),
        "discount_factor": number("the assets today that add 1 to the surplus; last year only", blank=True),
        "additional_reserve": number("the assets that cure a deficit; last year only", 0, blank=True),
    },
)

CASH_FLOW_TESTING = table(
    "cash_flow_testing",
    "The adequacy of each segment's assets in each scenario (VM-30 Section 2). Made on request.",
    ["scenario", "segment"],
    {
        **_TESTED,
        "starting_assets": number("the reserves and the allocated IMR, less deferred premiums"),
        "ending_surplus": number("the market value that is left once every policy has ended"),
        "present_value": number("the ending surplus, discounted at what added assets would earn after tax"),
        "lowest_surplus": number("the lowest surplus in any later year for which reserves are valued"),
        "lowest_year": whole("the year of the lowest surplus", 1),
        "additional_reserve": number("the further assets today that would cure a deficit", 0),
    },
)
