"""Mortality segments by face band and underwriting, from the study to each policy's death benefits."""

from itertools import product

import pytest
from detailed_checks import RENEWABLE, TERM, Valued, as_table, block_of, same_flows

from plain.detailed import Fixed, total
from plain.mortality_segments import Segment, Segmented
from support import close

pytestmark = pytest.mark.long

CLASSES = {"PNS": {"smoker": False}, "NS": {"smoker": False}, "SM": {"smoker": True}}
VBT = {"name": "2015 VBT"}
SETTINGS = {
    "industry_tables": {"PNS": VBT | {"relative_risk": 70}, "NS": VBT, "SM": VBT},
    "face_bands": [0, 250_000],
    "segment_by": ["underwriting"],
    "multiples": "rates/multiples.csv",
    "segments": [
        {
            "where": {"underwriting": "simplified"},
            "industry_table": {"name": "2008 VBT", "limited_underwriting": True},
            "aggregate": "simplified issue",
        },
        {
            "where": {"underwriting": "full", "risk_class": ["PNS"]},
            "relativities": [0.6] * 5 + [0.8] * 5 + [1],
        },
        {
            "where": {"underwriting": "full", "smoker": True, "min_face": 250_000},
            "company_table": {"file": "rates/own.csv"},
        },
        {"where": {"underwriting": "accelerated"}, "aggregate": "unstudied"},
    ],
}
MULTIPLES = {"new": 1.0, "converted": 1.4}
METHODS = {
    "subdivide": {},
    "credibility_weighted": {"segment_method": "credibility_weighted"},
    "two_step": {"segment_method": "two_step", "subgroups_by": ["sex", "min_face"]},
    "two_step_by_smoker": {"segment_method": "two_step", "credibility_method": "buhlmann"},
    "standalone": {"segment_method": "standalone"},
    "in_totals": {"segment_method": "credibility_weighted"},
}
HEAVY = ("subdivide", "two_step", "in_totals")
# Preferred women have no experience.
STUDIED = [
    *(("M", name, face, "full") for name in CLASSES for face in (100_000, 249_999, 250_000, 600_000)),
    *(("F", name, face, "full") for name in ("NS", "SM") for face in (100_000, 400_000)),
    *((sex, "NS", 50_000, "simplified") for sex in "MF"),
]
STUDY = [
    {
        **dict(zip(("sex", "risk_class", "face_amount", "underwriting"), each, strict=True)),
        "issue_age": 55,
        "policy_year": year,
        "calendar_year": 2019 + year % (3 if each[3] == "full" else 5),
        "lives": 1_500 + 100 * number,
        "exposure": 1.0,
        "deaths": (2 + number * 7 % 5) * (5 if each[3] == "simplified" else 2 if each[1] == "SM" else 1)
        - (year > 8) * 2,
    }
    for (number, each), year in product(enumerate(STUDIED), (2, 4, 6, 8, 10))
]
FULL = {"underwriting": "full", "origin": "new"}
SINGLE = [
    FULL | {"sex": sex, "risk_class": name, "face_amount": face}
    for sex, name, face in product("MF", CLASSES, (249_999, 250_000))
]
OTHERS = [
    FULL | {"underwriting": "simplified", "sex": "F"},
    FULL | {"underwriting": "simplified"},
    FULL | {"underwriting": "simplified", "sex": "F", "face_amount": 300_000},
    FULL | {"underwriting": "accelerated", "risk_class": "PNS"},
    FULL | {"issue_age": 70, "face_amount": 900_000},
]
SECOND = {"second_sex": "F", "second_risk_class": "SM", "second_issue_age": 58}
COUPLES = [FULL | SECOND | {"face_amount": 500_000}, FULL | SECOND | {"underwriting": "simplified"}]
SELECTIVE = {"shock_rate": 0.8, "post_level_mortality": {"method": "dukes_macdonald"}}
LONG_TERM = TERM | {"coverage_years": 30}
CASES = {
    "single": (LONG_TERM, {}, {}, SINGLE),
    "others": (LONG_TERM, {}, {}, OTHERS),
    "converted": (TERM, {}, {}, [each | {"origin": "converted"} for each in SINGLE[:2]]),
    "survivor": (TERM | {"last_survivor": True}, {}, {}, [*COUPLES, COUPLES[0] | {"origin": "converted"}]),
    "selective": (RENEWABLE, SELECTIVE, {}, [SINGLE[0], *OTHERS[:2]]),
}


def in_totals(row):
    totals = {key: row[key] for key in ("sex", "risk_class", "underwriting")}
    totals |= {key: row[key] for key in ("issue_age", "policy_year", "calendar_year")}
    face = row["face_amount"]
    return totals | {
        "min_face": face,
        "amount_exposed": row["lives"] * face,
        "policies_exposed": row["lives"],
        "claim_amount": row["deaths"] * face,
        "claim_count": row["deaths"],
    }


def lives_of(row):
    second = {key.removeprefix("second_"): row[key] for key in SECOND if key in row}
    return [row, row | second] if second else [row]


