"""Derivatives enter as held, and count once however a segment's policies are projected (7.D.4.d)."""

import shutil

import numpy as np
import pandas as pd
import pytest
from flat_economy import alone, cash_flows, flat_curves, flat_model

from vm20.engine.formula import section_8d
from vm20.engine.investments.portfolio import AssetPaths, open_portfolio, project_months
from vm20.engine.investments.starting_assets import Derivatives, combined
from vm20.engine.reserves.projection import book_yield, project
from vm20.rules.investments.scenario_arrays import Prescribed

from older_block import INFORCE, change_settings, set_terms, under_section_8d, with_older_guarantees
from plain import assets
from plain.company import Company
from support import YEAR_END, Valuation, asset_models, bundle, close, edit, edit_table, refusal, reserve_case

pytestmark = pytest.mark.long

HOLDINGS = f"{YEAR_END}/holdings.csv"


@pytest.fixture
def hedged(tmp_path):
    return reserve_case("derivative_scaled", tmp_path)


def change_swap(folder, **terms):
    def changed(table):
        table.loc[table.asset_id == "W", list(terms)] = [str(each) for each in terms.values()]
        return table

    edit_table(folder / HOLDINGS, changed)
    return folder


def dr(folder):
    return Valuation(folder)["deterministic_reserves"].dr.sum()


def test_the_dr_does_not_depend_on_how_many_bonds_are_listed(hedged):
    # The case's figure sells 0.27% of the swap to meet the first day's outflow, which is worth 37.
    listed = dr(hedged)
    assert listed == pytest.approx(406_487, rel=2e-4)
    edit(hedged / HOLDINGS, "45000,45000", "9000000,9000000")
    close(dr(hedged), listed, atol=1e-3)


@pytest.mark.parametrize(
    ("kind", "scenario", "start", "limit"),
    [
        ("receiver_swap", 3, 150_000, 0.0),
        ("payer_swap", 1, 20_000, 0.2),  # under a quarter of the notional
        ("cap", 1, -5_000, 0.0),
        ("floor", 3, 400_000, 0.0),  # it outlasts the policies
    ],
)
def test_asset_paths_against_the_plain_ones(hedged, kind, scenario, start, limit):
    change_swap(hedged, kind=kind, book_value=1500, market_value=4000, maturity_date="2037-05-20")
    edit(hedged / "assumptions/investment.toml", "borrowing_limit = 0", f"borrowing_limit = {limit}")
    valuation = Valuation(hedged)
    economy = bundle(valuation, Prescribed).sixteen().part([scenario - 1])
    at_start, at_end = np.tile([-900.0, 2500, 0, 0], 24), np.full(96, -2000.0)
    at_start[90:] = at_end[90:] = 0
    model = asset_models(valuation, "s")["company"]
    got = project(model, alone(cash_flows(at_start, at_end)), economy, np.array([float(start)])).paths

    flows = pd.DataFrame({"start_of_month": at_start, "end_of_month": at_end}).to_dict("records")
    curves = economy.curves[0].tolist()
    wanted = pd.DataFrame(assets.project(Company(hedged, YEAR_END), "s", flows, curves, start, "company"))
    close(got.invested[0, 1:], wanted.invested, 1e-3)
    close((got.income + got.gains + got.derivative_flows)[0, 1:], wanted.earnings, 1e-3)
    close(got.closing[0, 1:], wanted.closing, 1e-3)


@pytest.mark.parametrize("kind", ["receiver_swap", "payer_swap"])
@pytest.mark.parametrize("premium", [3.0, 14.0, 40.0])
def test_both_methods_count_a_large_swap_that_outlasts_the_policies(hedged, kind, premium):
    edit(hedged / "plans.toml", "premium_rates = 3.0", f"premium_rates = {premium}")
    change_swap(hedged, kind=kind, par=2_000_000, maturity_date="2055-12-31")
    [row] = Valuation(hedged)["deterministic_reserves"].itertuples()
    assert row.method_a == pytest.approx(row.method_b, abs=1)


def with_income(a_month, notional):
    """A derivative that is worth nothing and pays the same each month for five years."""
    run_off = np.zeros((4, 1, 61))
    run_off[1, 0, 1:] = a_month
    return flat_model(0.05)._replace(
        derivatives=Derivatives(combined(np.array([1]), [run_off]), notional, 1.0)
    )


def test_the_surplus_has_no_jump_where_starting_assets_pass_through_zero():
    flows = alone(cash_flows(np.zeros(60), np.full(60, -500.0)))
    ends = [
        project(with_income(100, 1e5), flows, flat_curves(0.05), np.array([start])).paths.closing[0, -1]
        for start in (-0.01, 0.01)
    ]
    monthly = 1.025 ** (1 / 6) - 1
    close(ends, [-400 * ((1 + monthly) ** 60 - 1) / monthly] * 2, atol=0.05)


@pytest.mark.parametrize("start", [-50.0, 0.0, 50.0])
def test_declared_rates_spread_their_earnings_over_a_quarter_of_the_notional(start):
    model, economy, none = with_income(100, 1e5), flat_curves(0.05), np.zeros((1, 12))
    portfolio = open_portfolio(model, economy.numbers, np.array([start]), np.zeros(1), 12)
    paths = AssetPaths(*np.zeros((len(AssetPaths._fields), 1, 13)))
    project_months(model, portfolio, economy.curves, 0, none, none, paths)
    wanted = (1.025 ** (1 / 6) + 100 / 25_000) ** 12 - 1
    assert book_yield(paths, 12)[0] == pytest.approx(wanted, abs=0.005)


