"""`vm20 report`: its figures against the warehouse, what it says when stale, and the page in a browser."""

import hashlib
import html
import re
import shutil

import dagster as dg
import pytest

from vm20.contracts.filing import ranked
from vm20.pipelines.orchestration.build import build_defs

from office import formulas_of, sheets_of
from page import Page
from support import (
    CHROMIUM,
    QUIET,
    SEPTEMBER,
    Valuation,
    alter,
    copy_of,
    edit,
    edit_table,
    fails,
    minimum_reserve,
    stored,
    stored_format,
    succeeds,
    treaty,
    warehouse_bytes,
)

pytestmark = pytest.mark.long

NAME, GROUP, TREATY = "<b>x</b> & $a$ Life", "=1+1", "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def reported(permanent_run, tmp_path_factory):
    """Two quarters of term, ULSG and whole life, with treaties and awkward names; reported in full."""
    folder = copy_of(permanent_run, tmp_path_factory.mktemp("reported"))
    edit(folder / "company.toml", "Check Life", NAME)
    with (folder / "company.toml").open("a") as file:
        file.write(f'[groups."{GROUP}"]\nsegment = "whole_life"\nstochastic_exclusion = "ratio_test"\n')
    with (folder / "plans.toml").open("a") as file:
        file.write(f'\n[T]\ngroup = "{GROUP}"\nkind = "term"\ncoverage_years = 20\n')
        file.write(f"premium_rates = {[2] * 10 + [9]}\n")
        file.write('valuation_table = { name = "2017 CSO" }\n')
    with (folder / "assumptions/lapse.toml").open("a") as file:
        file.write("\n[T]\nrates = 0.05\nmargin = -0.1\nshock_rate = 0.8\n")
    edit_table(
        folder / "2025-12-31/inforce.csv", lambda table: table.assign(plan=table.plan.replace("WL10", "T"))
    )
    treaty(folder, f'"{TREATY}"', kind="coinsurance", plans=["T"], share=0.4)
    treaty(folder, "excess", kind="yrt", guaranteed=False, plans=["GUL121", "T"], share=0.3)
    (folder / "checks.toml").write_text("")
    (folder / "balances.toml").write_text("groups.guaranteed_ul = { pimr = 5000.0, additional_sr = 700.0 }")
    (folder / "materiality.toml").write_text("dollars = 1000")
    (folder / "sensitivities.toml").write_text("standard = false\ntests.dear = { expenses = 1.5 }")
    shutil.copytree(folder / "2025-12-31", folder / str(SEPTEMBER))
    edit_table(folder / f"{SEPTEMBER}/inforce.csv", lambda table: table[table.issue_date <= str(SEPTEMBER)])
    edit_table(folder / "2025-12-31/inforce.csv", lambda table: table[table.policy_id != "0000003"])
    succeeds("run", folder, "--date", SEPTEMBER)
    succeeds("report", folder, "--full")
    return folder


GROUPS = (
    "sum(policies), sum(face_amount), sum(npr), "
    "sum(deferred_premium_asset), sum(dr), sum(sr), sum(minimum_reserve)"
)
BEFORE, AFTER = "pre_reinsurance_minimum_reserves", "group_minimum_reserves"
POLICIES = """count(*), sum(face_amount), sum(n.npr), sum(n.npr - reinsurance_credit), sum(minimum_reserve)
    FROM validated_inforce JOIN net_premium_reserves n
        USING (policy_id) JOIN policy_allocation USING (policy_id)"""
