"""Time reading 10,000 scenarios of 100 years. The GOES file has all 102 columns. It needs 20 GB of disk."""

import shutil
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path

from measuring import VM20, measure

from vm20.sample.book import DECEMBER
from vm20.sample.write import write_sample

DISTINCT, COPIES = 200, 50

# What a run's two assets do with the file, without the warehouse: all ten tenors, and then nine funds.
READING = """
import sys
from datetime import date
from pathlib import Path
from vm20.contracts.settings.economy import Market
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.scenarios import Scenarios
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.settings import SettingsWithFiles, read_settings
from vm20.resources.readers.scenario_files.sets import ScenarioSet

inputs = QuarterInputs(Path(sys.argv[1]), date.fromisoformat(sys.argv[2]))
own = ScenarioSet("stochastic", SettingsWithFiles(inputs.collect([PATHS[Scenarios]]), Scenarios), inputs)
market = read_settings(inputs.collect([PATHS[Market]]), Market).treasury
scenarios = own.read_curves([market[tenor] for tenor in TENOR_YEARS])
ends = scenarios.take([*range(0, len(scenarios), 1201), 1200])
del scenarios
own.fund_returns(ends, ["US"])
"""

# In a process of its own, as a command's peak memory would otherwise start from ours.
WRITING = """
import sys
from pathlib import Path
import numpy as np
from vm20.contracts.vocabulary import ACADEMY_FILES
from vm20.resources.readers.scenario_files.goes_writer import write_goes

exported, path = map(Path, sys.argv[1:])
files = [exported / f"{names[0]}.csv" for names in ACADEMY_FILES.values()]
series = np.stack([np.loadtxt(file, delimiter=",") for file in files], 2)
returns = series[:, 1:, 10:] - 1
write_goes(path, series[..., :10], np.concatenate([returns, returns[..., :8]], 2), generator=None, decimals=7)
"""


def write_goes(exported: Path, path: Path) -> None:
    subprocess.run([sys.executable, "-c", WRITING, exported, path], check=True)
    distinct = path.rename(path.with_suffix(".tmp"))
    with path.open("wb") as file:
        for copy in range(COPIES):
            with distinct.open("rb") as lines:
                header = next(lines)
                file.write(b"" if copy else header)
                for scenario in range(DISTINCT):
                    number = b"%d," % (copy * DISTINCT + scenario + 1)
                    file.write(b"".join(number + line.partition(b",")[2] for line in islice(lines, 1201)))
    distinct.unlink()


def write_academy(exported: Path, folder: Path) -> None:
    folder.mkdir()
    for path in exported.iterdir():
        (folder / path.name).write_bytes(path.read_bytes() * COPIES)


def _company(scratch: Path, key: str, name: str) -> tuple[Path, list[str]]:
    """The sample with the scenarios at `name`, and the command that reads and stores them."""
    company, exported = Path(scratch, "company"), Path(scratch, "exported")
    write_sample(company, 100, scenarios=DISTINCT, last=DECEMBER)
    measure("exporting 200 scenarios", [VM20, "export-scenarios", str(company), str(exported)])
    (write_goes if key == "goes_file" else write_academy)(exported / "stochastic", company / name)
    settings = f'count = 10000\nstochastic = {{ {key} = "{name}" }}\n'
    (company / "assumptions/scenarios.toml").write_text(settings, encoding="utf-8")
    shutil.rmtree(company / "warehouse")
    size = sum(path.stat().st_size for path in (company / name, *(company / name).glob("*"))) / 1e9
    print(f"{name} has {size:.1f} GB")
    time.sleep(4)  # the hash of a file that has only just been written is not kept
    return company, [VM20, "run", str(company), "--select", "stochastic_fund_returns"]


def scenario_files(scratch: Path) -> None:
    measure("10,000 scenarios in the Academy's layout", _company(scratch, "academy_folder", "set")[1])


def goes_file(scratch: Path) -> None:
    company, run = _company(scratch, "goes_file", "set.csv")
    measure("10,000 GOES scenarios, the first run", run)
    measure("a second run, with nothing stale", run)
    measure("reading them a second time", [sys.executable, "-c", READING, company, str(DECEMBER)])
    again = [*run, "--select", "stochastic_scenarios", "--force"]
    measure("a second run that reads and stores all 10,000", again)
    settings = company / "assumptions/scenarios.toml"
    settings.write_text(settings.read_text(encoding="utf-8").replace("10000", "1000"), encoding="utf-8")
    measure("a second run that picks and stores 1,000", run)
