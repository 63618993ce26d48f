"""What the commands print. Markup is off, so a name in brackets stays a name."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from vm20.contracts.filing import (
    BAR,
    MATERIAL,
    NOT_FOR_FILING,
    NOTE,
    RankedWarning,
    bar_lines,
    outstanding,
    ranked,
)
from vm20.contracts.statuses import SUPPLIED
from vm20.contracts.vocabulary import CATEGORIES
from vm20.reports.comparison import Comparison
from vm20.reports.document import Exhibit
from vm20.reports.formats import (
    ADDITIONS,
    AMOUNT_NAMES,
    CATEGORY_NAMES,
    METHOD_NAMES,
    OUTCOME_NAMES,
    TEXT,
    in_brief,
    whole_amount,
)

_MOST_ROWS = 200
_SET_NAMES = {"prescribed": "test", "stochastic": "stochastic"}


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: str) -> None:
    console = _console()
    # A legacy console cannot show every name, which is no reason to fail a finished valuation.
    console.print(text.encode(console.encoding, "replace").decode(console.encoding), soft_wrap=True)


def _table(left: Iterable[str], right: Iterable[str], last: Iterable[str] = ()) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for headings, justify in ((left, "left"), (right, "right"), (last, "left")):
        for heading in headings:
            table.add_column(heading, justify=justify)  # type: ignore[arg-type]
    return table


def _rendered(table: Table) -> str:
    """At its natural width: a narrow terminal may wrap a line, but never cuts a figure short."""
    wide = Console(width=100_000, markup=False, emoji=False, highlight=False, color_system=None)
    with wide.capture() as rendered:
        wide.print(table)
    return rendered.get()


def show_checks(checks: pd.DataFrame) -> None:
    counts = checks["outcome"].value_counts()
    if parts := [f"{counts[name]:,} {words}" for name, words in OUTCOME_NAMES.items() if name in counts]:
        say(f"Data checks: {', '.join(parts)}.")


def show_reserves(groups: pd.DataFrame, categories: pd.DataFrame, credits: pd.DataFrame) -> None:
    def amounts(row: Mapping[Any, Any]) -> list[str]:
        return [whole_amount(row[name]) for name in AMOUNT_NAMES]

    table = _table(["Category, group"], AMOUNT_NAMES.values(), ["Governs"])
    for category in sorted(categories.to_dict("records"), key=lambda row: CATEGORIES.index(row["category"])):
        table.add_row(CATEGORY_NAMES[category["category"]], *amounts(category), style="bold")
        for group in groups[groups["category"] == category["category"]].to_dict("records"):
            table.add_row(f"  {group['policy_group']}", *amounts(group), group["governs"])

    say(f"\n{_rendered(table)}")
    if groups.assign(pool=groups["sr"].isna()).groupby("category")["pool"].nunique().max() > 1:
        say("Groups with an SR are compared with their NPR apart from those without one (2.A).")
    if (phased := groups.filter(like="_phase_in")).any(axis=None):
        dr, sr = phased.sum()
        say(f"The phase-in of GOES changes the DR by {dr:+,.0f} and the SR by {sr:+,.0f} (2.J).")
    for row in groups.to_dict("records"):
        for key, words in ADDITIONS.items():
            if added := row.get(key):
                say(f"{row['policy_group']} includes {added:,.0f} {words}.")
    for row in sorted(credits.to_dict("records"), key=lambda row: CATEGORIES.index(row["category"])):
        name, before = CATEGORY_NAMES[row["category"]], row["pre_reinsurance_minimum_reserve"]
        say(
            f"{name} before reinsurance: {before:,.0f}; the credit is {row['reinsurance_credit']:,.0f} (8.D)."
        )


def show_formula_reserves(policies: pd.DataFrame) -> None:
    parts = {
        "basic_reserve": "Basic",
        "deficiency_reserve": "Deficiency",
        "floor_excess": "Cash value\nexcess",
        "additional": "Added by\n8C and 8D",
        "reinsurance_credit": "Reinsurance\ncredit",
        "reserve": "Reserve",
    }
    table = _table(["Older bases"], ["Policies", *parts.values()])
    policies = policies.assign(additional=policies["section_8d_excess"] + policies["adequacy_reserve"])
    for method, name in METHOD_NAMES.items():
        if len(own := policies[policies["method"] == method]):
            table.add_row(name, *map(whole_amount, [len(own), *own[list(parts)].sum()]))
    say(f"\n{_rendered(table)}")


def show_supplemental(reserves: pd.DataFrame) -> None:
    supplied = reserves["block"] == SUPPLIED
    parts = {
        "Riders held apart and disabled lives": reserves[~supplied],
        "Supplied, and not computed": reserves[supplied],
    }
    say(" ".join(f"{name}: ${own['reserve'].sum():,.2f}." for name, own in parts.items() if len(own)))


def show_reconciliation(table: pd.DataFrame) -> None:
    """Of a file whose every row is valued, there is nothing to say."""
    rows = table.groupby("outcome")["rows"].sum()
    if len(table) and rows["valued"] < rows.sum():
        others = "".join(f", {rows[each]:,} {each}" for each in ("excluded", "rejected") if rows[each])
        say(f"Of {rows.sum():,} rows in the in-force file, {rows['valued']:,} are valued{others}.")


def show_modeling(tests: pd.DataFrame, stochastic: pd.DataFrame, sources: pd.DataFrame) -> None:
    for test in tests.to_dict("records"):
        outcome = f"no {test['reserve'].upper()} is needed" if test["passed"] else "not passed"
        say(f"{test['policy_group']}, {test['test'].replace('_', ' ')}: {test['reason']}; {outcome}.")
    for row in stochastic.to_dict("records"):
        size = row.get("sr_standard_error", row["standard_error"])
        error = "" if pd.isna(size) else f", sampling error {size:,.0f}"
        say(f"{row['policy_group']}: CTE 70 of {row['scenarios']:,} scenarios is {row['cte70']:,.0f}{error}.")
    for row in sources.to_dict("records"):
        source = "vm20's own generator" if row["source"] == "generator" else row["path"]
        model = "" if row["prescribed_model"] else ", NOT the model prescribed for this date"
        say(
            f"The {row['scenarios']:,} {_SET_NAMES[row['scenario_set']]} scenarios come from {source}{model}."
        )


def show_naic_sources(sources: pd.DataFrame) -> None:
    """The sheets that were chosen. A plain file leaves no choice to tell of."""
    sheets = sources.dropna(subset="sheet")
    told = [
        f"{', '.join(own['letter'].unique())} from {sheet}"
        for sheet, own in sheets[sheets["standing"] != "not_needed"].groupby("sheet", sort=False)
    ]
    if told:
        say(f"The NAIC's tables, by sheet: {'; '.join(told)}.")
    if (sources["standing"] == "not_needed").any():
        say("The NAIC's Table J is not used, as no holding floats.")


def show_movement(movement: pd.DataFrame, by_group: pd.DataFrame) -> None:
    """Under a step that has parts, show those that are not 0."""
    if len(movement):
        steps = movement.pivot(index=["sequence", "step"], columns="category", values="amount")
        steps = steps[[each for each in CATEGORY_NAMES if each in steps]]
        table = _table(
            [f"Since {movement['opening_date'].iloc[0]:%Y-%m-%d}"],
            [*(CATEGORY_NAMES[str(each)] for each in steps), "Total"],
        )
        for step, amounts in zip(steps.index.get_level_values("step"), steps.to_numpy(), strict=True):
            table.add_row(step.replace("_", " "), *map(whole_amount, [*amounts, amounts.sum()]))
            parts = by_group[(by_group["part_of"] == step) & (by_group["amount"] != 0)]
            if (parts["step"] != step).any():
                for _, part in parts.groupby("sequence"):
                    own = [part["amount"][part["category"] == each].sum() for each in steps]
                    table.add_row(f"  {part['step'].iloc[0]}", *map(whole_amount, [*own, sum(own)]))
        say(f"\n{_rendered(table)}")


def show_comparison(comparison: Comparison) -> None:
    say(f"\n{comparison_text(comparison)}")


def comparison_text(comparison: Comparison) -> str:
    table = _table(comparison.headings[:2], comparison.headings[2:])
    for row in comparison.rows():
        table.add_row(*row)
    return "\n".join([_rendered(table), *comparison.notes])


def show_exhibit(exhibit: Exhibit) -> None:
    headings = exhibit.headings
    table = _table([], [heading for heading, _ in headings])
    for column, (_, form) in zip(table.columns, headings, strict=True):
        column.justify = "left" if form == TEXT else "right"
    for _, values in exhibit.lines():
        table.add_row(*(form.shown(value) for value, (_, form) in zip(values, headings, strict=True)))
    say(f"\n{exhibit.title}\n\n{_rendered(table)}{exhibit.note}".rstrip())


def show_rows(rows: pd.DataFrame) -> None:
    def shown(value: Any) -> str:
        if isinstance(value, float):
            return "" if pd.isna(value) else in_brief(value)
        return "" if value is None or value is pd.NA or value is pd.NaT else f"{value!s:.200}"

    table = _table(map(str, rows.columns), [])
    for column, kind in zip(table.columns, rows.dtypes, strict=True):
        column.justify = "right" if pd.api.types.is_numeric_dtype(kind) else "left"
    for row in rows.head(_MOST_ROWS).itertuples(index=False):
        table.add_row(*map(shown, row))
    say(_rendered(table).rstrip())
    if len(rows) > _MOST_ROWS:
        say(f"These are the first {_MOST_ROWS} of {len(rows):,} rows. --out FILE writes them all.")


def show_stale(valuation_date: date, stale: Mapping[str, Sequence[str]]) -> None:
    by_cause: dict[str, list[str]] = {}
    for asset, causes in stale.items():
        for cause in causes:
            by_cause.setdefault(cause, []).append(asset)
    say(f"{valuation_date} has {len(stale)} stale assets, so its reserves are not current.")
    for cause, assets in by_cause.items():
        say(f"\n{cause}:\n" + "\n".join(f"  {asset}" for asset in assets))


def _show_list(heading: str, lines: Sequence[str]) -> None:
    if lines:
        say("\n  ".join([heading, *lines]))


def show_bars_to_filing(warnings: Sequence[RankedWarning]) -> None:
    _show_list(f"Warning: {NOT_FOR_FILING}.", bar_lines(warnings))


def show_lesser_warnings(warnings: Sequence[RankedWarning]) -> None:
    """All but the bars to filing, which go ahead of any figures."""
    for heading, rank in (("Warning: These may be material.", MATERIAL), ("Notes:", NOTE)):
        _show_list(heading, [each.line for each in outstanding(warnings, rank)])
    known = [f"{each.ranked_line}\n    {each.acknowledgement}" for each in warnings if each.acknowledgement]
    _show_list("Acknowledged:", known)


def show_ranked_warnings(warnings: Sequence[RankedWarning]) -> None:
    show_bars_to_filing(warnings)
    show_lesser_warnings(warnings)


def show_warnings(messages: Sequence[str]) -> None:
    """Those of one command, gravest first. They have no ids, as they are not a quarter's own list."""
    warnings = ranked(messages)
    _show_list(f"Warning: {NOT_FOR_FILING}.", [each.text for each in warnings if each.rank == BAR])
    for each in warnings:
        if each.rank != BAR:
            say(f"Warning: {each.message}")
