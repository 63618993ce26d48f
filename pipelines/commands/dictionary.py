"""Writes docs/reference/tables.md from the contracts: `make docs`."""

import sys
from pathlib import Path

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.inputs import INPUT_TABLES
from vm20.reports.dictionary import data_dictionary


def tables_page() -> str:
    files = [artifact.contract for artifact in ARTIFACTS.values() if artifact.paths]
    results = [artifact.contract for artifact in ARTIFACTS.values() if not artifact.paths]
    return data_dictionary(INPUT_TABLES, files, results)


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(tables_page(), encoding="utf-8")
