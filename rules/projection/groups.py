"""What the company says of each group of policies, for the assets that compute modeled reserves."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from vm20.contracts.problems import InputError, Problem, refuse, unknown_names
from vm20.contracts.settings.economy import GroupBalances
from vm20.contracts.settings.plans import Plan
from vm20.rules.products.registry import product_of
from vm20.rules.run import Run
from vm20.rules.settings_files import BalancesFile, CompanyFile


@dataclass
class Groups:
    run: Run
    company_file: CompanyFile
    balances_file: BalancesFile
    treaty_balances: pd.DataFrame

    def __post_init__(self) -> None:
        self.company = self.company_file.settings
        balances = self.balances_file.settings
        self._balances = balances.groups
        if self._balances:
            path = self.balances_file.path
            refuse(
                unknown_names(path, "groups", self._balances, self.company.groups, "company.toml's groups")
            )

    def refuse_idle_balances(self, plans_in_force: Collection[Plan]) -> None:
        in_force = {plan.group for plan in plans_in_force}
        participating = {plan.group for plan in plans_in_force if product_of(plan).dividends}
        remedy = "move them to a group that has some, or they would be lost"
        for name, balances in self._balances.items():
            if name not in in_force and any(balances.model_dump().values()):
                path = self.balances_file.path
                raise InputError(Problem(path, f"groups.{name}", "has amounts but no policies", remedy))
            if name not in participating and balances.dividend_liability:
                path, key = self.balances_file.path, f"groups.{name}.dividend_liability"
                found = "is for a group in which no dividends are projected"
                raise InputError(Problem(path, key, found, "remove it, as no adjustment is due (7.C.6.a)"))

    def subgroups(self, groups: Iterable[str]) -> dict[str, list[str]]:
        """The groups, by the subgroup in which their SR is computed (5.A)."""
        return gather(groups, self.company.subgroups)

    def combined_balances(self, groups: Collection[str]) -> GroupBalances:
        """The balances of several groups together."""
        keys = GroupBalances.model_fields
        return GroupBalances(
            **{key: sum(getattr(self.balances(name), key) for name in groups) for key in keys}
        )

    def balances(self, group: str) -> GroupBalances:
        """7.D.7.b: the PIMR is without its part that is not admitted, if the edition takes that out."""
        own = self._balances.get(group, GroupBalances())
        if self.run.edition.allocates_non_admitted_imr:
            return own
        return own.model_copy(update={"pimr": own.pimr - own.non_admitted_pimr, "non_admitted_pimr": 0.0})

    def last_steps(self, groups: Collection[str], margins: bool = True) -> pd.DataFrame:
        """By group, the amounts that a modeled reserve takes once its projection is done, and their `net`."""
        adjustments = reinsurance_adjustments(self.treaty_balances, margins).reindex(
            list(groups), fill_value=0.0
        )
        table = pd.DataFrame([self.balances(name).model_dump() for name in groups])
        table["reinsurance_adjustment"] = adjustments.to_numpy()
        # 7.D.7, 7.C.6.b, 8.C.14, 8.C.18
        return table.assign(net=table["reinsurance_adjustment"] - table["pimr"] - table["dividend_liability"])


def reinsurance_adjustments(treaty_balances: pd.DataFrame, margins: bool = True) -> pd.Series:
    added = treaty_balances["adjustment"] + margins * treaty_balances["default_provision"]
    return added.groupby(treaty_balances["policy_group"]).sum()


def gather(groups: Iterable[str], belongs_to: Mapping[str, str]) -> dict[str, list[str]]:
    members: dict[str, list[str]] = {}
    for group in groups:
        members.setdefault(belongs_to[group], []).append(group)
    return members


def not_excluded(groups: Iterable[str], reserve: str, exclusion_tests: pd.DataFrame) -> list[str]:
    """Those of the groups that have passed no test for leaving out `reserve`."""
    passed = exclusion_tests[exclusion_tests["passed"] & (exclusion_tests["reserve"] == reserve)]
    return [group for group in groups if group not in set(passed["policy_group"])]
