"""Laying the treaties on the policies: who has what share of each (8.B.2, 8.C.3.b)."""

import pandas as pd

from vm20.contracts.coverage import ROW_KEY, by_row, is_among, mapped, row_ids
from vm20.contracts.filing import as_material
from vm20.contracts.inputs import CESSIONS
from vm20.contracts.paths import CESSIONS_PATH
from vm20.contracts.problems import Problem, choose_from, refuse, unknown_names
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.treaties import Recapture, Treaty
from vm20.engine.policy_dates import ONE_DAY, as_day, completed_months
from vm20.resources.company.files import Files
from vm20.resources.parsing.tables import Warn, read_rows
from vm20.resources.readers.grouped_rows import in_the_file, with_copies, with_coverages
from vm20.rules.products.registry import products_of
from vm20.rules.settings_files import TreatiesFile

_ROUNDING = 1e-9


def read_cessions(
    treaties_file: TreatiesFile,
    files: Files,
    plans: dict[str, Plan],
    inforce: pd.DataFrame,
    unvalued: pd.DataFrame,
    warn: Warn,
) -> pd.DataFrame:
    treaties, path = treaties_file.settings.root, treaties_file.path
    _check_names(path, treaties, plans)
    listed = _read_listed(files, treaties, inforce, unvalued, warn)
    face, amounts = inforce["face_amount"], dict[str, pd.Series]()
    for direction in ("assumed", "ceded"):
        # What the company has to cede is the whole policy, or as much of it as it has assumed.
        own = pd.DataFrame(amounts, index=inforce.index, dtype=float).sum(axis=1, min_count=1).fillna(face)
        for name, treaty in treaties.items():
            if treaty.direction == direction:
                inured = sum(amounts[other].fillna(0) for other in treaty.after)
                amounts[name] = listed[name] if treaty.listed else _amounts(treaty, inforce, own - inured)

    tables = []
    for name, amount in amounts.items():
        treaty = treaties[name]
        covered = inforce[amount.notna() if treaty.direction == "assumed" else amount > 0]
        if covered.empty:
            warn(as_material(f"Treaty {name} reinsures nothing that is in force."))
        recapture_year = _recapture_years(treaty.recapture, covered)
        if overdue := (recapture_year < covered["policy_year"]).sum():
            warn(
                as_material(
                    f"Treaty {name} still covers {overdue:,} policies whose recapture was due already. They "
                    "take credit until their next anniversary. If they were recaptured, take them out of "
                    "the treaty."
                )
            )
        recapture_year = recapture_year.clip(lower=covered["policy_year"])
        tables.append(
            covered[[*ROW_KEY, "plan", "reserve_basis", "policy_group", "segment", "face_amount"]].assign(
                **treaty.model_dump(
                    include={
                        "kind",
                        "direction",
                        "qualifies",
                        "premium_mode",
                        "full_allowances",
                        "default_margin",
                    }
                ),
                treaty=name,
                modeled=treaty.is_modeled,
                level_premium_years=treaty.level_premium_years or 0,
                amount=amount[covered.index],
                share=(amount / face)[covered.index] * (not treaty.secondary_guarantee_only),
                guarantee_share=(amount / face)[covered.index] * treaty.secondary_guarantee_only,
                recapture_year=recapture_year.where(recapture_year < covered["coverage_years"]),
            )
        )
    if not tables:
        return pd.DataFrame()
    cessions = pd.concat(tables).sort_values(ROW_KEY, kind="stable", ignore_index=True)
    _check_together(path, cessions, plans, inforce)
    return cessions


def _check_names(path: str, treaties: dict[str, Treaty], plans: dict[str, Plan]) -> None:
    problems, earlier = [], []
    for name, treaty in treaties.items():
        problems += unknown_names(path, f"{name}.plans", treaty.plans or [], plans, "plans.toml")
        for other in treaty.after:
            if other not in earlier or treaty.after.count(other) > 1:
                remedy = "name, once each, treaties that cede and that stand above this one in the file"
                problems.append(Problem(path, f"{name}.after", f"has {other!r}", remedy))
        problems += unknown_names(path, f"{name}.exempt_plans", treaty.exempt_plans, plans, "plans.toml")
        for other in treaty.exempt_yrt:
            yrt = treaties.get(other)
            if not (
                yrt and yrt.kind == "yrt" and yrt.direction == "ceded" and yrt.qualifies and not yrt.ag48
            ):
                remedy = "name treaties that cede YRT for credit, and are not themselves subject to AG 48"
                problems.append(Problem(path, f"{name}.exempt_yrt", f"has {other!r}", remedy))
        if treaty.direction == "ceded":
            earlier.append(name)
    refuse(problems)


def _read_listed(
    files: Files, treaties: dict[str, Treaty], inforce: pd.DataFrame, unvalued: pd.DataFrame, warn: Warn
) -> dict[str, pd.Series]:
    names = [name for name, treaty in treaties.items() if treaty.listed]
    if not names and not files.get(CESSIONS_PATH):
        return {}
    rows = read_rows(files[CESSIONS_PATH], CESSIONS, warn, {"treaty": treaties})
    listed = with_coverages(rows.good, inforce)
    listed = listed[~is_among(listed, unvalued)]  # what is not valued earns no credit
    for name in set(listed["treaty"]) - set(names):
        remedy = "give that treaty listed = true" if name in treaties else choose_from(name, names)
        rows.check(listed["treaty"] == name, "treaty", remedy)
    face = mapped(listed, by_row(in_the_file(inforce))["face_amount"])
    rows.check(face.isna(), "policy_id", "give a policy of the in-force file")
    rows.check(listed["amount"] > face, "amount", "it cannot exceed the policy's face_amount")
    rows.accept()
    listed = with_copies(listed, inforce)
    return {name: mapped(inforce, by_row(listed[listed["treaty"] == name])["amount"]) for name in names}


