"""Models #585 and #830 and AG 38 against the plain versions, on random companies that use every option."""

import numpy as np
import pandas as pd
import pytest

from explained import older_calculations
from plain import older
from plain.company import Company
from support import Case, Valuation

pytestmark = pytest.mark.long

SEEDS = range(6)


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folders = [tmp_path_factory.mktemp("older") / "company" for _ in SEEDS]
    days = [older.write_older_company(folder, seed) for folder, seed in zip(folders, SEEDS, strict=True)]
    return [Case(Company(*each), Valuation(*each)) for each in zip(folders, days, strict=True)]


@pytest.fixture(scope="module", params=SEEDS)
def case(request, cases):
    return cases[request.param]


@pytest.fixture(scope="module")
def multiples(case):
    return older.x_factor_multiples(case.plain)


def policies_of(case, multiples, universal):
    for policy in case.plain.policies:
        if (case.plain.plans[policy.plan]["kind"] == "universal_life") == universal:
            yield policy, multiples.get((policy.plan, policy.sex, policy.risk_class), 1.0)


def assert_agree(got, wanted):
    wanted = pd.DataFrame.from_dict(wanted, orient="index").sort_index()
    assert sorted(got.index) == list(wanted.index)
    for column in wanted:
        ours, theirs = got.loc[wanted.index, column], wanted[column]
        if any(isinstance(each.dtype, pd.StringDtype) for each in (ours, theirs)):
            wrong = ours.fillna("") != theirs.fillna("")
        else:
            slack = 1e-7 if column.endswith(("ratio", "rate")) else 0.005
            wrong = ~np.isclose(ours, theirs.astype(float), rtol=1e-7, atol=slack, equal_nan=True)
        assert not wrong.any(), f"{column}\n{pd.DataFrame({'engine': ours, 'plain': theirs})[wrong]}"


def test_x_factors(case, multiples):
    tests = case.engine["x_factor_tests"].set_index(["plan", "sex", "risk_class"])
    got = tests.x_multiple.where(tests.passed, np.inf).to_dict()
    assert {key: got.get(key, 1.0) for key in got | multiples} == pytest.approx(
        {key: multiples.get(key, 1.0) for key in got | multiples}
    )


def test_term_and_whole_life(case, multiples):
    wanted = {
        policy.policy_id: older.fixed_premium_reserve(case.plain, policy, multiple)
        for policy, multiple in policies_of(case, multiples, universal=False)
    }
    assert_agree(case.engine["model_830_reserves"].set_index("policy_id"), wanted)


def test_universal_life_takes_the_greatest_of_model_585_and_each_guarantee(case, multiples):
    plain, steps, implicit, greatest = {}, {}, {}, {}
    for policy, multiple in policies_of(case, multiples, universal=True):
        plain[policy.policy_id] = without = older.model_585_reserve(case.plain, policy)
        guarantees = older.guarantee_reserves(case.plain, policy, multiple)
        steps |= {(policy.policy_id, name): each for name, each in guarantees.items()}
        if found := older.implicit_reserve(case.plain, policy):
            implicit[policy.policy_id] = guarantees["implicit"] = found
        greatest[policy.policy_id] = max(each["reserve"] for each in (without, *guarantees.values()))
    assert_agree(case.engine["model_585_reserves"].set_index("policy_id"), plain)
    assert_agree(case.engine["ag38_steps"].set_index(["policy_id", "guarantee"]), steps)
    assert_agree(case.engine["implicit_guarantees"].set_index("policy_id"), implicit)
    reserves = case.engine["formula_reserves"].set_index("policy_id").reserve
    assert reserves[list(greatest)].to_dict() == pytest.approx(greatest, abs=0.011)


def test_explain_works_policies_out_to_the_same_figures(case, cases):
    for work in older_calculations(case.engine, slice(cases.index(case) % 3, None, 3)):
        assert [tie for tie in work.ties if not abs(tie.value - tie.stored) <= tie.tolerance] == [], (
            work.title
        )


def test_the_companies_reach_every_section_at_its_edges_and_every_state_of_funding(cases):
    steps = pd.concat(
        case.engine["ag38_steps"].merge(case.engine["validated_inforce"][["policy_id", "issue_date"]])
        for case in cases
    )
    edges = {
        "7": ["2002-12-31"],
        "8A": ["2003-01-01", "2005-06-30"],
        "8B": ["2005-07-01", "2006-12-31"],
        "8C": ["2007-01-01", "2012-12-31"],
        "8E": ["2013-01-01"],
    }
    for section, days in edges.items():
        own = steps[steps.ag38_section == section]
        assert set(map(pd.Timestamp, days)) <= set(own.issue_date)
        if section != "7":
            assert (own.catch_up_amount > 0).any()
            assert (own.balance - own.minimum_balance).abs().min() < 1
            assert own.step_4_ratio.between(0.1, 0.9).any() and (own.balance >= own.full_funding).any()
    assert (steps.step_3_excess < 0).any()
    assert set(steps.design.dropna()) == {"design_1", "design_2", "design_3", "method_ii"}
    fixed = pd.concat(case.engine["model_830_reserves"] for case in cases)
    assert (fixed.governs == "unitary").any() and (fixed.unusual_value_floor > fixed.basic_reserve).any()
    assert set(fixed.exemption.dropna()) == {"yrt", "renewable_term", "juvenile"}
