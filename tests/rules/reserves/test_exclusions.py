"""Section 6: who may be excluded, on what evidence, and what happens to a group that is not."""

import tomllib

import pandas as pd
import pytest

from vm20.contracts.problems import InputError
from vm20.contracts.settings.company import Exemption, Group
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.engine.reserves import exclusions as rules
from vm20.rules.products.registry import product_of

from support import PERMANENT_COMPANY, Valuation, close, edit, edit_table

INFORCE = "2025-12-31/inforce.csv"
WHOLE_LIFE_TESTS = 'stochastic_exclusion = "ratio_test"\ndeterministic_exclusion = "net_premium_test"'
SMALL_COMPANY = {"ordinary_life_premiums": 299e6, "rbc_ratio": 4.5, "unqualified_opinion": True}
EXEMPTION = (
    "\n[companywide_exemption]\nordinary_life_premiums = 1e6\nrbc_ratio = 6\nunqualified_opinion = true\n"
)


def business(features):
    return rules.Business(*(name in features.split() for name in rules.Business._fields))


def certified(year, deterministic="net_premium_test"):
    return (
        f'stochastic_exclusion = "certification"\nstochastic_exclusion_year = {year}\n'
        f'deterministic_exclusion = "{deterministic}"'
    )


@pytest.fixture
def whole_life_company(permanent_company):
    edit_table(permanent_company / INFORCE, lambda table: table[table.plan.str.startswith("WL")])
    return permanent_company


def outcomes(valuation):
    return valuation["exclusion_tests"].set_index("reserve").passed.to_dict()


@pytest.mark.parametrize(
    ("test", "hedging", "features", "clause"),
    [
        ("ratio_test", "none", "ulsg material_guarantee variable", None),
        ("ratio_test", "material", "", "6.A.1.b"),
        ("demonstration", "none", "indexed", "6.A.1.b"),
        ("ratio_test", "none", "indexed", "6.A.1.b"),
        ("ratio_test", "immaterial", "indexed", None),
        ("certification", "none", "term", None),
        ("certification", "none", "ulsg", "6.A.1.a.iii"),
        ("certification", "none", "variable", "6.A.1.a.iii"),
    ],
)
def test_bars_on_the_stochastic_exclusion(test, hedging, features, clause):
    year = 2025 if test == "certification" else None
    group = Group(stochastic_exclusion=test, stochastic_exclusion_year=year, future_hedging=hedging)
    bar = rules.stochastic_bar(group, business(features))
    assert (bar and bar.split()[0]) == clause


@pytest.mark.parametrize(
    ("test", "features", "excluded_from_sr", "converted", "clause"),
    [
        ("net_premium_test", "", True, False, None),
        ("net_premium_test", "ulsg", True, False, None),
        ("net_premium_test", "term", True, False, "6.B.1.b"),
        ("net_premium_test", "ulsg material_guarantee", True, False, "6.B.1.a"),
        ("net_premium_test", "", False, False, "6.B.1.a"),
        ("certification", "", True, True, None),
        ("certification", "", True, False, "6.B.2.b"),
        ("certification", "variable", True, True, "6.B.2.b"),
        ("certification", "indexed", True, True, "6.B.2.b"),
    ],
)
def test_bars_on_the_deterministic_exclusion(test, features, excluded_from_sr, converted, clause):
    year = 2025 if test == "certification" else None
    group = Group(deterministic_exclusion=test, deterministic_exclusion_year=year, all_converted=converted)
    bar = rules.deterministic_bar(group, business(features), excluded_from_sr)
    assert (bar and bar.split()[0]) == clause


@pytest.mark.parametrize(("year", "serves"), [(2022, False), (2023, True), (2025, True), (2026, False)])
def test_a_certification_serves_three_years(year, serves):
    assert rules.certification(year, 2025).passed is serves


@pytest.mark.parametrize(
    ("change", "material_guarantee", "exempt"),
    [
        ({}, False, True),
        ({}, True, False),
        ({"ordinary_life_premiums": 300e6}, False, False),
        ({"ordinary_life_premiums": 300e6, "premium_limit": 400e6}, False, True),
        ({"group_premiums": 600e6}, False, False),
        ({"rbc_ratio": 4.49}, False, False),
        ({"unqualified_opinion": False}, False, False),
    ],
)
def test_the_conditions_of_the_companywide_exemption(change, material_guarantee, exempt):
    facts = Exemption(**{**SMALL_COMPANY, **change})
    assert rules.companywide_exemption(facts, material_guarantee).passed is exempt


@pytest.mark.long
def test_a_group_excluded_from_both_holds_its_npr(whole_life_company):
    edit(whole_life_company / "company.toml", WHOLE_LIFE_TESTS, certified(2023))
    valuation = Valuation(whole_life_company)
    assert outcomes(valuation) == {"sr": True, "dr": True}
    assert valuation["deterministic_reserves"].empty
    assert valuation["stochastic_reserves"].empty
    held = valuation["category_minimum_reserves"].minimum_reserve
    close(held, [valuation["net_premium_reserves"].npr.sum()], atol=0.01)


