"""Each coverage's reserve, premium balances and tax reserve, and the exhibits that add them up."""

import re
from datetime import date
from functools import cached_property

import pandas as pd
import pytest
from statement_company import (
    CHARGES,
    DIVIDENDS,
    LIFE,
    MODAL,
    OLDER_LIFE,
    OLDER_TERM,
    OLDER_UNIVERSAL,
    RIDERS,
    TERM,
    UNIVERSAL,
)

from older_block import set_terms
from plain.whole_extract.block import Block, calendar, in_year, statutory_rate
from plain.whole_extract.statement import BALANCES, premium_balances, tax_reserve
from support import Valuation, copy_of, fails

pytestmark = pytest.mark.long
MONTHLY, PAID_UP = {"premium_mode": "monthly"}, {"status": "reduced_paid_up"}
FUND = {"account_value": 9_000, "planned_premium": 1_800}
RICH = {"cash_values": [min(28.0 * year, 950.0) for year in range(1, 80)]}
COINSURED, ASSUMED = 0.4, 0.25
ADDITIONAL = {"WL": 700.0, "T": 300.0}
SUPPLIED = [
    ("Annuities", "annuities", 5000, 1000, "a-1949 3%", 3500),
    ("Non-deduction", "G", 184, 0, "", ""),
]
# By policy: its mode and the date to which it is paid. Each was issued on 2 April.
BILLS = {
    "annual": ("annual", date(2026, 4, 2)),
    "annual_late": ("annual", date(2025, 4, 2)),
    "annual_ahead": ("annual", date(2028, 4, 2)),
    "half": ("semiannual", date(2025, 10, 2)),  # 90 days late
    "quarter": ("quarterly", date(2026, 1, 2)),
    "quarter_ahead": ("quarterly", date(2026, 10, 2)),
    "month": ("monthly", date(2026, 1, 2)),
    "month_part_ahead": ("monthly", date(2026, 3, 2)),
    "month_late": ("monthly", date(2025, 9, 2)),
    "month_last_year": ("monthly", date(2025, 2, 2)),
}


def add_older(block):
    block.riders = RIDERS
    rising = {"current_premium_rates": [10.0 + 0.2 * year for year in range(30)]}
    for code, terms in {
        "BILLED": OLDER_TERM | MODAL | rising | {"reserve_basis": "model_830"},
        "MID": OLDER_LIFE | MODAL | {"formula_method": "mid_terminal", "claim_timing": "curtate"},
    }.items():
        block.plan(code, terms)
        for name, (mode, paid_to) in BILLS.items():
            block.policy(f"{code}_{name}", code, "2003-04-02", 35, premium_mode=mode, paid_to_date=paid_to)
    block.policy("89_days", "BILLED", "2001-10-03", 35, paid_to_date=date(2025, 10, 3))
    block.policy("due_today", "BILLED", "2002-12-31", 35, paid_to_date=date(2025, 12, 31), **MONTHLY)
    block.policy("first_of_year", "BILLED", "2002-01-01", 35, paid_to_date=date(2026, 2, 1), **MONTHLY)
    block.policy("grouped", "BILLED", "2004-06-15", 35, policy_count=3, **MONTHLY)
    for code, terms, columns in [
        ("DEF", OLDER_TERM | {"premium_rates": 3.0, "reserve_basis": "model_830"}, MONTHLY),
        (
            "RICH",
            OLDER_LIFE | RICH | {"valuation_method": "net_level", "claim_timing": "continuous"},
            MONTHLY,
        ),
        ("OUL", OLDER_UNIVERSAL | {"surrender_charges": 0.0}, FUND),
    ]:
        for suffix, kind in [
            ("", None),
            ("_CO", "coinsurance"),
            ("_MOD", "modified_coinsurance"),
            ("_YRT", "yrt"),
            ("_IN", "coinsurance"),
        ]:
            name = block.plan(code + suffix, terms)
            block.policy(name, name, "2003-06-15", 40, **columns)
            if kind:
                cede(block, name, kind, is_assumed=suffix == "_IN")
    block.plan("OWL", OLDER_LIFE, age_basis="ALB", cash_values=LIFE["cash_values"])
    block.policy("paid_up", "OWL", "1995-06-15", 30, **PAID_UP)
    block.policy("disabled", "OWL", "1999-06-15", 30, status="waiver", disability_date=date(2022, 1, 5))
    block.rider("disabled", "WP")
    block.policy("riders", "RICH", "2003-06-15", 30)
    for code in RIDERS:
        block.rider("riders", code, face_amount=100_000)
    block.policy("covered", "RICH", "2003-06-15", 30)
    block.policy("covered", "BILLED", "2003-06-15", 45, coverage="term")
    block.policy("monthly_riders", "OWL", "1999-06-15", 30, **MONTHLY)
    block.rider("monthly_riders", "ADB")
    columns = [
        "description",
        "section",
        "gross_reserve",
        "ceded_reserve",
        "valuation_standard",
        "tax_reserve",
    ]
    block.tables[f"{block.day}/other_reserves.csv"] = [dict(zip(columns, r, strict=True)) for r in SUPPLIED]
    return block


