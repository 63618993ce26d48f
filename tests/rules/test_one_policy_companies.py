"""Any table may be empty. A company of one policy leaves most of them so, or with nothing to select."""

import tomllib

import pandas as pd
import pytest

from vm20.assets.registry import ARTIFACTS, EXTRA_RUNS, ROUTINE

from older_block import INFORCE, only, set_terms, with_older_guarantees
from support import (
    CHECK_COMPANY,
    LEGACY_COMPANY,
    PERMANENT_COMPANY,
    Valuation,
    copy_of,
    first_quick,
    reserve_case,
    succeeds,
    treaty,
)


def first_of(company, plan=None):
    def write(tmp_path):
        folder = copy_of(company, tmp_path)
        if plan == "OLD":
            with_older_guarantees(folder, alone=True)
        inforce = pd.read_csv(folder / INFORCE, dtype=str)
        return only(folder, inforce.policy_id[inforce.plan == (plan or inforce.plan[0])].iloc[0])

    return write


def plain_universal_life(tmp_path):
    folder = first_of(PERMANENT_COMPANY, "GUL121")(tmp_path)
    set_terms(folder, "GUL121", secondary_guarantees=None)
    set_terms(folder, "GUL121", "assumptions/lapse.toml", no_cash_value_rates=None)
    set_terms(folder, "GUL90", group="whole_life", secondary_guarantees=None)
    set_terms(folder, "GUL90", "assumptions/lapse.toml", no_cash_value_rates=None)
    return only(folder, policy_of(folder).policy_id, shadow_account="")


KINDS = {
    "whole life": lambda tmp_path: reserve_case("whole_life_crash", tmp_path),
    "term": first_of(CHECK_COMPANY),
    "ulsg": first_of(PERMANENT_COMPANY, "GUL121"),
    "older term": first_of(LEGACY_COMPANY),
    "universal life": plain_universal_life,
    "older ulsg": first_of(PERMANENT_COMPANY, "OLD"),
}


def policy_of(folder):
    return pd.read_csv(folder / INFORCE, dtype=str).iloc[0]


def on_its_last_day(folder):
    """Nothing is left to project, and every guarantee ends with the cover."""
    policy = policy_of(folder)
    year = min(int(policy.issue_date[:4]), 2022)
    only(folder, policy.policy_id, issue_date=f"{year}-01-01", paid_to_date="2026-01-01")
    set_terms(folder, policy.plan, coverage_years=2026 - year, **dict.fromkeys(ends_of(folder, policy.plan)))


def ends_of(folder, plan):
    terms = tomllib.loads((folder / "plans.toml").read_text(encoding="utf-8"))[plan]
    return terms.keys() & {"expiry_age", "maturity_age", "premium_to_age", "conversion"}


def wholly_ceded(folder):
    treaty(folder, "all", kind="coinsurance", plans=[policy_of(folder).plan], share=1.0)


def with_an_idle_treaty(folder):
    plans = [policy_of(folder).plan]
    treaty(
        folder, "idle", kind="yrt", guaranteed=True, plans=plans, share=1.0, retention=1e9, premium_rates=1.0
    )


def company(tmp_path, kind, state):
    state(folder := KINDS[kind](tmp_path))
    if (folder / "assumptions/scenarios.toml").exists():
        set_terms(folder, "", "assumptions/scenarios.toml", count=4)
    return folder


@pytest.mark.long
@pytest.mark.parametrize("kind", first_quick(KINDS, 4))
def test_all_that_check_makes(tmp_path, kind):
    valuation = Valuation(company(tmp_path, kind, with_an_idle_treaty))
    made = {name: len(valuation[name]) for name in ARTIFACTS.before_projection(valuation.inputs)}
    assert made["net_premium_reserves"] + made["whole_policy_reserves"] == 1


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("state", [on_its_last_day, wholly_ceded, with_an_idle_treaty])
def test_every_asset(tmp_path, kind, state):
    valuation = Valuation(company(tmp_path, kind, state))
    made = {name: valuation[name] for name in (*ROUTINE, *EXTRA_RUNS)}
    assert len(made["policy_allocation"]) + len(made["formula_reserves"]) == 1


@pytest.mark.long
@pytest.mark.parametrize("kind", ["whole life", "term", "ulsg", "older term"])
def test_the_report_when_nothing_is_left_to_value(tmp_path, kind):
    succeeds("run", folder := company(tmp_path, kind, on_its_last_day))
    succeeds("report", folder, "--full")
    succeeds("explain", folder, policy_of(folder).policy_id)
