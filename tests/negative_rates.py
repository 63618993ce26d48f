"""Scenarios whose short and long rates fall to zero and below it, for any company's folder."""

import numpy as np

from vm20.resources.readers.scenario_files.goes_writer import write_goes

from support import Valuation

# The 3-month and 30-year rates that scenarios 1 to 4 reach after two years. The DR's, 12, is like 4.
ENDS = [(0.0, 0.0), (-0.03, -0.025), (0.01, -0.01), (-0.015, -0.005)]


def with_falling_rates(folder, day):
    start = Valuation(folder, day)["starting_market"].filter(like="treasury").to_numpy()
    share = np.minimum(np.arange(1201) / 24, 1)[:, None]
    curves = np.array([(1 - share) * start + share * np.linspace(*ends, 10) for ends in ENDS * 4])
    returns = np.random.default_rng(0).normal(0, 0.02, (16, 1200, 9))
    returns[..., 4:8] = curves[:, 1:, :1] / 12
    returns[..., 8] = 0.6 * returns[..., 0] + 0.4 * returns[..., 7]  # as the plain version blends it
    write_goes(folder / "sixteen.parquet", curves, returns, compact=True, decimals=14)
    write_goes(folder / "six.parquet", curves[3:9], returns[3:9], compact=True, decimals=14)
    settings = 'count = 6\nprescribed.goes_file = "sixteen.parquet"\nstochastic.goes_file = "six.parquet"\n'
    (folder / "assumptions/scenarios.toml").write_text(settings)
    return folder
