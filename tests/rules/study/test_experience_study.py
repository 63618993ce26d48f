"""The study against the SOA's Experience Study Calculations, and against a count of single days."""

import random
from collections import Counter
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from vm20.assets.registry import ARTIFACTS
from vm20.rules.study.results import score_interval

from page import Page
from support import Valuation, close, edit, edit_table, fails, minimum_reserve, refusal, stored, succeeds

DAY = timedelta(1)
LIFE = {"plan": "T15", "issue_age": 45, "sex": "F", "risk_class": "SNS", "face_amount": 1000}
FILES = "inforce = [{}]".format(
    ", ".join(f'{{ date = {year}-12-31, file = "history/{year}.csv" }}' for year in range(2019, 2025))
)


def policy(name, issued, ended=None, cause=None, **terms):
    row = {"policy_id": name, **LIFE, "premium_mode": "annual", "issue_date": issued}
    return row | {"termination_date": ended, "termination_cause": cause} | terms


def write(company, name, rows):
    (company / "history").mkdir(exist_ok=True)
    pd.DataFrame(rows, dtype=object).to_csv(company / f"history/{name}.csv", index=False)


def study(company, rows=None, more="", start="2020-01-01", end="2024-12-31"):
    if rows:
        write(company, "policies", rows)
    source = 'policies = "history/policies.csv"' if rows else FILES
    (company / "assumptions/study.toml").write_text(f"start = {start}\nend = {end}\n{source}\n{more}\n")
    return Valuation(company)


def total(valuation, assumption):
    table = valuation["mortality_results" if "mortality" in assumption else "lapse_results"]
    return table[(table.assumption == assumption) & (table.dimension == "total")].iloc[0]


# Section 4.3.1's pensioners, each issued on the 65th birthday, with the amounts of 4.4.1.
PENSIONERS = [
    policy(name, *dates, face_amount=amount, issue_age=65, plan="ART")
    for name, amount, *dates in [
        ("A", 1000, "2010-05-10"),
        ("B", 1500, "2010-09-27", "2012-02-16", "death"),
        ("C", 800, "2010-07-03", "2012-10-21", "lapse"),
        ("D", 1200, "2009-02-12"),
        ("E", 2000, "2009-10-30", "2013-12-27", "death"),
        ("F", 1700, "2009-07-05", "2010-03-17", "death"),
    ]
]


def test_the_soas_worked_examples(company):
    edit(company / "plans.toml", '"rates/art_premiums.csv"', "[5, 6]")
    made = study(company, PENSIONERS, 'by = ["policy_id"]', "2010-01-01", "2013-12-31")

    def by_life(table):
        years = made[table].groupby(["by_policy_id", "policy_year"]).policies_exposed.sum().round(3)
        return {name.upper(): years[name].tolist() for name in "abcdef"}

    assert by_life("mortality_exposures") == {  # 4.3.1
        **{"A": [1, 1, 1, 0.647], "B": [1, 1], "C": [1, 1, 0.301]},
        **{"D": [0.115, 1, 1, 1, 0.885], "E": [0.827, 1, 1, 1, 1], "F": [0.507]},
    }
    lapses = by_life("lapse_exposures")
    assert [lapses[name] for name in "ABC"] == [[1, 1, 1, 0.647], [1, 0.388], [1, 1, 1]]  # 11.1.1
    ages = made["mortality_results"].query(
        "assumption == 'industry_mortality' and dimension == 'policy year'"
    )
    assert ages.exposed_amount.round().tolist() == [5955, 6500, 4441, 3847, 3062]  # 4.4.1
    assert ages.actual_amount.tolist() == [1700, 1500, 0, 0, 2000]


def anniversary(issued, years):
    try:
        return issued.replace(year=issued.year + years)
    except ValueError:
        return date(issued.year + years, 2, 28)


