"""Each extra run against a whole valuation of inputs that were changed by hand."""

import shutil
from datetime import date

import numpy as np
import pytest

from vm20.pipelines.orchestration.build import build_defs
from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.projection import add_projection

from explained import single_policies
from support import (
    CHECK_COMPANY,
    PERMANENT_COMPANY,
    Valuation,
    close,
    copy_of,
    edit,
    edit_table,
    fails,
    refusal,
    stored,
    succeeds,
    treaty,
)

pytestmark = pytest.mark.long

LAPSE, EXPENSE, INFORCE = "assumptions/lapse.toml", "assumptions/expense.toml", "2025-12-31/inforce.csv"


def reserves(folder, reserve="dr"):
    table = Valuation(folder)["deterministic_reserves" if reserve == "dr" else "stochastic_reserves"]
    return table.set_index("policy_group")[reserve]


def everywhere(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def only_test(folder, settings, stochastic=False):
    (folder / "sensitivities.toml").write_text(
        f"standard = false\nstochastic = {str(stochastic).lower()}\n[tests.own]\n{settings}\n"
    )


def test_each_margin_is_worth_what_a_valuation_without_it_shows(company, tmp_path):
    treaty(company, "quota", kind="coinsurance", plans=["T20"], share=0.5, default_margin=0.03)
    impacts = (
        Valuation(company)["margin_impacts"]
        .query("projection_year == 0")
        .set_index(["margin", "policy_group"])
    )
    assert set(impacts.index.get_level_values("margin")) == {
        "mortality",
        "lapse",
        "expense",
        "counterparty",
        "all",
    }
    removals = {
        "lapse": (LAPSE, "margin = -0.1", "margin = 0.0"),
        "expense": (EXPENSE, "margin = 0.05", "margin = 0.0"),
        "counterparty": ("treaties.toml", "default_margin = 0.03", ""),
    }
    for margin, (path, old, new) in removals.items():
        everywhere((without := copy_of(company, tmp_path / margin)) / path, old, new)
        own = impacts.loc[margin]
        close(own.impact, (reserves(company) - reserves(without))[own.index], atol=0.005)
        assert own.impact.abs().min() > 1


def test_without_any_margin_the_dr_is_the_ratio_tests_on_scenario_12(permanent_company):
    edit(
        permanent_company / "company.toml",
        'stochastic_exclusion = "none"',
        'stochastic_exclusion = "ratio_test"',
    )
    valuation = Valuation(permanent_company)
    [without] = valuation["margin_impacts"].query("margin == 'all' and projection_year == 0").dr_without[:1]
    [adjusted] = (
        valuation["ratio_test_reserves"]
        .query("policy_group == 'guaranteed_ul' and scenario == 12")
        .adjusted_dr
    )
    assert without == pytest.approx(adjusted, rel=1e-5)


@pytest.mark.parametrize(
    ("source", "test", "edits"),
    [
        (
            CHECK_COMPANY,
            'plans = ["T15"]\nlapse = 2.0',
            [
                (
                    LAPSE,
                    "[T15]\nrates = [0.08, 0.07, 0.06, 0.05, 0.045]",
                    "[T15]\nrates = [0.16, 0.14, 0.12, 0.1, 0.09]",
                )
            ],
        ),
        (
            CHECK_COMPANY,
            "shock_lapse = 0.5\npost_level_mortality = 2.0",
            [(LAPSE, "shock_rate = 0.8", "shock_rate = 0.4"), (LAPSE, "[3.0, 2.5, 2.0]", "[6.0, 5.0, 4.0]")],
        ),
        (
            CHECK_COMPANY,
            "expenses = 1.2\ninflation_added = 0.01",
            [(EXPENSE, "margin = 0.05", "margin = 0.26"), (EXPENSE, "0.025", "0.035")],
        ),
        (
            PERMANENT_COMPANY,
            "premiums = 0.8\nwithdrawals_added = 0.03",
            [(LAPSE, "margin = -0.2", "margin = -0.2\npremium_persistency = 0.8\nwithdrawal_rates = 0.03")],
        ),
        (
            PERMANENT_COMPANY,
            'premium_pattern = "single"',
            [(LAPSE, "margin = -0.2", 'margin = -0.2\npremium_pattern = "single"')],
        ),
    ],
)
def test_a_sensitivity_moves_the_dr_as_the_same_change_of_inputs_does(source, test, edits, tmp_path):
    only_test(folder := copy_of(source, tmp_path), test)
    tested, before = Valuation(folder)["sensitivity_reserves"].set_index("policy_group"), reserves(folder)
    for path, old, new in edits:
        everywhere(folder / path, old, new)
    change = reserves(folder) - before
    close(tested.change, change[change.abs() > 0.01], atol=0.05)
    close(tested.reported, before[tested.index])


def test_the_standard_tests_that_apply_run_and_point_the_right_way(permanent_company):
    (permanent_company / "sensitivities.toml").write_text("stochastic = false")
    change = (
        Valuation(permanent_company)["sensitivity_reserves"]
        .query("category == 'ulsg'")
        .set_index("test")
        .change
    )
    assert {"minimum_premium", "no_further_premium", "single_premium", "level_premium"} <= set(change.index)
    assert not {"conversions_up", "loans_up", "move_to_fixed", "post_level_mortality_up"} & set(change.index)
    assert (change[["mortality_up", "no_improvement", "expenses_up", "inflation_up", "lapse_down"]] > 0).all()
    assert (change[["mortality_down", "lapse_up"]] < 0).all()


def test_changed_settings_move_the_sr_too_and_only_what_an_edit_reaches_is_run_again(valued_company):
    only_test(valued_company, "changes.expense = { per_policy = 900.0 }", stochastic=True)
    assert "no materiality.toml" in succeeds("sensitivities", valued_company)
    (valued_company / "materiality.toml").write_text("dollars = 1e9")
    assert "up to date" in succeeds("status", valued_company)
    assert "made 2 assets" in succeeds("sensitivities", valued_company)

    tested = stored(valued_company, "FROM sensitivity_reserves").set_index(["reserve", "policy_group"])
    edit(valued_company / EXPENSE, "per_policy = 60.0", "per_policy = 900.0")
    for reserve, tolerance in (("DR", 1e-6), ("SR", 2e-3)):  # the SR's is the collar's
        own = tested.loc[reserve]
        np.testing.assert_allclose(
            own.reported + own.change, reserves(valued_company, reserve.lower())[own.index], tolerance
        )


@pytest.mark.parametrize(
    ("standard", "threshold"),
    [
        ("dollars = 300", lambda reserve: 300),
        ("share_of_reserve = 0.5", lambda reserve: reserve / 2),
        ("dollars = 300\nshare_of_reserve = 0.02", lambda reserve: max(300, 0.02 * reserve)),
        (
            'dollars = 300\nshare_of_reserve = 0.02\nwhichever_is = "less"',
            lambda reserve: min(300, 0.02 * reserve),
        ),
    ],
)
def test_each_group_and_category_is_judged_on_its_own_reserve(company, standard, threshold):
    only_test(company, "expenses = 1.1")
    (company / "materiality.toml").write_text(standard)
    tests = Valuation(company)["sensitivity_tests"]
    whole, groups = tests[tests.policy_group.isna()], tests.dropna(subset="policy_group")
    close(whole[["reported", "change"]].iloc[0], [reserves(company).sum(), groups.change.sum()])
    for row in tests.itertuples():
        assert row.threshold == pytest.approx(limit := threshold(abs(row.reported)))
        assert row.outcome == ("material" if abs(row.change) > limit else "immaterial")


@pytest.mark.parametrize(
    ("test", "message"),
    [
        ("", "changes nothing"),
        ('plans = ["T2O"]\nlapse = 2.0', "did you mean 'T20'"),
        ('plans = ["T20"]\nmortality = 2.0', "mortality applies to every plan"),
        ("laps = 2.0", "did you mean 'lapse'"),
        ("lapse = 2.0\n[tests.lapse_up]\nlapse = 3.0", "name of a standard test"),
    ],
)
def test_a_test_that_cannot_be_meant_is_refused(company, test, message):
    only_test(company, test)
    assert message in refusal(company, "sensitivity_reserves")


def test_a_fault_in_changed_settings_names_the_test_and_keeps_the_reserves(valued_company):
    only_test(valued_company, "changes.expense = { inflaton = 0.05 }")
    output = fails("sensitivities", valued_company)
    assert "sensitivities.toml, tests.own.changes.expense" in output and "did you mean 'inflation'" in output
    assert "up to date" in succeeds("status", valued_company)


def test_aggregation_is_measured_against_each_group_and_plan_valued_alone(company, tmp_path):
    edit(company / EXPENSE, "per_policy = 60.0", "per_policy = 2000.0")
    edit(
        company / "company.toml",
        'segment = "renewable_term"\nstochastic_exclusion = "ratio_test"',
        'segment = "level_term"',
    )
    edit_table(company / "2025-12-31/holdings.csv", lambda table: table[table.segment == "level_term"])
    apart = reserves(company, "sr")
    edit_table(
        (single := copy_of(company, tmp_path / "single")) / INFORCE, lambda table: table[table.plan == "T15"]
    )
    everywhere(
        company / "company.toml", 'segment = "level_term"', 'segment = "level_term"\nsr_subgroup = "both"'
    )

    effects = Valuation(company)["aggregation_effects"].set_index("part")
    np.testing.assert_allclose(effects.alone[apart.index], apart, 2e-3)
    np.testing.assert_allclose(effects.together[apart.index], reserves(company, "sr").sum(), 2e-3)
    np.testing.assert_allclose(effects.alone["T15"], reserves(single, "sr").iloc[0], 2e-3)


@pytest.mark.parametrize("source", [CHECK_COMPANY, PERMANENT_COMPANY], ids=["term", "permanent"])
def test_the_drs_run_off_rolls_forward_by_its_cash_flows_and_policies_add_up_to_it(source):
    valuation = Valuation(source)
    run_off, rates = valuation["dr_run_off"], valuation["naer_paths"].set_index(["segment", "month"]).naer
    for group, flows in valuation["liability_cash_flows"].groupby("policy_group"):
        own = run_off[run_off.policy_group == group].dr.to_numpy()
        balance = own[0]
        for row in flows[flows.month <= 240].itertuples():
            balance = (balance + row.net_at_start) * (1 + rates[group, row.month]) ** (
                1 / 12
            ) + row.net_at_end
            assert row.month % 12 or balance == pytest.approx(own[row.month // 12], abs=0.01)
        assert own[-1] == 0

    parts = dict.fromkeys(run_off.policy_group, 0.0)
    for policy in single_policies(valuation):
        if (group := policy["validated_inforce"].policy_group.iloc[0]) in parts:
            add_projection(work := Calculation(""), policy.projection())
            parts[group] += work["part_of_dr"]
    close(list(parts.values()), reserves(source)[list(parts)], atol=0.005)


@pytest.mark.parametrize(
    ("source", "plan"), [(CHECK_COMPANY, "T20"), (PERMANENT_COMPANY, "WL"), (PERMANENT_COMPANY, "GUL121")]
)
def test_the_nprs_run_off_is_a_later_valuation_times_the_chance_of_surviving(source, plan, tmp_path):
    folder, universal = copy_of(source, tmp_path), plan == "GUL121"
    terms = {
        "issue_date": "2020-07-01",
        "premium_mode": "annual",
        "paid_to_date": None if universal else "2026-07-01",
    }
    edit_table(folder / INFORCE, lambda table: table[table.plan == plan][:1].assign(**terms))
    treaty(folder, "quota", kind="coinsurance", plans=[plan], share=0.4)
    now = Valuation(folder)
    months, run_off = (
        single_policies(now)[0].projection().months,
        now["npr_run_off"].set_index("projection_year"),
    )
    close(run_off.npr[0], now["group_minimum_reserves"].npr, atol=0.005)

    shutil.copytree(folder / "2025-12-31", folder / "2028-12-31")
    later = {"paid_to_date": "2029-07-01"}
    if universal:  # the guarantee is shown before the month's interest, and with half a cent of leeway
        growth = (
            1 + now["fund_charges"].query("scale == 'shadow_account' and policy_year == 9").interest.iloc[0]
        )
        later = {
            "account_value": months.account_value[35],
            "shadow_account": (months.guarantee[35] - 0.005) * growth ** (1 / 12),
        }
    edit_table(folder / "2028-12-31/inforce.csv", lambda table: table.assign(**later))
    [npr] = Valuation(folder, date(2028, 12, 31))["net_premium_reserves"].npr
    # In force at the last month's start, less that month's deaths, which are 60% retained.
    benefit = now["validated_inforce"].face_amount[0]
    survivors = months.policies[35] - months.death_benefits[35] / (0.6 * benefit)
    close(run_off.loc[3, ["policies", "npr"]], [survivors, 0.6 * survivors * npr], atol=1e-4)


def test_the_extra_runs_are_a_dagster_job_of_their_own(valued_company):
    only_test(valued_company, "expenses = 1.5")
    assert "margin_impacts" not in set(stored(valued_company, "FROM materializations").asset)
    job = build_defs(valued_company).resolve_job_def("sensitivities")
    assert job.execute_in_process(partition_key="2025-12-31").success
    assert (stored(valued_company, "FROM sensitivity_reserves").change > 0).sum() == 2
    assert len(stored(valued_company, "FROM margin_impacts")) and "up to date" in succeeds(
        "status", valued_company
    )
