"""The phase-in of the 2026 Manual's scenarios (2.J)."""

import shutil
import tomllib
from datetime import date
from itertools import takewhile

import duckdb
import pandas as pd
import pytest

from vm20.contracts.problems import InputError
from vm20.rules.reserves.phase_in import warn_if_on_old_scenarios, warn_of_gaps
from vm20.rules.run import Run

from older_block import set_terms
from page import Page
from support import (
    SEPTEMBER,
    YEAR_END,
    Valuation,
    close,
    copy_of,
    edit,
    fails,
    stored,
    stored_format,
    succeeds,
    treaty,
    vm20,
    warehouse_bytes,
)
from two_editions import (
    AMOUNTS,
    FEW,
    MARCH,
    SCENARIOS,
    add_quarter,
    elect,
    keep,
    on_edition,
    settings,
    small_term,
    twin,
    words,
)

pytestmark = pytest.mark.long

FEBRUARY, DECEMBER = date(2026, 2, 28), date(2026, 12, 31)
NEW = f"{YEAR_END}/phase_in.toml"
D, S = 20_000.0, 17_500.0
GROSS = {"dr1": 19_000.0, "dr2": 13_000.0, "sr1": 14_000.0, "sr2": 15_800.0}


@pytest.fixture
def term(tmp_path):
    """Two policies of one group."""
    return add_quarter(keep(small_term(tmp_path), 3, 9), MARCH)


@pytest.fixture(scope="module")
def unphased(tmp_path_factory):
    return Valuation(add_quarter(keep(small_term(tmp_path_factory.mktemp("unphased")), 3, 9), MARCH), MARCH)


@pytest.fixture
def on_d_and_s(unphased):
    """Value a folder whose projections give D and S."""

    def valued(folder, day=MARCH):
        if not (folder / str(day)).exists():
            add_quarter(folder, day)
        return Valuation(
            folder,
            day,
            deterministic_reserves=unphased["deterministic_reserves"].assign(dr=D),
            stochastic_reserves=unphased["stochastic_reserves"].assign(sr=S),
        )

    return valued


def group(valuation, table="group_minimum_reserves", name="level_term"):
    return valuation[table].set_index("policy_group").loc[name]


def coinsure(folder, name="half", share=0.5, **terms):
    treaty(folder, name, **{"kind": "coinsurance", "plans": ["T15"], "share": share} | terms)
    return folder


# Each quarter


@pytest.mark.parametrize(
    ("day", "months", "dr_falls", "sr_rises"),
    [
        ("2026-01-31", 1, 35 / 36 * 3000, 35 / 36 * 600),
        ("2026-03-31", 3, 2750, 550),
        ("2026-06-30", 6, 2500, 500),
        ("2026-09-30", 9, 2250, 450),
        ("2026-12-31", 12, 2000, 400),
        ("2027-12-31", 24, 1000, 200),
        ("2028-12-31", 36, 0, 0),
        ("2029-03-31", 39, 0, 0),
    ],
)
def test_the_remaining_share_comes_off_each_reserve(term, on_d_and_s, day, months, dr_falls, sr_rises):
    """The SR governs at first, and the DR from the end of 2026."""
    valuation = on_d_and_s(elect(term), date.fromisoformat(day))
    dr, sr = D - dr_falls, S + sr_rises
    shown = group(valuation, "goes_phase_in")
    assert [shown.months_elapsed, shown.remaining_share] == pytest.approx([months, dr_falls / 3000])
    close(shown[["unadjusted_dr", "dr_adjustment", "dr"]], [D, -dr_falls, dr])
    close(shown[["unadjusted_sr", "sr_adjustment", "sr"]], [S, sr_rises, sr])

    policies = valuation["net_premium_reserves"]
    minimum = max(dr, sr) + policies.deferred_premium_asset.sum()
    columns = ["npr", "dr", "sr", "dr_phase_in", "sr_phase_in", "minimum_reserve"]
    for table in ("group_minimum_reserves", "category_minimum_reserves"):
        close(valuation[table][columns], [[policies.npr.sum(), dr, sr, -dr_falls, sr_rises, minimum]], 0.011)
    assert group(valuation).governs == ("DR" if months >= 12 else "SR")
    close(valuation["policy_allocation"].minimum_reserve, minimum * policies.npr / policies.npr.sum(), 0.05)
    close(valuation["total_statutory_reserves"].reserve, [minimum], 0.011)