def day_by_day(rows, cause, start=date(2020, 1, 1), end=date(2024, 12, 31), whole=False):
    """Exposure and events, by count and amount, for each policy year and calendar year."""
    sums = Counter()
    for row in rows:
        issued, ended, why = row["issue_date"], row["termination_date"] or date.max, row["termination_cause"]
        last = ended if why == cause == "death" else ended - DAY
        if row["plan"] == "T15" and last >= anniversary(issued, 15):
            last, why = anniversary(issued, 15) - DAY, "expiry"
        day, year = max(start, issued), 1
        while day <= min(last, end):
            while day >= anniversary(issued, year):
                year += 1
            begins, ends = anniversary(issued, year - 1), anniversary(issued, year)
            event = day == last and why == cause
            if not whole or (begins >= start and ends <= end + DAY):
                share = ((ends - day).days if event else 1) / (ends - begins).days
                for place, weight in enumerate([1, row["face_amount"]]):
                    sums[year, day.year, place] += row["policy_count"] * weight * share
                    sums[year, day.year, place + 2] += row["policy_count"] * weight * event
            day += DAY
    return sums


def awkward_policies(count=150):
    draw, rows = random.Random(4), []
    ends = [(1, 1), (1, 31), (2, 28), (3, 1), (6, 30), (12, 31)]
    days = [date(year, *each) for year in range(2007, 2026) for each in ends]
    days += [date(year, 2, 29) for year in (2008, 2012, 2016, 2020, 2024)] * 5
    for number in range(count):
        issued = draw.choice([day for day in days if day.year < 2025])
        near = anniversary(issued, draw.randint(2020, 2025) - issued.year) + draw.choice([-1, 0, 0, 1]) * DAY
        ended = draw.choice([near, near, draw.choice([day for day in days if day.year > 2018]), None])
        plan = draw.choice(["T15", "T20"])
        if ended and (ended < issued or ended >= anniversary(issued, 15) or ended.year > 2024):
            ended = None
        cause = ended and draw.choice(["death", "death", "lapse", "lapse", "other"])
        terms = {"face_amount": draw.choice([100_000, 250_000]), "policy_count": draw.choice([1, 1, 30])}
        rows.append(policy(f"P{number}", issued, ended, cause, plan=plan, **terms))
    return rows


def write_year_ends(company, rows):
    for year in range(2019, 2025):
        held = [row for row in rows if row["issue_date"].year <= year]
        years = [(row["termination_date"] or date.max).year for row in held]
        kept = ("policy_id", "plan", "termination_date", "termination_cause")
        write(
            company,
            year,
            [
                row | dict.fromkeys(kept[2:])
                if ended > year
                else (row if row["issue_date"].year == year else {key: row[key] for key in kept})
                for row, ended in zip(held, years, strict=True)
                if ended >= year
            ],
        )


@pytest.mark.parametrize("from_files, whole", [(False, False), (True, False), (False, True)])
def test_leap_days_month_ends_and_partial_years_against_a_count_of_days(company, from_files, whole):
    edit(company / "plans.toml", '"rates/t20_premiums.csv"', str([2] * 20 + [20]))
    rows = awkward_policies()
    if from_files:
        write_year_ends(company, rows)
    made = study(company, None if from_files else rows, f"whole_lapse_years = {str(whole).lower()}")
    for table, cause in (("mortality_exposures", "death"), ("lapse_exposures", "lapse")):
        wanted = day_by_day(rows, cause, whole=whole and cause == "lapse")
        columns = ["policies_exposed", "amount_exposed", "claim_count", "claim_amount"]
        got = made[table].groupby(["policy_year", "calendar_year"])[columns].sum()
        assert set(got.index) == {key[:2] for key in wanted} and got.claim_count.sum() > 50
        close(got, [[wanted[(*key, place)] for place in range(4)] for key in got.index])
    counted = made["study_reconciliation"].query("study != 'lapse'").coverages.sum()
    in_files = [row for row in rows if not from_files or (row["termination_date"] or date.max).year >= 2019]
    assert counted == sum(row["policy_count"] for row in in_files)


