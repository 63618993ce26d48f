"""Each group's policies, ready to project."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.coverage import positions_in
from vm20.contracts.results.reserves import LAPSES_ON
from vm20.contracts.vocabulary import BASES, GROSS_OF_YRT
from vm20.engine.arrays import Flags
from vm20.engine.liabilities.cash_flows import CashFlows, combine, deposit_cash_flows
from vm20.engine.liabilities.group import GroupLiabilities, SensitiveBlock
from vm20.engine.scenarios.economy import REPEATED_YEARS, Economy
from vm20.rules.columns import flags, floats
from vm20.rules.projection.derivative_shares import derivative_share
from vm20.rules.projection.fixed_bases import FixedBases
from vm20.rules.projection.interest_sensitive_inputs import InterestSensitiveInputs
from vm20.rules.projection.projection_inputs import PolicyAssumptions, ProjectionInputs
from vm20.rules.projection.treaty_arrays import is_ceded_yrt
from vm20.rules.projection.whole_life_block import responsive_block
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.settings_files import TreatiesFile


def fixed_flows_on(
    bases: Collection[str],
    book: ProjectionInputs,
    post_level_assumptions: pd.DataFrame,
    post_level_tests: pd.DataFrame,
) -> pd.DataFrame:
    inforce, tables = book.run.in_scope(book.validated_inforce), [pd.DataFrame()]
    for group, policies in in_cell_order(inforce[book.are_fixed(inforce)]).groupby("policy_group"):
        book.run.progress(f"{group}, {len(policies):,} policies")
        assumed = FixedBases(book, policies, post_level_assumptions)
        relief = book.run.edition.yrt_relief_basis if group in ceding_yrt(book) else None
        for basis in (each for each in bases if each not in GROSS_OF_YRT or each == relief):
            flows = assumed.flows(basis, lapsing_entirely(post_level_tests, policies, basis))
            tables.append(flows_as_table(flows).assign(policy_group=group, basis=basis))
    return pd.concat(tables)


def lapsing_entirely(post_level_tests: pd.DataFrame, policies: pd.DataFrame, basis: str) -> Flags:
    """9.D.6.a: say which policies lapse when their level period ends."""
    column = LAPSES_ON.get(basis, LAPSES_ON["prudent"])
    lapses = post_level_tests[column if column in post_level_tests else LAPSES_ON["prudent"]]
    lapsing: Flags = np.append(flags(lapses), False)[
        positions_in(post_level_tests, policies)
    ]  # -1 is untested
    return lapsing


def ceding_yrt(book: ProjectionInputs) -> set[str]:
    """Name the groups that cede projected YRT, whose ratio test may therefore have the relief of 6.A.2.c."""
    return set(book.validated_cessions["policy_group"][is_ceded_yrt(book.validated_cessions)].unique())


def flows_as_table(flows: CashFlows) -> pd.DataFrame:
    return pd.DataFrame(flows._asdict()).assign(month=np.arange(len(flows.premiums)) + 1)


def flows_of(table: pd.DataFrame, group: str) -> CashFlows:
    months = table[table["policy_group"] == group].sort_values("month")
    return CashFlows(*(floats(months[column]) for column in CashFlows._fields))


@dataclass
class Liabilities:
    """Every group's policies, ready to project."""

    sensitive: InterestSensitiveInputs
    fixed_cash_flows: pd.DataFrame
    treaty_balances: pd.DataFrame
    treaties_file: TreatiesFile
    hedged_segments: pd.DataFrame
    post_level_assumptions: pd.DataFrame
    post_level_tests: pd.DataFrame

    def __post_init__(self) -> None:
        self._responsive: dict[str, list[PolicyAssumptions]] = {}
        self.inforce = self.sensitive.book.run.in_scope(self.sensitive.book.validated_inforce)
        self.segments: dict[str, str] = self.inforce.groupby("policy_group")["segment"].first().to_dict()  # type: ignore[assignment]

    def of(
        self, groups: Iterable[str], basis: str = "prudent", pattern: str | None = None
    ) -> list[GroupLiabilities]:
        fixed = self.fixed_cash_flows[
            self.fixed_cash_flows["basis"] == (basis if basis in BASES else "prudent")
        ]
        return [
            GroupLiabilities(
                self._with_deposits(flows_of(fixed, group), group),
                [*self.sensitive.blocks(group, basis, pattern), *self._responsive_blocks(group, basis)],
            )
            for group in groups
        ]

    def _responsive_blocks(self, group: str, basis: str) -> Iterator[SensitiveBlock]:
        book, tests = self.sensitive.book, self.post_level_tests
        if not self._responsive:
            own = in_cell_order(self.inforce[book.are_responsive(self.inforce)])
            self._responsive = {name: [] for name in self.segments}
            self._responsive |= {
                str(name): [PolicyAssumptions(book, each)] for name, each in own.groupby("policy_group")
            }
        for each in self._responsive.get(group, []):
            yield responsive_block(
                self.sensitive,
                each,
                self.post_level_assumptions,
                lapsing_entirely(tests, each.table, basis),
                basis,
            )

    def derivative_share(self, groups: Collection[str]) -> float:
        return derivative_share(self.hedged_segments, self.inforce[self.inforce["policy_group"].isin(groups)])

    def _with_deposits(self, flows: CashFlows, group: str) -> CashFlows:
        """8.C.14: with the payments on any deposit that bears a rate of its own."""
        balances, parts = self.treaty_balances, [flows]
        for row in balances[(balances["policy_group"] == group) & balances["qualifies"]].to_dict("records"):
            treaty = self.treaties_file.settings.root[row["treaty"]]
            if treaty.deposit_interest is not None and treaty.deposit_run_off:
                owed = row["deposit"] * (1 if treaty.direction == "ceded" else -1)
                parts.append(deposit_cash_flows(owed, treaty.deposit_interest, treaty.deposit_run_off))
        return combine(parts, (max(len(part.premiums) for part in parts),))

    def warn_of_horizon(
        self, economy: Economy, groups: Collection[str], liabilities: list[GroupLiabilities]
    ) -> None:
        years, months = (economy.curves.shape[1] - 1) // 12, max(group.months for group in liabilities)
        if months > economy.curves.shape[1]:
            self.sensitive.book.run.warn_material(
                f"Policies in {', '.join(groups)} run for {months / 12:.0f} years, past the {years} of the "
                f"{economy.name} scenarios. After that each keeps its last curve, and repeats its last "
                f"{min(years, REPEATED_YEARS)} years of fund returns. Longer scenarios avoid that."
            )
