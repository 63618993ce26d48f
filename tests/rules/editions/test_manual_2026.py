"""What the Valuation Manual of 1 January 2026 changes in VM-20, each beside the 2024 text."""

import numpy as np
import pandas as pd
import pytest

from older_block import flat_table, only, set_terms
from plain import mortality, npr
from plain.company import Company
from support import (
    YEAR_END,
    Valuation,
    close,
    edit,
    edit_table,
    refusal,
    reserve_case,
    treaty,
)
from two_editions import (
    FEW,
    INFORCE,
    LAPSE,
    MARCH,
    MORTALITY,
    SCENARIOS,
    add_quarter,
    keep,
    on_edition,
    settings,
    small_term,
    twin,
)

long = pytest.mark.long
STUDY = "assumptions/experience.csv"


@pytest.fixture
def term(tmp_path):
    return small_term(tmp_path)


# 3.C.1.g and 6.B.5.d


def with_heavy_mortality(folder, experience):
    with settings(folder, MORTALITY) as chosen:
        chosen.update(added_company_margin=0.02, added_industry_margin=0.03)
        for table in chosen["industry_tables"].values():
            table["multiple"] = 1.0 if experience == "credible" else 1.6
    if experience == "credible":
        edit_table(folder / STUDY, lambda rows: rows.assign(deaths=rows.deaths.astype(int) * 2))
    elif experience == "thin":
        edit_table(folder / STUDY, lambda rows: rows[:4])
    else:
        (folder / STUDY).unlink()
    return folder


@pytest.mark.parametrize(
    "experience", ["credible", pytest.param("thin", marks=long), pytest.param("none", marks=long)]
)
@pytest.mark.parametrize(
    ("kind", "policies"),
    [
        ("company", [1, 9, 12]),
        ("permanent_company", [3, 4]),
        pytest.param("permanent_company", [5, 6], marks=long),
    ],
    ids=["term", "whole life", "ulsg"],
)
def test_the_cso_is_tested_against_mortality_with_margins(request, kind, policies, experience):
    folder = with_heavy_mortality(keep(request.getfixturevalue(kind), *policies), experience)
    without_margins = npr.group_multiples(Company(on_edition(folder, 2024), YEAR_END))
    folder = on_edition(folder, 2026)
    plain, valuation = Company(folder, YEAR_END), Valuation(folder)
    assert bool(mortality.credible_finding(plain, plain.policies[0])) == (experience == "credible")

    multiples = npr.group_multiples(plain)
    assert all(multiples[group] > 1.01 * without_margins[group] for group in multiples)
    got = valuation["npr_mortality_tests"].set_index("policy_group").cso_multiple
    assert got.to_dict() == pytest.approx(multiples, rel=1e-8)
    wanted = pd.DataFrame.from_dict(npr.reserves(plain), orient="index")
    reserves = valuation["net_premium_reserves"].set_index("policy_id")
    close(reserves.loc[wanted.index, wanted.columns], wanted, atol=0.005)


def test_the_2024_manual_keeps_the_margins_out_of_that_test_at_a_2026_date(company):
    folder = add_quarter(with_heavy_mortality(keep(company, 9), "credible"), MARCH)
    [multiple] = Valuation(on_edition(folder, 2024), MARCH)["npr_mortality_tests"].cso_multiple
    assert (
        1
        < multiple
        == pytest.approx(npr.group_multiple(Company(on_edition(folder, 2024), MARCH), "level_term"))
    )


