"""AG 48 5A(1) to (3), against ordinary VM-20 valuations of the same policies."""

from datetime import date

import pandas as pd
import pytest
from ceding_company import (
    COSTLY,
    CSO_2001,
    CSO_2017,
    GUARANTEES,
    NEWER,
    RATIO_TEST,
    TERMS,
    cede,
    cents,
    guarantee,
    minimum,
    npr_years_later,
    row,
    term,
    writer,
)

from older_block import set_terms
from support import Valuation, treaty

pytestmark = pytest.mark.long

PREPAID = {"T": {"coverage_years": 45, "premium_rates": [20.0] * 5 + [25.0], "premium_years": 10}}
FIGURES = ["npr", "deferred_premium_asset", "dr", "sr"]


@pytest.fixture
def new(tmp_path):
    return writer(tmp_path)


def same_as(folder, ordinary):
    """Returns the ordinary valuation's groups."""
    got = Valuation(folder)["ag48_reserves"].query("treaty == 'captive'").set_index("policy_group")
    wanted = Valuation(ordinary)["group_minimum_reserves"].set_index("policy_group")
    pd.testing.assert_frame_equal(got[FIGURES].sort_index(), wanted[FIGURES].sort_index(), rtol=0, atol=0.005)
    assert row(folder).actuarial_method == pytest.approx(wanted.minimum_reserve.sum(), abs=0.005)
    return wanted


@pytest.mark.parametrize(("per_policy", "governs"), [(60.0, "NPR"), (COSTLY, "DR")])
def test_older_term_on_the_2001_cso_is_valued_as_under_vm20(new, per_policy, governs):
    wanted = same_as(cede(new(TERMS, per_policy=per_policy)), new(TERMS, NEWER, per_policy=per_policy))
    assert wanted.governs.tolist() == [governs] and wanted.sr.isna().all()


def test_term_that_fails_the_ratio_test_has_an_sr(new):
    folder = cede(new(TERMS, plans=PREPAID, term_group=RATIO_TEST))
    assert same_as(folder, new(TERMS, NEWER, PREPAID, term_group=RATIO_TEST)).sr.notna().all()


def test_a_plan_with_no_group_takes_the_ratio_test(new):
    got = row(cede(new(TERMS, plans={"T": {"group": None}}, term_group={})), "ag48_reserves")
    wanted = Valuation(new(TERMS, NEWER, term_group=RATIO_TEST))["group_minimum_reserves"].iloc[0]
    assert pd.isna(got.sr) and pd.isna(wanted.sr) and got.dr == cents(wanted.dr)


def test_term_may_elect_all_three_reserves(new):
    assert same_as(cede(new(TERMS), ag48_stochastic=True), new(TERMS, NEWER, term_group={})).sr.notna().all()


def test_a_guarantee_has_all_three_reserves_whatever_its_group_elects(new):
    folder = cede(new(GUARANTEES), plans=["G"])
    certified = {"stochastic_exclusion": "demonstration", "stochastic_exclusion_year": 2025}
    set_terms(folder, "groups", "company.toml", guaranteed_ul=certified)
    assert same_as(folder, new(GUARANTEES, NEWER))[["dr", "sr"]].notna().all(axis=None)


def test_term_and_guarantees_in_one_treaty_do_not_offset(new):
    folder = cede(new(TERMS + GUARANTEES), plans=["T", "G"])
    assert row(folder).actuarial_method == cents(minimum(new(TERMS, NEWER)) + minimum(new(GUARANTEES, NEWER)))


def test_issues_before_2017_take_the_2017_cso_at_their_own_interest(new):
    early = [term("t1", "2009-03-15"), term("t2", "2014-08-01", sex="F")]
    wanted = npr_years_later(new, early, 8)
    assert wanted.interest_rate.nunique() == 2
    assert row(cede(new(early)), "ag48_reserves").npr == cents(wanted.npr.sum())


def test_a_guarantee_issued_before_2017_takes_the_2017_cso(new):
    early = [guarantee("g1", "2013-05-21")]
    got = row(cede(new(early), plans=["G"]), "ag48_reserves")
    assert got.npr == cents(npr_years_later(new, early, 4).npr.sum())


