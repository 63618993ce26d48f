"""Invented mortality tables, in each format that a company may bring."""

import math

FORMS = ["csv_ultimate", "csv_select", "xtbml_ultimate", "xtbml_files"]
AGES = range(121)
ISSUE_AGES = range(91)


def rough_q(age, sex="M"):
    """About the level of insured mortality, and rising at every age."""
    force = 0.0004 + 0.000012 * math.exp(0.1 * (age if sex == "M" else age - 3))
    return force / (1 + force)


def invented_q(level, sex, age, year=99):
    if age == 120:
        return 1.0
    selection = min(1.0, 0.45 + 0.05 * year)
    return round(min(0.95, level * selection * rough_q(age, sex)), 6)


def write_xtbml(out, name, level, sex, select):
    rows = {x: {t: invented_q(level, sex, x + t - 1, t) for t in range(1, 11)} for x in ISSUE_AGES}
    return out.xtbml(name, rows if select else {}, {age: invented_q(level, sex, age) for age in AGES})


def write_own_table(out, stem, form, level):
    """Write one, and return its `file` or `files` setting."""
    if form == "csv_ultimate":
        rows = [{"sex": s, "attained_age": age, "q": invented_q(level, s, age)} for s in "MF" for age in AGES]
        return {"file": out.csv(f"rates/{stem}.csv", rows)}
    if form == "csv_select":
        rows = [
            {"issue_age": x, "policy_year": t, "q": invented_q(level, "M", x + t - 1, t)}
            for x in ISSUE_AGES
            for t in range(1, 122 - x)
        ]
        return {"file": out.csv(f"rates/{stem}.csv", rows)}
    if form == "xtbml_ultimate":
        return {"file": write_xtbml(out, f"rates/{stem}.xml", level, "M", select=False)}
    smoker = write_xtbml(out, f"rates/{stem}_male_smoker.xml", 2 * level, "M", select=True)
    return {
        "files": [
            {"file": smoker, "sex": "M", "risk_class": "SSM"},
            {"file": write_xtbml(out, f"rates/{stem}_male.xml", level, "M", select=True), "sex": "M"},
            {"file": write_xtbml(out, f"rates/{stem}_female.xml", level, "F", select=True), "sex": "F"},
        ]
    }
