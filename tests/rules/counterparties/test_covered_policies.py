"""AG 48 Sections 3 and 4: which policies are covered."""

import pytest
from ceding_company import (
    GUARANTEED,
    NEWER,
    OLDER,
    TERM,
    TERMS,
    cede,
    cents,
    guarantee,
    older_reserves,
    row,
    term,
    writer,
)

from support import Valuation

pytestmark = pytest.mark.long

COUNTS = [f"{each}_policies" for each in ("covered", "grandfathered", "exempt", "other_type")]
LIFE = {"kind": "whole_life", "group": "life", "maturity_age": 100, "premium_rates": 22.0, "cash_values": 0}
PLAIN = GUARANTEED | OLDER | {"group": "life", "secondary_guarantees": None}


@pytest.fixture
def new(tmp_path):
    return writer(tmp_path)


def standings(folder):
    return Valuation(folder)["ag48_policies"].set_index("policy_id").standing.to_dict()


def notes(folder):
    valuation = Valuation(folder)
    for name in ("ag48_policies", "ag48_security"):
        valuation[name]
    return [each for each in valuation.run.warnings if "AG 48" in each]


def test_each_policy_has_its_standing(new):
    wanted = {
        "covered": [term("new", "2015-01-01"), term("latest", "2019-12-31")],
        "grandfathered": [
            term("old", "2014-12-31"),
            term("older", "2008-06-01"),
            guarantee("g", "2013-05-21"),
        ],
        "exempt": [term("credit", "2016-06-01", plan="U")],
        "other_type": [
            term("w1", "2016-06-01", plan="W"),
            term("w2", "2010-06-01", plan="W"),
            guarantee("p1", "2016-06-01", plan="P", shadow_account=None),
            guarantee("p2", "2012-06-01", plan="P", shadow_account=None),
        ],
    }
    policies = [each for some in wanted.values() for each in some]
    folder = new([*policies, term("kept", "2016-06-01", plan="K")], plans={"W": LIFE, "P": PLAIN, "K": TERM})
    cede(folder, plans=["T", "U", "G", "W", "P"], grandfathered=True, exempt_plans=["U"])
    assert standings(folder) == {each["policy_id"]: key for key, some in wanted.items() for each in some}
    assert row(folder)[COUNTS].tolist() == [2, 3, 1, 4]


def test_early_issues_are_covered_unless_the_treaty_says_otherwise(new):
    assert standings(cede(new([term("old", "2008-06-01")]))) == {"old": "covered"}


def test_whole_life_is_covered_if_its_premiums_or_benefits_are_not_level(new):
    plans = {
        "STEP": LIFE | {"premium_rates": [10.0] * 10 + [40.0]},
        "FALL": LIFE | {"death_benefits": [1000.0] * 20 + [500.0]},
        "LEVEL": LIFE,
    }
    folder = cede(
        new([term(code, "2016-06-01", plan=code) for code in plans], plans=plans), plans=list(plans)
    )
    assert standings(folder) == {"STEP": "covered", "FALL": "covered", "LEVEL": "other_type"}


def test_term_that_is_level_throughout_is_covered_unless_the_company_exempts_it(new):
    """The Academy's practice note reads 4B(1) as all term policies."""
    level = {"T": {"coverage_years": 20, "premium_rates": 3.0}}
    assert standings(cede(new(TERMS[:1], plans=level))) == {"t1": "covered"}
    assert standings(cede(new(TERMS[:1], plans=level), exempt_plans=["T"])) == {"t1": "exempt"}


def test_an_exemption_of_model_830_is_one_here(new):
    folder = new(TERMS[:1], plans={"T": {"exemption": "yrt", "premium_rates": "rates/yearly.csv"}})
    rates = "".join(f"{age},{3.0 * 1.1 ** (age - 45):.2f}\n" for age in range(45, 70))
    (folder / "rates/yearly.csv").write_text(f"attained_age,rate\n{rates}")
    assert standings(cede(folder)) == {"t1": "exempt"}


def test_yrt_is_exempt_only_for_issues_before_2020(new):
    folder = new([term("before", "2019-12-31"), term("after", "2020-01-01")], NEWER)
    assert standings(cede(folder, kind="yrt", guaranteed=False)) == {"before": "exempt", "after": "covered"}


def test_a_treaty_with_only_grandfathered_policies_needs_no_security(new):
    folder = cede(new([term("old", "2012-06-01")]), grandfathered=True)
    got = row(folder)
    assert got[COUNTS].tolist() == [0, 1, 0, 0] and got.other_reserve_ceded == cents(
        older_reserves(folder).sum()
    )
    assert (got.required_primary_security, got.shortfall_liability, got.is_secured) == (0, 0, True)


@pytest.mark.parametrize("basis", [{}, {"basis": NEWER}], ids=["older", "vm20"])
def test_a_treaty_that_says_nothing_gets_one_note(new, basis):
    [note] = notes(cede(new(TERMS, **basis), ag48=None))
    assert "captive" in note and "ag48" in note


@pytest.mark.parametrize(
    "terms",
    [{"ag48": False}, {"direction": "assumed"}, {"kind": "yrt", "guaranteed": False}, {"plans": ["W"]}],
    ids=["exempt reinsurer", "assumed", "yrt", "whole life"],
)
def test_other_treaties_get_no_note(new, terms):
    folder = new([*TERMS, term("w", "2016-06-01", plan="W")], plans={"W": LIFE})
    assert notes(cede(folder, **{"ag48": None} | terms)) == []
