"""What must hold of any company's reserves, with no reference value. VM20_SEEDS=N tries N of each kind."""

import os

import numpy as np
import pandas as pd
import pytest

from vm20.assets.registry import ARTIFACTS, ROUTINE

from changed_company import BALANCES, GUARANTEE_BALANCES, RandomCompany, each_table, scaled, with_ids
from plain.random_company.treaties import write_treaties

pytestmark = pytest.mark.long

SEEDS = {"term": [1], "permanent": [1, 2], "older": [1]}
if "VM20_SEEDS" in os.environ:
    SEEDS = dict.fromkeys(SEEDS, range(int(os.environ["VM20_SEEDS"])))
COMPANIES = [(kind, seed) for kind, seeds in SEEDS.items() for seed in seeds]
SOLVED = 0.004  # the SR's starting assets stop within 0.1% of it, and it moves up to 3 for each 1 of them


@pytest.fixture(scope="module", params=COMPANIES, ids=lambda each: f"{each[0]}{each[1]}")
def base(request, tmp_path_factory):
    company = RandomCompany.drawn(tmp_path_factory.mktemp("properties"), *request.param)
    company.kind, company.seed = request.param
    return company


def assert_near(got, wanted, allowed):
    assert list(got.index) == list(wanted.index)
    table = pd.DataFrame({"got": got, "wanted": wanted, "allowed": allowed}, index=got.index)
    assert (wrong := table[~((got - wanted).abs() <= table.allowed)]).empty, f"\n{wrong}"


def assert_not_lower(got, floor, allowed=0.005):
    """A group that has come to pass an exclusion test, or to fail it, has nothing to compare."""
    both = got.index.intersection(floor.index)
    assert_near(np.minimum(got[both], floor[both]), floor[both], pd.Series(allowed, floor.index)[both])


def solver_noise(reserves):
    return 0.05 + reserves.abs() * [SOLVED if kind == "sr" else 1e-6 for kind, _ in reserves.index]


def faces_of(company, reserves):
    faces = company.policies.groupby("policy_group").face_amount.sum()
    return np.array([faces[group] for _, group in reserves.index])


def test_other_names_and_another_order_change_nothing(base):
    other, ids = base.copy(), {each: f"P{9_999_999 - int(each)}" for each in base.by_policy.index}
    backwards = {"alpha": "z", "beta": "y", "gamma": "x", "flexible": "z", "guaranteed": "y", "whole": "a"}
    groups = {name: backwards.get(name, name) for name in base.policies.policy_group.dropna().unique()}
    other.edit_policies(lambda table: with_ids(table, ids).sample(frac=1, random_state=0))
    other.edit(
        "holdings.csv",
        lambda table: table[::-1].assign(
            asset_id=table.asset_id.to_numpy(), segment=table.segment.replace(groups)
        ),
    )
    with other.settings("plans.toml") as plans:
        for name in reversed(list(plans)):
            plan = plans[name] = plans.pop(name)
            plan |= {"group": groups.get(plan["group"], plan["group"])} if "group" in plan else {}
    for file, key in (
        ("company.toml", "groups"),
        ("balances.toml", "groups"),
        ("assumptions/investment.toml", "segments"),
    ):
        with other.settings(file) as settings:
            if key in settings:
                settings[key] = {
                    groups.get(name, name): each for name, each in reversed(settings[key].items())
                }
    assert_near(other.by_policy, base.by_policy.rename(ids).sort_index(), 1e-6)
    wanted = base.by_group.rename(groups, level=1).sort_index()
    assert_near(other.by_group, wanted, solver_noise(wanted))


def without_amounts_per_policy(company):
    """Fees, costs and face bands go by the policy, so with them a split rightly changes the reserve."""
    for file in ("plans.toml", "assumptions/expense.toml"):
        with company.settings(file) as settings:
            for table in each_table(settings):
                table |= dict.fromkeys(
                    table.keys() & {"policy_fee", "monthly_fee", "per_policy", "per_death"}, 0
                )
    for path in company.folder.rglob("rates/*.csv"):
        if "min_face" in (rates := pd.read_csv(path)):
            rates[rates.min_face == 0].to_csv(path, index=False)
    return company