@long
@pytest.mark.parametrize("year", [2024, 2026])
def test_an_exempt_plan_is_tested_with_the_margins_too(company, year):
    """It is insured at ages 35 to 44, where the industry margin of 9.C.6.c.ii is 20.4% throughout."""
    only(company, "0000002")
    with settings(company, "plans.toml") as plans:
        plans["T20"] = {
            **{key: value for key, value in plans["T20"].items() if key != "expiry_age"},
            "coverage_years": 10,
            "reserve_basis": "model_830",
            "valuation_table": flat_table(company, "cso", 0.004),
        }
        for code in set(plans) - {"T20"}:
            del plans[code]
    exempt = {"ordinary_life_premiums": 1e6, "rbc_ratio": 6.0, "unqualified_opinion": True}
    set_terms(company, "companywide_exemption", "company.toml", **exempt)
    industry = {"name": "2015 VBT"} | flat_table(company, "vbt", 0.0038)
    set_terms(company, "industry_tables", MORTALITY, SPN=industry)
    set_terms(company, "", MORTALITY, use_company_experience=False, historical_improvement=0.0)
    multiple = {2024: 1.0, 2026: 0.0038 * 1.204 / 0.004}[year]

    tested = Valuation(on_edition(company, year))
    assert list(tested["exempt_mortality_tests"].cso_multiple) == [pytest.approx(multiple)]
    (company / MORTALITY).unlink()
    flat_table(company, "cso", 0.004 * multiple)
    parts = ["basic_reserve", "deficiency_reserve"]
    close(tested["model_830_reserves"][parts], Valuation(company)["model_830_reserves"][parts], atol=0.005)


@long
def test_the_margins_can_fail_a_group_in_the_net_premium_test(permanent_company):
    """6.B.5.d. The gross premium lies between the net premiums of the two editions."""
    folder = with_heavy_mortality(keep(permanent_company, 3), "none")
    with settings(folder) as company:
        company["groups"]["whole_life"].update(
            stochastic_exclusion="certification", stochastic_exclusion_year=2025
        )
    set_terms(folder, "WL", premium_rates=20.0, policy_fee=0.0, cash_values=0.0)
    net = {}
    for year in (2024, 2026):
        net[year], gross = npr.net_premium_test(Company(on_edition(folder, year), YEAR_END), "whole_life")
    set_terms(folder, "WL", premium_rates=20.0 * (net[2024] + net[2026]) / 2 / gross)

    for year, passes in ((2024, True), (2026, False)):
        valuation = Valuation(on_edition(folder, year))
        close(valuation["net_premium_reserves"].future_net_premiums, [net[year]], atol=0.005)
        assert valuation["exclusion_tests"].set_index("reserve").passed["dr"] == passes
        assert valuation["deterministic_reserves"].empty == passes


# 3.C.2


@pytest.mark.parametrize(
    ("reference", "band", "down", "up"),
    [
        (0.0425, "up_to_10", (0.035, 0.045), (0.0375, 0.0475)),  # 3.625%, and then a tie at 4.375% in (b)
        (0.055, "up_to_20", (0.04, 0.05), (0.0425, 0.0525)),  # 4.125%
        (0.055, "over_20", (0.0375, 0.0475), (0.04, 0.05)),  # 3.875%
        (0.0426, "up_to_10", (0.0375, 0.0475), (0.0375, 0.0475)),  # 3.63% is no tie
    ],
)
def test_a_tie_rounds_down_only_for_issues_from_2026(company, reference, band, down, up):
    """The year before each has 6%, so that the half-point rule holds neither rate."""
    months = pd.period_range("2020-07", "2025-06", freq="M")
    pd.DataFrame({"month": months, "rate": reference}).to_csv(company / "moodys_yields.csv", index=False)
    given = [f"{year},0.06,0.06,0.06,published\n" for year in (2023, 2025)]
    (company / "statutory_rates.csv").write_text(
        "issue_year,up_to_10,up_to_20,over_20,status\n" + "".join(given)
    )
    add_quarter(keep(company, 3, 9), MARCH)
    set_terms(
        company,
        "T15",
        coverage_years={"up_to_10": 10, "up_to_20": 15, "over_20": 25}[band],
        premium_rates=3.0,
    )
    issued = {"issue_date": ["2024-01-01", "2026-01-01"], "paid_to_date": "2027-01-01"}
    edit_table(company / f"{MARCH}/inforce.csv", lambda table: table.assign(**issued))

    for folder, wanted in ((company, [up, down]), (on_edition(company, 2024), [up, up])):
        valuation = Valuation(folder, MARCH)
        rates = valuation["npr_interest_rates"].query("guarantee_duration == @band").set_index("issue_year")
        close(rates.loc[[2024, 2026], ["base_rate", "term_rate"]], wanted, atol=1e-12)
        close(valuation["net_premium_reserves"].interest_rate, [term for _, term in wanted], atol=1e-12)


# 6.A.2


