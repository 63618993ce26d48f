"""Print pip constraints that hold each dependency at the lowest version that pyproject.toml declares."""

import re
import sys
import tomllib
from pathlib import Path

declared = Path(__file__).resolve().parent.parent / "pyproject.toml"
project = tomllib.loads(declared.read_text(encoding="utf-8"))["project"]

for requirement in (*project["dependencies"], *project["optional-dependencies"]["cluster"]):
    if not (bound := re.match(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement)):
        sys.exit(f"{requirement} has no lower bound.")
    print(f"{bound[1]}=={bound[2]}")