def test_the_phase_in_cannot_take_the_reserve_below_the_npr(term, on_d_and_s):
    valuation = on_d_and_s(elect(term, {"level_term": AMOUNTS | {"dr1": 30_000.0, "sr1": 30_000.0}}))
    reserves = group(valuation)
    assert [reserves.dr, reserves.governs] == [pytest.approx(D - 22_000), "NPR"]
    assert reserves.minimum_reserve == pytest.approx(valuation["net_premium_reserves"].npr.sum(), abs=0.011)


@pytest.mark.parametrize(
    ("day", "year"), [(YEAR_END, None), (YEAR_END, 2026), (SEPTEMBER, 2026), (MARCH, 2024)]
)
def test_there_is_no_phase_in_before_2026_or_on_the_2024_manual(term, on_d_and_s, day, year):
    valuation = on_d_and_s(on_edition(elect(term), year) if year else elect(term), day)
    close(group(valuation)[["dr", "sr", "dr_phase_in", "sr_phase_in"]], [D, S, 0, 0])
    assert ("phase-in is not applied" in valuation.warnings) == (day == MARCH)


def test_an_excluded_reserve_takes_nothing(permanent_company):
    """2.J.a. The amounts would raise each reserve far above the NPR."""
    folder = add_quarter(keep(permanent_company, 3), MARCH)
    (folder / SCENARIOS).write_text(FEW)
    set_terms(folder, "WL", premium_rates=40.0)
    elect(folder, {"whole_life": {"dr1": 0.0, "dr2": 3.6e6, "sr1": 0.0, "sr2": 7.2e6}})
    certified = {"stochastic_exclusion": "certification", "stochastic_exclusion_year": 2026}

    for test in ("net_premium_test", "none"):
        with settings(folder) as company:
            company["groups"]["whole_life"].update(certified, deterministic_exclusion=test)
        valuation = Valuation(folder, MARCH)
        reserves, shown = (
            group(valuation, each, "whole_life") for each in ("group_minimum_reserves", "goes_phase_in")
        )
        assert valuation["exclusion_tests"].passed.all()
        assert reserves[["sr"]].isna().all() and reserves.sr_phase_in == shown.sr_adjustment == 0
        if test == "none":
            [dr] = valuation["deterministic_reserves"].dr + 3.3e6
            close(reserves[["dr", "minimum_reserve"]], [dr, dr + reserves.deferred_premium_asset], 0.011)
        else:
            assert reserves[["dr"]].isna().all() and reserves.dr_phase_in == shown.dr_adjustment == 0
            assert reserves.minimum_reserve == reserves.npr


@pytest.mark.parametrize("amounts", [{"sr1": 90_000.0}, {"dr2": 90_000.0}])
def test_the_demonstration_is_judged_before_the_phase_in(term, unphased, amounts):
    """2.J.a. Either amount would turn its failure into a pass."""
    assert group(unphased).sr > group(unphased).dr > group(unphased).npr
    edit(term / "company.toml", '"none"', '"demonstration"')
    valuation = Valuation(elect(term, {"level_term": AMOUNTS | amounts}), MARCH)
    assert list(valuation["exclusion_tests"].passed) == [False]


