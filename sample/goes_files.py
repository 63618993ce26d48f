"""Stand-ins for the GOES files, and the phase-in that goes with them. vm20 cannot generate GOES itself."""

from datetime import date
from pathlib import Path

import pandas as pd
import tomli_w

from vm20.contracts.settings.company import Company
from vm20.contracts.settings.economy import Market
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.phase_in import PHASE_IN_START, NewScenarios
from vm20.contracts.settings.scenarios import Scenarios
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.settings import read_settings
from vm20.resources.readers.scenario_files.goes_writer import write_goes
from vm20.rules.investments.scenario_arrays import TENOR_COLUMNS, as_array
from vm20.rules.investments.scenario_generator import (
    generate_fund_returns,
    generate_prescribed_curves,
    generate_stochastic_curves,
)
from vm20.sample.book import YEAR_END_2026

_MOST_SCENARIOS = 200  # which keeps the files small
_MEAN_REVERSION_POINT = 0.035  # below the Academy's, so that there is something to phase in
_AMOUNTS = Path(__file__).parent / "data" / "phase_in_per_1000_policies.csv"
_FILES = {"stochastic": "scenarios/stochastic.parquet", "prescribed": "scenarios/sixteen.zip"}
_NOTE = "# These files are in the layout of GOES, but vm20 wrote them. Replace them with the NAIC's.\n"


def write_goes_quarter(folder: Path, policies: int, scenarios: int) -> None:
    count = min(scenarios, _MOST_SCENARIOS)
    settings = {"count": count, **{name: {"goes_file": path} for name, path in _FILES.items()}}
    for day, model in ((PHASE_IN_START, NewScenarios), (YEAR_END_2026, Scenarios)):
        _write_scenarios(folder, day, count)
        (path := folder / str(day) / PATHS[model]).parent.mkdir(exist_ok=True)
        path.write_bytes((_NOTE + tomli_w.dumps(settings)).encode())
    amounts = (pd.read_csv(_AMOUNTS, index_col="policy_group") * policies / 1000).round()
    election = {"phase_in": {"began": YEAR_END_2026, "groups": amounts.to_dict("index")}}
    with (folder / PATHS[Company]).open("ab") as file:
        file.write(
            b"\n# The phase-in of GOES (2.J). These amounts are illustrative: `vm20 phase-in` gives yours.\n"
        )
        tomli_w.dump(election, file)


def _write_scenarios(folder: Path, day: date, count: int) -> None:
    curve = read_settings(QuarterInputs(folder, day).collect([PATHS[Market]]), Market).treasury
    market = pd.DataFrame([curve]).add_prefix("treasury_").assign(mean_reversion_point=_MEAN_REVERSION_POINT)
    settings = Scenarios(count=count, seed=day.year)
    for name, generate in (
        ("stochastic", generate_stochastic_curves),
        ("prescribed", generate_prescribed_curves),
    ):
        table = generate(market, settings)
        returns = generate_fund_returns(name, table, settings).transpose(1, 2, 0)
        (path := folder / str(day) / _FILES[name]).parent.mkdir(exist_ok=True)
        write_goes(path, as_array(table, TENOR_COLUMNS), returns, compact=True, decimals=5)
