"""The net premium reserve (Section 3)."""

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE_KEY, ROW_KEY, mapped, row_ids
from vm20.contracts.results.policies import MODEL_585_DETAILS, NET_PREMIUM_RESERVES
from vm20.contracts.settings.company import Company
from vm20.contracts.vocabulary import SCALES
from vm20.engine.formula.implicit_guarantee import ImplicitBlock
from vm20.engine.npr.segmented import basic_reserve_basis
from vm20.engine.npr.universal_life import UniversalLife, universal_life_reserves
from vm20.rules.columns import floats
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.policies.policy_arrays import dates_of, policy_terms
from vm20.rules.products.registry import has_fund, split_by
from vm20.rules.projection.fund_arrays import funds_of
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.reinsurance.npr_credits import after_cessions, as_assumed
from vm20.rules.reserves.crvm_arrays import implicit_block, maturity_terms
from vm20.rules.reserves.npr_inputs import NprInputs, NprSources, cso_multiples


def universal_life_blocks(
    basis: NprInputs, policies: pd.DataFrame, charges: pd.DataFrame, model_585: bool
) -> tuple[UniversalLife, ImplicitBlock | None]:
    """Build the kernel's arrays, and under Model #585 those that test for an implicit guarantee."""
    # 3.D.2.a runs to the next monthly processing date.
    monthly = policies.assign(premium_mode="monthly", paid_to_date=np.datetime64("NaT", "us"))
    dates = dates_of(monthly, basis.valuation_date)
    rates = PlanRates(basis.plan_rates, policies)
    terms, tables = policy_terms(policies, rates), basis.mortality(policies)
    funds = funds_of(policies, charges, rates, basis.valuation_date)
    plans, interest = basis.plans_file.settings.root, floats(policies["base_rate"])
    maturity, q = maturity_terms(policies, plans), tables["q"]
    block = UniversalLife(
        terms, dates, funds, q, interest, floats(policies["term_rate"]), model_585, maturity
    )
    if not model_585:
        return block, None
    segmented = basic_reserve_basis(q, tables["later_q"], interest, maturity.equal_value)
    return block, implicit_block(policies, plans, terms, dates, funds, segmented)


def value_universal_life(
    basis: NprInputs, charges: pd.DataFrame, tests: pd.DataFrame, category: str
) -> pd.DataFrame:
    """3.B.5 or 3.B.6: value the policies of one category that have a fund, and keep the workings."""
    policies = in_cell_order(
        basis.policies[has_fund(basis.policies) & (basis.policies["category"] == category)]
    )
    if policies.empty:
        return pd.DataFrame()
    block, implicit = universal_life_blocks(basis, policies, charges, model_585=category != "ulsg")
    found = universal_life_reserves(block, cso_multiples(policies, tests), implicit)
    table = policies.assign(**found._asdict())
    return table.assign(
        guarantee=table["scale"].map(dict(enumerate(SCALES))), sg_interest_rate=table["term_rate"]
    ).sort_index()


def reserves_of(
    basis: NprInputs, charges: pd.DataFrame, tests: pd.DataFrame, cessions: pd.DataFrame, company: Company
) -> pd.DataFrame:
    """Give `net_premium_reserves` in one step, for policies other than the valuation's own."""
    details = [value_universal_life(basis, charges, tests, category) for category in ("ulsg", "all_other")]
    details = [each[list(MODEL_585_DETAILS.columns)] for each in details if len(each)]
    return value_policies(NprSources(basis, tests, company, details), cessions)


def value_policies(
    sources: NprSources, cessions: pd.DataFrame, riders: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Section 3: give each policy's NPR by its product's method, with its reinsurance (8.B)."""
    methods = split_by(sources.inputs.policies, lambda product: product.net_premium_reserves)
    table = pd.concat([value(policies, sources) for value, policies in methods])
    table = table.sort_values(ROW_KEY, ignore_index=True).reindex(columns=list(NET_PREMIUM_RESERVES.columns))
    return after_cessions(as_assumed(_with_riders(table, riders), cessions), cessions)


def _with_riders(npr: pd.DataFrame, riders: pd.DataFrame | None) -> pd.DataFrame:
    """2.D: add to each policy's NPR the reserves of the riders that are valued with it."""
    if riders is None or not riders["with_base"].any():
        return npr.assign(rider_reserve=0.0)
    own = riders[riders["with_base"]]
    reserve, deferred = (
        mapped(npr, own[name].groupby(row_ids(own, BASE_KEY)).sum()).fillna(0.0)
        for name in ("reserve", "deferred_premium_asset")
    )
    return npr.assign(
        rider_reserve=reserve,
        npr=npr["npr"] + reserve,
        deferred_premium_asset=npr["deferred_premium_asset"] + deferred,
    )
