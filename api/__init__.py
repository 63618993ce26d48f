"""vm20 from a notebook or a script. These names stay stable; see docs/reference/python.md."""

from vm20.api.orchestration import definitions, partitions
from vm20.api.valuations import Valuation, ValuationWarning, calculate, query, run
from vm20.contracts.problems import InputError

__all__ = [
    "InputError",
    "Valuation",
    "ValuationWarning",
    "calculate",
    "definitions",
    "partitions",
    "query",
    "run",
]
