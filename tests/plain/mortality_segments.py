"""Mortality (9.C) for segments that also go by face band and one further key, and that may have a shape."""

import math
from collections import Counter, defaultdict, namedtuple
from datetime import date
from functools import cache

from .dates import month_number
from .improvement import historical_factor
from .mortality import TABLE_DATES, company_margin, grading_row, industry_margin, value_of_claims
from .solve import smallest_multiple
from .study import actual, credibility
from .tables import smoking_status, soa_q

Segment = namedtuple("Segment", "sex risk_class min_face further")
Insured = namedtuple("Insured", "sex risk_class issue_age face_amount")
Cell = namedtuple("Cell", "segment policy_year calendar_year deaths claims a b c shaped")


def shaped(cells):
    return sum(cell.shaped for cell in cells)


class Segmented:
    """`study` has a row for each set of identical lives. `in_force` is (segment, issue age, face) by life."""

    def __init__(self, company, study, lives):
        self.company, self.settings = company, company.mortality
        self.method = self.settings.get("segment_method", "subdivide")
        for name in ("terms", "pooled", "credibility", "ratio", "industry_multiple", "rates"):
            setattr(self, name, cache(getattr(self, name)))
        self.cells = [self.cell(row) for row in study]
        self.in_force = [(self.segment_of(life), life["issue_age"], life["face_amount"]) for life in lives]

    def segment_of(self, row):
        band = max(least for least in self.settings.get("face_bands", [0]) if least <= row["face_amount"])
        [key] = self.settings["segment_by"]
        return Segment(row["sex"], row["risk_class"], band, row[key])

    def traits(self, segment):
        [key] = self.settings["segment_by"]
        return segment._asdict() | {
            "smoker": self.company.is_smoker(segment.risk_class),
            key: segment.further,
        }

    def terms(self, segment):
        found, traits = {}, self.traits(segment)
        for entry in self.settings.get("segments", []):
            wanted = {key: each if isinstance(each, list) else [each] for key, each in entry["where"].items()}
            if all(traits[key] in values for key, values in wanted.items()):
                found |= entry
        return {"industry_table": self.settings["industry_tables"][segment.risk_class]} | found

    def table_q(self, segment, age, year):
        choice, life = self.terms(segment)["industry_table"], Insured(*segment[:2], age, 0)
        form = f"RR{choice['relative_risk']}" if "relative_risk" in choice else "Primary"
        form = "Limited Underwriting" if choice.get("limited_underwriting") else form
        q = soa_q(self.company, choice["name"], smoking_status(self.company, life), form, life, year, True)
        return min(1.0, q * choice.get("multiple", 1))

    def shape_q(self, segment, age, year):
        terms, life = self.terms(segment), Insured(*segment[:2], age, 0)
        if "company_table" in terms:
            return self.company.rate(terms["company_table"]["file"], life, year)
        return self.table_q(segment, age, year) * self.company.rate(terms.get("relativities", 1), life, year)

    def cell(self, row):
        segment, face, year = self.segment_of(row), row["face_amount"], row["policy_year"]
        chance = row["exposure"] * self.table_q(segment, row["issue_age"], year)
        amount = row["lives"] * face
        return Cell(
            *(segment, year, row["calendar_year"], row["deaths"], row["deaths"] * face),
            *(amount * chance, amount * face * chance, amount * face * chance**2),
            amount * row["exposure"] * self.shape_q(segment, row["issue_age"], year),
        )

    def aggregate(self, segment):
        if self.method == "standalone":
            return segment
        named = self.settings.get("aggregates", {})
        of_class = next((name for name, classes in named.items() if segment.risk_class in classes), "")
        return self.terms(segment).get("aggregate", of_class)

    def pooled(self, segment):
        return [cell for cell in self.cells if self.aggregate(cell.segment) == self.aggregate(segment)]

    def credibility(self, segment):
        return credibility(self.company, self.pooled(segment))

    def is_credible(self, segment):
        return self.credibility(segment) >= 0.2

    def subgroup(self, segment):
        if self.method == "credibility_weighted":
            return segment
        return tuple(self.traits(segment)[key] for key in self.settings.get("subgroups_by", ["smoker"]))

    def ratio(self, segment):
        """Company rates over the shape (9.C.2.d.vi)."""
        cells = self.pooled(segment)
        ratio = overall = actual(cells) / shaped(cells)
        if self.method in ("credibility_weighted", "two_step"):
            subgroups, weighted = defaultdict(list), {}
            for cell in cells:
                subgroups[self.subgroup(cell.segment)].append(cell)
            for key, own in subgroups.items():
                z = credibility(self.company, own)
                weighted[key] = z * actual(own) / shaped(own) + (1 - z) * overall
            implied = sum(weighted[key] * shaped(own) for key, own in subgroups.items())
            ratio = weighted.get(self.subgroup(segment), overall) * actual(cells) / implied
        return max(ratio, 1.0) if "company_table" in self.terms(segment) else ratio

    def percent(self, segment):
        return math.floor(100 * self.credibility(segment) + 0.5)

    def sufficient_data_period(self, segment):
        if not self.is_credible(segment):
            return 0
        deaths = Counter()
        for cell in self.pooled(segment):
            deaths[cell.policy_year] += cell.deaths
        last = max((year for year in deaths if deaths[year] >= 50), default=0)
        return min(grading_row(self.percent(segment))[0], last)

    def grading_years(self, segment, age):
        _, b, c = grading_row(self.percent(segment))
        period = self.sufficient_data_period(segment)
        return min(period + b, 100 - age), min(period + c, 100 - age)

    def improved(self, q, segment, first_month):
        scale = self.settings["historical_improvement"]
        return min(1.0, q * historical_factor(self.company, scale, segment.sex, 0, first_month))

    def industry_q(self, segment, age, year):
        since = TABLE_DATES[self.terms(segment)["industry_table"]["name"]]
        return self.improved(self.table_q(segment, age, year), segment, month_number(since))

    def company_q(self, segment, age, year):
        years = [cell.calendar_year for cell in self.pooled(segment)]
        middle = month_number(date(min(years), 1, 1)) + 6 * (max(years) + 1 - min(years))
        return self.improved(self.ratio(segment) * self.shape_q(segment, age, year), segment, middle)

    def industry_multiple(self, segment):
        """9.C.3.h."""
        if not self.is_credible(segment):
            return 1.0
        own, industry = 0.0, []
        for age, face in [life[1:] for life in self.in_force if life[0] == segment]:
            years = range(self.grading_years(segment, age)[0] + 1, 122 - age)
            own += face * value_of_claims([self.company_q(segment, age, t) for t in years], 0.035)
            industry.append((face, [self.industry_q(segment, age, t) for t in years]))

        def value(multiple):
            return sum(
                face * value_of_claims([min(1.0, multiple * q) for q in rates], 0.035)
                for face, rates in industry
            )

        return smallest_multiple(value, own)

    def rates(self, segment, age, year):
        """Prudent and anticipated, before any of `multiples`."""
        on_2008 = self.terms(segment)["industry_table"]["name"] == "2008 VBT"
        margin = industry_margin("vbt2008" if on_2008 else "vbt2015", age + year - 1)
        table = self.industry_q(segment, age, year)
        industry = min(1.0, table * self.industry_multiple(segment) * (1 + margin))
        if not self.is_credible(segment):
            return industry, table
        method = "vbt2008" if on_2008 else self.settings.get("credibility_method", "limited_fluctuation")
        own = self.company_q(segment, age, year)
        loaded = min(1.0, own * (1 + company_margin(method, self.percent(segment), age + year - 1)))
        e, g = self.grading_years(segment, age)
        weight = min(max((g + 1 - year) / (g + 1 - e), 0), 1)
        return weight * loaded + (1 - weight) * industry, own
