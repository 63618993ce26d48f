"""The Life PBR Exemption, and the test of a non-material secondary guarantee (VM-01)."""

import shutil
import tomllib
from datetime import date

import pandas as pd
import pytest

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.problems import InputError
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.exemption import Exemption
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.engine.reserves.exemption import conditions, why_not_held
from vm20.resources.company.movement_files import with_exemption_carried_on
from vm20.resources.company.settings import read_settings
from vm20.rules.policies.exemption import exemption_record
from vm20.rules.products.registry import product_of
from vm20.rules.run import Run

from older_block import INFORCE, change_settings, only, set_guarantee, set_terms
from plain import company as plain_company
from plain import non_material as plain
from plain.contract import contract_of
from support import (
    PERMANENT_COMPANY,
    YEAR_END,
    Valuation,
    close,
    edit_table,
    fails,
    refusal,
    stored,
    succeeds,
)

SMALL = {"ordinary_life_premiums": 299e6}
TESTS = "secondary_guarantee_tests"


def claim(folder, **facts):
    set_terms(folder, "companywide_exemption", "company.toml", **{"ordinary_life_premiums": 1e6} | facts)


# The limits and the dates are those of the Academy's practice note of 2020, Q 1.11 to 1.14.
@pytest.mark.parametrize(
    ("change", "unmet"),
    [
        ({}, None),
        ({"ordinary_life_premiums": 300e6}, "ordinary life premiums"),
        ({"ordinary_life_premiums": 310e6, "excluded_premiums": 11e6}, None),
        ({"ordinary_life_premiums": 310e6, "excluded_premiums": 10e6}, "ordinary life premiums"),
        ({"ordinary_life_premiums": 300e6, "premium_limit": 400e6}, None),
        ({"group_premiums": 600e6, "excluded_premiums": 1e6}, "NAIC group"),
        ({"group_premiums": 600e6, "group_excluded_premiums": 1e6}, None),
        ({"rbc_ratio": 2.0, "unqualified_opinion": False}, None),
        ({"rbc_ratio": 4.49, "least_rbc_ratio": 4.5}, "RBC"),
        ({"rbc_ratio": 4.5, "least_rbc_ratio": 4.5}, None),
        ({"unqualified_opinion": False, "requires_unqualified_opinion": True}, "opinion"),
        ({"unqualified_opinion": True, "requires_unqualified_opinion": True}, None),
        ({"filed": date(2025, 6, 30)}, None),
        ({"filed": date(2025, 7, 1)}, "before 1 July"),
        ({"filed": date(2024, 6, 1)}, "does not cover 2025"),
        ({"filed": date(2026, 6, 1), "filing_continues": True}, "does not cover 2025"),
        ({"filed": date(2023, 6, 1), "filing_continues": True}, None),
        (
            {"filed": date(2023, 6, 1), "filing_continues": True, "refused": date(2024, 8, 1)},
            "does not cover",
        ),
        ({"refused": date(2025, 8, 31)}, "refused it on 2025-08-31"),
        ({"refused": date(2025, 9, 1)}, "not before 1 September"),
        ({"refused": date(2024, 8, 1), "filed": date(2025, 6, 1)}, None),
        ({"ordinary_life_premiums": 900e6, "issues_only_from_options": True}, None),
    ],
)
def test_the_conditions_of_the_exemption(change, unmet):
    outcome = conditions(Exemption(**SMALL | change), YEAR_END)
    assert outcome.passed == (unmet is None) and (unmet or "every condition") in outcome.reason


def test_last_years_statement_serves_until_this_years_is_due():
    facts = Exemption(**SMALL, filed=date(2025, 6, 1))
    assert [conditions(facts, day).passed for day in (date(2026, 6, 30), date(2026, 7, 31))] == [True, False]


