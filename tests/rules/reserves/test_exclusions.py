"""Section 6: who may be excluded, on what evidence, and what happens to a group that is not."""

import shutil
from datetime import date

import pandas as pd
import pytest

from vm20.contracts.problems import InputError
from vm20.contracts.settings.company import Group
from vm20.engine.reserves import exclusions as rules

from older_block import only, set_terms
from support import YEAR_END, Valuation, close, edit, edit_table, stored, succeeds

INFORCE = "2025-12-31/inforce.csv"
WHOLE_LIFE_TESTS = 'stochastic_exclusion = "ratio_test"\ndeterministic_exclusion = "net_premium_test"'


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


def relying_on(day, method="ratio_test"):
    earlier = {"method": method, "date": day, "statement": "The assets and the guarantees are as they were."}
    return {"stochastic_exclusion": "certification", "earlier_pass": earlier}


@pytest.mark.parametrize(
    ("day", "serves"),
    [("2023-12-30", False), ("2023-12-31", True), ("2026-12-31", True), ("2027-01-01", False)],
)
def test_an_earlier_pass_serves_for_three_years(day, serves):
    earlier = Group(**relying_on(date.fromisoformat(day))).earlier_pass
    assert rules.earlier_pass(earlier, date(2026, 12, 31), True).passed is serves


def test_an_earlier_pass_lifts_the_bar_on_ulsg_and_variable_life_but_not_that_on_hedging():
    group, features = Group(**relying_on(YEAR_END)), "ulsg material_guarantee variable"
    assert rules.stochastic_bar(group, business(features)) is None
    assert "6.A.1.b" in rules.stochastic_bar(group, business("indexed"))
    assert "6.A.1.b" in rules.stochastic_bar(
        Group(**relying_on(YEAR_END), future_hedging="material"), business("")
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"stochastic_exclusion_year": 2025}, "give only one of"),
        ({"stochastic_exclusion": "ratio_test"}, "earlier_pass is for"),
        ({"deterministic_exclusion": "certification"}, "deterministic_exclusion_year"),
        (relying_on(YEAR_END, "certification"), "'ratio_test' or 'demonstration'"),
        ({"earlier_pass": {"method": "ratio_test", "date": YEAR_END, "statement": " "}}, "say why"),
    ],
)
def test_an_earlier_pass_that_makes_no_sense_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        Group(**relying_on(YEAR_END) | change)


@pytest.fixture
def certified_ulsg(permanent_company):
    only(permanent_company, "0000001", "0000002")
    set_terms(permanent_company, "groups", "company.toml", guaranteed_ul=relying_on(date(2023, 1, 31)))
    return permanent_company


@pytest.mark.long
def test_only_the_2026_manual_certifies_ulsg_on_an_earlier_pass(certified_ulsg):
    [test] = Valuation(certified_ulsg)["exclusion_tests"].itertuples()
    assert not test.passed and "this edition of the Manual" in test.reason
    set_terms(certified_ulsg, "", "company.toml", valuation_manual=2026)
    succeeds("run", certified_ulsg)
    [test] = stored(certified_ulsg, "FROM exclusion_tests").itertuples()
    assert (test.passed, test.earlier_pass_method) == (True, "ratio_test")
    assert test.earlier_pass_date == pd.Timestamp("2023-01-31")
    assert stored(certified_ulsg, "FROM stochastic_reserves").empty
    assert len(stored(certified_ulsg, "FROM deterministic_reserves")) == 1
    succeeds("report", certified_ulsg)
    page = (certified_ulsg / "reports/2025-12-31/valuation.html").read_text("utf-8")
    assert "The assets and the guarantees are as they were." in page and "Exemption is not claimed" in page


@pytest.mark.long
def test_an_early_run_needs_the_earlier_pass_to_serve_at_the_valuation_date_too(certified_ulsg):
    set_terms(certified_ulsg, "", "company.toml", valuation_manual=2026)
    for day in ("2026-01-31", "2026-02-28"):
        shutil.copytree(certified_ulsg / str(YEAR_END), certified_ulsg / day)
        (certified_ulsg / day / "early_run.toml").write_text(f'date = {YEAR_END}\nmethod = "level_excess"\n')
    assert len(Valuation(certified_ulsg, date(2026, 1, 31))["early_run_adjustments"])
    with pytest.raises(InputError, match="rests on a certification"):
        Valuation(certified_ulsg, date(2026, 2, 28))["early_run_adjustments"]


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
