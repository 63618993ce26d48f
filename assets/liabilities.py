"""The post-level term test, and the cash flows that do not depend on the scenario."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.asset_arrays import Investments
from vm20.assets.cells import flags, floats, in_cell_order
from vm20.assets.derivative_shares import among_groups_with_a_dr, derivative_share
from vm20.assets.fixed_arrays import Assumed, Book, fixed_block
from vm20.assets.scenario_arrays import Prescribed
from vm20.assets.sensitive_arrays import SensitiveBook
from vm20.assets.treaty_arrays import is_ceded_yrt
from vm20.contracts.results.reserves import FIXED_CASH_FLOWS, LAPSES_ON, POST_LEVEL_TESTS
from vm20.contracts.settings.treaties import Treaties
from vm20.contracts.vocabulary import BASES, GROSS_OF_YRT
from vm20.engine.arrays import Flags, Floats
from vm20.engine.liabilities.cash_flows import CashFlows, combine, deposit_cash_flows
from vm20.engine.liabilities.fixed_premium import post_level_test, project_fixed
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.liabilities.term_behavior import has_substantial_increase
from vm20.engine.reserves.deterministic import governing, run_deterministic
from vm20.engine.scenarios.economy import REPEATED_YEARS, Economy
from vm20.resources.folder import Files
from vm20.resources.settings import read_settings


@artifact(POST_LEVEL_TESTS, "cash_flows", projects=True)
def post_level_tests(
    run: Run,
    sensitive: SensitiveBook,
    post_level_assumptions: pd.DataFrame,
    investments: Investments,
    prescribed: Prescribed,
    hedged_segments: pd.DataFrame,
) -> pd.DataFrame:
    tables = [pd.DataFrame()]
    for segment, everyone in run.in_scope(sensitive.book.validated_inforce).groupby("segment"):
        if not (everyone["kind"] == "term").any():
            continue
        run.progress(f"first pass of {segment}")
        policies = in_cell_order(everyone[~everyone["interest_sensitive"]])
        assumed = Assumed(sensitive.book, policies)
        block = fixed_block(assumed, post_level_assumptions, "prudent")
        shocked = flags(policies["plan"].isin(post_level_assumptions["plan"]))
        tested = shocked | (has_substantial_increase(block.policies) & ~block.policies.permanent)
        for plan in policies["plan"][tested & ~shocked].unique():
            run.warn(
                f"Plan {plan} has a steep rise in premium after its level period, but no shock_rate in "
                "lapse.toml. It takes the 9.D.6 test with no shock lapse and no anti-selection (9.C.7.e)."
            )
        if tested.any():
            others = [each for group in everyone["policy_group"].unique() for each in sensitive.blocks(group)]
            whole = GroupLiabilities(project_fixed(block, np.zeros(len(policies), bool)), others)
            runs = investments.under_each_strategy(
                str(segment),
                prescribed.for_dr(),
                partial(run_deterministic, [whole]),
                derivative_share(hedged_segments, everyone),
            )
            factors = governing(runs)[1].discount_factors[0]
            test = post_level_test(block, tested, factors)
            ceding = flags(policies["policy_group"].isin(ceding_yrt(sensitive.book)))
            lapsing = _lapses_by_basis(
                assumed, post_level_assumptions, factors, tested, test.inflows > test.outflows, ceding
            )
            tables.append(policies.assign(**test._asdict(), **lapsing)[tested].sort_index())
    return pd.concat(tables)


def _lapses_by_basis(
    assumed: Assumed,
    post_level_assumptions: pd.DataFrame,
    factors: Floats,
    tested: Flags,
    prudent: Flags,
    cedes_yrt: Flags,
) -> dict[str, Flags]:
    """9.D.6.a with margins left out, where a prudent loss can be a profit. A prudent profit still lapses."""

    def profitable(basis: str, which: Flags) -> Flags:
        if not which.any():
            return which
        test = post_level_test(fixed_block(assumed, post_level_assumptions, basis), which, factors)
        return test.inflows > test.outflows

    lapses = {"prudent": prudent}
    for basis in (each for each in BASES if each not in ("prudent", GROSS_OF_YRT)):
        lapses[basis] = prudent | profitable(basis, tested & ~prudent)
    # A profit net of YRT says nothing of the policy without it.
    lapses[GROSS_OF_YRT] = profitable(GROSS_OF_YRT, tested & cedes_yrt) | (lapses["anticipated"] & ~cedes_yrt)
    return {LAPSES_ON[basis]: each for basis, each in lapses.items()}


@artifact(FIXED_CASH_FLOWS, "cash_flows", projects=True)
def fixed_cash_flows(
    book: Book, post_level_assumptions: pd.DataFrame, post_level_tests: pd.DataFrame
) -> pd.DataFrame:
    return fixed_flows_on(BASES, book, post_level_assumptions, post_level_tests)


def fixed_flows_on(
    bases: Collection[str], book: Book, post_level_assumptions: pd.DataFrame, post_level_tests: pd.DataFrame
) -> pd.DataFrame:
    inforce, tables = book.run.in_scope(book.validated_inforce), [pd.DataFrame()]
    for group, policies in in_cell_order(inforce[~inforce["interest_sensitive"]]).groupby("policy_group"):
        book.run.progress(f"{group}, {len(policies):,} policies")
        assumed = Assumed(book, policies)
        tests = pd.Index(post_level_tests["policy_id"]).get_indexer(pd.Index(policies["policy_id"]))
        for basis in (each for each in bases if each != GROSS_OF_YRT or group in ceding_yrt(book)):
            lapsing = np.append(flags(post_level_tests[LAPSES_ON[basis]]), False)[tests]  # -1 is untested
            flows = project_fixed(fixed_block(assumed, post_level_assumptions, basis), lapsing)
            tables.append(flows_as_table(flows).assign(policy_group=group, basis=basis))
    return pd.concat(tables)


def ceding_yrt(book: Book) -> set[str]:
    """The groups to which 6.A.2.c may apply."""
    return set(book.validated_cessions["policy_group"][is_ceded_yrt(book.validated_cessions)].unique())


def flows_as_table(flows: CashFlows) -> pd.DataFrame:
    return pd.DataFrame(flows._asdict()).assign(month=np.arange(len(flows.premiums)) + 1)


def flows_of(table: pd.DataFrame, group: str) -> CashFlows:
    months = table[table["policy_group"] == group].sort_values("month")
    return CashFlows(*(floats(months[column]) for column in CashFlows._fields))


@dataclass
class Liabilities:
    """Every group's policies, ready to project."""

    sensitive: SensitiveBook
    fixed_cash_flows: pd.DataFrame
    treaty_balances: pd.DataFrame
    treaties_file: Files
    hedged_segments: pd.DataFrame

    def __post_init__(self) -> None:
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
                self.sensitive.blocks(group, basis, pattern),
            )
            for group in groups
        ]

    def for_reserves(self, exclusion_tests: pd.DataFrame) -> "Liabilities":
        """Once the exclusions are known, so that no derivative is left out of the DR (7.D.4.d)."""
        hedged = among_groups_with_a_dr(self.hedged_segments, self.inforce, exclusion_tests)
        return replace(self, hedged_segments=hedged)

    def derivative_share(self, groups: Collection[str]) -> float:
        return derivative_share(self.hedged_segments, self.inforce[self.inforce["policy_group"].isin(groups)])

    def _with_deposits(self, flows: CashFlows, group: str) -> CashFlows:
        """8.C.14: with the payments on any deposit that bears a rate of its own."""
        balances, parts = self.treaty_balances, [flows]
        for row in balances[(balances["policy_group"] == group) & balances["qualifies"]].to_dict("records"):
            treaty = read_settings(self.treaties_file, Treaties).root[row["treaty"]]
            if treaty.deposit_interest is not None and treaty.deposit_run_off:
                owed = row["deposit"] * (1 if treaty.direction == "ceded" else -1)
                parts.append(deposit_cash_flows(owed, treaty.deposit_interest, treaty.deposit_run_off))
        return combine(parts, (max(len(part.premiums) for part in parts),))

    def warn_of_horizon(
        self, economy: Economy, groups: Collection[str], liabilities: list[GroupLiabilities]
    ) -> None:
        years, months = (economy.curves.shape[1] - 1) // 12, max(group.months for group in liabilities)
        if months > economy.curves.shape[1]:
            self.sensitive.book.run.warn(
                f"Policies in {', '.join(groups)} run for {months / 12:.0f} years, past the {years} of the "
                f"{economy.name} scenarios. After that each keeps its last curve, and repeats its last "
                f"{min(years, REPEATED_YEARS)} years of fund returns. Longer scenarios avoid that."
            )
