"""A plan's rates for the policies that hold it, year by year."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.keys import BANDS, CELL, CELL_SOURCES, LIFE, LIFE_CELL, SECOND_LIFE
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.settings.base import Rate, constant
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plan_terms import ValuationTable
from vm20.contracts.settings.plans import Plan, TermPlan, WholeLifePlan
from vm20.contracts.settings.universal_life import (
    Charges,
    CumulativePremium,
    Guarantee,
    ShadowAccount,
    UniversalLifePlan,
)
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Ints
from vm20.engine.fund import tax_corridor
from vm20.engine.policies import NEAR_LEVEL
from vm20.rules.assumptions.mortality_tables import valuation_rates
from vm20.rules.rates import Rates, RateTables, with_bands, years_of_cover

_NONE_UNLESS_GIVEN = (
    *("premium_rate", "cash_value", "cash_value_share", "return_of_premium", "paid_up_value"),
    *("dividend", "dividend_on_additions", "surrender_charge", "corridor", "guaranteed_refund"),
)


class LookedUp(NamedTuple):
    """Rates by cell and policy year, NaN where a table has none; and what is needed to say whose they are."""

    years: pd.DataFrame
    lives: pd.DataFrame  # the cell of each life, indexed like its policy
    sources: dict[str, tuple[str, list[str]]]  # by column, the table's name and its keys


def years_until(issue_age: Ints, years: int | None, to_age: int | None) -> Ints:
    """The earlier of two limits, either of which may be absent."""
    return np.minimum(years or 2 * LAST_AGE, (to_age or 3 * LAST_AGE) - issue_age)


def one_of_each(policies: pd.DataFrame) -> pd.DataFrame:
    """Enough of the policies to need every rate that they all do."""
    return policies[~policies[CELL_SOURCES].duplicated()]


def insured_lives(policies: pd.DataFrame) -> pd.DataFrame:
    """The policies, and each last-survivor one again for its second life, to the table's end at most."""
    joint = policies[policies["second_sex"].notna()]
    second = joint.assign(**{key: joint[twin].astype(joint[key].dtype) for key, twin in SECOND_LIFE.items()})
    second["coverage_years"] = np.minimum(joint["coverage_years"], LAST_AGE + 1 - second["issue_age"])
    return pd.concat([policies.assign(is_first=True), second.assign(is_first=False)])


def _look_up(
    files: RateTables,
    lives: pd.DataFrame,
    settings: dict[str, Rate | None],
    *terms: str,
    cell: list[str] = CELL,
) -> LookedUp:
    tables = {column: Rates(files, rate) for column, rate in settings.items() if rate}
    years = years_of_cover(lives, tables.values(), *terms, cell=cell)
    years = years.assign(**{column: rates.find(years) for column, rates in tables.items()})
    cells = with_bands(lives, tables.values())[cell]
    return LookedUp(years, cells, {column: (rates.path, rates.keys) for column, rates in tables.items()})


def premiums_and_values(files: RateTables, plan: Plan, policies: pd.DataFrame) -> LookedUp:
    """The columns of `plan_rates`."""
    settings: dict[str, Rate | None]
    if isinstance(plan, UniversalLifePlan):
        settings = {
            "death_benefit": constant(1000.0),
            "surrender_charge": plan.surrender_charges,
            "corridor": plan.corridor,
        }
    else:
        settings = {
            "premium_rate": plan.premium_rates,
            "death_benefit": plan.death_benefits,
            "cash_value": plan.cash_values,
            "guaranteed_refund": plan.guaranteed_refunds,
            "reentry_rate": plan.reentry.premium_rates if plan.reentry else None,
        }
    if isinstance(plan, TermPlan):
        settings["cash_value_share"] = plan.cash_value_shares
    if isinstance(plan, WholeLifePlan):
        settings["paid_up_value"] = plan.paid_up_values
        if plan.dividends:
            settings |= {
                "dividend": plan.dividends.scale,
                "dividend_on_additions": plan.dividends.on_additions,
            }

    found = _look_up(files, policies, settings, "premium_years")
    years = found.years
    years[[column for column in _NONE_UNLESS_GIVEN if column not in years]] = 0.0
    years.loc[years["policy_year"] > years["premium_years"], "premium_rate"] = 0.0
    if not isinstance(plan, UniversalLifePlan) and plan.reentry:
        reentered = (years["policy_year"] - plan.reentry.after_years).between(1, plan.reentry.years)
        years["reentry_rate"] = years["reentry_rate"].where(reentered, years["premium_rate"])
    else:
        years["reentry_rate"] = years["premium_rate"]
    if isinstance(plan, UniversalLifePlan) and not plan.corridor:
        years["corridor"] = tax_corridor(years["attained_age"].to_numpy())
    if isinstance(plan, TermPlan) and plan.return_of_premium:
        due = _return_of_premium_year(plan, years)
        years.loc[years["policy_year"] == due, "return_of_premium"] = plan.return_of_premium
        years.loc[years["policy_year"] > due, "cash_value_share"] = 0.0  # premiums come back only once
    return found


