"""`vm20 explain` on one small company with every status, rider and older basis."""

import re
import shutil
import tomllib
from functools import cache

import pandas as pd
import pytest

from office import formulas_of, needs_libreoffice, recalculated, sheets_of, without_values
from older_block import INFORCE, change_settings, set_terms
from support import PERMANENT_COMPANY, fails, stored, succeeds

pytestmark = pytest.mark.long

PLANS = """
[PAR]
group = "whole_life"
kind = "whole_life"
maturity_age = 100
premium_rates = 24.0
policy_fee = "rates/fees.csv"
cash_values = [0.0, 5.0, 15.0, 30.0, 45.0, 60.0, 75.0, 90.0]
paid_up_values = [250.0, 258.0, 266.0, 275.0, 284.0, 293.0, 302.0]
modal_factors = { monthly = 0.0875 }
modal_fees = { monthly = 0.5 }
valuation_table = { name = "2017 CSO" }
dividends = { scale = 2.0, on_additions = 5.0, interest = 0.045, spread = 0.01 }

[T20]
group = "term"
kind = "term"
coverage_years = 20
premium_rates = 4.0
current_premium_rates = 2.5
age_basis = "ALB"
male_share = 0.6
valuation_table = { name = "2017 CSO" }

[GRADED]
group = "whole_life"
kind = "whole_life"
maturity_age = 100
premium_rates = 60.0
cash_values = 0.0
graded_benefit = { years = 3, premium_multiple = 1.1, interest = 0.05 }
valuation_table = { name = "2017 CSO", multiple = 1.5 }

[JOINT]
group = "whole_life"
kind = "whole_life"
first_death = true
maturity_age = 100
premium_rates = 35.0
cash_values = 0.0
valuation_table = { name = "2017 CSO" }

[OLD]
kind = "whole_life"
reserve_basis = "crvm"
maturity_age = 100
premium_rates = 11.0
policy_fee = "rates/fees.csv"
cash_values = [0.0, 5.0, 15.0]
paid_up_values = 300.0
male_share = 0.8
valuation_table = { name = "1941 CSO" }
extended_term_table = { name = "1941 CSO", multiple = 1.3 }
valuation_interest = 0.025
valuation_method = "net_level"
claim_timing = "curtate"

[[OLD.basis_changes]]
issued_from = 1966-01-01
valuation_table = { name = "1958 CSO", female_setback = 3 }
valuation_interest = 0.035
deficiency_interest = 0.04
claim_timing = "continuous"

[[OLD.basis_changes]]
issued_from = 1980-01-01
valuation_method = "crvm"
deficiency_interest = "statutory"
formula_method = "mid_terminal"

[[OLD.basis_changes]]
issued_from = 1989-01-01
valuation_table = { name = "1980 CSO", unisex = true }
valuation_interest = "statutory"
claim_timing = "curtate"
claim_interest = "on_proof"

[[OLD.basis_changes]]
issued_from = 1995-01-01
valuation_interest = 0.04
claim_timing = "curtate"
claim_interest = "from_death"

[STEPPED]
kind = "whole_life"
reserve_basis = "model_830"
first_death = true
maturity_age = 100
premium_rates = [40.0, 8.0, 8.0, 8.0, 8.0, 20.0]
cash_values = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 400.0]
nonforfeiture_interest = 0.05
valuation_table = { name = "2001 CSO" }
valuation_method = "net_level"
claim_timing = "continuous"
"""
RIDERS = """
[WP]
kind = "waiver"
expiry_age = 60
premium_rates = 0.12
soa_table = 779
termination_rates = [0.35, 0.25, 0.15, 0.08]
benefit_to_age = 65
with_base = true

[PLAIN_WP]
kind = "waiver"
expiry_age = 65
claim_rates = 0.004
valuation_interest = 0.03

[ADB]
kind = "accidental_death"
expiry_age = 70
premium_rates = 0.9
soa_table = { M = 1479, F = 1490 }

[LIVING]
kind = "accelerated_benefit"
built_into = ["JUL"]
claim_rates = [0.001, 0.002, 0.004]
claim_cost = 0.1

[CHILD]
kind = "term_rider"
coverage_years = 15
premium_rates = 5.5
"""
LIFE = "plan issue_date issue_age sex face_amount"
MONTHLY, YEARLY = {"premium_mode": "monthly"}, {"premium_mode": "annual"}
SECOND = {"second_sex": "M", "second_risk_class": "SNS", "second_issue_age": 50, "second_table_rating": 2}
FUND = {"account_value": 9000, "shadow_account": 12000, "planned_premium": 3000}
EXTENDED, REDUCED = {"status": "extended_term"}, {"status": "reduced_paid_up"}
ON_WAIVER = {"status": "waiver", "disability_date": "2023-08-20"}
ROWS = {
    "FAMILY": ("PAR 2020-05-10 40 M 250000", MONTHLY, {"paid_to_date": "2026-01-10"}),
    "FAMILY/spouse": ("T20 2021-05-10 38 F 100000", {"expiry_date": "2036-05-10"}),
    "FAMILY/waiver": ("WP", {"table_rating": 2}),
    "FAMILY/=1+1": ("ADB",),
    "FAMILY/child": ("CHILD 2022-09-01 5 F 10000",),
    "FAMILY/gone": ("ADB", {"status": "terminated", "termination_date": "2024-03-01"}),
    "OWN_ID": ("ADB", {"base_policy_id": "GRADED"}),
    "DISABLED": ("PAR 2019-03-15 45 F 50000", MONTHLY, ON_WAIVER, {"paid_to_date": "2023-09-15"}),
    "DISABLED/waiver": ("WP",),
    "DISABLED/term": ("T20 2020-11-01 46 F 100000", {"flat_extra": 2.5, "flat_extra_years": 8}),
    "DISABLED_UL": ("GUL90 2021-06-01 45 M 200000", FUND, {"status": "waiver", "premium_mode": "quarterly"}),
    "UNISEX": ("T20 2022-02-01 50 U 300000", YEARLY, {"paid_to_date": "2026-02-01"}),
    "GRADED": ("GRADED 2024-10-05 60 F 15000", MONTHLY, {"paid_to_date": "2026-01-05"}),
    "JOINT": ("JOINT 2021-04-01 45 F 200000", YEARLY, SECOND, {"paid_to_date": "2026-04-01"}),
    "JOINT_UL": ("JUL 2021-04-01 45 F 200000", FUND, SECOND),
    "RPU": ("PAR 2019-07-01 50 M 12000", REDUCED, {"paid_up_additions": 400}),
    "ETI": ("PAR 2019-07-01 50 M 80000", EXTENDED, {"expiry_date": "2031-11-18"}),
    "ETI_ENDING": ("PAR 2019-07-01 50 M 80000", EXTENDED, {"expiry_date": "2026-03-01"}),
    "ETI_TERM": ("T20 2019-07-01 50 M 80000", EXTENDED, {"expiry_date": "2039-07-01", "pure_endowment": 900}),
    "1941": ("OLD 1960-06-01 20 M 10000", YEARLY, {"paid_to_date": "2026-06-01", "paid_up_additions": 900}),
    "1941_ETI": ("OLD 1962-06-01 15 M 10000", EXTENDED, {"expiry_date": "2033-09-12"}),
    "1958": ("OLD 1975-03-01 35 F 20000", MONTHLY, {"paid_to_date": "2026-01-01"}),
    "1958_SHORT": ("OLD 1978-03-01 45 M 100000", YEARLY, {"paid_to_date": "2026-03-01"}),
    "1958_RPU": ("OLD 1976-03-01 25 F 6000", REDUCED, {"table_rating": 2}),
    "1958_ETI": (
        "OLD 1977-03-01 30 M 20000",
        EXTENDED,
        {"expiry_date": "2047-03-01", "pure_endowment": 3000},
    ),
    "1958_CRVM": ("OLD 1984-09-01 40 M 100000", MONTHLY, {"paid_to_date": "2026-02-01"}),
    "1980": ("OLD 1992-02-10 20 U 100000", MONTHLY, {"paid_to_date": "2026-01-10"}),
    "1980/waiver": ("PLAIN_WP",),
    "1980_DISABLED/accident": ("ADB",),
    "1980_DISABLED": ("OLD 1997-08-10 35 F 50000", MONTHLY, ON_WAIVER, {"waived_premium": 700}),
    "STEPPED": ("STEPPED 2014-04-01 45 F 200000", YEARLY, SECOND, {"paid_to_date": "2026-04-01"}),
    "OLD_UL": ("OLD_UL 1981-04-01 35 F 100000", {"account_value": 30000, "planned_premium": 900}),
    "LAPSED": (
        "PAR",
        {"status": "terminated", "termination_date": "2025-11-03", "termination_cause": "lapse"},
    ),
    "CLAIM": ("PAR 2020-05-10 40 M 250000", {"status": "pending_claim"}),
    "EXPIRED": ("PAR 2019-07-01 50 M 80000", EXTENDED, {"expiry_date": "2025-03-01"}),
    "SUPPLIED": ("IUL 2012-05-10 40 M 250000",),
    "REJECTED": ("NO_SUCH 2020-05-10 40 M 250000",),
}
UNVALUED = {
    "FAMILY/gone": ["2024-03-01"],
    "LAPSED": ["2025-11-03", "lapse"],
    "CLAIM": ["claim liability", "death"],
    "EXPIRED": ["cover has ended"],
    "SUPPLIED": ["other_reserves.csv"],
    "REJECTED": ["NO_SUCH", "plans.toml"],
}
SHOWN = {
    "FAMILY": ["rates/fees.csv", "PAR.modal_factors", "Net cost of its riders", "--coverage spouse"],
    "FAMILY/spouse": ["T20.current_premium_rates", "ALB", "expiry_date"],
    "FAMILY/waiver": ["SOA table 779", "WP.termination_rates"],
    "JOINT_UL/LIVING": ["LIVING.claim_cost"],
    "DISABLED": ["Disabled-life reserve"],
    "UNISEX": ["30% of M aged 51", "20% of F aged 50"],
    "GRADED": ["GRADED.graded_benefit", "x 1.5"],
    "JOINT": ["first death"],
    "1941_ETI": ["1941 CSO composite, ultimate, x 1.3"],
    "1958": ["women set back 3", "OLD.basis_changes from 1966-01-01: deficiency_interest"],
    "1958_ETI": ["1958 CET", "Pure endowment"],
    "1980": ["unisex", "i / 3"],
}


