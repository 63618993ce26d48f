"""The reserve of one universal life policy under Model #585, leaving aside its secondary guarantees."""

from ..contract import contract_of
from ..fund import surrender_charge
from ..guaranteed_fund import GuaranteedFund
from ..npr_basis import interest_rate
from ..npr_universal import UniversalLife
from ..present_values import Basis


class Model585(UniversalLife):
    def __init__(self, company, contract):
        self.contract = contract
        self.fund = GuaranteedFund(company, contract, ignore_guarantees=True)
        self.basis = Basis(company, contract, interest_rate(company, contract))
        self.net_premium, self.reserve_without = self._without_guarantee()

    def deficiency(self):
        """r times the value of the later shortfalls of the guaranteed maturity premium."""
        shortfall = max(self.net_premium - self.fund.level_premium, 0.0)
        later = self.basis.annuity(self.contract.current_year, self.contract.premium_years)
        return self.fund.funding_ratio * self.basis.today(shortfall * later)


def model_585_reserve(company, policy):
    contract = contract_of(company, policy)
    valued = Model585(company, contract)
    basic = max(valued.reserve_without, 0.0)
    deficiency = max(valued.reserve_without + valued.deficiency() - basic, 0.0)  # 5B: the greater of the two
    cash_value = max(policy.account_value - surrender_charge(company, contract, contract.current_year), 0.0)
    return {
        "basic_reserve": basic,
        "deficiency_reserve": deficiency,
        "cash_value_floor": cash_value,
        "reserve": max(basic + deficiency, cash_value),
    }
