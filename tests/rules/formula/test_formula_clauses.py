"""Clauses of Models #820, #585 and #830 that common plans never reach, on every basis that they bear on."""

import math
from datetime import date

import pandas as pd
import pytest

from explained import check_explanations, older_calculations
from older_block import INFORCE, flat_table, set_terms
from plain import npr, older
from plain.company import Company
from support import YEAR_END, Valuation, edit, edit_table, plans_of, refusal, reserve_case, treaty

pytestmark = pytest.mark.long

Q, INTEREST = 0.01, 0.04
CLAIM, CARRY = Q * INTEREST / math.log(1 + INTEREST) / (1 + INTEREST), (1 - Q) / (1 + INTEREST)
BASES = ["crvm", "model_830", "vm20"]


def cents(amount):
    return pytest.approx(amount, abs=0.006)


def row_of(folder, table):
    return Valuation(folder)[table].iloc[0]


def change(folder, **columns):
    edit_table(folder / INFORCE, lambda table: table.assign(**columns))


def agrees(folder):
    """The engine's reserves, once the plain version and `explain` are seen to give them too."""
    valuation, plain = Valuation(folder), Company(folder, YEAR_END)
    if (valuation["validated_inforce"].reserve_basis == "vm20").all():
        table = valuation["net_premium_reserves"].rename(columns={"npr": "reserve"})
        wanted = [npr.policy_reserve(plain, policy)["npr"] for policy in plain.policies]
        check_explanations(valuation)
    else:
        table, wanted = valuation["whole_policy_reserves"], []
        for policy in plain.policies:
            if plain.plans[policy.plan]["kind"] == "universal_life":
                found = older.model_585_reserve(plain, policy), older.implicit_reserve(plain, policy)
            else:
                found = [older.fixed_premium_reserve(plain, policy)]
            wanted.append(max(each["reserve"] for each in found if each))
        for work in older_calculations(valuation, slice(None)):
            assert [tie for tie in work.ties if not abs(tie.value - tie.stored) <= tie.tolerance] == []
    assert list(table.reserve) == cents(wanted)
    return list(table.reserve)


def company_with(tmp_path, basis, years=(2,), columns=None, **terms):
    """Policies for 100,000 at age 45, in those policy years, on a flat table at 4%."""
    folder = reserve_case("nineteen_pay_cap", tmp_path)
    (folder / "rates").mkdir()
    (folder / "plans.toml").unlink()
    rates = "".join(f"{year},0.04,0.04,0.04,confirmed\n" for year in range(1990, 2026))
    (folder / "statutory_rates.csv").write_text(f"issue_year,up_to_10,up_to_20,over_20,status\n{rates}")
    exempt = {"ordinary_life_premiums": 1e6, "rbc_ratio": 6.0, "unqualified_opinion": True}
    light = {"name": "2015 VBT"} | flat_table(folder, "light", 0.0001)
    set_terms(folder, "industry_tables", "assumptions/mortality.toml", NS=light)
    if basis != "vm20":
        set_terms(folder, "companywide_exemption", "company.toml", **exempt)
    plan = {"reserve_basis": basis, "group": "g", "valuation_table": flat_table(folder, "flat", Q)}
    set_terms(folder, "A", **plan | {"kind": "whole_life", "maturity_age": 100} | terms)
    life = {"plan": "A", "sex": "M", "risk_class": "NS", "face_amount": 100_000, "issue_age": 45}
    columns = columns or {"premium_mode": "annual", "paid_to_date": "2026-07-01"}
    rows = [
        {"policy_id": f"P{year:02}", "issue_date": date(2026 - year, 7, 1)} | life | columns for year in years
    ]
    pd.DataFrame(rows).to_csv(folder / INFORCE, index=False)
    return folder


def universal_life(tmp_path, basis, years=(3,), option="A", fund=0.0, charges=None, **terms):
    guaranteed = {"coi_rates": 1000 * Q / 12, "interest": INTEREST} | (charges or {})
    columns = {"account_value": fund, "planned_premium": 1500.0, "death_benefit_option": option}
    scales = {"guaranteed": guaranteed, "current": guaranteed | {"crediting_spread": 0.01}}
    return company_with(tmp_path, basis, years, columns, kind="universal_life", **scales | terms)