def _amounts(treaty: Treaty, inforce: pd.DataFrame, available: pd.Series) -> pd.Series:
    """A share of what is above the retention, up to the limit. NaN for a policy that is not covered."""
    issued = inforce["issue_date"]
    covered = inforce["plan"].isin(treaty.plans or []) & issued.between(
        pd.Timestamp(treaty.issued_from or issued.min()), pd.Timestamp(treaty.issued_to or issued.max())
    )
    return ((treaty.share or 0.0) * (available - treaty.retention)).clip(0, treaty.limit).where(covered)


def _recapture_years(recapture: Recapture | None, policies: pd.DataFrame) -> pd.Series:
    """The policy year that ends on or after its date, and so many years from issue."""
    years = pd.Series(1 if recapture else None, policies.index, dtype="Int64")
    if recapture and recapture.date:
        months = completed_months(policies["issue_date"].to_numpy(), as_day(recapture.date) - ONE_DAY)
        years = years.clip(lower=pd.Series(months // 12 + 1, years.index))
    return years.clip(lower=recapture.after_years) if recapture else years


def _check_together(path: str, cessions: pd.DataFrame, plans: dict[str, Plan], inforce: pd.DataFrame) -> None:
    assumed = cessions["direction"] == "assumed"
    yrt = cessions["kind"] == "yrt"
    policy = pd.Series(row_ids(cessions), cessions.index)

    def on_its_policy(values: pd.Series) -> pd.Series:
        return values.groupby(policy).transform("sum")

    own = on_its_policy(cessions["share"] * assumed).mask(on_its_policy(assumed) == 0, 1.0)
    joint = cessions["plan"].isin([code for code, plan in plans.items() if plan.is_joint])
    products = products_of(plans).items()
    permanent = cessions["plan"].isin([code for code, product in products if product.is_permanent])
    flexible = cessions["plan"].isin([code for code, product in products if product.has_fund])
    guaranteed = cessions["plan"].isin([code for code, plan in plans.items() if plan.category == "ulsg"])
    faults = {
        ("cede a guarantee alone, which is modeled only for ULSG under AG 38", "leave the policy out"): (
            (cessions["guarantee_share"] > 0) & (~guaranteed | (cessions["reserve_basis"] == "vm20"))
        ),
        ("cede more than the whole guarantee", "lower a share"): (
            on_its_policy(cessions["guarantee_share"] + cessions["share"] * (~assumed & ~yrt))
            > own + _ROUNDING
        )
        & (cessions["guarantee_share"] > 0),
        ("be guaranteed YRT assumed on an older permanent plan", "that is not modeled: leave the plan out"): (
            assumed & yrt & cessions["modeled"] & permanent & (cessions["reserve_basis"] != "vm20")
        ),
        (
            "keep premiums level, which is modeled only for fixed premiums under Model #830",
            "leave the policy out",
        ): ((cessions["level_premium_years"] > 0) & (flexible | (cessions["reserve_basis"] != "model_830"))),
        ("assume more than the whole policy", "lower a share"): assumed & (own > 1 + _ROUNDING),
        (
            "cede more than the company has of it",
            "lower a share, or let one treaty come `after` another",
        ): ~assumed & (on_its_policy(cessions["share"] * ~assumed) > own + _ROUNDING),
        ("coinsure business that is assumed on a YRT basis", "retrocede it as YRT"): ~assumed
        & ~yrt
        & (on_its_policy(assumed & yrt) > 0),
        (
            "project a retrocession of non-guaranteed YRT",
            "set guaranteed = false, as 8.C.18 covers both",
        ): ~assumed & cessions["modeled"] & (on_its_policy(assumed & ~cessions["modeled"]) > 0),
        (
            "retrocede business that its cedent is to recapture",
            "that is not modeled: remove one of the two",
        ): ~assumed & cessions["modeled"] & (on_its_policy(assumed & cessions["recapture_year"].notna()) > 0),
        ("need YRT rates for two lives", "that is not modeled: leave joint plans out"): joint
        & yrt
        & cessions["modeled"],
    }
    problems = []
    for (found, remedy), wrong in faults.items():
        if wrong.any():
            first = policy[wrong].iloc[0]
            place = (
                f"policy {cessions['policy_id'][wrong].iloc[0]} (and {policy[wrong].nunique() - 1:,} more)"
            )
            problems.append(
                Problem(
                    path, place, f"{', '.join(cessions['treaty'][policy == first])} would {found}", remedy
                )
            )
    uncovered = inforce[
        inforce["plan"].isin(cessions["plan"][assumed]) & ~is_among(inforce, cessions[assumed])
    ]
    for name, plan in uncovered.drop_duplicates("plan")[["policy_id", "plan"]].to_numpy():
        found = f"is on the assumed plan {plan}, but no treaty assumes it"
        problems.append(
            Problem(path, f"policy {name}", found, "widen a treaty, or give direct business its own plan")
        )
    refuse(problems)
