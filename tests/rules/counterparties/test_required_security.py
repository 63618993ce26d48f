"""AG 48 5A(4) to (7) and Section 6: the Required Level of Primary Security, and a shortfall."""

import pytest
from ceding_company import (
    COSTLY,
    GUARANTEES,
    NEWER,
    TERMS,
    cede,
    cents,
    hold,
    minimum,
    npr_years_later,
    older_reserves,
    row,
    term,
    writer,
)

from support import Valuation, treaty

pytestmark = pytest.mark.long

EARLY = [term("t1", "2015-03-15"), term("t2", "2016-08-01", 1_000_000, sex="F")]
CHEAP_YRT = {"kind": "yrt", "guaranteed": True, "premium_rates": 0.5, "plans": ["T"], "share": 0.4}


@pytest.fixture
def new(tmp_path):
    return writer(tmp_path)


def with_yrt(folder, **terms):
    treaty(folder, "yrt", ag48=False, **CHEAP_YRT | terms)
    return folder


def level(folder, name="captive"):
    return row(folder, name=name).required_primary_security


def test_a_quota_share_takes_its_part(new):
    whole = minimum(new(TERMS, NEWER, per_policy=COSTLY))
    got = row(cede(new(TERMS, per_policy=COSTLY), share=0.3))
    assert (got.required_primary_security, got.share_reduction) == cents((0.3 * whole, 0.7 * whole))


def test_a_share_above_a_retention_is_each_policys_own(new):
    allocated = Valuation(new(TERMS, NEWER))["policy_allocation"].set_index("policy_id").minimum_reserve
    wanted = 0.6 * allocated["t1"] + 0.8 * allocated["t2"] + 0.2 * allocated["t3"]
    assert level(cede(new(TERMS), retention=200_000)) == cents(wanted, 2)


def test_a_treaty_that_is_not_named_as_exempt_yrt_reduces_nothing(new):
    got = row(cede(with_yrt(new(TERMS, per_policy=COSTLY)), share=0.5))
    assert got.required_primary_security == cents(0.5 * minimum(new(TERMS, NEWER, per_policy=COSTLY)))


def test_a_guarantee_ceded_alone_is_reduced_by_the_reserve_retained(new):
    retained = Valuation(new(GUARANTEES))["model_585_reserves"].basic_reserve.sum()
    got = row(cede(new(GUARANTEES), plans=["G"], share=0.5, secondary_guarantee_only=True))
    wanted = 0.5 * (minimum(new(GUARANTEES, NEWER)) - retained)
    assert 0 < wanted < got.reserve_ceded
    assert (got.guarantee_reduction, got.required_primary_security) == cents((retained, wanted), 2)


def test_exempt_yrt_on_issues_from_2017_is_valued_under_vm20(new):
    whole, net = (minimum(each(new(TERMS, NEWER, per_policy=COSTLY))) for each in (lambda f: f, with_yrt))
    folder = cede(with_yrt(new(TERMS, per_policy=COSTLY)), share=0.5, exempt_yrt=["yrt"])
    npr_credit = Valuation(with_yrt(new(TERMS, NEWER)))["net_premium_reserves"].reinsurance_credit.sum()
    assert whole - net > 2 * npr_credit
    assert (row(folder).yrt_reduction, level(folder)) == cents((whole - net, 0.5 * net))


def test_a_treaty_after_exempt_yrt_takes_its_share_of_what_is_left(new):
    net = minimum(with_yrt(new(TERMS, NEWER, per_policy=COSTLY)))
    folder = cede(with_yrt(new(TERMS, per_policy=COSTLY)), share=0.9, after=["yrt"], exempt_yrt=["yrt"])
    assert level(folder) == cents(0.9 * net)


def test_exempt_yrt_that_raises_the_reserve_changes_nothing(new):
    whole = minimum(new(TERMS, NEWER, per_policy=COSTLY))
    assert minimum(with_yrt(new(TERMS, NEWER, per_policy=COSTLY), premium_rates=20.0)) > whole
    folder = with_yrt(new(TERMS, per_policy=COSTLY), premium_rates=20.0)
    assert level(cede(folder, share=0.5, exempt_yrt=["yrt"])) == cents(0.5 * whole)