@pytest.mark.parametrize(
    ("change", "held"),
    [
        ({}, [2022, 2023, 2024, 2025]),
        ({"refused": date(2023, 8, 1)}, [2022, 2024, 2025]),
        ({"exempt_issue_years": [2022]}, [2022, 2025]),
        ({"exempt_issue_years": []}, [2025]),
        ({"ordinary_life_premiums": 400e6}, []),
        ({"ordinary_life_premiums": 400e6, "exempt_issue_years": [2022, 2023, 2025]}, [2022, 2023]),
    ],
)
def test_the_years_of_issue_that_are_exempt(change, held):
    facts = Exemption(**SMALL | change)
    assert [year for year in range(2022, 2026) if not why_not_held(facts, YEAR_END, year)] == held


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"excluded_premiums": 300e6}, "is a part of ordinary_life_premiums"),
        ({"group_excluded_premiums": 1e6}, "is a part of group_premiums"),
        ({"least_rbc_ratio": 4.5}, "give rbc_ratio"),
        ({"requires_unqualified_opinion": True}, "give unqualified_opinion"),
        ({"filing_continues": True}, "give filed"),
        ({"refused": date(2023, 8, 1), "exempt_issue_years": [2023]}, "has 2023"),
    ],
)
def test_facts_that_make_no_sense_are_refused(change, words):
    with pytest.raises(ValueError, match=words):
        Exemption(**SMALL | change)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rbc_ratio": 2.0}, ["rbc_ratio is no condition"]),
        ({"unqualified_opinion": False}, ["unqualified_opinion is no condition"]),
        ({"rbc_ratio": 5.0, "least_rbc_ratio": 4.5}, []),
        ({"filed": None}, ["is not recorded"]),
        ({"filed": date(2024, 6, 1), "filing_continues": True}, ["rests on filing_continues"]),
        ({"ordinary_life_premiums": 9e8, "issues_only_from_options": True}, ["rests on issues_only"]),
        ({"ordinary_life_premiums": 9e8}, ["is not met for 2025"]),
    ],
)
def test_what_the_exemption_warns_of(change, words):
    policy = {"reserve_basis": "crvm", "issue_date": pd.Timestamp("2021-01-01"), "face_amount": 1e5}
    facts = Exemption(**SMALL | {"filed": date(2025, 6, 1)} | change)
    exemption_record(run := Run(YEAR_END), facts, pd.DataFrame([policy]))
    assert len(run.warnings) == len(words) and all(map(str.__contains__, run.warnings, words))


def test_the_movement_carries_last_quarters_exemption_into_a_new_year(legacy):
    claim(legacy, filed=date(2025, 6, 1), exempt_issue_years=[2024])
    files = with_exemption_carried_on(Valuation(legacy).parent("company_file").files, YEAR_END)
    facts = read_settings(files, Company).companywide_exemption
    held = [year for year in range(2023, 2027) if not why_not_held(facts, date(2026, 9, 30), year)]
    assert held == [2024, 2025, 2026]


@pytest.mark.long
def test_policies_keep_the_exemption_after_the_company_outgrows_it(company):
    only(
        company,
        "0000001",
        "0000002",
        plan="T20",
        issue_age="40",
        issue_date=["2021-03-01", "2023-03-01"],
        paid_to_date="2026-03-01",
    )
    set_terms(company, "T20", reserve_basis="model_830", premium_rates=2.0)
    claim(company, ordinary_life_premiums=400e6, exempt_issue_years=[2020, 2021, 2022])
    message = refusal(company, "validated_inforce")
    assert "(0000002)" in message and "2023 is not among exempt_issue_years" in message
    assert "0000001" not in message
    set_terms(company, "T20", vm20_from=date(2023, 1, 1))
    valuation = Valuation(company)
    assert list(valuation["formula_reserves"].policy_id) == ["0000001"]
    assert list(valuation["policy_allocation"].policy_id) == ["0000002"]
    [record] = valuation["life_pbr_exemption"].itertuples()
    assert (record.passed, record.policies, record.issue_years) == (False, 1, "2021")


def exemptions(valuation):
    tests = valuation["exclusion_tests"].query("test == 'companywide_exemption' and reserve == 'dr'")
    return tests.set_index("policy_group")


