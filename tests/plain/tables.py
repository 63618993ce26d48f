"""Which mortality table a life is on (3.C.1, 9.C.3), and its rate there."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

from .files import prescribed

# Only pymort's files are wanted; parsing them here keeps its reader out of the comparison too.
SOA_FILES = Path(find_spec("pymort").origin).parent / "table_xml"
PREFERRED_CLASSES = {
    "super_preferred": "Super Preferred",
    "preferred": "Preferred",
    "standard": "Residual Standard",
}


class XTbML:
    """Select rates by issue age and duration, and ultimate rates by attained age."""

    def __init__(self, path):
        self.select = {}
        self.ultimate = {}
        for table in ElementTree.parse(path).findall("Table"):
            for axis in table.findall("Values/Axis"):
                for cell in axis.iter("Y"):
                    if not (cell.text or "").strip():
                        continue
                    if axis.get("t") is None:
                        self.ultimate[int(cell.get("t"))] = float(cell.text)
                    else:
                        self.select[int(axis.get("t")), int(cell.get("t"))] = float(cell.text)

    def q(self, issue_age, year, select):
        """None if the table does not reach this life."""
        age = issue_age + year - 1
        if select and (issue_age, year) in self.select:
            return self.select[issue_age, year]
        if age in self.ultimate:
            return self.ultimate[age]
        return self.select.get((0, age + 1))


@cache
def soa_table(family, sex, smoker, risk_class, age_basis):
    loading = "loaded" if "CSO" in family else "unloaded"
    wanted = (family, sex, smoker, risk_class, age_basis, loading)
    columns = ("family", "sex", "smoker", "risk_class", "age_basis", "loading")
    (row,) = [row for row in prescribed("soa_table_ids") if tuple(row[c] for c in columns) == wanted]
    return XTbML(SOA_FILES / f"t{row['table_id']}.xml")


def soa_q(company, family, smoker, risk_class, life, year, select):
    basis = company.settings["age_basis"]
    q = soa_table(family, life.sex, smoker, risk_class, basis).q(life.issue_age, year, select)
    if q is not None:
        return q
    # A juvenile, too young for the table of its class.
    if family == "2008 VBT":
        fallback = soa_table(family, life.sex, smoker, "Primary", basis)
    else:
        fallback = soa_table(family, life.sex, "composite", "Primary" if "VBT" in family else "", basis)
    return fallback.q(life.issue_age, year, select)


@cache
def own_xtbml(company, name):
    return XTbML(company.path(name))


def own_q(company, choice, life, year, select):
    """The rate in the first of the company's own files that the life matches."""
    for entry in choice.get("files") or [{"file": choice["file"]}]:
        if entry.get("sex", life.sex) != life.sex:
            continue
        if entry.get("risk_class", life.risk_class) != life.risk_class:
            continue
        if entry["file"].endswith(".xml"):
            return own_xtbml(company, entry["file"]).q(life.issue_age, year, select)
        return company.rate(entry["file"], life, year)
    raise LookupError(life)


def smoking_status(company, life):
    return "SM" if company.is_smoker(life.risk_class) else "NS"


@cache
def ten_year_factors(sex):
    family = "1980 CSO ten-year selection factors"
    (row,) = [row for row in prescribed("soa_table_ids") if (row["family"], row["sex"]) == (family, sex)]
    return XTbML(SOA_FILES / f"t{row['table_id']}.xml").select


@cache
def ten_year_factor(sex, issue_age, year):
    factors = ten_year_factors(sex)
    oldest = max(age for age, _ in factors)
    return factors[min(issue_age, oldest), year] if year <= 10 else 1.0


@cache
def model_830_factor(sex, smoker, issue_age, year):
    ages = "0-15" if issue_age <= 15 else "85+" if issue_age >= 85 else str(issue_age)
    rows = prescribed("model_830_select_factors")
    (row,) = [row for row in rows if (row["sex"], row["smoker"], row["issue_age"]) == (sex, smoker, ages)]
    return float(row[f"d{year}" if year < 20 else "d20plus"]) / 100


def cso_1980_q(company, choice, smoker, life, year, select):
    if life.issue_age + year - 1 >= 99:
        return 1.0
    q = soa_q(company, "1980 CSO", smoker, "", life, year, select=False)
    if not select:
        return q
    if choice.get("select_factors") == "ten_year":
        return q * ten_year_factor(life.sex, life.issue_age, year)
    return q * model_830_factor(life.sex, smoker, life.issue_age, year)


def valuation_q(company, policy, year):
    """The CSO rate of 3.C.1.a to e, before any rating."""
    choice = company.plans[policy.plan]["valuation_table"]
    return table_q(company, choice, policy, year, choice.get("select", False))


def table_q(company, choice, policy, year, select):
    """The rate of a table given as `valuation_table` is, in its select or its ultimate form."""
    if "file" in choice or "files" in choice:
        return own_q(company, choice, policy, year, select)
    classes = choice.get("classes", "composite")
    smoker = "composite" if classes == "composite" else smoking_status(company, policy)
    if choice["name"] == "1980 CSO":
        return cso_1980_q(company, choice, smoker, policy, year, select)
    risk_class = ""
    if classes == "preferred":
        cso_class = company.settings["risk_classes"][policy.risk_class].get("cso_class", "standard")
        risk_class = PREFERRED_CLASSES[cso_class]
    return soa_q(company, choice["name"], smoker, risk_class, policy, year, select)


def industry_q(company, life, year):
    """The industry basic table of 9.C.3.a to f, unimproved."""
    choice = company.mortality["industry_tables"][life.risk_class]
    if "file" in choice or "files" in choice:
        q = own_q(company, choice, life, year, select=True)
    else:
        form = "Primary"
        if choice.get("limited_underwriting"):
            form = "Limited Underwriting"
        elif "relative_risk" in choice:
            form = f"RR{choice['relative_risk']}"
        q = soa_q(company, choice["name"], smoking_status(company, life), form, life, year, select=True)
    return min(1.0, q * choice.get("multiple", 1))
