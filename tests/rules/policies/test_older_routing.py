"""Which rules a policy falls under, and what is refused."""

from datetime import date

import pytest

from older_block import (
    INFORCE,
    change_settings,
    flat_table,
    only,
    set_guarantee,
    set_terms,
    with_older_guarantees,
)
from support import Valuation, edit, edit_table, fails, refusal, stored, succeeds

pytestmark = pytest.mark.long

MORTALITY = "assumptions/mortality.toml"
EXEMPT = {"ordinary_life_premiums": 1e6}


def issue_on(folder, day, policy="0000002"):
    """That policy is of the plan X20."""

    def change(table):
        table.loc[table.policy_id == policy, "issue_date"] = day
        return table

    edit_table(folder / INFORCE, change)


def reserve(folder, policy="0000002", table="model_830_reserves"):
    return Valuation(folder)[table].set_index("policy_id").loc[policy]


def test_a_company_with_only_older_business_has_empty_vm20_results_and_a_total(legacy_run):
    assert stored(legacy_run, "FROM policy_allocation").empty
    assert stored(legacy_run, "FROM validated_inforce").category.isna().all()
    [wanted] = stored(
        legacy_run, "SELECT sum(basic_reserve + deficiency_reserve) AS sum FROM model_830_reserves"
    )["sum"]
    [total] = stored(legacy_run, "FROM total_statutory_reserves").to_dict("records")
    assert (total["policies"], total["reserve"]) == (18, pytest.approx(wanted, abs=0.1))
    assert f"Total statutory reserve: ${total['reserve']:,.2f}" in succeeds("run", legacy_run)
    assert "18 policies" in succeeds("check", legacy_run)


def test_older_business_leaves_vm20s_reserves_as_they_were_and_the_total_adds_both(
    permanent_run, permanent_company
):
    mixed = Valuation(with_older_guarantees(permanent_company))
    alone = stored(permanent_run, "FROM policy_allocation")
    assert mixed["policy_allocation"].minimum_reserve.tolist() == alone.minimum_reserve.tolist()
    assert mixed["total_statutory_reserves"].reserve.sum() == pytest.approx(
        alone.minimum_reserve.sum() + mixed["formula_reserves"].reserve.sum(), abs=0.005
    )
    assert mixed["formula_reserves"].method.tolist() == [
        f"ag38_{each}" for each in ("7", "8a", "8b", "8c", "8c", "8e")
    ]


def test_plans_of_a_kind_with_no_policies_in_force_do_no_harm(permanent_company):
    folder = with_older_guarantees(permanent_company)
    edit_table(folder / INFORCE, lambda table: table[table.plan == "OLD"])
    succeeds("run", folder)
    succeeds("report", folder, "--full")
    assert set(stored(folder, "FROM total_statutory_reserves").category) == {"formula"}


def test_a_plan_sold_through_the_transition_changes_basis_on_its_date(company):
    before, after = Valuation(company)["validated_inforce"].query("plan == 'T20'").policy_id[:2]
    issue_on(company, "2018-12-31", before)
    issue_on(company, "2019-01-01", after)
    set_terms(company, "T20", reserve_basis="model_830", vm20_from=date(2019, 1, 1))
    valuation = Valuation(company)
    assert list(valuation["formula_reserves"].policy_id) == [before]
    assert set(valuation["policy_allocation"].policy_id) == set(valuation["validated_inforce"].policy_id) - {
        before
    }


def test_model_830_ends_with_2019_unless_the_company_is_exempt(legacy):
    set_terms(legacy, "X20", valuation_table={"name": "2017 CSO"})
    only(legacy, "0000002")
    issue_on(legacy, "2019-12-31")
    assert reserve(legacy).first_segment_years == 20
    issue_on(legacy, "2020-01-01")
    assert "row 2 (0000002): issue_date is '2020-01-01'; VM-20 is required from 2020" in refusal(legacy)
    set_terms(legacy, "companywide_exemption", "company.toml", ordinary_life_premiums=300e6)
    assert "premiums are not under the limit" in refusal(legacy)
    set_terms(legacy, "companywide_exemption", "company.toml", **EXEMPT)
    assert reserve(legacy).first_segment_years == 20