@pytest.mark.long
def test_a_material_guarantee_stays_under_vm20_and_costs_no_other_group_its_exemption(permanent_company):
    set_terms(permanent_company, "groups", "company.toml", whole_life={})
    claim(permanent_company)
    valuation = Valuation(permanent_company)
    assert exemptions(valuation).passed.to_dict() == {"guaranteed_ul": False, "whole_life": True}
    assert "a secondary guarantee is material" in exemptions(valuation).reason["guaranteed_ul"]
    assert list(valuation["deterministic_reserves"].policy_group) == ["guaranteed_ul"]

    claim(permanent_company, exempt_issue_years=[2017, 2019, 2020, 2021, 2024])
    assert "2022 is not among" in exemptions(Valuation(permanent_company)).reason["whole_life"]


@pytest.mark.long
def test_an_exempt_group_that_may_lack_a_deficiency_reserve_is_warned_of(permanent_company):
    only(permanent_company, "0000003")
    set_terms(permanent_company, "groups", "company.toml", whole_life={})
    claim(permanent_company)
    for rate, is_short in ((100.0, False), (1.0, True)):
        set_terms(permanent_company, "WL", premium_rates=rate)
        assert (
            "deficiency reserve" in Valuation(permanent_company).warnings_of("exclusion_tests")
        ) == is_short


@pytest.mark.long
def test_an_early_run_is_refused_once_its_exempt_group_is_exempt_no_longer(permanent_company):
    only(permanent_company, "0000003")
    set_terms(permanent_company, "groups", "company.toml", whole_life={})
    claim(permanent_company)
    later = shutil.copytree(permanent_company / str(YEAR_END), permanent_company / "2026-03-31")
    (later / "early_run.toml").write_text(f'date = {YEAR_END}\nmethod = "level_excess"\n')
    shutil.copy(permanent_company / "company.toml", later)
    claim(later, ordinary_life_premiums=400e6)
    with pytest.raises(InputError, match="rests on a companywide exemption"):
        Valuation(permanent_company, date(2026, 3, 31))["early_run_adjustments"]


@pytest.mark.long
def test_term_on_the_vm20_basis_is_valued_as_if_there_were_no_exemption(starter):
    before = Valuation(starter)["group_minimum_reserves"]
    claim(starter, rbc_ratio=2.0, unqualified_opinion=True)
    valuation = Valuation(starter)
    pd.testing.assert_frame_equal(valuation["group_minimum_reserves"], before)
    [test] = exemptions(valuation).itertuples()
    assert not test.passed and "on the vm20 basis" in test.reason


CUMULATIVE = {"kind": "cumulative_premium", "premium_rates": 30.0}


