"""A set of scenarios from files of either layout, checked as a whole and against the market."""

from collections.abc import Iterator, Sequence

import numpy as np

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.scenarios import ScenarioFiles
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.engine.arrays import Floats, Ints
from vm20.engine.rates import BPS
from vm20.engine.scenarios.academy import TWENTY_YEARS
from vm20.engine.scenarios.stochastic import FULL_SET
from vm20.resources.company.files import Files
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.readers.scenario_files.academy import read_academy
from vm20.resources.readers.scenario_files.compounding import bond_equivalent
from vm20.resources.readers.scenario_files.goes import GoesFile
from vm20.resources.readers.scenario_files.series import CUT_SHORT, RATE_LIMITS, RETURN_LIMITS, Series
from vm20.resources.readers.scenario_files.time_steps import check_time_step, monthly_rates, monthly_returns
from vm20.rules.investments.scenario_arrays import RETURN_DECIMALS

_LEAST_YEARS = 10
_MOST_MEAN_RETURN = 0.025  # a month
_DECIMALS = "rates are decimals: 0.05 for 5%"
_MONTHS_OWN = f'give a return for each month ({_DECIMALS}), or set fund_returns = "annual" in scenarios.toml'


def read_curves(
    source: ScenarioFiles, files: Files, inputs: QuarterInputs, market: Floats
) -> tuple[Ints, Floats]:
    """The scenarios' numbers, and par yields by [tenor, scenario, month from 0]."""
    curves, first = np.empty((0, 0, 0)), None
    for place, (_, series) in enumerate(_read(source, files, inputs, list(TENOR_YEARS))):
        if first is None:
            first, curves = series, np.empty((len(TENOR_YEARS), *series.values.shape))
        if series.values.shape != first.values.shape:
            found = f"has {_size(series.values)}, where {first.path} has {_size(first.values)}"
            raise InputError(Problem(series.path, "", found, f"give every series the same; {CUT_SHORT}"))
        _check_start(series, market[place], source)
        _check_range(series, RATE_LIMITS, first_month=0)
        curves[place] = series.values
    assert first
    check_time_step(source, first._replace(values=curves[TWENTY_YEARS]))
    if source.months_a_step > 1:
        curves = np.array([monthly_rates(tenor, source.months_a_step) for tenor in curves])
    years, odd_months = divmod(curves.shape[2] - 1, 12)
    if odd_months or years < _LEAST_YEARS:
        remedy = (
            f"give time zero and then every step, for {_LEAST_YEARS} whole years or more, and set time_step "
            f"in scenarios.toml if the time step is not a month; {CUT_SHORT}"
        )
        raise InputError(Problem(first.path, "", f"runs for {curves.shape[2] - 1} months", remedy))
    return first.numbers, curves


def read_fund_returns(
    source: ScenarioFiles,
    files: Files,
    inputs: QuarterInputs,
    funds: Sequence[str],
    needed: Sequence[str],
    numbers: Ints,
    months: int,
) -> Floats:
    """Of the scenarios `numbers`, by [fund, scenario, month - 1]; NaN for an absent, unneeded fund."""
    returns, absent = np.empty((len(funds), len(numbers), months)), set(funds)
    # The Academy's scenarios have no numbers but their rows, so other rows would be paired wrongly.
    rows = len(numbers) if numbers.max() == len(numbers) else FULL_SET
    if source.academy_folder and source.numbers:
        rows = len(next(_read(source, files, inputs, list(TENOR_YEARS)))[1].numbers)
    for name, series in _read(source, files, inputs, needed, [fund for fund in funds if fund not in needed]):
        series = series._replace(values=monthly_returns(series.values, source.months_a_step))
        paired = (
            len(series.numbers) == rows if source.academy_folder else np.isin(numbers, series.numbers).all()
        )
        if series.values.shape[1] != months or not paired:
            found = f"has {len(series.numbers):,} scenarios of {series.values.shape[1]:,} months"
            remedy = f"give it the scenarios and the {months:,} months of the Treasury rates; {CUT_SHORT}"
            raise InputError(Problem(series.path, "", found, remedy))
        if abs(mean := series.values.mean()) > _MOST_MEAN_RETURN:
            remedy = 'if it holds cumulative wealth, set fund_values = "wealth" in scenarios.toml'
            remedy = remedy if source.academy_folder else _MONTHS_OWN
            raise InputError(
                Problem(series.path, series.label, f"returns {mean:.1%} a month on average", remedy)
            )
        _check_range(series, RETURN_LIMITS, first_month=1)
        is_whole = np.array_equal(series.numbers, numbers)
        chosen = series.values if is_whole else series.values[np.searchsorted(series.numbers, numbers)]
        chosen.round(RETURN_DECIMALS, out=returns[funds.index(name)])
        absent.remove(name)
    returns[[fund in absent for fund in funds]] = np.nan
    return returns


def _read(
    source: ScenarioFiles,
    files: Files,
    inputs: QuarterInputs,
    needed: Sequence[str],
    optional: Sequence[str] = (),
) -> Iterator[tuple[str, Series]]:
    if source.academy_folder:
        return read_academy(source, files, inputs, needed, optional)
    return GoesFile(source, files, inputs).read(needed, optional)


def _size(values: Floats) -> str:
    return f"{len(values):,} scenarios of {values.shape[1] - 1:,} months"


def _check_start(series: Series, market: float, source: ScenarioFiles) -> None:
    tolerance = (source.curve_tolerance_bps + 1e-6) * BPS
    for row in np.flatnonzero(np.abs(series.values[:, 0] - market) > tolerance)[:1]:
        start = series.values[row, 0]
        remedy = (
            "use the scenarios of this valuation date, or correct the market, or raise curve_tolerance_bps; "
            "scenarios from up to three months before need an early run (2.E)"
        )
        if source.goes_file and source.rate_compounding == "semiannual":
            for other in ("annual", "continuous"):
                if abs(bond_equivalent(np.array(start), other) - market) < BPS / 2:
                    remedy += f'; if its yields have {other} compounding, set rate_compounding = "{other}"'
        if abs(start / 100 - market) < abs(start - market) / 10:
            remedy = f"these look like percentages, and {_DECIMALS}"
        found = f"{series.label} is {start:g}, but market.toml has {market:g}"
        raise InputError(Problem(series.path, f"scenario {series.numbers[row]}, month 0", found, remedy))


def _check_range(series: Series, limits: tuple[float, float], first_month: int) -> None:
    if not limits[0] <= series.values.min(initial=0) <= series.values.max(initial=0) <= limits[1]:
        wrong = ~((series.values >= limits[0]) & (series.values <= limits[1]))
        row, month = np.unravel_index(wrong.argmax(), wrong.shape)
        value, place = (
            series.values[row, month],
            f"scenario {series.numbers[row]}, month {month + first_month}",
        )
        found = f"{series.label} is {'blank' if np.isnan(value) else f'{value:g}'}"
        raise InputError(
            Problem(
                series.path, place, found, f"it must be from {limits[0]:g} to {limits[1]:g} ({_DECIMALS})"
            )
        )
