"""A mortality study that grows with the claims of the outer path."""

import numpy as np
import pandas as pd
import pytest
from forecast_company import by_date, policy, write, year_end

from vm20.contracts.paths import EXPERIENCE_PATH
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.growing_study import GrowingStudy

from older_block import set_terms
from support import PERMANENT_COMPANY, YEAR_END, Valuation, refusal

POLICIES = [policy("t1", "T", "2024-03-10", "2026-03-10", face_amount=5_000_000, policy_count=4000)]
STUDY = (
    pd.read_csv(PERMANENT_COMPANY / EXPERIENCE_PATH).eval("lives = lives / 10").eval("deaths = deaths / 10")
)
CLAIMS = STUDY.deaths @ STUDY.face_amount
YEARS = STUDY.calendar_year.max() - STUDY.calendar_year.min() + 1
IN_TOTALS = STUDY.assign(
    policies_exposed=(exposed := STUDY.lives * STUDY.exposure),
    amount_exposed=exposed * STUDY.face_amount,
    amount_squared_exposed=exposed * STUDY.face_amount**2.0,
    claim_count=STUDY.deaths,
    claim_amount=STUDY.deaths * STUDY.face_amount,
).drop(columns=["face_amount", "lives", "exposure", "deaths"])


def studied(folder, study=STUDY, **forecast):
    write(folder, POLICIES, term_group={}, **forecast)
    set_terms(folder, "", "assumptions/mortality.toml", credibility_method="limited_fluctuation")
    study.to_csv(folder / EXPERIENCE_PATH, index=False)
    return folder


@pytest.mark.parametrize(
    ("study", "claims", "multiple"),
    [
        (STUDY, np.full(24, CLAIMS / 24), 2),
        (IN_TOTALS, np.full(24, CLAIMS / 8), 4),
        (STUDY, np.full(108, CLAIMS / 36), 3 + 1 / YEARS),  # only the study's last year is still within ten
        (STUDY, np.full(240, CLAIMS / 40), 3),
    ],
)
def test_credibility_grows_as_the_root_of_the_claims_and_the_ratio_stays(tmp_path, study, claims, multiple):
    before = Valuation(folder := studied(tmp_path / "company", study))["mortality_segments"]
    files = QuarterInputs(folder, YEAR_END).collect(
        ["company.toml", "assumptions/mortality.toml", EXPERIENCE_PATH]
    )
    [grown] = GrowingStudy(files, YEAR_END).grown(claims).values()
    (folder / EXPERIENCE_PATH).unlink()
    (folder / EXPERIENCE_PATH).with_suffix(".parquet").write_bytes(grown.content)
    after = Valuation(folder)["mortality_segments"]
    assert list(after.credibility) == pytest.approx(list(before.credibility * multiple**0.5))
    assert list(after.actual_to_expected) == pytest.approx(list(before.actual_to_expected))
    assert after.credibility.max() < 1


@pytest.mark.long
def test_it_lowers_later_deterministic_reserves_alone(tmp_path):
    held, grown = (
        by_date(
            Valuation(studied(tmp_path / name, dates=[year_end(2030)], credibility=name))["reserve_forecast"]
        )
        for name in ("hold", "grow")
    )
    assert grown.dr[YEAR_END] == held.dr[YEAR_END] and grown.dr[year_end(2030)] < held.dr[year_end(2030)]
    assert list(grown.npr) == pytest.approx(list(held.npr), rel=1e-4)


@pytest.mark.long
def test_it_needs_a_study(tmp_path):
    told = refusal(write(tmp_path / "company", POLICIES, credibility="grow"), "reserve_forecast")
    assert "forecast.toml, credibility: is 'grow', but no mortality study" in told