def cede(block, plan, kind, is_assumed=False, **terms):
    terms |= {"direction": "assumed", "share": ASSUMED} if is_assumed else {"share": COINSURED}
    terms |= {"guaranteed": False} if kind == "yrt" else {"allowances": 0.1}
    block.treaties[f"{plan}_{kind}"] = {"kind": kind, "plans": [plan]} | terms


def add_newer(block):
    block.plan("T", TERM | MODAL, premium_rates=0.6)
    for year, age in [(2020, 45), (2021, 50), (2022, 40), (2023, 55), (2025, 45)]:
        block.policy(f"T{year}", "T", f"{year}-03-10", age, **MONTHLY)
    for year, kind in [(2021, "coinsurance"), (2022, "modified_coinsurance"), (2023, "yrt")]:
        cede(block, "T", kind, issued_from=date(year, 1, 1), issued_to=date(year, 12, 31))
    block.plan("T_IN", TERM)
    block.policy("T_IN", "T_IN", "2020-03-10", 45, **MONTHLY)
    cede(block, "T_IN", "coinsurance", is_assumed=True)
    block.plan("WL", LIFE)
    block.policy("WL", "WL", "2020-03-10", 40, **MONTHLY)
    block.policy("WL_riders", "WL", "2021-03-10", 40)
    block.rider("WL_riders", "SPOUSE", face_amount=40_000)
    block.rider("WL_riders", "ADB")
    block.policy("WL_CO", "WL", "2022-03-10", 25, **MONTHLY)
    cede(block, "WL", "coinsurance", issued_from=date(2022, 1, 1))
    block.policy("PAR", block.plan("PAR", LIFE | DIVIDENDS), "2020-03-10", 40, paid_up_additions=2_000)
    guarantee = CHARGES | {"kind": "shadow_account", "to_age": 95, "test_every_period": False}
    for code, terms, columns in [
        ("UL", {}, {}),
        ("GUL", {"secondary_guarantees": [guarantee]}, {"shadow_account": 9_000}),
        ("VUL", {"variable": {"funds": {"stock": {"mapping": {"US": 1.0}}}}}, {}),
    ]:
        block.plan(code, UNIVERSAL | terms, {"no_cash_value_rates": 0.0} if code == "GUL" else None)
        block.policy(code, code, "2020-03-10", 60, **FUND | columns)
    block.policy("VUL_charged", "VUL", "2023-03-10", 60, face_amount=700_000, **FUND)
    block.tables[f"{block.day}/fund_values.csv"] = [
        {"policy_id": each, "fund": "stock", "value": 8_500} for each in ("VUL", "VUL_charged")
    ]
    return block


