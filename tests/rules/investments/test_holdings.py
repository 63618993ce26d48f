"""Every kind of holding against its plain version, worked numbers and identities (docs/methods/assets.md)."""

from collections import Counter
from functools import cache

import numpy as np
import pandas as pd
import pytest

from plain.company import Company
from plain.curves import TENOR_NAMES
from plain.holdings import Scenario, holding_of, net_spread_adjustment, run_off
from support import CHECK_COMPANY, YEAR_END, Valuation, close, copy_of, edit, edit_table

RISING, FALLING, SWINGING, DR = 1, 3, 7, 12
AMOUNTS = ["cash_flow", "costs", "statement_value", "market_value"]
SWAP_TERMS = (0.25, 0.5, *range(1, 31))
SETTINGS = """
call_threshold = 0.01
expense_bps_by_kind = { commercial_mortgage = 30, real_estate = 80, treasury = 2 }
proxy_funds.property = { mapping = { US = 0.4, LTCORP = 0.6 }, income_yield = 0.045 }

[prepayments]
base_cpr = 0.08
sensitivity = 0.9
mortgage_spread_bps = 170
least_cpr = 0.03
most_cpr = 0.2
"""


def held(kind, book_value, market_value=None, **columns):
    return {"kind": kind, "book_value": book_value, "market_value": market_value, **columns}


def paying(kind, coupon, maturity_date, book_value, market_value=None, **columns):
    terms = {"par": 10_000, "coupon": coupon, "maturity_date": maturity_date}
    return held(kind, book_value, market_value, **terms | columns)


def call(day, price):
    return {"call_date": day, "call_price": price}


# Most maturities fall inside a payment period, and on either side of the 15th.
HOLDINGS = {
    "bond": paying("bond", 0.05, "2037-10-15", 10_150, 8_100, moodys="Baa2", sp="BBB-"),
    "annual bond": paying("bond", 0.06, "2033-05-16", 9_800, oas_bps=420, sp="BB+", payments_a_year=1),
    "unpriced bond": paying("bond", 0.045, "2061-02-20", 9_900, naic_designation=2),
    "unrated bond": paying("bond", 0.07, "2032-12-31", 10_000, purchase_treasury_yield=0.04),
    "bond due at once": paying("bond", 0.04, "2026-01-05", 10_000, 9_995, sp="A"),
    "treasury": paying("treasury", 0.03, "2035-08-15", 9_700, 9_050),
    "unpriced treasury": paying("treasury", 0.04, "2030-12-31", 10_000, segment="fourth"),
    "zero coupon": paying("zero_coupon_bond", None, "2040-04-30", 5_200, 3_700, sp="A-"),
    "sinking fund": paying(
        "sinking_fund_bond", 0.055, "2038-09-20", 10_100, 8_900, sp="BBB", sinking_start_date="2030-01-01"
    ),
    "sinking share": paying("sinking_fund_bond", 0.05, "2036-03-01", 9_900, 9_000, sp="A")
    | {"sinking_start_date": "2020-03-01", "sinking_share": 0.06},
    "callable": paying(
        "callable_bond", 0.05, "2045-08-31", 10_050, 9_100, sp="A", oas_bps=85, **call("2030-06-10", 101)
    ),
    "priced to call": paying(
        "callable_bond", 0.085, "2041-03-31", 10_400, 10_700, sp="A", **call("2028-03-31", 102)
    ),
    "callable now": paying(
        "callable_bond", 0.045, "2039-11-30", 9_900, oas_bps=150, sp="A", **call("2024-11-30", 100)
    ),
    "floating": paying("floating_rate_bond", 0.052, "2033-08-20", 10_080, 9_300, sp="BBB", margin_bps=140),
    "floating on 5y": paying("floating_rate_bond", 0.01, "2040-12-31", 8_900, 6_500, sp="AA")
    | {"margin_bps": -300, "index_tenor": "5y", "payments_a_year": 2},
    "floating monthly": paying(
        "floating_rate_bond", 0.05, "2031-07-31", 10_000, sp="A", margin_bps=90, payments_a_year=12
    ),
    "interest only": paying(
        "commercial_mortgage", 0.055, "2034-07-01", 10_000, 8_800, mortgage_category="cm1"
    ),
    "amortizing": paying("commercial_mortgage", 0.06, "2040-10-31", 9_950, 9_000)
    | {"mortgage_category": "cm3", "amortization_months": 300},
    "pool": paying(
        "mortgage_backed", 0.055, "2053-05-25", 10_200, 9_900, sp="AA+", mortgage_rate=0.061, oas_bps=60
    ),
    "discount pool": paying("mortgage_backed", 0.03, "2039-02-01", 9_400, 8_700, naic_designation=1),
    "dated preferred": paying("preferred_stock", 0.06, "2042-02-28", 9_900, 8_500, sp="BBB-"),
    "perpetual": paying("preferred_stock", 0.06, None, 9_600, 8_000, sp="BB+"),
    "callable preferred": paying(
        "preferred_stock", 0.062, None, 10_000, 9_300, sp="BBB+", oas_bps=150, **call("2031-02-20", 100)
    ),
    "supplied": held("supplied", 9_900, 9_200, naic_designation=2),
    "supplied by scenario": held("supplied", 10_050, 9_500, sp="A"),
    "equity": held("equity", 5_000, proxy_fund="US"),
    "equity to sell": held("equity", 4_000, 5_000, proxy_fund="SMALL", maturity_date="2031-05-20"),
    "real estate": held("real_estate", 6_000, 9_000, proxy_fund="property", maturity_date="2045-09-10"),
    "cash": held("cash", 3_000),
    "payer swap": paying("payer_swap", 0.035, "2035-05-20", 200, 550),
    "receiver swap": paying("receiver_swap", 0.035, "2035-05-20", -200, -550),
    "cap": paying("cap", 0.035, "2035-05-20", 300, 800),
    "floor": paying("floor", 0.035, "2035-05-20", 100, 250),
    "swap on 10y": paying("receiver_swap", 0.05, "2033-06-30", 0, 400, index_tenor="10y", payments_a_year=1),
}
PRICED = [name for name, row in HOLDINGS.items() if row["market_value"] is not None]
FIXED_INCOME = list(HOLDINGS)[: list(HOLDINGS).index("equity")]


