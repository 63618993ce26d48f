"""What makes a run quick or resumable changes no result."""

import os
import re
import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vm20.contracts.columns import table, validated, whole
from vm20.engine.liabilities import group, universal_life, whole_life
from vm20.engine.policy_dates import add_months
from vm20.engine.reserves.passes import project_block
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.compute import scenario_passes
from vm20.resources.compute.scenario_passes import ScenarioExecutor
from vm20.resources.parsing.sheets import read_sheet
from vm20.resources.storage.finished_blocks import FinishedBlocks
from vm20.rules.investments.scenario_arrays import Stochastic
from vm20.rules.projection.liabilities import Liabilities

from plain.random_company import write_permanent_company
from support import YEAR_END, Valuation, asset_models, bundle, with_many_scenarios

pytestmark = [pytest.mark.in_full, pytest.mark.long]


@pytest.fixture(scope="module")
def projected(tmp_path_factory):
    """An asset model, policies that depend on the scenario, and 300 scenarios."""
    folder = tmp_path_factory.mktemp("random") / "company"
    day = write_permanent_company(folder, 3)
    valuation = Valuation(with_many_scenarios(folder), day)
    inforce, economy = valuation["validated_inforce"], bundle(valuation, Stochastic).economy()
    sensitive = inforce[inforce.interest_sensitive]
    groups = bundle(valuation, Liabilities).of(sensitive.policy_group.unique())
    return asset_models(valuation, sensitive.segment.iloc[0], economy)["company"], groups, economy


def test_batches_of_policies_add_up_to_the_whole(projected, monkeypatch):
    model, groups, economy = projected
    economy = economy.part(slice(140))  # enough for threads to share the assets too
    whole = project_block(groups, model, economy, 1e6)
    monkeypatch.setattr(group, "_LEAST_BATCH", 1)
    assert max(len(group.batches_of(block)) for each in groups for block in each.sensitive) > 2
    np.testing.assert_allclose(project_block(groups, model, economy, 1e6), whole, rtol=1e-9, atol=1e-4)


def test_a_pass_is_the_same_on_any_number_of_cores(projected, monkeypatch):
    model, groups, economy = projected
    results = []
    for blocks in (1, 7):
        monkeypatch.setattr(scenario_passes, "blocks_to_fill_the_cores", lambda groups, count=blocks: count)
        with ScenarioExecutor().passes(economy, lambda step: None) as run_pass:
            results.append(run_pass(model, groups, np.arange(300), 1e6).assets)
    np.testing.assert_allclose(*results, rtol=1e-12, atol=1e-5)


def test_time_left_is_judged_from_the_pass_before(projected):
    model, groups, economy = projected
    steps = []
    with ScenarioExecutor().passes(economy, steps.append) as run_pass:
        run_pass(model, groups, np.arange(8), 1e6)
        run_pass(model, groups, np.arange(40), 2e6)
    assert re.fullmatch(r"pass 2, 0 of 40 scenarios, about \d+ s left", steps[2])


def test_only_sound_blocks_of_the_very_same_pass_are_resumed(projected, tmp_path):
    model, groups, economy = projected

    def run(model=model, groups=groups, economy=economy, assets=1e6):
        steps = []
        with ScenarioExecutor(finished=FinishedBlocks(tmp_path)).passes(economy, steps.append) as run_pass:
            return run_pass(model, groups, np.arange(300), assets).assets, steps

    first, steps = run()
    assert (steps[0], steps[-1]) == ("pass 1, 0 of 300 scenarios", "pass 1, 300 of 300 scenarios")

    [damaged] = tmp_path.glob("*.0.npz")
    lost, content = len(np.load(damaged)["places"]), bytearray(damaged.read_bytes())
    content[len(content) // 2] ^= 1
    damaged.write_bytes(content)
    again, steps = run()
    assert f"({300 - lost} resumed" in steps[0]
    np.testing.assert_allclose(again, first, rtol=1e-12, atol=1e-5)

    block, *others = groups[0].sensitive
    dearer = block._replace(expenses=block.expenses._replace(per_death=block.expenses.per_death + 1))
    for change in (
        {"assets": 1e6 + 0.01},
        {"model": model._replace(strategy=model.strategy._replace(expense=0.01))},
        {"groups": [groups[0]._replace(sensitive=[dearer, *others]), *groups[1:]]},
        {"economy": economy.part(slice(None, None, -1))},
    ):
        assert "resumed" not in run(**change)[1][0]


@pytest.mark.parametrize("module", [universal_life, whole_life])
def test_the_loops_over_scenarios_are_vectorized(module, tmp_path):
    """Compiled afresh, as a cached kernel cannot be inspected."""
    script = (
        f"from {module.__name__} import project_year; compiled = project_year.compile();"
        "print(compiled.inspect_llvm(compiled.signatures[0]))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    code = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True
    )
    loops = re.findall(r"^vector\.body[\w.]*:.*?^$", code.stdout, re.MULTILINE | re.DOTALL)
    months = [loop for loop in loops if len(re.findall(r"fmul [a-z ]*<\d+ x double>", loop)) >= 7]
    # With loans, with treaties or option B, and with neither.
    assert len(months) >= 3


@given(st.lists(st.tuples(st.dates(date(1950, 1, 1), date(2150, 1, 1)), st.integers(-50, 1500)), max_size=6))
def test_months_are_added_as_pandas_adds_them(pairs):
    days, months = np.array([day for day, _ in pairs], "datetime64[D]"), np.array([n for _, n in pairs], int)
    wanted = [(pd.Timestamp(day) + pd.DateOffset(months=count)).date() for day, count in pairs]
    assert add_months(days, months).tolist() == wanted


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c\n1,2,3\n4,,NA\n",
        "Title\r\n\r\na;b;c\r\n1;2;3\r\n4;5;é\r\n\r\n",
        "a,b,c\r1,2,3\r4,5,6",
        "a,b,c\n1,2,3\n\n4,5,6\n",
        "a,b,c\n1,2,3\n, ,\n4,5,6\n",
        "a,b,c\n1,2\n4,5,6\n7,8,9,10\n",
        "a,b,c,\n007,2,3,\n",
    ],
)
def test_a_file_without_quotes_is_read_like_one_with_them(company, text):
    sheets = []
    for content in (text, text.replace("b", '"b"')):
        (company / "statutory_rates.csv").write_bytes(content.encode())
        [file] = QuarterInputs(company, YEAR_END).collect(["statutory_rates.csv"])
        sheets.append(read_sheet(file, ["a", "b", "c"]))
    pd.testing.assert_frame_equal(sheets[0].cells, sheets[1].cells)
    assert sheets[0].problems == sheets[1].problems and len(sheets[0].cells)


@pytest.mark.parametrize("months", [[0, 1, 1], [1, 0, 1]])
def test_a_repeated_key_is_refused_whatever_the_order(months):
    schema = table("paths", "", ["scenario", "month"], {"scenario": whole(""), "month": whole("")})
    with pytest.raises(Exception, match="not unique"):
        validated(schema, pd.DataFrame({"scenario": 1, "month": months}))
