"""Modeled reserves from up to three months before the valuation date (2.E)."""

import shutil
from datetime import date

import pytest

from vm20.contracts.problems import InputError

from support import (
    Valuation,
    edit,
    edit_table,
    fails,
    minimum_reserve,
    refusal,
    stored,
    succeeds,
    treaty,
    vm20,
)

pytestmark = pytest.mark.long

NOVEMBER = date(2025, 11, 30)
EARLY = "2025-12-31/early_run.toml"


@pytest.fixture
def early(company):
    """The DR governs, and a policy has ended since November."""
    edit(company / "assumptions/expense.toml", "per_policy = 60.0", "per_policy = 2000.0")
    shutil.copytree(company / "2025-12-31", company / str(NOVEMBER))
    edit_table(company / f"{NOVEMBER}/inforce.csv", lambda table: table[table.issue_date <= str(NOVEMBER)])
    edit_table(company / "2025-12-31/inforce.csv", lambda table: table[1:])
    for name in ("holdings.csv", "market.toml"):
        (company / "2025-12-31" / name).unlink()
    (company / EARLY).write_text(f'date = {NOVEMBER}\nmethod = "level_excess"\n')
    return company


def by_group(valuation, table="group_minimum_reserves"):
    groups = valuation[table].set_index("policy_group")
    return groups.assign(net=groups.npr - groups.deferred_premium_asset).loc["level_term"]


@pytest.mark.parametrize(
    ("method", "formula"),
    [
        ("level_excess", lambda reserve, then, now: reserve + now.net - then.net),
        (
            "excess_by_face",
            lambda reserve, then, now: now.net + (reserve - then.net) / then.face_amount * now.face_amount,
        ),
        ("ratio_to_npr", lambda reserve, then, now: reserve / then.net * now.net),
    ],
)
def test_each_method_before_and_after_reinsurance(early, method, formula):
    for day in (NOVEMBER, "2025-12-31"):
        edit_table(early / f"{day}/inforce.csv", lambda table: table[table.plan.str.startswith("T")])
    treaty(early, "half", kind="coinsurance", plans=["T20"], share=0.5)
    edit(
        early / EARLY,
        '"level_excess"',
        f'"{method}"\ngroups.level_term = {{ dr = 7.0, pre_reinsurance_dr = 9.0 }}',
    )
    november, december = Valuation(early, NOVEMBER), Valuation(early)
    for table, own in (("group_minimum_reserves", 7), ("pre_reinsurance_minimum_reserves", 9)):
        then, now = by_group(november, table), by_group(december, table)
        assert now.net != then.net and now.face_amount != then.face_amount
        assert [now.dr, now.sr] == pytest.approx(
            [formula(then.dr, then, now) + own, formula(then.sr, then, now)]
        )
        assert now.minimum_reserve == pytest.approx(
            max(now.dr, now.sr) + now.deferred_premium_asset, abs=0.01
        )


def test_a_run_values_the_early_date_first_projects_nothing_itself_and_goes_stale_with_it(early):
    result = vm20("run", early)
    assert result.exit_code == 0 and "adjusted from those of 2025-11-30" in result.output, result.output
    made = set(stored(early, "FROM materializations").asset)
    assert "policy_allocation" in made and not made & {"stochastic_scenarios", "liability_cash_flows"}
    then = stored(early, "FROM deterministic_reserves", NOVEMBER).dr
    assert list(stored(early, "FROM early_run_adjustments WHERE NOT before_reinsurance").early_dr) == list(
        then
    )

    edit(early / f"{NOVEMBER}/market.toml", "0.0418", "0.0428")
    status = vm20("status", early).output
    assert "2025-11-30/market.toml changed" in status and "policy_allocation" in status


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("11-30", "08-31", ["date: is 2025-08-31", "three months", "2025-09-30"]),
        ("11-30", "10-31", ["2025-10-31", "folder"]),
        ('"level_excess"', '"ratio_to_npr"', ["not above 0 for renewable_term"]),
        ("\nmethod", "\ngroups.term.dr = 1.0\nmethod", ["'term' is not in the groups in force"]),
    ],
)
def test_a_bad_early_run(early, old, new, words):
    edit(early / EARLY, old, new)
    message = refusal(early)
    assert all(word in message for word in [EARLY, *words]), message