def instalments(asset_id, years, **scenario):
    """10,000 repaid evenly, with 5% on what is left."""
    return [
        {"asset_id": asset_id, "date": f"{2026 + year}-08-20", "interest": 500 * (1 - year / years)}
        | {"principal": 10_000 / years, **scenario}
        for year in range(years)
    ]


def supplied_flows():
    flows = instalments("supplied", 9) + instalments("supplied by scenario", 8)
    for number in range(1, 17):
        flows += instalments(
            "supplied by scenario", 11 - number // 2, scenario_set="prescribed", scenario=number
        )
    return flows


def furnish(folder, holdings, flows=(), settings=SETTINGS):
    """Replaces the holdings. A new segment gets a group of its own, without policies."""
    quarter = folder / str(YEAR_END)
    pd.DataFrame(holdings, dtype=object).to_csv(quarter / "holdings.csv", index=False)
    if flows:
        pd.DataFrame(flows, dtype=object).to_csv(quarter / "asset_cash_flows.csv", index=False)
    for name, first, step in (("current", -15, -1.5), ("long_term", 20, 0.7)):
        curve = pd.DataFrame({"term_years": SWAP_TERMS, "bps": first + step * np.arange(len(SWAP_TERMS))})
        curve.to_csv(folder / "naic" / f"{name}_swap_spreads.csv", index=False)
    with (folder / "assumptions" / "investment.toml").open("a") as file:
        file.write(settings)
    with (folder / "company.toml").open("a") as file:
        for segment in sorted({row["segment"] for row in holdings} - {"level_term", "renewable_term"}):
            file.write(f"\n[groups.{segment}]\n")
            file.write('stochastic_exclusion = "none"\ndeterministic_exclusion = "none"\n')
    return folder


def one_of_a_kind_to_a_segment(holdings):
    """The run-off is by segment and kind, so this shows each holding alone."""
    seen, rows = Counter(), []
    for name, row in holdings.items():
        segment = ["level_term", "renewable_term", "third", "fourth", "fifth"][seen[row["kind"]]]
        seen[row["kind"]] += 1
        rows.append({"asset_id": name, "segment": segment, **row})
    return rows


