"""Run strict mypy on the source.

mypy must see the checkout under the name it installs as, or imports between folders go unchecked.
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

checkout = Path(__file__).resolve().parent.parent
project = checkout / "pyproject.toml"
packages = tomllib.loads(project.read_text(encoding="utf-8"))["tool"]["setuptools"]["package-dir"]

with tempfile.TemporaryDirectory() as folder:
    Path(folder, "vm20").symlink_to(checkout, target_is_directory=True)
    command = [
        sys.executable,
        "-m",
        "mypy",
        f"--config-file={project}",
        f"--cache-dir={checkout}/.mypy_cache",
    ]
    sys.exit(subprocess.run([*command, *(f"--package={name}" for name in packages)], cwd=folder).returncode)
