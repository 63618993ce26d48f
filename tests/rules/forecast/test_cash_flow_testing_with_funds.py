"""Cash flow testing of policies that follow the earned rate, against a plain projection of each segment."""

from dataclasses import replace
from functools import cache
from math import prod

import numpy as np
import pytest
from forecast_company import CERTIFIED, FLAT, Outer, cents, policy, with_flat_yields, write, year_end

from older_block import set_terms
from plain.assets import Portfolio
from plain.bonds import Market
from plain.company import Company
from plain.contract import contract_of
from plain.curves import monthly_rate
from plain.fund import surrender_charge
from plain.npr import policy_reserve
from plain.permanent import Economy, no_flows, projection_of
from support import YEAR_END, Valuation, edit_table

pytestmark = pytest.mark.long

FUNDS = {"account_value": 90_000.0, "shadow_account": 120_000.0, "planned_premium": 30_000.0}
POLICIES = [
    policy("g1", "G", "2019-05-01", issue_age=77, **FUNDS),
    policy("w1", "W", "2020-09-01", "2026-09-01", issue_age=54, paid_up_additions=20_000.0),
    policy("t1", "T", "2024-07-01", "2026-07-01"),
]
ENDOWMENT = {
    "maturity_age": 70,
    "premium_to_age": 70,
    "premium_rates": 62.0,
    "cash_values": [1000 * year / 16 - 4 * (16 - year) for year in range(1, 17)],
    "paid_up_values": [600.0 + 25 * year for year in range(1, 17)],
}
YEARS = 12  # the guaranteed policy matures in the twelfth, and the others end in the eleventh
VALUED = [1, 2, 3, 5, 7, 10, YEARS]
# 11 NYCRR 95.10(d), as the change in rates by month. No fall is more than half of FLAT.
CHANGES = {
    1: {},
    2: {120: 0.05},
    3: {60: 0.05, 120: 0},
    4: {1: 0.03},
    5: {48: -0.02},
    6: {24: -0.02, 96: -0.02, 120: 0},
    7: {1: -0.02},
}
company_on = cache(Company)


