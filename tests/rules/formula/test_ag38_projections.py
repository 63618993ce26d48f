"""AG 38 8D, and the asset adequacy test of 8C."""

import shutil

import numpy as np
import pandas as pd
import pytest
from flat_economy import cash_flows, flat_model

from vm20.engine.formula import section_8d
from vm20.rules.investments.scenario_arrays import Prescribed

from older_block import INFORCE, set_guarantee, set_terms, under_section_8d, with_older_guarantees
from plain import older, permanent
from plain.company import Company
from support import YEAR_END, Valuation, bundle, edit, edit_table, refusal, treaty

pytestmark = pytest.mark.long

EDGES = ["2005-06-30", "2005-07-01", "2006-12-31", "2007-01-01", "2012-12-31", "2013-01-01"]
UNDER_8C = ["2007-01-01", "2008-02-29", "2009-06-15", "2010-06-16", "2011-12-01", "2012-12-31"]


@pytest.fixture
def block(permanent_company):
    """Only 8C policies, with two sets of charges."""
    return under_section_8d(with_older_guarantees(permanent_company, alone=True, issues=UNDER_8C))


def only(valuation, table):
    [row] = valuation[table].to_dict("records")
    return row


def test_8d_covers_issues_from_july_2005_to_2012(permanent_company):
    folder = under_section_8d(
        with_older_guarantees(permanent_company, issues=EDGES), a_rated=0.005, moodys=0.005
    )
    valuation = Valuation(folder)
    charged = valuation["formula_reserves"].query("section_8d_excess > 0").policy_id
    assert list(charged) == older.in_scope(Company(folder, YEAR_END)) == ["OLD05", "OLD09", "OLD13", "OLD17"]


def test_the_thresholds_are_2_percent_and_a_billion(block):
    face = only(Valuation(block), "section_8d_scope")["face_amount"]
    for other, applies in ((49 * face - 1, True), (49 * face, False)):
        set_terms(block, "ag38", "company.toml", other_permanent_face=other)
        assert only(Valuation(block), "section_8d_scope")["applies"] == applies
    assert Valuation(block)["section_8d_reserves"].empty
    assert section_8d.is_in_scope(1e9 + 1, 1e12) and not section_8d.is_in_scope(1e9, 1e12)


def test_8d_does_not_apply_on_the_lowest_charges_or_by_exemption(block):
    set_terms(block, "ag38", "company.toml", section_8d="exempt")
    valuation = Valuation(block)
    assert valuation["section_8d_reserves"].empty and "its state's exemption" in valuation.warnings
    set_guarantee(block, "OLD", lowest_charges=True)
    assert Valuation(block)["section_8d_scope"].empty


@pytest.mark.parametrize("seed", range(4))
def test_the_capped_asset_roll_agrees_with_the_plain_one(seed):
    random, months = np.random.default_rng(seed), 240
    at_start = random.normal([-900, -900, 300, 1500][seed], 800, months) * np.linspace(
        1, [1, 3, -6, 0][seed], months
    )
    at_end = -random.uniform(0, 200, months)
    values = np.append(np.linspace(1, 0, 101), np.zeros(months - 100))
    own = np.where(values[:-1] > 0, random.uniform(0.001, 0.007, months), np.nan)
    assets = section_8d.capped(section_8d.StartingAssets(values, own), 0.048)
    start, earned = section_8d.earned_on(cash_flows(at_start, at_end), assets, 0.06)
    wanted, rates = older.capped_reserve(at_start, at_end, values[:101], own[:100], 0.048, 0.06)
    assert start == pytest.approx(wanted, rel=1e-7) and earned == pytest.approx(rates, abs=1e-9)


def test_a_par_bonds_own_return_is_its_coupon():
    returns = section_8d.own_returns(flat_model(0.05), 120).net_return
    assert (1 + returns[:84]) ** 6 == pytest.approx(1.025) and np.isnan(returns[84:]).all()


