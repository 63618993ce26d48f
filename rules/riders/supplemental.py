"""All that is held beside the reserves for life cover, in one shape, by its section of Exhibit 5."""

import pandas as pd

from vm20.contracts.results.riders import DISABLED_LIVES
from vm20.contracts.statuses import SUPPLIED

_SECTIONS = {
    "waiver": "disability_active",
    "accidental_death": "accidental_death",
    "accelerated_benefit": "life",
    "term_rider": "life",
}


def gather_supplemental(riders: pd.DataFrame, disabled: pd.DataFrame, supplied: pd.DataFrame) -> pd.DataFrame:
    """Treaties cover life plans only, so nothing of a rider or of a disabled life is ceded."""
    apart = riders[~riders["with_base"]]
    computed = [
        apart.assign(block=apart["kind"], description=apart["plan"], section=apart["kind"].map(_SECTIONS)),
        disabled.assign(
            block=DISABLED_LIVES,
            description=disabled["rider"].fillna("waiver"),
            section="disability_disabled",
            deferred_premium_asset=0.0,
        ),
    ]
    tables = [
        each.assign(
            valuation_standard=each["valuation_standard"] + each["interest_rate"].map(", {:.2%}".format),
            gross_reserve=each["reserve"],
            ceded_reserve=0.0,
        )
        for each in computed
        if len(each)
    ]
    if len(supplied):
        tables.append(supplied.assign(policy_id="", coverage="", block=SUPPLIED, deferred_premium_asset=0.0))
    if not tables:
        return pd.DataFrame()
    table = pd.concat(tables, ignore_index=True)
    gross, ceded = table["gross_reserve"].round(2), table["ceded_reserve"].round(2)
    return table.assign(
        tax_reserve=table.get("tax_reserve"),
        pre_reinsurance_reserve=gross,
        reinsurance_credit=ceded,
        reserve=(gross - ceded).round(2),
    )
