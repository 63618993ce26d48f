"""Time reading 10,000 scenarios of 100 years, with all nine funds. It needs 15 GB of disk."""

import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv
from measuring import VM20, measure

from vm20.contracts.vocabulary import FUNDS, TENOR_YEARS
from vm20.resources.readers.scenario_files.goes import HEADINGS
from vm20.sample.book import DECEMBER
from vm20.sample.write import write_sample

COLUMNS = 102  # as in the field test's files
DISTINCT, COPIES = 200, 50


def write_goes(exported: Path, path: Path) -> None:
    columns = {}
    for name in (*TENOR_YEARS, *FUNDS):
        values = pd.read_csv(
            exported / f"{name if name in FUNDS else f'UST_{name}'}.csv", header=None
        ).to_numpy()
        share = (values - (name in FUNDS)).ravel() / len(HEADINGS[name])
        columns |= dict.fromkeys(HEADINGS[name], share.round(7))
    filler = next(iter(columns.values()))
    columns |= {f"Unused {number}": filler for number in range(COLUMNS - 2 - len(columns))}
    text = io.BytesIO()
    pyarrow.csv.write_csv(pyarrow.table({"TIME": np.tile(np.arange(1201), DISTINCT), **columns}), text)
    header, *rows = text.getvalue().splitlines(keepends=True)
    with path.open("wb") as file:
        file.write(b"Scen," + header)
        for scenario in range(DISTINCT * COPIES):
            first, number = scenario % DISTINCT * 1201, b"%d," % (scenario + 1)
            file.write(number + number.join(rows[first : first + 1201]))


def write_academy(exported: Path, folder: Path) -> None:
    folder.mkdir()
    for path in exported.iterdir():
        (folder / path.name).write_bytes(path.read_bytes() * COPIES)


def scenario_files(scratch: Path) -> None:
    company, exported = Path(scratch, "company"), Path(scratch, "exported")
    write_sample(company, 100, scenarios=DISTINCT, last=DECEMBER)
    measure("exporting 200 scenarios", [VM20, "export-scenarios", str(company), str(exported)])
    for key, name, write in (
        ("academy_folder", "set", write_academy),
        ("goes_file", "set.csv", write_goes),
    ):
        write(exported / "stochastic", company / name)
        settings = f'count = 10000\nstochastic = {{ {key} = "{name}" }}\n'
        (company / "assumptions/scenarios.toml").write_text(settings, encoding="utf-8")
        shutil.rmtree(company / "warehouse")
        size = sum(path.stat().st_size for path in (company / name, *(company / name).glob("*"))) / 1e9
        command = [VM20, "run", str(company), "--select", "stochastic_fund_returns"]
        measure(f"10,000 scenarios, {key} of {size:.1f} GB", command)
