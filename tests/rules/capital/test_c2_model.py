"""The capital model on a company's policies and on the industry mix, and how it is run and reported."""

import dagster as dg
import numpy as np
import pandas as pd
import pytest

from vm20.engine.capital.losses import CAUSES
from vm20.pipelines.orchestration.build import build_defs
from vm20.rules.capital.industry_mix import industry_mix

from older_block import only, set_terms
from page import Page
from support import Valuation, edit, fails, refusal, stored, succeeds, warehouse_bytes

pytestmark = pytest.mark.long

SETTINGS = "assumptions/capital_model.toml"


def only_policy(folder, policy_id, **changes):
    """Its cohort by year, and its anticipated rates by policy year."""
    valuation = Valuation(only(folder, policy_id, **changes))
    return valuation["c2_cohorts"], valuation["prudent_mortality"].set_index("policy_year").anticipated_q


def test_term_has_its_lapses_its_shock_and_its_post_level_mortality(company):
    # Its fifth policy year ends on the valuation date, and its level period five years later.
    cohort, q = only_policy(company, "0000001", issue_date="2021-01-01", paid_to_date="2026-01-01")
    multiples = np.array([1, 1, 1, 1, 1, 3, 2.5, 2, 2, 2]) * 0.995 ** np.arange(1, 11)
    lapses = np.array([0.045] * 5 + [0.8, 0.4, 0.2, 0.15, 0.15])
    deaths = q.loc[6:15].to_numpy() * multiples * (1 - lapses)
    assert cohort.q.tolist() == pytest.approx(deaths)
    assert cohort.lapse.tolist() == pytest.approx(lapses / (1 - deaths))
    assert cohort.mean_claim.tolist() == pytest.approx([cohort.net_amount_at_risk[0]] * 10)


def test_a_projection_year_spans_two_policy_years_and_cover_ends(company):
    set_terms(company, "exposure_years", SETTINGS, term=12)
    policy = Valuation(company)["validated_inforce"].query("plan == 'T15'").policy_id.iloc[0]
    cohort, q = only_policy(company, policy, issue_date="2021-07-02", paid_to_date="2026-07-02")
    first, second = 1 - (1 - q[5]) ** (182 / 365), 1 - (1 - 0.995 * q[6]) ** (183 / 365)
    assert cohort.q[0] == pytest.approx(first + (1 - first) * 0.955 * second)
    assert cohort.q[10] > 0 == cohort.q[11] and cohort.lapse[10] == 1


def test_whole_lifes_amount_at_risk_falls_as_a_level_premium_reserve_builds(permanent_company):
    cohort, q = only_policy(permanent_company, "0000003")  # at the end of its fifth year
    last = Valuation(permanent_company)["validated_inforce"].coverage_years[0]

    def annuity(year):
        surviving = np.cumprod([1, *(1 - q.loc[year : last - 1])])
        return surviving @ 1.035 ** -np.arange(len(surviving))

    wanted = [cohort.net_amount_at_risk[0] * annuity(year) / annuity(5) for year in range(6, 11)]
    assert cohort.mean_claim.tolist() == pytest.approx(wanted)


def test_whole_lifes_amount_at_risk_follows_its_death_benefit(permanent_company):
    level = only_policy(permanent_company, "0000003")[0]
    set_terms(permanent_company, "WL", death_benefits=[1000.0] * 6 + [3000.0])
    rising = only_policy(permanent_company, "0000003")[0]
    shapes = [each.mean_claim / each.mean_claim[0] for each in (level, rising)]
    assert (shapes[1] / shapes[0]).tolist() == pytest.approx([1, 3, 3, 3, 3])


def test_older_policies_are_modeled_and_what_they_lack_is_named(legacy, company):
    assert "assumptions/mortality.toml: no such file" in refusal(legacy, "c2_cohorts")
    (legacy / "assumptions").mkdir()
    (company / "assumptions/mortality.toml").rename(legacy / "assumptions/mortality.toml")
    for plan in ("X10", "X20"):
        set_terms(legacy, plan, "assumptions/lapse.toml", rates=0.05, margin=0.0)
    assert "lapse.toml, X30: is missing" in refusal(legacy, "c2_cohorts")
    set_terms(legacy, "X30", "assumptions/lapse.toml", rates=0.05, margin=0.0)
    valuation = Valuation(legacy)
    total = valuation["c2_model_results"].iloc[-1]
    assert total.net_amount_at_risk == pytest.approx(valuation["c2_charges"].net_amount_at_risk.sum())
    assert total.policies == 18 and "So few deaths are expected" in valuation.warnings


def test_categories_have_their_own_years_and_share_each_scenario(permanent_company):
    set_terms(permanent_company, "", SETTINGS, risks=["level"], reserve_margin=0.0, scenarios=1000)
    results = Valuation(permanent_company)["c2_model_results"].set_index("category")
    assert results.years.to_dict() == {"ulsg": 20, "all_other": 5, "total": 20}
    assert results.capital.total == pytest.approx(results.capital.ulsg + results.capital.all_other)
    assert results[list(CAUSES)].sum(axis=1).tolist() == pytest.approx(results.factor.tolist())
    assert results.equivalent_rise.ulsg == pytest.approx(results.equivalent_rise.all_other)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('risks = ["trends"]', "did you mean 'trend'"),
        ("exposure_years.ulsg = 31", "exposure_years.ulsg"),
        (
            "[[pandemic]]\nprobability = 0.6\ndeaths_per_1000 = 1.0\n" * 2,
            "add up to 1.2",
        ),
    ],
)
def test_bad_settings(company, text, words):
    (company / SETTINGS).write_text(text)
    assert words in refusal(company, "c2_industry_factors")