class Worked:
    """The product's rows, beside the same worked from the reserves that other tests hold."""

    def __init__(self, block, folder):
        self.block, self.folder = block, folder
        self.product = Valuation(folder, block.day)

    def keyed(self, table):
        return {(row["policy_id"], row["coverage"]): row for row in self.product[table].to_dict("records")}

    @cached_property
    def got(self):
        return self.keyed("policy_reserves")

    def shares(self, row):
        """What the company has of a policy, and what it cedes by each kind of treaty."""
        found = {"held": 1.0, "coinsurance": 0.0, "modified_coinsurance": 0.0, "yrt": 0.0}
        for each in self.block.treaties.values():
            dates = each.get("issued_from", date.min), each.get("issued_to", date.max)
            if row["plan"] in each["plans"] and dates[0] <= row["issue_date"] <= dates[1]:
                found["held" if "direction" in each else each["kind"]] = each["share"]
        # Modified coinsurance takes its share of premiums, though of no reserve.
        return found | {"billed": found["held"] - found["coinsurance"] - found["modified_coinsurance"]}

    @cached_property
    def lives(self):
        found = {}
        for (policy_id, coverage), row in self.block.rows.items():
            if row["plan"] in self.block.plans:
                for copy in ["", *(f"#{n}" for n in range(2, row.get("policy_count", 1) + 1))]:
                    found[policy_id + copy, coverage.replace("base", "")] = row
        return found

    def cash_value(self, row):
        plan, t = self.block.plans[row["plan"]], calendar(row, self.block.day).year
        if plan["kind"] == "universal_life":
            return max(row["account_value"] - plan["surrender_charges"] * row["face_amount"] / 1000, 0)
        if row.get("status") == "reduced_paid_up":
            return 0.0
        both = sum(in_year(plan.get("cash_values", 0), k) for k in (t - 1, t) if k)
        added = row.get("paid_up_additions", 0) * plan.get("paid_up_values", 0) / 1000
        return both / 2 * row["face_amount"] / 1000 + added

    def older(self):
        for key, whole in self.keyed("whole_policy_reserves").items():
            share = self.shares(self.lives[key])
            parts = {"deficiency": whole["deficiency_reserve"], "cash_value_excess": whole["floor_excess"]}
            cost = min(whole["q"] * whole["net_amount_at_risk"] / 2, whole["reserve"])
            gross = share["held"] * whole["reserve"]
            found = {
                "gross_reserve": gross,
                "net_reserve": gross - share["coinsurance"] * whole["reserve"] - share["yrt"] * cost,
                "basic_reserve": share["held"] * whole["basic_reserve"],
                "deferred_premium_asset": share["billed"] * whole["deferred_premium_asset"],
                "gross_asset": share["held"] * whole["deferred_premium_asset"],
            }
            for name, amount in parts.items():
                found |= {f"{name}_reserve": share["held"] * amount}
                found |= {f"{name}_ceded": share["coinsurance"] * amount}
            yield key, found

    def newer(self):
        if not self.block.lapses:
            return
        table = self.product["net_premium_reserves"]
        table = table.assign(after=table.npr - table.reinsurance_credit)
        sums = table.groupby("policy_group")[["npr", "after"]].sum()
        before, after = (
            self.product[name].set_index("policy_group").minimum_reserve
            for name in ("pre_reinsurance_minimum_reserves", "group_minimum_reserves")
        )
        allocated = self.keyed("policy_allocation")
        for row in table.itertuples():
            group, key = row.policy_group, (row.policy_id, row.coverage)
            of_gross, of_net = row.npr / sums.npr[group], row.after / sums.after[group]
            added = ADDITIONAL.get(group, 0.0)
            excess = (before[group] - added) * of_gross - row.npr
            yield (
                key,
                {
                    "gross_reserve": before[group] * of_gross,
                    "net_reserve": after[group] * of_net,
                    "basic_reserve": row.npr,
                    "excess_reserve": excess,
                    "excess_ceded": excess - ((after[group] - added) * of_net - row.after),
                    "additional_reserve": added * of_gross,
                    "additional_ceded": added * (of_gross - of_net),
                    "separate_account_reserve": allocated[key]["separate_account_reserve"],
                    "deferred_premium_asset": row.deferred_premium_asset,
                    "gross_asset": row.pre_reinsurance_deferred_premium_asset,
                },
            )

    @cached_property
    def wanted(self):
        found = dict([*self.older(), *self.newer()])
        for key, each in found.items():
            share, value = self.shares(self.lives[key]), self.cash_value(self.lives[key])
            each["cash_value"] = share["held"] * value
            each["net_cash_value"] = (share["held"] - share["coinsurance"]) * value
        for row in self.product["supplemental_reserves"].itertuples():
            if row.policy_id:
                each = found.setdefault((row.policy_id, row.coverage), {})
                for name in ("gross_reserve", "net_reserve", "supplemental_reserve"):
                    each[name] = each.get(name, 0) + row.reserve
                for name in ("deferred_premium_asset", "gross_asset"):
                    each[name] = each.get(name, 0) + row.deferred_premium_asset
        parts = ["deficiency", "cash_value_excess", "excess", "additional", "supplemental"]
        columns = [f"{part}_{side}" for part in parts for side in ("reserve", "ceded")]
        table = pd.DataFrame.from_dict(found, orient="index")
        table = table.reindex(columns=list({*table, *columns, "separate_account_reserve"})).fillna(0.0)
        return table.assign(ceded_reserve=table.gross_reserve - table.net_reserve)

    def tax(self, *keys, net=True):
        """Of the contract that these coverages make up."""
        own = self.wanted.loc[list(keys)].sum()
        left_out = own.deficiency_reserve + own.additional_reserve
        if not net:
            amounts = own.gross_reserve, left_out, own.gross_asset, own.cash_value
        else:
            left_out -= own.deficiency_ceded + own.additional_ceded
            amounts = own.net_reserve, left_out, own.deferred_premium_asset, own.net_cash_value
        return tax_reserve(*amounts, own.separate_account_reserve)

    def with_settings(self, text, tmp_path):
        folder = copy_of(self.folder, tmp_path)
        (folder / "statement.toml").write_text(text)
        return Worked(self.block, folder)


