"""The files that capital needs, and no reserve does."""

from vm20.contracts.paths import FACTORS_PATH, GROUP_LIFE_PATH, POSITIONS_PATH
from vm20.contracts.settings.capital import Capital, CapitalModel
from vm20.graph.artifact import source

capital_file = source(
    "capital_file",
    "capital",
    "The tax rate, and individual life that is not in the in-force file (C-2 Table 1).",
    Capital,
    optional=True,
)
c2_factors_file = source(
    "c2_factors_file", "capital", "The company's own factors (C-2 Table 1).", FACTORS_PATH, optional=True
)
group_life_file = source(
    "group_life_file", "capital", "Group and credit life (C-2 Table 1).", GROUP_LIFE_PATH, optional=True
)
capital_positions_file = source(
    "capital_positions_file",
    "capital",
    "Total adjusted capital and the control level (the RBC trend test, LR035).",
    POSITIONS_PATH,
    optional=True,
)
capital_model_file = source(
    "capital_model_file",
    "capital_model",
    "The model's parameters, where they are not the Academy's (C-2, Inputs and Assumptions).",
    CapitalModel,
    on_request="capital",
)
