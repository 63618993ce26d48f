"""Reinsurance against the plain version, on random companies with random treaties."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from vm20.contracts.results.reserves import LAPSES_ON
from vm20.contracts.vocabulary import FUNDS
from vm20.engine.reserves.projection import book_yield, project
from vm20.rules.investments.scenario_arrays import Prescribed, Stochastic
from vm20.rules.projection.liabilities import Liabilities

from explained import check_explanations
from plain import liabilities, permanent, reinsurance
from plain.company import Company
from plain.contract import contract_of
from plain.random_company import write_company, write_permanent_company
from plain.random_company.treaties import write_treaties
from support import Case, Valuation, asset_models, bundle, close

pytestmark = pytest.mark.long

# Few, because each takes seconds; between them they reach every option, and both editions.
TERM = [("term", seed) for seed in (0, 5, 14)]
PERMANENT = [("permanent", seed) for seed in (7, 9, 15, 18, 33)]
SIDES = ("ceded", "assumed")
FORMS = ("coinsurance", "guaranteed yrt", "other yrt")
RENAMED = {"start_of_month": "net_at_start", "end_of_month": "net_at_end"}


def on(companies):
    return pytest.mark.parametrize("case", companies, indirect=True, ids="{0[0]}{0[1]}".format)


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    @cache
    def case_of(kind, seed):
        folder = tmp_path_factory.mktemp("reinsured") / "company"
        day = write_company(folder, seed) if kind == "term" else write_permanent_company(folder, seed, 6)
        write_treaties(folder, day, seed)
        return Case(Company(folder, day), Valuation(folder, day))

    return case_of


@pytest.fixture
def case(request, cases):
    return cases(*request.param)


def same_table(got, keys, wanted):
    """`wanted` is rows by key. The tolerance is that of universal life's solved premiums."""
    wanted, got = pd.DataFrame.from_dict(wanted, orient="index"), got.set_index(keys)
    assert sorted(got.index) == sorted(wanted.index)
    got, found = got.loc[wanted.index], []
    for column in wanted:
        same = np.isclose(got[column], wanted[column], 1e-8, 1e-9 if column in ("q", "share") else 0.005)
        for key in wanted.index[~same][:2]:
            found.append(f"{column} of {key}: {got[column][key]}, not {wanted[column][key]}")
    assert not found, "\n".join(found)


def differences(group, got, wanted):
    """The first month in which each column differs, so that one difference does not hide another."""
    wanted = pd.DataFrame(wanted).rename(columns=RENAMED)
    months = range(max(len(got), len(wanted)))
    got, wanted = (table[wanted.columns].reset_index(drop=True) for table in (got, wanted))
    got, wanted = got.reindex(months, fill_value=0), wanted.reindex(months, fill_value=0)
    found = []
    for column in wanted:
        for month in np.flatnonzero(~np.isclose(got[column], wanted[column], rtol=1e-6, atol=1e-3))[:1]:
            found.append(
                f"{group} {column}, month {month + 1}: {got[column][month]}, not {wanted[column][month]}"
            )
    return found


def without_yrt_cost(row):
    """That column is only a working, and has a test of its own."""
    return {column: value for column, value in row.items() if column != "yrt_cost"}


def permanent_groups(case):
    groups = {policy.group for policy in case.plain.policies if not contract_of(case.plain, policy).is_term}
    assert groups
    return sorted(groups)


def model_and_liabilities(case, group, basis="prudent"):
    model = asset_models(case.engine, case.plain.segment_of(group))["company"]
    return model, bundle(case.engine, Liabilities).of([group], basis)


@on(TERM + PERMANENT)
def test_cessions(case):
    wanted = {
        (policy.policy_id, treaty.name): {"amount": amount, "share": share, "recapture_year": year or 0}
        for policy in case.plain.policies
        for treaty, amount, share, year in reinsurance.cessions_of(case.plain, policy)
    }
    got = case.engine["validated_cessions"]
    got = got.assign(recapture_year=got.recapture_year.fillna(0).astype(float))
    same_table(got, ["policy_id", "treaty"], wanted)


@on(TERM + PERMANENT)
def test_npr_credits(case):
    wanted = {
        (policy.policy_id, name): without_yrt_cost(row)
        for policy in case.plain.policies
        for name, row in reinsurance.npr_credits(case.plain, policy).items()
    }
    same_table(case.engine["npr_reinsurance_credits"], ["policy_id", "treaty"], wanted)