def write_company(folder):
    shutil.copytree(PERMANENT_COMPANY, folder)
    added = tomllib.loads(PLANS)

    def add_plans(plans):
        older = {key: plans["GUL90"][key] for key in ("kind", "guaranteed", "current")}
        older |= {"reserve_basis": "crvm", "maturity_age": 95, "valuation_interest": 0.04}
        plans |= added | {"JUL": plans["GUL90"] | {"first_death": True}}
        plans["OLD_UL"] = older | {"valuation_table": {"name": "1958 CSO"}}

    def add_lapses(lapses):
        lapses |= {code: lapses["WL"] for code, plan in added.items() if "group" in plan}
        lapses["JUL"] = lapses["GUL90"]

    change_settings(folder / "plans.toml", add_plans)
    change_settings(folder / "assumptions/lapse.toml", add_lapses)
    set_terms(folder, "", "company.toml", set_aside_rejected_rows=True)
    term = {"segment": "whole_life", "stochastic_exclusion": "none", "deterministic_exclusion": "none"}
    set_terms(folder, "groups", "company.toml", term=term, whole_life=term)
    set_terms(folder, "", "assumptions/scenarios.toml", count=10)
    (folder / "riders.toml").write_text(RIDERS)
    (folder / "rates/fees.csv").write_text("min_face,rate\n0,60\n100000,30\n")
    (folder / INFORCE).with_name("other_reserves.csv").write_text(
        "description,section,gross_reserve,replaces_plan\nIndexed UL,life,5000,IUL\n"
    )
    rows = []
    for name, (life, *others) in ROWS.items():
        policy_id, _, coverage = name.partition("/")
        row = {"policy_id": policy_id, "coverage": coverage, "risk_class": "SNS"}
        for columns in (zip(LIFE.split(), life.split(), strict=False), *others):
            row.update(columns)
        rows.append(row)
    pd.DataFrame(rows, dtype=object).to_csv(folder / INFORCE, index=False)