@pytest.fixture(scope="module")
def older(tmp_path_factory):
    block = add_older(Block())
    return Worked(block, block.write(tmp_path_factory.mktemp("older")))


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    block = add_newer(add_older(Block()))
    folder = block.write(tmp_path_factory.mktemp("mixed"))
    certified = {
        "segment": "life",
        "stochastic_exclusion": "certification",
        "stochastic_exclusion_year": 2025,
    }
    tested = certified | {"deterministic_exclusion": "net_premium_test"}
    set_terms(folder, "groups", "company.toml", WL=tested, PAR=tested, UL=certified, T_IN=certified)
    text = "".join(f"[groups.{name}]\nadditional_reserve = {each}\n" for name, each in ADDITIONAL.items())
    (folder / f"{block.day}/balances.toml").write_text(text)
    return Worked(block, folder)


@pytest.fixture(params=["older", "mixed"])
def worked(request):
    return request.getfixturevalue(request.param)


def assert_same(got, wanted, within=0.035):
    found = [
        f"{key}: {got.get(key)}, and not {wanted.get(key)}"
        for key in {**got, **wanted}
        if not abs(got.get(key, 0) - wanted.get(key, 0)) <= within
    ]
    assert not found, "\n".join(found)


def test_the_cases_have_the_parts_that_they_are_meant_to(mixed):
    for part, names in {
        "deficiency": ["DEF_CO"],
        "cash_value_excess": ["RICH_CO", "OUL_CO"],
        "excess": ["T2020", "T2021"],
        "separate_account": ["VUL", "VUL_charged"],
    }.items():
        for name in names:
            assert mixed.wanted.loc[(name, ""), f"{part}_reserve"] > 1, (name, part)


def test_reserves_and_their_parts(worked):
    wanted = worked.wanted.drop(columns="gross_asset").stack().to_dict()
    assert_same({key: worked.got[key[:2]][key[2]] for key in wanted}, wanted)


def test_a_rider_that_is_valued_with_its_base_has_a_row_with_no_amounts(mixed):
    row = mixed.got["WL_riders", "SPOUSE"]
    assert [row[name] for name in ("gross_reserve", "net_reserve", "tax_reserve")] == [0, 0, 0]