def test_the_shock_and_what_follows_it(company):
    def ten_year(name, ended=None, cause=None, **terms):
        return policy(name, "2012-01-01", ended, cause, plan="T10", **terms)

    rows = [
        ten_year("at", "2022-01-01", "lapse", policy_count=6),
        ten_year("in grace", "2022-01-31", "lapse"),
        ten_year("later", "2022-07-01", "surrender"),
        ten_year("stays", premium_mode="monthly"),
        ten_year("converts", "2022-01-01", "conversion"),
    ]
    edit(company / "plans.toml", "[T10]", "[T10]\nconversion = { years = 10, coverage_to_age = 121 }")
    edit(company / "plans.toml", '"rates/t10_premiums.csv"', str([2] * 10 + [20]))
    edit(company / "assumptions/lapse.toml", "[T10]", "[T10]\nconversion_rates = 0.01\nconversion_cost = 5")
    made = study(company, rows, "shock_days = 31", "2021-01-01", "2022-12-31")
    for assumption, figures in {
        "shock_lapse": [9, 7, 9 * 0.8],
        "lapse": [10, 0, 1 - 0.955 ** (11 / 12)],  # only a monthly premium can lapse before the shock
        "post_level_lapse": [2, 1, 2 * 0.4],
        "conversion": [10, 1, 10 * 0.01],
    }.items():
        close(total(made, assumption)[["exposed_count", "actual_count", "expected_count"]], figures)
    cells = made["mortality_exposures"].set_index("lives")
    ratios = cells.anticipated_q / cells.industry_q
    close(ratios["post_level"], 3 * ratios["standard"])
    assert made["study_experience"].policy_year.tolist() == [10]


def test_each_renewal_has_a_shock_by_its_own_jump(company):
    edit(company / "plans.toml", '"rates/r5_premiums.csv"\npolicy_fee = 60.0', str([1] * 5 + [2] * 5 + [8]))
    (company / "rates/shock.csv").write_text("min_premium_jump,rate\n1,0.3\n3,0.6\n")
    (company / "assumptions/lapse.toml").write_text(
        '[R5]\nrates = 0.05\nmargin = 0\nshock_rate = "rates/shock.csv"\n'
        "repeat_shocks = true\npost_level_rates = [0.2, 0.1]\n"
    )
    made = study(company, [policy("A", "2010-01-01", plan="R5")], start="2014-01-01", end="2021-12-31")
    cells = made["lapse_exposures"].set_index(["assumption", "policy_year"]).rate
    assert cells["shock_lapse"].to_dict() == {5: 0.3, 10: 0.6}
    later = {6: 0.2, 7: 0.1, 8: 0.1, 9: 0.1, 10: 0, 11: 0.2, 12: 0.1}
    assert cells["post_level_lapse"].to_dict() == pytest.approx(later)


def test_improvement_multiples_deterioration_and_skew_reach_the_expected_rates(company):
    edit(company / "plans.toml", '"rates/t10_premiums.csv"', str([2] * 10 + [20]))
    edit(
        company / "assumptions/mortality.toml",
        "[ind",
        "use_company_experience = false\nmultiples = 1.5\n[ind",
    )
    method = f'{{ method = "dukes_macdonald" }}\nskew = {[0.05] * 11 + [0.45]}'
    edit(company / "assumptions/lapse.toml", "[3.0, 2.5, 2.0]", method)
    rows = [
        policy("A", "2011-01-01", plan="T10", premium_mode="quarterly"),
        policy("B", "2021-01-01", issue_age=55),
    ]
    made = study(company, rows, end="2021-12-31")
    cells = made["mortality_exposures"].set_index("policy_year")
    q, anticipated = cells.industry_q, cells.anticipated_q
    close(anticipated[10], 1.5 * q[10] * 0.995**5)  # from July 2015 to July 2020
    # The extra lapses are newly select, and deaths are conserved.
    stayers = (0.955 * q[11] - (0.8 - 0.045) * q[1]) / 0.2
    close(anticipated[11], 1.5 * stayers * 0.995**6)
    close(made["lapse_exposures"].set_index(["assumption", "policy_year"]).rate["lapse", 10], 1 - 0.955**0.45)


def test_expected_lapses_follow_a_table_on_the_companys_own_column(company):
    (company / "rates/lapses.csv").write_text("channel,min_face,rate\nbank,0,0.1\nweb,0,0.2\nweb,5000,0.3\n")
    edit(
        company / "assumptions/lapse.toml",
        "[T15]\nrates = [0.08, 0.07, 0.06, 0.05, 0.045]",
        '[T15]\nrates = "rates/lapses.csv"',
    )
    rows = [
        policy(f"P{face}", "2020-01-01", plan="T15", Channel=channel, face_amount=face)
        for channel, face in [("Bank", 1000), ("web", 2000), ("web", 9000)]
    ]
    results = study(company, rows, 'by = ["channel"]')["lapse_results"].query("dimension == 'by channel'")
    assert results.value.tolist() == ["bank", "web"]
    close(results.expected_amount, [5 * 100, 5 * (400 + 2700)])