def test_a_segment_needs_more_than_derivatives(hedged):
    edit_table(change_swap(hedged, book_value=500) / HOLDINGS, lambda table: table[table.asset_id == "W"])
    assert "has no holdings other than derivatives" in refusal(hedged, "projected_segments")


def with_a_twin_group(folder, size):
    """The same policies again, `size` times as large, in a group of their own in the same segment."""
    plans = folder / "plans.toml"
    plans.write_text(plans.read_text() + plans.read_text().replace("[s]", "\n[t]").replace('"s"', '"t"'))
    change_settings(folder / "assumptions/lapse.toml", lambda lapses: lapses.update(t=lapses["s"]))
    set_terms(folder, "groups", "company.toml", t={"segment": "s"})

    def twice(table):
        larger = (size * table.face_amount.astype(int)).astype(str)
        return pd.concat([table, table.assign(policy_id="t" + table.policy_id, plan="t", face_amount=larger)])

    edit_table(folder / INFORCE, twice)
    return folder


def test_a_group_that_has_no_dr_takes_no_derivatives_out_of_the_reserves(hedged, tmp_path):
    beside = with_a_twin_group(shutil.copytree(hedged, tmp_path / "twin"), 3)
    excluded = pd.DataFrame({"policy_group": "t", "reserve": ["dr", "sr"], "passed": True})
    got, wanted = Valuation(beside, exclusion_tests=excluded), Valuation(hedged)
    close(got["deterministic_reserves"].dr, wanted["deterministic_reserves"].dr, atol=0.01)
    close(got["stochastic_reserves"].sr, wanted["stochastic_reserves"].sr, atol=0.01)


def test_groups_that_are_solved_apart_hold_the_derivatives_once(hedged, tmp_path):
    """A group with a quarter of the face has a quarter of a swap that is four times as large."""
    shared = change_swap(with_a_twin_group(shutil.copytree(hedged, tmp_path / "twin"), 3), par=400_000)

    def of_first_group(folder, table, column, test):
        set_terms(folder, "groups", "company.toml", s={"segment": "s", "stochastic_exclusion": test})
        return Valuation(folder)[table].query("policy_group == 's'")[column]

    for wanted in (
        ("stochastic_reserves", "sr", "none"),
        ("scenario_convergence", "sr", "none"),
        ("ratio_test_reserves", "adjusted_dr", "ratio_test"),
    ):
        found = of_first_group(shared, *wanted)
        assert len(found)
        close(found, of_first_group(hedged, *wanted), atol=0.01)


@pytest.mark.parametrize(("a_month", "counted"), [(-30.0, -30.0), (30.0, 30.0), (1e6, None)])
def test_8d_counts_their_earnings_up_to_the_cap(a_month, counted):
    """The policies need 100,000 after two years. The bond earns 5%, the cap is 6%, and no swap is sold."""
    at_end = np.append(np.zeros(23), -1e5)
    held = section_8d.capped(section_8d.own_returns(with_income(a_month, 1e15), 24), 0.06)
    start = section_8d.earned_on(cash_flows(np.zeros(24), at_end), held, 1.025**2 - 1)[0]
    monthly = 1.025 ** (1 / 6) - 1
    if counted:
        close(start, 1e5 / 1.025**4 - counted * (1 - 1.025**-4) / monthly, atol=1e-4)
    else:  # only the bond's own coupons, once reinvested, earn less than the cap
        assert 1e5 / 1.06**2 < start < 1.001e5 / 1.06**2


def test_older_policies_take_their_share_by_face_in_8c_and_8d(permanent_company):
    folder = under_section_8d(with_older_guarantees(permanent_company, issues="2008-02-29"), a_rated=0.03)
    for name in ("current", "long_term"):
        (folder / f"naic/{name}_swap_spreads.csv").write_text("term_years,bps\n0.25,10\n30,10\n")

    def results():
        valuation = Valuation(folder)
        required = valuation["asset_adequacy_tests"].required_assets.max()
        return np.array([valuation["section_8d_paths"].present_value.sum(), required])

    policies = Valuation(folder)["validated_inforce"].query("segment == 'guaranteed_ul'")
    share = policies.query("reserve_basis != 'vm20'").face_amount.sum() / policies.face_amount.sum()
    unhedged = results()
    swap = {"asset_id": "W", "segment": "guaranteed_ul", "kind": "payer_swap", "par": "100000"}
    swap |= {"book_value": "0", "market_value": "-15000", "coupon": "0.08", "maturity_date": "2030-12-31"}
    edit_table(folder / HOLDINGS, lambda table: pd.concat([table, pd.DataFrame([swap])]))
    shared = results()
    assert share < 0.9 and (shared > unhedged + 100).all()

    edit_table(folder / INFORCE, lambda table: table[table.plan == "OLD"])
    change_swap(folder, par=100_000 * share, market_value=-15_000 * share)
    assert results() == pytest.approx(shared, rel=1e-5)
