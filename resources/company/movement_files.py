"""Inputs part of the way from last quarter's to this one's, for the steps of the movement."""

import io
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
from pandera.pandas import DataFrameSchema

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.inputs import ASSET_CASH_FLOWS, CESSIONS, FUND_VALUES, HOLDINGS, INFORCE
from vm20.contracts.keys import OWN, own_columns
from vm20.contracts.paths import DERIVED_FOLDER, has_section
from vm20.contracts.problems import InputError
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.formats import FORMATS_PATH
from vm20.contracts.spelling import folded
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR
from vm20.engine.policy_dates import add_months, as_day, completed_months, policy_years
from vm20.engine.reserves.exemption import conditions
from vm20.resources.company.files import Files
from vm20.resources.company.other_inputs import derived
from vm20.resources.company.settings import read_settings
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import read_table
from vm20.resources.parsing.toml import parse_toml
from vm20.resources.readers.grouped_rows import with_copies, with_coverages

ByName = dict[str, InputFile | None]
"""Files to put in the place of others; None takes one away."""


def as_file(
    schema: DataFrameSchema, table: pd.DataFrame, folder: str = DERIVED_FOLDER, keep_empty: bool = False
) -> ByName:
    name, content = str(schema.name), io.BytesIO()
    own = {column: column.removeprefix(OWN) for column in own_columns(table)}
    table.reindex(columns=[*schema.columns, *own]).rename(columns=own).to_parquet(content, index=False)
    return {
        name: derived(name, f"{folder}{name}.parquet", content.getvalue())
        if len(table) or keep_empty
        else None
    }


def rows_of(files: Files, schema: DataFrameSchema) -> pd.DataFrame:
    file = files.get(str(schema.name))
    return (
        read_table(file, schema, lambda warning: None) if file else pd.DataFrame(columns=list(schema.columns))
    )


def as_in_the_file(policies: pd.DataFrame | None, riders: pd.DataFrame | None) -> pd.DataFrame:
    """Give a valuation's life coverages, and under them the riders that have rows of their own."""
    assert policies is not None
    if riders is None or not riders["in_file"].any():
        return policies
    own = riders[riders["in_file"]]
    own = own.assign(premium_mode="annual", face_amount=own["face_amount"].where(own["face_amount"] > 0))
    return pd.concat([policies, own[own.columns.intersection(policies.columns)]], ignore_index=True)