def test_a_graded_benefit_is_capped_on_its_level_equivalent(tmp_path):
    assert agrees(reserve_case("nineteen_pay_cap", tmp_path)) == cents([3596.19, 6855.46])


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("rule", ["average", "present_value"])
def test_a_cap_that_binds(tmp_path, basis, rule):
    """With five premiums, year 1's net premium is the renewal one less the cap, plus the year's cost."""
    benefits = [100.0, 300.0, 600.0, 1000.0]
    terms = {"premium_rates": 90.0, "premium_years": 5, "cash_values": 0.0, "death_benefits": benefits}
    folder = company_with(tmp_path, basis, (1, 2), equivalent_amount=rule, **terms)
    weights = [1.0] * 9 if rule == "average" else [CARRY**t for t in range(54)]
    amount = sum(w * 100 * benefits[min(t + 1, 3)] for t, w in enumerate(weights)) / sum(weights)
    for_life = sum(CLAIM * CARRY**t for t in range(75)) + CARRY**75
    cap = amount * for_life / sum(CARRY**t for t in range(19))
    table = Valuation(folder)["net_premium_reserves" if basis == "vm20" else "model_830_reserves"]
    first, renewal = table.valuation_net_premium
    assert renewal - first == cents(cap - 10_000 * CLAIM)
    agrees(folder)


@pytest.mark.parametrize("basis", ["crvm", "vm20"])
@pytest.mark.parametrize("rule", ["average", "present_value"])
def test_the_cap_of_universal_life_whose_benefit_grows(tmp_path, basis, rule):
    agrees(
        universal_life(
            tmp_path,
            basis,
            option="B",
            fund=9e3,
            premium_years=5,
            equivalent_amount=rule,
            maturity_age=65,
            surrender_charges=90.0,
        )
    )


def test_the_maturity_premium_need_not_cover_the_first_years_charges(tmp_path):
    folder = reserve_case("gmp_first_year_charges", tmp_path)
    found = row_of(folder, "model_585_reserves")
    assert [found.level_premium, found.basic_reserve] == cents([485.22, 11_792.46])
    assert agrees(folder) == cents([12_491.00])


@pytest.mark.parametrize("basis", ["crvm", "vm20"])
@pytest.mark.parametrize("option", ["A", "B"])
def test_a_negative_maturity_fund_gives_a_ratio_of_1(tmp_path, basis, option):
    folder = universal_life(tmp_path, basis, (1, 2, 6), option, 50.0, {"monthly_fee": [400.0, 2.0]})
    table = Valuation(folder)["model_585_details" if basis == "vm20" else "model_585_reserves"]
    assert (table.required_fund < 0).all() and (table.fund_ratio == 1).all()
    agrees(folder)


def test_the_reserve_has_no_step_where_the_account_value_passes_the_maturity_fund(tmp_path):
    """An endowment at 60 spends years in the corridor."""
    folder = universal_life(tmp_path, "crvm", maturity_age=60, surrender_charges=500.0)
    needed, reserves = row_of(folder, "model_585_reserves").required_fund, []
    for gap in (-0.01, 0.01):
        change(folder, account_value=needed + gap)
        reserves += agrees(folder)
    assert 0 < reserves[1] - reserves[0] < 0.03


@pytest.mark.parametrize("basis", ["crvm", "vm20"])
@pytest.mark.parametrize("premium", [700.0, 2500.0])
def test_fixed_premium_universal_life_has_its_own_premium_and_a_ratio_of_1(tmp_path, basis, premium):
    folder = universal_life(tmp_path, basis, (6,), fund=100.0, fixed_premium=True)
    change(folder, planned_premium=premium)
    found = row_of(folder, "model_585_details" if basis == "vm20" else "model_585_reserves")
    assert (found.level_premium, found.fund_ratio) == (premium, 1)
    assert basis == "vm20" or premium > 100_000 * CLAIM or found.deficiency_reserve > 0
    agrees(folder)
    change(folder, planned_premium=0)
    assert "give the year's contract premium" in refusal(folder, "validated_inforce")


def test_low_charges_make_a_guarantee_whatever_the_plan_calls_itself(tmp_path):
    folder = reserve_case("implicit_secondary_guarantee", tmp_path)
    for basis in ("crvm", "model_830"):
        set_terms(folder, "A", reserve_basis=basis)
        valuation = Valuation(folder)
        found, whole = valuation["implicit_guarantees"].iloc[0], valuation["whole_policy_reserves"].iloc[0]
        assert [found.minimum_premium, whole.basic_reserve, whole.reserve] == cents(
            [7384.76, 6856.39, 88_384.89]
        )
        assert (whole.method, whole.governs) == ("ag38_7", "implicit_guarantee")
        assert "such as P1, have a secondary guarantee under Model #830 7A(1)(b)" in valuation.warnings
    agrees(folder)


