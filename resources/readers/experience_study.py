"""Reading the mortality study (9.C.2), whose rows are like lives or the totals of a cell."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from pandera.pandas import DataFrameSchema

from vm20.contracts.columns import number, table, text
from vm20.contracts.filing import as_material
from vm20.contracts.inputs import EXPERIENCE, EXPERIENCE_TOTALS
from vm20.contracts.keys import BY, key_behind
from vm20.contracts.paths import EXPERIENCE_PATH
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.company import Company
from vm20.contracts.spelling import column_name, speller
from vm20.contracts.vocabulary import LAST_AGE
from vm20.published.table_labels import smoker_named
from vm20.resources.company.files import Files
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.sheets import Sheet, read_sheet
from vm20.resources.parsing.synonyms import renamed, under_our_names
from vm20.resources.parsing.tables import Rows, Warn, check_sheet
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.columns import floats
from vm20.rules.keys import as_texts
from vm20.rules.rates import band_of
from vm20.rules.run import Run
from vm20.sql.scripts import query

MOST_STUDY_YEARS = 10
_OF_LIVES = {"face_amount", "exposure", "deaths"}
_TOTALS = ("amount_exposed", "policies_exposed", "claim_amount", "claim_count")
_SUMS = ["sum_a", "sum_b", "sum_c"]
_ILEC_KEYS = {
    "sex": "gender",
    "risk_class": "smokerstatus",
    "policy_year": "duration",
    "calendar_year": "observationyear",
}
_ILEC_TOTALS = {
    "amount_exposed": "amountexposure|exposureamount|exposedamount|faceamountexposed",
    "policies_exposed": "policyexposure|exposurecount|countexposed",
    "claim_amount": "deathclaimamount|deathamount",
    "claim_count": "deathcount|numberofdeaths|numberofclaims|deathclaimcount|deaths",
    "sum_a": "expdthvbt2015wmiamt|expdeathqx2015vbtwmibyamt",
    "sum_b": "cen2momp1wmi(by)?amt",
    "sum_c": "cen2momp2wmi(by)?amt",
}
_AS_TOTALS = f"for a study in totals give {', '.join(_TOTALS)}, and map none of them to one life's columns"
_ROUNDING = 0.9  # exposures and sums are often kept to few digits
_MOST_SIZE_RATIO = 100


def read_study(run: Run, experience_file: Files, basis: MortalityBasis) -> pd.DataFrame:
    """Give the study beside the industry tables, or nothing if the company does not use one."""
    elected = basis.settings.use_company_experience
    if elected is False:
        return pd.DataFrame()
    if elected is None and not experience_file.get(EXPERIENCE_PATH):
        run.warn(f"There is no {EXPERIENCE_PATH}, so mortality is that of the industry tables (9.C.7.a).")
        return pd.DataFrame()
    keys = {key_behind(name): name for name in basis.further_keys}
    rows = read_segmented(experience_file[EXPERIENCE_PATH], basis, run.valuation_date, run.warn)
    sizes = (
        floats(rows["face_amount" if "face_amount" in rows else "min_face"]) if basis.bands else np.empty(0)
    )
    bands = {key: band_of(sizes, starts) for key, starts in basis.bands.items()}
    rows = rows.assign(**bands, **{name: as_texts(rows[key]) for key, name in keys.items()})
    rows = rows.assign(industry_q=(q := basis.industry_q(rows)), shaped_q=basis.shaped_q(rows, q))
    return query(
        "mortality_study", segment=rows[basis.keys], experience=rows.drop(columns=[*bands, *keys.values()])
    )


def read_segmented(file: InputFile, basis: MortalityBasis, valuation_date: date, warn: Warn) -> pd.DataFrame:
    """Read the study with the keys of the company's mortality segments."""
    keys = list(dict.fromkeys(map(key_behind, basis.further_keys)))
    return read_experience(file, basis.company, valuation_date, warn, keys, bool(basis.bands))


def scaled_as_a_file(study: pd.DataFrame, multiple: float) -> pd.DataFrame:
    """Give the rows of a study that has so many times the lives and the deaths of one that was read."""
    totals = [*_TOTALS, "amount_squared_exposed", *_SUMS]
    amounts, worked_out = (["lives", "deaths"], totals) if "deaths" in study else (totals, [])
    study = study.drop(columns=["attained_age", "amount_exposed_squared", *worked_out], errors="ignore")
    return study.assign(**{name: multiple * study[name] for name in amounts}).dropna(axis=1, how="all")