def test_the_treaty_may_choose_the_form_of_the_table(new):
    select = CSO_2017 | {"classes": "preferred", "select": True}
    same_as(cede(new(TERMS), ag48_table=select), new(TERMS, NEWER | {"valuation_table": select}))


def test_vm20_policies_on_the_2001_cso_are_valued_again_alone_and_gross(new):
    others = [term("u1", "2019-02-10", plan="U")]
    folder = cede(new(TERMS + others, NEWER | {"valuation_table": CSO_2001}, per_policy=COSTLY), share=0.5)
    treaty(folder, "quota", kind="coinsurance", plans=["T", "U"], share=0.2, ag48=False)
    same_as(folder, new(TERMS, NEWER, per_policy=COSTLY))


def test_a_treaty_may_cover_both_bases_of_one_plan(new):
    change = [{"issued_from": date(2018, 1, 1), "valuation_table": CSO_2017}]
    plans = {"T": {"vm20_from": date(2019, 1, 1), "basis_changes": change}}
    same_as(cede(new(TERMS, plans=plans, per_policy=COSTLY)), new(TERMS, NEWER, per_policy=COSTLY))


def test_policies_that_are_not_covered_stay_out_of_the_method(new):
    others = [term("t0", "2012-05-01"), term("u1", "2019-02-10", plan="U")]
    folder = new(TERMS + others, per_policy=COSTLY)
    cede(folder, plans=["T", "U"], grandfathered=True, exempt_plans=["U"])
    same_as(folder, new(TERMS, NEWER, per_policy=COSTLY))


def test_assumed_policies_are_valued_as_they_were_assumed(new):
    folder, ordinary = new(TERMS), new(TERMS, NEWER)
    for each in (folder, ordinary):
        treaty(each, "in", kind="coinsurance", direction="assumed", plans=["T"], share=0.4)
    got = row(cede(folder, share=0.5))
    assert got.required_primary_security == cents(0.5 * minimum(ordinary), 2)


def with_rider(folder, **terms):
    set_terms(folder, "RIDER", "riders.toml", expiry_age=65, **terms)
    return folder


def test_ceded_term_riders_are_valued_and_benefits_held_apart_are_not(new):
    policies = [*TERMS, term("t1", "2017-03-15", 100_000, "U", coverage="spouse", sex="F")]
    folder = new([*policies, {"policy_id": "t1", "coverage": "waiver", "plan": "RIDER"}])
    with_rider(cede(folder, plans=["T", "U"]), kind="waiver", premium_rates=0.4, soa_table=779)
    same_as(folder, new(policies, NEWER))


def test_a_rider_that_vm20_values_with_its_policy_is_in_the_method(new):
    """5A(3) applies the method to all of a policy's risks, and 5A(6) names riders."""
    policies = [*TERMS, {"policy_id": "t1", "coverage": "extra", "plan": "RIDER", "face_amount": 500_000}]
    rider = {"kind": "term_rider", "premium_rates": 2.0, "claim_rates": 0.006}
    folder = with_rider(cede(new(policies, per_policy=COSTLY)), **rider)
    ordinary = with_rider(new(policies, NEWER, per_policy=COSTLY), **rider)
    assert row(folder).actuarial_method == cents(minimum(ordinary))


@pytest.mark.parametrize("basis", [{}, {"basis": NEWER}], ids=["older", "vm20"])
def test_the_statutory_reserve_is_unchanged(new, basis):
    exempt = Valuation(cede(new(TERMS, **basis), share=0.6, ag48=False))
    subject = Valuation(cede(new(TERMS, **basis), share=0.6))
    assert subject["ag48_security"].reserve_ceded.sum() == cents(exempt["exhibit_5"].ceded_reserve.sum())
    assert subject["ag48_security"].actuarial_method.sum() > 0 and exempt["ag48_security"].empty
    for name in ("total_statutory_reserves", "policy_reserves", "exhibit_5"):
        pd.testing.assert_frame_equal(subject[name], exempt[name])
