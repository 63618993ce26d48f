"""The reserve of each secondary guarantee: AG 38 Sections 7, 8A, 8B, 8C and 8E."""

from functools import cache

from ..fund import surrender_charge
from ..lives import rated_mortality
from ..segmentation import BILLIONTH
from .account import accounts_of
from .minimum_premiums import is_method_ii, step_1
from .rules import ag38_section

LOAD_ALLOWANCE = 0.07
HALF_A_CENT = 0.005
STEPS_3_TO_6 = (
    "step_3_excess",
    "step_4_divisor",
    "step_4_ratio",
    "step_5_single_premium",
    "step_6_additional",
)


@cache
def paid_up_balance(account, end):
    return account.least_balance(account.start, end, {})


class Period:
    """The amounts that the steps draw on, for a guarantee taken to the end of policy year `end`."""

    def __init__(self, schedule, recomputed, end):
        self.schedule, self.end = schedule, end
        self.account = account = schedule.account
        self.contract = account.contract
        self.balance = max(account.balance, 0.0)  # Section 7: as if the requirement had been met
        now = self.contract.current_year
        self.basic = max(schedule.basic.during(now, end=end), 0.0)
        self.deficiency = max(recomputed.during(now, end=end) - self.basic, 0.0) * recomputed.is_deficient(
            end
        )
        self.deficiency_at_issue = max(recomputed.after(0, end) - schedule.basic.after(0, end), 0.0)

    def is_paid_up(self):
        return self.balance >= paid_up_balance(self.account, self.end)

    def full_funding(self):
        """Step 4 from 8B on, before the load allowance."""
        account, contract = self.account, self.contract
        if not account.is_limited or self.is_paid_up():
            return paid_up_balance(account, self.end)
        basis = self.schedule.basis.without_lapses()
        now = contract.current_year
        total = self.balance
        for month, premium in account.soonest_premiums(self.balance, self.end).items():
            year = month // 12
            if month == account.start:
                total += premium
            elif year == now:
                total += basis.today(contract, premium)
            else:
                total += basis.today(contract, basis.value(now, year, to_survivors={year: premium}))
        return total

    def ratio(self, excess, divisor):
        if divisor > BILLIONTH * self.account.face:
            return excess / divisor
        return -1.0 if excess < 0 else 1.0

    def single_premium(self):
        """Step 5."""
        policy = self.contract.policy
        benefit = self.account.scale.death_benefit(policy.account_value, policy.face_amount)
        return benefit * self.schedule.basis.claims_today(
            self.contract, self.end, dict.fromkeys(self.schedule.premium, 1.0)
        )

    def surrender_charge(self):
        """Step 8: the account value less the cash surrender value."""
        contract = self.contract
        charge = surrender_charge(self.account.company, contract, contract.current_year)
        return min(charge, contract.policy.account_value)

    def scaled_surrender_charge(self):
        """Step 8 from 8B on: times the net level premium for this period over that for life."""
        basis = self.schedule.basis.without_lapses()
        for_period = basis.term_insurance(0, self.end) / basis.annuity(0, self.end)
        for_life = basis.whole_life(0) / basis.annuity(0, basis.last_year)
        return self.surrender_charge() * for_period / for_life

    def steps(self, third_to_sixth, seventh, eighth):
        return {
            "years": self.end,
            "step_2_basic": self.basic,
            "step_2_deficiency": self.deficiency,
            **dict(zip(STEPS_3_TO_6, third_to_sixth, strict=True)),
            "step_7_deficiency": seventh,
            "step_8_reserve": eighth,
            "step_9_basic": eighth - seventh,
        }


def before_2003(period):
    """Only the first two steps of 8A reach back before its Effective Date."""
    return period.steps([None] * 5, period.deficiency, period.basic + period.deficiency)


def fifth_to_ninth(period, divisor, ratio, charge):
    """These steps read alike in 8A, 8B and 8C, apart from the surrender charge."""
    step_2 = period.basic + period.deficiency
    single_premium = period.single_premium()
    additional = ratio * (single_premium - step_2)
    deficiency = max(period.deficiency * (1 - ratio), 0.0)
    reserve = min(single_premium, additional + step_2) - charge
    if reserve < step_2:
        deficiency, reserve = period.deficiency, step_2
    return period.steps([period.balance, divisor, ratio, single_premium, additional], deficiency, reserve)


def section_8a(period):
    """The divisor is a payment on top of the minimum premiums, and the ratio has no cap."""
    account = period.account
    payment = account.grossed_up(paid_up_balance(account, period.end) - period.schedule.minimum_balance())
    return fifth_to_ninth(period, payment, period.ratio(period.balance, payment), period.surrender_charge())