def _with_keys(schema: DataFrameSchema, keys: Sequence[str], by_face: bool) -> DataFrameSchema:
    """The study must say which segment each row is of (9.C.2.e.i)."""
    columns = {
        key: text("a key of segment_by in mortality.toml", blank=True)
        for key in keys
        if key not in schema.columns
    }
    if by_face and schema is EXPERIENCE_TOTALS:
        columns["min_face"] = number("the least face amount in the cell, for face_bands", 0, 1e12)
    return (
        table(str(schema.name), str(schema.description), [], schema.columns | columns) if columns else schema
    )


def read_experience(
    file: InputFile,
    company: Company,
    valuation_date: date,
    warn: Warn,
    keys: Sequence[str] = (),
    by_face: bool = False,
) -> pd.DataFrame:
    """Each row's claims, and its part of the sums A, B and C of 9.C.5.a before they are weighted by q.

    `keys` are the further keys of the mortality segments, which may also go `by_face`.
    """
    if across := file.format.across:
        raise InputError(file.format_problem("across", f"is {across!r}", "remove it: it is for rate tables"))
    sheet = read_sheet(
        file, [*EXPERIENCE.columns | EXPERIENCE_TOTALS.columns, *keys, *["min_face"] * by_face]
    )
    sheet = renamed(
        sheet, {BY + key: key for key in keys if BY + key in sheet.places and key not in sheet.places}
    )
    sheet = _with_classes(file, under_our_names(sheet, _ILEC_KEYS), company)
    _check_age_basis(file, sheet, company, warn)
    totals = _as_totals(file, sheet, warn)
    schema = _with_keys(EXPERIENCE_TOTALS if totals else EXPERIENCE, keys, by_face)
    rows = check_sheet(file, totals or sheet, schema, warn, {"risk_class": company.risk_classes})
    study = rows.good = rows.good.assign(attained_age=rows.good["issue_age"] + rows.good["policy_year"] - 1)
    rows.check_known("risk_class", company.risk_classes, "company.toml")
    rows.check(
        study["attained_age"] > LAST_AGE, "policy_year", f"with the issue age, that is past age {LAST_AGE}"
    )
    rows.check(
        study["calendar_year"] > valuation_date.year, "calendar_year", "that is after the valuation date"
    )
    study = _from_totals(rows, warn) if totals else _from_lives(rows)

    first, last = study["calendar_year"].min(), study["calendar_year"].max()
    if not 3 <= last - first + 1 <= MOST_STUDY_YEARS:
        warn(as_material(f"{file.path} covers {first} to {last}; 9.C.2.e.ii asks for three to ten years."))
    if valuation_date.year - last > 3:
        warn(
            as_material(f"{file.path} ends in {last}; 9.C.2.e asks for an update at least every three years.")
        )
    return study


def _with_classes(file: InputFile, sheet: Sheet, company: Company) -> Sheet:
    """ILEC's smoker status stands for a risk class if the company has just one of that status."""
    if "risk_class" not in sheet.places or column_name(sheet.heading_of("risk_class")) != "smoker_status":
        return sheet
    named = [*company.risk_classes, *file.format.codes.get("risk_class", {})]
    spelt, classes = speller(named), {}
    for status in sheet.cells["risk_class"].unique():
        smoker = {"S": True, "SM": True, "NS": False}.get(status.strip().upper(), smoker_named(status))
        fitting = [name for name, own in company.risk_classes.items() if own.smoker == smoker]
        if spelt(status.strip()) not in named and len(fitting) == 1:
            classes[status] = fitting[0]
    return replace(sheet, cells=sheet.cells.replace({"risk_class": classes}))


def _check_age_basis(file: InputFile, sheet: Sheet, company: Company, warn: Warn) -> None:
    other = "ALB" if company.age_basis == "ANB" else "ANB"
    for name in {"age_ind", "age_basis"}.intersection(sheet.places):
        if count := (sheet.cells[name].str.strip().str.upper() == other).sum():
            warn(
                as_material(
                    f"{file.path}: {name} is {other} in {count} rows, but expected claims are on the "
                    f"{company.age_basis} tables of company.toml, at the ages as given."
                )
            )


