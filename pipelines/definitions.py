"""What workspace.yaml and `vm20 ui` load."""

import os
from pathlib import Path

import dagster as dg

from vm20.pipelines.orchestration.build import build_defs

defs = dg.Definitions.merge(
    build_defs(Path(os.environ.get("VM20_COMPANY", "demo"))), dg.Definitions(executor=dg.in_process_executor)
)
