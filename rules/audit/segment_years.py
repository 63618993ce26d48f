"""One policy's rates by year under Model #830, as the engine works them out, for its explanation."""

import numpy as np
import pandas as pd

from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Flags, Floats
from vm20.engine.formula import implicit_guarantee
from vm20.engine.formula.segments import Cover, Reserves, fill_basic_mortality
from vm20.rules.audit.policy_file import ByYear


def segment_years(
    issue_age: int,
    cover: Cover,
    basic: Reserves,
    recomputed: Reserves,
    premiums: str,
    mortality: str = "formula_mortality",
    **others: tuple[Floats | Flags, str],
) -> ByYear:
    """`premiums` and `mortality` say where those come from, as each of the `others` does after its rates."""
    columns = {
        "net_of_fee": (cover.premium, premiums),
        "with_fee": (cover.gross_premium, premiums),
        "insured": (cover.benefit, "plan_rates"),
        "on_survival_paid": (cover.endowment, "plan_rates"),
        "unusual": (cover.unusual_value, "Model #830 6D, from plan_rates"),
        "segment_end": (basic.ends, "Model #830 4B"),
        "basic_q": (basic.q, f"{mortality}, rated"),
        "deficiency_q": (recomputed.q, f"{mortality}, rated, with any X factors"),
        "lapse_rate": (basic.lapse, "AG 38 Step 2"),
        **others,
    }
    years = slice(1, LAST_AGE + 2 - issue_age)
    return ByYear(
        pd.DataFrame({name: values[years] for name, (values, _) in columns.items()}),
        {name: source for name, (_, source) in columns.items()},
    )


def implicit_years(block: implicit_guarantee.ImplicitBlock, mortality: str) -> ByYear:
    """Of a block with one policy."""
    work = implicit_guarantee.new_workings()
    implicit_guarantee.value_policies(block, 0, 1, work, implicit_guarantee.new_results(1))
    fill_basic_mortality(block.policies, block.basis, 0, 0, later := np.zeros_like(work.basic.q))
    tabular_q = np.minimum(later * block.multiple[0], 1.0), f"{mortality}: later_q, rated"
    premiums = "Model #830 7A(4), from fund_charges"
    return segment_years(block.policies.issue_age[0], *work, premiums, mortality, tabular_q=tabular_q)