ULSG = (
    "sum(policies), sum(face_amount), sum(npr), sum(dr), sum(sr), "
    "sum(minimum_reserve) FROM {} WHERE category = 'ulsg'"
)
CREDIT = f"(SELECT sum(minimum_reserve) FROM {BEFORE}) - (SELECT sum(minimum_reserve) FROM {AFTER})"
DEDUCTED = "sum(pimr), sum(dividend_liability), sum(reinsurance_adjustment)"
COLLAR = f"""sum(coalesce(s.starting_assets, d.starting_assets)),
        sum(d.reinsurance_adjustment + coalesce(s.additional_amount, 0)), sum(d.pimr), sum(greatest(dr, sr))
    FROM {{0}}deterministic_reserves d
        LEFT JOIN (FROM stochastic_reserves SEMI JOIN {AFTER} g ON g.sr > g.dr) s USING (policy_group)"""
# Each from the valuation's own tables, and not from those of the exhibits.
TOTALS = {
    "c2_charges": "sum(net_amount_at_risk), 0, sum(charge), sum(after_tax_charge) FROM c2_charges",
    "c2_lines": "sum(net_amount_at_risk), sum(charge + stabilization_credit) FROM c2_charges",
    "groups": f"{GROUPS} FROM {AFTER}",
    "supplement": f"{GROUPS} FROM {AFTER}",
    "supplement_before": f"{GROUPS} FROM {BEFORE}",
    "tiers": f"sum(npr), sum(deferred_premium_asset) FROM {AFTER}",
    "schedule_s_ceded": "count(*), sum(amount) FROM validated_cessions",
    "plans": POLICIES,
    "valuation_bases": POLICIES,
    "accounts": (
        "sum(general_account_reserve), sum(separate_account_reserve), "
        "sum(minimum_reserve) FROM policy_allocation"
    ),
    "ulsg": ULSG.format(AFTER),
    "ulsg_before": ULSG.format(BEFORE),
    "credits": f"""sum(npr), (SELECT sum(reinsurance_credit) FROM net_premium_reserves), sum(dr), sum(sr),
        sum(minimum_reserve), (SELECT sum(minimum_reserve) FROM policy_allocation), {CREDIT} FROM {BEFORE}""",
    "treaties": f"""(SELECT sum(amount) FROM validated_cessions), 0, 0, sum(reinsurance_credit),
        {CREDIT} - sum(reinsurance_credit), {CREDIT} FROM net_premium_reserves""",
    "dr": f"{DEDUCTED}, sum(method_a), sum(method_b), sum(dr) FROM deterministic_reserves",
    "sr": (f"sum(cte70), sum(additional_amount), {DEDUCTED}, sum(sr) FROM stochastic_reserves"),
    "forfeited_guarantees": """sum(policies), sum(face_amount), sum(expected_policies),
        sum(expected_face_amount), sum(catch_up_premiums), sum(catch_up_effect) FROM forfeited_guarantees""",
    "post_level": """count(*), sum(face_amount), sum(inflows), sum(outflows), sum(inflows - outflows)
        FROM post_level_tests JOIN validated_inforce USING (policy_id)""",
    "collar": COLLAR.format(""),
    "holdings": "count(*), sum(book_value), sum(model_value) FROM priced_holdings",
    "actual_to_expected": "sum(claims), sum(actual), sum(expected) FROM mortality_study",
    "check_suites": """count(*), count(*) FILTER (passed), count(*) FILTER (outcome = 'failed'),
        count(*) FILTER (outcome = 'to_review'), count(*) FILTER (passed IS NULL)
        FROM (FROM inforce_checks UNION ALL FROM reserve_checks UNION ALL FROM ledger_checks)
        WHERE outcome != 'shown'""",
    "margin_impacts": """(SELECT sum(dr) FROM deterministic_reserves),
        sum(impact) FILTER (margin = 'mortality'),
        sum(impact) FILTER (margin = 'lapse'), sum(impact) FILTER (margin = 'expense'),
        sum(impact) FILTER (margin != 'all'),
        sum(impact) FILTER (margin = 'all') FROM margin_impacts WHERE projection_year = 0""",
}


def figures(folder, sql, *day):
    return list(stored(folder, f"SELECT {sql}", *day).iloc[0])


