"""The version of the code, as fingerprints, finished blocks and a cluster's workers know it."""

import hashlib
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

_CALCULATING_PACKAGES = ("assets", "contracts", "engine", "graph", "published", "resources", "rules", "sql")


@cache
def code_version() -> str:
    """Changes with the code, the SOA's tables and NumPy's random numbers, and is the same on any system."""
    digest = hashlib.sha256(" ".join(map(metadata.version, ("pymort", "numpy"))).encode())
    for package in _CALCULATING_PACKAGES:
        paths = Path(import_module(f"vm20.{package}").__path__[0]).rglob("*")
        for path in sorted(paths, key=lambda path: path.parts):
            if path.suffix in (".py", ".sql", ".csv"):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{metadata.version('vm20')}+{digest.hexdigest()[:12]}"