def test_the_mix_has_the_published_weights():
    rows, lives = industry_mix("individual", 100_000, None, 5, 3)
    by_age = rows.groupby("attained_age").policies.sum()
    assert by_age.tolist() == pytest.approx(np.array([7, 16, 29, 28, 15, 6]) * 100_000 / 101)
    assert rows.policies[rows.sex == "M"].sum() == pytest.approx(55_000)
    assert 240_000 < lives.at_risk.max() <= 250_000
    assert rows.groupby("product").policies.sum().to_dict() == pytest.approx(
        {"term_10": 25_000, "term_20": 25_000, "whole_life": 35_000, "universal_life": 15_000}
    )
    assert rows.policies[rows.face == 17_500].sum() == pytest.approx(19_000)


def test_faces_and_ages_vary_by_product():
    rows, _ = industry_mix("individual", 1_000_000, None, 1, 3)
    term, whole_life = (rows[rows["product"] == name] for name in ("term_10", "whole_life"))
    for column, least in (("face", 3), ("attained_age", 1.05)):
        low, high = sorted(np.average(each[column], weights=each.policies) for each in (term, whole_life))
        assert high > least * low
    assert (term.attained_age - term.policy_year + 1).between(20, 69).all() and term.policy_year.max() == 10


def test_lapses_are_the_persistency_studys_and_about_8_percent_on_group_life():
    rows, lives = industry_mix("individual", 10_000, 45, 3, 3)
    new = rows.policy_year == 1
    # The first three policy years of the SOA's tables 2076 and 1649, for issue ages 40 to 49.
    for name, rates in {"term_10": [0.082, 0.082, 0.067], "universal_life": [0.073, 0.076, 0.059]}.items():
        assert lives.lapse[new & (rows["product"] == name)][0, :3].tolist() == pytest.approx(rates)

    _, group = industry_mix("group", 10_000, None, 10, 3)
    assert np.average(group.lapse[:, :5].mean(axis=1), weights=group.policies) == pytest.approx(
        0.08, abs=0.01
    )
    assert (group.lapse[:, 5:] == group.lapse[:, 4:5]).all()  # Sensitivity 13, and "Lapse Rates"


def test_group_mortality_is_the_group_term_tables_with_improvement():
    rows, lives = industry_mix("group", 10_000, 45, 2, 3)
    # At 47, the SOA's tables 1473 and 1489 have these monthly rates by amount, for the year 2000.
    for sex, monthly in {"M": 0.000117, "F": 0.000078}.items():
        assert lives.q[rows.sex == sex][0, 2] == pytest.approx(12 * monthly * 0.99 ** (16 + 3 + 2))


def test_a_large_block_over_five_years_is_near_the_academys_factors(company):
    set_terms(company, "", SETTINGS, scenarios=4000)
    cases = Valuation(company)["c2_industry_factors"]
    found = cases[cases.exhibit.isin(["Sensitivity 2", "Sensitivity 11"])].factor
    for factor, published in zip(found, [0.50, 0.69, 0.91, 0.43], strict=True):
        assert factor == pytest.approx(published, abs=0.05, rel=0.1)
    group = cases[(cases.line == "group") & (cases.exhibit == "Table 1") & (cases.policies == 1_000_000)]
    assert group.factor.tolist() == pytest.approx([0.45, 0.30], abs=0.05)
    assert cases[cases.exhibit == "Sensitivity 5"].factor.is_monotonic_increasing


def test_the_job_the_command_and_the_report(valued_company):
    folder = valued_company
    set_terms(folder, "", SETTINGS, scenarios=200)
    positions = {"date": ["2024-12-31", "2025-12-31"], "total_adjusted_capital": [900, 700]}
    pd.DataFrame(positions).assign(authorized_control_level=100).to_csv(
        folder / "capital_positions.csv", index=False
    )
    set_terms(folder, "longevity", "capital.toml", annuity_reserves=1e6)
    assert "on the factors that the NAIC adopted" in (output := succeeds("run", folder))
    assert "C-2 charge with longevity" in output
    assert "is not read" not in output
    succeeds("report", folder)
    assert "The capital model has not been run" in Page(folder).text

    job = build_defs(folder).resolve_job_def("capital")
    assert job.execute_in_process(partition_key="2025-12-31", instance=dg.DagsterInstance.ephemeral()).success
    total = stored(folder, "FROM c2_model_results WHERE category = 'total'").iloc[0]
    output = succeeds("capital", folder, "--industry")
    assert f"{total.capital:,.0f}" in output and "Sensitivity 11" in output and "made" not in output
    succeeds("report", folder)
    page = Page(folder)
    assert page.row("c2_charges")[2] == round(stored(folder, "FROM c2_charges").charge.sum())
    assert "17,100" in page.tables["c2_with_longevity"][1] and "17,100" in output
    assert page.row("c2_model")[4] == round(total.capital) and "c2_causes" in page.pictures
    assert page.row("capital_margins", "2024-12-31") == [900, 100, 800, -200]
    assert "No position is given for three years before" in page.text

    edit(folder / SETTINGS, "200", "300")
    assert "is up to date" in succeeds("status", folder)
    succeeds("close", folder)
    before = warehouse_bytes(folder)
    assert "of 300 scenarios" in succeeds("capital", folder) and warehouse_bytes(folder) == before


def test_a_fault_in_the_models_inputs_leaves_the_reserves_stored(legacy):
    assert "assumptions/mortality.toml: no such file" in fails("capital", legacy)
    assert "is up to date" in succeeds("status", legacy)
