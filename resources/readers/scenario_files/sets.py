"""A whole set of scenarios, from the files that scenarios.toml names."""

import numpy as np
import pandas as pd

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.scenarios import ScenarioFiles, Scenarios
from vm20.contracts.vocabulary import FUNDS, TENOR_YEARS
from vm20.engine.arrays import Floats
from vm20.engine.scenarios.academy import TWENTY_YEARS
from vm20.engine.scenarios.prescribed import TEST_SCENARIOS
from vm20.engine.scenarios.stochastic import FULL_SET, pick, significance
from vm20.resources.company.files import Files
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.parsing.tables import Warn
from vm20.resources.readers.scenario_files.read import read_curves, read_fund_returns
from vm20.resources.readers.scenario_files.series import CUT_SHORT, Opener
from vm20.rules.investments.scenario_arrays import TENOR_COLUMNS, as_array, curves_table, source_numbers
from vm20.rules.investments.scenario_generator import generate_fund_returns


def source_path(source: ScenarioFiles) -> str:
    return str(source.academy_folder or source.goes_file)


def read_prescribed_set(source: ScenarioFiles, files: Files, opened: Opener, curve: Floats) -> pd.DataFrame:
    """Read the Treasury curves of the 16 test scenarios, which start from `curve`."""
    numbers, curves = read_curves(source, files, opened, curve)
    if list(numbers) != list(range(1, TEST_SCENARIOS + 1)):
        found = f"has {len(numbers):,} scenarios, numbered {numbers[0]} to {numbers[-1]}"
        raise InputError(
            Problem(source_path(source), "", found, f"give the 16, numbered from 1; {CUT_SHORT}")
        )
    return curves_table(curves, numbers)


def read_stochastic_set(
    source: ScenarioFiles, files: Files, opened: Opener, curve: Floats, count: int, warn: Warn
) -> pd.DataFrame:
    """Read `count` scenarios' Treasury curves, which are picked from a full set if need be (7.G.2.c)."""
    numbers, curves = read_curves(source, files, opened, curve)
    if len(numbers) == FULL_SET and count < FULL_SET:
        path = source_path(source)
        warn(f"{count:,} of the scenarios in {path} are picked by the Academy's measure (7.G.2.c).")
        picked = pick(significance(curves[TWENTY_YEARS]), count)
        numbers, curves = numbers[picked], curves[:, picked]
    if len(numbers) != count:
        remedy = f"{CUT_SHORT}; if it is whole, set count = {len(numbers)} in scenarios.toml"
        raise InputError(
            Problem(source_path(source), "", f"has {len(numbers):,} scenarios, not {count:,}", remedy)
        )
    return curves_table(curves, numbers)


def fund_returns(
    opened: Opener,
    name: str,
    scenarios: pd.DataFrame,
    scenarios_file: SettingsWithFiles[Scenarios],
    needed: list[str],
) -> Floats:
    """Read or generate one set's returns, by [fund, scenario, month - 1].

    A fund that the files lack is NaN, or is refused if it is `needed`.
    """
    settings, months = scenarios_file.settings, int(scenarios["month"].max())
    if source := getattr(settings, name):
        return read_fund_returns(
            source, scenarios_file.files, opened, needed, source_numbers(scenarios), months
        )
    return generate_fund_returns(name, scenarios, settings)


def all_series(
    opened: Opener, name: str, scenarios: pd.DataFrame, scenarios_file: SettingsWithFiles[Scenarios]
) -> dict[str, Floats]:
    """Every tenor and fund that a set has, by [scenario, month], whether the company uses it or not."""
    curves = as_array(scenarios, TENOR_COLUMNS).transpose(2, 0, 1)
    series = zip(
        (*TENOR_YEARS, *FUNDS),
        (*curves, *fund_returns(opened, name, scenarios, scenarios_file, [])),
        strict=True,
    )
    return {each: values for each, values in series if not np.isnan(values[0, 0])}