@pytest.fixture(scope="module", params=METHODS)
def valued(request, tmp_path_factory):
    block = block_of(CASES, risk_classes=CLASSES)
    block.own_columns, block.mortality = ["underwriting", "origin"], SETTINGS | METHODS[request.param]
    if request.param == "standalone":  # which has no aggregates
        entries = [{key: each[key] for key in each if key != "aggregate"} for each in SETTINGS["segments"]]
        block.mortality["segments"] = entries[:-1]
    totals = request.param == "in_totals"
    # With a third of the lives every ratio is above 1, so the company table is scaled up.
    study = [row | {"lives": row["lives"] // 3} for row in STUDY] if request.param in HEAVY else STUDY
    block.tables["assumptions/experience.csv"] = [in_totals(row) if totals else row for row in study]
    block.tables["rates/multiples.csv"] = [{"origin": key, "rate": rate} for key, rate in MULTIPLES.items()]
    block.tables["rates/own.csv"] = [
        {"attained_age": age, "q": round(min(0.003 * 1.1 ** (age - 55), 0.6), 6)} for age in range(18, 121)
    ]
    valued = Valued(block, tmp_path_factory)
    lives = [life for row in block.rows.values() for life in lives_of(row)]
    valued.segmented = Segmented(valued.plain, study, lives)
    return valued


def segment_of(row):
    return Segment(row.sex, row.risk_class, row.min_face, row.by_underwriting)


def test_each_segments_ratio_credibility_and_sufficient_data_period(valued):
    plain = valued.segmented
    got = {segment_of(row): row for row in valued.product["mortality_segments"].itertuples()}
    for segment, _, _ in plain.in_force:
        row = got[segment]
        assert row.credibility == pytest.approx(plain.credibility(segment)), segment
        assert row.uses_company_experience == plain.is_credible(segment), segment
        assert row.sufficient_data_period == plain.sufficient_data_period(segment), segment
        if plain.is_credible(segment):
            assert row.ratio_to_shape == pytest.approx(plain.ratio(segment)), segment


def test_expected_claims_are_the_actual_ones_unless_a_company_table_is_above_them(valued):
    plain = valued.segmented
    ratios = {
        segment_of(row): row.ratio_to_shape for row in valued.product["mortality_segments"].itertuples()
    }
    for aggregate in {plain.aggregate(cell.segment) for cell in plain.cells}:
        cells = [cell for cell in plain.cells if plain.aggregate(cell.segment) == aggregate]
        expected = sum(ratios[cell.segment] * cell.shaped for cell in cells)
        actual = sum(cell.claims for cell in cells)
        if any(ratios[cell.segment] == 1 for cell in cells):
            assert expected > actual
        else:
            assert expected == pytest.approx(actual)


def test_prudent_and_anticipated_rates(valued):
    plain, rates = valued.segmented, valued.product["prudent_mortality"]
    rows = {
        (segment_of(row), row.issue_age, row.policy_year, row.by_origin): row for row in rates.itertuples()
    }
    for policy in valued.plain.block.rows.values():
        for life in lives_of(policy):
            segment, age = plain.segment_of(life), life["issue_age"]
            years, multiple = range(1, 21), MULTIPLES[life["origin"]]
            got = [rows[segment, age, year, life["origin"]] for year in years]
            wanted = [[min(1.0, multiple * q) for q in plain.rates(segment, age, year)] for year in years]
            close([(row.q, row.anticipated_q) for row in got], wanted, atol=0)


@pytest.mark.parametrize("group", CASES)
def test_a_policy_dies_at_its_own_segments_rates(valued, group):
    plain, company = valued.segmented, valued.plain

    def segment(life):
        own = {"sex": life.sex, "risk_class": life.risk_class}
        return plain.segment_of(company.block.row(life.policy_id) | own)

    class BySegment(Fixed):
        def standard_q(self, life, year):
            multiple = MULTIPLES[company.block.row(life.policy_id)["origin"]]
            return min(1.0, multiple * plain.rates(segment(life), life.issue_age, year)[0])

    company.table_q = lambda policy, age, year: plain.table_q(segment(policy), age, year)
    wanted = total((1, BySegment(company, policy, None).run()) for policy in company.policies_in(group))
    same_flows(valued.fixed_flows(group), as_table(wanted))


def test_plans_as_segments(tmp_path_factory):
    block = block_of({code: (TERM, {}, {}, [{}]) for code in ("light", "heavy")})
    block.mortality = {"segment_by": ["plan"], "segment_method": "credibility_weighted"}
    cell = {"sex": "M", "risk_class": "NS", "issue_age": 55, "policy_year": 8, "calendar_year": 2022}
    cell |= {"face_amount": 100_000, "lives": 60_000, "exposure": 1.0}
    study = [cell | {"plan": "light", "deaths": 200}, cell | {"plan": "heavy", "deaths": 450}]
    block.tables["assumptions/experience.csv"] = study
    valued = Valued(block, tmp_path_factory)
    plain = Segmented(valued.plain, study, block.rows.values())

    class ByPlan(Fixed):
        def standard_q(self, life, year):
            return plain.rates(Segment("M", "NS", 0, life.plan), life.issue_age, year)[0]

    for policy in valued.plain.policies:
        same_flows(valued.fixed_flows(policy.plan), as_table(ByPlan(valued.plain, policy, None).run()))
