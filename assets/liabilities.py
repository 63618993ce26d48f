"""The post-level term test, and the cash flows that do not depend on the scenario."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.asset_arrays import Investments
from vm20.assets.cells import flags, floats
from vm20.assets.fixed_arrays import Assumed, Book, fixed_block
from vm20.assets.scenario_arrays import Prescribed
from vm20.assets.sensitive_arrays import SensitiveBook
from vm20.contracts.results.reserves import FIXED_CASH_FLOWS, POST_LEVEL_TESTS
from vm20.contracts.vocabulary import BASES
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.liabilities.fixed_premium import post_level_test, project_fixed
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.liabilities.term_behavior import has_substantial_increase
from vm20.engine.reserves.deterministic import governing, run_deterministic


@artifact(POST_LEVEL_TESTS, "cash_flows")
def post_level_tests(
    run: Run,
    sensitive: SensitiveBook,
    post_level_assumptions: pd.DataFrame,
    investments: Investments,
    prescribed: Prescribed,
) -> pd.DataFrame:
    tables = [pd.DataFrame()]
    for segment, everyone in sensitive.book.validated_inforce.groupby("segment"):
        if not (everyone["kind"] == "term").any():
            continue
        run.progress(f"first pass of {segment}")
        policies = everyone[~everyone["interest_sensitive"]]
        block = fixed_block(Assumed(sensitive.book, policies), post_level_assumptions, "prudent")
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
                str(segment), partial(run_deterministic, [whole], prescribed.for_dr())
            )
            test = post_level_test(block, governing(runs)[1].discount_factors[0])
            tables.append(
                policies.assign(**test._asdict(), lapses_entirely=test.inflows > test.outflows)[tested]
            )
    return pd.concat(tables)


@artifact(FIXED_CASH_FLOWS, "cash_flows")
def fixed_cash_flows(
    book: Book, post_level_assumptions: pd.DataFrame, post_level_tests: pd.DataFrame
) -> pd.DataFrame:
    inforce, profitable = (
        book.validated_inforce,
        post_level_tests["policy_id"][post_level_tests["lapses_entirely"]],
    )
    tables = [pd.DataFrame()]
    for group, policies in inforce[~inforce["interest_sensitive"]].groupby("policy_group"):
        book.run.progress(f"{group}, {len(policies):,} policies")
        assumed, lapsing = Assumed(book, policies), flags(policies["policy_id"].isin(profitable))
        for basis in BASES:
            flows = project_fixed(fixed_block(assumed, post_level_assumptions, basis), lapsing)
            tables.append(flows_as_table(flows).assign(policy_group=group, basis=basis))
    return pd.concat(tables)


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

    def __post_init__(self) -> None:
        self.inforce = self.sensitive.book.validated_inforce
        self.segments: dict[str, str] = self.inforce.groupby("policy_group")["segment"].first().to_dict()  # type: ignore[assignment]

    def of(
        self, groups: Iterable[str], basis: str = "prudent", pattern: str | None = None
    ) -> list[GroupLiabilities]:
        fixed = self.fixed_cash_flows[
            self.fixed_cash_flows["basis"] == (basis if basis in BASES else "prudent")
        ]
        return [
            GroupLiabilities(flows_of(fixed, group), self.sensitive.blocks(group, basis, pattern))
            for group in groups
        ]
