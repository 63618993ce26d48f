"""Tests that the older bases require, and that the company's inputs leave unmade."""

import pandas as pd

from vm20.contracts.coverage import ROW_KEY, is_among
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.mortality import Mortality
from vm20.rules.formula.adequacy import ADEQUACY_REMEDY
from vm20.rules.formula.guarantee_block import GuaranteeInputs


def has_unchecked_cap(inputs: GuaranteeInputs, steps: pd.DataFrame) -> pd.Series:
    """AG 38 8E: mark the policies on Method I whose credited interest may be above its cap."""
    policies = inputs.basis.policies
    on_method_i = steps[steps["design"].notna() & (steps["design"] != "method_ii")]
    if len(on_method_i):
        doubtful = inputs.elections[inputs.elections["cap_in_doubt"]]
        on_method_i = on_method_i.merge(policies[[*ROW_KEY, "plan"]]).merge(
            doubtful, on=["plan", "guarantee"]
        )
    return is_among(policies, on_method_i)


def list_omissions(
    policies: pd.DataFrame, mortality: pd.Series, adequacy: pd.Series, interest_cap: pd.Series
) -> pd.DataFrame:
    """Give a row for each plan and test. Each series marks the policies that lack that test."""
    omitted = {
        ("VM-20 3.C.1.g.i", "the test of valuation mortality", f"give {PATHS[Mortality]}"): mortality,
        ("AG 38 8C", "the asset adequacy analysis", ADEQUACY_REMEDY): adequacy,
        (
            "AG 38 8E",
            "the test of Method I's cap on interest",
            'give interest_index, or method = "II"',
        ): interest_cap,
    }
    return pd.DataFrame(
        {"clause": clause, "plan": plan, "test": test, "remedy": remedy}
        for (clause, test, remedy), which in omitted.items()
        for plan in sorted(policies["plan"][which].unique())
    )
