"""Which of the prescribed funds a company needs returns for."""

from dataclasses import dataclass

import pandas as pd

from vm20.contracts.goes_layout import ALL_FUNDS
from vm20.rules.policies.variable_accounts import variable_plans
from vm20.rules.products.registry import product_of
from vm20.rules.settings_files import InvestmentFile, PlansFile


@dataclass
class FundUsers:
    """The plans and holdings whose values follow the prescribed funds."""

    plans_file: PlansFile
    validated_holdings: pd.DataFrame
    investment_file: InvestmentFile

    def funds(self) -> list[str]:
        plans, proxies = self.plans_file.settings.root, self.investment_file.settings.proxies
        used = {account.fund for plan in plans.values() if (account := product_of(plan).indexed_account)}
        mappings = [
            fund.mapping for account in variable_plans(plans).values() for fund in account.funds.values()
        ]
        held = set(self.validated_holdings["proxy_fund"].dropna())
        mappings += [proxy.mapping for name, proxy in proxies.items() if name in held]
        return [fund for fund in ALL_FUNDS if fund in used or any(mapping.get(fund) for mapping in mappings)]