def test_with_both_caps_at_one_rate_the_reserve_is_the_plain_projection_discounted_at_it(block):
    valuation = Valuation(under_section_8d(block, a_rated=0.005, moodys=0.005))
    curves = bundle(valuation, Prescribed).for_dr().curves[0].tolist()
    economy = permanent.Economy([0.005] * 130, curves + curves[-1:] * 600, {}, deterministic=True)
    flows = pd.DataFrame(permanent.group_cash_flows(Company(block, YEAR_END), "older", economy, True))
    factors = 1.005 ** (-np.arange(len(flows) + 1) / 12)
    wanted = -(flows.start_of_month @ factors[:-1] + flows.end_of_month @ factors[1:])
    result, policies = only(valuation, "section_8d_reserves"), valuation["formula_reserves"]
    assert result["required_reserve"] == pytest.approx(wanted, rel=1e-6)

    formula = valuation["whole_policy_reserves"].reserve
    assert wanted > formula.sum() == pytest.approx(result["formula_reserve"])
    shares = (wanted / formula.sum() - 1) * formula
    assert policies.section_8d_excess.tolist() == pytest.approx(shares.tolist(), rel=1e-5)
    assert (policies.reserve - policies.adequacy_reserve).sum() == pytest.approx(wanted, rel=1e-6)


def test_reinvestment_stops_at_7_percent_and_starting_assets_at_their_own_return(block):
    paths = Valuation(under_section_8d(block, a_rated=0.15, moodys=0.09))["section_8d_paths"]
    assert set(paths.reinvestment_rate) == {0.07} and paths.earned_rate.iloc[-1] == pytest.approx(0.07)
    assert paths.own_return[0] < paths.earned_rate[0] < paths.own_return[0] + 0.002 < 0.06


def test_8d_is_before_reinsurance_and_a_coinsurer_takes_its_share_of_the_excess(block):
    gross = Valuation(under_section_8d(block, a_rated=0.005, moodys=0.005))
    gross["formula_reserves"]
    treaty(block, "quota", kind="coinsurance", plans=["OLD"], share=0.5, full_allowances=True)
    net = Valuation(block)
    assert only(net, "section_8d_reserves") == only(gross, "section_8d_reserves")
    assert net["formula_reserves"].reserve.sum() == pytest.approx(
        gross["formula_reserves"].reserve.sum() / 2, abs=0.1
    )


def test_the_alternative_method_agrees_with_the_plain_one(block):
    valuation, plain = Valuation(under_section_8d(block, section_8d="alternative")), Company(block, YEAR_END)
    mortality, wanted = valuation["formula_prudent_mortality"], 0.0
    for policy in plain.policies:
        life = mortality.query(
            "sex == @policy.sex and risk_class == @policy.risk_class and issue_age == @policy.issue_age"
        )
        prudent = life.set_index("policy_year").q.to_dict().get, lambda year: 0.01 * 0.8
        [guarantee] = older.guarantee_reserves(plain, policy, alternative=prudent).values()
        wanted += max(guarantee["reserve"], older.model_585_reserve(plain, policy)["reserve"])
    result = only(valuation, "section_8d_reserves")
    assert result["required_reserve"] == pytest.approx(wanted) != result["formula_reserve"]
    assert result["excess"] == pytest.approx(max(wanted - result["formula_reserve"], 0))
    assert valuation["section_8d_paths"].empty


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda folder: set_terms(folder, "OLD", group=None), "OLD.group: is missing; AG 38 8D applies"),
        (lambda folder: edit(folder / "company.toml", "2009 = 0.05\n", ""), "a_rated_yields: lacks 2009"),
        (
            lambda folder: edit(folder / "moodys_yields.csv", "2025-06,0.055\n", ""),
            "month 2025-06: has no rate",
        ),
    ],
)
def test_8d_names_what_it_lacks(block, change, words):
    change(block)
    assert words in refusal(block, "formula_reserves")


@pytest.fixture
def strained(permanent_company):
    """Expenses that the formula reserve does not allow for."""
    edit(permanent_company / "assumptions/expense.toml", "per_policy = ", "per_policy = 9000.0 # ")
    return with_older_guarantees(permanent_company, alone=True, issues=UNDER_8C)


