"""The analysis of increase and the journal entries, which compare two valuations."""

import math
import shutil
from collections import Counter, defaultdict
from datetime import date

import pandas as pd
import pytest
from statement_company import (
    CHARGES,
    DIVIDENDS,
    LIFE,
    OLDER_LIFE,
    OLDER_TERM,
    OLDER_UNIVERSAL,
    RIDERS,
    TERM,
)

from plain.dates import anniversary, policy_year_on
from plain.whole_extract import statement as plain
from plain.whole_extract.block import Block, calendar, years_of
from plain.whole_extract.riders import disabled_life
from support import YEAR_END, copy_of, edit_table, minimum_reserve, stored, stored_format, succeeds

pytestmark = pytest.mark.long
OPENING, JUNE = date(2024, 12, 31), date(2025, 6, 30)
MONTHLY = {"premium_mode": "monthly"}
PLANS = {
    "T": TERM | {"premium_rates": 0.6},
    "WL": LIFE,
    "OWL": OLDER_LIFE,
    "OWL_CO": OLDER_LIFE,
    "PAR": OLDER_LIFE | DIVIDENDS,
    "CURTATE": OLDER_LIFE | {"claim_timing": "curtate"},
    "CONTINUOUS": OLDER_LIFE | {"claim_timing": "continuous", "valuation_method": "net_level"},
    "STRONGER": OLDER_LIFE,
    "ENDOWMENT": OLDER_LIFE | {"kind": "endowment", "maturity_age": 65, "premium_rates": 60.0},
    "OT": OLDER_TERM,
    "OUL": OLDER_UNIVERSAL,
}


def ended(day, cause):
    return {"status": "terminated", "termination_date": date.fromisoformat(day), "termination_cause": cause}


def case(plan, issued, age, later=None, jump_to="unexplained", **columns):
    """`later` changes the row from the day it ended, or else from its anniversary in 2025."""
    return plan, date.fromisoformat(issued), age, columns, later or {}, jump_to


ORDINARY = {
    "term": case("T", "2020-03-10", 45, **MONTHLY),
    "term_autumn": case("T", "2021-10-10", 50),
    "term_second_year": case("T", "2024-05-10", 50),
    "term_new": case("T", "2025-02-10", 50, **MONTHLY),
    "term_death": case("T", "2020-02-10", 55, ended("2025-05-20", "death")),
    "term_lapse": case("T", "2020-09-10", 52, ended("2025-09-10", "lapse")),
    "expiry": case("OT", "1995-04-10", 30, ended("2025-04-10", "expiry")),
    "life": case("WL", "2020-03-10", 40, **MONTHLY),
    "life_new": case("WL", "2025-08-10", 40),
    "older": case("OWL", "1999-08-10", 30, **MONTHLY),
    "coinsured": case("OWL_CO", "1999-03-10", 30, **MONTHLY),
    "curtate": case("CURTATE", "1998-03-10", 45),
    "continuous": case("CONTINUOUS", "1997-03-10", 50),
    "additions": case("PAR", "1999-03-10", 30, {"paid_up_additions": 9_000}, "2", paid_up_additions=8_000),
    "paid_up": case("OWL", "1999-03-10", 35, {"status": "reduced_paid_up", "face_amount": 55_000}, "7"),
    "stronger": case("STRONGER", "1999-03-10", 35, jump_to="6"),
    "death": case("OWL", "1999-10-10", 50, ended("2025-02-01", "death")),
    "surrender": case("OWL", "1999-02-10", 40, ended("2025-11-01", "surrender")),
    "maturity": case("ENDOWMENT", "2000-05-10", 40, ended("2025-05-10", "maturity")),
}
ALTERED = {
    "age": case("OWL", "1999-03-10", 30, {"issue_age": 33}),
    "sex": case("OT", "1999-03-10", 40, {"sex": "F"}),
}


def block_on(day, cases):
    block = Block(day)
    for name, (plan, issued, age, columns, later, _) in cases.items():
        block.plan(plan, PLANS[plan])
        if issued <= day:
            changes = later if day >= later.get("termination_date", issued.replace(year=2025)) else {}
            block.policy(name, plan, str(issued), age, **columns | changes)
    if "STRONGER" in block.plans and day > OPENING:
        block.plans["STRONGER"]["valuation_interest"] = 0.035
    if "OWL_CO" in block.plans:
        block.treaties["quota"] = {"kind": "coinsurance", "plans": ["OWL_CO"], "share": 0.4}
    return block


def valued(folder, blocks):
    for block in blocks:
        shutil.rmtree(folder / "naic", ignore_errors=True)
        block.write(folder)
        shutil.copy(folder / "plans.toml", folder / str(block.day))
    for block in blocks:
        succeeds("run", folder, "--date", block.day)
    return folder


