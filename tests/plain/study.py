"""The mortality study: actual to expected ratios (9.C.2.d), credibility (9.C.5) and D (9.C.7.b.ii)."""

import math
from collections import Counter, namedtuple
from functools import cache

from .company import Life
from .tables import industry_q

# `a`, `b` and `c` are one row's part of the three sums in 9.C.5.a.
Cell = namedtuple("Cell", "segment policy_year calendar_year deaths claims a b c")
Finding = namedtuple("Finding", "ratio credibility last_year_with_50_claims first_year last_year")


@cache
def cells(company):
    if not company.mortality.get("use_company_experience", True):
        return []
    found = []
    for row in company.experience:
        life = Life(row["sex"], row["risk_class"], int(row["issue_age"]))
        year = int(row["policy_year"])
        lives = float(row.get("lives") or 1)
        face = float(row["face_amount"])
        deaths = float(row["deaths"])
        chance = float(row["exposure"]) * industry_q(company, life, year)
        found.append(
            Cell(
                segment=(life.sex, life.risk_class),
                policy_year=year,
                calendar_year=int(row["calendar_year"]),
                deaths=deaths,
                claims=deaths * face,
                a=lives * face * chance,
                b=lives * face**2 * chance,
                c=lives * face**2 * chance**2,
            )
        )
    return found


def expected(rows):
    return sum(row.a for row in rows)


def actual(rows):
    return sum(row.claims for row in rows)


def credibility(company, rows):
    a, b, c = expected(rows), sum(row.b for row in rows), sum(row.c for row in rows)
    if a == 0:
        return 0.0
    if company.mortality.get("credibility_method") == "buhlmann":
        return a / (a + (1.09 * b - 1.204 * c) / (0.019604 * a))
    m = actual(rows) / a
    if m == 0:
        return 0.0
    sigma = math.sqrt(m * b - m * m * c) / a
    return min(1.0, 0.05 * m / (1.96 * sigma))


def aggregate_rows(company, segment):
    """The part of the study that this segment is pooled with."""
    if company.mortality.get("segment_method") == "standalone":
        return [row for row in cells(company) if row.segment == segment]
    aggregates = company.mortality.get("aggregates") or {"all": list(company.settings["risk_classes"])}
    (classes,) = [classes for classes in aggregates.values() if segment[1] in classes]
    return [row for row in cells(company) if row.segment[1] in classes]


def subgroup_of(company, segment):
    """What is weighted against the aggregate: the segment itself under (b), a wider subgroup under (c)."""
    if company.mortality["segment_method"] == "credibility_weighted":
        return segment
    sex, risk_class = segment
    traits = {"sex": sex, "risk_class": risk_class, "smoker": company.is_smoker(risk_class)}
    return tuple(traits[name] for name in company.mortality.get("subgroups_by", ["smoker"]))


def segment_ratio(company, segment, rows):
    """9.C.2.d.vi: the multiple of its industry table that gives a segment's company rates."""
    overall = actual(rows) / expected(rows)
    if company.mortality.get("segment_method", "subdivide") in ("subdivide", "standalone") or overall == 0:
        return overall

    def weighted(own_rows):
        if expected(own_rows) == 0:
            return overall
        z = credibility(company, own_rows)
        return z * actual(own_rows) / expected(own_rows) + (1 - z) * overall

    subgroups = {}
    for row in rows:
        subgroups.setdefault(subgroup_of(company, row.segment), []).append(row)
    implied_claims = sum(weighted(own_rows) * expected(own_rows) for own_rows in subgroups.values())
    return weighted(subgroups.get(subgroup_of(company, segment), [])) * actual(rows) / implied_claims


@cache
def finding(company, segment):
    """What the study says of a (sex, risk class), or None if it has no exposure to say it with."""
    rows = aggregate_rows(company, segment)
    if expected(rows) == 0:
        return None
    deaths = Counter()
    for row in rows:
        deaths[row.policy_year] += row.deaths
    return Finding(
        ratio=segment_ratio(company, segment, rows),
        credibility=credibility(company, rows),
        last_year_with_50_claims=max((year for year in deaths if deaths[year] >= 50), default=0),
        first_year=min(row.calendar_year for row in rows),
        last_year=max(row.calendar_year for row in rows),
    )