def test_every_total_on_the_page_ties_to_the_warehouse(reported):
    page = Page(reported)
    for table, sql in TOTALS.items():
        wanted = figures(reported, sql)
        assert page.row(table)[: len(wanted)] == pytest.approx(wanted, abs=0.51), table

    [before], [after] = (figures(reported, f"sum(minimum_reserve) FROM {each}") for each in (BEFORE, AFTER))
    [then_before], [then] = (
        figures(reported, f"sum(minimum_reserve) FROM {each}", SEPTEMBER) for each in (BEFORE, AFTER)
    )
    assert f">{after:,.2f}<" in page.text and f">{before:,.2f}<" in page.text
    assert page.row("reserves") == pytest.approx(
        [before, before - after, after, then_before, then, after - then], abs=0.51
    )
    assert page.row("high_level", "Total VM-20 reserve after reinsurance") == pytest.approx(
        [after, then], abs=0.51
    )
    assert page.row("collar_before")[-1:] == pytest.approx(
        figures(reported, f"sum(greatest(dr, sr)) FROM {BEFORE}"), abs=0.51
    )
    for bridge in ("movement", "roll"):
        *steps, closing = (page.row(bridge, row[0])[-1] for row in page.tables[bridge][1:])
        assert [steps[0], closing] == pytest.approx([then, after], abs=0.51) and sum(steps) == pytest.approx(
            closing, abs=4
        )
    [left] = figures(
        reported, "minimum_reserve FROM policy_allocation WHERE policy_id = '0000003'", SEPTEMBER
    )
    assert page.row("roll", "Policies that left")[-1] == pytest.approx(-left, abs=0.51)
    today = figures(reported, f"sum(npr), sum(dr) FROM {AFTER} WHERE category = 'ulsg'")
    assert page.row("run_off", "0")[2:4] == pytest.approx(today, abs=0.51)
    assert {name for name, rows in page.tables.items() if rows[-1][0] == "Total"} <= {
        *TOTALS,
        "reserves",
        "collar_before",
        *("journal_by_account", "exhibit_5", "tax_reserves", "premium_balances"),
    }
    [deferred] = figures(reported, "sum(deferred_premiums) FROM policy_reserves")
    assert page.tables["tax_reserves"][-1][1] == f"{after:,.2f}"
    assert page.tables["premium_balances"][-1][1] == f"{deferred:,.2f}"
    assert page.tables["exhibit_5"][-1][1:] == [f"{each:,.2f}" for each in (before, before - after, after)]
    _, debits, credits = page.tables["journal_by_account"][-1]
    assert debits == credits != "0.00"


def test_the_workbook_has_every_figure_of_the_page_and_no_formula(reported):
    path, page = reported / "reports/2025-12-31/valuation.xlsx", Page(reported)
    sheets = sheets_of(path)
    cells = {cell for rows in sheets.values() for row in rows for cell in row}
    shown = cells | {f"{cell:z,.0f}" for cell in cells if isinstance(cell, float)}
    for name, rows in page.tables.items():
        assert {cell for row in rows for cell in row if re.fullmatch(r"-?\d+(,\d+)+", cell)} <= shown, name
    assert {GROUP, TREATY} <= cells and NAME in sheets["Summary"][0][0] and not formulas_of(path)
    assert sheets["Summary"][3][1] == pytest.approx(minimum_reserve(reported), abs=1e-6)
    assert len(sheets["Mortality tables"]) - 5 == len(stored(reported, "FROM prudent_mortality"))


def test_every_picture_and_warning_and_input_is_there_and_names_stay_text(reported):
    page = Page(reported)
    assert page.pictures == {
        *("components", "waterfall", "ratio_chart", "naer_chart", "cash_flow_chart", "distribution", "fan"),
        *("margin_chart", "run_off_chart", "grading"),
    }
    assert (
        "not been made" not in page.text and not {"b", "script", "link", "img", "image", "iframe"} & page.tags
    )
    assert not re.search(r"https?:|@import|url\((?!#)", page.text)
    assert len(warnings := stored(reported, "FROM warnings").message) > 2
    assert all(each.text in html.unescape(page.text) for each in ranked(warnings))
    listed = dict(page.tables["inputs"][1:])
    assert all(listed[path] == hashlib.sha256((reported / path).read_bytes()).hexdigest() for path in listed)
    assert {
        "2025-12-31/inforce.csv",
        "treaties.toml",
        "materiality.toml",
        "naic/default_costs.csv",
    } <= listed.keys()


@pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium")
def test_a_browser_fetches_nothing_and_prints_it_with_nothing_cut_off(reported):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page(
            viewport={"width": 710, "height": 900}
        )
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(address := (reported / "reports/2025-12-31/valuation.html").as_uri())
        assert asked == [address] and page.inner_text("h1") == NAME
        assert GROUP in page.locator("#ratio_chart").text_content()
        page.emulate_media(media="print")  # the viewport is as wide as a letter page within its margins
        assert (
            page.eval_on_selector_all("table", "all => all.filter(t => t.offsetWidth > 711).map(t => t.id)")
            == []
        )
        assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") > 10


def test_the_exhibits_steps_give_the_figures_that_the_valuation_used(reported, check_run):
    c = stored(reported, "FROM credibility_inputs").iloc[0]
    sigma = (c.actual / c.sum_a * c.sum_b - (c.actual / c.sum_a) ** 2 * c.sum_c) ** 0.5 / c.sum_a
    z = c.sum_a / (c.sum_a + (1.09 * c.sum_b - 1.204 * c.sum_c) / (0.019604 * c.sum_a))
    limited = stored(check_run, "FROM credibility_inputs").iloc[0]
    assert limited.credibility == pytest.approx(
        limited.error_margin * limited.ratio / (limited.normal_quantile * limited.sigma)
    )
    assert [c.sigma, stored(reported, "FROM mortality_segments").credibility[0]] == pytest.approx([sigma, z])
    weights = stored(
        reported, "FROM prudent_mortality WHERE issue_age = (SELECT min(issue_age) FROM prudent_mortality)"
    )
    assert weights.policy_year[weights.company_weight == 1].max() == c.grading_begins_after
    assert weights.policy_year[weights.company_weight > 0].max() == c.grading_ends_after

    sql = (
        "FROM net_spread_adjustments JOIN validated_holdings USING (segment) "
        "JOIN asset_default_costs USING (asset_id)"
    )
    steps = stored(reported, f"{sql} WHERE projection_year = 1")
    assert list((steps.net_spread_bps - steps.threshold_net_spread_bps).clip(lower=0)) == pytest.approx(
        list(steps.net_spread_adjustment_bps)
    )

    compared = stored(reported, "FROM strategy_comparison")
    assert compared[["company", "alternative"]].max(axis=1).groupby(
        compared.reserve
    ).sum().tolist() == pytest.approx(figures(reported, f"sum(dr), sum(sr) FROM {AFTER}"))
    assert stored(reported, "FROM asset_collar WHERE policy_group IS NULL").within.all()
    sql = "median(treasury_20y) FROM stochastic_scenarios WHERE month = 120"
    assert figures(
        reported, "percentile_50 FROM rate_percentiles WHERE tenor = '20y' AND projection_year = 10"
    ) == pytest.approx(figures(reported, sql))


def test_the_assumption_tables_lose_no_rate(company):
    rows = "".join(
        f"{age},{sex},{0.02 + age // 40 / 100 + (sex == 'M') / 100}\n" for age in range(121) for sex in "FM"
    )
    (company / "rates/lapses.csv").write_text(f"attained_age,sex,rate\n{rows}")
    edit(
        company / "assumptions/lapse.toml",
        "[T15]\nrates = [0.08, 0.07, 0.06, 0.05, 0.045]",
        '[T15]\nrates = "rates/lapses.csv"',
    )
    valuation = Valuation(company)
    short, full = valuation["assumption_tables"].query("risk == 'lapse'"), valuation["prudent_lapse"]
    both = full.merge(short, on="plan", suffixes=("", "_given")).query(
        "first_year <= policy_year <= last_year"
    )
    for key in ("sex", "risk_class", "issue_age", "min_face"):
        both = both[both[f"{key}_given"].isna() | (both[f"{key}_given"] == both[key])]
    assert (
        len(both) == len(full) and (both.prudent == both.prudent_lapse).all() and set(both.margin) == {-0.1}
    )
    assert len(short[short.plan == "T20"]) == 5 and short.risk_class.isna().all()