def lines_of(folder, day, product=None):
    table = stored(folder, "FROM analysis_of_increase", day)
    table = table[table["product"] == product] if product else table
    is_lapse = (table.line == "7") & table.part.str.contains("laps", case=False)
    return defaultdict(float, table.amount.groupby(table.line.mask(is_lapse, "lapse")).sum())


def year_of(folder, block, name):
    """The policy year, and the reserve that is held for it."""
    row = block.row(name)
    plan = block.plans[row["plan"]]
    if "group" not in plan:
        year = plain.older_year(plan, row, block.day)
        return year, year.mean
    [npr] = stored(folder, f"FROM net_premium_reserves WHERE policy_id = '{name}'", block.day).itertuples()
    i, q, start, end = npr.interest_rate, npr.q, npr.terminal_start, npr.terminal_end
    cost = q * (row["face_amount"] * i / math.log(1 + i) - end)
    gain = (1 - q) * 0.06 * end if plan["kind"] == "term" else 0.0
    premium = npr.valuation_net_premium
    return plain.Year(start, premium, end, i * (start + premium), cost, gain), npr.npr


def rolled(folder, cases, name, day):
    before, after = block_on(OPENING, cases), block_on(day, cases)
    row = after.row(name)
    issued, lines = row["issue_date"], Counter()
    if issued <= OPENING:
        old, held = year_of(folder, before, name)
        t = policy_year_on(issued, OPENING)
        lines.update({"1": held, "7": old.mean - held})
    if "termination_date" in row:
        began, ends, gone = anniversary(issued, t - 1), anniversary(issued, t), row["termination_date"]
        pays = gone > ends and t < years_of(before.plans[row["plan"]], row["issue_age"])[1]
        line = "10" if row["termination_cause"] == "death" else "11"
        lines.update(plain.left(old, (gone - began).days / (ends - began).days, pays, line))
        lines.update({line: held - old.mean, "7": held - old.mean})
        return lines
    new, held = year_of(folder, after, name)
    lines.update({"15": held, "7": held - new.mean})
    if issued > OPENING:
        lines.update(plain.issued(new))
    else:
        lines.update(plain.stayed(old, new, policy_year_on(issued, day) > t, cases[name][-1]))
    return lines


def wanted_lines(folder, cases, day, product, ceded=0.4):
    lines = Counter()
    for name, (plan, issued, *_) in cases.items():
        if issued <= day and (PLANS[plan]["kind"] == "term") == (product == "term"):
            share = 1 - ceded * (plan == "OWL_CO")
            lines.update({line: share * each for line, each in rolled(folder, cases, name, day).items()})
    if "term" in cases:
        group = "T" if product == "term" else "WL"
        sql = f"SELECT minimum_reserve - npr FROM group_minimum_reserves WHERE policy_group = '{group}'"
        then, now = (stored(folder, sql, each).iloc[0, 0] for each in (OPENING, day))
        lines.update({"1": then, "6.1": now - then, "15": now})
    lines["8"] = sum(lines[each] for each in ("1", "2", "4", "6", "6.1", "7", "lapse"))
    lines["14"] = lines["9"] + lines["10"] + lines["11"]
    return lines


def assert_lines(got, wanted):
    found = [
        f"line {line}: {got[line]:.2f}, and not {wanted[line]:.2f}"
        for line in sorted({*got, *wanted} - {"16", "17"})
        if abs(got[line] - wanted[line]) > 0.1
    ]
    assert not found, "\n".join(found)