def test_supplied_reserves(worked):
    table = worked.product["policy_reserves"].query("block == 'supplied'").sort_values("gross_reserve")
    found = table[["gross_reserve", "ceded_reserve", "net_reserve", "tax_reserve"]].fillna(-1)
    assert found.to_numpy().tolist() == [[184, 0, 184, -1], [5000, 1000, 4000, 3500]]


def wanted_balances(worked, mid_terminal=False):
    wanted = {}
    for key, row in worked.lives.items():
        plan, share = worked.block.plans[row["plan"]], worked.shares(row)
        is_mid = plan.get("formula_method") == "mid_terminal" or (mid_terminal and "group" in plan)
        if row.get("status") != "waiver":
            for name, amount in premium_balances(plan, row, worked.block.day, is_mid).items():
                wanted[*key, name] = amount * share["billed"]
    return wanted


def test_gross_premium_balances(worked):
    wanted = wanted_balances(worked)
    assert_same({key: worked.got[key[:2]][key[2]] for key in wanted}, wanted)


def test_a_riders_gross_deferred_premiums(older):
    """Five instalments remain, from 15 January to 15 May."""
    rows = [older.got["monthly_riders", coverage] for coverage in ("", "ADB")]
    assert sum(row["deferred_premiums"] for row in rows) == pytest.approx((3036 + 90) * 5 / 12, abs=0.02)


def test_a_mid_terminal_npr_has_no_deferred_premiums(tmp_path):
    block = Block(npr_method="mid_terminal")
    block.plan("T", TERM | MODAL)
    for name, (mode, paid_to) in BILLS.items():
        block.policy(name, "T", "2021-04-02", 35, premium_mode=mode, paid_to_date=paid_to)
    worked = Worked(block, block.write(tmp_path))
    wanted = wanted_balances(worked, mid_terminal=True)
    assert_same({(*key, name): row[name] for key, row in worked.got.items() for name in BALANCES}, wanted)


def single_coverages(worked):
    several = {policy_id for policy_id, coverage in worked.got if coverage}
    return [key for key in worked.lives if key[0] not in several]


def test_tax_reserves(worked):
    wanted = {key: worked.tax(key) for key in single_coverages(worked)}
    assert_same({key: worked.got[key]["tax_reserve"] for key in wanted}, wanted)


def test_what_limits_a_tax_reserve(older):
    limits = [older.got[name, ""]["tax_limit"] for name in ("RICH", "DEF")]
    assert limits[0] == "cap" and pd.isna(limits[1])


def test_tax_reserves_before_reinsurance(mixed, tmp_path):
    changed = mixed.with_settings("[tax]\nnet_of_reinsurance = false\n", tmp_path)
    wanted = {key: mixed.tax(key, net=False) for key in single_coverages(mixed)}
    assert_same({key: changed.got[key]["tax_reserve"] for key in wanted}, wanted)


@pytest.mark.parametrize("qualified", [("WP", "ADB"), ("ADB",), ()])
def test_only_qualified_benefits_are_apart_from_their_contract(older, qualified, tmp_path):
    kinds = [RIDERS[code]["kind"] for code in qualified]
    changed = (
        older if "WP" in qualified else older.with_settings(f"tax.qualified_benefits = {kinds}", tmp_path)
    )
    alone = {code: older.tax(("riders", code)) for code in RIDERS}
    others = [code for code in RIDERS if code not in qualified]
    contract = older.tax(*[("riders", code) for code in ["", *others]])
    wanted = alone | {"": contract - sum(alone[code] for code in others)}
    assert_same({code: changed.got["riders", code]["tax_reserve"] for code in wanted}, wanted)


def test_a_term_coverage_shares_its_base_policys_floor(older):
    base, term = ("covered", ""), ("covered", "term")
    wanted = {term: older.tax(term), base: older.tax(base, term) - older.tax(term)}
    assert_same({key: older.got[key]["tax_reserve"] for key in wanted}, wanted)


