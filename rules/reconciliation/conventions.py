"""The known ways in which another system's reserves may differ, and the settings that would adopt them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product
from typing import Any

from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plan

_LEVEL_RATES = [quarters / 400 for quarters in range(8, 29)]
_SHIFTS = [quarters / 400 for quarters in range(-6, 7)]
NOT_ALLOWED = "VM-20 does not allow it"


@dataclass(frozen=True)
class Convention:
    """It reaches the policies of a basis only if it has a setting, or a reason for none, for that basis."""

    words: str
    older_setting: str = ""
    vm20_setting: str = ""
    plan_keys: Mapping[str, str] = field(default_factory=dict)  # for fixed premiums on an older basis
    company_keys: Mapping[str, str] = field(default_factory=dict)  # for fixed premiums under VM-20
    table_keys: Callable[[Plan], Mapping[str, Any]] | None = None
    rate: float | None = None
    shift: float = 0.0

    @property
    def changes_interest(self) -> bool:
        return self.rate is not None or bool(self.shift)


def conventions(plans: Sequence[Plan], company: Company) -> Iterator[list[Convention]]:
    """List those that could change any of the plans, with the simplest first.

    Each comes alone, or in a ladder of rising interest rates that is to be searched.
    """

    def is_a_change(convention: Convention) -> bool:
        return any(getattr(company, key) != value for key, value in convention.company_keys.items()) or any(
            (getattr(each, key) or company.formula_method) != value
            for plan in plans
            for each in plan.on_each_basis
            for key, value in convention.plan_keys.items()
        )

    choices = [list(filter(is_a_change, each)) for each in (_TIMINGS, _METHODS, _ALLOWANCES, _FLOORS)]
    yield from ([each] for choice in (*choices, _TABLES) for each in choice)
    yield list(map(_at_rate, _LEVEL_RATES))
    yield list(map(_shifted, _SHIFTS))
    for count in (2, 3):
        for some in combinations(choices, count):
            yield from ([_together(parts)] for parts in product(*some))


def _at_rate(rate: float) -> Convention:
    setting = f"valuation_interest = {rate:g} in plans.toml, if the statutory rate is no lower"
    return Convention(f"interest at {rate:.2%}", setting, _PRESCRIBED_RATE, rate=rate)


def _shifted(shift: float) -> Convention:
    words = f"interest {abs(shift):.2%} {'above' if shift > 0 else 'below'} each policy's own rate"
    setting = "valuation_interest in plans.toml, or the rates in statutory_rates.csv"
    return Convention(words, setting, _PRESCRIBED_RATE, shift=shift)


def _together(parts: Sequence[Convention]) -> Convention:
    def settings(texts: list[str]) -> str:
        return "; ".join(texts) if all(texts) else ""

    return Convention(
        " together with ".join(each.words for each in parts),
        settings([each.older_setting for each in parts]),
        settings([each.vm20_setting for each in parts]),
        {key: value for each in parts for key, value in each.plan_keys.items()},
        {key: value for each in parts for key, value in each.company_keys.items()},
    )


def _by_keys(
    words: str, older: Mapping[str, str], vm20: Mapping[str, str] | None = None, barred: str = ""
) -> Convention:
    def setting(keys: Mapping[str, str], file: str) -> str:
        stated = " and ".join(f'{key} = "{value}"' for key, value in keys.items() if value != "none")
        return stated and f"{stated} in {file}"

    vm20 = vm20 or {}
    return Convention(
        words, setting(older, "plans.toml"), barred or setting(vm20, "company.toml"), older, vm20
    )


def _on_age_basis(basis: str) -> Convention:
    setting = f'age_basis = "{basis}" in plans.toml'
    return Convention(
        f"the {basis} table at the same ages",
        setting,
        setting,
        table_keys=lambda plan: {"age_basis": basis} if plan.valuation_table.name else {},
    )


def _with_selection(words: str, names: Sequence[str], **form: Any) -> Convention:
    def keys(plan: Plan) -> Mapping[str, Any]:
        if plan.valuation_table.name not in names:
            return {}
        kept = {"deficiency_table": plan.deficiency_basis} if plan.x_factors else {}  # which must be select
        return {"valuation_table": plan.valuation_table.model_copy(update=form), **kept}

    stated = " and ".join(
        f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {str(value).lower()}"
        for key, value in form.items()
    )
    setting = f"{stated} in the plan's valuation_table"
    return Convention(words, setting, setting, table_keys=keys)


_PRESCRIBED_RATE = f"{NOT_ALLOWED}, as 3.C.2 sets the rate, but check statutory_rates.csv"
_CURTATE = f"{NOT_ALLOWED}, as 3.C.4 has claims paid at once"
_TIMINGS = [
    _by_keys(words, {"claim_timing": timing, "claim_interest": interest}, barred=barred)
    for words, timing, interest, barred in (
        ("curtate claims", "curtate", "none", _CURTATE),
        ("semicontinuous functions", "semicontinuous", "none", ""),
        ("curtate claims with a third of a year's interest", "curtate", "on_proof", _CURTATE),
        ("curtate claims with half a year's interest", "curtate", "from_death", _CURTATE),
        ("continuous functions", "continuous", "none", ""),
    )
]
_METHODS = [
    _by_keys("mid-terminal reserves", {"formula_method": "mid_terminal"}, {"npr_method": "mid_terminal"}),
    _by_keys("mean reserves", {"formula_method": "mean"}, {"npr_method": "mean"}),
    _by_keys("exact reserves", {}, {"npr_method": "exact"}),
]
_ALLOWANCES = [
    _by_keys("net level reserves", {"valuation_method": "net_level"}),
    _by_keys("CRVM", {"valuation_method": "crvm"}),
]
_FLOORS = [
    _by_keys("a floor of half a year's cost", {}, {"cost_of_insurance_floor": "half_year"}),
    _by_keys("a floor of the cost to the paid-to date", {}, {"cost_of_insurance_floor": "paid_to_date"}),
]
_WITH_SELECT_RATES = ("1980 CSO", "2001 CSO", "2017 CSO")
_TABLES = [
    *map(_on_age_basis, ("ALB", "ANB")),
    _with_selection("ultimate mortality", _WITH_SELECT_RATES, select=False),
    _with_selection("select mortality", _WITH_SELECT_RATES, select=True),
    _with_selection("ten-year select factors", ["1980 CSO"], select=True, select_factors="ten_year"),
]