@pytest.fixture(scope="module")
def ordinary(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ordinary")
    (folder / "statement.toml").write_text(
        'accounts = { aggregate_reserve = "2100", reserve_credit = "2190", increase_in_reserves = "5100",'
        ' premium_asset = "1300", premium_income = "4000", increase_in_loading = "5200", surplus = "3000" }\n'
        'block_accounts.term = { aggregate_reserve = "2110" }\n'
        'changes_of_basis = [{ date = 2025-06-30, block = "crvm", increase = 1700.0 },'
        ' { date = 2025-09-30, block = "net_level", increase = -250.0 }]\n'
    )
    return valued(folder, [block_on(day, ORDINARY) for day in (OPENING, JUNE, YEAR_END)])


@pytest.mark.parametrize("day", [JUNE, YEAR_END], ids=str)
@pytest.mark.parametrize("product", ["term", "whole_life"])
def test_each_line_of_the_increase(ordinary, day, product):
    assert_lines(lines_of(ordinary, day, product), wanted_lines(ordinary, ORDINARY, day, product))


def test_last_years_supplement(ordinary):
    then = stored(ordinary, "FROM group_minimum_reserves", OPENING).set_index("policy_group").minimum_reserve
    got = stored(ordinary, "FROM prior_year_supplement").set_index("line").reserve.to_dict()
    assert got == pytest.approx({"1.1": then["T"], "1.3": then.WL, "3.1": then["T"], "3.3": then.WL})


def balances(folder, day):
    """By block: the gross and the ceded reserve, the gross premiums to come, and their loading."""
    totals = stored(folder, "FROM total_statutory_reserves", day).set_index("block")
    block, gross = block_on(day, ORDINARY), Counter()
    for row in block.rows.values():
        if "termination_date" not in row:
            name = {"T": "term", "WL": "all_other", "CONTINUOUS": "net_level"}.get(row["plan"], "crvm")
            due = plain.premium_balances(block.plans[row["plan"]], row, day)["deferred_premiums"]
            gross[name] += due * (0.6 if row["plan"] == "OWL_CO" else 1)
    totals["premiums"] = pd.Series(gross).reindex(totals.index, fill_value=0)
    totals["loading"] = totals.premiums - totals.deferred_premium_asset
    return totals[["pre_reinsurance_reserve", "reinsurance_credit", "premiums", "loading"]]


@pytest.mark.parametrize(
    ("since", "day", "basis"), [(OPENING, JUNE, {"crvm": 1700}), (JUNE, YEAR_END, {"net_level": -250})]
)
def test_journal_entries(ordinary, since, day, basis):
    """March and September were not valued."""
    wanted = Counter()
    for row in balances(ordinary, day).sub(balances(ordinary, since), fill_value=0).itertuples():
        reserve, by_basis = "2110" if row.Index == "term" else "2100", basis.get(row.Index, 0)
        for debit, credit, amount in [
            ("5100", reserve, row.pre_reinsurance_reserve - by_basis),
            ("3000", reserve, by_basis),
            ("2190", "5100", row.reinsurance_credit),
            ("1300", "4000", row.premiums),
            ("5200", "1300", row.loading),
        ]:
            if abs(amount) > 0.005:
                debit, credit = (debit, credit) if amount > 0 else (credit, debit)
                wanted[row.Index, debit, credit] += abs(amount)
    table, got = stored(ordinary, "FROM journal_entries ORDER BY entry, line", day), Counter()
    for _, entry in table.groupby("entry"):
        debit, credit = entry.itertuples()
        assert (debit.debit, debit.credit) == (credit.credit, credit.debit) == (abs(debit.increase), 0)
        got[debit.block, debit.account, credit.account] += debit.debit
    assert dict(got) == pytest.approx(dict(wanted), abs=0.05)
    assert set(table.opening_date.dt.date) == {since}


def test_the_periods_ties_hold(ordinary):
    assert set(stored(ordinary, "FROM period_checks").passed.dropna()) == {True}


def fund_after_a_year():
    """From one year end to the next, for a policy whose months begin on the 1st."""
    fund, totals = 20_000.0, Counter()
    for _ in range(12):
        premium = 200 * (1 - CHARGES["premium_load"])
        fund += premium - CHARGES["monthly_fee"]
        cost = CHARGES["coi_rates"] / 1000 * (100_000 / 1.03 ** (1 / 12) - fund)
        interest = (fund - cost) * (1.03 ** (1 / 12) - 1)
        fund += interest - cost
        totals.update({"2": premium, "4": interest, "9": cost + CHARGES["monthly_fee"]})
    return round(fund, 2), totals


def with_a_fund(day, cases, surprise):
    block = block_on(day, cases)
    fund = 20_000 if day == OPENING else fund_after_a_year()[0] + surprise
    block.plan("OUL", OLDER_UNIVERSAL)
    block.policy("fund", "OUL", "2003-04-01", 30, account_value=fund, planned_premium=2_400, **MONTHLY)
    return block


@pytest.fixture(scope="module")
def altered(tmp_path_factory):
    blocks = [with_a_fund(day, ALTERED, 1_000) for day in (OPENING, YEAR_END)]
    return valued(tmp_path_factory.mktemp("altered"), blocks)


@pytest.mark.parametrize("product", ["term", "whole_life"])
def test_a_corrected_age_or_sex_is_not_explained(altered, product):
    wanted = wanted_lines(altered, ALTERED, YEAR_END, product)
    assert abs(wanted["unexplained"]) > 1_000
    assert_lines(lines_of(altered, YEAR_END, product), wanted)


def test_a_fund_that_differs_from_plan_is_not_explained(altered):
    got, wanted = lines_of(altered, YEAR_END, "universal_life"), fund_after_a_year()[1]
    assert got["2"] == pytest.approx(wanted["2"])
    # The estimates are on the mean fund, which has half of the extra 1,000.
    assert [got["4"], got["9"]] == pytest.approx([wanted["4"] + 15, wanted["9"] - 1.8], abs=5)
    assert got["unexplained"] == pytest.approx(1_000 - 16.8, abs=10)


def test_valuing_the_earlier_quarter_again_remakes_only_what_looks_back(altered, tmp_path):
    folder = copy_of(altered, tmp_path)
    edit_table(folder / f"{OPENING}/inforce.csv", lambda table: table[table.policy_id != "age"])
    succeeds("run", folder, "--date", OPENING)
    before = stored(folder, "FROM materializations").asset.value_counts()
    assert f"{YEAR_END} is up to date." in succeeds("status", folder, "--date", YEAR_END)
    succeeds("run", folder, "--date", YEAR_END)
    made = stored(folder, "FROM materializations").asset.value_counts().sub(before, fill_value=0)
    looks_back = {"analysis_of_increase", "journal_entries", "prior_year_supplement", "period_checks"}
    assert {"analysis_of_increase", "journal_entries"} <= set(made[made > 0].index) <= looks_back
    assert lines_of(folder, YEAR_END, "whole_life")["1"] == 0


def test_a_corrected_age_is_not_taken_for_the_price_of_additions(tmp_path):
    """Line 2 is no balancing item: 10 of additions cannot cost more than 10."""
    later = {"paid_up_additions": 8_010, "issue_age": 33}
    cases = {"both": case("PAR", "1999-03-10", 30, later, paid_up_additions=8_000)}
    blocks = [block_on(day, cases) for day in (OPENING, YEAR_END)]
    got, wanted = lines_of(valued(tmp_path, blocks), YEAR_END), rolled(tmp_path, cases, "both", YEAR_END)
    assert [got["2"], got["unexplained"]] == pytest.approx([wanted["2"], wanted["unexplained"]], abs=10.05)


def test_the_increase_before_reinsurance(tmp_path):
    cases = {name: ORDINARY[name] for name in ("coinsured", "continuous", "additions")}
    (tmp_path / "statement.toml").write_text("increase_net_of_reinsurance = false")
    valued(tmp_path, [block_on(day, cases) for day in (OPENING, YEAR_END)])
    assert_lines(lines_of(tmp_path, YEAR_END), wanted_lines(tmp_path, cases, YEAR_END, "whole_life", ceded=0))


@pytest.fixture(scope="module")
def sundry(tmp_path_factory):
    """Whole life that leaves with no date, and term that is deficient, ceded by YRT and paid ahead."""
    cases = {"vanishes": case("OWL", "1999-03-10", 30), "undated": case("OWL", "1999-10-10", 40)}
    blocks = [block_on(day, cases) for day in (OPENING, YEAR_END)]
    del blocks[1].rows["vanishes", "base"]
    blocks[1].row("undated").update(status="terminated", termination_cause="death")
    for block, paid_to in zip(blocks, (date(2025, 3, 10), date(2027, 3, 10)), strict=True):
        block.plan("OT", OLDER_TERM, premium_rates=3.0, valuation_interest=0.05)
        block.policy("ahead", "OT", "1999-03-10", 40, paid_to_date=paid_to)
        block.treaties["risk"] = {"kind": "yrt", "guaranteed": False, "plans": ["OT"], "share": 0.5}
    return valued(tmp_path_factory.mktemp("sundry"), blocks), blocks


def test_a_policy_with_no_date_leaves_in_the_middle_of_the_period(sundry):
    (folder, (before, _)), wanted = sundry, Counter()
    for name, line in (("vanishes", "11"), ("undated", "10")):
        old = plain.older_year(OLDER_LIFE, before.row(name), OPENING)
        elapsed = (date(2025, 7, 1) - before.row(name)["issue_date"].replace(year=2024)).days / 365
        wanted.update(plain.left(old, elapsed, elapsed > 1, line) | {"1": old.mean})
    wanted.update(
        {"8": wanted["1"] + wanted["2"] + wanted["4"], "14": wanted["9"] + wanted["10"] + wanted["11"]}
    )
    assert_lines(lines_of(folder, YEAR_END, "whole_life"), wanted)


def test_deficiency_reserves_and_yrt_credits_are_parts_of_line_7(sundry):
    sql = "SELECT deficiency_reserve, -reinsurance_credit FROM formula_reserves WHERE plan = 'OT'"
    changes = stored(sundry[0], sql).iloc[0] - stored(sundry[0], sql, OPENING).iloc[0]
    got = stored(sundry[0], "FROM analysis_of_increase WHERE line = '7' AND abs(amount) > 0.02").amount
    assert sorted(got) == pytest.approx(sorted(changes), abs=0.02)


def test_the_entry_for_premiums_paid_in_advance(sundry):
    table = stored(sundry[0], "FROM journal_entries WHERE balance ILIKE '%advance%' ORDER BY line")
    assert table[["debit", "credit"]].to_numpy().tolist() == [[330, 0], [0, 330]]
    assert "income" in table.account[0].lower() and "advance" in table.account[1].lower()


def test_disabled_lives(tmp_path):
    since = {"status": "waiver", "disability_date": date(2022, 1, 5)}
    anew = {"status": "waiver", "disability_date": date(2025, 2, 5)}
    claims = {"goes_on": (since, since), "begins": ({}, anew), "recovers": (since, {})}
    blocks = [Block(OPENING), Block(YEAR_END)]
    for when, block in enumerate(blocks):
        block.riders, block.plans = {"WP": RIDERS["WP"]}, {"OWL": OLDER_LIFE}
        for age, (name, statuses) in enumerate(claims.items(), start=30):
            block.rider(block.policy(name, "OWL", "1999-03-10", age, **statuses[when]), "WP")
    got = lines_of(valued(tmp_path, blocks), YEAR_END)
    then, now = (disabled_life(block, "goes_on", "WP") for block in blocks)
    lives = sum(
        plain.older_year(OLDER_LIFE, b.row(name), b.day).interest / 2 for b in blocks for name in claims
    )
    assert got["3"] == pytest.approx(disabled_life(blocks[1], "begins", "WP"), abs=0.02)
    assert got["11"] == pytest.approx(disabled_life(blocks[0], "recovers", "WP"), abs=0.02)
    # The year of a claim has 365.25 days.
    assert got["12"] == pytest.approx(3_036 + 40, rel=0.002)
    assert got["4"] - lives == pytest.approx(0.04 * (then + now) / 2, rel=0.03)
    assert got["4"] - lives + got["5"] - got["12"] == pytest.approx(now - then, abs=0.05)
    assert abs(got["unexplained"]) < 0.05


@pytest.mark.parametrize("version", [1, 2])
def test_an_opening_year_end_that_stored_too_little_is_left_out_until_it_is_valued_again(version, tmp_path):
    folder, march = stored_format(version, tmp_path), date(2026, 3, 31)
    quarter = shutil.copytree(folder / str(YEAR_END), folder / str(march))
    (quarter / "assumptions").mkdir()
    (quarter / "assumptions/scenarios.toml").write_text("count = 10\n")
    rows = pd.read_csv(quarter / "inforce.csv", dtype=str)
    issued = dict(zip(rows.policy_id, map(date.fromisoformat, rows.issue_date), strict=True))
    rows["paid_to_date"] = [
        calendar({"issue_date": issued[row.policy_id], "premium_mode": row.premium_mode}, march).next_due
        for row in rows.itertuples()
    ]
    rows.to_csv(quarter / "inforce.csv", index=False)
    assert "stored too little" in " ".join(succeeds("run", folder, "--date", march).split())
    assert stored(folder, "FROM analysis_of_increase", march).empty
    if version == 2:
        succeeds("reopen", folder, "--date", YEAR_END, "--reason", "to open the year from it")
    succeeds("run", folder, "--date", YEAR_END)
    opening, then = (
        minimum_reserve(folder),
        stored(folder, "FROM net_premium_reserves").set_index("policy_id"),
    )
    succeeds("run", folder, "--date", march)
    now = stored(folder, "FROM net_premium_reserves", march).set_index("policy_id")
    renewed = [k for k in now.index if policy_year_on(issued[k], march) > policy_year_on(issued[k], YEAR_END)]
    got = lines_of(folder, march)
    interest = sum(
        (each.interest_rate * (each.terminal_start + each.valuation_net_premium))[renewed].sum() / 2
        for each in (then, now)
    )
    wanted = {"1": opening, "2": now.valuation_net_premium[renewed].sum(), "4": interest, "6": 0}
    wanted |= {"unexplained": 0, "15": minimum_reserve(folder, march)}
    assert {line: got[line] for line in wanted} == pytest.approx(wanted, abs=0.1)
    entries = stored(folder, "FROM journal_entries", march)
    booked = entries[entries.account.str.match("aggregate", case=False)]
    assert (booked.credit - booked.debit).sum() == pytest.approx(wanted["15"] - opening, abs=0.02)
