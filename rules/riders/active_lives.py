"""The reserves of riders on lives that are not claiming, and the costs of those that are projected (2.D)."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE_KEY, ROW_KEY
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.riders import AcceleratedBenefit, Rider, Waiver
from vm20.engine.arrays import Floats
from vm20.engine.formula.riders import net_level_reserves, new_claim_values
from vm20.engine.npr.fixed_premium import deferred_premium_asset
from vm20.engine.policy_dates import completed_months
from vm20.rules.columns import flags, floats, ints
from vm20.rules.policies.policy_arrays import dates_of
from vm20.rules.reserves.npr_inputs import with_interest
from vm20.rules.riders.inputs import RiderInputs, termination_standard
from vm20.rules.riders.rates import by_row_and_year, rates_of, rider_premiums, soa_ids, soa_rates


class RiderYears(NamedTuple):
    """By [row, year of the rider], with the first year at place 0."""

    q: Floats
    claim_rate: Floats  # with any rating
    claim_value: Floats  # of one claim that begins in the year, at the year's start


def with_rider_interest(riders: pd.DataFrame, bases: pd.DataFrame, rates: pd.DataFrame) -> pd.Series:
    """A rider takes the statutory rate of its own year of issue, for its base policy's guarantee duration."""
    own = bases[["kind", "guarantee_years"]].assign(
        issue_date=riders["issue_date"], valuation_interest=riders["valuation_interest"], reserve_basis="crvm"
    )
    return with_interest(own, rates)["interest_rate"]


def rider_years(
    inputs: RiderInputs, riders: pd.DataFrame, bases: pd.DataFrame, plan: Plan, interest: Floats
) -> RiderYears:
    """For one rider's rows, whose base policies are all on `plan`."""
    files, rider = inputs.riders_file, inputs.riders_file.settings.root[riders["plan"].iloc[0]]
    q = rates = by_row_and_year(riders, partial(inputs.mortality, plan, plan.valuation_table))
    if rider.claim_rates:
        rates = rates_of(files, rider.claim_rates, riders)
    elif rider.soa_table:
        rates = by_row_and_year(riders, partial(soa_rates, rider))
    rates = np.minimum(rates * floats(riders["rating_multiple"])[:, None], 1.0)
    if isinstance(rider, Waiver):
        return RiderYears(q, rates, _waiver_values(inputs, riders, bases, plan, rider, interest))
    values = (floats(riders["amount"]) * interest / np.log1p(interest) / (1 + interest))[
        :, None
    ] * np.ones_like(q)
    if isinstance(rider, AcceleratedBenefit):
        values *= rates_of(files, rider.claim_cost, riders)
    return RiderYears(q, rates, values)


def _waiver_values(
    inputs: RiderInputs,
    riders: pd.DataFrame,
    bases: pd.DataFrame,
    plan: Plan,
    waiver: Waiver,
    interest: Floats,
) -> Floats:
    earlier = ints(bases["policy_year"] - riders["policy_year"])[:, None]
    width = max(
        int((bases["coverage_years"].to_numpy()[:, None] - earlier).max()), riders["coverage_years"].max()
    )
    premiums = inputs.waived_premiums(riders, bases, earlier + np.arange(1, width + 1), waiver)
    last = ((premiums > 0) * np.arange(1, width + 1)).max(axis=1, keepdims=True)
    year = np.arange(riders["coverage_years"].max())
    lasting = (last - year - 1) * (year < ints(riders["coverage_years"])[:, None])
    terminations, kinds = inputs.terminations(
        plan, waiver, riders, ints(riders["issue_age"])[:, None] + year, lasting
    )
    a_year = dates_of(bases, inputs.run.valuation_date).instalments_a_year
    return new_claim_values(premiums[:, : max(last.max(), 1)], terminations, kinds, interest, a_year)