def test_riders_and_paid_up_policies_are_not_miscounted(company):
    (company / "riders.toml").write_text(
        '[AD]\nkind = "accelerated_benefit"\nclaim_cost = 0.1\nclaim_rates = 0.001\n'
    )
    rows = [
        policy("1", "2024-01-01", "2024-07-01", "death", policy_count=2),
        policy("1", "2024-01-01", coverage="more", face_amount=3000),
        policy("1", "2024-01-01", coverage="spouse", sex="M", face_amount=500),
        {"policy_id": "1", "coverage": "living", "plan": "AD"},
        policy("2", "2024-01-01", status="reduced_paid_up"),
        policy("3", "2024-01-01", table_rating=4),
        policy("4", "2024-01-01", plan="OLD"),
    ]
    made, half = study(company, rows, 'exclude_plans = ["OLD"]'), 182 / 366
    sums = made["study_experience"].set_index("sex")
    columns = ["policies_exposed", "claim_count", "claim_amount", "amount_squared_exposed"]
    close(sums.loc["F", columns], [3, 2, 8000, 2 * 4000**2 + 1000**2])
    close(sums.loc["M", columns], [2 * half, 0, 0, 2 * half * 500**2])
    close(total(made, "lapse")[["exposed_count", "exposed_amount"]], [2 * half + 1, 9000 * half + 1000])
    left_out = made["study_reconciliation"].set_index("treatment").coverages
    assert left_out[["rider", "excluded_plan", "rated", "paid_up"]].tolist() == [1, 1, 1, 1]


def test_what_happens_between_in_force_files(company):
    stays, gone, back, late = (policy(name, "2019-01-01") for name in ("stays", "gone", "back", "late"))
    lapsed = {"termination_date": "2020-05-01", "termination_cause": "lapse"}
    write(company, 2019, [stays, gone, back, late])
    write(company, 2020, [stays, back | lapsed, late])
    write(company, 2021, [stays, back, late | lapsed | {"termination_cause": "death"}])
    for year in (2022, 2023, 2024):
        write(company, year, [stays | {"face_amount": 5000}, back])
    study(company)
    message = refusal(company, "study_records")
    assert "history/2019.csv, row 3 (gone)" in message and 'vanished = "lapse"' in message
    made = study(company, more='vanished = "lapse"')
    deaths, lapses = total(made, "industry_mortality"), total(made, "lapse")
    close([deaths.actual_count, lapses.actual_count], [1, 1])
    close(deaths.exposed_amount, 1000 * (3 + 2 * 5 + 5 + 1 + 182 / 366))
    assert "1 rows, such as gone, vanish" in made.warnings
    assert total(study(company, more='vanished = "other"'), "lapse").actual_count == 0


def test_a_quarters_own_file_is_read_with_its_formats(company):
    now = company / "2025-12-31/inforce.csv"
    edit_table(now, lambda table: table.rename(columns={"face_amount": "SA"}))
    (company / "formats.toml").write_text('[inforce.columns]\nSA = "face_amount"\n')
    text = 'start = 2025-01-01\nend = 2025-12-31\npolicies = "2025-12-31/inforce.csv"\n'
    (company / "assumptions/study.toml").write_text(text)
    records = Valuation(company)["study_records"].drop_duplicates("policy_id")
    assert records.face_amount.sum() == pd.read_csv(now).SA.sum()


@pytest.mark.parametrize("events, lives", [(0, 40), (3, 1000), (88, 100), (5, 5)])
def test_the_interval_for_like_policies_is_wilsons(events, lives):
    q, face = 0.02, 700
    sums = events * face, lives * face * q, lives * face**2 * q, lives * (face * q) ** 2
    got = score_interval(*np.array(sums)[:, None], 0.9)
    close(np.ravel(got) * q, binomtest(events, lives).proportion_ci(0.9, "wilson"))


