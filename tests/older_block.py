"""Adding business from before VM-20 to a check company."""

import tomllib

import pandas as pd
import tomli_w

from support import YEAR_END, edit_table

INFORCE = f"{YEAR_END}/inforce.csv"
ISSUES = ["2002-12-31", "2004-05-20", "2006-03-10", "2008-02-29", "2011-07-16", "2014-10-01"]
SECOND_SET = {"below": 0.5, "premium_load": 0.2, "interest": 0.02, "coi_rates": "rates/coi_guaranteed.csv"}


def change_settings(path, change):
    """`change` alters the settings in place."""
    settings = tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    change(settings)
    path.write_text(tomli_w.dumps(settings), encoding="utf-8")


def set_terms(folder, section, file="plans.toml", **terms):
    """A term of None is removed."""

    def change(settings):
        own = settings.setdefault(section, {}) if section else settings
        own.update(terms)
        for key in (key for key, value in terms.items() if value is None):
            del own[key]

    change_settings(folder / file, change)


def only(folder, *policy_ids, **changes):
    edit_table(folder / INFORCE, lambda table: table[table.policy_id.isin(policy_ids)].assign(**changes))
    return folder


def flat_table(folder, name, q):
    """A mortality table with one rate at every age, as the setting that names it."""
    rows = "".join(f"{age},{q}\n" for age in range(121))
    (folder / f"rates/{name}.csv").write_text(f"attained_age,q\n{rows}")
    return {"file": f"rates/{name}.csv"}


def set_guarantee(folder, plan, **terms):
    change_settings(folder / "plans.toml", lambda plans: plans[plan]["secondary_guarantees"][0].update(terms))


def with_older_guarantees(folder, alone=False, issues=ISSUES):
    """The permanent check company gains the plan OLD: its GUL121 policies again, issued earlier."""
    older = {
        "reserve_basis": "model_830",
        "group": "older",
        "valuation_table": {"name": "2001 CSO", "classes": "smoker_distinct"},
    }
    for file, terms in (("plans.toml", older), ("assumptions/lapse.toml", {})):

        def add(settings, terms=terms):
            plan = settings["GUL121"] | terms
            if alone:
                settings.clear()
            settings["OLD"] = plan

        change_settings(folder / file, add)
    set_terms(folder, "groups", "company.toml", older={"segment": "guaranteed_ul"})
    set_guarantee(folder, "OLD", interest_index=0.05)
    inforce = pd.read_csv(folder / INFORCE, dtype=str)
    old = inforce[inforce.plan == "GUL121"].assign(plan="OLD", issue_date=issues)
    old["policy_id"] = "OLD" + old.policy_id.str[-2:]
    pd.concat([inforce[:0] if alone else inforce, old]).to_csv(folder / INFORCE, index=False)
    return folder


def under_section_8d(folder, a_rated=0.05, moodys=0.055, **elections):
    set_guarantee(folder, "OLD", low_balance=SECOND_SET)
    yields = dict.fromkeys(map(str, range(2005, 2013)), a_rated)
    set_terms(folder, "ag38", "company.toml", a_rated_yields=yields, **elections)
    months = pd.period_range("2024-07", "2025-06", freq="M")
    pd.DataFrame({"month": months, "rate": moodys}).to_csv(folder / "moodys_yields.csv", index=False)
    return folder