def test_the_yrt_cost_is_half_a_years_in_any_premium_mode(cases):
    for case in (cases(*company) for company in TERM + PERMANENT):
        wanted = {
            (policy.policy_id, name): {"yrt_cost": row["yrt_cost"]}
            for policy in case.plain.policies
            for name, row in reinsurance.npr_credits(case.plain, policy).items()
        }
        same_table(case.engine["npr_reinsurance_credits"], ["policy_id", "treaty"], wanted)


@on(TERM + PERMANENT)
def test_net_premium_reserves(case):
    wanted = {
        each.policy_id: reinsurance.net_premium_reserve(case.plain, each) for each in case.plain.policies
    }
    same_table(case.engine["net_premium_reserves"], "policy_id", wanted)


@on(TERM + PERMANENT)
def test_treaty_balances(case):
    wanted = {key: without_yrt_cost(row) for key, row in reinsurance.treaty_balances(case.plain).items()}
    same_table(case.engine["treaty_balances"], ["treaty", "policy_group"], wanted)


@on(TERM)
@pytest.mark.parametrize("basis", ["prudent", "anticipated"])
def test_term_cash_flows(case, basis):
    tests, economy = case.engine["post_level_tests"], bundle(case.engine, Prescribed).for_dr()
    lapsed = frozenset(tests.policy_id[tests[LAPSES_ON[basis]]])
    found = []
    for group in case.plain.groups:
        # Deposits are not in `fixed_cash_flows`, so the flows are those that the assets meet.
        _, _, [flows] = project(
            *model_and_liabilities(case, group, basis), economy, np.array([2e5]), keep="detailed"
        )
        got = pd.DataFrame(flows.of_scenario(0)._asdict())
        wanted = reinsurance.group_cash_flows(case.plain, group, basis == "prudent", lapsed=lapsed)
        found += differences(group, got, wanted)
    assert not found, "\n".join(found)


@on(TERM)
def test_the_ratio_tests_cash_flows_gross_of_yrt(case):
    prudent = liabilities.ratio_test_is_prudent(case.plain)
    tests, stored = case.engine["post_level_tests"], case.engine["fixed_cash_flows"]
    lapsed = frozenset(tests.policy_id[tests.lapses_gross_of_yrt])
    stored = stored[stored.basis.str.endswith("gross_of_yrt")]
    assert set(stored.basis) == {"prudent_gross_of_yrt" if prudent else "anticipated_gross_of_yrt"}
    found = []
    for group, got in stored.groupby("policy_group"):
        by_policy = [
            reinsurance.policy_cash_flows(
                case.plain, policy, prudent, lapses_entirely=policy.policy_id in lapsed, gross_of_yrt=True
            )
            for policy in case.plain.policies_in(group)
        ]
        wanted = pd.concat(map(pd.DataFrame, by_policy)).groupby(level=0).sum()
        found += differences(group, got, wanted.reindex(columns=liabilities.COLUMNS, fill_value=0))
    assert not found, "\n".join(found)