@pytest.mark.parametrize(
    ("guarantees", "ages", "material"),
    [
        ([{"years": 20}], [20, 60], False),
        ([{"years": 21, "non_material": True}], [20], True),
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
    product = product_of(UniversalLifePlan.model_validate(terms))
    assert bool(product.why_guarantee_is_material(pd.DataFrame({"issue_age": ages}))) == material


def test_a_company_whose_guarantees_cannot_qualify_makes_no_test(permanent_company):
    assert ARTIFACTS[TESTS].is_idle(Valuation(permanent_company).inputs)


@pytest.fixture
def short_guarantee(permanent_company):
    """The six policies of GUL90, with a required premium for ten years in place of their shadow account."""
    guarantees = [CUMULATIVE | {"years": 10}]
    set_terms(permanent_company, "GUL90", secondary_guarantees=guarantees)
    change_settings(
        permanent_company / "plans.toml", lambda plans: [plans.pop(c) for c in set(plans) - {"GUL90"}]
    )
    change_settings(
        permanent_company / "assumptions/lapse.toml",
        lambda plans: [plans.pop(c) for c in set(plans) - {"GUL90"}],
    )
    edit_table(
        permanent_company / INFORCE,
        lambda table: table[table.plan == "GUL90"].rename(columns={"shadow_account": "cumulative_premiums"}),
    )
    return permanent_company


RATED = {
    "table_rating": [0, 2, 0, 4, 0, 0],
    "flat_extra": [0, 0, 5, 2, 0, 0],
    "flat_extra_years": [0, 0, 3, 30, 0, 0],
}
JOINT = {"second_sex": "M", "second_risk_class": "SNS", "second_issue_age": 66, "second_table_rating": 2}
PREFERRED = {"valuation_table": {"name": "2017 CSO", "classes": "preferred"}}


@pytest.mark.long
@pytest.mark.parametrize(
    ("elected", "plan", "guarantee", "columns"),
    [
        ({}, {}, {"premium_rates": [2.0, 3.0, 4.0], "policy_fee": 60.0}, RATED),
        ({"interest": "3.C.2.b"}, PREFERRED, {"to_age": 60, "premium_rates": 0.5}, {}),
        ({"mortality": "2015 VBT"}, {"last_survivor": True}, {}, JOINT | {"table_rating": 1}),
    ],
)
def test_the_present_values_are_those_of_a_plain_calculation(
    short_guarantee, elected, plan, guarantee, columns
):
    period = {} if "to_age" in guarantee else {"years": 15}
    set_terms(short_guarantee, "GUL90", secondary_guarantees=[CUMULATIVE | period | guarantee], **plan)
    set_terms(short_guarantee, "guarantee_test", "company.toml", **elected)
    edit_table(short_guarantee / INFORCE, lambda table: table.assign(**columns))
    company = plain_company.Company(short_guarantee, YEAR_END)
    values = [plain.present_values(company, contract_of(company, each)) for each in company.policies]
    required, net = map(sum, zip(*values, strict=True))

    [test] = Valuation(short_guarantee)[TESTS].itertuples()
    close([test.required_premiums, test.net_premiums], [required, net])
    assert (test.non_material, test.policies_short) == (required >= net, sum(a < b for a, b in values))


@pytest.mark.long
@pytest.mark.parametrize(
    ("terms", "excluded"),
    [({}, True), ({"premium_rates": 0.5, "non_material": True}, False), ({"non_material": False}, False)],
)
def test_only_a_guarantee_that_passes_may_be_excluded_from_the_dr(short_guarantee, terms, excluded):
    elections = {
        **{"stochastic_exclusion": "demonstration", "stochastic_exclusion_year": 2025, "all_converted": True},
        **{"deterministic_exclusion": "certification", "deterministic_exclusion_year": 2025},
    }
    set_terms(short_guarantee, "groups", "company.toml", guaranteed_ul=elections)
    set_guarantee(short_guarantee, "GUL90", **terms)
    valuation = Valuation(short_guarantee)
    test = valuation["exclusion_tests"].set_index("reserve").loc["dr"]
    assert test.passed == excluded and ("6.B.1.a" in test.reason) != excluded
    assert ("is marked non_material" in valuation.warnings) == terms.get("non_material", False)


@pytest.mark.long
def test_a_shadow_account_is_material_though_it_is_marked_otherwise(permanent_company):
    set_guarantee(permanent_company, "GUL90", non_material=True)
    valuation = Valuation(permanent_company)
    assert valuation[TESTS].set_index("plan").non_material.to_dict() == {"GUL121": False, "GUL90": False}
    assert "GUL90 is marked non_material" in valuation.warnings and "GUL121" not in valuation.warnings


@pytest.mark.long
def test_only_a_non_material_guarantee_may_be_exempt_on_an_older_basis(short_guarantee):
    folder = short_guarantee
    shutil.rmtree(folder / "assumptions")
    set_terms(folder, "GUL90", reserve_basis="model_830", group=None)
    claim(folder, filed=date(2025, 5, 20), excluded_premiums=123_456.0)
    succeeds("run", folder)
    assert len(stored(folder, "FROM formula_reserves")) == 6
    succeeds("report", folder)
    page = (folder / "reports/2025-12-31/valuation.html").read_text("utf-8")
    for words in ("Part 2", "2025-05-20", "123,456", "2023, 2024, 2025", "unloaded 2017 CSO smoker distinct"):
        assert words in page

    set_guarantee(folder, "GUL90", premium_rates=0.5)
    assert "plans.toml, GUL90.reserve_basis" in refusal(folder, "formula_reserves")
    assert "required premiums are worth" in " ".join(fails("check", folder).split())
    set_guarantee(folder, "GUL90", premium_rates=30.0, years=30)
    message = refusal(folder, "validated_inforce")
    assert all(words in message for words in ("row 2 (0000002)", "'2025-12-31'", "the Life PBR"))