def _standard(rider: Rider, plan: Plan) -> str:
    life_table = plan.valuation_table.name or plan.valuation_table.title
    if rider.soa_table:
        claims = "SOA table " + " and ".join(map(str, sorted(set(soa_ids(rider).values()))))
    elif rider.claim_rates:
        claims = source if isinstance(source := rider.claim_rates.source, str) else "rates of riders.toml"
    else:
        return life_table
    return f"{claims} with {life_table}" + (
        f"; {termination_standard(plan, rider)}" if isinstance(rider, Waiver) else ""
    )


def value_riders(inputs: RiderInputs, interest_rates: pd.DataFrame) -> pd.DataFrame:
    """Model #820 5C: give each rider a net level reserve, mean or mid-terminal as its base policy's is."""
    company, tables = inputs.company_file.settings, [pd.DataFrame()]
    for riders, bases, plan in inputs.batches(inputs.riders):
        interest = floats(with_rider_interest(riders, bases, interest_rates))
        years = rider_years(inputs, riders, bases, plan, interest)
        dates = dates_of(bases.assign(issue_date=riders["issue_date"]), inputs.run.valuation_date)
        older = (plan.formula_method or company.formula_method) == "mean"
        mean = np.where(flags(riders["with_base"]), company.npr_method != "mid_terminal", older)
        unearned = np.where(mean, 0.5, np.minimum(dates.paid_for, 1 - dates.elapsed))
        costs, cover = years.claim_rate * years.claim_value, ints(riders["coverage_years"])
        found = net_level_reserves(costs, years.q, cover, dates.policy_year, interest, unearned)
        # A rider with no premium of its own has none that is deferred.
        net = np.minimum(found.valuation_net_premium, floats(riders["annual_premium"])) * flags(
            bases["paid_to_date"].notna()
        )
        deferred = np.where(
            mean, *(deferred_premium_asset(each, net, dates) for each in ("mean", "mid_terminal"))
        )
        standard = _standard(inputs.riders_file.settings.root[riders["plan"].iloc[0]], plan)
        tables.append(
            riders.assign(
                **found._asdict(),
                interest_rate=interest,
                deferred_premium_asset=deferred,
                valuation_standard=standard,
            )
        )
    return pd.concat(tables).sort_index()


def projected_costs(inputs: RiderInputs, interest_rates: pd.DataFrame) -> pd.DataFrame:
    """2.D: total the claims and premiums of the riders valued with each base policy, by its years."""
    files, tables = inputs.riders_file, []
    for riders, bases, plan in inputs.batches(inputs.riders[inputs.riders["with_base"]]):
        rider, interest = (
            files.settings.root[riders["plan"].iloc[0]],
            floats(with_rider_interest(riders, bases, interest_rates)),
        )
        _, rates, values = rider_years(inputs, riders, bases, plan, interest)
        if rider.projected_claim_rates:
            rates = (
                rates_of(files, rider.projected_claim_rates, riders)
                * floats(riders["rating_multiple"])[:, None]
            )
        # Claims fall through the year, so their value at its start is carried forward again.
        claims = rates * values * (np.log1p(interest) * (1 + interest) / interest)[:, None]
        premiums = rider_premiums(files, rider, riders)
        # A rider that was added later counts from its base policy's nearest anniversary.
        later = completed_months(bases["issue_date"].to_numpy(), riders["issue_date"].to_numpy())
        of_base = np.arange(1, claims.shape[1] + 1) + (later[:, None] + 6) // 12
        to_come = (of_base >= ints(bases["policy_year"])[:, None]) & (
            of_base <= ints(bases["coverage_years"])[:, None]
        )
        row, _ = kept = np.nonzero(to_come & (claims + premiums > 0))
        own = riders[BASE_KEY].iloc[row].set_axis(ROW_KEY, axis=1)
        tables.append(own.assign(policy_year=of_base[kept], claims=claims[kept], premiums=premiums[kept]))
    return (
        pd.concat(tables).groupby([*ROW_KEY, "policy_year"], as_index=False).sum()
        if tables
        else pd.DataFrame()
    )