@pytest.mark.parametrize(
    "change, settings, words",
    [
        ({"termination_date": "2022-03-01"}, "", "row 3 (B): termination_cause is blank; give why"),
        ({"status": "terminated:death"}, "", "row 3 (B): termination_date is blank"),
        ({"termination_date": "2018-01-01", "termination_cause": "lapse"}, "", "before issue_date"),
        ({"termination_date": "2023-02-29"}, "", "termination_date is '2023-02-29'"),
        ({"plan": "T99"}, "", "plan is 'T99'; add it to plans.toml, or to exclude_plans"),
        ({"risk_class": "XX"}, "", "risk_class is 'XX'"),
        ({"face_amount": None}, "", "face_amount is blank"),
        ({"policy_id": "A"}, "", "row 2 has the same policy_id"),
        ({}, 'by = ["region"]', "has no column 'region'"),
        ({}, 'exclude_plans = ["T2O"]', "'T2O' is not in"),
        ({}, 'vanished = "lapse"', "vanished is for a list of in-force files"),
        ({}, "confidence = 95", "confidence"),
    ],
)
def test_bad_input_is_refused(company, change, settings, words):
    study(company, [policy("A", "2019-01-01"), policy("B", "2019-01-01") | change], settings)
    assert words in refusal(company, "study_records")


def test_a_period_with_no_policies_is_warned_of(company):
    made = study(company, [policy("A", "2019-01-01")], start="2026-01-01", end="2026-12-31")
    assert all(made[name].empty for name in ("mortality_results", "lapse_results", "study_experience"))
    assert "there is no study" in made.warnings and len(made["study_reconciliation"]) == 1


def test_nothing_outside_the_study_is_made_from_it():
    made_from_it = {name for name in ARTIFACTS if "study_file" in ARTIFACTS.with_ancestors(name)}
    assert {ARTIFACTS[name].ui_group for name in made_from_it} == {"reporting/experience_study"}


@pytest.mark.long
def test_the_study_is_reported_moves_no_reserve_and_can_be_adopted(valued_company):
    company, before = valued_company, minimum_reserve(valued_company)
    draw, rows = random.Random(1), []
    for number in range(40):
        terms = {"face_amount": draw.choice([100_000, 900_000]), "sex": draw.choice("FM"), "Desk": "=<b>"}
        terms["issue_age"] = draw.choice([40, 50])
        rows += [policy(f"L{number}", "2018-04-01", policy_count=3000, **terms)]
        rows += [
            policy(
                f"D{number}", "2018-04-01", f"{2020 + number % 5}-08-09", "death", policy_count=20, **terms
            )
        ]

    def made_since(count):
        return stored(company, "SELECT asset FROM materializations ORDER BY materialized_at").asset[count:]

    count = len(made_since(0))
    for records in (rows[2:], rows):
        study(company, records, 'by = ["desk"]')
        succeeds("run", company)
    assert {ARTIFACTS[name].ui_group for name in made_since(count)} == {"reporting/experience_study"}
    assert minimum_reserve(company) == before
    succeeds("report", company)
    page = Page(company)
    assert page.row("study_by_count", "Industry mortality")[1] == 800 and "=<b>" not in page.text

    edit(
        company / "assumptions/mortality.toml",
        "[ind",
        'face_bands = [0, 500000]\nsegment_by = ["plan"]\n[ind',
    )
    experience = company / "assumptions/experience.csv"
    experience.unlink()
    succeeds("run", company, "--select", "study_experience")
    succeeds("export", company, "study_experience", experience)
    adopted = Valuation(company)
    sums = adopted["mortality_study"]
    assert "experience.csv" not in adopted.warnings
    ratio = adopted["mortality_segments"].actual_to_expected.iloc[0]
    close(total(adopted, "industry_mortality").ratio_amount, ratio)
    cells = adopted["mortality_exposures"].dropna()  # of the segments that are still in force
    assert len(cells)
    close(cells.anticipated_q, ratio * cells.industry_q)

    # The same experience as a study of lives gives the same sums of 9.C.5.a.
    lives = []
    for row in rows:
        ended = row["termination_date"] and date.fromisoformat(row["termination_date"])
        one = row | {"issue_date": date(2018, 4, 1), "termination_date": ended, "policy_count": 1}
        days = day_by_day([one], "death")
        lives += [
            {key: row[key] for key in LIFE}
            | {"policy_year": year, "calendar_year": calendar, "lives": row["policy_count"]}
            | {"exposure": min(share, 1), "deaths": row["policy_count"] * days[year, calendar, 2]}
            for (year, calendar, place), share in days.items()
            if place == 0
        ]
    pd.DataFrame(lives).to_csv(experience, index=False)
    columns = ["min_face", "claims", "actual", "expected", "sum_b", "sum_c"]
    close(sums[columns], Valuation(company)["mortality_study"][columns])

    (company / "history/policies.csv").unlink()
    assert "history/policies.csv: no such file" in fails("run", company, "--select", "study_records")
