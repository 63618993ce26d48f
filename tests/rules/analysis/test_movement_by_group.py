"""The movement by assumption, by edition and by group, against ordinary valuations of edited companies."""

import shutil

import pandas as pd
import pytest

from vm20.contracts.problems import InputError, Problem
from vm20.rules.analysis.movement import Bridge, in_broad_steps
from vm20.rules.run import Run

from page import Page
from support import SEPTEMBER, YEAR_END, Valuation, copy_of, edit_table, plans_of, stored, succeeds, treaty
from two_editions import LAPSE, MARCH, MORTALITY, SCENARIOS, add_quarter, elect, settings, small_term, twin

long = pytest.mark.long
EXPENSE = "assumptions/expense.toml"


def changed(name, change):
    def apply(folder):
        with settings(folder, name) as values:
            change(values)

    return apply


CHANGES = {
    "scenarios": changed(SCENARIOS, lambda values: values.update(seed=7)),
    "investment": changed("assumptions/investment.toml", lambda values: values.update(expense_bps=60.0)),
    "mortality": lambda folder: edit_table(
        folder / "assumptions/experience.csv", lambda table: table.assign(deaths=2 * table.deaths.astype(int))
    ),
    "behavior": changed(LAPSE, lambda values: [plan.update(rates=0.02) for plan in values.values()]),
    "expenses": changed(EXPENSE, lambda values: values.update(per_policy=2100.0)),
    "plans": changed(
        "plans.toml", lambda values: [plan.update(policy_fee=200.0) for plan in values.values()]
    ),
    "reinsurance": lambda folder: treaty(
        folder, "half", kind="coinsurance", plans=plans_of(folder), share=0.5
    ),
    "elections": changed("company.toml", lambda values: values.update(npr_method="mid_terminal")),
}


@pytest.fixture(scope="module")
def september_run(tmp_path_factory):
    """Two groups, valued in September. December has the same files."""
    folder = small_term(tmp_path_factory.mktemp("by_group"))
    shutil.copytree(folder / str(YEAR_END), folder / str(SEPTEMBER))
    succeeds("run", folder, "--date", SEPTEMBER)
    return folder


@pytest.fixture
def steps_valued(monkeypatch):
    names, add = [], Bridge.add
    monkeypatch.setattr(Bridge, "add", lambda self, step, *rest: names.append(step) or add(self, step, *rest))
    return names


def by_group(folder, day=YEAR_END):
    return Valuation(folder, day)["group_minimum_reserves"].set_index("policy_group").minimum_reserve


def movement(folder, day=YEAR_END):
    table = stored(folder, "FROM reserve_movement_by_group ORDER BY sequence", day)
    return table.astype({"step": str}).pivot(index="policy_group", columns="step", values="amount")


def that_move(steps):
    return {step for step in steps if steps[step].any()} - {"opening", "time", "closing"}


def same(amounts, wanted):
    return amounts.to_dict() == pytest.approx(wanted.to_dict(), abs=0.001)


@long
def test_one_changed_assumption_is_one_step_and_no_other_is_valued(september_run, tmp_path, steps_valued):
    before = by_group(folder := copy_of(september_run, tmp_path))
    CHANGES["behavior"](folder)
    (folder / MORTALITY).write_text("# Reviewed.\n" + (folder / MORTALITY).read_text())
    shutil.copytree(folder / "assumptions", folder / f"{YEAR_END}/assumptions")
    succeeds("run", folder, "--select", "reserve_movement")
    steps = movement(folder)
    assert that_move(steps) == {"behavior"} and same(steps.behavior, by_group(folder) - before)
    assert steps_valued == ["time", "behavior"]
    assert "  behavior" in succeeds("run", folder)


