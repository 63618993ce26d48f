"""Rate tables that go by any column of the in-force."""

from functools import partial

import pandas as pd
import pytest

from plain.random_company.writer import Writer
from plain.whole_extract.block import EXPENSES, Block
from support import YEAR_END, Valuation, close, edit, edit_table, fails, refusal, stored, succeeds

CSO = {"name": "2017 CSO"}
SCALES = {"agency": 1.0, "Bank": 1.15, "": 0.9}
INFORCE, LAPSES = f"{YEAR_END}/inforce.csv", "assumptions/lapse.toml"


def plans(rate):
    """`rate(values)` gives the setting for rates that differ by channel."""
    charges = {"coi_rates": [0.3 + 0.05 * year for year in range(60)], "interest": 0.03, "premium_load": 0.1}
    current = {"coi_rates": rate([0.2 + 0.03 * year for year in range(60)]), "premium_load": rate([0.06])}
    shadow = {"coi_rates": rate([0.1 + 0.02 * year for year in range(60)]), "interest": 0.05, "to_age": 90}
    whole_life = {"kind": "whole_life", "maturity_age": 100, "premium_rates": rate([20.0])}
    whole_life["cash_values"] = rate([8.0 * year for year in range(70)])
    return {
        "T": {"kind": "term", "coverage_years": 25, "premium_rates": rate([2.0] * 10 + [9.0])},
        "W": whole_life | {"dividends": {"scale": rate([3.0]), "interest": 0.04, "spread": 0.005}},
        "OLD": whole_life | {"reserve_basis": "crvm", "valuation_table": {"name": "1980 CSO"}},
        "U": {
            "kind": "universal_life",
            "maturity_age": 95,
            "surrender_charges": rate([20.0, 15.0, 10.0, 8.0, 6.0, 4.0, 2.0, 0.0]),
            "guaranteed": charges,
            "current": current | {"interest": 0.035, "crediting_spread": 0.01},
            "secondary_guarantees": [{"kind": "shadow_account", **shadow}],
        },
    }


def company(folder, keyed):
    """Either each plan's tables go by channel, or each channel has plans and a treaty of its own."""
    block, expenses = Block(), {}

    def table(values):
        years = [*range(1, len(values)), f"{len(values)}+"]
        name = f"rates/table_{len(block.tables)}.csv"
        block.tables[name] = [
            {"channel": channel.upper(), "policy_year": year, "rate": scale * value}
            for channel, scale in SCALES.items()
            for year, value in zip(years, values, strict=True)
        ]
        return name

    for channel, scale in SCALES.items():
        rate = table if keyed else partial(lambda scale, values: [scale * each for each in values], scale)
        suffix = "" if keyed else channel
        for kind, terms in plans(rate).items():
            lapses = {"rates": rate([0.08, 0.05])}
            lapses |= {"T": {"shock_rate": rate([0.7])}, "U": {"no_cash_value_rates": rate([0.01])}}.get(
                kind, {}
            )
            code = block.plan(kind + suffix, {"valuation_table": CSO} | terms, lapses)
            expenses[code] = {
                "per_policy": rate([90.0]),
                "per_1000": rate([0.2]),
                "commissions": rate([0.6, 0.05]),
            }
            for age, mode in ((40, "annual"), (52, "monthly")):
                fund = (
                    {"account_value": 6000, "shadow_account": 7000, "planned_premium": 1500}
                    if kind == "U"
                    else {}
                )
                issued = "1998-03-10" if kind == "OLD" else "2020-03-10"
                block.policy(
                    f"{kind}{channel}{age}", code, issued, age, channel=channel, premium_mode=mode, **fund
                )
                block.rider(f"{kind}{channel}{age}", "ADB" + suffix)
        block.riders["ADB" + suffix] = {"kind": "accidental_death", "expiry_age": 70, "with_base": True}
        block.riders["ADB" + suffix] |= {"claim_rates": rate([0.0004]), "premium_rates": rate([0.9])}
        block.treaties["yrt" + suffix] = {
            "kind": "yrt",
            "plans": ["T" + suffix],
            "share": 0.5,
            "guaranteed": True,
        }
        block.treaties["yrt" + suffix] |= {"premium_rates": rate([1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0])}
    for code in block.lapses:
        block.plans[code]["group"] = code[0]
    block.write(folder)
    writer = Writer(folder, block.day)
    classes = {"NS": {"smoker": False}, "SM": {"smoker": True}}
    settings = {"name": "Keyed", "age_basis": "ANB", "risk_classes": classes}
    writer.toml("company.toml", settings | {"groups": {group: {"segment": "life"} for group in "TWU"}})
    writer.toml("assumptions/expense.toml", EXPENSES | {"plans": expenses})
    return folder


