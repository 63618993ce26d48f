"""The draft of formats.toml."""

import re
from collections.abc import Iterator

from vm20.contracts.columns import codes_of
from vm20.contracts.inputs import INFORCE
from vm20.contracts.spelling import column_name, folded
from vm20.resources.drafting.marks import HOW_TO_DECIDE, MARK, held_open
from vm20.resources.drafting.survey import MOST_CODES, Column, Survey
from vm20.resources.drafting.toml_text import comment, commonest, counted, key, quoted, shown
from vm20.resources.parsing.value_parsers import code_parser, coverage, is_error

_PLAIN_STATUSES = {
    "inforce": "active",
    "premiumpaying": "active",
    "lapsed": "terminated:lapse",
    "surrendered": "terminated:surrender",
}
# The reader would take these, but a mode of 12 may be months apart, S single, and U merely unknown.
_NOT_PLAIN = re.compile(r"[\d.]+|s|u", re.IGNORECASE)


def formats_lines(survey: Survey) -> Iterator[str]:
    yield HOW_TO_DECIDE
    yield from ("# See docs/reference/file-formats.md and docs/reference/inforce.md.", "[inforce]")
    for name, finding in (("day_first", survey.day_first), ("decimal_comma", survey.decimal_comma)):
        if finding and finding.value is None:
            yield held_open(name, f"true or false, without quotes; {finding.evidence}")
        elif finding:
            yield f"{name} = {str(finding.value).lower()}  # {finding.evidence}"
    yield from ("# Headings that have no bearing on the reserve.", "ignore = [")
    yield from (
        f"  {quoted(each)}," for each in {column_name(each): each for each in survey.ignored}.values()
    )
    yield from ("]", "", "# Give each heading its column, or move it to `ignore`.", "[inforce.columns]")
    yield from _columns(survey)
    for name, contract in INFORCE.columns.items():
        if contract.required and not survey.column(name):
            yield f"{MARK} no heading looks like {name} ({contract.description}): map one, or add it"
    for name in INFORCE.columns:
        if (column := survey.column(name)) and (column.kind == "code" or name == "coverage"):
            lines = list(_coverages(survey, column) if name == "coverage" else _codes(name, column))
            if lines:
                yield from ("", f"[inforce.codes.{name}]  # of {shown(column.heading)}", *lines)


def _columns(survey: Survey) -> Iterator[str]:
    # Columns that have no heading share the one blank name.
    for each in {each.heading: each for each in survey.columns}.values():
        names, is_plain, doubt = each.meaning
        if not is_plain:
            advice = (
                f"perhaps {' or '.join(map(quoted, names))}" if names else "a column of ours, or ignored?"
            )
            holds = f"it holds {commonest(each.texts, 4)}"
            yield held_open(key(each.heading), "; ".join(filter(None, [advice, doubt, holds])))
        elif column_name(each.heading) != names[0]:
            yield f"{key(each.heading)} = {quoted(names[0])}"


def _codes(name: str, column: Column) -> Iterator[str]:
    ours = codes_of(INFORCE.columns[name])
    parse, lines = code_parser(ours), []
    for text, count in column.texts.value_counts().head(MOST_CODES).items():
        if not (text := str(text)):
            if name == "status" and column.distinct:
                lines.append(
                    held_open('""', f"blank in {counted(count)}; delete this line if that is active")
                )
        elif name == "status" and (plain := _PLAIN_STATUSES.get(folded(text).replace("-", ""))):
            lines.append(f"{key(text)} = {quoted(plain)}  # {counted(count)}")
        elif (parse(text) not in ours or _NOT_PLAIN.fullmatch(text)) and not is_error(text):
            lines.append(held_open(key(text), counted(count)))
    if lines:
        yield from comment(f"Choose from: {', '.join(ours)}.")
        yield from lines


def _coverages(survey: Survey, column: Column) -> Iterator[str]:
    if texts := list(filter(coverage, column.distinct))[:MOST_CODES]:
        yield from comment(
            'Give "" for the code of the base policy, and delete the other lines. A row is valued by its '
            "plan code alone, so a rider's row must not have its base policy's."
        )
    plans = survey.codes("plan")
    for text in texts:
        own = plans[column.texts == text]
        yield f'{MARK} {key(text)} = ""  # {counted(len(own))}, of the plans {commonest(own, 4)}'