@long
def test_changes_at_once_are_each_the_difference_of_two_valuations_and_add_up(september_run, tmp_path):
    folder, wanted = copy_of(september_run, tmp_path), {}
    level = by_group(folder)
    for step, change in CHANGES.items():
        change(folder)
        wanted[step], level = (now := by_group(folder)) - level, now
    (folder / f"{YEAR_END}/other_reserves.csv").write_text("description,section,gross_reserve\nManual,G,50\n")
    succeeds("run", folder)
    succeeds("run", folder, "--select", "reserve_movement")
    steps = movement(folder)
    assert that_move(steps) == set(CHANGES) and steps.time["supplied"] == 50
    assert [step for step in CHANGES if not same(steps[step].drop("supplied"), wanted[step])] == []

    cents = (100 * steps).round()
    assert cents.drop(columns="closing").sum(axis=1).equals(cents.closing)
    broad = stored(folder, "FROM reserve_movement WHERE category = 'term'").set_index("step")
    for step, day in (("opening", SEPTEMBER), ("closing", YEAR_END)):
        total = stored(folder, "FROM total_statutory_reserves", day).reserve.sum()
        [term] = stored(folder, "FROM category_minimum_reserves", day).itertuples()
        assert cents[step].sum() == round(100 * total)
        assert list(broad.loc[step, ["amount", "npr_amount"]]) == [term.minimum_reserve, term.npr]
    scenarios, investment, *assumptions = (each.sum() for each in wanted.values())
    assert list(broad.amount[["economy", "assets", "assumptions"]]) == pytest.approx(
        [scenarios, investment, sum(assumptions)], abs=0.001
    )

    succeeds("report", folder)
    page = Page(folder)
    assert page.row("movement", "Policyholder behavior")[0] == round(wanted["behavior"].sum())
    assert page.row("movement_by_group", "Expenses") == [*wanted["expenses"].round(), 0]
    waterfall = page.text.split('id="waterfall"')[1].split("</figure>")[0]
    assert "Mortality" in waterfall and "Terminations" not in waterfall


@long
def test_a_new_edition_is_a_step_with_its_phase_in(tmp_path):
    folder = small_term(tmp_path)
    (folder / f"{YEAR_END}/balances.toml").write_text(
        "[groups.level_term]\npimr = -5000.0\nnon_admitted_pimr = -2000.0\n"
    )
    succeeds("run", add_quarter(folder, MARCH), "--date", YEAR_END)
    with settings(on_2024 := twin(folder)) as company:
        company["valuation_manual"] = 2024
    unphased, on_2026 = by_group(folder, MARCH), by_group(elect(folder), MARCH)
    CHANGES["expenses"](folder)
    succeeds("run", folder, "--select", "reserve_movement")
    steps, before = movement(folder, MARCH), by_group(on_2024, MARCH)
    assert not same(before, unphased) and not same(unphased, on_2026)
    assert that_move(steps) == {"edition", "expenses"} and same(steps.edition, on_2026 - before)


def test_a_step_with_no_value_alone_names_the_one_that_has_its_effect():
    def reserves(amount):
        table = {"category": "term", "line": ["a", "b"], "reserve_held": amount, "formulaic_reserve": 0.004}
        return pd.DataFrame(table)

    def refused():
        raise InputError(Problem("lapse.toml", "", "lacks a plan", "add it"))

    bridge = Bridge(Run(YEAR_END), reserves(10.0))
    bridge.add("economy", refused)
    bridge.hold("scenarios")
    bridge.add("assets", lambda: reserves(11.0))
    bridge.add("behavior", refused)
    bridge.hold("expenses")
    bridge.add("plans", lambda: reserves(15.0))
    table = bridge.table(reserves(15.0)).assign(opening_date=pd.Timestamp(SEPTEMBER))
    noted = table.dropna(subset="note")
    assert dict(zip(noted.step, noted.included_in, strict=True)) == {"economy": "assets", "behavior": "plans"}
    broad = in_broad_steps(table).set_index("step")
    assert list(broad.amount) == [20, 0, 2, 8, 30] and list(broad.minimum_reserve) == [20, 20, 22, 30, 30]
    assert list(broad.note.dropna().index) == ["economy"] and broad.npr_amount["closing"] == 0.01