@pytest.mark.long
def test_a_keyed_table_gives_the_results_of_valuing_each_key_apart(tmp_path):
    keyed, apart = (Valuation(company(tmp_path / str(way), way)) for way in (True, False))
    for table, columns in {
        "net_premium_reserves": ["npr", "reinsurance_credit", "deferred_premium_asset"],
        "formula_reserves": ["reserve"],
        "supplemental_reserves": ["reserve"],
        "liability_cash_flows": ["premiums", "death_benefits", "surrender_benefits", "expenses"],
        "deterministic_reserves": ["dr"],
        "stochastic_reserves": ["sr"],
        "policy_allocation": ["minimum_reserve"],
    }.items():
        assert apart[table][columns[0]].abs().sum() > 0
        close(keyed[table][columns], apart[table][columns], atol=1e-5)
    reserves = keyed["net_premium_reserves"].set_index("policy_id").npr
    assert len({reserves[f"U{channel}52"] for channel in SCALES}) == 3


@pytest.mark.long
def test_a_keyed_company_is_stored_explained_and_run_again_only_where_a_table_is_read(tmp_path):
    succeeds("run", folder := company(tmp_path / "company", True))
    assert set(stored(folder, "FROM prudent_lapse").by_channel) == {"agency", "bank", ""}
    for policy in ("TBank52", "WBank40", "U52", "OLDBank40"):
        assert "DIFFERS" not in succeeds("explain", folder, policy)
    succeeds("report", folder)
    assert "channel blank" in (folder / f"reports/{YEAR_END}/valuation.html").read_text(encoding="utf-8")

    before = stored(folder, "FROM materializations")
    table = next(
        line for line in (folder / LAPSES).read_text().splitlines() if line.startswith("rates")
    ).split('"')[1]
    edit(folder / table, "AGENCY,2+,0.05", "AGENCY,2+,0.06")
    succeeds("run", folder)
    made = set(stored(folder, "FROM materializations")[len(before) :].asset)
    assert {"prudent_lapse", "deterministic_reserves"} <= made
    assert not made & {
        "validated_inforce",
        "plan_rates",
        "prudent_expenses",
        "prudent_mortality",
        "net_premium_reserves",
    }


@pytest.fixture
def with_lapses(starter):
    """The starter with two more columns, and a function that gives its first-year lapse rates."""
    edit_table(
        starter / INFORCE, lambda rows: rows.assign(State=["NY", "tx", None], score=["1", "2.50", "10"])
    )
    edit_table(
        starter / INFORCE, lambda rows: rows.assign(issue_date=["2019-12-31", "2020-01-01", "2023-06-01"])
    )
    edit_table(
        starter / INFORCE,
        lambda rows: rows.assign(
            premium_mode="annual", paid_to_date=["2026-12-31", "2026-01-01", "2026-06-01"]
        ),
    )
    (starter / LAPSES).write_text('[T20]\nrates = "rates/lapses.csv"\nmargin = 0\n')

    def rates(text):
        (starter / "rates/lapses.csv").write_text(text.replace(" / ", "\n"))
        valuation = Valuation(starter)
        table, policies = valuation["prudent_lapse"].query("policy_year == 1"), valuation["validated_inforce"]
        return list(policies[["issue_age"]].merge(table).anticipated_lapse)

    return rates


