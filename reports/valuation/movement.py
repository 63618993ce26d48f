"""How the reserve has moved since last quarter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from vm20.contracts.results.close import FINER_STEPS, MOVEMENT_STEPS, ROLL_STEPS
from vm20.contracts.vocabulary import CATEGORIES, FORMULA
from vm20.reports import charts
from vm20.reports.document import Block, Exhibit, Notice
from vm20.reports.formats import DOLLARS, in_words
from vm20.reports.valuation.source import Valuation, in_parts, not_run, picture

_STEPS = {
    "upgrade": "New version",
    "time": "Passage of time",
    "investment": "Investment strategy",
    "edition": "Edition of the Manual",
    "behavior": "Policyholder behavior",
    "plans": "Plans and riders",
    "elections": "Elections and the rest",
    "terminated": "Policies that left",
    "added": "Policies added",
    "npr_of_continuing": "NPR or formula reserve of the rest",
    "excess_of_continuing": "Excess over the NPR, of the rest",
}
_CATEGORIES = (*CATEGORIES, FORMULA)


def movement(valuation: Valuation) -> Iterator[Block]:
    by_group, roll = valuation.table("reserve_movement_by_group"), valuation.table("reserve_roll")
    # A quarter that an earlier release closed has only the broad steps.
    bridge = by_group if len(by_group) else valuation.table("reserve_movement")
    if bridge.empty and roll.empty:
        yield Notice("text", "The quarter before has not been valued, so there is no movement.")
        return
    if len(bridge):
        order = tuple(FINER_STEPS) if len(by_group) else MOVEMENT_STEPS
        yield from _bridge("movement", "by cause", bridge, order, _notes(bridge), drawn=True)
    if len(by_group):
        yield from _by_group(by_group)
    if len(roll):
        note = "From each policy's allocated reserve at the two dates (2.C)."
        yield from _bridge("roll", "by policy", roll, ROLL_STEPS, note, drawn=bridge.empty)
    if bridge.empty and valuation.modeled_at == valuation.valuation_date:
        yield not_run("The movement by cause has")


def causes_of_change(valuation: Valuation) -> tuple[pd.Timestamp, float, pd.Series] | None:
    """Last quarter's date and reserve, and the change by cause, from the finest bridge that is made."""
    bridges = map(valuation.table, ("reserve_movement_by_group", "reserve_movement", "reserve_roll"))
    if (steps := next((each for each in bridges if len(each)), None)) is None:
        return None
    amounts = steps.groupby("step", observed=True)["amount"].sum()
    causes = amounts.drop(["opening", "closing"]).rename(lambda step: _label(str(step)))
    return steps["opening_date"].iloc[0], amounts["opening"], causes


def _label(step: str) -> str:
    return _STEPS.get(step, in_words(step))


def _notes(steps: pd.DataFrame) -> str:
    notes = [
        "Each step changes some inputs and values the company again, "
        "so its amount depends on those before it."
    ]
    for row in steps.dropna(subset="note").drop_duplicates("step").to_dict("records"):
        other = row.get("included_in")
        where = f" is counted under {_label(other)}" if isinstance(other, str) else ""
        notes.append(f"{_label(row['step'])}{where}: {row['note']}.")
    return " ".join(notes)


def _title(steps: pd.DataFrame, how: str) -> str:
    return f"Movement since {steps['opening_date'].iloc[0]:%Y-%m-%d}, {how}"


def _styles(count: int) -> list[str]:
    return ["subtotal", *[""] * (count - 2), "total"]


def _that_move(steps: pd.DataFrame, order: Sequence[str]) -> list[str]:
    """The two balances, and the steps that are not 0 everywhere."""
    kept = {order[0], order[-1], *steps["step"][steps["amount"] != 0]}
    return [step for step in order if step in kept]


def _bridge(
    name: str, how: str, steps: pd.DataFrame, order: Sequence[str], note: str, drawn: bool
) -> Iterator[Block]:
    table = steps.groupby(["step", "category"], observed=True)["amount"].sum().unstack().loc[list(order)]
    table = table.set_axis(table.columns.astype(str), axis=1)
    table = table.assign(total=table.sum(axis=1)).round(2)
    columns = {each: (in_words(each), DOLLARS) for each in (*_CATEGORIES, "total") if each in table}
    table = table.assign(label=[_label(step) for step in order], style=_styles(len(order)))
    title = _title(steps, how)
    if drawn:
        panel = charts.waterfall(table.loc[_that_move(steps, order)].set_index("label")["total"])
        yield picture("waterfall", title, {"": panel}, "The vertical scale need not start at zero.", 2.7)
    yield Exhibit(name, f"{title} and category", table, {"label": "Step", **columns}, note)


def _by_group(steps: pd.DataFrame) -> Iterator[Block]:
    order = _that_move(steps, tuple(FINER_STEPS))
    table = steps.pivot(index="step", columns=["category", "policy_group"], values="amount").loc[order]
    pairs = set(zip(steps["category"], steps["policy_group"], strict=True))
    groups = sorted(pairs, key=lambda pair: (_CATEGORIES.index(pair[0]), pair[1]))
    headings = [
        in_words(group) if category == FORMULA else f"{in_words(category)}: {group}"
        for category, group in groups
    ]
    table = table[groups].set_axis(headings, axis=1).set_axis([_label(step) for step in order])
    for part in in_parts("movement_by_group", _title(steps, "by cause and group"), table, "Step", DOLLARS):
        rows = part.rows.assign(style=_styles(len(order)))
        yield replace(part, rows=rows, note="Steps that are 0 for every group are left out.")
