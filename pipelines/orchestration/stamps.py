"""Telling from sizes and times, without reading them, whether a company's files may have changed."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_NOT_INPUTS = ("warehouse", "whatifs", "reports", "__pycache__")


def inputs_stamp(company: Path) -> str:
    tops = (path for path in company.iterdir() if path.name not in _NOT_INPUTS and path.name[0] != ".")
    return stamp_of(file for top in tops for file in (top, *top.rglob("*")))


def warehouses_stamp(company: Path) -> str:
    return stamp_of(company.glob("warehouse/*.duckdb"))


def stamp_of(paths: Iterable[Path]) -> str:
    stamps: list[tuple[str, int, int] | str] = []
    for path in sorted(path for path in paths if not path.name.startswith(("~$", "."))):
        with suppress(FileNotFoundError):  # an editor may be replacing it
            stamps.append(
                str(path) if path.is_dir() else (str(path), path.stat().st_size, path.stat().st_mtime_ns)
            )
    return digest(stamps)


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:20]