@pytest.mark.parametrize(
    ("day", "dr_falls", "sr_rises"),
    [
        ("2026-06-30", 2500, 500),
        ("2026-09-30", 2250 * 0.6, 450 * 0.5),
        ("2026-12-31", 2000 * 0.6 * 0.5, 400 * 0.5 * 0.9),
    ],
)
def test_each_sale_scales_the_amounts_from_its_own_date(term, on_d_and_s, day, dr_falls, sr_rises):
    sales = [
        {"date": DECEMBER, "dr_remaining": 0.5, "sr_remaining": 0.9},
        {"date": date(2026, 8, 15), "dr_remaining": 0.6, "sr_remaining": 0.5},
    ]
    valuation = on_d_and_s(
        elect(term, {"level_term": AMOUNTS | {"reductions": sales}}), date.fromisoformat(day)
    )
    close(group(valuation)[["dr", "sr"]], [D - dr_falls, S + sr_rises])


@pytest.mark.parametrize(("day", "dr_falls"), [(MARCH, 2750), (date(2026, 6, 30), 0), (DECEMBER, 0)])
def test_an_early_end_leaves_the_earlier_shares_as_they_were(term, on_d_and_s, day, dr_falls):
    valuation = on_d_and_s(elect(term, ended=date(2026, 6, 30)), day)
    close(group(valuation)[["dr", "sr"]], [D - dr_falls, S + dr_falls / 5])


def test_a_group_that_the_election_leaves_out_is_named(term, on_d_and_s):
    valuation = on_d_and_s(elect(term, {"renewable_term": AMOUNTS}))
    close(group(valuation)[["dr", "sr"]], [D, S])
    assert "no amounts for level_term" in valuation.warnings


@pytest.mark.parametrize(
    ("own", "more", "named"),
    [
        ({"sr2": None}, {}, "level_term.sr2: is missing"),
        ({"dr1": float("nan")}, {}, "level_term.dr1"),
        ({"dr3": 1.0}, {}, "dr3"),
        ({"before_reinsurance": {"dr1": 1.0}}, {}, "before_reinsurance.dr2: is missing"),
        (
            {"reductions": [{"date": MARCH, "dr_remaining": 1.5, "sr_remaining": 1}]},
            {},
            "dr_remaining: is 1.5",
        ),
        ({"reductions": [{"date": MARCH, "dr_remaining": 1, "sr_remaining": -1}]}, {}, "sr_remaining: is -1"),
        (
            {"reductions": [{"date": SEPTEMBER, "dr_remaining": 1, "sr_remaining": 1}]},
            {},
            "date: is 2025-09-30",
        ),
        ({}, {"ended": SEPTEMBER}, "phase_in.ended: is 2025-09-30"),
        ({}, {"months": 48}, "months"),
        ({}, {"groups": {"nobody": AMOUNTS}}, "'nobody' is not in [groups]"),
    ],
)
def test_a_bad_election_is_refused(term, own, more, named):
    amounts = {key: value for key, value in (AMOUNTS | own).items() if value is not None}
    with pytest.raises(InputError) as raised:
        Valuation(elect(term, **{"groups": {"level_term": amounts}} | more), MARCH)["policy_allocation"]
    assert "company.toml" in str(raised.value) and named in str(raised.value)


# Reinsurance


def test_the_reserve_before_reinsurance_takes_its_own_amounts(reported, unphased):
    """With nothing ceded, D and S are those of the company that has no treaty."""
    [before] = stored(reported, "FROM pre_reinsurance_minimum_reserves", MARCH).itertuples()
    close([before.dr, before.sr], [group(unphased).dr - 5500, group(unphased).sr + 1650], 0.005)
    [after] = stored(reported, "FROM stochastic_reserves", MARCH).sr + 550
    [credit] = stored(reported, "FROM reinsurance_credits", MARCH).reinsurance_credit
    assert credit == pytest.approx(before.sr - after, abs=0.011)
    close(stored(reported, "FROM treaty_credits", MARCH).reinsurance_credit, [credit], 0.011)


