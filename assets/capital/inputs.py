"""The files that capital needs, and no reserve does."""

from vm20.assets.artifact import source
from vm20.contracts.settings.capital import Capital, CapitalModel
from vm20.resources.settings import PATHS

FACTORS_PATH, GROUP_LIFE_PATH, POSITIONS_PATH = "c2_factors.csv", "group_life.csv", "capital_positions.csv"

capital_file = source(
    "capital_file",
    "capital",
    "The tax rate, and individual life that is not in the in-force file (C-2 Table 1).",
    PATHS[Capital],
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
    PATHS[CapitalModel],
    on_request=True,
)
