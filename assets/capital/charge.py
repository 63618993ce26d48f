"""The factor-based charge, the company's margin over its control level, and the files that they need."""

import pandas as pd

from vm20.contracts.paths import FACTORS_PATH, GROUP_LIFE_PATH, POSITIONS_PATH
from vm20.contracts.results.capital import (
    C2_BANDS,
    C2_CHARGES,
    C2_LINE_CHARGES,
    C2_WITH_LONGEVITY,
    CAPITAL_MARGINS,
    NET_AMOUNTS_AT_RISK,
)
from vm20.contracts.settings.capital import Capital
from vm20.graph.artifact import artifact, source
from vm20.resources.company.business import ALL_BUSINESS
from vm20.resources.readers.capital import C2FactorsFile, CapitalPositionsFile, GroupLifeFile
from vm20.rules.capital.at_risk import AtRisk
from vm20.rules.capital.charge import (
    charges_by_band,
    charges_by_line,
    margins_over_control_level,
    net_charges,
    with_longevity,
)
from vm20.rules.capital.factors import ChargeInputs, warn_of_doubtful_flexibility
from vm20.rules.run import Run
from vm20.rules.settings_files import CapitalFile

capital_file = source(
    "capital_file",
    "reporting/capital",
    "The choice of factors, the tax rate, and business that is not in the in-force file (C-2, LR025).",
    Capital,
    optional=True,
)
c2_factors_file = source(
    "c2_factors_file",
    "reporting/capital",
    "The company's own factors (C-2, LR025).",
    FACTORS_PATH,
    parse=C2FactorsFile,
    optional=True,
)
group_life_file = source(
    "group_life_file",
    "reporting/capital",
    "Group and credit life (C-2, LR025).",
    GROUP_LIFE_PATH,
    parse=GroupLifeFile,
    optional=True,
)
capital_positions_file = source(
    "capital_positions_file",
    "reporting/capital",
    "Total adjusted capital and the control level (the RBC trend test, LR035).",
    POSITIONS_PATH,
    parse=CapitalPositionsFile,
    optional=True,
)


@artifact(NET_AMOUNTS_AT_RISK, ui_group="reporting/capital", only_for=ALL_BUSINESS)
def net_amounts_at_risk(run: Run, at_risk: AtRisk) -> pd.DataFrame:
    """C-2: find each policy's death benefit less its reserve, after the treaties that qualify."""
    warn_of_doubtful_flexibility(run, at_risk.plans_file, at_risk.validated_inforce["plan"])
    return at_risk.amounts()


@artifact(C2_BANDS, ui_group="reporting/capital", only_for=ALL_BUSINESS)
def c2_bands(net_amounts_at_risk: pd.DataFrame, inputs: ChargeInputs) -> pd.DataFrame:
    """LR025: apply each set of factors to the amounts at risk, band by band."""
    amounts = inputs.amounts(net_amounts_at_risk)
    return charges_by_band(amounts, inputs.factors(amounts))


@artifact(C2_LINE_CHARGES, ui_group="reporting/capital", only_for=ALL_BUSINESS)
def c2_line_charges(run: Run, c2_bands: pd.DataFrame, inputs: ChargeInputs) -> pd.DataFrame:
    """LR025: give the charge in the categories of the factors that it is on."""
    return charges_by_line(c2_bands[c2_bands["factors"] == inputs.set_in_use(run)])


@artifact(C2_CHARGES, ui_group="reporting/capital", only_for=ALL_BUSINESS)
def c2_charges(run: Run, c2_bands: pd.DataFrame, inputs: ChargeInputs) -> pd.DataFrame:
    """LR025: give each category's charge before and after tax, beside that on each published set."""
    reserves = float(inputs.group_life_file.rows()["premium_stabilization_reserve"].sum())
    table = net_charges(c2_bands, reserves, inputs.set_in_use(run))
    return table.assign(
        after_tax_charge=table["charge"] * (1 - inputs.capital_file.settings.tax_rate),
        basis=inputs.basis(run),
    )


@artifact(C2_WITH_LONGEVITY, ui_group="reporting/capital", only_for=ALL_BUSINESS)
def c2_with_longevity(c2_charges: pd.DataFrame, capital_file: CapitalFile) -> pd.DataFrame:
    """LR025-A and LR031: combine the mortality charge with that for the longevity of annuitants."""
    table = with_longevity(c2_charges, capital_file.settings.longevity)
    return table.assign(after_tax_charge=table["charge"] * (1 - capital_file.settings.tax_rate))


@artifact(CAPITAL_MARGINS, ui_group="reporting/capital", only_with=(POSITIONS_PATH,), only_for=ALL_BUSINESS)
def capital_margins(run: Run, capital_positions_file: CapitalPositionsFile) -> pd.DataFrame:
    """LR035: compare the margin of capital over the control level with that of earlier years."""
    file, today = capital_positions_file, pd.Timestamp(run.valuation_date)
    positions = file.rows().set_index("date")
    if today not in positions.index:
        run.warn(f"{file.path} has no row for {run.valuation_date}, so no margin of capital is shown.")
        return pd.DataFrame()
    return margins_over_control_level(positions, today)