def test_the_amounts_before_reinsurance_are_by_default_the_same(term, unphased):
    before = group(Valuation(elect(coinsure(term)), MARCH), "pre_reinsurance_minimum_reserves")
    close([before.dr, before.sr], [group(unphased).dr - 2750, group(unphased).sr + 550], 0.005)


@pytest.mark.parametrize(("kind", "left"), [("sale", 0.4), ("cession", 1.0)])
def test_a_cession_does_not_scale_the_amounts_before_reinsurance(term, kind, left):
    reduction = {"date": MARCH, "kind": kind, "dr_remaining": 0.4, "sr_remaining": 0.4}
    valuation = Valuation(elect(coinsure(term), {"level_term": AMOUNTS | {"reductions": [reduction]}}), MARCH)
    for table, scale in (("group_minimum_reserves", 0.4), ("pre_reinsurance_minimum_reserves", left)):
        close(group(valuation, table)[["dr_phase_in", "sr_phase_in"]], [-2750 * scale, 550 * scale])


def test_a_group_that_no_longer_cedes_anything_has_no_credit(term):
    """8.D.1. Its treaty has ended since 1 January, and the one that is left covers none of its policies."""
    elect(coinsure(term, plans=["T10"]), {"level_term": AMOUNTS | {"before_reinsurance": GROSS}})
    assert list(Valuation(term, MARCH)["reinsurance_credits"].reinsurance_credit) == [0]


# Early runs


def run_early(folder, day, at):
    (folder / f"{day}/early_run.toml").write_text(f'date = {at}\nmethod = "level_excess"\n')
    return folder


@pytest.mark.parametrize("at", [FEBRUARY, YEAR_END])
def test_an_early_run_takes_the_share_of_the_valuation_date_once(term, at):
    if at != YEAR_END:
        add_quarter(term, at)
    then, now = Valuation(elect(term), at), Valuation(run_early(term, MARCH, at), MARCH)
    rise = [(each.npr - each.deferred_premium_asset) for each in (group(now), group(then))]
    d, s = then["deterministic_reserves"].dr[0], then["stochastic_reserves"].sr[0]
    close(group(now)[["dr", "sr"]], [d + rise[0] - rise[1] - 2750, s + rise[0] - rise[1] + 550], 0.005)
    assert ("2024 Manual" in now.warnings) == (at == YEAR_END)


# The amounts


def with_new_scenarios(folder, **more):
    """Files from another seed and mean reversion point, so that both the DR and the SR move."""
    source = twin(folder)
    edit(source / f"{YEAR_END}/market.toml", "mean_reversion_point = 0.04", "mean_reversion_point = 0.06")
    (source / SCENARIOS).write_text(FEW + "seed = 7\n")
    succeeds("export-scenarios", source, folder / f"{YEAR_END}/new", "--date", YEAR_END)
    with settings(folder, NEW) as new:
        new.update({each: {"academy_folder": f"new/{each}"} for each in ("stochastic", "prescribed")})
        new.update(count=4, **more)
    return folder


def with_another_seed(folder):
    (folder / NEW).write_text(FEW + "seed = 7\n")
    return folder


def printed(folder, *options):
    said = succeeds("phase-in", folder, *options)
    lines = said[said.index("[phase_in") :].splitlines()
    return tomllib.loads("\n".join(takewhile(lambda line: not line[:1].isupper(), lines)))["phase_in"]