def test_splitting_each_policy_changes_nothing(base):
    whole = without_amounts_per_policy(base.copy())
    split = whole.copy()
    split.edit_policies(
        lambda table: pd.concat([scaled(table, 0.25), with_ids(scaled(table, 0.75), lambda each: each + "B")])
    )
    together = split.by_policy.groupby(lambda each: each.removesuffix("B")).sum()
    assert_near(together, whole.by_policy, 0.02)
    assert_near(split.by_group, whole.by_group, solver_noise(whole.by_group))


def test_an_unrelated_group_changes_nothing(base):
    """It outlasts the others, in a model segment and a risk class of its own (4.C, 9.C.3.h)."""
    other = base.copy()
    if base.kind == "older":
        with other.settings("plans.toml") as plans:
            plans["APART"] = plans[base.rows("inforce.csv").plan.iloc[-1]]
        row = base.rows("inforce.csv").iloc[-1].to_dict() | {"policy_id": "A", "plan": "APART"}
    else:
        with other.settings("plans.toml") as plans:
            plans["APART"] = {"group": "apart", "kind": "term", "expiry_age": 121, "premium_rates": 1.0}
            plans["APART"]["valuation_table"] = {"name": "2017 CSO"}
        with other.settings("company.toml") as company:
            company["groups"]["apart"] = {"stochastic_exclusion": "none"}
            company["risk_classes"]["APART"] = {"smoker": False}
        with other.settings("assumptions/mortality.toml") as mortality:
            mortality["industry_tables"]["APART"] = {"name": "2015 VBT"}
            mortality.get("aggregates", {}).get("nonsmokers", []).append("APART")
        with other.settings("assumptions/lapse.toml") as lapse:
            lapse["APART"] = {"rates": 0.01, "margin": -0.1}
        row = {
            **{"sex": "F", "risk_class": "APART"},
            **{"policy_id": "A", "plan": "APART", "issue_age": 18, "face_amount": 5e7},
            **{"issue_date": base.day, "premium_mode": "annual", "paid_to_date": base.day},
        }
        other.edit(
            "holdings.csv", lambda table: pd.concat([table, table[:1].assign(asset_id="A", segment="apart")])
        )
    other.edit("inforce.csv", lambda table: pd.concat([table, pd.DataFrame([row])]))
    assert_near(other.by_policy.drop("A"), base.by_policy, 1e-6)
    assert_near(other.by_group.drop("apart", level=1, errors="ignore"), base.by_group, 0.005)


@pytest.mark.parametrize("nudge", [-1e-6, 1e-6])
def test_a_small_change_of_the_inputs_is_a_small_change_of_the_reserve(base, nudge):
    """A face on the edge of a band rightly jumps, so faces only rise."""
    other = base.copy()
    other.edit_policies(
        lambda table: scaled(scaled(table, 1 + nudge, [*BALANCES, "value"]), 1 + 2e-6, ["face_amount"])
    )
    other.edit("holdings.csv", lambda table: scaled(table, 1 + nudge, ["book_value"]))
    with other.settings("market.toml") as market:
        market["treasury"] = {tenor: rate * (1 + nudge) for tenor, rate in market.get("treasury", {}).items()}
    with other.settings("assumptions/expense.toml") as expense:
        expense["margin"] = expense.get("margin", 0) + abs(nudge)
    assert_near(other.by_policy, base.by_policy, 1e-5 * base.policies.face_amount)
    allowed = 1e-5 * faces_of(base, base.by_group) + solver_noise(base.by_group)
    assert_near(other.by_group, base.by_group, allowed)


def with_prescribed_cliffs(company):
    """AG 38 itself jumps: 8B at full funding (Step 8), and Method II at the minimum balance (Step 6)."""
    steps = company.valuation["ag38_steps"]
    return steps.policy_id[(steps.ag38_section == "8B") | (steps.design == "method_ii")]


