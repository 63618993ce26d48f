"""The phase-in of GOES (2.J), as VM-31 3.D.11.n asks for it."""

from collections.abc import Iterator

import pandas as pd

from vm20.contracts.settings.phase_in import PHASE_IN_START, PhaseIn, PhaseInReserves
from vm20.reports.document import Block, Exhibit, Notice
from vm20.reports.formats import DOLLARS, FACTOR, Format
from vm20.reports.valuation.source import Valuation
from vm20.rules.reserves.phase_in import MONTHS, RESERVES

_AMOUNTS = set(PhaseInReserves.model_fields)


def phase_in(valuation: Valuation) -> Iterator[Block]:
    table, elected = valuation.table("goes_phase_in"), valuation.company.phase_in
    if table.empty or not elected:
        return
    months = table["months_elapsed"].iloc[0]
    if not table["remaining_share"].any():
        ended = (
            f"The company ended the phase-in on {elected.ended}"
            if months < MONTHS
            else "The phase-in is over"
        )
        yield Notice("text", f"{ended}, so the DR and SR are not adjusted (2.J).")
        return
    for reserve in RESERVES:
        yield _adjustments(table, reserve, months)
    yield from _before_reinsurance(valuation.table("pre_reinsurance_minimum_reserves"), elected)
    yield _against_the_year_end(elected)
    if statements := list(_statements(valuation, elected)):
        yield Notice("text", "Changes that bear on the amounts (VM-31 3.D.11.n)", statements)


def _adjustments(table: pd.DataFrame, reserve: str, months: int) -> Exhibit:
    name = reserve.upper()
    columns = {
        f"{reserve}1": (f"{name}1: new scenarios", DOLLARS),
        f"{reserve}2": (f"{name}2: old scenarios", DOLLARS),
        f"{reserve}_scale": ("Scale", FACTOR),
        f"unadjusted_{reserve}": (f"{name} before", DOLLARS),
        f"{reserve}_adjustment": ("Adjustment", DOLLARS),
        reserve: (f"{name} reported", DOLLARS),
    }
    return Exhibit(
        f"phase_in_{reserve}",
        f"Phase-in of the {name}, after reinsurance (2.J, VM-31 3.D.11.n)",
        table,
        {"policy_group": "Group", **columns},
        f"The adjustment is {name}2 less {name}1, times the scale, times {MONTHS - months}/{MONTHS}. "
        f"A group that is excluded from the {name} takes none. "
        f"The report's section on the {name} leaves the adjustment out.",
        summed=[key for key in columns if not key.endswith("scale")],
    )


def _before_reinsurance(groups: pd.DataFrame, elected: PhaseIn) -> Iterator[Exhibit]:
    given = [
        {"policy_group": name, **(own.before_reinsurance or own).model_dump(include=_AMOUNTS)}
        for name, own in elected.groups.items()
        if own.before_reinsurance or any(each.kind == "cession" for each in own.reductions)
    ]
    if not given or (table := pd.DataFrame(given).merge(groups)).empty:
        return
    columns = {
        f"{reserve}{part}": (f"{reserve.upper()}{words}", DOLLARS)
        for reserve in RESERVES
        for part, words in (("1", "1"), ("2", "2"), ("_phase_in", " adjustment"))
    }
    yield Exhibit(
        "phase_in_before",
        "Phase-in before reinsurance, where it differs (2.J)",
        table,
        {"policy_group": "Group", **columns},
        "A group whose segment has no projected cession takes the same adjustment as after reinsurance.",
    )


def _against_the_year_end(elected: PhaseIn) -> Exhibit:
    keys, columns = {"reported_dr", "dr2", "reported_sr", "sr2"}, dict[str, tuple[str, Format]]()
    table = pd.DataFrame({name: own.model_dump(include=keys) for name, own in elected.groups.items()})
    table = table.T.astype(float)
    for reserve in RESERVES:
        table[f"{reserve}_change"] = table[f"{reserve}2"] - table[f"reported_{reserve}"]
        columns |= {
            f"reported_{reserve}": (f"{reserve.upper()} reported", DOLLARS),
            f"{reserve}2": (f"{reserve.upper()}2", DOLLARS),
            f"{reserve}_change": ("Difference", DOLLARS),
        }
    return Exhibit(
        "phase_in_reconciliation",
        f"DR2 and SR2 against the reserves of {PHASE_IN_START} (VM-31 3.D.11.n)",
        table.reset_index(),
        {"index": "Group", **columns},
        "A reported figure is blank if the group was excluded from it, or if company.toml does not give it.",
    )


def _statements(valuation: Valuation, elected: PhaseIn) -> Iterator[str]:
    if elected.recaptured:
        yield f"Both runs take back the business ceded under {', '.join(elected.recaptured)}."
    for name, group in elected.groups.items():
        for each in group.reductions:
            if each.date <= valuation.valuation_date:
                yield (
                    f"A {each.kind} on {each.date} left {name} with {each.dr_remaining:.1%} of its DR "
                    f"and {each.sr_remaining:.1%} of its SR."
                )
    if elected.explanation:
        yield elected.explanation