@pytest.mark.parametrize(("mode", "premiums"), [("annual", 1), ("monthly", 12)])
def test_exempt_yrt_on_issues_before_2017_is_limited(new, mode, premiums):
    q = npr_years_later(new, EARLY, 4).q
    cost = 0.4 * sum(q[each["policy_id"]] * each["face_amount"] for each in EARLY)
    folder = with_yrt(new(EARLY, per_policy=COSTLY), premium_mode=mode)
    got = row(cede(folder, share=0.5, exempt_yrt=["yrt"]))
    assert got.yrt_reduction == cents(cost / (2 * premiums))


def test_the_limit_holds_when_the_treaty_has_later_issues_too(new):
    """The YRT covers only the earlier issues, so the whole reduction is limited."""
    q = npr_years_later(new, EARLY, 4).q
    cost = 0.4 * sum(q[each["policy_id"]] * each["face_amount"] for each in EARLY)
    folder = with_yrt(new([*EARLY, term("u1", "2018-03-15", 1_000_000, "U")], per_policy=COSTLY))
    assert (
        0
        < row(cede(folder, plans=["T", "U"], share=0.5, exempt_yrt=["yrt"])).yrt_reduction
        <= cost / 2 + 0.01
    )


def test_a_guarantee_a_quota_share_and_exempt_yrt_together(new):
    """The YRT comes off both the method (c) and the reserve retained (b)."""

    def reinsured(folder):
        treaty(folder, "yrt", kind="yrt", guaranteed=False, plans=["G"], share=0.3, ag48=False)
        return folder

    older = Valuation(reinsured(new(GUARANTEES)))
    credit = older["formula_reserves"].reinsurance_credit.sum()
    retained = older["model_585_reserves"].basic_reserve.sum() - credit
    wanted = 0.5 * (minimum(reinsured(new(GUARANTEES, NEWER))) - retained)
    folder = reinsured(new(GUARANTEES))
    cede(folder, plans=["G"], share=0.5, secondary_guarantee_only=True, exempt_yrt=["yrt"])
    assert credit > 0 and level(folder) == cents(wanted, 3)


def test_the_level_is_at_most_the_reserve_ceded(new):
    whole, statutory = minimum(new(TERMS, NEWER, per_policy=4000.0)), older_reserves(new(TERMS)).sum()
    got = row(cede(new(TERMS, per_policy=4000.0), share=0.5))
    assert whole > statutory
    assert (got.required_primary_security, got.cap_reduction) == cents(
        (statutory / 2, (whole - statutory) / 2), 3
    )


# With a high expense, a small policy's DR is far above its older reserve, and a large one's is far below.
SMALL, LARGE = [term("t1", "2017-03-15", 25_000)], [term("u1", "2018-08-01", 4_000_000, "U")]


def test_several_treaties_need_at_least_what_one_would(new):
    together = minimum(new(SMALL + LARGE, NEWER, per_policy=4000.0))
    folder = cede(cede(new(SMALL + LARGE, per_policy=4000.0)), "second", plans=["U"])
    statutory = older_reserves(folder)
    apart = statutory["t1"] + minimum(new(LARGE, NEWER, per_policy=4000.0))
    assert apart < together < statutory.sum()
    assert (level(folder), level(folder, "second")) == cents((statutory["t1"], together - statutory["t1"]), 2)
    assert row(folder, name="second").floor_addition == cents(together - apart, 2)


def test_several_treaties_take_no_offset_from_each_other(new):
    policies = [term("t1", "2017-03-15"), *LARGE]
    first, second = (minimum(new([each], NEWER, per_policy=600.0)) for each in policies)
    assert minimum(new(policies, NEWER, per_policy=600.0)) < first + second - 1
    folder = cede(cede(new(policies, per_policy=600.0)), "second", plans=["U"])
    assert (level(folder), level(folder, "second")) == cents((first, second))