@pytest.mark.parametrize(
    ("coi", "stated", "years"),
    [
        (round(1000 * Q / 12, 5), None, []),
        (round(1000 * (1 - (1 - Q) ** (1 / 12)), 5), "compound", []),
        (1000 * Q / 12, "compound", [55]),
        ([0.4] * 5 + [1000 * Q / 12], "twelfth", [5]),
        ([0.4] * 5 + [0.9], None, [5]),
        ([0.4] * 2 + [0.9], None, []),
        ([0.9] * 30 + [0.4, 0.9], None, [31]),
    ],
)
def test_the_guarantee_runs_to_the_last_year_whose_charges_are_low(tmp_path, coi, stated, years):
    terms = {"monthly_mortality": stated} if stated else {}
    folder = universal_life(tmp_path, "model_830", charges={"coi_rates": coi}, **terms)
    assert list(Valuation(folder)["implicit_guarantees"].years) == years
    agrees(folder)


def test_model_830_does_not_reach_back_before_2000_unless_it_is_elected(tmp_path):
    folder = universal_life(tmp_path, "crvm", (26, 27), charges={"coi_rates": 0.4})
    assert list(Valuation(folder)["implicit_guarantees"].policy_id) == ["P26"]
    set_terms(folder, "A", model_830_from=date(1999, 1, 1))
    assert len(Valuation(folder)["implicit_guarantees"]) == 2


def test_the_npr_holds_the_basic_reserve_of_such_a_guarantee(tmp_path):
    """On a flat table that is half a year's cost. Variable life is outside Model #830."""
    folder = universal_life(tmp_path, "vm20", charges={"coi_rates": 0.4})
    assert agrees(folder) == cents([100_000 * CLAIM / 2])
    assert "7A(1)(b)" in Valuation(folder).warnings_of("model_585_details")
    set_terms(folder, "A", variable={"funds": {"stock": {"mapping": {"US": 1.0}}}})
    assert pd.isna(row_of(folder, "model_585_details").implicit_reserve)


def test_the_floor_goes_on_after_the_last_unusual_cash_value(tmp_path):
    assert agrees(reserve_case("after_unusual_cash_value", tmp_path)) == cents([37_791.99])


@pytest.mark.parametrize("basis", BASES)
def test_a_period_ends_with_its_unusual_value_even_if_no_premiums_follow(tmp_path, basis):
    terms = {"premium_rates": 60.0, "premium_years": 5, "cash_values": [0.0] * 4 + [600.0]}
    folder = company_with(tmp_path, basis, (1, 5, 6), nonforfeiture_interest=0.05, **terms)
    agrees(folder)
    table = Valuation(folder)["net_premium_reserves" if basis == "vm20" else "model_830_reserves"]
    initial = 100_000 * CLAIM + CARRY * 60_000
    assert table.unusual_value_floor[1] == cents((initial + 60_000) / 2)


def test_there_is_no_deficiency_reserve_unless_a_premium_is_deficient(tmp_path):
    folder = reserve_case("deficiency_without_deficient_premium", tmp_path)
    found = row_of(folder, "model_830_reserves")
    assert found.recomputed_reserve == cents(52_835.24 + 442.98)
    assert (found.deficiency_reserve, found.deficiency_terminal_end) == (0, 0)
    assert agrees(folder) == cents([52_835.24])
    edit(folder / "plans.toml", "20.0", "11.6")  # just below the net premium of 11,606.62
    assert row_of(folder, "model_830_reserves").deficiency_reserve > 442.98


