"""A parallel run, as a few lines for the terminal and as a workbook."""

from collections.abc import Iterator, Sequence

import pandas as pd

from vm20.contracts.coverage import row_name
from vm20.contracts.reconciliation import DIFFERS, MATCHED, MEASURES, ONLY_HERE, ONLY_THERE
from vm20.reports import terminal
from vm20.reports.document import Block, Columns, Document, Exhibit, Notice, Section
from vm20.reports.formats import CENTS, DOLLARS, WHOLE
from vm20.rules.reconciliation.matching import Matching
from vm20.rules.reconciliation.trials import FEW, Finding

_SHOWN_GROUPS, _SHOWN_ROWS, _SHEET_ROWS = 5, 10, 5000
_AMOUNTS: Columns = {
    "theirs": ("Theirs", CENTS),
    "ours": ("Ours", CENTS),
    "difference": ("Ours less theirs", CENTS),
}
_GROUPS = {"plan": "Plan", "issue_year": "Issue year", "policy_year": "Duration"}
_OUTCOMES = {MATCHED: "Matched", DIFFERS: "Differing", ONLY_HERE: "Only here", ONLY_THERE: "Only there"}
_LISTS = {DIFFERS: "Differences", ONLY_HERE: "Only here", ONLY_THERE: "Only there"}


def show(matching: Matching, findings: Sequence[Finding], subtitle: str) -> None:
    terminal.say(f"{subtitle}\n{_terms(matching)}")
    for exhibit in (_counts(matching), _bridge(matching)):
        terminal.show_exhibit(exhibit)
    for key in _GROUPS if len(matching.having(DIFFERS)) else ():
        totals = matching.totals_by(key)
        terminal.show_exhibit(_grouped(totals[totals["differing"] > 0], key, _SHOWN_GROUPS))
    for outcome in _LISTS:
        if len(matching.having(outcome)):
            terminal.show_exhibit(_listed(matching, outcome, _SHOWN_ROWS))
    unexplained = [each for each in findings if not each.convention]
    lines = [
        *_remarks(matching),
        *(_in_words(each) for each in findings if each.convention),
        *map(_in_words, unexplained[:_SHOWN_ROWS]),
    ]
    if more := unexplained[_SHOWN_ROWS:]:
        lines.append(f"No convention fits {len(more):,} more of the plans, which the workbook lists.")
    if lines:
        terminal.say("\n" + "\n".join(lines))


def document(
    matching: Matching, findings: Sequence[Finding], subtitle: str, alerts: Sequence[str]
) -> Document:
    summary: list[Block] = [Notice("text", _terms(matching)), _counts(matching), _bridge(matching)]
    summary += [Notice("text", line) for line in _remarks(matching)]
    sections = [
        Section("Summary", summary),
        Section("Conventions", [Notice("text", _in_words(each)) for each in findings]),
        *(
            Section(f"By {name.lower()}", [_grouped(matching.totals_by(key).sort_values(key), key)])
            for key, name in _GROUPS.items()
        ),
        *(Section(title, [_listed(matching, outcome, _SHEET_ROWS)]) for outcome, title in _LISTS.items()),
    ]
    notices = [Notice("warning", each) for each in alerts]
    return Document("Reconciliation", subtitle, MEASURES[matching.measure], [], notices, sections)


def _terms(matching: Matching) -> str:
    dollars, share = matching.tolerance
    return (
        f"Comparing each {'coverage' if matching.by_coverage else 'policy'}'s {MEASURES[matching.measure]}. "
        f"A match is within ${dollars:,.10g}, or {share * 100:g}% of theirs."
    )


def _counts(matching: Matching) -> Exhibit:
    groups = matching.rows.groupby("outcome", observed=False)
    rows = groups[list(_AMOUNTS)].sum().assign(count=groups.size(), label=list(_OUTCOMES.values()))
    counted = "Coverages" if matching.by_coverage else "Policies"
    columns: Columns = {"label": "", "count": (counted, DOLLARS), **_AMOUNTS}
    return Exhibit("counts", "What matches", rows, columns, summed=["count", *_AMOUNTS])


