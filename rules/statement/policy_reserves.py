"""One row for every coverage, whatever its basis, with its reserve in parts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.coverage import BASE_KEY, ROW_KEY, aligned_with, positions_in
from vm20.contracts.results.riders import DISABLED_LIVES
from vm20.contracts.results.statement import OTHER, PARTS, POLICY_RESERVES
from vm20.contracts.statuses import RIDER_KINDS, SUPPLIED
from vm20.engine.arrays import Floats, Ints
from vm20.rules.columns import flags, floats
from vm20.rules.exhibits.reserves import GroupResults
from vm20.rules.products.registry import product_of
from vm20.rules.reinsurance.npr_credits import by_policy, coinsured_shares
from vm20.rules.settings_files import StatementFile
from vm20.rules.statement.cents import shared_in_cents
from vm20.rules.statement.inputs import Coverages
from vm20.rules.statement.premiums import PREMIUM_COLUMNS, gross_premiums, riders_premiums
from vm20.rules.statement.standards import valuation_standards
from vm20.rules.statement.tax import tax_reserves

Figures = dict[str, Floats]
_WITH_BASE = "With its base policy"
_NONE_UNLESS_GIVEN = [
    name
    for name, column in POLICY_RESERVES.columns.items()
    if column.dtype.type == "float64" and not column.nullable
]


@dataclass
class HeldReserves:
    book: Coverages
    groups: GroupResults
    policy_allocation: pd.DataFrame
    ulsg_npr_details: pd.DataFrame
    model_585_details: pd.DataFrame
    model_585_reserves: pd.DataFrame
    formula_reserves: pd.DataFrame
    formula_reinsurance_credits: pd.DataFrame
    exempt_mortality_tests: pd.DataFrame
    validated_riders: pd.DataFrame
    supplemental_reserves: pd.DataFrame
    statement_file: StatementFile

    def by_coverage(self) -> pd.DataFrame:
        """Give `policy_reserves`."""
        book, riders = self.book, self.validated_riders
        life, bases = (
            self._life_cover(),
            positions_in(book.policies, riders, BASE_KEY) if len(riders) else np.zeros(0, np.int64),
        )
        parts = [life, *([self._riders(life, bases)] if len(riders) else []), self._supplied()]
        table = pd.concat([each for each in parts if len(each)], ignore_index=True)
        table = table.reindex(columns=list(POLICY_RESERVES.columns))
        table[_NONE_UNLESS_GIVEN] = table[_NONE_UNLESS_GIVEN].astype(float).fillna(0.0).round(2)
        table["net_reserve"] = (table["gross_reserve"] - table["ceded_reserve"]).round(2)
        table["basic_reserve"] = (
            table["gross_reserve"] - sum(table[f"{part}_reserve"] for part in PARTS)
        ).round(2)

        # A rider is part of its base policy's contract for tax, unless it is a qualified benefit.
        tax, contract = self.statement_file.settings.tax, np.arange(len(table))
        if (attached := flags(book.policies["base_policy_id"].notna())).any():
            contract[: len(life)][attached] = positions_in(book.policies, book.policies[attached], BASE_KEY)
        joined = ~flags(riders["kind"].isin(tax.qualified_benefits) & (riders["annual_premium"] > 0))
        contract[len(life) : len(life) + len(riders)][joined] = contract[bases[joined]]
        table = table.assign(**tax_reserves(table, contract, self._deferred_for_tax(table), tax))
        return table if len(table) == len(life) else table.sort_values(ROW_KEY, ignore_index=True)

    def _supplemental(self, *blocks: str) -> pd.DataFrame:
        return self.supplemental_reserves[self.supplemental_reserves["block"].isin(blocks)]

    def _deferred_for_tax(self, table: pd.DataFrame) -> Floats:
        deferred, book = floats(table["deferred_premium_asset"]).copy(), self.book
        if not self.statement_file.settings.tax.net_of_reinsurance:
            own, _ = coinsured_shares(book.policies, book.validated_cessions)
            older = book.of(book.whole_policy_reserves, "deferred_premium_asset") * floats(own)
            deferred[: len(own)] = (
                older + book.of(book.net_premium_reserves, "pre_reinsurance_deferred_premium_asset")
            ).round(2)
        return deferred

    def _life_cover(self) -> pd.DataFrame:
        book, older, npr = self.book, self.formula_reserves, self.book.net_premium_reserves
        policies, figures = book.policies, self._under_vm20()
        for name, values in self._older().items():
            figures[name] = figures.get(name, 0.0) + values
        disabled = self._supplemental(DISABLED_LIVES)
        figures["supplemental_reserve"] = book.of(disabled, "reserve")
        figures["gross_reserve"] = figures["gross_reserve"] + figures["supplemental_reserve"]
        value = sum(
            book.of(each, "cash_value_floor")
            for each in (npr, book.model_830_reserves, self.model_585_reserves)
        )
        exempt = policies["plan"].map(self.exempt_mortality_tests.set_index("plan")["cso_multiple"])
        multiples = np.where(
            book.under_vm20, book.of(npr, "cso_multiple"), floats(exempt.astype(float).fillna(1.0))
        )
        codes = {str(timing): code for timing, code in self.statement_file.settings.timing_codes.items()}
        return policies[[*ROW_KEY, "plan", "issue_year", "policy_year", "face_amount"]].assign(
            block=policies["category"].astype("str").fillna(book.texts_of(older, "method")),
            product_type=book.plans.texts(lambda plan: product_of(plan).product_type),
            valuation_standard=valuation_standards(book, self._interest(), multiples, codes),
            **figures,
            separate_account_reserve=book.of(self.policy_allocation, "separate_account_reserve"),
            deferred_premium_asset=book.of(npr, "deferred_premium_asset")
            + book.of(older, "deferred_premium_asset"),
            **gross_premiums(book),
            cash_value=value * book.shares[0],
            net_cash_value=value * book.shares[1],
        )

    def _interest(self) -> Floats:
        """A ULSG policy stands under the greater of its two reserves."""
        book, ulsg = self.book, self.ulsg_npr_details
        guaranteed = ulsg["sg_interest_rate"].where(
            ulsg["reserve_with_sg"] > ulsg["reserve_without_sg"], ulsg["interest_rate"]
        )
        others = (book.net_premium_reserves, self.model_585_details, self.formula_reserves)
        rates = [
            book.of(ulsg, floats(guaranteed), np.nan),
            *(book.of(each, "interest_rate", np.nan) for each in others),
        ]
        interest: Floats = np.fmax.reduce(rates)
        return interest

    def _under_vm20(self) -> Figures:
        """2.C, 8.D.1: the reserve before reinsurance is allocated as the one after it is, by NPR."""
        book, allocation = self.book, self.policy_allocation
        after = self.groups.group_minimum_reserves.set_index("policy_group")
        before = self.groups.pre_reinsurance_minimum_reserves.set_index("policy_group").reindex(after.index)
        group = after.index.get_indexer(pd.Index(allocation["policy_group"]))
        npr, reserve = net_npr, net = floats(allocation["npr"]), floats(allocation["minimum_reserve"])
        if len(self.groups.pre_reinsurance_minimum_reserves):
            places = book.places_of(allocation)
            weights = book.of(book.net_premium_reserves, "npr")[places]
            weights = np.where(
                np.bincount(group, weights)[group] > 0, weights, floats(book.policies["face_amount"])[places]
            )
            moved = flags(
                (before[["npr", "minimum_reserve"]] != after[["npr", "minimum_reserve"]]).any(axis=1)
            )[group]
            npr, reserve = (
                np.where(moved, shared_in_cents(floats(before[name]), group, weights), own)
                for name, own in (("npr", net_npr), ("minimum_reserve", net))
            )
        else:
            before = after
        additional, net_additional = (
            _additions(before, group, reserve - npr),
            _additions(after, group, net - net_npr),
        )
        excess = reserve - npr - additional
        figures = {
            "gross_reserve": reserve,
            "ceded_reserve": reserve - net,
            "excess_reserve": excess,
            "excess_ceded": excess - (net - net_npr - net_additional),
            "additional_reserve": additional,
            "additional_ceded": additional - net_additional,
        }
        return {name: book.of(allocation, values) for name, values in figures.items()}

    def _older(self) -> Figures:
        """Coinsurance takes its share of each part, and YRT only some of the basic reserve."""
        older, credits = self.formula_reserves, self.formula_reinsurance_credits
        alone = credits["guarantee_share"] * (credits["reinsurance_credit"] > 0)
        coinsured, guarantees = (
            by_policy(older, credits, each).fillna(0.0) if len(credits) else 0.0
            for each in (credits["reinsurance_credit"] * ((credits["kind"] != "yrt") & (alone == 0)), alone)
        )
        share = (
            (coinsured / (older["pre_reinsurance_reserve"] - older["adequacy_reserve"]))
            .fillna(0.0)
            .clip(0, 1)
        )
        figures = {
            "gross_reserve": older["pre_reinsurance_reserve"],
            "ceded_reserve": older["reinsurance_credit"],
            "additional_reserve": older["adequacy_reserve"],
        }
        for part, column in (
            ("deficiency", "deficiency_reserve"),
            ("cash_value_excess", "floor_excess"),
            ("excess", "section_8d_excess"),
        ):
            figures |= {
                f"{part}_reserve": older[column],
                f"{part}_ceded": (share + guarantees * (part != "cash_value_excess")) * older[column],
            }
        return {name: self.book.of(older, floats(values)) for name, values in figures.items()}

    def _riders(self, life: pd.DataFrame, bases: Ints) -> pd.DataFrame:
        """One that is valued with its base policy has its figures on that policy's row, in `life`."""
        book, riders, with_base = self.book, self.validated_riders, flags(self.validated_riders["with_base"])
        premiums = riders_premiums(book, riders, bases)
        own, kept = coinsured_shares(book.policies.iloc[bases[with_base]], book.validated_cessions)
        for name in PREMIUM_COLUMNS:
            life[name] += np.bincount(
                bases[with_base], premiums[name][with_base] * floats(own * kept), len(life)
            )
        beside = self._supplemental(*RIDER_KINDS)
        apart = aligned_with(beside, riders[~with_base]).reindex(riders.index)
        return riders[[*ROW_KEY, "plan", "policy_year"]].assign(
            block=apart["block"].fillna(life["block"].iloc[bases].set_axis(riders.index)),
            product_type=OTHER,
            issue_year=riders["issue_date"].dt.year,
            valuation_standard=apart["valuation_standard"].fillna(_WITH_BASE),
            gross_reserve=apart["reserve"],
            supplemental_reserve=apart["reserve"],
            deferred_premium_asset=apart["deferred_premium_asset"],
            **{name: values * ~with_base for name, values in premiums.items()},
        )

    def _supplied(self) -> pd.DataFrame:
        rows = self._supplemental(SUPPLIED)
        gross, ceded = rows["pre_reinsurance_reserve"], rows["reinsurance_credit"]
        return rows[["policy_id", "block", "tax_reserve"]].assign(
            coverage=rows["description"],
            plan="",
            product_type=OTHER,
            valuation_standard=rows["valuation_standard"].fillna(rows["description"]),
            gross_reserve=gross,
            supplemental_reserve=gross,
            ceded_reserve=ceded,
            supplemental_ceded=ceded,
        )


def _additions(groups: pd.DataFrame, group: Ints, above_npr: Floats) -> Floats:
    """Give the part of what each policy holds above its NPR that is not owed to the DR or the SR."""
    added = groups.filter(["additional_reserve", "nonqualifying_treaties"]).sum(axis=1)
    share = (added / (groups["minimum_reserve"] - groups["npr"])).fillna(0.0).clip(0, 1)
    additions: Floats = (floats(share)[group] * above_npr).round(2)
    return additions
