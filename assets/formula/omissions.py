"""Tests that the older bases require, and that the company's inputs leave unmade."""

import pandas as pd

from vm20.contracts.results.formula import FORMULA_OMISSIONS
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.mortality import Mortality
from vm20.graph.artifact import artifact
from vm20.rules.formula.adequacy import ADEQUACY_REMEDY, is_tested_elsewhere
from vm20.rules.formula.guarantee_block import GuaranteeBook
from vm20.rules.policies.routing import of_exempt_plans
from vm20.rules.settings_files import BalancesFile


@artifact(FORMULA_OMISSIONS, ui_group="formula_reserves", only_for=["formula"])
def formula_omissions(
    book: GuaranteeBook,
    ag38_steps: pd.DataFrame,
    exempt_mortality_tests: pd.DataFrame,
    balances_file: BalancesFile,
) -> pd.DataFrame:
    policies, given = book.basis.policies, balances_file.settings.adequacy_reserve
    on_method_i = ag38_steps[ag38_steps["design"].notna() & (ag38_steps["design"] != "method_ii")]
    if len(on_method_i):
        doubtful = book.elections[book.elections["cap_in_doubt"]]
        on_method_i = on_method_i.merge(policies[["policy_id", "plan"]]).merge(
            doubtful, on=["plan", "guarantee"]
        )
    omitted = {
        ("VM-20 3.C.1.g.i", "the test of valuation mortality", f"give {PATHS[Mortality]}"): (
            of_exempt_plans(policies) & ~policies["plan"].isin(exempt_mortality_tests["plan"])
        ),
        ("AG 38 8C", "the asset adequacy analysis", ADEQUACY_REMEDY): is_tested_elsewhere(policies)
        & (given is None),
        ("AG 38 8E", "the test of Method I's cap on interest", 'give interest_index, or method = "II"'): (
            policies["policy_id"].isin(on_method_i["policy_id"])
        ),
    }
    return pd.DataFrame(
        {"clause": clause, "plan": plan, "test": test, "remedy": remedy}
        for (clause, test, remedy), which in omitted.items()
        for plan in sorted(policies["plan"][which].unique())
    )