class Portfolio:
    """A folder in the product and in the plain version, which takes only scenarios from the product."""

    def __init__(self, folder):
        self.engine = Valuation(folder)
        company = Company(folder, YEAR_END)
        self.plain = {row["asset_id"]: holding_of(company, row) for row in company.holdings}
        self.scenario = cache(self.read_scenario)

    def read_scenario(self, number):
        rates, funds = (
            self.engine[name].query(f"scenario == {number}").set_index("month").sort_index()
            for name in ("prescribed_scenarios", "prescribed_fund_returns")
        )
        returns = {fund: funds[f"return_{fund.lower()}"].to_dict() for fund in ("US", "SMALL", "LTCORP")}
        return Scenario(rates[[f"treasury_{name}" for name in TENOR_NAMES]].values.tolist(), returns, number)

    def adjustment(self, segment):
        return net_spread_adjustment([one for one in self.plain.values() if one.segment == segment])

    def priced(self, name):
        return self.engine["priced_holdings"].set_index("asset_id").loc[name]

    def default_costs(self, name):
        return (
            self.engine["asset_default_costs"].query(f"asset_id == {name!r}").sort_values("projection_year")
        )

    def run_off(self, name, number):
        one, table = self.plain[name], self.engine["starting_asset_run_off"]
        rows = table[(table.segment == one.segment) & (table.kind == one.kind) & (table.scenario == number)]
        return rows.set_index("projection_year").sort_index()[AMOUNTS]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = copy_of(CHECK_COMPANY, tmp_path_factory.mktemp("holdings"))
    return Portfolio(furnish(folder, one_of_a_kind_to_a_segment(HOLDINGS), supplied_flows()))


@pytest.mark.parametrize("name", PRICED)
def test_a_holding_reprices_to_its_market_value_at_its_own_spread(mixed, name):
    plain, priced = mixed.plain[name], mixed.priced(name)
    close([plain.clean_price_today(priced.spread_bps), priced.model_value], [plain.market] * 2, atol=1e-4)


@pytest.mark.parametrize("name", HOLDINGS)
def test_the_run_off_starts_from_the_values_given(mixed, name):
    plain = mixed.plain[name]
    market = plain.clean_price_today(plain.own_spread) if plain.market is None else plain.market
    close(mixed.priced(name).accrued_interest, plain.accrued)
    close(
        mixed.run_off(name, DR).loc[0], [0, 0, plain.book + plain.accrued, market + plain.accrued], atol=1e-4
    )


@pytest.mark.parametrize("name", FIXED_INCOME)
def test_life_spread_and_default_costs(mixed, name):
    plain, priced = mixed.plain[name], mixed.priced(name)
    close([priced.expected_wal, priced.spread_bps], [plain.wal, plain.own_spread], atol=1e-5)
    wanted = [plain.default_bps(year, mixed.adjustment(plain.segment)) for year in (1, 2, 3, 4)]
    close(mixed.default_costs(name).bps, wanted, atol=1e-5)


@pytest.mark.parametrize("number", [RISING, FALLING, SWINGING, DR])
@pytest.mark.parametrize("name", HOLDINGS)
def test_the_whole_run_off(mixed, name, number):
    plain, got = mixed.plain[name], mixed.run_off(name, number)
    wanted = run_off(plain, mixed.scenario(number), mixed.adjustment(plain.segment), got.index.max())
    assert len(got) > min(plain.last_month(mixed.scenario(number)) / 12, 30)
    pd.testing.assert_frame_equal(
        got.reset_index(drop=True), pd.DataFrame(wanted, columns=AMOUNTS), rtol=1e-8, atol=1e-4
    )


def portfolio(folder, holdings, flows=()):
    """All in the segment level_term; the other needs something too."""
    rows = [{"asset_id": name, "segment": "level_term", **row} for name, row in holdings.items()]
    rows.append({"asset_id": "other", "segment": "renewable_term", **HOLDINGS["bond"]})
    return Portfolio(furnish(folder, rows, flows))


@pytest.mark.parametrize(
    ("name", "year", "cash"),
    [
        ("bond", 12, 500 + 10_000),  # in March and September 2037
        ("bond due at once", 1, 10_200),
        ("zero coupon", 14, 0),
        ("zero coupon", 15, 10_000),
        ("sinking fund", 5, 550 + 10_000 / 9),  # the first of nine Septembers
        ("sinking share", 1, 250 + 600 + 0.025 * 9_400),
        ("sinking share", 11, 4_000 * 1.025),  # after ten instalments of 600
        ("priced to call", 3, 425 + 10_200),
        ("interest only", 9, 275 + 10_000),  # 1 July counts as the end of June
        ("amortizing", 1, 12 * 64.4301),  # the tabulated payment on 10,000 at 6% for 25 years
        ("perpetual", 40, 600),
        ("supplied", 1, 500 + 10_000 / 9),
        ("supplied by scenario", 1, 500 + 10_000 / 5),
        ("cash", 1, 3_000 * (1 + 0.0367 / 2) ** (1 / 6)),
        ("swap on 10y", 1, 10_000 * (0.05 - 0.0418 + 0.00315)),  # the ten-year swap spread is -31.5 bps
    ],
)
def test_worked_cash_flows(mixed, name, year, cash):
    assert mixed.run_off(name, DR).cash_flow[year] == pytest.approx(cash, abs=0.001)


