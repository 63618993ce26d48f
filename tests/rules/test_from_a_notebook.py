"""A rule needs only frames and settings: no folder, no warehouse and no Dagster."""

import pandas as pd
import pytest

from vm20.contracts.settings.projection import Expenses
from vm20.rules.analysis.stochastic_reruns import StochasticInputs, StochasticReruns
from vm20.rules.assumptions.behavior import expense_rates
from vm20.rules.bundles import tables_named_by
from vm20.rules.run import Run
from vm20.rules.settings_files import SettingsFile

from support import YEAR_END, Valuation, edit


def test_expenses_of_a_policy_that_is_typed_in():
    life = {"plan": "T", "sex": "F", "risk_class": "NS", "issue_age": 40}
    policies = pd.DataFrame([{**life, "face_amount": 1e5, "coverage_years": 3}])
    settings = Expenses.model_validate(
        {"per_policy": [80.0, 50.0], "per_death": 0, "share_of_premium": 0, "inflation": 0.02, "margin": 0.1}
    )
    table = expense_rates(SettingsFile(settings), {}, policies)
    assert list(table["prudent_per_policy"]) == pytest.approx([88, 55, 55])


def test_a_run_that_is_given_only_a_date_projects_stochastic_scenarios_as_the_product_does(starter):
    edit(starter / "assumptions/expense.toml", "per_policy = 50.0", "per_policy = 900.0")
    (starter / "assumptions/scenarios.toml").write_text("count = 20\n")
    valuation = Valuation(starter)
    tables = {name: valuation.parent(name) for name in tables_named_by(StochasticInputs)}
    groups = list(valuation["validated_inforce"]["policy_group"].unique())
    own, products = (
        StochasticReruns(run, tables).cte70(groups, "company", 0.0) for run in (Run(YEAR_END), valuation.run)
    )
    assert own == products > 0
