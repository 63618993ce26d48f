"""The starting market and the scenarios."""

from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import code, decimal, flag, number, table, text, whole
from vm20.contracts.goes_layout import GOES_ONLY_FUNDS, ONLY_IF_USED
from vm20.contracts.vocabulary import FUNDS, SCENARIO_SETS, TENOR_YEARS

SCENARIO = {"scenario": whole("the scenario's number", 1)}

STARTING_MARKET = table(
    "starting_market",
    "The Treasury curve on the valuation date, and the mean reversion point (Appendix 1.D).",
    [],
    {
        "mean_reversion_point": decimal(
            "the level that the 20-year rate reverts to; only the generator needs it", blank=True
        ),
        **{
            f"treasury_{tenor}": decimal(f"the {tenor} Treasury par yield, bond-equivalent", -1)
            for tenor in TENOR_YEARS
        },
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
            "source_scenario": whole(
                "the scenario's number in the file that it came from, or else `scenario`", 1
            ),
            **{
                f"treasury_{tenor}": number(f"the {tenor} Treasury par yield at the month's end")
                for tenor in TENOR_YEARS
            },
        },
    )


PRESCRIBED_SCENARIOS = _scenarios(
    "prescribed_scenarios", "The 16 scenarios of the ratio test; number 12 is the DR's (Appendix 1.E, 7.G.1)."
)
STOCHASTIC_SCENARIOS = _scenarios(
    "stochastic_scenarios", "The scenarios of the SR, generated or read from files (7.G.2)."
)


def _fund_returns(name: str, description: str) -> DataFrameSchema:
    returns = {
        f"return_{fund.lower()}": number(
            f"{fund}'s total return in the month; blank if files lack it", -1, blank=True
        )
        for fund in FUNDS
    }
    returns |= {
        f"return_{fund.lower()}": number(
            f"{fund}'s total return in the month; {ONLY_IF_USED}", -1, optional=True
        )
        for fund in GOES_ONLY_FUNDS
    }
    month = whole("projection month, from 1", 1)
    return table(name, description, ["scenario", "month"], {**SCENARIO, "month": month, **returns})


PRESCRIBED_FUND_RETURNS = _fund_returns(
    "prescribed_fund_returns", "Equity and bond fund returns in the 16 scenarios (7.G.1.a.ii)."
)
STOCHASTIC_FUND_RETURNS = _fund_returns(
    "stochastic_fund_returns",
    "Equity and bond fund returns in the scenarios of the SR (7.G.2.a.ii); empty if nothing uses any.",
)

_SET = {"scenario_set": code("the set of scenarios: the prescribed 16, or the SR's", SCENARIO_SETS)}

SCENARIO_SOURCES = table(
    "scenario_sources",
    "Where each set of scenarios came from, and whether that is the prescribed generator (7.G, Appendix 1).",
    ["scenario_set"],
    {
        **_SET,
        "source": code(
            "vm20's own generator, or the layout of the scenario files", ["generator", "academy", "goes"]
        ),
        "path": text("the path of the scenario files", blank=True),
        "scenarios": whole("the number of scenarios that are used", 1),
        "years": whole("the length of the scenarios, in years", 1),
        "curve_gap_bps": number(
            "the largest gap between the scenarios' starting curve and the market's, in basis points", 0
        ),
        "prescribed_model": flag("whether the source's model is the one prescribed on the valuation date"),
        "generator": text(
            "the generator: goes, academy, vm20 for its own, or the name that the company gives"
        ),
        "selection": code(
            "how the scenarios were chosen: the full set, a file that is already a subset, the Academy's "
            "significance measure, or the company's list of numbers (7.G.2.c)",
            ["all", "supplied", "picker", "list"],
        ),
        "demonstration": text("where the company's demonstration under 2.G is (7.G.3)", blank=True),
    },
)

SCENARIO_FILE_FINDINGS = table(
    "scenario_file_findings",
    "What each GOES file shows of the readings that its layout leaves in doubt (7.G.2.a, Appendix 1).",
    ["scenario_set", "subject"],
    {
        **_SET,
        "subject": code("what was checked", ["headings", "values", "spot_rates", "fund_returns"]),
        "outcome": code(
            "the outcome; a doubtful one is also a warning", ["passed", "doubtful", "not_tested"]
        ),
        "finding": text("what was found in the file, in words"),
    },
)

SCENARIO_STANDING = table(
    "scenario_standing",
    "Whether the reserve rests on each set of scenarios, and so needs a demonstration under 2.G (7.G.3).",
    ["scenario_set"],
    {
        **_SET,
        "in_use": flag("whether a modeled reserve or an exclusion test rests on the set"),
        "needs_demonstration": flag(
            "whether the set is in use and is from a generator that must be shown to meet 2.G"
        ),
    },
)
