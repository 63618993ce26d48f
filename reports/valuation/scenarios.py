"""The scenarios: their percentiles, where they come from, and what VM-31 asks the actuary to add."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from vm20.contracts.results.exhibits import PERCENTILES
from vm20.engine.scenarios.stochastic import FULL_SET
from vm20.reports import charts
from vm20.reports.document import Block, Exhibit, Notice
from vm20.reports.formats import CENTS, DOLLARS, RATE, WHOLE
from vm20.reports.valuation.source import Valuation, flagged, picture, yes_or_no
from vm20.rules.investments.scenario_standing import generator_in_words, with_generators

_SELECTIONS = {
    "all": "the full set",
    "supplied": "a subset as supplied",
    "picker": "the Academy's significance measure",
    "list": "the company's list",
}
_SUBJECTS = {
    "headings": "Headings",
    "values": "Values",
    "spot_rates": "Spot against par",
    "fund_returns": "Period of fund returns",
}
_YEARS_OF_GROWTH = (10, 30)


def percentiles(valuation: Valuation) -> Iterator[Block]:
    if len(rates := valuation.modeled("rate_percentiles")):
        panels = {
            f"{str(tenor)[:-1]}-year Treasury": charts.fan(own) for tenor, own in rates.groupby("tenor")
        }
        yield picture("fan", "Treasury rates in the stochastic scenarios (7.G)", panels, height=2.5)
        columns = {f"percentile_{each}": (f"{each}th percentile", RATE) for each in PERCENTILES}
        yield Exhibit(
            "rates",
            "Treasury rates in the stochastic scenarios (7.G)",
            rates,
            {
                "tenor": "Tenor",
                "projection_year": ("Year", WHOLE),
                **columns,
                "scenario_12": ("Scenario 12", RATE),
            },
            on_page=False,
            own_sheet="Treasury rates",
        )
    if len(growth := valuation.modeled("fund_percentiles")):
        columns = {f"percentile_{each}": (f"{each}th percentile", CENTS) for each in PERCENTILES}
        yield Exhibit(
            "fund_growth",
            "What 1 grows to in each fund, in the stochastic scenarios (7.G.2.a.ii)",
            growth[growth["projection_year"].isin(_YEARS_OF_GROWTH)],
            {"fund": "Fund", "projection_year": ("Years", WHOLE), **columns},
        )


def origins(valuation: Valuation) -> Iterator[Block]:
    sources = with_generators(valuation.modeled("scenario_sources"))
    demonstrations = sources["demonstration"].dropna()
    yield Exhibit(
        "scenario_sources",
        "Where the scenarios come from (7.G, VM-31 3.D.6.t)",
        sources.assign(
            path=sources["path"].fillna("vm20's own generator"),
            generator=sources["generator"].map(generator_in_words),
            selection=sources["selection"].map(_SELECTIONS).fillna("not recorded"),
            prescribed_model=yes_or_no(sources["prescribed_model"]),
            style=flagged(~sources["prescribed_model"]),
        ),
        {
            "scenario_set": "Set",
            "path": "Source",
            "generator": "Generator",
            "prescribed_model": "The prescribed model",
            "selection": "Chosen as",
            "scenarios": ("Scenarios", DOLLARS),
            "years": ("Years", WHOLE),
        },
        "".join(f"The demonstration under 2.G is given as: {each}" for each in demonstrations[:1]),
    )
    if items := list(_to_be_written(valuation, sources)):
        yield Notice("text", "VM-31 asks you to add this about the scenarios.", items)
    if len(findings := valuation.modeled("scenario_file_findings")):
        yield Exhibit(
            "scenario_findings",
            "Checks of the GOES files (7.G.2.a)",
            findings.assign(
                subject=findings["subject"].map(_SUBJECTS),
                outcome=findings["outcome"].str.replace("_", " "),
                style=flagged(findings["outcome"] == "doubtful"),
            ),
            {"scenario_set": "Set", "subject": "Check", "outcome": "Outcome", "finding": "Finding"},
        )


def _to_be_written(valuation: Valuation, sources: pd.DataFrame) -> Iterator[str]:
    """VM-31 3.D.6.t and 3.D.11.o."""
    if len(valuation.modeled("stochastic_reserves")):
        now = _stochastic(sources)
        if valuation.edition.allows_any_subset and now["scenarios"] < FULL_SET:
            yield f"Support that {now['scenarios']:,} scenarios, and not {FULL_SET:,}, meet 2.G (3.D.6.t)."
        for each in valuation.earlier:
            if each.valuation_date == date(valuation.valuation_date.year - 1, 12, 31):
                yield from _change_since(each.valuation_date, each.scenario_sources, now)
    standing = valuation.modeled("scenario_standing")
    others = standing["scenario_set"][standing["needs_demonstration"]]
    for generator in sources["generator"][sources["scenario_set"].isin(others)].unique():
        yield f"A description of {generator_in_words(generator)}, and support that it meets 2.G (3.D.11.o)."


def _change_since(day: date, sources: pd.DataFrame, now: pd.Series) -> Iterator[str]:
    if len(sources):
        then = _stochastic(with_generators(sources))
        methods = {each["selection"] for each in (then, now) if each["selection"] in _SELECTIONS}
        if then["scenarios"] != now["scenarios"] or len(methods) > 1:
            yield f"The reasons for the change from {_in_words(then)} at {day} to {_in_words(now)} (3.D.6.t)."


def _stochastic(sources: pd.DataFrame) -> pd.Series:
    return sources[sources["scenario_set"] == "stochastic"].iloc[0]


def _in_words(source: pd.Series) -> str:
    method = _SELECTIONS.get(source["selection"])
    return f"{source['scenarios']:,} scenarios" + (f" ({method})" if method else "")
