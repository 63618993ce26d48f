"""Plans and policies for tests of the assumptions, and the comparison of their cash flows with plain ones."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.engine.reserves.projection import book_yield, project
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.projection.liabilities import Liabilities

from plain.detailed import DetailedBlock, DetailedCompany, group_cash_flows
from plain.permanent import Economy
from plain.whole_extract.block import SEGMENT
from support import Valuation, asset_models, bundle

FLOWS = {
    **{name: name for name in ("premiums", "death_benefits", "surrender_benefits", "dividends", "expenses")},
    "net_at_start": "start_of_month",
    "net_at_end": "end_of_month",
}
CSO = {"name": "2017 CSO"}
TERM = {
    "kind": "term",
    "coverage_years": 20,
    "premium_rates": 6.0,
    "policy_fee": 60.0,
    "valuation_table": CSO,
}
# Too cheap to show a profit after the level period, so that 9.D.6 removes no policy.
RENEWABLE = TERM | {"premium_rates": [0.25] * 10 + [1.5 + 0.1 * year for year in range(10)]}
RETURNED = TERM | {"premium_rates": 25.0, "return_of_premium": 1.0, "cash_value_shares": [0, 0, 0.2, 0.4]}
CONVERTIBLE = {"conversion": {"coverage_to_age": 100, "years": 9}}
CONVERSIONS = {"conversion_rates": 0.03, "conversion_cost": 12.0, "conversion_margin": 0.1}
LIFE = TERM | {
    "kind": "whole_life",
    "coverage_years": None,
    "maturity_age": 80,
    "premium_rates": 40.0,
    "cash_values": [5.0 + 30 * year for year in range(25)],
}
PARTICIPATING = LIFE | {"dividends": {"scale": [2.0, 3.0, 5.0, 8.0], "interest": 0.04, "spread": 0.005}}
CHARGES = {"premium_load": 0.08, "monthly_fee": 6.0, "coi_rates": [0.3 + 0.05 * year for year in range(25)]}
UNIVERSAL = {
    "kind": "universal_life",
    "maturity_age": 80,
    "surrender_charges": [20, 15, 10, 5, 0],
    "valuation_table": CSO,
    "guaranteed": CHARGES | {"interest": 0.02, "coi_rates": 3.0},
    "current": CHARGES | {"interest": 0.035, "crediting_spread": 0.01},
}
SHADOW = CHARGES | {"kind": "shadow_account", "to_age": 80, "interest": 0.05, "coi_rates": 0.3}
GUARANTEED = UNIVERSAL | {"secondary_guarantees": [SHADOW | {"test_every_period": False}]}
FUND = {"account_value": 9_000, "planned_premium": 3_000}
PROTECTED = {"account_value": 300, "planned_premium": 700, "shadow_account": 4_000}
MODES = [{"premium_mode": mode} for mode in ("annual", "semiannual", "quarterly", "monthly")]
SKEW = [0.2, 0.12, 0.08, 0.05, 0.0, 0.05, 0.04, 0.04, 0.03, 0.03, 0.06, 0.3]


def issued(*day):
    return {"issue_date": date(*day)}


def block_of(cases, **settings):
    """By plan, `cases` has its terms, its lapses, its expenses, and what is particular to each policy."""
    block = DetailedBlock(**settings)
    for code, (terms, lapses, expenses, policies) in cases.items():
        block.plan(code, terms, lapses)
        if expenses:
            block.expenses["plans"][code] = expenses
        for number, columns in enumerate(policies):
            block.policy(f"{code}-{number}", code, "2020-04-10", 55, **columns)
    return block


def as_table(by_month):
    return pd.DataFrame(by_month).reindex(columns=FLOWS.values()).fillna(0).set_axis(list(FLOWS), axis=1)


def same_flows(got, wanted):
    months = range(max(len(got), len(wanted)))
    got, wanted = (
        each[list(FLOWS)].reset_index(drop=True).reindex(months, fill_value=0) for each in (got, wanted)
    )
    assert wanted.death_benefits.sum() > 0
    for column in FLOWS:
        wrong = np.flatnonzero(~np.isclose(got[column], wanted[column], rtol=1e-7, atol=1e-6))
        assert not len(wrong), (
            f"{column} in month {wrong[0] + 1} is {got[column][wrong[0]]:.6f}, "
            f"and not {wanted[column][wrong[0]]:.6f}; {len(wrong)} months differ"
        )


class Valued:
    def __init__(self, block, tmp_path_factory):
        folder = block.write(tmp_path_factory.mktemp("block"))
        self.plain, self.product = DetailedCompany(block, folder), Valuation(folder, block.day)

    def fixed_flows(self, group):
        flows = self.product["fixed_cash_flows"]
        return flows[(flows.policy_group == group) & (flows.basis == "prudent")].reset_index(drop=True)

    def flows_and_economy(self, group, scenario=None):
        """The earned rates are the product's, since the assets are not in question here."""
        prescribed = bundle(self.product, Prescribed)
        economy = prescribed.sixteen().part([scenario - 1]) if scenario else prescribed.for_dr()
        model = asset_models(self.product, SEGMENT)["company"]
        liabilities = bundle(self.product, Liabilities).of([group], "prudent")
        paths, _, [flows] = project(model, liabilities, economy, np.full(len(economy), 2e5), keep="detailed")
        earned = [book_yield(paths, month)[0] for month in range(12, flows.premiums.shape[1] + 1, 12)]
        plain_economy = Economy([None, *earned], economy.curves[0].tolist(), {}, deterministic=True)
        return pd.DataFrame(flows.of_scenario(0)._asdict()), plain_economy

    def check(self, group):
        plan = self.plain.plans[group]
        if plan["kind"] == "universal_life" or "dividends" in plan or "dynamic" in self.plain.lapse[group]:
            got, economy = self.flows_and_economy(group)
        else:
            got, economy = self.fixed_flows(group), None
        same_flows(got, as_table(group_cash_flows(self.plain, group, economy)))
