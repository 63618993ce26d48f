"""The holdings, their default costs, the prescribed spreads and the reinvestment strategies."""

from collections import defaultdict

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.cells import floats, ints
from vm20.assets.inputs import HOLDINGS_PATH
from vm20.contracts.problems import refuse
from vm20.contracts.results.economy import (
    ASSET_DEFAULT_COSTS,
    ASSET_SPREADS,
    REINVESTMENT_STRATEGIES,
    VALIDATED_HOLDINGS,
)
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.economy import Investment
from vm20.engine.arrays import Floats
from vm20.engine.investments import credit
from vm20.engine.investments.strategy import Mix, alternative_mix
from vm20.resources.folder import Files
from vm20.resources.holdings import read_holdings, read_naic_tables
from vm20.resources.settings import path_of, read_settings, unknown_names


@artifact(VALIDATED_HOLDINGS, "investments")
def validated_holdings(run: Run, holdings_file: Files, company_file: Files) -> pd.DataFrame:
    company = read_settings(company_file, Company)
    return read_holdings(holdings_file[HOLDINGS_PATH], company, run.valuation_date, run.warn)


@artifact(ASSET_DEFAULT_COSTS, "investments")
def asset_default_costs(
    validated_holdings: pd.DataFrame, naic_files: Files, investment_file: Files
) -> pd.DataFrame:
    tables, investment = read_naic_tables(naic_files), read_settings(investment_file, Investment)
    costs = []
    for segment, bonds in validated_holdings.groupby("segment"):
        rating, wal = ints(bonds["pbr_rating"]), floats(bonds["wal"])
        expense = investment.of_segment(str(segment)).expense_bps
        adjustment = credit.maximum_net_spread_adjustment(
            tables, rating, wal, floats(bonds["oas_bps"]), floats(bonds["book_value"]), expense
        )
        costs.append(
            _by_grading_year(
                bonds.assign(baseline_bps=credit.baseline_default_cost(tables, rating, wal)),
                spread_related_bps=credit.graded(credit.spread_related_factor(tables, rating, wal)),
                net_spread_adjustment_bps=credit.graded(np.full(len(bonds), adjustment)),
            )
        )
    table = pd.concat(costs)
    return table.assign(
        bps=table["baseline_bps"] + table["spread_related_bps"] + table["net_spread_adjustment_bps"]
    )


@artifact(REINVESTMENT_STRATEGIES, "investments")
def reinvestment_strategies(investment_file: Files, naic_files: Files, company_file: Files) -> pd.DataFrame:
    tables, investment = read_naic_tables(naic_files), read_settings(investment_file, Investment)
    segments = sorted(set(read_settings(company_file, Company).segments.values()))
    path = path_of(investment_file, Investment)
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


@artifact(ASSET_SPREADS, "investments")
def asset_spreads(
    naic_files: Files, validated_holdings: pd.DataFrame, reinvestment_strategies: pd.DataFrame
) -> pd.DataFrame:
    tables = read_naic_tables(naic_files)
    ratings = np.union1d(validated_holdings["pbr_rating"], reinvestment_strategies["pbr_rating"])
    wals = np.arange(credit.LONGEST_WAL) + 1
    rating, wal = np.repeat(ratings, len(wals)), np.tile(wals, len(ratings))
    spreads = credit.graded(tables.current_spreads(rating, wal), tables.long_term_spreads(rating, wal))
    return _by_grading_year(pd.DataFrame({"pbr_rating": rating, "wal": wal}), bps=spreads)


def _by_grading_year(table: pd.DataFrame, **graded: Floats) -> pd.DataFrame:
    """Each row once for each projection year of grading, with values given by [row, year - 1]."""
    years = pd.DataFrame({"projection_year": np.arange(len(credit.CURRENT_WEIGHT)) + 1})
    return table.merge(years, how="cross").assign(**{name: values.ravel() for name, values in graded.items()})