def test_the_floor_spans_term_and_guarantees(new):
    """5A(6) takes all the treaties as one, whatever their types of policy."""
    policies = SMALL + GUARANTEES
    method = minimum(new(policies, NEWER, per_policy=600.0))
    folder = cede(cede(new(policies, per_policy=600.0)), "second", plans=["G"])
    statutory = older_reserves(folder)
    assert minimum(new(SMALL, NEWER, per_policy=600.0)) > statutory["t1"] and method < statutory.sum()
    assert level(folder) + level(folder, "second") == cents(method, 2)


@pytest.mark.parametrize(
    ("primary", "other", "other_required", "liability"),
    [
        (550, 450, 450, 450),
        (1000, 0, 0, 0),
        (610, 380, 390, 390),
    ],
)
def test_a_shortfall_in_a_reserve_of_1000_that_needs_600(new, primary, other, other_required, liability):
    folder = cede(new(TERMS, per_policy=COSTLY))
    unit = older_reserves(new(TERMS)).sum() / 1000
    assert minimum(new(TERMS, NEWER, per_policy=COSTLY)) / unit == pytest.approx(600, abs=2)
    got = row(hold(folder, primary_security=primary * unit, other_security=other * unit))
    assert (got.required_other_security, got.shortfall_liability) == cents(
        (other_required * unit, liability * unit)
    )
    assert got.is_secured == (liability == 0)


def test_security_of_exactly_the_amounts_required_is_enough(new):
    needed, statutory = minimum(new(TERMS, NEWER)), older_reserves(new(TERMS)).sum()
    folder, other = cede(new(TERMS)), round(statutory - needed, 2)
    assert row(hold(folder, primary_security=needed, other_security=other)).shortfall_liability == 0
    assert "lacks the security" not in Valuation(folder).warnings_of("ag48_security")
    assert row(
        hold(folder, primary_security=needed - 1, other_security=other + 1)
    ).shortfall_liability == cents(other + 1)
    assert "captive lacks the security" in Valuation(folder).warnings_of("ag48_security")


def test_deposits_and_trusts_are_primary_and_letters_of_credit_are_not(new):
    folder = cede(new(TERMS), kind="funds_withheld")
    amounts = {"deposit": 1000, "trust": 200, "letters_of_credit": 30}
    assert row(hold(folder, **amounts))[["primary_security", "other_security"]].tolist() == [1200, 30]
    hold(folder, primary_security=1050, **amounts)
    assert row(folder)[["primary_security", "other_security"]].tolist() == [1050, 180]


def test_the_liability_is_no_more_than_the_credit_taken(new):
    """6B measures it from the credit. A modco reserve is still held, and gives none."""
    folder = cede(new(TERMS), kind="modified_coinsurance")
    assert Valuation(folder)["exhibit_5"].ceded_reserve.sum() == 0
    assert row(folder).shortfall_liability == 0


def test_a_stated_modco_reserve_is_primary_security(new):
    statutory = older_reserves(new(TERMS)).sum()
    got = row(hold(cede(new(TERMS), kind="modified_coinsurance"), deposit=statutory))
    assert (got.reserve_ceded, got.primary_security, got.shortfall_liability) == cents(
        (statutory, statutory, 0)
    )
    assert got.required_primary_security == cents(minimum(new(TERMS, NEWER)))


@pytest.mark.parametrize(
    ("terms", "secured"),
    [
        ({"reinsurer_status": "unauthorized"}, 1),
        ({"reinsurer_status": "certified", "collateral_share": 0.5}, 0.5),
        ({}, 0),
    ],
    ids=["unauthorized", "certified", "authorized"],
)
def test_security_for_other_policies_is_not_used_twice(new, terms, secured):
    folder = cede(new([*TERMS, term("t0", "2012-05-01")]), grandfathered=True, **terms)
    statutory = older_reserves(folder)
    covered, used = statutory.drop("t0").sum(), secured * statutory["t0"]
    got = row(hold(folder, primary_security=covered, other_security=1000))
    assert (got.reserve_ceded, got.other_reserve_ceded) == cents((covered, statutory["t0"]))
    assert (got.security_for_others, got.shortfall_liability) == cents((used, max(used - 1000, 0)))