def months_of(company, own, economy):
    """Each month's flows, and the policy as it then stands. No earned rate is read before its year ends."""
    if own.plan == "T":
        life = Outer(company, own, prudent=True)
        yield from ((flows, life) for flows in life.months(12 * YEARS))
        return
    life = projection_of(company, own, economy)
    for month in range(12 * YEARS):
        flows = no_flows()
        if month < life.last_month:
            life.project_month(flows, month + 1, life.months_at_start + month, month // 12 + 1)
        yield flows, life


def standing(life, year):
    """The policy's row in the in-force file of that year's end."""
    own = life.policy
    if own.plan == "G":
        return replace(own, account_value=life.fund, shadow_account=sum(life.balances.values()))
    own = replace(own, paid_to_date=own.paid_to_date.replace(year=own.paid_to_date.year + year))
    return replace(own, paid_up_additions=life.additions) if own.plan == "W" else own


def tax_reserve(company, own, reserve):
    contract = contract_of(company, own)
    if own.plan == "G":
        cash_value = own.account_value - surrender_charge(company, contract, contract.current_year)
    else:
        cash_value = contract.cash_value_during(contract.current_year, 0.5, own.paid_up_additions)
    return min(max(cash_value, 0.9281 * reserve), reserve)


class Segment:
    """One segment on one scenario. A first pass with no tax sets the credited rates and the dividends."""

    def __init__(self, company, name, scenario, held):
        changes = np.interp(range(12 * YEARS + 1), [0, *CHANGES[scenario]], [0, *CHANGES[scenario].values()])
        self.company, self.name, self.curves = company, name, [[FLAT + by] * 10 for by in changes.tolist()]
        policies = [own for own in company.policies if company.segment_of(own.group) == name]
        economy, self.flows, self.survivors = Economy([None], self.curves, {}), [], {}
        self.lives = zip(*(months_of(company, own, economy) for own in policies), strict=True)
        self.start = sum(held[own.policy_id] for own in policies)
        self.assets(earned=economy.earned)
        self.reserves = {0: self.start}
        self.tax_reserves = {0: sum(tax_reserve(company, own, held[own.policy_id]) for own in policies)}
        for year in VALUED:
            later = company_on(company.folder, year_end(2025 + year))
            rows = [(alive, own, policy_reserve(later, own)["npr"]) for alive, own in self.survivors[year]]
            self.reserves[year] = sum(alive * npr for alive, _, npr in rows)
            self.tax_reserves[year] = sum(alive * tax_reserve(later, own, npr) for alive, own, npr in rows)

    def flow(self, month):
        """The net flows at the start and the end of that month."""
        if month > 12 * YEARS:
            return 0.0, 0.0
        if month > len(self.flows):
            flows, lives = zip(*next(self.lives), strict=True)
            self.flows.append(
                [sum(each[key] for each in flows) for key in ("start_of_month", "end_of_month")]
            )
            if month % 12 == 0:
                left = [life for life in lives if life.in_force]
                self.survivors[month // 12] = [(life.in_force, standing(life, month // 12)) for life in left]
        return self.flows[month - 1]

    def assets(self, tax_rate=0.0, more=0.0, earned=None):
        """At each year's end, after tax and before that day's sales. The last is at market value."""
        portfolio = Portfolio(self.company, self.name, "company", self.curves)
        by_year, growth = {0: self.start + more}, [1 + monthly_rate(FLAT)]
        cash = (by_year[0] + self.flow(1)[0]) * growth[0]  # the only holding is cash
        for month in range(1, 12 * YEARS + 1):
            curve, year = self.curves[month], (month + 11) // 12
            if month > 1:
                invested = portfolio.net_value()
                income, cash = portfolio.project_policy_month(self.curves[month - 1], year)
                growth.append(1 + income / invested)
            cash += self.flow(month)[1]
            if month % 12 == 0:
                if earned:
                    earned.append(prod(growth[-12:]) - 1)
                value = portfolio.net_value()
                if year == YEARS:
                    market = Market(self.company, curve, year + 1, 240)
                    value = sum(map(market.price, portfolio.bonds)) - portfolio.loan
                if tax_rate:
                    before, after = np.interp([year - 1, year], [0, *VALUED], [*self.tax_reserves.values()])
                    cash -= tax_rate * (value + cash - by_year[year - 1] - (after - before))
                by_year[year] = value + cash
            portfolio.settle(cash + self.flow(month + 1)[0], curve, month // 12 + 1)
        return by_year


@pytest.fixture(scope="module", params=[0.0, 0.21], ids=["untaxed", "taxed"])
def tax_rate(request):
    return request.param


@pytest.fixture(scope="module")
def tested(tmp_path_factory, tax_rate):
    folder = with_flat_yields(
        write(tmp_path_factory.mktemp("funds") / "company", POLICIES, tax_rate=tax_rate)
    )
    set_terms(folder, "W", **ENDOWMENT)
    for plan in ("G", "W"):  # so that the survivors differ by scenario
        set_terms(folder, plan, "assumptions/lapse.toml", dynamic={"sensitivity": 0.2})
    if tax_rate:  # term, which is alike in all scenarios, then shares a segment with a policy that is not
        set_terms(folder, "groups", "company.toml", term=CERTIFIED | {"segment": "guaranteed_ul"})
        edit_table(folder / f"{YEAR_END}/holdings.csv", lambda table: table[table.segment != "term"])
    return Valuation(folder)


@pytest.fixture(scope="module")
def plain(tested):
    """By scenario and segment. Today's reserves are given, as they may include a DR or an SR."""
    company = Company(tested.inputs.company, YEAR_END)
    held = tested["policy_reserves"].set_index("policy_id").net_reserve.to_dict()
    names = sorted({company.segment_of(group) for group in company.groups})
    return {(number, name): Segment(company, name, number, held) for number in CHANGES for name in names}


def each_segment(tested, plain, scenario):
    """Its plain projection, its rows of `surplus_paths` and its row of `cash_flow_testing`."""
    results = tested["cash_flow_testing"].query("scenario == @scenario").set_index("segment")
    assert sorted(results.index) == [name for number, name in plain if number == scenario]
    for name, result in results.iterrows():
        path = tested["surplus_paths"].query("scenario == @scenario and segment == @name")
        yield plain[scenario, name], path.set_index("projection_year"), result


@pytest.mark.parametrize("scenario", CHANGES)
def test_assets_reserves_and_surplus_year_by_year(tested, plain, tax_rate, scenario):
    for segment, path, result in each_segment(tested, plain, scenario):
        assets = segment.assets(tax_rate)
        surplus = {year: assets[year] - segment.reserves[year] for year in VALUED}
        assert path.assets.to_dict() == cents({year: assets[year] for year in (0, *VALUED)}), segment.name
        assert path.reserves.to_dict() == cents(segment.reserves), segment.name
        assert path.surplus[VALUED].to_dict() == cents(surplus, 2), segment.name
        assert result.ending_surplus == cents(assets[YEARS]), segment.name
        assert result.lowest_year == min(surplus, key=surplus.get), segment.name
        assert result.lowest_surplus == cents(min(surplus.values()), 2), segment.name


@pytest.mark.parametrize("scenario", range(1, 8))
def test_the_present_value_is_at_what_more_assets_would_earn(tested, plain, tax_rate, scenario):
    for segment, _, result in each_segment(tested, plain, scenario):
        more = max(100, segment.start / 1000)
        ending, with_more = (segment.assets(tax_rate, each)[YEARS] for each in (0, more))
        assert result.present_value == cents(ending * more / (with_more - ending)), segment.name


def test_the_additional_reserve_cures_the_deficit_of_low_rates(tested, plain, tax_rate):
    result = tested["cash_flow_testing"].set_index(["scenario", "segment"]).loc[7, "whole_life"]
    assert result.ending_surplus < -1000
    assert plain[7, "whole_life"].assets(tax_rate, result.additional_reserve)[YEARS] == cents(0)


@pytest.mark.parametrize("name", ["guaranteed_ul", "whole_life"])
def test_the_reserves_above_tell_the_scenarios_apart(plain, name):
    """Another scenario's survivors would be noticed, and so would its account value or additions."""
    later = company_on(plain[1, name].company.folder, year_end(2032))
    (level_alive, level), (alive, own) = (plain[number, name].survivors[7][0] for number in (1, 4))
    level_npr, npr = (policy_reserve(later, each)["npr"] for each in (level, own))
    assert alive * abs(npr - level_npr) > 50
    assert abs(alive - level_alive) * npr > 50