@pytest.mark.parametrize(
    ("table", "wanted"),
    [
        ("state,rate / ny,0.01 / TX,0.02 / ,0.03", [0.01, 0.02, 0.03]),
        ("score,rate / 1.0,0.01 / 2.5,0.02 / 010,0.03", [0.01, 0.02, 0.03]),
        ("min_score,rate / 0,0.01 / 2.5,0.02 / 11,0.03", [0.01, 0.02, 0.02]),
        ("max_score,rate / 2.5,0.01 / 99,0.02", [0.01, 0.01, 0.02]),
        ("min_score,max_score,rate / ,2,0.01 / 2.5,9,0.02 / 10,,0.03", [0.01, 0.02, 0.03]),
        ("issue_year,rate / 2017-2019,0.01 / 2020,0.02 / 2021+,0.03", [0.01, 0.02, 0.03]),
        ("plan,premium_mode,rate / T20,Annual,0.04 / T20,monthly,0.09 / T10,annual,0.5", [0.04] * 3),
        (
            "state,min_score,rate / NY,0,0.01 / NY,2,0.5 / TX,0,0.5 / TX,2.4,0.02 / ,0,0.03",
            [0.01, 0.02, 0.03],
        ),
        ("min_premium_jump,years_since_level,rate / 1,0,0.06 / 2,0,0.5", [0.06] * 3),
    ],
)
def test_each_policy_takes_the_row_that_it_matches(with_lapses, table, wanted):
    assert with_lapses(table) == wanted


@pytest.mark.parametrize(
    ("table", "policy", "words"),
    [
        ("state,rate / NY,0.01 / ,0.03", 1, "state tx: has no rate"),
        ("state,rate / NY,0.01 / TX,0.03", 2, "state blank: has no rate"),
        ("min_score,rate / 2,0.01", 0, "below its lowest band: has no rate"),
        ("min_score,max_score,rate / 0,2,0.01 / 3,99,0.02", 1, "has no rate"),
        ("min_score,max_score,rate / 0,2.5,0.01 / 2.5,99,0.02", 1, "has two rows"),
        ("state,rate / NY,0.01 / ny,0.02 / TX,0.02 / ,0.03", 0, "has two rows"),
        ("min_state,rate / 0,0.01", 0, "has no rate"),
    ],
)
def test_no_row_or_two_is_an_error_that_names_the_policy_and_the_table(
    with_lapses, starter, table, policy, words
):
    (starter / "rates/lapses.csv").write_text(table.replace(" / ", "\n"))
    found, ids = refusal(starter, "prudent_lapse"), pd.read_csv(starter / INFORCE, dtype=str).policy_id
    assert "rates/lapses.csv" in found and words in found and f"policy {ids[policy]}" in found


@pytest.mark.long
def test_a_key_that_is_no_column_is_refused_before_any_projection(with_lapses, starter):
    (starter / "rates/lapses.csv").write_text("stat,rate\nNY,0.01\n")
    found = " ".join(fails("check", starter).split())
    assert "rates/lapses.csv" in found and "'stat'" in found and "'state'" in found


def test_mortality_multiples_by_an_own_column_raise_only_those_policies(with_lapses, starter):
    before = Valuation(starter)["prudent_mortality"]
    (starter / "rates/multiples.csv").write_text("state,rate\nNY,1.5\nTX,1\n,1\n")
    edit(
        starter / "assumptions/mortality.toml",
        "historical_improvement",
        'multiples = "rates/multiples.csv"\nhistorical_improvement',
    )
    both = (
        Valuation(starter)["prudent_mortality"]
        .query("policy_year <= 20")
        .merge(before, on=["sex", "risk_class", "issue_age", "policy_year"])
    )
    assert set(both.by_state) == {"ny", "tx", ""}
    close(both.q_x, both.q_y * both.by_state.map({"ny": 1.5, "tx": 1, "": 1}))


def test_dukes_macdonald_is_refused_for_repeated_shocks(starter):
    terms = 'shock_rate = 0.8\nrepeat_shocks = true\npost_level_mortality = { method = "dukes_macdonald" }'
    (starter / LAPSES).write_text(f"[T20]\nrates = 0.05\nmargin = 0\n{terms}\n")
    assert "the method is for one shock" in refusal(starter, "prudent_lapse")