def ratio_tested(folder):
    """On the strategy of 7.E.1.g, so that the test and the DR cannot choose different ones."""
    with settings(folder) as company:
        for group in company["groups"].values():
            group.update(stochastic_exclusion="ratio_test", deterministic_exclusion="none")
    with settings(folder, "assumptions/investment.toml") as investment:
        investment["reinvestment"] = [{"years": 10, "pbr_rating": each, "share": 0.5} for each in (3, 6)]
    (folder / SCENARIOS).write_text(FEW)
    return folder


def on_scenario_12(valuation):
    return valuation["ratio_test_reserves"].query("scenario == 12").set_index("policy_group").adjusted_dr


def drs(valuation):
    return valuation["deterministic_reserves"].set_index("policy_group").dr


@long
def test_the_ratio_test_is_on_prudent_estimates(term):
    """It is the 2024 test of a company that anticipates what this one takes to be prudent."""
    folder = ratio_tested(keep(term, 1, 9))
    new, old = (Valuation(on_edition(folder, year)) for year in (2026, 2024))

    with settings(folder, LAPSE) as lapse:
        for plan in lapse.values():
            plan.update(rates=[rate * (1 + plan["margin"]) for rate in plan["rates"]], margin=0.0)
    with settings(folder, "assumptions/expense.toml") as expense:
        for key in ("per_policy", "per_death", "share_of_premium"):
            expense[key] *= 1 + expense["margin"]
        expense["margin"] = 0.0
    with settings(folder, MORTALITY) as chosen:
        chosen["anticipated_future_improvement"] = chosen["future_improvement"]
    loaded = Valuation(folder, prudent_mortality=old["prudent_mortality"].assign(anticipated_q=lambda t: t.q))

    columns = ["adjusted_dr", "benefits"]
    wanted = loaded["ratio_test_reserves"].set_index("scenario")[columns]
    close(new["ratio_test_reserves"][columns], wanted, atol=0.05)
    assert (wanted.to_numpy() > 1.02 * old["ratio_test_reserves"][columns].to_numpy()).all()
    (a, c), b = wanted.loc[9], wanted.adjusted_dr.drop(9).max()
    [test] = new["exclusion_tests"].itertuples()
    assert [test.a, test.b, test.c, test.ratio] == pytest.approx([a, b, c, (b - a) / c], rel=1e-5)
    assert test.passed == ((b - a) / c < 0.06)
    close(on_scenario_12(new), drs(new), atol=0.5)


@long
@pytest.mark.parametrize("policy", [4, 6], ids=["whole life", "ulsg"])
def test_on_scenario_12_the_adjusted_dr_of_a_permanent_policy_is_its_dr(permanent_company, policy):
    folder = ratio_tested(keep(permanent_company, policy))
    new, old = (Valuation(on_edition(folder, year)) for year in (2026, 2024))
    close(on_scenario_12(new), drs(new), atol=1)
    assert (on_scenario_12(new) > on_scenario_12(old) + 100).all()


@long
def test_the_ratio_test_keeps_a_post_level_loss_that_only_the_margins_make(tmp_path):
    folder = ratio_tested(reserve_case("ratio_test_post_level", tmp_path))
    edit_table(folder / INFORCE, lambda table: table[table.plan == "lower"])
    valuation = Valuation(on_edition(folder, 2026))
    [policy] = valuation["post_level_tests"].itertuples()
    assert policy.lapses_without_margins and not policy.lapses_entirely
    assert policy.outflows > policy.inflows + 20
    close(on_scenario_12(valuation), drs(valuation), atol=0.5)


@long
def test_the_ratio_test_keeps_a_treatys_margin_for_default(term):
    folder = ratio_tested(keep(term, 3, 9))
    treaty(folder, "half", kind="coinsurance", plans=["T15"], share=0.5, default_margin=0.2)
    new, old = (Valuation(on_edition(folder, year)) for year in (2026, 2024))
    close(on_scenario_12(new), drs(new), atol=0.5)
    edit(folder / "treaties.toml", "default_margin = 0.2", "")
    assert (on_scenario_12(new) > on_scenario_12(Valuation(on_edition(folder, 2026))) + 100).all()
    close(on_scenario_12(old), on_scenario_12(Valuation(folder)), atol=0.005)