def test_a_policys_reserve_is_continuous_in_its_balances(base):
    """Each universal life policy at 100 levels of funding. A jump is a step far above those beside it."""
    rows = base.rows("inforce.csv")
    if "account_value" not in rows:
        pytest.skip("term has no balances")
    other, ids = base.copy(), rows.policy_id[rows.account_value.notna()]
    ids = ids[~ids.isin(with_prescribed_cliffs(base))]

    def at_each_level(table):
        own = table[table.policy_id.isin(ids)]
        columns = ["value", *(each for each in BALANCES if each != "planned_premium")]
        return pd.concat(
            with_ids(scaled(own, level / 50, columns), lambda each, level=level: f"{each}.{level:03}")
            for level in range(1, 101)
        )

    other.edit_policies(at_each_level)
    steps = np.abs(np.diff(other.by_policy.to_numpy().reshape(-1, 100)))
    beside = np.maximum(steps[:, :-2], steps[:, 2:])
    faces = base.policies.face_amount[sorted(ids)]
    jumps = (steps[:, 1:-1] - 3 * beside).max(axis=1) / faces
    assert jumps[jumps > 1e-3].to_dict() == {}


def raise_expenses(company):
    with company.settings("assumptions/expense.toml") as expense:
        expense["margin"] += 0.2


def raise_mortality(company):
    with company.settings("assumptions/mortality.toml") as mortality:
        mortality["future_improvement"] = -0.005


def cheapen_the_guarantees(company):
    with company.settings("plans.toml") as plans:
        for plan in plans.values():
            for guarantee in plan.get("secondary_guarantees", []):
                guarantee |= dict.fromkeys(
                    guarantee.keys() & {"premium_load", "monthly_fee", "policy_fee"}, 0
                )


def raise_the_index_caps(company):
    with company.settings("plans.toml") as plans:
        for plan in plans.values():
            if "indexed" in plan:
                plan["indexed"]["cap"] += 0.04


@pytest.mark.parametrize(
    "worsen", [raise_expenses, raise_mortality, cheapen_the_guarantees, raise_the_index_caps]
)
def test_a_worse_assumption_or_a_richer_guarantee_never_lowers_a_modeled_reserve(base, worsen):
    """Groups that share a segment share its earned rates, so only their sum is bound to rise (4.C)."""
    if base.kind == "older":
        pytest.skip("it has no modeled reserve")
    worsen(other := base.copy())
    segments = base.policies.groupby("policy_group").segment.first()
    both = base.by_group.index.intersection(other.by_group.index)
    keys = [(kind, segments[group] if kind == "dr" else group) for kind, group in both]
    before, after = (
        each.by_group[both].groupby(pd.MultiIndex.from_tuples(keys)).sum() for each in (base, other)
    )
    assert_not_lower(after, before, solver_noise(before))


def test_a_better_funded_guarantee_never_has_a_lower_formula_reserve(base):
    """A larger fund can rightly lower it, by more lapses (3.C.3.c) or a larger surrender charge (AG 38)."""
    other = base.copy()
    funds = GUARANTEE_BALANCES
    other.edit(
        "inforce.csv", lambda table: table.assign(**(table.filter(funds) + 0.1 * table.filter(funds).abs()))
    )
    assert_not_lower(other.by_policy.drop(with_prescribed_cliffs(base)), base.by_policy)


def beside_an_anniversary(base, days_to_go):
    """The policies, reissued so that an anniversary is today or tomorrow, with yearly premiums and no lapses.

    Not at a year end, where a day would change the year of issue and so the rate of interest.
    """
    other, day = base.copy(), min(base.day, base.day.replace(month=9, day=30))
    (other.folder / str(base.day)).rename(other.folder / str(day))
    other.day, anniversary = day, pd.Timestamp(day) + pd.Timedelta(days=days_to_go)
    years = day.year - base.policies.issue_date.dt.year
    # In an earlier policy year, a guarantee that has ended would need the balance that it no longer has.
    no_earlier = (years >= base.policies.policy_year) | base.policies.account_value.isna()
    kept = years.index[(years > 0) & (years < base.policies.coverage_years) & (no_earlier | (years < 4))]
    other.edit_policies(lambda table: table[table.policy_id.isin(kept)])
    paid_to = anniversary + pd.DateOffset(years=1 - days_to_go)
    other.edit(
        "inforce.csv",
        lambda table: table.assign(
            issue_date=table.issue_date.str[:4] + f"{anniversary:-%m-%d}",
            premium_mode="annual",
            paid_to_date=table.paid_to_date.where(table.paid_to_date.isna(), f"{paid_to:%Y-%m-%d}"),
        ),
    )
    with other.settings("company.toml") as company:
        company |= {"npr_method": "exact", "formula_method": "mean"}
    with other.settings("assumptions/lapse.toml") as lapse:
        for plan in lapse.values():
            plan |= dict.fromkeys(plan.keys() & {"rates", "conversion_rates"}, 0)
            for key in ("shock_rate", "repeat_shocks", "post_level_rates", "post_level_mortality"):
                plan.pop(key, None)
    return other