def test_a_group_that_is_new_since_the_early_run_is_refused(early):
    edit_table(early / f"{NOVEMBER}/inforce.csv", lambda table: table[table.plan.str.startswith("T")])
    assert "group renewable_term: had no policies on 2025-11-30" in refusal(early)


@pytest.mark.parametrize("change", ["treaty", "balances"])
def test_a_change_that_no_method_follows_needs_an_adjustment(early, change):
    if change == "treaty":
        for day, share in ((NOVEMBER, 0.5), ("2025-12-31", 0.49)):
            treaty(early / str(day), "quota", kind="coinsurance", plans=["T20"], share=share)
    else:
        (early / "2025-12-31/balances.toml").write_text("[groups.level_term]\nadditional_sr = 1e6\n")
    message = refusal(early)
    assert all(word in message for word in [change, "has changed since 2025-11-30", "groups.level_term.dr"])
    edit(early / EARLY, "\nmethod", "\ngroups.level_term.sr = 0.0\nmethod")
    assert "Your own adjustment" in Valuation(early).warnings_of("early_run_adjustments")


def test_assumptions_that_the_early_run_was_not_on_are_warned_of(early):
    shutil.copytree(early / "assumptions", early / "2025-12-31/assumptions")
    edit(early / "2025-12-31/assumptions/expense.toml", "2000.0", "2100.0")
    assert "not on 2025-12-31/assumptions/expense.toml." in Valuation(early).warnings_of(
        "early_run_adjustments"
    )


def test_a_demonstration_that_has_run_out_since_is_refused(company):
    elected = 'stochastic_exclusion = "demonstration"\nstochastic_exclusion_year = 2023'
    edit(company / "company.toml", 'stochastic_exclusion = "none"', elected)
    shutil.copytree(company / "2025-12-31", company / "2026-03-31")
    edit_table(company / "2026-03-31/inforce.csv", lambda table: table.groupby("plan").head(2))
    (company / "2026-03-31/early_run.toml").write_text('date = 2025-12-31\nmethod = "level_excess"\n')
    with pytest.raises(InputError, match="demonstration that does not cover 2026"):
        Valuation(company, date(2026, 3, 31))["early_run_adjustments"]


@pytest.mark.in_full
def test_once_the_early_date_is_closed_an_edit_at_the_root_is_a_change_since(early):
    treaty(early, "quota", kind="coinsurance", plans=["T20"], share=0.5, allowances=0.1)
    succeeds("run", early)
    assert "close that date first" in fails("close", early)
    succeeds("close", early, "--date", NOVEMBER)
    edit(early / "assumptions/lapse.toml", "0.08", "0.09")
    assert "and not on assumptions/lapse.toml" in succeeds("run", early)
    edit(early / "treaties.toml", "0.1", "0.3")
    assert "treaty quota has changed since" in fails("run", early)
    edit(early / "treaties.toml", "0.3", "0.1")
    succeeds("close", early)
    assert "reopen that date first" in fails("reopen", early, "--date", NOVEMBER, "--reason", "why")
    assert "no difference" in succeeds("verify", early)


def test_the_report_and_explain_draw_on_the_early_date_and_say_so(early):
    succeeds("run", early)
    succeeds("report", early)
    page = (early / "reports/2025-12-31/valuation.html").read_text(encoding="utf-8")
    assert f"computed as of {NOVEMBER}" in page and f">{minimum_reserve(early):,.2f}<" in page
    assert f">{stored(early, 'FROM deterministic_reserves', NOVEMBER).dr.sum():,.0f}<" in page
    assert f"--date {NOVEMBER}" in succeeds("explain", early, "0000002")
    assert f"Scenario 1: Check Life, {NOVEMBER}" in succeeds("explain", early, "--scenario", 1)

    edit(early / f"{NOVEMBER}/market.toml", "10y = 0.0418", "10y = 0.05")
    succeeds("run", early, "--date", NOVEMBER)
    assert "has been valued again" in fails("report", early)