def test_the_adequacy_test_holds_the_worst_shortfall_and_needs_the_assets_of_a_dr(strained):
    valuation = Valuation(strained)
    tests, policies = valuation["asset_adequacy_tests"].set_index("scenario"), valuation["formula_reserves"]
    assert list(tests.index) == list(range(1, 17)) and tests.required_assets[3] > tests.required_assets[1]
    assert policies.reserve.sum() == pytest.approx(tests.required_assets.max(), abs=0.05)
    assert policies.adequacy_reserve.sum() == pytest.approx(tests.shortfall.max()) != 0

    twin = valuation["validated_inforce"].assign(reserve_basis="vm20", category="ulsg")
    unvalued = valuation["unvalued_rows"]
    set_terms(strained, "OLD", reserve_basis=None)
    edit(strained / "plans.toml", "interest_index = 0.05\n", "")
    paths = Valuation(strained, validated_inforce=twin, unvalued_rows=unvalued)["strategy_naer_paths"]
    [wanted] = paths.query("month == 1 and strategy == 'company'").opening_assets
    assert tests.required_assets[12] == pytest.approx(wanted, rel=1e-5)


def test_the_adequacy_test_follows_its_elections_and_is_after_reinsurance(strained):
    every = Valuation(strained)["asset_adequacy_tests"].set_index("scenario")
    set_terms(strained, "ag38", "company.toml", adequacy_scenarios=[12, 9])
    treaty(strained, "modco", kind="modified_coinsurance", plans=["OLD"], share=0.5, full_allowances=True)
    half = Valuation(strained)["asset_adequacy_tests"]
    assert half.shortfall.tolist() == pytest.approx((every.shortfall[[9, 12]] / 2).tolist(), rel=1e-4)
    set_terms(strained, "ag38", "company.toml", adequacy_margins=False)
    assert (Valuation(strained)["asset_adequacy_tests"].shortfall < half.shortfall).all()


def test_an_early_run_holds_the_earlier_additions(strained):
    under_section_8d(strained, a_rated=0.05, moodys=0.07)
    shutil.copytree(strained / str(YEAR_END), strained / "2025-11-30")
    edit_table(strained / INFORCE, lambda table: table[1:])
    (strained / f"{YEAR_END}/early_run.toml").write_text('date = 2025-11-30\nmethod = "level_excess"\n')
    columns = ["section_8d_excess", "adequacy_reserve"]
    then = Valuation(strained, pd.Timestamp("2025-11-30").date())["formula_reserves"][columns].sum()
    now = Valuation(strained)
    assert now["formula_reserves"][columns].sum().tolist() == pytest.approx(then.tolist()) and then.min() > 0
    assert "is that of 2025-11-30" in now.warnings


@pytest.mark.parametrize("change", ["a treaty ends", "policies are bought"])
def test_an_early_run_is_refused_if_the_tested_business_has_changed(strained, change):
    early = shutil.copytree(strained / str(YEAR_END), strained / "2025-11-30")
    (strained / f"{YEAR_END}/early_run.toml").write_text('date = 2025-11-30\nmethod = "level_excess"\n')
    if change == "a treaty ends":
        treaty(early, "quota", kind="coinsurance", plans=["OLD"], share=0.9)
    else:
        edit_table(early / "inforce.csv", lambda table: table[:3])
    wanted = "treaty quota has since changed" if change == "a treaty ends" else "has since grown"
    assert wanted in refusal(strained, "formula_reserves")


def test_the_whole_excess_is_held_on_business_assumed_as_modco(block):
    under_section_8d(block, a_rated=0.005, moodys=0.005)
    treaty(block, "in", kind="modified_coinsurance", direction="assumed", plans=["OLD"], share=0.5)
    valuation = Valuation(block)
    policies, excess = valuation["formula_reserves"], only(valuation, "section_8d_reserves")["excess"]
    assert policies.section_8d_excess.sum() == pytest.approx(excess) != 0
    assert (policies.reserve - policies.adequacy_reserve).sum() == pytest.approx(excess, abs=0.05)
