"""An invented history of term policies, for the experience study."""

from pathlib import Path

import numpy as np
import pandas as pd

from vm20.engine.policy_dates import ONE_DAY, add_months
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.rates import policy_years
from vm20.sample.pricing import CLASS_SHARES, industry_rates, underwriting

_COUNT, _YEARS = 4000, 14
_START, _END = np.datetime64("2020-01-01"), np.datetime64("2024-12-31")
_LAPSES = np.array([0.08, 0.07, 0.055, 0.05, 0.045, 0.04, *[0.032] * 8])
_AFTER_LEVEL, _SHOCK, _CONVERSIONS = np.array([0.4, 0.25, 0.15, 0.15]), 0.75, 0.007
_SETTINGS = """\
# The experience study. It changes no assumption: `vm20 export DIR study_experience FILE` gives it in the
# form of experience.csv, if you choose to adopt it.
start = 2020-01-01
end = 2024-12-31
policies = "history/policies.csv"  # or list dated in-force files under `inforce`
by = ["premium_mode"]
confidence = 0.95
whole_lapse_years = true  # lapses bunch at anniversaries, so part of a policy year would mislead
"""


def write_history(folder: Path, basis: MortalityBasis) -> None:
    random = np.random.default_rng(31)
    issued = _END - random.integers(0, 365 * _YEARS, _COUNT) * ONE_DAY
    policies = pd.DataFrame(
        {
            "policy_id": [f"H{number:06d}" for number in range(1, _COUNT + 1)],
            "plan": random.choice(["T10", "T20"], _COUNT),
            "issue_date": issued,
            "issue_age": random.choice([45, 50, 55, 60], _COUNT),
            "sex": random.choice(["F", "M"], _COUNT),
            "risk_class": random.choice(list(CLASS_SHARES), _COUNT, p=list(CLASS_SHARES.values())),
            "face_amount": random.choice([100_000, 250_000, 500_000], _COUNT),
            "premium_mode": random.choice(["annual", "monthly"], _COUNT, p=[0.3, 0.7]),
        }
    )
    policies["underwriting"] = underwriting(policies, policies["issue_date"].dt.year)
    q = 0.92 * industry_rates(basis, policy_years(policies, np.full(_COUNT, _YEARS))).reshape(_COUNT, _YEARS)
    lapse, renews = np.tile(_LAPSES, (_COUNT, 1)), (policies["plan"] == "T10").to_numpy()
    lapse[renews, 10:], q[renews, 10:] = _AFTER_LEVEL, 2.5 * q[renews, 10:]
    conversion = np.where(np.arange(_YEARS) < 10, _CONVERSIONS, 0.0)

    def first_month(rates: np.ndarray) -> np.ndarray:
        happens = random.random((_COUNT, _YEARS)) < rates
        return np.where(
            happens.any(axis=1), 12 * happens.argmax(axis=1) + random.integers(1, 13, _COUNT), 999
        )

    months = np.column_stack([first_month(rates) for rates in (q, lapse, conversion)])
    months[:, 1] = np.where(policies["premium_mode"] == "annual", -(-months[:, 1] // 12) * 12, months[:, 1])
    months[:, 1] = np.where(
        renews & (random.random(_COUNT) < _SHOCK), np.minimum(months[:, 1], 120), months[:, 1]
    )
    cause = np.array(["death", "lapse", "conversion"])[months.argmin(axis=1)]
    ended = (
        add_months(issued, months.min(axis=1)) - (cause != "lapse") * random.integers(1, 28, _COUNT) * ONE_DAY
    )
    policies["termination_date"] = pd.Series(ended).where(ended <= _END)
    policies["termination_cause"] = pd.Series(cause).where(ended <= _END)
    (folder / "history").mkdir()
    policies[ended >= _START].to_csv(folder / "history/policies.csv", index=False, lineterminator="\n")
    (folder / "assumptions/study.toml").write_bytes(_SETTINGS.encode())