def aged(policies: pd.DataFrame, day: date) -> pd.DataFrame:
    """Last quarter's policies on `day`, with premiums paid, and without those whose cover has ended."""
    issued = policies["issue_date"].to_numpy()
    apart = 12 // policies["premium_mode"].map(INSTALMENTS_A_YEAR).to_numpy(np.int64)
    months = (completed_months(issued, as_day(day)) // apart + 1) * apart
    next_due = add_months(issued, months.astype(np.int64))
    paid_to = policies["paid_to_date"].mask(
        policies["paid_to_date"] < next_due, pd.Series(next_due, policies.index)
    )
    return policies.assign(paid_to_date=paid_to)[policy_years(day, issued) <= policies["coverage_years"]]


def policy_files(treaties: Collection[str], *parts: tuple[pd.DataFrame, Files]) -> ByName:
    """An in-force of several sets of policies, each with the files that hold its funds and cessions."""
    files = as_file(INFORCE, pd.concat(policies for policies, _ in parts))
    for schema in (FUND_VALUES, CESSIONS):
        rows = [
            with_copies(with_coverages(rows_of(own, schema), policies), policies).merge(policies[ROW_KEY])
            for policies, own in parts
        ]
        table = pd.concat([each for each in rows if len(each)] or rows)
        if schema is CESSIONS:
            table = table[table["treaty"].map(folded).isin(map(folded, treaties))]
        files |= as_file(schema, table)
    return files


def with_own_formats(files: Iterable[InputFile], *origins: Files) -> list[InputFile]:
    """Each table is read by the section of formats.toml that it had in the first quarter to have it."""
    tables, sections = [file for file in files if file.name != FORMATS_PATH], dict[str, Any]()
    for origin in reversed(origins):
        formats = origin.get(FORMATS_PATH)
        own = parse_toml(formats.path, formats.content) if formats else {}
        for file in set(origin).intersection(tables):
            alike = (section for name, section in own.items() if has_section(file.name, name))
            sections[file.name] = own.get(file.name) or next(alike, None)
    content = tomli_w.dumps({name: section for name, section in sorted(sections.items()) if section})
    return (
        [*tables, derived(FORMATS_PATH, DERIVED_FOLDER + FORMATS_PATH, content.encode())]
        if content
        else tables
    )


def aged_holdings(files: Files, day: date) -> ByName:
    """Last quarter's, without what matures by the month after `day`. The rest keep their values."""
    held, flows = _aged_holdings(files, day)
    return as_file(HOLDINGS, held) | as_file(ASSET_CASH_FLOWS, flows)


def any_run_off(files: Files, day: date) -> bool:
    """Whether `aged_holdings` leaves out a holding or a payment."""
    held, flows = _aged_holdings(files, day)
    return len(held) < len(rows_of(files, HOLDINGS)) or len(flows) < len(rows_of(files, ASSET_CASH_FLOWS))


def _aged_holdings(files: Files, day: date) -> tuple[pd.DataFrame, pd.DataFrame]:
    cut_off, held, flows = (
        pd.Timestamp(day) + pd.DateOffset(months=1),
        rows_of(files, HOLDINGS),
        rows_of(files, ASSET_CASH_FLOWS),
    )
    held = held[~(held["maturity_date"] <= cut_off)]
    if len(flows):
        paid = flows["date"] <= pd.Timestamp(day)
        repaid = (
            held["asset_id"]
            .map(flows[paid & flows["scenario"].isna()].groupby("asset_id")["principal"].sum())
            .fillna(0)
        )
        held = held.assign(book_value=held["book_value"] - repaid, market_value=held["market_value"] - repaid)
        held = held[
            (held["kind"] != "supplied") | held["asset_id"].isin(flows["asset_id"][flows["date"] > cut_off])
        ]
        flows = flows[~paid & flows["asset_id"].isin(held["asset_id"])]
    return held, flows


def with_exemption_carried_on(files: Files, opening_date: date) -> Files:
    """Last quarter's company.toml, in which an exemption that it held also serves on a later date."""
    with suppress(InputError):  # a step that needs the file will say so
        facts = read_settings(files, Company).companywide_exemption
        if (
            facts
            and (facts.filed or facts.exempt_issue_years is not None)
            and conditions(facts, opening_date).passed
        ):
            file = files[PATHS[Company]]
            settings = parse_toml(file.path, file.content)
            own = facts.model_dump(exclude={"filed", "filing_continues"}, exclude_none=True)
            if facts.exempt_issue_years is not None:
                own["exempt_issue_years"] = [*facts.exempt_issue_years, opening_date.year]
            content = tomli_w.dumps(settings | {"companywide_exemption": own}).encode()
            return Files([*files, derived(file.name, f"{DERIVED_FOLDER}{file.name}", content)])
    return files


def with_new_sections(old: Iterable[InputFile], new: Files, names: Collection[str]) -> ByName:
    """Last quarter's settings, with this quarter's sections for the plans, groups and classes in `names`."""

    def added(before: dict[str, Any], after: dict[str, Any], depth: int) -> dict[str, Any]:
        sections = {key: value for key, value in after.items() if key in names and key not in before}
        for key, value in after.items():
            if (
                depth
                and isinstance(value, dict)
                and key not in names
                and isinstance(own := before.get(key, {}), dict)
            ):
                sections |= {key: inner} if (inner := added(own, value, depth - 1)) else {}
        return before | sections

    files: ByName = {}
    for file in old:
        if file.suffix == ".toml" and (later := new.get(file.name)):
            before = parse_toml(file.path, file.content)
            if (after := added(before, parse_toml(later.path, later.content), depth=1)) != before:
                files[file.name] = derived(
                    file.name, f"{DERIVED_FOLDER}{file.name}", tomli_w.dumps(after).encode()
                )
    return files


def with_keys_of(file: InputFile, later: InputFile, keys: Collection[str]) -> ByName:
    """A settings file that has some keys as a later one has them, or lacks them as that does."""
    before, after = (parse_toml(each.path, each.content) for each in (file, later))
    settings = {key: value for key, value in before.items() if key not in keys}
    content = tomli_w.dumps(settings | {key: after[key] for key in keys if key in after})
    return {file.name: derived(file.name, f"{DERIVED_FOLDER}{file.name}", content.encode())}


def as_parsed(files: Iterable[InputFile], names: Collection[str]) -> dict[str, object]:
    """Give what those of `names` say, whatever folder they are in and however settings are laid out."""
    together = Files(files)
    return {
        file.name: parse_toml(file.path, file.content)
        if file.suffix == ".toml"
        else (file.sha256, (together.get(f"{file.name}.csv") or file).format)
        for file in together
        if file.name in names and file.name != FORMATS_PATH
    }