def section_8b(period):
    """A period that needs no more premiums takes no surrender charge."""
    divisor = period.full_funding() / (1 - LOAD_ALLOWANCE)
    ratio = min(period.ratio(period.balance, divisor), 1.0)
    charge = 0.0 if period.is_paid_up() else period.scaled_surrender_charge()
    return fifth_to_ninth(period, divisor, ratio, charge)


def section_8c(period):
    """The surrender charge always applies. The lapses of Steps 2 and 5 are in the schedule's basis."""
    divisor = period.full_funding() / (1 - LOAD_ALLOWANCE)
    ratio = min(period.ratio(period.balance, divisor), 1.0)
    return fifth_to_ninth(period, divisor, ratio, period.scaled_surrender_charge())


def section_8e(period):
    account = period.account
    basic, deficiency = period.basic, period.deficiency

    excess = period.balance  # Step 3
    to_fund = full_funding = period.full_funding()  # Step 4
    if is_method_ii(account):
        minimum = period.schedule.minimum_balance()
        excess = period.balance - minimum
        if -HALF_A_CENT < excess < 0:
            excess = 0.0
        to_fund = minimum if excess < 0 else full_funding - minimum
    divisor = to_fund / (1 - LOAD_ALLOWANCE)
    ratio = max(min(period.ratio(excess, divisor), 1.0), -1.0)

    single_premium = period.single_premium()  # Step 5
    if excess >= 0:  # Step 6, and the floor of Step 8(c)
        additional = ratio * (single_premium - basic - deficiency)
        floor = basic + deficiency
    else:
        required = account.required_so_far
        funding = period.ratio(period.balance + required, full_funding + required)
        additional = ratio * basic - deficiency + max(period.deficiency_at_issue * (1 - funding), 0.0)
        floor = basic + deficiency + additional

    reduced_deficiency = max(deficiency * (1 - max(ratio, 0.0)), 0.0)  # Step 7
    lesser = min(additional + basic + deficiency, single_premium)  # Step 8(a)
    reserve = max(lesser - period.scaled_surrender_charge(), floor)
    return period.steps([excess, divisor, ratio, single_premium, additional], reduced_deficiency, reserve)


SECTIONS = {"7": before_2003, "8A": section_8a, "8B": section_8b, "8C": section_8c, "8E": section_8e}


def after_catch_up(account, steps):
    """Section 7: arrears come off the two reserves in proportion."""
    amount = account.grossed_up(max(-account.balance, 0.0))
    total = steps["step_8_reserve"]
    kept = max(1 - amount / total, 0.0) if total > 0 else float(amount == 0)
    return {
        "catch_up_amount": amount,
        "basic_reserve": kept * steps["step_9_basic"],
        "deficiency_reserve": kept * steps["step_7_deficiency"],
        "reserve": kept * total,
    }


def on_own_assumptions(schedule, q_of, lapse_of):
    """8D(b): the recomputed reserve on the deterministic reserve's mortality and lapses."""
    contract = schedule.account.contract
    if contract.policy.second_life:
        raise ValueError("one function of the policy year cannot give the rates of two lives")
    q = rated_mortality(contract, lambda _, t: q_of(t), schedule.mortality.years)
    return schedule.recomputed_on(q, {t: lapse_of(t) for t in schedule.premium})


def guarantee_reserve(account, x_multiple, alternative):
    section = ag38_section(account.contract.policy)
    now = account.contract.current_year
    schedule = step_1(account, on_lowest_charges=True) if alternative else step_1(account)
    recomputed = (
        on_own_assumptions(schedule, *alternative) if alternative else schedule.recomputed(x_multiple)
    )
    ends = [account.years] if section in ("7", "8A") else [end for end in schedule.ends if end >= now]

    tried = [SECTIONS[section](Period(schedule, recomputed, end)) for end in ends]
    greatest = max(steps["step_8_reserve"] for steps in tried)
    held = next(steps for steps in tried if steps["step_8_reserve"] >= greatest - BILLIONTH * account.face)
    return {
        "ag38_section": section,
        "premium_pattern": schedule.name,
        "first_segment_years": schedule.ends[0],
        "step_1_premium": schedule.premium[now],
        **held,
        **after_catch_up(account, held),
    }


def guarantee_reserves(company, policy, x_multiple=1.0, alternative=None):
    """By in-force column. `alternative` is 8D(b)'s standard q and lapse rate, as functions of the year."""
    accounts = accounts_of(company, policy)
    return {column: guarantee_reserve(each, x_multiple, alternative) for column, each in accounts.items()}
