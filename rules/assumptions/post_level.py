"""Lapses and anti-selection after a level premium period (9.C.7.e, 9.D.6)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from vm20.contracts.keys import BY, FROM, LIFE, SINCE_LEVEL
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.projection import Deterioration, PlanLapse
from vm20.engine.arrays import Floats
from vm20.engine.mortality.deterioration import dukes_macdonald
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.columns import ints
from vm20.rules.keys import as_texts
from vm20.rules.policies.mixed_lives import leading_sex
from vm20.rules.rates import Keyed, Rates, band_of, cover_of, years_of_cover
from vm20.rules.settings_files import LapseFile
from vm20.rules.small_tables import SmallTable, stacked


class _ByLevelPeriod:
    """Divides cells by the year in which their level period ends."""

    def __init__(self) -> None:
        self.path, self.further_keys = "", [BY + "level_years"]
        self.bands: dict[str, Floats] = {}


def post_level_rates(
    lapse_file: LapseFile, policies: pd.DataFrame, mortality: Callable[[], MortalityBasis]
) -> pd.DataFrame:
    """Give the rates of each plan with a shock lapse, by year after its level period."""
    tables = []
    for code, lapse in lapse_file.settings.root.items():
        if not lapse.shock_rate:
            continue
        given = [each for each in (lapse.post_level_rates, lapse.post_level_mortality) if each]
        if all(isinstance(each, Rate) and isinstance(each.source, tuple) for each in given):
            lists = [each.source for each in given if isinstance(each, Rate)]
            years = SmallTable({SINCE_LEVEL: np.arange(max(map(len, lists))) + 1})
            years = years.assign(**_rates(lapse_file, lapse, years))
        elif len(own := policies[policies["plan"] == code]):
            years = _by_cell(lapse_file, lapse, own, mortality)
        else:
            continue
        tables.append(
            years.assign(plan=code, year_after_level=years[SINCE_LEVEL], repeat_shocks=lapse.repeat_shocks)
        )
    return stacked(tables)


def _rates(files: LapseFile, lapse: PlanLapse, years: SmallTable) -> dict[str, Floats]:
    later, multiples = lapse.post_level_rates, lapse.post_level_mortality
    return {
        "lapse_rate": Rates(files, later).at(years) if later else np.full(len(years), np.nan),
        "mortality_multiple": Rates(files, multiples).at(years)
        if isinstance(multiples, Rate)
        else np.ones(len(years)),
    }


def _by_cell(
    files: LapseFile, lapse: PlanLapse, policies: pd.DataFrame, mortality: Callable[[], MortalityBasis]
) -> SmallTable:
    """A policy whose cover ends with its level period is given one year, whose rates are never used."""
    method = lapse.post_level_mortality if isinstance(lapse.post_level_mortality, Deterioration) else None
    given = (
        lapse.post_level_rates,
        *((lapse.shock_rate, lapse.rates) if method else (lapse.post_level_mortality,)),
    )
    tables: list[Keyed] = [
        _ByLevelPeriod(),
        *(Rates(files, each) for each in given if isinstance(each, Rate)),
    ]
    basis = mortality() if method else None
    cover = cover_of(policies).assign(
        ends=ints(policies["coverage_years"]), likelier=leading_sex(policies).to_numpy()
    )
    cover["coverage_years"] = np.maximum(cover["ends"], ints(policies["level_years"]) + 1)
    years, cells = years_of_cover(cover, policies, [*tables, basis] if basis else tables, "ends")
    years = years.take(years[SINCE_LEVEL] > 0)
    used = years.take(is_used := years["policy_year"] <= years["ends"])
    found = _rates(files, lapse, used)
    if method and basis and len(used):
        sexes = cover["likelier"][np.unique(cells, return_index=True)[1]]
        found["mortality_multiple"] = _deterioration(files, lapse, method, basis, used, sexes[used["cell"]])
    for name, unused in (("lapse_rate", np.nan), ("mortality_multiple", 1.0)):
        years[name] = values = np.full(len(years), unused)
        values[is_used] = found[name]
    keys = {BY + key: as_texts(years[key]) for key in LIFE} | {FROM + "face_amount": years["min_face"]}
    if FROM + "face_amount" in years:
        keys[FROM + "face_amount"] = np.maximum(years[FROM + "face_amount"], years["min_face"])
    return years.assign(**keys)


def _deterioration(
    files: LapseFile,
    lapse: PlanLapse,
    method: Deterioration,
    basis: MortalityBasis,
    years: SmallTable,
    sexes: np.ndarray,
) -> Floats:
    """Those who leave for a new policy have the select rates of the segment's industry table."""
    assert lapse.shock_rate
    since = years[SINCE_LEVEL]
    at_shock = years.assign(
        **{name: years[name] - since for name in ("policy_year", "attained_age", SINCE_LEVEL)}
    )
    shock, usual = (Rates(files, each).at(at_shock) for each in (lapse.shock_rate, lapse.rates))
    lives = years.assign(
        sex=sexes, **{key: band_of(years[key], starts) for key, starts in basis.bands.items()}
    ).frame()
    reissued = lives.assign(issue_age=lives["attained_age"] - since + 1, policy_year=since)
    return dukes_macdonald(
        basis.industry_q(lives), basis.industry_q(reissued), shock, usual, since, method.effectiveness
    )