@pytest.mark.long
def test_a_certification_that_has_run_out_brings_back_both_reserves(whole_life_company):
    edit(whole_life_company / "company.toml", WHOLE_LIFE_TESTS, certified(2022))
    valuation = Valuation(whole_life_company)
    assert outcomes(valuation) == {"sr": False, "dr": False}
    assert len(valuation["deterministic_reserves"]) == len(valuation["stochastic_reserves"]) == 1
    assert "a certification of 2022 does not cover 2025" in valuation.warnings


@pytest.mark.long
def test_premiums_below_the_net_premiums_bring_back_the_dr_alone(whole_life_company):
    edit(whole_life_company / "company.toml", WHOLE_LIFE_TESTS, certified(2025))
    for name in ("wl_premiums.csv", "wl10_premiums.csv"):
        edit_table(
            whole_life_company / "rates" / name,
            lambda table: table.assign(rate=pd.to_numeric(table.rate) / 3),
        )
    valuation = Valuation(whole_life_company)
    assert outcomes(valuation) == {"sr": True, "dr": False}
    assert valuation["stochastic_reserves"].empty
    category = valuation["category_minimum_reserves"].iloc[0]
    assert category.minimum_reserve > category.npr
    close(category.minimum_reserve, category.dr + category.deferred_premium_asset, atol=0.02)


@pytest.mark.long
def test_a_demonstration_compares_the_reserves_of_a_full_valuation(whole_life_company):
    edit(whole_life_company / "company.toml", WHOLE_LIFE_TESTS, 'stochastic_exclusion = "none"')
    full = Valuation(whole_life_company)["category_minimum_reserves"].iloc[0]
    edit(
        whole_life_company / "company.toml",
        'life"\nstochastic_exclusion = "none"',
        'life"\nstochastic_exclusion = "demonstration"',
    )
    valuation = Valuation(whole_life_company)
    net_npr = full.npr - full.deferred_premium_asset
    close(
        valuation["demonstration_tests"][["dr", "net_npr", "sr"]].iloc[0],
        [full.dr, net_npr, full.sr],
        atol=0.02,
    )
    assert outcomes(valuation) == {"sr": max(full.dr, net_npr) > full.sr}


@pytest.mark.long
def test_the_companywide_exemption_leaves_the_formula_reserve(whole_life_company):
    edit(whole_life_company / "company.toml", WHOLE_LIFE_TESTS, EXEMPTION)
    valuation = Valuation(whole_life_company)
    assert outcomes(valuation) == {"sr": True, "dr": True}
    assert set(valuation["exclusion_tests"].test) == {"companywide_exemption"}
    assert valuation["deterministic_reserves"].empty


@pytest.mark.long
def test_a_material_guarantee_loses_the_exemption(permanent_company):
    edit(permanent_company / "company.toml", WHOLE_LIFE_TESTS, EXEMPTION)
    valuation = Valuation(permanent_company)
    assert not valuation["exclusion_tests"].passed.any()
    assert "a secondary guarantee is material" in valuation.warnings


CUMULATIVE = {"kind": "cumulative_premium", "premium_rates": 20.0, "non_material": True}


@pytest.mark.parametrize(
    ("guarantees", "ages", "material"),
    [
        ([{"years": 20}], [20, 60], False),
        ([{"years": 21}], [20], True),
        ([{"years": 20}], [60, 61], True),
        ([{"years": 18}], [63], False),
        ([{"years": 6}], [81], False),
        ([{"years": 6}], [82], True),
        ([{"years": 5}], [95], False),
        ([{"to_age": 70}], [50, 65], False),
        ([{"to_age": 70}], [49, 65], True),
        ([{"years": 5}, {"years": 10}], [40], True),
        ([{"years": 5, "non_material": False}], [40], True),
    ],
)
def test_a_guarantee_is_non_material_only_if_its_terms_allow(guarantees, ages, material):
    terms = tomllib.loads((PERMANENT_COMPANY / "plans.toml").read_text(encoding="utf-8"))["GUL90"]
    terms["secondary_guarantees"] = [CUMULATIVE | each for each in guarantees]
    plan = UniversalLifePlan.model_validate(terms)
    assert product_of(plan).has_material_guarantee(pd.DataFrame({"issue_age": ages})) == material


@pytest.mark.long
@pytest.mark.parametrize("exemption", ["", EXEMPTION])
def test_a_shadow_account_keeps_its_dr_though_it_is_called_non_material(permanent_company, exemption):
    edit_table(permanent_company / INFORCE, lambda table: table[table.plan == "GUL90"])
    edit(permanent_company / "plans.toml", "to_age = 90", "to_age = 90\nnon_material = true")
    elections = (
        'stochastic_exclusion = "demonstration"\nstochastic_exclusion_year = 2025\nall_converted = true\n'
        'deterministic_exclusion = "certification"\ndeterministic_exclusion_year = 2025'
    )
    untested = 'stochastic_exclusion = "none"\ndeterministic_exclusion = "none"'
    edit(permanent_company / "company.toml", untested, elections + exemption)
    valuation = Valuation(permanent_company)
    assert list(valuation["exclusion_tests"].query("passed").reserve) == ["sr"]
    assert "6.B.1.a" in valuation.warnings and "is not a required premium" in valuation.warnings


@pytest.mark.long
def test_exempt_term_is_refused_for_want_of_its_formula_reserve(company):
    with (company / "company.toml").open("a", encoding="utf-8") as file:
        file.write(EXEMPTION)
    with pytest.raises(InputError, match="Model #830"):
        Valuation(company)["exclusion_tests"]