def valuation_mortality(files: RateTables, company: Company, plan: Plan, policies: pd.DataFrame) -> LookedUp:
    """The columns of `valuation_mortality`. CRVM needs a permanent plan's to the table's end."""
    lives = insured_lives(policies)
    if not isinstance(plan, TermPlan):
        lives["coverage_years"] = LAST_AGE + 1 - lives["issue_age"]
    years, cells, _ = _look_up(files, lives, {}, cell=LIFE_CELL)
    table = plan.valuation_table
    # Model #830's segments, of rising premiums or of a guarantee that low charges make, need later rates.
    rising = isinstance(plan, WholeLifePlan) and len(rises(premiums_and_values(files, plan, policies).years))
    if rising or (isinstance(plan, UniversalLifePlan) and plan.takes_crvm and not plan.variable):
        return _with_mortality(files, company, years, cells, q=table, later_q=table.after_first_segment)
    found = _with_mortality(files, company, years, cells, q=table)
    return found._replace(years=found.years.assign(later_q=found.years["q"]))


def rises(plan_rates: pd.DataFrame) -> pd.DataFrame:
    """The years in which a premium rate is above that of the year before."""
    return plan_rates[plan_rates.groupby(CELL)["premium_rate"].diff() > 0]


def formula_mortality(files: RateTables, company: Company, plan: Plan, policies: pd.DataFrame) -> LookedUp:
    """The columns of `formula_mortality`. X factors may stop with the first segment, so may be blank."""
    lives = insured_lives(policies)
    lives["coverage_years"] = LAST_AGE + 1 - lives["issue_age"]
    years, cells, _ = _look_up(files, lives, {"x_factor": plan.x_factors or constant(1.0)}, cell=LIFE_CELL)
    basic, deficiency = plan.valuation_table, plan.deficiency_basis
    later = {"later_q": basic.after_first_segment, "later_deficiency_q": deficiency.after_first_segment}
    return _with_mortality(files, company, years, cells, q=basic, deficiency_q=deficiency, **later)


def _with_mortality(
    files: RateTables, company: Company, years: pd.DataFrame, cells: pd.DataFrame, **tables: ValuationTable
) -> LookedUp:
    keys = [*LIFE, "policy_year"]
    return LookedUp(
        years.assign(
            **{column: valuation_rates(files, company, table, years) for column, table in tables.items()}
        ),
        cells,
        {column: (table.name or table.title, keys) for column, table in tables.items()},
    )


def fund_charges(files: RateTables, plan: Plan, policies: pd.DataFrame) -> Iterator[LookedUp]:
    """The columns of `fund_charges`, for each of a universal life plan's scales."""
    if isinstance(plan, UniversalLifePlan):
        yield from _scale(files, policies, "guaranteed", plan.guaranteed, None)
        yield from _scale(files, policies, "current", plan.current, None)
        for name, guarantee in plan.guarantees.items():
            yield from _scale(files, policies, name, guarantee, guarantee)


def low_balance_charges(files: RateTables, plan: Plan, policies: pd.DataFrame) -> Iterator[LookedUp]:
    """The same for each second set of a shadow account's charges."""
    for name, guarantee in plan.guarantees.items() if isinstance(plan, UniversalLifePlan) else ():
        if isinstance(guarantee, ShadowAccount) and guarantee.low_balance:
            yield from _scale(files, policies, name, guarantee.low_balance, guarantee)


