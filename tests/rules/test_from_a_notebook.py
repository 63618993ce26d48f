"""A rule needs only frames and settings: no folder, no warehouse and no Dagster."""

import re

import pytest

from vm20.rules.analysis.stochastic_reruns import StochasticInputs, StochasticReruns
from vm20.rules.bundles import tables_named_by
from vm20.rules.run import Run

from support import CHECKOUT, YEAR_END, Valuation, edit


def test_the_manuals_example_of_a_policy_that_is_typed_in():
    page = (CHECKOUT / "docs/reference/architecture.md").read_text(encoding="utf-8")
    [example] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(example, names := {})
    assert list(names["table"]["prudent_per_policy"]) == pytest.approx([88, 55, 55])


@pytest.mark.long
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