@long
def test_the_relief_for_yrt_is_on_prudent_estimates(company):
    """6.A.2.c. Rates near the claims leave the reserve much as it was, and take away most benefits."""
    edit(company / "assumptions/expense.toml", "per_policy = 60.0", "per_policy = 500.0")
    old = Valuation(ratio_tested(keep(company, 3, 9, 33)))
    folder = on_edition(company, 2026)
    [gross] = Valuation(twin(folder))["exclusion_tests"].itertuples()
    rates = old["prudent_mortality"].assign(rate=lambda table: 1000 * table.q)
    keys = ["sex", "risk_class", "issue_age", "policy_year", "rate"]
    rates[keys].to_csv(folder / "rates/yrt.csv", index=False)
    terms = {"guaranteed": True, "premium_rates": "rates/yrt.csv", "premium_mode": "monthly"}
    treaty(folder, "yrt", kind="yrt", plans=["T15"], share=0.98, **terms)

    [net] = Valuation(folder)["exclusion_tests"].itertuples()
    assert gross.ratio != pytest.approx(old["exclusion_tests"].ratio[0], rel=0.01)
    assert gross.ratio < 0.06 < net.ratio and net.ratio_gross_of_yrt == pytest.approx(gross.ratio)
    relieved = gross.ratio * ((net.b - net.a) / net.a) / ((gross.b - gross.a) / gross.a)
    assert net.ratio_with_relief == pytest.approx(relieved) and relieved < 0.06 and net.passed


# 7.D.7.b


def with_imr(folder, **amounts):
    with settings(folder, f"{YEAR_END}/balances.toml") as balances:
        balances["groups"] = {"level_term": amounts}
    return folder


@long
@pytest.mark.parametrize(("year", "held"), [(2024, 5000), (2026, 3000)])
def test_only_admitted_negative_imr_raises_the_reserves(term, year, held):
    without = Valuation(on_edition(keep(term, 3, 9), 2026))
    valuation = Valuation(on_edition(with_imr(term, pimr=-5000.0, non_admitted_pimr=-2000.0), year))
    for table, reserve in (("deterministic_reserves", "dr"), ("stochastic_reserves", "sr")):
        [before], [after] = (each[table].to_dict("records") for each in (without, valuation))
        assert after["pimr"] == -held
        assert after[reserve] == pytest.approx(before[reserve] + held, abs=0.5 if reserve == "dr" else 30)
        assert after["starting_assets"] == pytest.approx(after[reserve] - held, rel=0.02)
    [before], [after] = (each["category_minimum_reserves"].minimum_reserve for each in (without, valuation))
    assert after == pytest.approx(before + held, abs=30)
    assert valuation["asset_collar"].within.all()


@pytest.mark.parametrize(
    ("pimr", "non_admitted"), [(-5000.0, 2000.0), (-5000.0, -5001.0), (5000.0, -2000.0), (0.0, -1.0)]
)
def test_what_is_not_admitted_must_be_part_of_a_negative_imr(term, pimr, non_admitted):
    with_imr(keep(term, 3), pimr=pimr, non_admitted_pimr=non_admitted)
    message = refusal(on_edition(term, 2026))
    assert "balances.toml" in message and "non_admitted_pimr" in message


# 9.C.2.h


def test_company_experience_must_be_improved(company):
    def valued(year, **chosen):
        set_terms(folder := on_edition(company, year), "", MORTALITY, **chosen)
        return Valuation(folder)

    keep(company, 9)
    calendar = pd.read_csv(company / STUDY).calendar_year
    years = 2026 - (calendar.min() + calendar.max() + 1) / 2
    unimproved = valued(2026, company_historical_improvement=0.0)
    for rate in (0.01, -0.01):
        valuation = valued(2026, company_historical_improvement=rate)
        wanted = np.minimum(unimproved["prudent_mortality"].company_q * (1 - rate) ** years, 1)
        close(valuation["prudent_mortality"].anticipated_q, wanted, atol=0)
        assert "9.C.2.h" not in valuation.warnings

    assert "9.C.2.h" in unimproved.warnings
    assert "9.C.2.h" in valued(2026, historical_improvement=0.0).warnings_of("prudent_mortality")
    for free in (
        valued(2024, company_historical_improvement=0.0),
        valued(2026, company_historical_improvement=0.0, use_company_experience=False),
    ):
        assert "9.C.2.h" not in free.warnings_of("prudent_mortality")