def _as_totals(file: InputFile, sheet: Sheet, warn: Warn) -> Sheet | None:
    """None for a study of like lives. The file's own headings decide, whatever formats.toml maps them to."""
    mapped = {
        name: column_name(sheet.heading_of(name)) for name in (*_OF_LIVES, "lives") if name in sheet.places
    }
    totals = under_our_names(renamed(sheet, mapped), _ILEC_TOTALS)
    given = {name: totals.places[name] for name in _TOTALS if name in totals.places}
    total_as_face = sheet.places.get("face_amount", -1) == given.get("amount_exposed")
    if not total_as_face and (set(sheet.places) >= _OF_LIVES or not given.keys() - {"claim_count"}):
        return None
    if not total_as_face and "face_amount" in sheet.places and len(given) < len(_TOTALS):
        return None
    if not total_as_face or len(given) == len(_TOTALS):
        if unheeded := [
            f"{theirs} to {ours}"
            for ours, theirs in mapped.items()
            if theirs != ours and sheet.places[ours] in given.values()
        ]:
            warn(
                f"{file.path} is a study in totals, and is read as one. formats.toml maps "
                f"{', '.join(sorted(unheeded))}, one life's columns: that has no effect, so remove it."
            )
        return totals
    heading = sheet.heading_of("face_amount")
    counts = sheet.cells.filter(["lives", "exposure"]).apply(pd.to_numeric, errors="coerce")
    if (counts > 1).any(axis=None):
        found = f"maps {heading!r}, which is a total, to face_amount, which is one life's"
        raise InputError(file.format_problem("columns", found, _AS_TOTALS))
    warn(
        as_material(
            f"{file.path}: {heading!r} is taken for one life's face amount. If it is not, {_AS_TOTALS}."
        )
    )
    return None


def _from_lives(rows: Rows) -> pd.DataFrame:
    if "lives" in rows.cells:
        rows.check(rows.good["lives"].isna(), "lives", "give the number of lives")
    else:
        rows.good["lives"] = 1.0
    rows.check(rows.good["deaths"] > rows.good["lives"], "deaths", "it cannot be more than the row's lives")
    study = rows.accept()
    lives, amount, exposure = study["lives"], study["face_amount"], study["exposure"]
    return study.assign(
        claim_count=study["deaths"],
        claim_amount=study["deaths"] * amount,
        amount_exposed=lives * amount * exposure,
        amount_squared_exposed=lives * amount**2 * exposure,
        amount_exposed_squared=lives * (amount * exposure) ** 2,
    )


def _from_totals(rows: Rows, warn: Warn) -> pd.DataFrame:
    """9.C.5.a sums the square of each policy's amount, which the totals of a cell cannot give."""
    study, path = rows.good, rows.file.path
    amount, policies = study["amount_exposed"], study["policies_exposed"]
    rows.check(
        (amount > 0) & (policies == 0), "policies_exposed", "the row has an amount exposed: give its count"
    )
    rows.check(
        (study["claim_amount"] > 0) & (study["claim_count"] == 0),
        "claim_count",
        "the row has a claim amount: give its count",
    )
    # No spread of amounts within a cell has a smaller sum of squares than equal ones.
    least = (amount**2 / policies).where(policies > 0, 0.0)
    q = (study["sum_a"] / amount).where(study["sum_a"] > 0)
    squares = study["amount_squared_exposed"].fillna((study["sum_b"] / q).where(amount > 0))
    rows.check(
        (squares < _ROUNDING * least) & (policies >= 1),
        "amount_squared_exposed" if "amount_squared_exposed" in rows.cells else "sum_b",
        "that is less than equal amounts would give: square each policy's amount in dollars, then add",
    )
    rows.accept()
    _check_scale(path, study, warn)

    if "sum_a" not in rows.cells and (unused := [name for name in _SUMS if name in rows.cells]):
        warn(f"{path}: {' and '.join(unused)} cannot be used without sum_a, their expected claims.")
    if assumed := (squares.isna() & (amount > 0)).sum():
        warn(
            as_material(
                f"{path} is a study in totals, which cannot give the sums B and C behind credibility "
                f"(9.C.5.a). In {assumed} of its {len(study)} rows, policies are assumed to have equal "
                "amounts and a whole year of exposure each. That overstates credibility, so margins may be "
                "too low and grading too late. Add amount_squared_exposed, or split the rows by narrow "
                "bands of face amount."
            )
        )
    squares = squares.fillna(least).clip(lower=least.where(policies >= 1, 0.0))
    exact = (study["sum_c"] / q**2).where(amount > 0)
    return study.assign(
        amount_squared_exposed=squares, amount_exposed_squared=exact.fillna(squares).clip(upper=squares)
    )


def _check_scale(path: str, study: pd.DataFrame, warn: Warn) -> None:
    amount, policies, paid, claims = study[list(_TOTALS)].sum()
    for name, total, exposed in (("claim_count", claims, policies), ("claim_amount", paid, amount)):
        if total > exposed:
            found = f"adds up to {total:,.0f}, which is more than the {exposed:,.0f} exposed"
            raise InputError(Problem(path, name, found, "give claims and exposure in the same unit"))
    if paid and not 1 / _MOST_SIZE_RATIO < (paid / claims) / (amount / policies) < _MOST_SIZE_RATIO:
        warn(
            as_material(
                f"{path}: the average claim is {paid / claims:,.0f} and the average policy "
                f"{amount / policies:,.0f}. Check that neither claim_amount nor amount_exposed is in "
                "thousands."
            )
        )
