"""Default costs, the prescribed spreads and the reinvestment strategies."""

from collections import defaultdict

import numpy as np
import pandas as pd

from vm20.contracts.asset_kinds import FIXED_INCOME
from vm20.contracts.problems import InputError, refuse, unknown_names
from vm20.contracts.results.investments import (
    ASSET_DEFAULT_COSTS,
    ASSET_SPREADS,
    GRADED_SWAP_SPREADS,
    NAIC_SOURCES,
    REINVESTMENT_STRATEGIES,
)
from vm20.engine.arrays import Floats
from vm20.engine.investments import credit
from vm20.engine.investments.strategy import Mix, alternative_mix
from vm20.graph.artifact import artifact
from vm20.resources.company.files import Files
from vm20.resources.readers.naic.editions import SWAP_TABLES, TABLES
from vm20.resources.readers.naic.tables import (
    chosen,
    read_naic_tables,
    read_swap_spreads,
    untimely,
    warn_of_editions,
    warn_of_unused_files,
)
from vm20.rules.columns import floats, ints
from vm20.rules.investments.default_costs import net_spread_adjustment
from vm20.rules.investments.holding_arrays import is_floating
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, InvestmentFile

_PARTS = ["baseline_bps", "spread_related_bps", "net_spread_adjustment_bps", "no_designation_bps"]


@artifact(ASSET_DEFAULT_COSTS, ui_group="investments", modeled=True)
def asset_default_costs(run: Run, priced_holdings: pd.DataFrame, naic_files: Files) -> pd.DataFrame:
    tables, fixed_income = (
        read_naic_tables(naic_files, run.valuation_date),
        priced_holdings[priced_holdings["kind"].isin(FIXED_INCOME)],
    )
    unrated = fixed_income[fixed_income["pbr_rating"].isna()]
    yields = (
        floats(unrated[name]) for name in ("book_yield", "purchase_treasury_yield", "investment_expense_bps")
    )
    costs = [_by_grading_year(unrated.assign(no_designation_bps=credit.undesignated_default_cost(*yields)))]
    for _, bonds in fixed_income.drop(unrated.index).groupby("segment"):
        rating, wal = ints(bonds["pbr_rating"]), floats(bonds["expected_wal"])
        adjustment = net_spread_adjustment(bonds, tables).adjustment_bps
        costs.append(
            _by_grading_year(
                bonds.assign(baseline_bps=credit.baseline_default_cost(tables, rating, wal)),
                spread_related_bps=credit.graded(credit.spread_related_factor(tables, rating, wal)),
                net_spread_adjustment_bps=credit.graded(np.full(len(bonds), adjustment)),
            )
        )
    table = pd.concat(costs, ignore_index=True)
    parts = table.reindex(columns=_PARTS).fillna(0.0)
    return table.assign(**parts, bps=parts.sum(axis=1).clip(lower=0))


@artifact(REINVESTMENT_STRATEGIES, ui_group="investments", modeled=True)
def reinvestment_strategies(
    run: Run, investment_file: InvestmentFile, naic_files: Files, company_file: CompanyFile
) -> pd.DataFrame:
    tables, investment = (
        read_naic_tables(naic_files, run.valuation_date),
        investment_file.settings,
    )
    segments = sorted(set(company_file.settings.segments.values()))
    path = investment_file.path
    refuse(unknown_names(path, "segments", investment.segments, segments, "company.toml's segments"))
    rows = []
    for segment in segments:
        policy = investment.of_segment(segment)
        mix: Mix = defaultdict(float)
        for bond in policy.reinvestment:
            mix[bond.years, bond.pbr_rating] += bond.share / sum(each.share for each in policy.reinvestment)
        terms = policy.model_dump(include={"expense_bps", "borrowing_limit", "borrowing_spread_bps"})
        for strategy, shares in (("company", mix), ("alternative", alternative_mix(mix))):
            rows += [
                {
                    "segment": segment,
                    "strategy": strategy,
                    "years": years,
                    "pbr_rating": rating,
                    "share": share,
                    **terms,
                }
                for (years, rating), share in sorted(shares.items())
            ]
    bonds = pd.DataFrame(rows)
    costs = credit.reinvestment_default_costs(tables, ints(bonds["pbr_rating"]), floats(bonds["years"]))
    return _by_grading_year(bonds, default_cost_bps=costs)


@artifact(ASSET_SPREADS, ui_group="investments", modeled=True)
def asset_spreads(
    run: Run, naic_files: Files, validated_holdings: pd.DataFrame, reinvestment_strategies: pd.DataFrame
) -> pd.DataFrame:
    tables = read_naic_tables(naic_files, run.valuation_date)
    warn_of_editions(naic_files, credit.NaicTables._fields, run.valuation_date, run.warn)
    warn_of_unused_files(naic_files, run.valuation_date, run.warn)
    ratings = np.union1d(
        ints(validated_holdings["pbr_rating"].dropna()), reinvestment_strategies["pbr_rating"]
    )
    wals = np.arange(credit.LONGEST_WAL) + 1
    rating, wal = np.repeat(ratings, len(wals)), np.tile(wals, len(ratings))
    spreads = credit.graded(tables.current_spreads(rating, wal), tables.long_term_spreads(rating, wal))
    return _by_grading_year(pd.DataFrame({"pbr_rating": rating, "wal": wal}), bps=spreads)


@artifact(GRADED_SWAP_SPREADS, ui_group="investments", modeled=True)
def swap_spreads(run: Run, naic_files: Files, validated_holdings: pd.DataFrame) -> pd.DataFrame:
    if not is_floating(validated_holdings).any():
        return pd.DataFrame()
    current, long_term = read_swap_spreads(naic_files, run.valuation_date)
    warn_of_editions(naic_files, SWAP_TABLES, run.valuation_date, run.warn)
    return _by_grading_year(
        current.index.to_frame(index=False), bps=credit.graded(floats(current), floats(long_term))
    )


@artifact(NAIC_SOURCES, ui_group="investments", modeled=True)
def naic_sources(run: Run, naic_files: Files, swap_spreads: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name in TABLES:
        needed = name not in SWAP_TABLES or len(swap_spreads) > 0
        try:
            editions = chosen(naic_files, name, run.valuation_date)
        except InputError:
            if needed:
                raise
            continue
        for edition in editions:
            standing = "other_date" if untimely(edition, run.valuation_date) else "prescribed"
            rows.append(
                {
                    "figures": name,
                    "letter": edition.letter,
                    "path": edition.file.path,
                    "sheet": edition.sheet.strip() or None,
                    "as_of": pd.Timestamp(edition.as_of) if edition.as_of else pd.NaT,
                    "standing": "not_needed" if not needed else standing if edition.as_of else "undated",
                }
            )
    return pd.DataFrame(rows)


def _by_grading_year(table: pd.DataFrame, **graded: Floats) -> pd.DataFrame:
    """Each row once for each projection year of grading, with values given by [row, year - 1]."""
    years = pd.DataFrame({"projection_year": np.arange(len(credit.CURRENT_WEIGHT)) + 1})
    return table.merge(years, how="cross").assign(**{name: values.ravel() for name, values in graded.items()})