def _scale(
    files: RateTables,
    policies: pd.DataFrame,
    name: str,
    scale: Charges | CumulativePremium,
    period: Guarantee | None,
) -> Iterator[LookedUp]:
    """Nothing, if the guarantee's period had ended by every issue age."""
    ends = policies["coverage_years"].to_numpy()
    if period:
        ends = np.minimum(ends, years_until(policies["issue_age"].to_numpy(), period.years, period.to_age))
    lives = insured_lives(policies.assign(coverage_years=ends)[ends > 0])
    if lives.empty:
        return
    found = _look_up(
        files, lives.assign(ends=lives["coverage_years"] * lives["is_first"]), _charges(scale), "ends"
    )
    years = found.years
    shorter = (years["attained_age"] + 1).isin(period.also_test_to_ages if period else [])
    shorter |= bool(period and period.test_every_period)
    years["ends_period"] = (years["policy_year"] == years["ends"]) | (
        shorter & (years["policy_year"] < years["ends"])
    )
    years["scale"] = name
    if isinstance(scale, CumulativePremium):
        years["monthly_per_1000"] /= 12
    if "premium_limit" not in years:
        years["premium_limit"] = np.nan
    yield found


CHARGES = ("premium_load", "monthly_fee", "monthly_per_1000", "coi_rate")


def above_the_guarantee(guaranteed: LookedUp, current: LookedUp) -> list[str]:
    """The charges that are higher on the current scale, for some life and year (7.C.2.a)."""
    # Each scale has its own bands.
    bands = {f"current_{key}": key for key in BANDS}
    cells = guaranteed.lives.assign(**{name: current.lives[key].to_numpy() for name, key in bands.items()})
    both = cells.drop_duplicates().merge(guaranteed.years, on=CELL).drop(columns=list(BANDS))
    both = both.rename(columns=bands).merge(current.years, on=[*CELL, "policy_year"])
    return [charge for charge in CHARGES if (both[f"{charge}_y"] > both[f"{charge}_x"] + 1e-9).any()]


def _charges(scale: Charges | CumulativePremium) -> dict[str, Rate | None]:
    interest = getattr(scale, "interest")  # noqa: B009  (a number on some scales, and by year on others)
    shared = {
        "interest": interest if isinstance(interest, Rate) else constant(interest),
        "premium_limit": scale.premium_limit if isinstance(scale, Guarantee) else None,
    }
    if isinstance(scale, CumulativePremium):
        nothing, fee = constant(0.0), constant(scale.policy_fee / 12)
        return {
            **shared,
            "premium_load": nothing,
            "monthly_fee": fee,
            "monthly_per_1000": scale.premium_rates,
            "coi_rate": nothing,
        }
    charges = {key: getattr(scale, key) for key in ("premium_load", "monthly_fee", "monthly_per_1000")}
    return {**shared, **charges, "coi_rate": scale.coi_rates}


def _return_of_premium_year(plan: TermPlan, years: pd.DataFrame) -> pd.Series:
    """As the plan states it, or else the last year before premiums rise; at the latest, when cover ends."""
    if plan.return_of_premium_year:
        return years["coverage_years"].clip(upper=plan.return_of_premium_year)
    rate = years["premium_rate"]
    rises = (rate > 0) & (years.groupby(CELL)["premium_rate"].shift(-1) > NEAR_LEVEL * rate)
    ends = years["policy_year"].where(rises, years["coverage_years"])
    return ends.groupby([years[key] for key in CELL]).transform("min")


def refuse_implausible(path: str, code: str, plan: Plan, years: pd.DataFrame) -> None:
    """Rates that cannot be per 1,000, and a return of premium in a year that cannot be meant.

    What is odd but possible is only warned of, by `unit_checks`.
    """
    doubts = []
    if (largest := years["death_benefit"].max()) <= 10:
        doubts.append(("death_benefits", f"are at most {largest:g}", "give them per 1,000 of face"))
    if not isinstance(plan, UniversalLifePlan) and (largest := years["premium_rate"].max()) < 0.05:
        doubts.append(("premium_rates", f"are at most {largest:g}", "give them per 1,000 of face"))
    early = years[
        (years["return_of_premium"] > 0) & (years["policy_year"] < years["coverage_years"].clip(upper=5))
    ]
    if len(early) and isinstance(plan, TermPlan) and not plan.return_of_premium_year:
        found = f"would be paid after year {early['policy_year'].iloc[0]}, when the premium first rises"
        doubts.append(("return_of_premium", found, "give return_of_premium_year"))
    refuse([Problem(path, f"{code}.{key}", found, remedy) for key, found, remedy in doubts])