def exempt_from_vm20(folder, anticipated, valuation):
    """One policy of T20, issued in 2025, on flat rates of mortality."""
    only(folder, "0000002")
    change_settings(folder / "plans.toml", lambda plans: [plans.pop(code) for code in set(plans) - {"T20"}])
    set_terms(folder, "companywide_exemption", "company.toml", **EXEMPT)
    set_terms(folder, "T20", reserve_basis="model_830", valuation_table=flat_table(folder, "cso", valuation))
    industry = {"name": "2015 VBT"} | flat_table(folder, "vbt", anticipated)
    set_terms(folder, "industry_tables", MORTALITY, SPN=industry)
    set_terms(folder, "", MORTALITY, use_company_experience=False, historical_improvement=0.0)


@pytest.mark.parametrize(("anticipated", "multiple"), [(0.01, 2.5), (0.003, 1.0)])
def test_an_exempt_plan_is_valued_on_at_least_its_anticipated_mortality(company, anticipated, multiple):
    exempt_from_vm20(company, anticipated, 0.004)
    tested = Valuation(company)
    assert list(tested["exempt_mortality_tests"].cso_multiple) == [pytest.approx(multiple)]
    held = tested["model_830_reserves"].iloc[0]
    assert ("times that table" in tested.warnings_of("formula_mortality")) == (multiple > 1)

    (company / MORTALITY).unlink()
    flat_table(company, "cso", 0.004 * multiple)
    assert "is not tested against the anticipated" in Valuation(company).warnings_of("formula_mortality")
    for part in ("basic_reserve", "deficiency_reserve"):
        assert held[part] == pytest.approx(reserve(company)[part])


@pytest.mark.long
def test_the_exempt_plans_multiple_follows_the_assumption_into_the_run_and_its_explanation(company):
    exempt_from_vm20(company, 0.01, 0.004)
    assert "2.5000 times that table" in " ".join(succeeds("run", company).split())
    assert "Multiple of its valuation table" in succeeds("explain", company, "0000002")
    succeeds("report", company)
    assert "exempt from VM-20 (3.C.1.g.i)" in (company / "reports/2025-12-31/valuation.html").read_text(
        "utf-8"
    )
    (company / MORTALITY).unlink()
    succeeds("run", company)
    assert stored(company, "FROM exempt_mortality_tests").empty
    assert set(stored(company, "FROM formula_mortality").q) == {0.004}


def test_crvm_is_one_segment_and_ends_for_term_with_1999(legacy):
    only(legacy, "0000002")
    issue_on(legacy, "1999-12-31")
    segmented = reserve(legacy)
    set_terms(legacy, "X20", reserve_basis="crvm")
    assert reserve(legacy).segments == 1 < segmented.segments
    assert reserve(legacy).segmented_terminal_end == pytest.approx(segmented.unitary_terminal_end)
    issue_on(legacy, "2000-01-01")
    assert "Model #830 applies to term" in refusal(legacy)
    edit(legacy / "plans.toml", '"crvm"', '"crvm"\nmodel_830_from = 2000-01-01')
    assert reserve(legacy).segments == segmented.segments


def test_whole_life_may_stay_on_crvm_unless_its_premiums_rise(permanent_company):
    set_terms(permanent_company, "WL", reserve_basis="crvm", group=None, valuation_table={"name": "2001 CSO"})
    only(permanent_company, "0000003")
    issue_on(permanent_company, "2010-01-01", "0000003")
    assert reserve(permanent_company, "0000003", "formula_reserves").method == "crvm"
    set_terms(permanent_company, "WL", premium_rates=[10.0, 10.0, 20.0])
    assert "Model #830 applies to premiums that rise" in refusal(permanent_company)


