"""The factor-based charge, the company's margin over its control level, and the files that they need."""

import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.paths import FACTORS_PATH, GROUP_LIFE_PATH, POSITIONS_PATH
from vm20.contracts.results.capital import C2_BANDS, C2_CHARGES, CAPITAL_MARGINS, NET_AMOUNTS_AT_RISK
from vm20.contracts.settings.capital import Capital
from vm20.graph.artifact import artifact, source
from vm20.resources.company.business import ALL_BUSINESS
from vm20.resources.readers.capital import C2FactorsFile, CapitalPositionsFile, GroupLifeFile
from vm20.rules.capital.at_risk import PolicyReserves, death_benefits, retained_amounts
from vm20.rules.capital.charge import (
    RECOMMENDATION,
    ChargeInputs,
    charges_by_band,
    margins_over_control_level,
    net_charges,
)
from vm20.rules.run import Run

capital_file = source(
    "capital_file",
    "reporting/capital",
    "The tax rate, and individual life that is not in the in-force file (C-2 Table 1).",
    Capital,
    optional=True,
)
c2_factors_file = source(
    "c2_factors_file",
    "reporting/capital",
    "The company's own factors (C-2 Table 1).",
    FACTORS_PATH,
    parse=C2FactorsFile,
    optional=True,
)
group_life_file = source(
    "group_life_file",
    "reporting/capital",
    "Group and credit life (C-2 Table 1).",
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
def net_amounts_at_risk(
    validated_inforce: pd.DataFrame,
    plan_rates: pd.DataFrame,
    validated_cessions: pd.DataFrame,
    reserves: PolicyReserves,
) -> pd.DataFrame:
    """C-2: find each policy's death benefit less its reserve, after the treaties that qualify."""
    table = validated_inforce[ROW_KEY].assign(death_benefit=death_benefits(validated_inforce, plan_rates))
    table = table.merge(reserves.held(), on=ROW_KEY, how="left")
    cessions = validated_cessions[validated_cessions["qualifies"]]
    return retained_amounts(table, cessions, reserves.of_whole_policies())


@artifact(C2_BANDS, ui_group="reporting/capital", only_for=ALL_BUSINESS)
def c2_bands(net_amounts_at_risk: pd.DataFrame, inputs: ChargeInputs) -> pd.DataFrame:
    """C-2 Table 1: apply each set of factors to the amounts at risk, band by band."""
    at_risk = net_amounts_at_risk.groupby("category")["net_amount_at_risk"].sum().to_dict()
    for name, amount in inputs.other_amounts().items():
        at_risk[name] = at_risk.get(name, 0.0) + amount
    amounts = pd.Series(at_risk, dtype=float).clip(lower=0)
    return charges_by_band(amounts, inputs.factors(amounts.index))


@artifact(C2_CHARGES, ui_group="reporting/capital", only_for=ALL_BUSINESS)
def c2_charges(c2_bands: pd.DataFrame, inputs: ChargeInputs) -> pd.DataFrame:
    """C-2 Tables 2 and 3: give each category's charge before and after tax, beside the earlier factors'."""
    reserves = float(inputs.group_life_file.rows()["premium_stabilization_reserve"].sum())
    own = inputs.c2_factors_file
    table = net_charges(c2_bands, reserves, "own" if own.is_given else "recommended")
    return table.assign(
        after_tax_charge=table["charge"] * (1 - inputs.capital_file.settings.tax_rate),
        basis=f"the company's own factors, in {own.path}" if own.is_given else RECOMMENDATION,
    )


@artifact(CAPITAL_MARGINS, ui_group="reporting/capital", only_with=(POSITIONS_PATH,), only_for=ALL_BUSINESS)
def capital_margins(run: Run, capital_positions_file: CapitalPositionsFile) -> pd.DataFrame:
    """LR035: compare the margin of capital over the control level with that of earlier years."""
    file, today = capital_positions_file, pd.Timestamp(run.valuation_date)
    positions = file.rows().set_index("date")
    if today not in positions.index:
        run.warn(f"{file.path} has no row for {run.valuation_date}, so no margin of capital is shown.")
        return pd.DataFrame()
    return margins_over_control_level(positions, today)
