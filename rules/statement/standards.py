"""The valuation standard of each life coverage, as a line of Exhibit 5 names it."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from vm20.contracts.keys import BASIS
from vm20.engine.arrays import Floats
from vm20.rules.policies.paid_up import is_extended_term, is_paid_up
from vm20.rules.policies.plans_held import on_basis
from vm20.rules.statement.inputs import Coverages

_TIMINGS = {"semicontinuous": "IDB", "curtate": "CRF", "continuous": "CNF"}


def valuation_standards(
    book: Coverages, interest: Floats, multiples: Floats, codes: Mapping[str, str]
) -> pd.Series:
    """Such as "2017 CSO composite, ultimate 3.50% VM-20NPR ANB IDB". `multiples` are those of 3.C.1.g."""
    policies = book.policies
    terms = policies[["plan", BASIS]].assign(
        vm20=book.under_vm20,
        paid_up=is_paid_up(policies),
        extended=is_extended_term(policies),
        interest=interest,
        multiple=multiples,
    )
    kinds = terms.groupby(list(terms), sort=False).ngroup().to_numpy()
    names = []
    for code, changes, vm20, paid_up, extended, rate, multiple in terms.iloc[
        np.unique(kinds, return_index=True)[1]
    ].to_numpy():
        plan = on_basis(book.plans_file.settings.root[code], changes)
        table = plan.extended_term_basis if extended and not vm20 else plan.valuation_table
        method = "VM-20NPR" if vm20 else "NLP" if paid_up or plan.valuation_method == "net_level" else "CRVM"
        timing = "semicontinuous" if vm20 else plan.claim_timing
        raised = f" x {multiple:.4f}" * (multiple != 1)
        age_basis = plan.age_basis or book.company_file.settings.age_basis
        percent = f"{rate:.2%}" if round(rate, 4) == round(rate, 9) else f"{rate:.3%}"
        names.append(
            f"{table.title}{raised} {percent} {method} {age_basis} {codes.get(timing, _TIMINGS[timing])}"
        )
    return pd.Series(pd.array(names, dtype="str").take(kinds))


def runs_of(years: Iterable[int]) -> str:
    """Such as "2017-2019, 2023"."""
    held = sorted(set(map(int, years)))
    firsts, lasts = ([year for year in held if year + step not in held] for step in (-1, 1))
    return ", ".join(
        str(first) if first == last else f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True)
    )