@on(PERMANENT)
@pytest.mark.parametrize(("basis", "in_the_dr"), [("prudent", True), ("anticipated", False)])
def test_permanent_cash_flows(case, basis, in_the_dr):
    engine, found = case.engine, []
    economy = bundle(engine, Prescribed).for_dr() if in_the_dr else bundle(engine, Stochastic).economy()
    economy = economy.part([len(economy) // 3])
    returns = np.nan_to_num(economy.fund_returns[0])
    for group in permanent_groups(case):
        paths, _, [flows] = project(
            *model_and_liabilities(case, group, basis), economy, np.array([2e5]), keep="detailed"
        )
        year_ends = range(12, flows.premiums.shape[1] + 1, 12)
        earned = [None, *(book_yield(paths, month)[0] for month in year_ends)]
        plain_economy = permanent.Economy(
            earned=earned,
            curves=economy.curves[0].tolist(),
            fund_growth={fund: [None, *(1 + returns[:, place])] for place, fund in enumerate(FUNDS)},
            deterministic=in_the_dr,
        )
        wanted = reinsurance.group_cash_flows(case.plain, group, basis == "prudent", plain_economy)
        found += differences(group, pd.DataFrame(flows.of_scenario(0)._asdict()), wanted)
    assert not found, "\n".join(found)


@on(PERMANENT)
def test_the_quick_kernel_gives_the_same_assets(case):
    economy = bundle(case.engine, Stochastic).economy().part(slice(3, 6))
    for group in permanent_groups(case):
        arguments = (*model_and_liabilities(case, group), economy, np.full(3, 2e5))
        quick, detailed = project(*arguments), project(*arguments, keep="detailed")
        np.testing.assert_allclose(quick.paths.closing, detailed.paths.closing, rtol=1e-9, atol=1e-3)
        np.testing.assert_allclose(quick.outside_assets, detailed.outside_assets, rtol=1e-9, atol=1e-6)


@on(TERM + PERMANENT)
def test_methods_a_and_b_agree(case):
    dr = case.engine["deterministic_reserves"]
    assert len(dr)
    close(dr.method_a, dr.method_b, atol=2e-4 * case.engine["naer_paths"].invested_assets.abs().max())


def options_reached(company, policy):
    """What one policy's cessions put to use."""
    contract, cessions = contract_of(company, policy), reinsurance.cessions_of(company, policy)
    features = {
        "term": contract.is_term,
        "dividends": "dividends" in contract.plan,
        "universal life": contract.is_universal_life,
        "additions": policy.paid_up_additions,
        "loan": policy.loan_balance,
        "indexed": policy.indexed_value,
        "variable": "variable" in contract.plan and policy.account_value,
        "flat extra": contract.flat_extra(contract.current_year + 1),
        "rated": policy.table_rating,
    }
    for treaty, amount, _, recapture_year in cessions:
        terms, side = treaty.terms, "ceded" if treaty.ceded else "assumed"
        form = "coinsurance" if not treaty.is_yrt else "guaranteed yrt" if treaty.modeled else "other yrt"
        yield from (key for key in terms if key not in ("limit", "recapture"))
        yield from ["limit"] * (amount == terms.get("limit"))
        if not treaty.qualifies:
            continue
        yield from (f"{side} {treaty.kind}", f"{side} {form}")
        yield from [f"retroceded {form}"] * (treaty.ceded and reinsurance.is_assumed(company, policy))
        yield from [f"{side} {form}, impaired"] * (treaty.default_margin > 0)
        yield from [f"{form}, {terms.get('premium_mode')}"] * treaty.is_yrt
        yield from [f"{side} {treaty.kind}, fixed rate"] * ("deposit_interest" in terms)
        yield from ["reported deposit"] * (treaty.name in company.balances.get("treaties", {}))
        yield from (f"{form} of {name}" for name, present in features.items() if present)
        if recapture_year:
            yield from (f"recapture {key}" for key in terms["recapture"])
            yield f"{side} {form}, recaptured"
            yield from (f"{form} of {name}, recaptured" for name, present in features.items() if present)


OPTIONS = {
    *("issued_from", "issued_to", "retention", "limit", "after", "listed", "qualifies", "reported deposit"),
    *("allowances", "allowance_per_policy", "full_allowances", "rate_multiples"),
    *(f"recapture {key}" for key in ("date", "after_years", "fee")),
    *(f"{side} {form}" for side in SIDES for form in (*FORMS, *reinsurance.WITH_DEPOSIT)),
    *(f"{side} {form}, impaired" for side in SIDES for form in FORMS),
    *(f"{side} {kind}, fixed rate" for side in SIDES for kind in reinsurance.WITH_DEPOSIT),
    *(f"retroceded {form}" for form in FORMS),
    *(f"{form}, {mode}" for form in FORMS[1:] for mode in ("annual", "monthly")),
    *(f"{form} of {name}" for form in FORMS[:2] for name in ("term", "dividends", "additions", "loan")),
    *(f"coinsurance of {name}, recaptured" for name in ("term", "dividends", "loan", "indexed", "variable")),
    *(f"guaranteed yrt of {name}" for name in ("universal life", "flat extra", "rated")),
    *("ceded guaranteed yrt, recaptured", "assumed coinsurance, recaptured"),
}


def test_the_seeds_reach_every_option(cases):
    companies = [cases(*company).plain for company in TERM + PERMANENT]
    for kind in (TERM, PERMANENT):
        assert {cases(*company).plain.edition for company in kind} == {2024, 2026}
    policies = [(company, policy) for company in companies for policy in company.policies]
    assert OPTIONS - {option for each in policies for option in options_reached(*each)} == set()
    assert any(not reinsurance.cessions_of(*each) for each in policies)
    # Some YRT credit is scaled down, to neither the year's cost nor the month's.
    rows = [row for each in policies for row in reinsurance.npr_credits(*each).values()]
    assert any(
        1.01 < row["yrt_cost"] / row["reinsurance_credit"] < 11.9 for row in rows if row["reinsurance_credit"]
    )


@on([*TERM, *PERMANENT])
def test_explain_works_every_policy_out_to_the_same_figures(case):
    check_explanations(case.engine)
