"""mortality.toml and the experience study."""

from ..company import Company, Life
from ..tables import industry_q
from .own_tables import AGES, FORMS, write_own_table

METHODS = ["subdivide", "credibility_weighted", "two_step", "standalone"]
RELATIVE_RISKS = {
    ("2015 VBT", False): [50, 70, 90, 100, 125, 175],
    ("2015 VBT", True): [75, 100, 150],
    ("2008 VBT", False): [70, 90, 100, 130, 160],
    ("2008 VBT", True): [75, 100, 150],
}
# (deaths in the whole study, actual over expected). The seed picks one; None is no study.
STUDIES = [
    (4000, 0.85),
    (1500, 1.25),
    (20_000, 0.7),
    (3000, 2.3),
    (25, 1.1),
    (600, 0.95),
    None,
    (9000, 1.1),
    (350, 0.8),
    (2500, 1.9),
    (1200, 0.9),
]


def draw_industry_table(out, rng, name, risk_class, smoker):
    table = {"name": name}
    kind = rng.random()
    if kind < 0.1:
        table |= write_own_table(out, f"industry_{risk_class.lower()}", rng.choice(FORMS), level=1.0)
    elif kind < 0.35 and name == "2008 VBT":
        table["limited_underwriting"] = True
    elif kind < 0.75:
        table["relative_risk"] = rng.choice(RELATIVE_RISKS[name, smoker])
    if rng.random() < 0.15:
        table["multiple"] = rng.choice([1.1, 1.5])
    return table


def draw_scale(out, rng, name):
    """A number, or a table by some of sex, age and calendar year. A few of its rates are negative."""
    level = rng.choice([0.003, 0.006, 0.01])
    if rng.random() < 0.55:
        return rng.choice([level, level, level, 0, -0.002])
    years = range(2008, out.valuation_date.year + 21)
    rows = [{"rate": level}]
    for key in rng.choice([["sex", "attained_age"], ["year"], ["sex", "year"], ["attained_age", "year"]]):
        factors = {
            "sex": {"M": 1.1, "F": 0.8},
            "attained_age": {age: 1.3 - age / 100 for age in AGES},
            "year": {year: (year * 3 % 7 - 1) / 3 for year in years},
        }[key]
        rows = [
            row | {key: value, "rate": round(row["rate"] * factor, 6)}
            for row in rows
            for value, factor in factors.items()
        ]
    return out.csv(f"rates/{name}.csv", rows)


def draw_added_margin(out, rng, name):
    rows = [{"sex": s, "attained_age": age, "rate": 0.04 if age < 60 else 0.01} for s in "MF" for age in AGES]
    return rng.choice([0.02, [0.05, 0.03, 0.01], None]) or out.csv(f"rates/{name}.csv", rows)


def draw_settings(out, rng, seed, risk_classes):
    settings = {
        "credibility_method": ["limited_fluctuation", "buhlmann"][(seed // 4 + seed // 8) % 2],
        "segment_method": METHODS[(seed + seed // 12) % 4],
    }
    if settings["segment_method"] == "two_step" and rng.random() < 0.7:
        settings["subgroups_by"] = rng.choice([["sex"], ["sex", "smoker"], ["risk_class"]])
    if settings["segment_method"] != "standalone" and rng.random() < 0.4:
        settings["aggregates"] = {"nonsmokers": ["SPN", "PNS", "SNS"], "smokers": ["PSM", "SSM"]}
    for key in ("historical_improvement", "future_improvement", "anticipated_future_improvement"):
        settings[key] = draw_scale(out, rng, key)
    if rng.random() < 0.4:
        settings["company_historical_improvement"] = draw_scale(out, rng, "company_improvement")
    for key in ("added_company_margin", "added_industry_margin"):
        if rng.random() < 0.35:
            settings[key] = draw_added_margin(out, rng, key)
    for key in ("start_grading_early", "end_grading_early"):
        if rng.random() < 0.35:
            settings[key] = rng.choice([1, 3, 7, 15])
    if rng.random() < 0.3:
        settings["test_interest_rate"] = 0.05
    names = rng.choice([["2015 VBT"], ["2015 VBT"], ["2008 VBT"], ["2015 VBT", "2008 VBT"]])
    settings["industry_tables"] = {
        risk_class: draw_industry_table(out, rng, rng.choice(names), risk_class, traits["smoker"])
        for risk_class, traits in risk_classes.items()
    }
    return settings


def draw_study(company, rng, segments, deaths, ratio):
    last_year = company.valuation_date.year - rng.randint(1, 3)
    span = rng.randint(3, 6)
    durations = rng.choice([6, 12, 20])
    rows = []
    for sex, risk_class in segments:
        own_ratio = ratio * rng.uniform(0.85, 1.15)
        for year in range(1, durations + 1):
            life = Life(sex, risk_class, rng.choice([10, 30, 45, 45, 55, 65]))
            exposure = rng.choice([1.0, 1.0, 0.5, 0.75])
            # Claims thin out with duration, so that the last year with 50 of them varies.
            mean = deaths / len(segments) * 2 * (durations + 1 - year) / (durations * (durations + 1))
            lives = max(round(mean / (own_ratio * exposure * industry_q(company, life, year))), 1)
            rows.append(
                {
                    "sex": sex,
                    "risk_class": risk_class,
                    "issue_age": life.issue_age,
                    "policy_year": year,
                    "calendar_year": last_year - rng.randrange(span),
                    "face_amount": rng.choice([100_000, 250_000, 500_000]),
                    "lives": lives,
                    "exposure": exposure,
                    "deaths": min(int(mean * rng.uniform(0.7, 1.3) + rng.random()), lives),
                }
            )
    return rows


def write_mortality(out, rng, seed, risk_classes):
    """Called last, because the study is drawn around the company's own industry tables."""
    settings = draw_settings(out, rng, seed, risk_classes)
    study = STUDIES[seed % len(STUDIES)]
    segments = [(sex, risk_class) for sex in "MF" for risk_class in risk_classes]
    if seed % 30 == 21:
        settings["use_company_experience"] = False
    elif rng.random() < 0.4:
        segments.remove(rng.choice(segments))
    elif study and study[0] > 1000 and rng.random() < 0.3:
        settings["use_company_experience"] = True
    out.toml("assumptions/mortality.toml", settings)
    if study:
        company = Company(out.folder, out.valuation_date)
        out.csv("assumptions/experience.csv", draw_study(company, rng, segments, *study))