@pytest.fixture(scope="session")
def every_kind(valued_once):
    return valued_once("every_kind", write_company)


@cache  # several tests read the same output
def explained(folder, name, *more):
    policy_id, _, coverage = name.partition("/")
    return succeeds("explain", folder, policy_id, *["--coverage", coverage] * bool(coverage), *more)


@pytest.mark.parametrize("name", [name for name in ROWS | SHOWN if name not in UNVALUED])
def test_each_kind_ties_and_names_its_sources(every_kind, name):
    output = explained(every_kind, name)
    assert "Against the valuation" in output and "DIFFERS" not in output
    assert [text for text in SHOWN.get(name, []) if text not in output] == []


@pytest.mark.parametrize("name", UNVALUED)
def test_a_row_with_no_reserve_says_why(every_kind, name, tmp_path):
    output = explained(every_kind, name, "--xlsx", tmp_path / "row.xlsx")
    assert all(text in output for text in ["holds no computed reserve", *UNVALUED[name]])


def test_a_base_policy_lists_its_other_coverages_with_their_reserves(every_kind):
    output = explained(every_kind, "FAMILY")
    sql = (
        "SELECT coverage, reserve FROM rider_reserves WHERE policy_id = 'FAMILY' UNION ALL SELECT coverage, "
        "minimum_reserve FROM policy_allocation WHERE policy_id = 'FAMILY' AND coverage != ''"
    )
    reserves = stored(every_kind, sql).to_numpy()
    assert len(reserves) == 4 and re.search(r"gone.* none ", output)
    for coverage, reserve in reserves:
        assert re.search(rf"{re.escape(coverage)}, .* {reserve:,.2f} ", output)
    assert "explain OWN_ID" in explained(every_kind, "GRADED")