def test_a_disabled_life_takes_its_own_share(older):
    own = older.wanted.loc["disabled", ""]
    policy = tax_reserve(own.net_reserve - own.supplemental_reserve, cash_value=own.cash_value)
    assert own.supplemental_reserve > 1000
    wanted = policy + 0.9281 * own.supplemental_reserve
    assert older.got["disabled", ""]["tax_reserve"] == pytest.approx(wanted, abs=0.02)


@pytest.mark.parametrize(
    ("basic", "cash_value", "setting", "wanted", "limit"),
    [
        (1500, 1250, "", 1322.54, None),  # the Academy's example
        (1500, 1400, "", 1400, "floor"),
        (1500, 1690, "", 1625, "cap"),
        (-150, 0, "", -25, "cap"),
        (-150, 0, "tax.at_least_zero = true", 0, None),
    ],
)
def test_the_papers_example(basic, cash_value, setting, wanted, limit, tmp_path):
    block = Block()
    block.policy("1", block.plan("OWL", OLDER_LIFE), "2003-06-15", 40, **MONTHLY)
    folder = block.write(tmp_path)
    (folder / "statement.toml").write_text(setting)
    given = Valuation(folder)["model_830_reserves"].assign(
        basic_reserve=float(basic),
        deficiency_reserve=200.0,
        reserve=basic + 200.0,
        cash_value_floor=float(cash_value),
        deferred_premium_asset=75.0,
    )
    [row] = Valuation(folder, model_830_reserves=given)["policy_reserves"].itertuples()
    assert row.tax_reserve == pytest.approx(wanted, abs=0.006)
    assert setting or (row.tax_limit if pd.notna(row.tax_limit) else None) == limit


def standard_of(plan, row, rate):
    method = {"crvm": "CRVM", "net_level": "NLP"}[plan.get("valuation_method", "crvm")]
    timing = {"curtate": "CRF", "continuous": "CNF", None: "IDB"}[plan.get("claim_timing")]
    if "group" in plan:
        return f"2017 CSO composite, ultimate {rate:.2%} VM-20NPR ANB IDB"
    method = "NLP" if row.get("status") == "reduced_paid_up" else method
    return f"1980 CSO composite, ultimate 4.00% {method} {plan.get('age_basis', 'ANB')} {timing}"


def test_exhibit_5_has_a_line_for_each_standard(mixed):
    rates, lines = mixed.keyed("net_premium_reserves"), {}
    for key, row in mixed.lives.items():
        own, rate = mixed.wanted.loc[key], rates.get(key, {}).get("interest_rate")
        if row["plan"] in ("UL", "VUL"):
            rate = statutory_rate(row["issue_date"].year, 35)
        elif row["plan"] == "GUL":
            rate = 0.045  # 3.C.2.b, as the guarantee governs
        name = standard_of(mixed.block.plans[row["plan"]], row, rate)
        ceded = own.ceded_reserve - sum(own[n] for n in own.index if n.endswith("_ceded"))
        amounts = own.basic_reserve - own.separate_account_reserve, ceded
        lines.setdefault(name, []).append((row["issue_date"].year, *amounts))
    wanted = {}
    for name, rows in lines.items():
        years, gross, ceded = zip(*rows, strict=True)
        firsts = sorted({year for year in years if year - 1 not in years})
        lasts = sorted({year for year in years if year + 1 not in years})
        name += " " + ", ".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))
        wanted |= {(name, "gross_reserve"): sum(gross), (name, "ceded_reserve"): sum(ceded)}
    table = mixed.product["exhibit_5"].query("section == 'A'")
    table = table[table.valuation_standard.str.contains("CRVM|NLP|NPR")].set_index("valuation_standard")
    assert_same(table[["gross_reserve", "ceded_reserve"]].stack().to_dict(), wanted, within=0.2)


@pytest.mark.parametrize(
    ("section", "words", "part"),
    [
        ("A", "VM-20 DET/STO", "excess"),
        ("A", "separate account", "separate_account"),
        ("G", "deficiency", "deficiency"),
        ("G", "cash|surrender", "cash_value_excess"),
        (None, "additional", "additional"),
    ],
)
def test_exhibit_5_has_a_line_for_each_part(mixed, section, words, part):
    table = mixed.product["exhibit_5"]
    table = table[table.valuation_standard.str.contains(words, flags=re.IGNORECASE)]
    own = mixed.wanted.sum()
    assert section is None or set(table.section) == {section}
    wanted = [own[f"{part}_reserve"], own.get(f"{part}_ceded", 0)]
    assert [table.gross_reserve.sum(), table.ceded_reserve.sum()] == pytest.approx(wanted, abs=0.2)