SELECT = {"name": "2001 CSO", "select": True}


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"reserve_basis": "vm20"}, "group is missing"),
        ({"reserve_basis": "model830"}, "did you mean 'model_830'"),
        ({"valuation_table": {"name": "2017 CSO"}}, "allows the 2017 CSO only from 2017"),
        ({"valuation_table": {"name": "1980 CSO", "classes": "preferred"}}, "has no preferred tables"),
        ({"valuation_table": SELECT | {"select_factors": "ten_year"}}, "are for the 1980 CSO"),
        ({"x_factors": 0.5}, "x_factors scale select rates"),
        ({"x_factors": 50, "deficiency_table": SELECT}, "must be from 0.01 to 1"),
        ({"x_factors": 0.5, "deficiency_table": SELECT}, "assumptions/mortality.toml: no such file"),
        ({"segment_tolerance": 0.02}, "less than or equal to 0.01"),
        ({"exemption": "yrt"}, "do not go by attained age alone"),
        ({"reserve_basis": "crvm", "exemption": "juvenile"}, "applies only under Model #830"),
        ({"reentry": {"after_years": 10, "years": 20, "premium_rates": "rates/none.csv"}}, "rates/none.csv"),
    ],
)
def test_terms_that_cannot_be_valued(legacy, terms, words):
    set_terms(legacy, "X20", **terms)
    assert words in refusal(legacy, "total_statutory_reserves")


def test_older_terms_are_not_ignored_on_a_vm20_plan(permanent_company):
    set_guarantee(permanent_company, "GUL90", catch_up=False)
    assert "catch_up applies only under Model #830" in fails("run", permanent_company)


def test_x_factors_must_cover_the_first_segment_but_no_more(permanent_company, legacy):
    (legacy / "assumptions").mkdir()
    (permanent_company / "assumptions/mortality.toml").rename(legacy / "assumptions/mortality.toml")
    set_terms(legacy, "X20", x_factors="rates/x.csv", deficiency_table=SELECT)
    (legacy / "rates/x.csv").write_text(
        "policy_year,rate\n" + "".join(f"{year},0.9\n" for year in range(1, 20))
    )
    assert "rates/x.csv, policy_year 20: has no rate" in refusal(legacy, "formula_reserves")
    edit(legacy / "rates/x.csv", "19,0.9\n", "19,0.9\n20,0.9\n")
    assert len(Valuation(legacy)["formula_reserves"]) == 18


def test_8c_with_no_group_says_that_its_test_is_missing_and_needs_no_assumptions(permanent_company):
    folder = with_older_guarantees(permanent_company, alone=True)
    set_terms(folder, "OLD", group=None)
    for name in ("assumptions/lapse.toml", "assumptions/mortality.toml", "2025-12-31/holdings.csv"):
        (folder / name).unlink()
    assert "8C asks for an asset adequacy analysis of OLD" in Valuation(folder).warnings_of(
        "formula_reserves"
    )


def test_an_adequacy_reserve_found_elsewhere_is_held_on_the_8c_policies(permanent_company):
    folder = with_older_guarantees(permanent_company, alone=True)
    set_terms(folder, "OLD", group=None)
    set_guarantee(folder, "OLD", method="II")
    before = Valuation(folder)
    assert list(before["formula_omissions"].clause) == ["AG 38 8C"]
    held = before["formula_reserves"].reserve.sum()
    set_terms(folder, "", "2025-12-31/balances.toml", adequacy_reserve=50_000.0)
    after = Valuation(folder)
    reserves = after["formula_reserves"]
    assert after["formula_omissions"].empty and "8C asks" not in after.warnings
    assert reserves.reserve.sum() == pytest.approx(held + 50_000, abs=0.02)
    assert set(reserves.method[reserves.adequacy_reserve > 0]) == {"ag38_8c"}
    only(folder, reserves.policy_id[0])
    assert "adequacy_reserve: is for policies under AG 38 8C" in refusal(folder, "formula_reserves")