def test_the_amounts_are_two_whole_valuations(term):
    """2.J.b, c: with no exclusion test, without the treaty to be recaptured, and on the 2026 Manual."""
    with settings(term, f"{YEAR_END}/balances.toml") as balances:
        balances["groups"] = {"level_term": {"pimr": -900.0, "non_admitted_pimr": -500.0}}
    with_new_scenarios(coinsure(term, "staying", 0.3), recaptured=["going"])
    old, new = on_edition(term, 2026), on_edition(term, 2026)
    with settings(new, NEW) as scenarios:
        del scenarios["recaptured"]
    (new / NEW).replace(new / SCENARIOS)
    coinsure(term, "going", 0.4)
    edit(term / "company.toml", '"none"', '"certification"\nstochastic_exclusion_year = 2025')

    election = printed(term)
    amounts = election["groups"]["level_term"]
    assert election["recaptured"] == ["going"] and not (term / f"warehouse/{YEAR_END}.duckdb").exists()
    for number, valuation in ((1, Valuation(new)), (2, Valuation(old))):
        for got, table in ((amounts, "group"), (amounts["before_reinsurance"], "pre_reinsurance")):
            wanted = group(valuation, f"{table}_minimum_reserves")
            close([got[f"dr{number}"], got[f"sr{number}"]], [wanted.dr, wanted.sr], 0.006)
    assert min(abs(amounts["dr1"] - amounts["dr2"]), abs(amounts["sr1"] - amounts["sr2"])) > 10


def test_a_recaptured_treaty_takes_its_deposit_with_it_and_leaves_the_next_treatys_amount(term):
    """The second treaty has half of what the first leaves, and keeps that quarter."""
    [dr] = Valuation(coinsure(twin(term), share=0.25))["deterministic_reserves"].dr
    coinsure(coinsure(term, "going", kind="modified_coinsurance"), after=["going"])
    (term / f"{YEAR_END}/balances.toml").write_text("[treaties.going]\ndeposit = 700.0\n")
    (term / NEW).write_text(FEW + "seed = 7\nrecaptured = ['going']\n")
    assert printed(term)["groups"]["level_term"]["dr2"] == pytest.approx(dr, abs=0.006)


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    """The year end, closed before the new scenarios were named. Read only."""
    folder = add_quarter(keep(small_term(tmp_path_factory.mktemp("closed")), 3, 9), MARCH)
    succeeds("run", folder, "--date", YEAR_END)
    succeeds("close", folder, "--date", YEAR_END)
    return with_another_seed(folder)


def test_a_closed_quarter_gives_the_amounts_from_the_inputs_that_it_kept(closed, tmp_path):
    """The files at the root have moved on to 2026."""
    folder = copy_of(closed, tmp_path)
    edit(folder / "assumptions/expense.toml", "2000.0", "3000.0")
    shutil.copy(folder / NEW, folder / SCENARIOS)
    [filed] = stored(folder, "FROM group_minimum_reserves").itertuples()
    amounts = printed(folder)["groups"]["level_term"]
    close(
        [amounts[key] for key in ("dr2", "sr2", "reported_dr", "reported_sr")],
        [filed.dr, filed.sr] * 2,
        0.006,
    )
    assert abs(amounts["sr1"] - amounts["sr2"]) > 10
    assert warehouse_bytes(folder) == warehouse_bytes(closed)


def test_write_elects_what_was_printed_and_only_once(closed, tmp_path):
    folder = copy_of(closed, tmp_path)
    path = folder / "company.toml"
    path.write_text(before := path.read_text().rstrip() + "  # the last line has no end")
    election = printed(folder, "--write")
    after = path.read_text()
    assert after.startswith(before) and tomllib.loads(after) == tomllib.loads(before) | {"phase_in": election}
    assert "phase_in: is there already" in fails("phase-in", folder, "--write") and path.read_text() == after

    amounts = election["groups"]["level_term"]
    assert group(Valuation(folder, MARCH)).sr_phase_in == pytest.approx(
        33 / 36 * (amounts["sr2"] - amounts["sr1"])
    )
    assert "no difference" in succeeds("verify", folder, "--date", YEAR_END)


def test_a_quarter_that_an_earlier_release_closed_gives_its_amounts(tmp_path):
    folder = with_another_seed(stored_format(2, tmp_path))
    before, filed = warehouse_bytes(folder), stored(folder, "FROM deterministic_reserves")
    amounts = printed(folder)["groups"]
    for key in ("dr2", "reported_dr"):
        close([amounts[name][key] for name in filed.policy_group], filed.dr, 0.011)
    assert all(each["sr1"] != each["sr2"] for each in amounts.values())
    assert warehouse_bytes(folder) == before