def _bridge(matching: Matching) -> Exhibit:
    rows = matching.rows
    steps = rows.groupby("outcome", observed=False)["difference"].sum()
    lines = {
        "Their total": rows["theirs"].sum(),
        "Only there": steps[ONLY_THERE],
        "Only here": steps[ONLY_HERE],
        "Differences beyond the tolerance": steps[DIFFERS],
        "Differences within it": steps[MATCHED],
        "Supplied reserves, which are no policies": matching.supplied,
        "Our total": rows["ours"].sum() + matching.supplied,
    }
    table = pd.DataFrame({"label": list(lines), "amount": list(lines.values())})
    return Exhibit("bridge", "From their total to ours", table, {"label": "", "amount": ("Amount", CENTS)})


def _grouped(totals: pd.DataFrame, key: str, most: int | None = None) -> Exhibit:
    columns: Columns = {
        key: _GROUPS[key],
        "compared": ("Compared", DOLLARS),
        "differing": ("Differing", DOLLARS),
        **_AMOUNTS,
        "unsigned": ("Without signs", CENTS),
    }
    title = f"Differences by {_GROUPS[key].lower()}{_part_shown(len(totals), most)}"
    return Exhibit(key, title, totals[:most], columns, summed=[] if most else list(columns)[1:])


def _part_shown(count: int, most: int | None) -> str:
    return f": the largest {most:,} of {count:,}" if most and count > most else ""


def _listed(matching: Matching, outcome: str, most: int) -> Exhibit:
    rows = matching.having(outcome)
    largest = rows.loc[rows["difference"].abs().nlargest(most).index]
    names = [row_name(*key) for key in zip(largest["policy_id"], largest["coverage"], strict=True)]
    described: Columns = {
        "plan": "Plan",
        "issue_year": ("Issue year", WHOLE),
        "policy_year": ("Duration", WHOLE),
    }
    columns: dict[str, Columns] = {
        DIFFERS: {**described, **_AMOUNTS},
        ONLY_HERE: {
            **described,
            "ours": _AMOUNTS["ours"],
            **({"note": "Why"} if any(largest["note"]) else {}),
        },
        ONLY_THERE: {"theirs": _AMOUNTS["theirs"], "note": "Why"},
    }
    title = _LISTS[outcome] + _part_shown(len(rows), most)
    return Exhibit(outcome, title, largest.assign(name=names), {"name": "Policy", **columns[outcome]})


def _remarks(matching: Matching) -> Iterator[str]:
    if len(there := matching.having(ONLY_THERE)) > _SHOWN_ROWS:
        reasons = "; ".join(f"{why}, {count:,}" for why, count in there["note"].value_counts().items())
        yield f"Only there: {reasons}."
    if len(alike := matching.ids_alike):
        yield (
            f"{len(alike):,} of their ids would match but for leading zeros or letter case, such as their "
            f"{alike.index[0]!r} and our {alike.iloc[0]!r}. They are not joined: correct the ids in the file."
        )
    if better := matching.better_measure:
        counts = matching.matches_by_measure
        yield (
            f"The file fits our {MEASURES[better]} far better, with {counts[better]:,} matching and not "
            f"{counts[matching.measure]:,}. To compare with that, add --column {better}."
        )


def _in_words(finding: Finding) -> str:
    if not finding.convention:
        omitted = f" Not tried: {'; '.join(dict.fromkeys(finding.not_tried))}." * bool(finding.not_tried)
        return (
            f"Plan {finding.plan}: no known convention fits "
            f"({finding.tried:,} tried of {finding.differing:,} differing).{omitted}"
        )
    text = (
        f"Plan {finding.plan}: the differences fit {finding.convention} "
        f"({finding.matched} of {finding.tried} tried then match). Setting: {finding.setting}."
    )
    if finding.upset:
        text += (
            f" It holds for only part of the plan, as it would upset {finding.upset} of the "
            f"{finding.controls} matching policies tried."
        )
    return text + " So few could fit by chance." * (finding.matched < FEW)