def test_exhibit_5s_other_sections_and_its_total(worked):
    held = worked.product["supplemental_reserves"].groupby("block").reserve.sum()
    wanted = {"B": 4000, "D": held.accidental_death, "E": held.waiver, "F": held.disabled_lives}
    table = worked.product["exhibit_5"]
    assert_same(table.groupby("section").net_reserve.sum()[list(wanted)].to_dict(), wanted)
    assert table.net_reserve.sum() == pytest.approx(worked.wanted.net_reserve.sum() + 4184, abs=0.3)
    assert table[table.supplied].set_index("section").gross_reserve.to_dict() == {"B": 5000, "G": 184}


def test_timing_codes(older, tmp_path):
    changed = older.with_settings('timing_codes = { curtate = "CUR" }', tmp_path)
    names = set(changed.product["exhibit_5"].valuation_standard)
    assert {
        "1980 CSO composite, ultimate 4.00% CRVM ANB CUR 2003",
        "1980 CSO composite, ultimate 4.00% NLP ANB CNF 2003",
    } <= names


def test_the_supplements_lines(mixed):
    groups = {"T": "1A", "T_IN": "1B", "GUL": "2A", "WL": "3C", "PAR": "4C", "UL": "5B", "VUL": "6A"}
    columns = ["policies", "npr", "dr", "sr", "reserve", "deferred_premium_asset"]
    wanted = {}
    for first, name in ((1, "group_minimum_reserves"), (3, "pre_reinsurance_minimum_reserves")):
        table = mixed.product[name].set_index("policy_group").rename(columns={"minimum_reserve": "reserve"})
        for group, (number, section) in groups.items():
            own = table.loc[group, columns].dropna()
            wanted |= {(f"{first}.{number}", section, column): each for column, each in own.items()}
    got = mixed.product["supplement_lines"].set_index(["line", "section"])[columns].stack().dropna().to_dict()
    assert_same(got, wanted)


def test_a_company_with_only_older_business_has_no_supplement(older):
    assert older.product["supplement_lines"].empty
    assert not older.product["exhibit_5"].under_vm20.any()


def test_the_ties_hold(worked):
    assert set(worked.product["statement_checks"].passed.dropna()) == {True}


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ('[accounts]\naggregate_reserves = "1"', "aggregate_reserves"),
        ('[accounts]\nsurplus = ""', "surplus"),
        ('[block_accounts.whole]\nsurplus = "1"', "whole"),
        ('[block_accounts.term]\nsurplu = "1"', "surplu"),
        ('changes_of_basis = [{ date = 2025-12-31, block = "x", increase = 1.0 }]', "block"),
        ('changes_of_basis = [{ date = 2025-12-31, block = "crvm" }]', "increase"),
        ('changes_of_basis = [{ date = 2025-12-31, block = "crvm", increase = nan }]', "increase"),
        ('changes_of_basis = [{ date = "soon", block = "crvm", increase = 1.0 }]', "date"),
        ('increase_net_of_reinsurance = "maybe"', "increase_net_of_reinsurance"),
        ('timing_codes = { yearly = "Y" }', "yearly"),
        ('tax.qualified_benefits = ["dental"]', "qualified_benefits"),
        ("tax.at_least_zero = 3", "at_least_zero"),
        ("tax.share = 0.9", "share"),
        ("[tax", "line 1|end of document"),
    ],
)
def test_bad_settings_are_refused_by_name(text, key, tmp_path):
    block = Block()
    block.policy("1", block.plan("OWL", OLDER_LIFE), "2003-06-15", 40)
    (block.write(tmp_path) / "statement.toml").write_text(text)
    said = fails("run", tmp_path)
    assert "statement.toml" in said and re.search(key, said), said