def test_method_i_without_its_index_is_an_omission(permanent_company):
    folder = with_older_guarantees(permanent_company, alone=True)
    assert Valuation(folder)["formula_omissions"].empty
    change_settings(
        folder / "plans.toml", lambda plans: plans["OLD"]["secondary_guarantees"][0].pop("interest_index")
    )
    assert list(Valuation(folder)["formula_omissions"].clause) == ["AG 38 8E"]


@pytest.mark.long
def test_the_close_says_that_a_required_test_is_lacking(company):
    exempt_from_vm20(company, 0.01, 0.004)
    (company / MORTALITY).unlink()
    succeeds("run", company)
    said = " ".join(succeeds("close", company).split())
    assert "lacks the test of valuation mortality (VM-20 3.C.1.g.i)" in said and "cannot be filed" in said


def test_an_asset_left_idle_is_made_once_a_plan_needs_it(permanent_company):
    folder = with_older_guarantees(permanent_company, alone=True)
    set_terms(folder, "OLD", group=None)
    succeeds("run", folder, "--select", "starting_market")
    assert stored(folder, "FROM starting_market").empty
    set_terms(folder, "OLD", group="older")
    succeeds("run", folder, "--select", "starting_market")
    assert len(stored(folder, "FROM starting_market")) == 1


def test_whole_life_on_crvm_from_2000_has_the_floor_for_unusual_values(permanent_company):
    only(permanent_company, "0000003")
    issue_on(permanent_company, "2010-01-01", "0000003")
    terms = {"group": None, "valuation_table": {"name": "2001 CSO"}, "cash_values": [0.0] * 19 + [900.0]}
    found = {}
    for basis in ("model_830", "crvm"):
        set_terms(permanent_company, "WL", reserve_basis=basis, nonforfeiture_interest=0.05, **terms)
        found[basis] = reserve(permanent_company, "0000003")
    assert found["crvm"].reserve == found["model_830"].unusual_value_floor > found["crvm"].basic_reserve


@pytest.mark.parametrize(
    ("table", "day", "words"),
    [
        ({"name": "2001 CSO"}, "2002-12-31", "is on the 2001 CSO, but has issues of 2002"),
        ({"name": "1980 CSO"}, "2009-01-01", "is on the 1980 CSO, but has issues from 2009"),
        ({"name": "1980 CSO", "select": True}, "1999-12-31", "select or X factors, but has issues of 1999"),
    ],
)
def test_a_table_out_of_its_time_is_warned_of(legacy, table, day, words):
    only(legacy, "0000002")
    set_terms(legacy, "X20", valuation_table=table)
    issue_on(legacy, "2005-01-01")
    assert "Plan X20" not in Valuation(legacy).warnings_of("formula_mortality")
    issue_on(legacy, day)
    assert words in Valuation(legacy).warnings_of("formula_mortality")


def test_a_fault_in_older_plans_asks_for_none_of_vm20s_files(legacy):
    set_terms(legacy, "X20", policy_fees=1.0)
    output = fails("check", legacy)
    assert "X20.policy_fees" in output and "no such file" not in output


def test_older_reserves_per_1000_are_checked_by_method(legacy):
    set_terms(legacy, "reserves_per_1000", "checks.toml", groups={"model_830": {"most": 0.1}, "crvm": {}})
    valuation = Valuation(legacy)
    [check] = valuation["reserve_checks"].dropna(subset="passed").to_dict("records")
    policies = valuation["formula_reserves"]
    assert check["observed"] == pytest.approx(1000 * policies.reserve.sum() / policies.face_amount.sum())
    assert not check["passed"] and "The bounds for crvm in checks.toml reach no policy" in valuation.warnings