def test_worked_accrued_interest(mixed):
    """One month of three has run, and the three-month index is 3.67% - 15 bps."""
    accrued = [mixed.priced(name).accrued_interest for name in ("floating", "payer swap", "cap", "floor")]
    close(accrued, [520 / 12, 2 / 12, 2 / 12, 0])


@pytest.mark.parametrize("name", ["callable", "callable now", "callable preferred", "pool"])
def test_calls_and_prepayments_come_sooner_when_rates_fall(mixed, name):
    def mean_year(number):
        cash = mixed.run_off(name, number).cash_flow
        return np.average(cash.index, weights=cash)

    assert mean_year(FALLING) < mean_year(DR) < mean_year(RISING)


def test_a_payer_and_a_receiver_cancel_and_a_cap_less_a_floor_pays_as_the_payer(mixed):
    for number in range(1, 17):
        payer, receiver, cap, floor = (
            mixed.run_off(name, number) for name in ("payer swap", "receiver swap", "cap", "floor")
        )
        assert payer.cash_flow.abs().sum() > 10
        close(payer, -receiver, atol=1e-5)
        # Not in market value, where each option has a time value of its own.
    close((cap - floor).iloc[:, :3], payer.iloc[:, :3], atol=1e-5)


@pytest.mark.long
def test_a_bought_cap_is_never_worth_less_than_nothing(company):
    """The ten-year swap rate is above its strike, so its price gives a negative running premium."""
    both = portfolio(company, {"bond": HOLDINGS["bond"], "cap": HOLDINGS["cap"] | {"market_value": 150}})
    assert both.run_off("cap", FALLING).market_value.min() >= 0


@pytest.mark.long
def test_ratings_without_agencies(company):
    bond, mortgage = HOLDINGS["unpriced bond"], HOLDINGS["interest only"]
    holdings = {f"naic {n}": bond | {"naic_designation": n} for n in range(1, 7)}
    holdings |= {f"cm{n}": mortgage | {"mortgage_category": f"cm{n}"} for n in range(1, 6)}
    holdings |= {"overruled": bond | {"sp": "AAA"}, "treasury": HOLDINGS["treasury"]}
    both = portfolio(company, holdings)
    assert [both.priced(name).pbr_rating for name in holdings] == [
        *(6, 9, 12, 15, 18, 20),
        *(7, 10, 11, 12, 13),
        9,
        1,
    ]
    for name in holdings:
        wanted = [both.plain[name].default_bps(year, both.adjustment("level_term")) for year in (1, 2, 3, 4)]
        close(both.default_costs(name).bps, wanted, atol=1e-5)


def test_the_net_yield_of_an_asset_with_no_designation_is_capped(company):
    """9.F.5: 700 bps less 12 of expense, against 104% of 400 plus 25."""
    bond = HOLDINGS["unrated bond"]
    both = portfolio(company, {"above": bond, "below": bond | {"coupon": 0.045}, "rated": HOLDINGS["bond"]})
    assert both.adjustment("level_term") > 0
    close(both.default_costs("above").bps, [700 - 12 - 441] * 4, atol=1e-5)
    close(both.default_costs("below").bps, [0] * 4)


@pytest.mark.long
def test_that_cap_holds_for_a_floater_when_rates_rise(company):
    """9.F.5 caps the net yield at a historical rate, whatever the scenario."""
    floater = paying("floating_rate_bond", 0.065, "2045-12-31", 10_000, margin_bps=300)
    both = portfolio(company, {"floater": floater | {"purchase_treasury_yield": 0.04}})
    year = both.run_off("floater", RISING).loc[15]
    # Per 10,000 of par, dollars are bps; 5 more allows for compounding and for accrued interest.
    assert year.cash_flow - year.costs - 12 <= 441 + 5


