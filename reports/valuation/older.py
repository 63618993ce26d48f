"""Business that is not under VM-20, and the total of both kinds."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.vocabulary import FORMULA
from vm20.reports.document import Block, Columns, Exhibit, Notice
from vm20.reports.formats import DOLLARS, FACTOR, METHOD_NAMES, PERCENT, RATE, WHOLE, in_words
from vm20.reports.valuation.source import POLICIES, Valuation, flagged
from vm20.rules.reserves.lines_of_business import OUTSIDE_VM20

_NET = {"reinsurance_credit": ("Reinsurance credit", DOLLARS), "reserve": ("Reserve", DOLLARS)}
_PARTS = {
    "basic_reserve": ("Basic", DOLLARS),
    "deficiency_reserve": ("Deficiency", DOLLARS),
    "floor_excess": ("Cash value excess", DOLLARS),
    "section_8d_excess": ("8D excess", DOLLARS),
    "adequacy_reserve": ("8C additional", DOLLARS),
    **_NET,
}
_STEPS = {
    "step_1_premium": "1. This year's minimum gross premium",
    "step_2_basic": "2. Basic reserve",
    "step_2_deficiency": "2. Deficiency reserve",
    "step_3_excess": "3. Payments beyond the minimum",
    "step_4_divisor": "4. What would fund the guarantee",
    "step_4_ratio": "4. The ratio of the two",
    "step_5_single_premium": "5. Net single premium",
    "step_6_additional": "6. Net amount of additional premiums",
    "step_7_deficiency": "7. Reduced deficiency reserve",
    "step_8_reserve": "8. The reserve",
    "step_9_basic": "9. Increased basic reserve",
    "catch_up_amount": "Catch-up amount (Section 7)",
    "reserve": "The guarantee's reserve",
}
_MOST_LISTED = 20_000


def holds_more_than_vm20(valuation: Valuation) -> bool:
    return any(len(valuation.table(name)) for name in OUTSIDE_VM20)


def total(valuation: Valuation) -> Iterator[Block]:
    if holds_more_than_vm20(valuation):
        blocks = valuation.table("total_statutory_reserves")
        names = blocks["block"].map(in_words)
        amounts = {**POLICIES, "pre_reinsurance_reserve": ("Before reinsurance", DOLLARS), **_NET}
        yield Exhibit(
            "statutory",
            "Total statutory reserve",
            blocks.assign(block=names.where(blocks["category"] == FORMULA, "VM-20 " + names)),
            {"block": "Basis", **amounts},
            "The other reserves stand beside VM-20's categories, and take no part in their comparisons.",
            summed=list(amounts),
        )


def older_bases(valuation: Valuation) -> Iterator[Block]:
    policies = valuation.table("formula_reserves").assign(policies=1)
    policies["order"] = policies["method"].map(list(METHOD_NAMES).index)
    ways: dict[str, Columns] = {
        "method": {},
        "plan": {"plan": "Plan"},
        "interest_rate": {"interest_rate": ("Rate", RATE)},
    }
    for key, columns in ways.items():
        keys = list(dict.fromkeys(["order", "method", key]))
        rows = policies.groupby(keys, as_index=False)[["policies", *_PARTS]].sum()
        yield Exhibit(
            f"older_by_{key}",
            f"Formula reserves by {key.replace('_', ' ')}",
            rows.assign(method=rows["method"].map(in_words)),
            {"method": "Method", **columns, "policies": POLICIES["policies"], **_PARTS},
            summed=["policies", *_PARTS],
        )
    yield from _exempt_plans(valuation.table("exempt_mortality_tests"))
    yield from _x_factors(valuation.table("x_factor_tests"))
    yield from _nine_steps(valuation.table("ag38_steps"))
    yield from _section_8d(valuation)
    yield from _adequacy(valuation.table("asset_adequacy_tests"))
    if len(credits := valuation.table("formula_reinsurance_credits")):
        amounts = {
            "amount": ("Face reinsured", DOLLARS),
            "assumed_reserve": ("Reserve assumed", DOLLARS),
            "disallowed_credit": ("Credit disallowed", DOLLARS),
            "reinsurance_credit": ("Credit", DOLLARS),
        }
        rows = credits.groupby(["treaty", "kind"], as_index=False)[list(amounts)].sum()
        columns = {"treaty": "Treaty", "kind": "Kind", **amounts}
        yield Exhibit(
            "older_treaties",
            "Reinsurance of older business",
            rows.assign(kind=rows["kind"].map(in_words)),
            columns,
            summed=list(amounts),
        )


def _exempt_plans(tests: pd.DataFrame) -> Iterator[Block]:
    if len(tests):
        yield Exhibit(
            "exempt_mortality",
            "Mortality of plans that are exempt from VM-20 (3.C.1.g.i)",
            tests.assign(style=flagged(tests["cso_multiple"] > 1)),
            {
                "plan": "Plan",
                "anticipated_claims": ("Anticipated claims", DOLLARS),
                "cso_claims": ("On the valuation table", DOLLARS),
                "cso_multiple": ("Multiple applied", FACTOR),
            },
            "Claims are present values at the valuation rate, with no lapses.",
        )


def _x_factors(tests: pd.DataFrame) -> Iterator[Block]:
    if len(tests):
        yield Exhibit(
            "x_factors",
            "Tests of X factors (Model #830 Section 5)",
            tests.assign(style=flagged((tests["x_multiple"] > 1) | ~tests["passed"])),
            {
                "plan": "Plan",
                "sex": "Sex",
                "risk_class": "Class",
                "policies": POLICIES["policies"],
                "anticipated_claims": ("Anticipated claims", DOLLARS),
                "x_claims": ("On the X factors", DOLLARS),
                "least_yearly_ratio": ("Least ratio in five years", PERCENT),
                "x_multiple": ("Multiple applied", FACTOR),
            },
            "Claims are present values over the rest of the first segment.",
        )


def _nine_steps(steps: pd.DataFrame) -> Iterator[Block]:
    if steps.empty:
        return
    by_section = steps.groupby("ag38_section")
    largest = steps.loc[by_section["reserve"].idxmax()].set_index("ag38_section")
    totals = by_section[list(_STEPS)].sum(min_count=1).assign(step_4_ratio=by_section["step_4_ratio"].mean())
    for name, title, table, note in (
        (
            "nine_steps",
            "in total",
            totals,
            "Every guarantee counts here, whether or not it governs. The ratio is the mean.",
        ),
        (
            "nine_steps_examples",
            "for the largest guarantee of each section",
            largest,
            "`vm20 explain` works any policy's.",
        ),
    ):
        rows = table[list(_STEPS)].T.astype(object)
        rows.loc["step_4_ratio"] = table["step_4_ratio"].map(PERCENT.shown)
        headings = {
            str(section): (
                f"{'Before 2003' if section == '7' else section}{f', {policy}' if policy else ''}",
                DOLLARS,
            )
            for section, policy in table.get("policy_id", pd.Series("", table.index)).items()
        }
        rows = rows.assign(step=list(_STEPS.values()))
        yield Exhibit(name, f"The nine steps of AG 38, {title}", rows, {"step": "Step", **headings}, note)
    listed = steps.nlargest(_MOST_LISTED, "reserve").sort_values(["policy_id", "guarantee"])
    yield Exhibit(
        "nine_steps_by_policy",
        "The nine steps of AG 38, by policy",
        listed,
        {
            **{
                "policy_id": "Policy",
                "guarantee": "Guarantee",
                "ag38_section": "Section",
                "premium_pattern": "Pattern",
            },
            "years": ("Years valued", WHOLE),
            **{key: (label, FACTOR if key == "step_4_ratio" else DOLLARS) for key, label in _STEPS.items()},
        },
        f"The largest {_MOST_LISTED:,}; `vm20 export DIR ag38_steps FILE` gives all."
        * (len(listed) < len(steps)),
        on_page=False,
        own_sheet="Nine steps",
    )


def _section_8d(valuation: Valuation) -> Iterator[Block]:
    for scope in valuation.table("section_8d_scope").to_dict("records"):
        outcome = f"applies, by the {scope['method']} method" if scope["applies"] else "does not apply"
        outcome += ", by exemption" * (scope["method"] == "exempt")
        yield Notice(
            "text",
            f"AG 38 8D {outcome}. Its {scope['policies']:,} "
            f"policies have a face of {scope['face_amount']:,.0f}, or "
            f"{scope['face_amount'] / max(scope['permanent_face'], 1):.1%} of all permanent insurance. The "
            "thresholds are $1 billion and 2%.",
        )
    if len(reserves := valuation.table("section_8d_reserves")):
        columns = {
            "formula_reserve": ("Formula reserve", DOLLARS),
            "required_reserve": ("Reserve by that method", DOLLARS),
            "excess": ("Excess held", DOLLARS),
        }
        rows = reserves.assign(method=reserves["method"].map(in_words))
        yield Exhibit("section_8d", "AG 38 8D, before reinsurance", rows, {"method": "Method", **columns})
    if len(paths := valuation.table("section_8d_paths")):
        yield Exhibit(
            "section_8d_paths",
            "The returns behind the deterministic reserve of 8D, in some years",
            paths[paths["projection_year"].isin([1, 2, 5, 10, 15, 20, 30, 40])],
            {
                "segment": "Segment",
                "projection_year": ("Year", WHOLE),
                "own_return": ("Starting assets", RATE),
                "a_rated_return": ("Their cap", RATE),
                "reinvestment_rate": ("Reinvestment", RATE),
                "earned_rate": ("Earned", RATE),
                "net_cash_flow": ("Net cash flow", DOLLARS),
            },
        )


def _adequacy(tests: pd.DataFrame) -> Iterator[Block]:
    if len(tests):
        yield Exhibit(
            "asset_adequacy",
            "Asset adequacy of the business under AG 38 8C",
            tests.assign(style=flagged(tests["shortfall"] > 0)),
            {
                "scenario": ("Scenario", WHOLE),
                "required_assets": ("Assets needed", DOLLARS),
                "reserve_held": ("Reserve retained", DOLLARS),
                "shortfall": ("Shortfall", DOLLARS),
            },
            "The greatest shortfall is held as an additional reserve.",
        )
