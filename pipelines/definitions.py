"""What workspace.yaml and `vm20 ui` load."""

import os
from pathlib import Path

from vm20.pipelines.orchestration.build import build_defs

defs = build_defs(Path(os.environ.get("VM20_COMPANY", "demo")))
