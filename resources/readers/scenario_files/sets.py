"""A whole set of scenarios, from the files that scenarios.toml names."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vm20.contracts.goes_layout import ALL_FUNDS, GOES_ONLY_FUNDS, OWN_GENERATOR
from vm20.contracts.inputs import SCENARIO_NUMBERS
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.reader_warnings import warn
from vm20.contracts.settings.scenarios import ScenarioFiles, Scenarios
from vm20.contracts.vocabulary import FUNDS
from vm20.engine.arrays import Floats, Ints
from vm20.engine.scenarios.academy import TWENTY_YEARS
from vm20.engine.scenarios.prescribed import TEST_SCENARIOS
from vm20.engine.scenarios.stochastic import FULL_SET, pick, significance
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.parsing.tables import read_table
from vm20.resources.readers.scenario_files.fund_scale import SCALE_REMEDY, fund_scale, scale_finding
from vm20.resources.readers.scenario_files.goes import GoesFile
from vm20.resources.readers.scenario_files.read import read_curves, read_fund_returns
from vm20.resources.readers.scenario_files.series import CUT_SHORT, Finding
from vm20.rules.investments.scenario_arrays import curves_table, source_numbers
from vm20.rules.investments.scenario_generator import generate_fund_returns


class ScenarioSet:
    """The prescribed set or the stochastic one. `source` is None if it is generated."""

    def __init__(
        self, name: str, scenarios_file: SettingsWithFiles[Scenarios], inputs: QuarterInputs
    ) -> None:
        self.name, self._settings, self._settings_path = name, scenarios_file.settings, scenarios_file.path
        self._files, self._inputs = scenarios_file.files, inputs
        self.source: ScenarioFiles | None = getattr(self._settings, name)
        self.path = self.source and str(self.source.academy_folder or self.source.goes_file)

    def read_curves(self, curve: Floats) -> pd.DataFrame:
        """Read the Treasury curves, which start from `curve`, of the scenarios that are used (7.G.2.c)."""
        assert self.source and self.path
        count, listed = self._settings.count, self._listed()
        numbers, curves = read_curves(self.source, self._files, self._inputs, curve)
        if self.name == "prescribed":
            if list(numbers) != list(range(1, TEST_SCENARIOS + 1)):
                found = f"has {len(numbers):,} scenarios, numbered {numbers[0]} to {numbers[-1]}"
                raise InputError(Problem(self.path, "", found, f"give the 16, numbered from 1; {CUT_SHORT}"))
        elif listed is not None:
            if len(absent := np.setdiff1d(listed, numbers)):
                found = f"lacks {len(absent):,} of the scenarios in stochastic.numbers, such as {absent[0]}"
                remedy = (
                    f"list the numbers that it has, which are from {numbers[0]} to {numbers[-1]}; {CUT_SHORT}"
                )
                raise InputError(Problem(self.path, "", found, remedy))
            numbers, curves = listed, curves.take(np.searchsorted(numbers, listed), axis=1)
        elif count < len(numbers) == FULL_SET:
            picked = pick(significance(curves[TWENTY_YEARS]), count)
            numbers, curves = numbers[picked], curves[:, picked]
        elif len(numbers) != count:
            remedy = f"{CUT_SHORT}; if it is whole, set count = {len(numbers)} in scenarios.toml"
            remedy += ", or list those to use as stochastic.numbers" * (len(numbers) > count)
            raise InputError(Problem(self.path, "", f"has {len(numbers):,} scenarios, not {count:,}", remedy))
        return curves_table(curves, numbers)

    def fund_returns(
        self, scenarios: pd.DataFrame, needed: Sequence[str], every_fund: bool = False
    ) -> Floats:
        """Read or generate the returns, by [fund of ALL_FUNDS, scenario, month - 1].

        They stop after the Academy's nine, unless another is `needed` or a GOES file is to give `every_fund`.
        A fund that the files lack is NaN, or is refused if it is needed.
        """
        beyond = [fund for fund in needed if fund in GOES_ONLY_FUNDS]
        is_goes = bool(self.source and self.source.goes_file)
        if beyond and not is_goes:
            origin = "are in the Academy's layout" if self.source else "come from vm20's own generator"
            found = f"these scenarios {origin}, which has no fund {' or '.join(beyond)}"
            remedy = f"give a goes_file, or map the plans and holdings that use it to {', '.join(FUNDS)}"
            raise InputError(Problem(self._settings_path, self.name, found, remedy))
        if not self.source:
            return generate_fund_returns(self.name, scenarios, self._settings)
        is_stated = {"time_step", "fund_returns"} <= self.source.model_fields_set  # then it is a warning
        file = self._goes_file() if needed and not is_stated else None
        if file and (scale := fund_scale(file)) and not scale.agrees:
            raise InputError(Problem(file.file.path, "", f"on average, {scale.comparison}", SCALE_REMEDY))
        funds = ALL_FUNDS if beyond or (every_fund and is_goes) else FUNDS
        numbers, months = source_numbers(scenarios), int(scenarios["month"].max())
        return read_fund_returns(self.source, self._files, self._inputs, funds, needed, numbers, months)

    def generator(self) -> str:
        """Name the generator: by scenarios.toml, by the mark in a file that vm20 wrote, or by the layout."""
        if not self.source:
            return OWN_GENERATOR
        stated, file = self.source.generator, self._goes_file()
        if file and file.generator and stated == "goes":
            found = f"is GOES, but {file.file.path} is marked as generated by {file.generator}"
            raise InputError(Problem(self._settings_path, f"{self.name}.generator", found, "remove it"))
        return stated or ((file.generator or "goes") if file else "academy")

    def selection(self, scenarios: pd.DataFrame) -> str:
        """7.G.2.c: say how the scenarios that are used were chosen."""
        numbers = source_numbers(scenarios)
        if self.source and self.source.numbers:
            return "list"
        if self.name == "prescribed" or len(numbers) == FULL_SET:
            return "all"
        if not self.source:
            return "picker"
        # The Academy's scenarios are numbered by their rows.
        in_files = len(file.numbers) if (file := self._goes_file()) else numbers.max()
        return "picker" if in_files > len(numbers) else "supplied"

    def findings(self) -> list[Finding]:
        """What a GOES file shows of the readings that its layout leaves in doubt."""
        return [*file.findings, scale_finding(file)] if (file := self._goes_file()) else []

    def _goes_file(self) -> GoesFile | None:
        return (
            GoesFile(self.source, self._files, self._inputs)
            if self.source and self.source.goes_file
            else None
        )

    def _listed(self) -> Ints | None:
        if not (self.source and (given := self.source.numbers)):
            return None
        if isinstance(given, str):
            given = list(read_table(self._files[given], SCENARIO_NUMBERS, warn)["scenario"])
        numbers, repeats = np.unique(np.array(given, np.int64), return_counts=True)
        faults = [(f"has {number} twice", "list each scenario once") for number in numbers[repeats > 1][:1]]
        if len(given) != (count := self._settings.count):
            remedy = f"if the list is whole, set count = {len(given)}"
            faults.append((f"lists {len(given):,} scenarios, but count is {count:,}", remedy))
        refuse([Problem(self._settings_path, "stochastic.numbers", *fault) for fault in faults])
        return numbers
