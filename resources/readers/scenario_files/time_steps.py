"""The time step of a set of scenarios. The Academy's generator offers four, and its files name none."""

import numpy as np

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.scenarios import MONTHS_A_STEP, ScenarioFiles
from vm20.engine.arrays import Floats
from vm20.engine.scenarios.prescribed import TEST_SCENARIOS
from vm20.resources.readers.scenario_files.series import Series

_USUAL_MONTHS = 360  # the Academy's shortest standard run; a file with fewer steps may have longer ones
_UP_THEN_DOWN, _DOWN_THEN_UP, _MONTHS_TO_TURN = 5, 7, 60  # Appendix 1.E
_MONTHLY_VOLATILITY = 0.0287  # of the log of the Academy's 20-year rate, at the start
_FEWEST_TO_MEASURE = 40


def check_time_step(source: ScenarioFiles, twenty_years: Series) -> None:
    """Refuse a step that the scenarios contradict, and a short Academy file whose step nothing shows."""
    rates = twenty_years.values
    steps, shown = rates.shape[1] - 1, _step_of_the_sixteen(rates) if len(rates) == TEST_SCENARIOS else None
    choices = ", ".join(f'"{name}"' for name in MONTHS_A_STEP)
    if shown and shown != (source.time_step or "monthly"):
        found = f"has {shown} time steps, to judge by when scenarios {_UP_THEN_DOWN} and {_DOWN_THEN_UP} turn"
        remedy = f'set time_step = "{shown}" for it in scenarios.toml'
    elif source.academy_folder and not (
        source.time_step or shown or steps >= _USUAL_MONTHS or _moves_monthly(rates)
    ):
        found = f"has {steps} time steps, and does not say whether they are months, quarters or longer"
        remedy = f"state the time step in scenarios.toml, as time_step = one of {choices}"
    else:
        return
    raise InputError(Problem(twenty_years.path, "", found, remedy))


def monthly_rates(rates: Floats, months_a_step: int) -> Floats:
    """By [scenario, month from 0], on a straight line between each two steps."""
    if months_a_step == 1:
        return rates
    within = np.arange(months_a_step) / months_a_step
    between = rates[:, :-1, None] + np.diff(rates)[:, :, None] * within
    return np.concatenate([between.reshape(len(rates), -1), rates[:, -1:]], axis=1)


def monthly_returns(returns: Floats, months_a_step: int) -> Floats:
    """By [scenario, month - 1], equal within each step and compounding to its return."""
    if months_a_step == 1:
        return returns
    with np.errstate(invalid="ignore"):  # a return below -100% is refused afterwards, as not a number
        return np.repeat((1 + returns) ** (1 / months_a_step) - 1, months_a_step, axis=1)


def _step_of_the_sixteen(rates: Floats) -> str | None:
    bends = np.diff(rates[_UP_THEN_DOWN - 1, :90] - rates[_DOWN_THEN_UP - 1, :90], 2)
    if not len(bends) or not bends.min() < 0:
        return None
    turn = int(np.argmax(bends < bends.min() / 3)) + 1
    return next((name for name, months in MONTHS_A_STEP.items() if months * turn == _MONTHS_TO_TURN), None)


def _moves_monthly(rates: Floats) -> bool:
    """A quarter's move is 1.7 times a month's."""
    first = rates[:, :13]
    if len(rates) < _FEWEST_TO_MEASURE or first.shape[1] < 13 or not (first > 0).all():
        return False
    return bool(0.75 < np.diff(np.log(first)).std(axis=0).mean() / _MONTHLY_VOLATILITY < 1.35)