def test_an_open_quarter_of_an_earlier_release_is_not_migrated_for_its_amounts(tmp_path):
    folder = keep(with_another_seed(stored_format(1, tmp_path / "company")), 3, 9)
    (folder / SCENARIOS).write_text(FEW)
    before, [dr] = warehouse_bytes(folder), Valuation(twin(folder))["deterministic_reserves"].dr
    assert printed(folder)["groups"]["level_term"]["dr2"] == pytest.approx(dr, abs=0.006)
    assert warehouse_bytes(folder) == before


def test_a_year_end_that_was_run_early_is_projected_for_the_amounts(closed, tmp_path):
    """It was closed with no holdings or market data, which are added afterwards."""
    folder = run_early(add_quarter(twin(copy_of(closed, tmp_path)), SEPTEMBER), YEAR_END, SEPTEMBER)
    for name in ("holdings.csv", "market.toml"):
        (folder / str(YEAR_END) / name).unlink()
    succeeds("run", folder, "--date", YEAR_END)
    for day in (SEPTEMBER, YEAR_END):
        succeeds("close", folder, "--date", day)
    assert "market.toml" in fails("phase-in", folder)

    shutil.copytree(closed / str(YEAR_END), folder / str(YEAR_END), dirs_exist_ok=True)
    amounts = printed(folder)["groups"]["level_term"]
    for keys, source in ((("dr2", "sr2"), closed), (("reported_dr", "reported_sr"), folder)):
        close(
            [[amounts[key] for key in keys]],
            stored(source, "SELECT dr, sr FROM group_minimum_reserves"),
            0.006,
        )


@pytest.mark.parametrize(
    ("new", "named"),
    [
        (None, "phase_in.toml: is missing"),
        (FEW, "phase_in.toml: has the same scenarios"),
        (FEW + "seed = 7\nrecaptured = ['gone']", "phase_in.toml, recaptured: 'gone'"),
        (FEW + "seeds = 7", "seeds"),
        ("count = 4\n[stochastic]\nacademy_folder = 'absent'", "absent/UST_3m.csv"),
    ],
)
def test_the_command_refuses_bad_scenarios_and_writes_nothing(term, new, named):
    if new:
        (term / NEW).write_text(new)
    before = (term / "company.toml").read_text()
    said = words(fails("phase-in", term, "--write"))
    assert named in said and (term / "company.toml").read_text() == before


def test_the_command_needs_the_year_end_and_one_company_file(term):
    shutil.copy(with_another_seed(term) / "company.toml", term / str(MARCH))
    assert f"{MARCH}/company.toml" in fails("phase-in", term, "--write")
    shutil.rmtree(term / str(YEAR_END))
    assert f"has no folder {YEAR_END}" in words(fails("phase-in", term))


# What is shown


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    """March, with a treaty, after `run` and `report`. Read only."""
    folder = coinsure(add_quarter(keep(small_term(tmp_path_factory.mktemp("reported")), 3, 9), MARCH))
    own = {"before_reinsurance": GROSS, "reported_dr": 5900.0, "reported_sr": 7700.0}
    elect(folder, {"level_term": AMOUNTS | own}, recaptured=["gone_home"], explanation="A <late> correction.")
    (folder.parent / "said.txt").write_text(succeeds("run", folder))
    succeeds("report", folder)
    return folder


def d_and_s(folder):
    return stored(folder, "SELECT dr, sr FROM deterministic_reserves, stochastic_reserves", MARCH).iloc[0]


def test_the_collar_is_on_the_reserve_before_the_phase_in(reported):
    [collar] = stored(
        reported, "FROM asset_collar WHERE policy_group IS NULL AND NOT before_reinsurance", MARCH
    ).itertuples()
    modeled = max(d_and_s(reported))
    assert [collar.modeled_reserve, collar.least] == pytest.approx(
        [modeled, 0.98 * modeled]
    ) and collar.within


