"""What an extract shows of each of its plan codes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from vm20.contracts.inputs import INFORCE
from vm20.resources.drafting.survey import Survey
from vm20.resources.drafting.toml_text import commonest, counted, shown

_MOST_PLANS = 5_000  # a column with more values than this is not one of plan codes
_RIDER = re.compile(
    r"(?<![a-z])(wp|wop|wpd|wvr|adb?|add|abr|adbr|ctr|cir|gio|gir)(?![a-z])|waiv|acc[ei]|child|rider|rdr",
    re.IGNORECASE,
)
_RANGES = {"issue_date": "Issued", "issue_age": "Issue ages", "face_amount": "Faces"}
_CODES = {"status": "Statuses", "coverage": "Coverages", "risk_class": "Risk classes", "sex": "Sexes"}
_NOTHING = r"[$0.,/ -]*"  # systems write zeros where a column does not apply


class PlanFacts(NamedTuple):
    code: str
    is_like_a_rider: bool
    facts: list[str]


def plan_facts(survey: Survey) -> list[PlanFacts]:
    """In order of code. There are none if no column looks like the plan's."""
    plans = survey.codes("plan")
    if plans.nunique() > _MOST_PLANS:
        return []
    ranges = {name: survey.values(column) for name in _RANGES if (column := survey.column(name))}
    codes = {name: column.texts for name in _CODES if (column := survey.column(name))}
    filled = pd.DataFrame(
        {
            each.heading: ~each.texts.str.fullmatch(_NOTHING)
            for each in survey.columns
            if each.likeliest not in _CODES
            and not (each.likeliest and INFORCE.columns[each.likeliest].required)
        },
        plans.index,
    )
    attached, found = _is_attached(survey, plans), []
    for code, coded in plans[plans != ""].groupby(plans):
        rows = coded.index
        own = {name: values[rows].dropna() for name, values in ranges.items()}
        facts = [" ".join([f"{counted(len(rows))}.", *_ranges(survey, own)])]
        facts += [" ".join(f"{_CODES[name]}: {commonest(each[rows])}." for name, each in codes.items())]
        counts = filled.loc[rows].sum()
        if listed := [f"{shown(str(heading))} ({count:,})" for heading, count in counts.items() if count]:
            facts.append(f"Filled, and not 0: {', '.join(listed)}.")
        if shared := int(attached[rows].sum()):
            facts.append(f"On a policy with another plan code: {counted(shared)}.")
        lacks_a_life = any(each.empty and ranges[name].count() for name, each in own.items())
        is_rider = shared > len(rows) / 2 and (lacks_a_life or bool(_RIDER.search(str(code))))
        found.append(PlanFacts(str(code), is_rider, facts))
    return found


def _is_attached(survey: Survey, plans: pd.Series) -> pd.Series:
    """Whether each row names a base policy, or shares its policy with a row of another plan."""
    if not (ids := survey.column("policy_id")):
        return pd.Series(False, plans.index)
    attached = plans.groupby(ids.texts).transform("nunique") > 1
    if bases := survey.column("base_policy_id"):
        attached |= (bases.texts != "") & (bases.texts != ids.texts)
    return attached


def _ranges(survey: Survey, columns: dict[str, pd.Series]) -> Iterator[str]:
    for name, values in columns.items():
        if len(values):
            form = ",.0f" if name != "issue_date" else "%Y" if survey.are_dates_in_doubt else "%Y-%m-%d"
            ends = dict.fromkeys(format(each, form) for each in (values.min(), values.max()))
            column = survey.column(name)
            caveat = f", by {shown(column.heading)}" if column and not column.meaning.is_plain else ""
            yield f"{_RANGES[name]} {' to '.join(ends)}{caveat}."