@pytest.mark.parametrize("basis", BASES)
def test_an_excess_first_premium_holds_an_endowment_until_cash_values_pass_it(tmp_path, basis):
    """Model #820 5B. The excess is 2,000, and the cash value of 3,000 ends year 3."""
    terms = {"premium_rates": [45.0, 25.0], "cash_values": [0.0, 10.0, 30.0], "nonforfeiture_interest": 0.05}
    folder = company_with(tmp_path, basis, (1, 2, 3, 4), **terms)
    later = 100_000 * CLAIM * (1 + CARRY) + 3000 * CARRY**2
    cap = 100_000 * (sum(CLAIM * CARRY**t for t in range(75)) + CARRY**75) / sum(CARRY**t for t in range(19))
    allowance = min(later / (1 + CARRY), cap) - 0.15 * 2000 - 100_000 * CLAIM
    net = 2500 * (100_000 * CLAIM + CARRY * later + allowance) / (4500 + 2500 * (CARRY + CARRY**2))
    mean = (later - net * CARRY + 100_000 * CLAIM + 3000 * CARRY - net) / 2
    table = Valuation(folder)["net_premium_reserves" if basis == "vm20" else "model_830_reserves"]
    assert allowance > 0 and agrees(folder)[1] == table.endowment_reserve[1] == cents(mean)
    assert list(table.assumed_ending_year.fillna(0)) == [3, 3, 3, 0]


def test_ceding_a_whole_policy_cedes_its_reserve_for_an_excess_first_premium(tmp_path):
    terms = {"premium_rates": [45.0, 25.0], "cash_values": [0.0, 10.0, 30.0], "nonforfeiture_interest": 0.05}
    folder = company_with(tmp_path, "vm20", (1, 2, 3), **terms)
    treaty(folder, "all", kind="coinsurance", plans=plans_of(folder), share=1.0)
    npr = Valuation(folder)["net_premium_reserves"]
    assert (npr.endowment_reserve > npr.reserve_before_floors + 1).any()
    assert list(npr.reinsurance_credit) == pytest.approx(list(npr.npr), abs=0.01)


def test_a_first_premium_that_buys_more_cover_has_no_excess(tmp_path):
    terms = {"premium_rates": [50.0, 25.0], "death_benefits": [2000.0, 1000.0], "cash_values": 30.0}
    assert pd.isna(
        row_of(company_with(tmp_path, "crvm", (1,), **terms), "model_830_reserves").endowment_reserve
    )


def test_only_model_820_counts_a_negative_terminal_reserve_as_0(tmp_path):
    terms = {"kind": "term", "premium_rates": 20.0, "death_benefits": [1000.0] * 30 + [100.0]}
    folder = company_with(tmp_path, "crvm", (29,), maturity_age=None, coverage_years=50, **terms)
    found = row_of(folder, "model_830_reserves")
    assert found.segmented_terminal_end < 0
    assert found.segmented_reserve == cents(found.valuation_net_premium / 2)
    agrees(folder)
    set_terms(folder, "A", reserve_basis="model_830")
    assert row_of(folder, "model_830_reserves").segmented_reserve < 0


@pytest.mark.parametrize(
    ("paid_to", "days_paid", "days_covered"),
    [("2025-11-01", 0, 0), ("2026-02-01", 31, 31), ("2026-07-01", 181, 181), ("2031-07-01", 181, 181)],
)
def test_a_mid_terminal_reserve_stops_at_the_next_anniversary(tmp_path, paid_to, days_paid, days_covered):
    columns = {"premium_mode": "monthly", "paid_to_date": paid_to}
    folder = company_with(tmp_path, "model_830", (5,), columns, premium_rates=30.0, cash_values=0.0)
    mean = row_of(folder, "model_830_reserves")
    set_terms(folder, "", "company.toml", formula_method="mid_terminal")
    found = row_of(folder, "model_830_reserves")
    assert found.tabular_cost_floor == cents(100_000 * CLAIM * days_covered / 365)
    unearned = mean.valuation_net_premium * (days_paid / 365 - 0.5)
    assert found.segmented_reserve == cents(mean.segmented_reserve + unearned)
    agrees(folder)


def test_an_overdue_premium_is_neither_unearned_nor_an_asset_for_time_to_come(tmp_path):
    columns = {"premium_mode": "annual", "paid_to_date": "2025-07-01"}
    folder = company_with(tmp_path, "model_830", (5,), columns, premium_rates=30.0, cash_values=0.0)
    mean = row_of(folder, "model_830_reserves")
    set_terms(folder, "", "company.toml", formula_method="mid_terminal")
    found, net = row_of(folder, "model_830_reserves"), mean.valuation_net_premium
    assert found.segmented_reserve == cents(mean.segmented_reserve - net / 2)
    assert found.tabular_cost_floor == cents(100_000 * CLAIM * 181 / 365)
    assert found.deferred_premium_asset == cents(net * 184 / 365)
    agrees(folder)
