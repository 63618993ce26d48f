"""What the company says of each group of policies, for the assets that compute modeled reserves."""

from collections.abc import Collection
from dataclasses import dataclass

from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.economy import Balances, GroupBalances
from vm20.resources.folder import Files
from vm20.resources.settings import path_of, read_settings, unknown_names


@dataclass
class Groups:
    company_file: Files
    balances_file: Files

    def __post_init__(self) -> None:
        self.company = read_settings(self.company_file, Company)
        self._balances = read_settings(self.balances_file, Balances).groups
        if self._balances:
            path = path_of(self.balances_file, Balances)
            refuse(
                unknown_names(path, "groups", self._balances, self.company.groups, "company.toml's groups")
            )

    def refuse_idle_balances(self, in_force: Collection[str]) -> None:
        remedy = "move them to a group that has some, or they would be lost"
        for name, balances in self._balances.items():
            if name not in in_force and any(balances.model_dump().values()):
                path = path_of(self.balances_file, Balances)
                raise InputError(Problem(path, f"groups.{name}", "has amounts but no policies", remedy))

    def balances(self, group: str) -> GroupBalances:
        return self._balances.get(group, GroupBalances())