def test_the_run_and_the_report_show_the_adjustment(reported):
    (d, s), page = d_and_s(reported), Page(reported, MARCH)
    assert "changes the DR by -2,750 and the SR by +550" in words((reported.parent / "said.txt").read_text())
    assert page.row("phase_in_dr", "level_term") == pytest.approx([9000, 6000, d, -2750, d - 2750], abs=0.51)
    assert page.row("phase_in_sr", "level_term") == pytest.approx([7000, 7600, s, 550, s + 550], abs=0.51)
    assert page.row("phase_in_reconciliation", "level_term") == [5900, 6000, 100, 7700, 7600, -100]
    for table in ("groups", "supplement"):
        assert page.row(table)[-3:] == pytest.approx([d - 2750, s + 550, max(d - 2750, s + 550)], abs=0.51)
    assert all(each in page.text for each in ("3.D.11.n", "gone_home", "A &lt;late&gt; correction."))


def test_the_report_shows_what_moved_the_reserve_before_reinsurance(reported):
    cells = {
        cell
        for name, rows in Page(reported, MARCH).tables.items()
        if "phase_in" in name
        for row in rows
        for cell in row
    }
    assert {"19,000", "13,000", "-5,500", "1,650"} <= cells


def test_explain_shows_the_adjustment_and_ties(reported):
    said = succeeds("explain", reported, "0000003")
    lines = [line for line in said.splitlines() if "from the phase-in" in line]
    assert "-2,750.00" in lines[0] and "550.00" in lines[1] and "DIFFERS" not in said
    assert "DIFFERS" not in succeeds("explain", reported, "--scenario", 1)


def test_verify_recomputes_the_adjustment(reported, tmp_path):
    folder = copy_of(reported, tmp_path)
    assert "no difference" in succeeds("verify", folder)
    with duckdb.connect(folder / f"warehouse/{MARCH}.duckdb") as connection:
        connection.execute("UPDATE goes_phase_in SET dr_adjustment = -3000")
    result = vm20("verify", folder)
    assert result.exit_code == 1 and "goes_phase_in" in result.output


def test_an_adjustment_larger_than_the_reserves_is_warned_of():
    def warnings(adjustment):
        run = Run(MARCH)
        table = pd.DataFrame(
            {
                "policy_group": ["term"],
                "remaining_share": 33 / 36,
                "unadjusted_dr": -900.0,
                "unadjusted_sr": 0.0,
            }
        ).assign(dr_adjustment=adjustment, sr_adjustment=0.0)
        policies = pd.DataFrame({"policy_group": ["term"], "issue_date": pd.Timestamp(YEAR_END)})
        warn_of_gaps(run, table, policies)
        return "".join(run.warnings)

    assert not warnings(-899.0) and "larger than its modeled reserves" in warnings(-901.0)


def test_the_amounts_warn_of_an_input_that_the_new_manual_needs(company):
    keep(company, 3)
    (company / "assumptions/scenarios.toml").write_text("count = 4\n")
    (company / f"{YEAR_END}/phase_in.toml").write_text("count = 4\nseed = 2\n")
    edit(
        company / "assumptions/mortality.toml",
        "historical_improvement = 0.005",
        "historical_improvement = 0.0",
    )
    assert "lack an input of the new Manual. 9.C.2.h" in succeeds("phase-in", company)


@pytest.mark.parametrize(
    ("source", "added", "warned"),
    [("generator", -1.0, True), ("generator", 0.0, False), ("goes", -1.0, False)],
)
def test_a_phase_in_on_the_old_generator_is_warned_of(source, added, warned):
    run, groups = Run(MARCH), pd.DataFrame({"dr_phase_in": [added], "sr_phase_in": 0.0})
    warn_if_on_old_scenarios(run, groups, pd.DataFrame({"source": [source]}))
    assert bool(run.warnings) == warned
