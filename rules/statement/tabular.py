"""Each life coverage's policy year on its valuation basis: its premium, interest, cost and reserves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.results.statement import INCREASE_COLUMNS, OTHER, PARTS
from vm20.contracts.statuses import ACTIVE, WAIVER
from vm20.engine.arrays import Floats
from vm20.engine.fund import CURRENT
from vm20.rules.columns import flags, floats, ints
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.products.registry import has_fund, product_of
from vm20.rules.projection.fund_arrays import funds_of
from vm20.rules.reinsurance.npr_credits import whole_npr
from vm20.rules.statement.inputs import Coverages

FLOWS = ["premium", "interest", "cost", "lapse_gain"]
_COLUMNS = {kind: column for column, kinds in INCREASE_COLUMNS.items() for kind in kinds}


@dataclass
class TabularInputs:
    book: Coverages
    policy_reserves: pd.DataFrame
    fund_charges: pd.DataFrame
    disabled_life_reserves: pd.DataFrame
    unvalued_rows: pd.DataFrame

    def years(self, net: bool) -> pd.DataFrame:
        """Give the company's share of each, after reinsurance if `net`.

        `tabular` is the mean of the year's initial and terminal reserves, or a fund. With `floors`,
        `treaties` and the parts of `policy_reserves` it adds up to the `reserve`.
        """
        book, rows = (
            self.book,
            self.policy_reserves[self.policy_reserves["product_type"] != OTHER].reset_index(drop=True),
        )
        policies, share, is_fund = book.policies, book.shares[net], flags(has_fund(book.policies))
        parts = {
            part: book.of(rows, floats(rows[f"{part}_reserve"] - net * rows[f"{part}_ceded"]))
            for part in PARTS
        }
        reserve = book.of(rows, "net_reserve" if net else "gross_reserve")
        figures = self._fixed_premiums()
        figures["tabular"] = (figures["start"] + figures["premium"] + figures["end"]) / 2
        for name, values in self._funds(policies[is_fund]).items() if is_fund.any() else ():
            figures[name][is_fund] = values
        figures = {name: share * np.nan_to_num(values) for name, values in figures.items()}

        formulaic = reserve - parts["excess"] - parts["additional"] - parts["supplemental"]
        whole = book.of(book.net_premium_reserves, floats(whole_npr(book.net_premium_reserves))) + book.of(
            book.whole_policy_reserves, "reserve"
        )
        reinsured = book.of(book.validated_cessions.drop_duplicates(ROW_KEY), "share") > 0
        treaties = (formulaic - share * whole) * reinsured
        value = book.of(rows, "net_cash_value" if net else "cash_value")
        lends = book.plans.values(lambda plan: product_of(plan).loans is not None)
        return policies[
            [
                *ROW_KEY,
                "copy_of",
                "plan",
                "status",
                "face_amount",
                "issue_date",
                "policy_year",
                "coverage_years",
                "premium_years",
            ]
        ].assign(
            product=book.texts_of(rows, "product_type").map(_COLUMNS),
            standard=book.texts_of(rows, "valuation_standard"),
            governs=book.texts_of(book.whole_policy_reserves, "governs").fillna(""),
            is_fund=is_fund,
            share=share,
            additions=policies["paid_up_additions"].fillna(0.0),
            years_paid=book.dates.next_due / book.dates.instalments_a_year,
            **figures,
            **parts,
            treaties=treaties,
            floors=formulaic - treaties - parts["deficiency"] - figures["tabular"],
            reserve=reserve,
            cash_value=value,
            loan_value=lends * np.maximum(value - share * floats(policies["loan_balance"].fillna(0.0)), 0),
        )

    def _fixed_premiums(self) -> dict[str, Floats]:
        """So that start + premium + interest - cost + lapse_gain = end."""
        book, npr, older = self.book, self.book.net_premium_reserves, self.book.model_830_reserves
        # An earlier release stored less, so its year is worked back from its end.
        end = older["unitary_terminal_end"].where(
            older["governs"] == "unitary", older["segmented_terminal_end"]
        )
        end = older["terminal_end"].fillna(end + older["additions_reserve"])
        cost = older["tabular_cost"].fillna(_cost(older, older["death_benefit"], end))
        start = older["terminal_start"].fillna(
            (end + cost) / (1 + older["interest_rate"]) - older["valuation_net_premium"]
        )
        benefit = npr["death_benefit"].fillna(npr["net_amount_at_risk"] + npr["cash_value_floor"])
        columns = {
            "start": (npr["terminal_start"], start),
            "end": (npr["terminal_end"], end),
            "premium": (npr["valuation_net_premium"], older["valuation_net_premium"]),
            "interest": (npr["interest_rate"], older["interest_rate"]),
            "cost": (_cost(npr, benefit, npr["terminal_end"]), cost),
            "lapse_gain": ((1 - npr["q"]) * (npr["terminal_end"] - npr["survivor_value"]), 0 * end),
        }
        found = {
            name: book.of(npr, floats(new)) + book.of(older, floats(old))
            for name, (new, old) in columns.items()
        }
        return found | {"interest": found["interest"] * (found["start"] + found["premium"])}

    def _funds(self, policies: pd.DataFrame) -> dict[str, Floats]:
        """A year of planned premiums, interest and charges on the current scale, at today's fund."""
        charges = self.fund_charges[self.fund_charges["scale"] == "current"]
        funds = funds_of(
            policies, charges, PlanRates(self.book.plan_rates, policies), self.book.run.valuation_date
        )
        year, face, fund = (
            ints(policies["policy_year"]),
            floats(policies["face_amount"]),
            np.maximum(funds.account_value, 0),
        )
        now, paying = (
            (funds.row[:, CURRENT], year),
            policies["status"].isin([ACTIVE, WAIVER]) & (year <= policies["premium_years"]),
        )
        rating = floats(policies["rating_multiple"].where(policies["second_sex"].isna(), 1))
        coi = (
            funds.coi_rate[now] * rating
            + floats(policies["flat_extra"] * (year <= policies["flat_extra_years"])) / 12
        )
        at_risk = np.maximum(face - fund * (1 - funds.option_b), 0)
        premium = floats(policies["planned_premium"].fillna(0.0) * paying) * (1 - funds.premium_load[now])
        cost = 12 * (funds.monthly_fee[now] + (funds.monthly_per_1000[now] * face + coi * at_risk) / 1000)
        return {
            "tabular": fund,
            "premium": premium,
            "interest": fund * 12 * np.log(funds.growth[now]),
            "cost": np.where(
                fund > 0, cost, np.minimum(cost, premium)
            ),  # an empty fund pays only what comes in
        }


def _cost(rows: pd.DataFrame, benefit: pd.Series, terminal: pd.Series) -> pd.Series:
    """3.C.4: at the year's end, of claims that are paid at once."""
    return rows["q"] * (benefit * rows["interest_rate"] / np.log1p(floats(rows["interest_rate"])) - terminal)