def test_a_scale_with_no_improvement_since_the_study_is_no_improvement(company):
    """Its one rate that is not 0 is for a year before any of the study."""
    rows = [(age, year, 0.01 * (year == 2000)) for age in range(121) for year in range(2000, 2027)]
    scale = pd.DataFrame(rows, columns=["attained_age", "year", "rate"])
    scale.to_csv(company / "rates/scale.csv", index=False)
    set_terms(keep(company, 9), "", MORTALITY, company_historical_improvement="rates/scale.csv")
    assert "9.C.2.h" in Valuation(on_edition(company, 2026)).warnings_of("prudent_mortality")


# 9.D.5

CANADIAN = [0.03] * 6 + [0.012] * 6 + [0.004]
OWN = [0.02] * 4 + [0.008]
LOWER = [0.02] * 4 + [0.008] * 8 + [0.004]


def guaranteed(folder, year, **lapse):
    """One policy whose fund soon runs out while its guarantee goes on."""
    (keep(folder, 13) / SCENARIOS).write_text(FEW)
    edit_table(folder / INFORCE, lambda table: table.assign(planned_premium=0))
    terms = {"no_cash_value_rates": CANADIAN, "no_cash_value_study": 2021, "last_credible_duration": 3}
    set_terms(copy := on_edition(folder, year), "GUL121", LAPSE, **terms | lapse)
    return Valuation(copy)


@long
def test_lapses_grade_to_the_more_conservative_rate(permanent_company):
    new, old = (guaranteed(permanent_company, year, own_no_cash_value_rates=OWN) for year in (2026, 2024))
    rates = new["prudent_lapse"].set_index("policy_year").loc[2:13]
    close(rates.anticipated_no_cash_value_lapse, LOWER[1:])
    close(rates.prudent_no_cash_value_lapse, 0.8 * np.array(LOWER[1:]))
    close(rates.no_cash_value_weight, [0, 0, 0.2, 0.4, 0.6, 0.8, 1, 1, 1, 1, 1, 1])
    close(drs(new), drs(guaranteed(permanent_company, 2024, no_cash_value_rates=LOWER)), atol=0.005)
    assert (drs(new) > drs(old) + 100).all()
    assert "9.D.5" not in new.warnings


@pytest.mark.parametrize(
    ("year", "lapse", "wanted"),
    [
        (2026, {}, [0.03, 0.02, 0.02, 0.02, 0.02, 0.012]),  # the plan's ordinary rates are 4%, 3%, 2%
        (2026, {"own_no_cash_value_rates": OWN, "more_conservative": "study"}, CANADIAN[1:7]),
        (2026, {"own_no_cash_value_rates": 0.025, "more_conservative": "own"}, [0.025] * 6),
        (2024, {"own_no_cash_value_rates": OWN, "more_conservative": "own"}, CANADIAN[1:7]),
    ],
)
def test_the_choice_between_the_study_and_the_companys_rates(permanent_company, year, lapse, wanted):
    rates = guaranteed(permanent_company, year, **lapse)["prudent_lapse"].set_index("policy_year")
    close(rates.anticipated_no_cash_value_lapse.loc[2:7], wanted)


def test_rates_that_are_higher_in_every_year_are_not_taken_as_the_more_conservative_in_silence(
    permanent_company,
):
    valuation = guaranteed(permanent_company, 2026, own_no_cash_value_rates=0.1, more_conservative="own")
    assert "9.D.5" in valuation.warnings_of("prudent_lapse")


@pytest.mark.parametrize(
    ("year", "study", "warned"), [(2026, 2015, True), (2026, 2021, False), (2024, 2015, False)]
)
def test_the_2026_manual_needs_the_study_of_2021(permanent_company, year, study, warned):
    said = guaranteed(permanent_company, year, no_cash_value_study=study).warnings_of("prudent_lapse")
    assert ("9.D.5" in said) == warned