def test_a_stale_valuation_is_marked_everywhere_and_a_partly_run_one_is_refused(valued_company):
    before, total = warehouse_bytes(valued_company), minimum_reserve(valued_company)
    edit(valued_company / "assumptions/lapse.toml", "0.08", "0.09")
    assert "stale" in succeeds("report", valued_company) and warehouse_bytes(valued_company) == before
    page = Page(valued_company).text
    assert "&lt;code" not in (valued_company / "reports/2025-12-31/valuation.html").read_text(
        encoding="utf-8"
    )
    assert "sensitivities (9.A.7) are not made" in page
    assert (
        page.index("assumptions/lapse.toml changed") < page.index(f"{total:,.2f}") and "<title>STALE" in page
    )
    assert all(
        "STALE" in rows[1][0]
        for rows in sheets_of(valued_company / "reports/2025-12-31/valuation.xlsx").values()
    )

    succeeds("run", valued_company, "--select", "prudent_lapse")
    assert "only partly run again" in fails("report", valued_company)
    alter(valued_company, "UPDATE materializations SET code_version = 'old', fingerprint = 'old'")
    assert "vm20 itself changed" in fails("report", valued_company)


def test_a_quarter_that_was_never_valued_is_refused(company):
    assert "has not been valued" in fails("report", company) and not (company / "reports").exists()


def test_a_stale_prior_period_is_named_and_dagster_writes_the_report_too(two_quarters):
    edit(two_quarters / f"{SEPTEMBER}/market.toml", "10y = 0.039", "10y = 0.04")
    job = build_defs(two_quarters).resolve_implicit_global_asset_job_def()
    assert job.execute_in_process(
        asset_selection=[dg.AssetKey("valuation_report")], partition_key="2025-12-31"
    ).success
    page = Page(two_quarters)
    assert "The figures of 2025-09-30 are as last valued, and stale" in page.text and "STALE" not in page.text
    assert "waterfall" in page.pictures and "--full" in page.text


def test_a_closed_quarter_is_reported_in_full_without_being_changed(valued_company):
    (valued_company / "sensitivities.toml").write_text("standard = false\ntests.dear = { expenses = 1.5 }")
    succeeds("close", valued_company)
    before = warehouse_bytes(valued_company)
    edit(valued_company / "assumptions/lapse.toml", "0.08", "0.5")
    succeeds("report", valued_company, "--full")
    page = Page(valued_company)
    assert (
        warehouse_bytes(valued_company) == before
        and "STALE" not in page.text
        and "not been made" not in page.text
    )
    assert page.row("margin_impacts")[:1] == pytest.approx(
        figures(valued_company, "sum(dr) FROM deterministic_reserves"), abs=0.51
    )
    assert [row[0] for row in page.tables["sensitivities"][1:]] == ["As reported", "dear"]


def test_a_quarter_closed_in_an_earlier_format_is_reported_and_explained(tmp_path):
    folder = stored_format(2, tmp_path)
    succeeds("report", folder)
    assert f">{minimum_reserve(folder):,.2f}<" in Page(folder).text
    for arguments in ([stored(folder, "FROM validated_inforce").policy_id[0]], ["--scenario", 1]):
        assert "DIFFERS" not in succeeds("explain", folder, *arguments)
    assert "without the extra runs" in fails("report", folder, "--full")