def test_only_premiums_benefits_and_lapses_make_a_jump_at_an_anniversary(base):
    """Before the floors, which rightly jump with a surrender charge or with the cover that is paid for."""
    if base.kind == "older":
        pytest.skip("a mean reserve steps from year to year")
    before, after = beside_an_anniversary(base, 1), beside_an_anniversary(base, 0)
    rates = before.policies.reset_index().merge(before.valuation["plan_rates"])
    endowing = rates.policy_id[rates.return_of_premium > 0]
    old, new = (
        each.valuation["net_premium_reserves"].set_index("policy_id").drop(endowing)
        for each in (before, after)
    )

    # The reserve is net of the lapses that 3.C.3 prescribes for the year's end, until they have gone.
    ulsg, later = (each.valuation["ulsg_npr_details"].set_index("policy_id") for each in (before, after))
    ulsg = ulsg.query("reserve_with_sg >= reserve_without_sg")
    term = (1 - old.reserve_before_floors / old.terminal_end)[old.category == "term"].clip(0, 0.8)
    staying = 1 - pd.concat([term, ulsg.sg_lapse_rate]).astype(float).reindex(old.index).fillna(0)
    # A guarantee's net premium shows as the part of its expense allowance that it pays off.
    paid_off = (ulsg.sg_expense_allowance - later.sg_expense_allowance).astype(float).reindex(old.index)
    premium = new.valuation_net_premium.fillna(paid_off).fillna(0)
    allowed = 0.002 * after.policies.face_amount[old.index] + 0.005 * old.reserve_before_floors.abs()
    # A policy takes the multiple of 3.C.1.g only while that raises its NPR, so it may change tables.
    allowed[~np.isclose(old.cso_multiple, new.cso_multiple, rtol=0.01)] = np.inf
    # Model #585 takes its share of a maturity premium as paid, and an implicit guarantee's reserve is a mean.
    flexible = after.valuation["model_585_details"].set_index("policy_id")
    allowed[flexible.index] += (flexible.fund_ratio * flexible.level_premium).astype(float)
    allowed[flexible.index[flexible.implicit_reserve > 0]] = np.inf
    assert_near((new.reserve_before_floors - premium) * staying, old.reserve_before_floors, allowed)

    if base.kind == "term":
        old, new = (each.valuation["fixed_cash_flows"].query("month > 1") for each in (before, after))
        for column in ("premiums", "death_benefits", "expenses"):
            assert new[column].sum() == pytest.approx(old[column].sum(), rel=0.005)


def test_an_older_mean_reserve_starts_the_year_where_the_last_year_ended(base):
    if base.kind != "older":
        pytest.skip("it has no older business")
    old, new = (
        beside_an_anniversary(base, days).valuation["model_830_reserves"].set_index("policy_id")
        for days in (1, 0)
    )
    for basis in ("segmented", "unitary"):
        own = new[(new.governs == basis) & new.exemption.isna() & (old[f"{basis}_terminal_end"] > 0)]
        start = 2 * own[f"{basis}_reserve"] - own.valuation_net_premium - own[f"{basis}_terminal_end"]
        assert_near(start, old[f"{basis}_terminal_end"][own.index], 0.01)


def test_whatever_check_accepts_a_whole_run_values(base):
    other = base.copy()
    if base.kind != "older":
        write_treaties(other.folder, other.day, base.seed)
    valuation = other.valuation
    for name in ARTIFACTS.before_projection(valuation.inputs):
        valuation[name]
    for name in ROUTINE:
        if not ARTIFACTS[name].looks_back:
            valuation[name]
    assert valuation["total_statutory_reserves"].policies.sum() == len(base.rows("inforce.csv"))