@pytest.mark.long
def test_that_cap_holds_for_cash_flows_that_are_supplied_by_scenario(company):
    def paid(interest, **scenario):
        days = [f"{year}-{day}" for year in range(2026, 2036) for day in ("06-30", "12-31")]
        amounts = [{"interest": interest, "principal": 10_000 * (day == days[-1])} for day in days]
        return [
            {"asset_id": "own", "date": day} | each | scenario
            for day, each in zip(days, amounts, strict=True)
        ]

    flows = paid(250) + [
        row for each in range(1, 17) for row in paid(500, scenario_set="prescribed", scenario=each)
    ]
    holding = held("supplied", 10_000, 10_000, purchase_treasury_yield=0.04)
    year = portfolio(company, {"own": holding}, flows).run_off("own", DR).loc[3]
    assert year.cash_flow == 1000 and year.cash_flow - year.costs - 12 == pytest.approx(441, abs=15)


def test_expenses_by_kind_replace_the_segments(mixed):
    names = ("interest only", "real estate", "treasury", "bond")
    assert [mixed.priced(name).investment_expense_bps for name in names] == [30, 80, 2, 12]


def test_the_net_spread_adjustment_is_the_same_for_all_rated_kinds(mixed):
    names = [name for name, one in mixed.plain.items() if one.segment == "level_term" and one.rating]
    wanted = mixed.adjustment("level_term")
    assert wanted > 0
    assert len(names) == 10
    for name in names:
        close(mixed.default_costs(name).net_spread_adjustment_bps, wanted * np.array([3, 2, 1, 0]) / 3, 1e-5)


@pytest.mark.long
@pytest.mark.parametrize("name", ["unpriced bond", "unrated bond", "cash", "cap"])
def test_what_the_net_spread_adjustment_leaves_out(company, name):
    both = portfolio(company, {"bond": HOLDINGS["bond"], name: HOLDINGS[name] | {"segment": "level_term"}})
    alone = net_spread_adjustment([both.plain["bond"]])
    assert alone > 0
    close(both.default_costs("bond").net_spread_adjustment_bps.iloc[0], alone, atol=1e-5)


def reserves(folder, holdings, flows=()):
    """Of paid-up policies: the check company's own DR is negative, and so uses none of its holdings."""
    company = copy_of(CHECK_COMPANY, folder)
    edit_table(company / str(YEAR_END) / "inforce.csv", lambda table: table[table.plan == "T15"])
    edit(company / "plans.toml", "coverage_years = 15", "coverage_years = 15\npremium_years = 1")
    edit(company / "assumptions" / "scenarios.toml", "count = 50", "count = 10\nyears = 30")  # for speed
    table = portfolio(company, holdings, flows).engine["deterministic_reserves"]
    result = table.set_index("policy_group").loc["level_term"]
    assert result.starting_assets > 0
    return result


# It ends on a payment date, so that no interest has accrued, and days and months give the same WAL.
BOND = paying("bond", 0.05, "2037-12-31", 10_150, 8_100, sp="BBB")


@pytest.fixture(scope="module")
def dr_on_the_bond(tmp_path_factory):
    return reserves(tmp_path_factory.mktemp("bond"), {"bond": BOND}).dr


@pytest.mark.long
def test_opposite_swaps_leave_the_dr_alone(tmp_path, dr_on_the_bond):
    swaps = {name: HOLDINGS[name] for name in ("payer swap", "receiver swap")}
    close(reserves(tmp_path / "both", {"bond": BOND, **swaps}).dr, dr_on_the_bond)
    one_way = reserves(tmp_path / "one", {"bond": BOND, "swap": swaps["payer swap"]})
    assert abs(one_way.dr - dr_on_the_bond) > 1


@pytest.mark.long
def test_a_bond_given_as_its_cash_flows_has_the_same_dr(tmp_path, dr_on_the_bond):
    days = [f"{year}-{day}" for year in range(2026, 2038) for day in ("06-30", "12-31")]
    flows = [{"asset_id": "bond", "date": day, "interest": 250, "principal": 0} for day in days]
    flows[-1]["principal"] = 10_000
    close(reserves(tmp_path, {"bond": held("supplied", 10_150, 8_100, sp="BBB")}, flows).dr, dr_on_the_bond)


@pytest.mark.long
def test_methods_a_and_b_agree_on_every_kind_together(tmp_path):
    holdings = {name: row | {"segment": "level_term"} for name, row in HOLDINGS.items()}
    result = reserves(tmp_path, holdings, supplied_flows())
    assert result.method_a == pytest.approx(result.method_b, rel=1e-6)