def test_the_projections_of_a_groups_coverages_add_up_to_its_dr(every_kind):
    sql = "SELECT policy_id || '/' || coverage AS name FROM validated_inforce WHERE policy_group = '{}'"
    for group, dr in stored(every_kind, "SELECT policy_group, dr FROM group_minimum_reserves").to_numpy():
        names = stored(every_kind, sql.format(group)).name
        outputs = [explained(every_kind, name.removesuffix("/")) for name in names]
        parts = [float(re.search(r"Method A +(\S+)", each)[1].replace(",", "")) for each in outputs]
        assert sum(parts) == pytest.approx(dr, abs=0.01 * len(parts))


def test_a_coverage_that_is_not_there_is_refused(every_kind):
    assert "'spouse'" in fails("explain", every_kind, "FAMILY", "--coverage", "wife")
    assert "--coverage" in fails("explain", every_kind, "--scenario", 1, "--coverage", "spouse")


def test_each_coverage_has_a_workbook_of_its_own_and_its_name_stays_text(every_kind, tmp_path):
    folder = shutil.copytree(every_kind, tmp_path / "company")
    for name in ("FAMILY/base", "FAMILY/child", "FAMILY/=1+1"):
        explained(folder, name, "--xlsx")
    paths = list((folder / "reports/2025-12-31").iterdir())
    assert len(paths) == 3 and "policy_FAMILY.xlsx" in [path.name for path in paths]
    assert not any(formula == "<f>1+1</f>" for path in paths for formula in formulas_of(path))


@needs_libreoffice
def test_libreoffice_gets_the_stored_figures(every_kind, tmp_path):
    names = ["FAMILY", "FAMILY/waiver", "DISABLED", "JOINT", "ETI", "1941_ETI", "1958_CRVM", "1958_SHORT"]
    paths = [tmp_path / f"{number}.xlsx" for number in range(len(names))]
    for name, path in zip(names, paths, strict=True):
        explained(every_kind, name, "--xlsx", path)
    blank = [without_values(path, path.with_stem(f"blank_{path.stem}")) for path in paths]
    for name, path, sheets in zip(names, paths, recalculated(blank, tmp_path), strict=True):
        written, again = (
            [row[1] for row in each["Reserve"] if isinstance(row[1], float)]
            for each in (sheets_of(path), sheets)
        )
        assert again == pytest.approx(written, rel=1e-9, abs=1e-6), name
