"""Every artifact of a valuation. Any that a module of this package declares is found."""

from importlib import import_module
from pkgutil import walk_packages

import vm20.assets
from vm20.graph.artifact import Artifact
from vm20.graph.graph import Graph
from vm20.graph.variants import StoredVariant

# Of assets that do not depend on each other, these come first, so faults and warnings are told in this order.
_STORY = (
    *(
        "inputs",
        "policies",
        "extract",
        "assumptions",
        "reinsurance",
        "riders",
        "npr",
        "scenarios",
        "investments",
        "cash_flows",
    ),
    *("deterministic", "exclusions", "stochastic", "pre_reinsurance", "early_run", "phase_in"),
    "minimum_reserve",
    *(
        "exhibits",
        "model_exhibits",
        "sensitivities",
        "movement",
        "formula",
        "capital",
        "counterparties",
        "statement",
        "forecast",
    ),
)
_FOUND = [each.name for each in walk_packages(vm20.assets.__path__, "vm20.assets.") if each.name != __name__]
_MODULES = sorted(_FOUND, key=lambda name: (*_STORY, subject := name.split(".")[2]).index(subject))
_DECLARED = [value for name in _MODULES for value in vars(import_module(name)).values()]
_OWN = [each for each in _DECLARED if isinstance(each, Artifact)]
_OF_VARIANTS = [
    step for each in _DECLARED if isinstance(each, StoredVariant) for step in each.artifacts(_OWN)
]

ARTIFACTS = Graph([*_OWN, *_OF_VARIANTS], last="policy_allocation", home=f"{__name__}:ARTIFACTS")
ROUTINE = ARTIFACTS.made_by("")
"""What a run makes unless it is told otherwise."""
EXTRA_RUNS = ARTIFACTS.made_by("sensitivities")
CAPITAL_MODEL = ARTIFACTS.made_by("capital")
MOVEMENT = ARTIFACTS.made_by("movement")
OVER_THE_PERIOD = ARTIFACTS.made_by("statement")
FORECAST = ARTIFACTS.made_by("forecast")
CASH_FLOW_TEST = ["forecast_file", *ARTIFACTS.made_by("cash_flow_test")]
