"""What an actuary checks of the in-force by eye: control totals, and the roll from last quarter."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from vm20.contracts.coverage import count_policies
from vm20.contracts.settings.operations import Checks, FixedFields, Mix, Roll
from vm20.engine.rates import HALF_CENT
from vm20.rules.checks.measures import Measure

_EXAMPLES = 5


def against_control_totals(
    policies: pd.DataFrame, totals: pd.DataFrame, tolerance: float
) -> Iterator[Measure]:
    """Compare the in-force with each total that is given. A row with a blank plan is the whole company's."""
    # With no total for the company, a plan that is left out is taken to have nothing.
    absent = [] if totals["plan"].isna().any() else sorted(set(policies["plan"]) - set(totals["plan"]))
    for row in pd.concat([totals, pd.DataFrame({"plan": absent, "policies": 0})]).to_dict("records"):
        plan = row.pop("plan")
        own = policies if pd.isna(plan) else policies[policies["plan"] == plan]
        subject = "all plans" if pd.isna(plan) else f"plan {plan}"
        for name, total in row.items():
            if pd.notna(total):
                observed = count_policies(own) if name == "policies" else own[name].sum()
                allowed = tolerance * abs(total) + HALF_CENT
                yield Measure(f"{subject}: {name}", observed, total - allowed, total + allowed)


def against_last_quarter(
    opening: pd.DataFrame, closing: pd.DataFrame, opening_date: date, settings: Checks
) -> dict[str, Iterator[Measure]]:
    """Give the suites that compare one quarter's in-force with the next one's."""
    then, now = opening.set_index("policy_id"), closing.set_index("policy_id")
    return {
        "roll": _roll(then, now, pd.Timestamp(opening_date), settings.roll),
        "fixed_fields": _fixed_fields(then, now, settings.fixed_fields),
        "mix": _mix(then, now, settings.mix),
    }


def _examples(policy_ids: pd.Index) -> str | None:
    return ", ".join(policy_ids[:_EXAMPLES]) or None


def _roll(
    then: pd.DataFrame, now: pd.DataFrame, opening_date: pd.Timestamp, limits: Roll
) -> Iterator[Measure]:
    """Count what came and went, and limit the shares that ended, came back or changed their face."""
    ended, added = then.drop(now.index, errors="ignore"), now.drop(then.index, errors="ignore")
    issued, reinstated = added[added["issue_date"] > opening_date], added[added["issue_date"] <= opening_date]
    change = (now["face_amount"] - then["face_amount"]).dropna()
    change = change[change != 0]
    parts = {
        "opening": then,
        "issued": issued,
        "reinstated or reported late": reinstated,
        "terminated": ended,
        "closing": now,
    }
    for name, policies in parts.items():
        yield Measure(f"policies {name}", len(policies))
        yield Measure(f"face {name}", policies["face_amount"].sum())
    yield Measure("face changed on continuing policies", change.sum())

    face, range_of_terminations = then["face_amount"].sum(), (limits.least_terminated, limits.most_terminated)
    for name, policies, (least, most) in (
        ("terminated", ended, range_of_terminations),
        ("reinstated", reinstated, (0, limits.most_reinstated)),
    ):
        yield Measure(
            f"share of policies {name}", len(policies) / len(then), least, most, _examples(policies.index)
        )
        yield Measure(
            f"share of face {name}",
            policies["face_amount"].sum() / face,
            least,
            most,
            _examples(policies.index),
        )
    yield Measure(
        "share of face changed",
        change.abs().sum() / face,
        0,
        limits.most_face_changed,
        _examples(change.index),
    )


def _fixed_fields(then: pd.DataFrame, now: pd.DataFrame, limits: FixedFields) -> Iterator[Measure]:
    """Limit the share of continuing policies on which a field that should be fixed has changed."""
    continuing = now.index.intersection(then.index)
    for name in dict.fromkeys(limits.fields) if len(continuing) else ():
        before, after = (table.reset_index().set_axis(table.index)[name][continuing] for table in (then, now))
        changed = continuing[
            ~((before == after).fillna(False) | (before.isna() & after.isna())).to_numpy(bool)
        ]
        yield Measure(
            f"share of policies whose {name} changed",
            len(changed) / len(continuing),
            0,
            limits.most_changed,
            _examples(changed),
        )


def _mix(then: pd.DataFrame, now: pd.DataFrame, limits: Mix) -> Iterator[Measure]:
    """Limit the largest move in the share of face that has any one value of a field."""
    for name in dict.fromkeys(limits.fields):
        drift = _shares_of_face(now, name).sub(_shares_of_face(then, name), fill_value=0)
        most = int(drift.abs().argmax())
        yield Measure(
            f"largest move in share of face by {name} ({drift.index[most]})",
            drift.iloc[most],
            -limits.most_drift,
            limits.most_drift,
        )


def _shares_of_face(policies: pd.DataFrame, field: str) -> pd.Series:
    shares: pd.Series = (
        policies.groupby(field, dropna=False)["face_amount"].sum() / policies["face_amount"].sum()
    )
    return shares
