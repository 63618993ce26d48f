"""Tying each of the statement's outputs to the statutory reserve."""

from collections.abc import Iterable, Mapping

import pandas as pd

from vm20.contracts.results.statement import UNEXPLAINED
from vm20.contracts.statuses import SUPPLIED
from vm20.engine.rates import HALF_CENT
from vm20.rules.checks.measures import Measure
from vm20.rules.checks.outcomes import report_measures
from vm20.rules.run import Run

_TOTALS = {"gross_reserve": "pre_reinsurance_reserve", "net_reserve": "reserve"}


def _tie(words: str, observed: float, expected: float) -> Measure:
    observed, expected = round(float(observed), 2), round(float(expected), 2)
    return Measure(
        words,
        observed,
        expected,
        expected - HALF_CENT,
        expected + HALF_CENT,
        abs(observed - expected) < HALF_CENT,
    )


def _reported(run: Run, suites: Mapping[str, Iterable[Measure]]) -> pd.DataFrame:
    table = report_measures(Run(run.valuation_date), suites)
    for row in table[table["outcome"] == "failed"].to_dict("records") if len(table) else ():
        run.bar_filing(
            f"{row['suite']} does not tie: {row['measure']} is {row['observed']:,.2f}, "
            f"and not {row['expected']:,.2f}."
        )
    return table


def tie_statement(
    run: Run,
    totals: pd.DataFrame,
    rows: pd.DataFrame,
    exhibit: pd.DataFrame,
    supplement: pd.DataFrame,
    schedule_s: pd.DataFrame,
    tax_is_net: bool,
) -> pd.DataFrame:
    def against_totals(table: pd.DataFrame) -> list[Measure]:
        return [
            _tie(f"the {name.replace('_', ' ')}", table[name].sum(), totals[total].sum())
            for name, total in _TOTALS.items()
        ]

    vm20, reserve = exhibit[exhibit["under_vm20"]], "net_reserve" if tax_is_net else "gross_reserve"
    computed = rows[rows["block"] != SUPPLIED]
    by_policy = (
        computed.groupby("policy_id")[["tax_reserve", reserve]].sum()
        if computed["coverage"].ne("").any()
        else computed
    )
    return _reported(
        run,
        {
            "policy_reserves": against_totals(rows),
            "exhibit_5": against_totals(exhibit),
            "supplement": [
                _tie(
                    f"line {line}",
                    supplement["reserve"][supplement["before_reinsurance"] == before].sum(),
                    vm20[name].sum(),
                )
                for line, before, name in ((2, False, "net_reserve"), (4, True, "gross_reserve"))
            ],
            "schedule_s": [
                _tie("the credit", schedule_s["reserve_credit"].sum(), exhibit["ceded_reserve"].sum())
            ]
            * bool(len(schedule_s)),
            "tax_reserves": [
                _tie(
                    "the reserves that they start from", rows[reserve].sum(), totals[_TOTALS[reserve]].sum()
                ),
                _tie(
                    "the excess over the policies' statutory reserves",
                    (by_policy["tax_reserve"] - by_policy[reserve]).round(2).clip(lower=0).sum(),
                    0,
                ),
            ],
        },
    )


def tie_increase(
    analysis: pd.DataFrame, opening: pd.DataFrame, closing: pd.DataFrame, net: bool
) -> list[Measure]:
    """`opening` and `closing` are `total_statutory_reserves`."""
    lines, total = (
        analysis.groupby("line")["amount"].sum(),
        _TOTALS["net_reserve" if net else "gross_reserve"],
    )
    return [
        _tie("line 1", lines["1"], opening[total].sum()),
        _tie("line 15", lines["15"], closing[total].sum()),
        _tie(
            "line 8 less line 14, with what is not explained",
            lines["8"] - lines["14"] + lines[UNEXPLAINED],
            lines["15"],
        ),
    ]


def tie_entries(entries: pd.DataFrame, opening: pd.DataFrame, closing: pd.DataFrame) -> list[Measure]:
    booked = entries[entries["line"] == 1].groupby("balance")["increase"].sum()
    gross = booked.filter(["gross_reserve", "change_of_basis", "separate_account_reserve"]).sum()
    change = closing["reserve"].sum() - opening["reserve"].sum()
    return [
        _tie("the debits", entries["debit"].sum(), entries["credit"].sum()),
        _tie("the change in the net reserve", gross - booked.get("ceded_reserve", 0.0), change),
    ]


def tie_period(run: Run, increase: list[Measure], entries: list[Measure]) -> pd.DataFrame:
    return _reported(run, {"analysis_of_increase": increase, "journal_entries": entries})
