"""Every policy of a valuation in memory, as `vm20 explain` works it."""

import pandas as pd
import pytest

from vm20.assets.registry import ARTIFACTS
from vm20.reports.audit.pre_pbr.reserve import older_policy_reserve
from vm20.reports.audit.reserve import policy_reserve
from vm20.rules.audit.older_policy import OneOlderPolicy
from vm20.rules.audit.one_policy import OnePolicy

from support import Valuation

WORKINGS = {
    "reserve_before_floors": "reserve_before_floors",
    "cost_of_insurance_floor": "cost_floor",
    "cash_value_floor": "cash_value_floor",
    "unusual_value_floor": "unusual_floor",
    "net_amount_at_risk": "at_risk",
    "terminal_start": "terminal_start",
    "terminal_end": "terminal_end",
    "valuation_net_premium": "this_premium",
}


def single_policies(valuation, kind=OnePolicy):
    def rows(name, where):
        table = valuation[name]
        for column in where.keys() & set(table.columns):
            table = table[table[column].isin(where[column])]
        return ARTIFACTS[name].as_parent(table)

    inforce = valuation["validated_inforce"]
    return [kind(valuation.run, rows, inforce.iloc[[row]], "inforce.csv") for row in range(len(inforce))]


def older_calculations(valuation, which):
    return [
        older_policy_reserve(policy.older_file())
        for policy in single_policies(valuation, OneOlderPolicy)[which]
    ]


def calculations(valuation):
    """With no DR or SR, which are slow to compute and are no part of the formulas."""
    unmodeled = ("deterministic_reserves", "stochastic_reserves", "nonqualifying_treaty_tests")
    known = {name: valuation[name] for name in ARTIFACTS.with_ancestors("net_premium_reserves")}
    given = known | {name: ARTIFACTS[name].empty() for name in unmodeled}
    own = Valuation(valuation.inputs.company, valuation.inputs.valuation_date, **given)
    files = [policy.file() for policy in single_policies(own)]
    return [(file, policy_reserve(file)) for file in files]


def check_explanations(valuation):
    for file, work in calculations(valuation):
        assert [tie for tie in work.ties if not abs(tie.value - tie.stored) <= tie.tolerance] == [], (
            work.title
        )
        for column, name in WORKINGS.items():
            if pd.notna(stored := file.reserve[column]):
                assert work[name] == pytest.approx(stored, abs=0.005), f"{work.title} {column}"
        assert all(step.value < 0.005 for step in work.steps if step.name.startswith("shortfall"))
