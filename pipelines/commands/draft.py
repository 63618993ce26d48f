"""`vm20 draft`: a company's settings from its extract, as far as they can be told without guessing."""

import os
import shlex
import subprocess
from datetime import date
from pathlib import Path

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.reader_warnings import collecting
from vm20.reports import terminal
from vm20.resources.company.quarter_dates import is_month_end
from vm20.resources.drafting.folder import check_folder, existing, inforce_name, place_for_copy, write_drafts
from vm20.resources.drafting.formats import formats_lines
from vm20.resources.drafting.marks import MARK, open_lines
from vm20.resources.drafting.plan_facts import plan_facts
from vm20.resources.drafting.reading import decided_so_far, read_extract
from vm20.resources.drafting.settings import company_lines, plans_lines, riders_lines
from vm20.resources.drafting.survey import Survey
from vm20.resources.drafting.toml_text import counted


def draft(folder: Path, extract: Path, day: str | None) -> None:
    check_folder(folder)
    valuation_date = _month_end(day) if day is not None else None
    copy = place_for_copy(folder, extract, valuation_date) if valuation_date else None
    section, warnings = decided_so_far(existing(folder, "formats.toml", valuation_date)), list[str]()
    with collecting(warnings):
        survey = Survey(read_extract(extract, section), section)
    found = plan_facts(survey)
    plans, riders = ([each for each in found if each.is_like_a_rider == wanted] for wanted in (False, True))

    drafts = {"formats.toml": list(formats_lines(survey))}
    if found:  # otherwise a second draft, on the columns that a person has mapped, is to write the rest
        drafts |= {"company.toml": list(company_lines(survey)), "plans.toml": list(plans_lines(plans))}
    if riders:
        drafts["riders.toml"] = list(riders_lines(riders))
    kept = {name: path for name in drafts if (path := existing(folder, name, valuation_date))}
    new = {folder / name: lines for name, lines in drafts.items() if name not in kept}
    write_drafts(new, extract, copy)

    terminal.say(
        f"{extract} has {counted(len(survey.sheet.cells))}, with {counted(len(plans), 'plan code')}"
        + (f" and {counted(len(riders), 'likely rider')}." if riders else ".")
    )
    for path, lines in new.items():
        marked = len(open_lines("\n".join(lines)))
        terminal.say(f"Wrote {path}, with {counted(marked, 'line')} to decide.")
    if copy:
        terminal.say(f"Copied the extract to {copy}.")
    for path in kept.values():
        terminal.say(f"Kept {path} as it is. To have it drafted, move it away and draft again.")
    if "formats.toml" in kept and (unsettled := survey.unsettled()):
        warnings.append(
            f"{kept['formats.toml']} does not say what these columns are: {', '.join(map(repr, unsettled))}. "
            "Map each one that bears on the reserve, above all a status, and list the others under `ignore`."
        )
    if survey.sheet.problems:
        warnings.append(
            f"The drafts leave out rows that cannot be read:\n{InputError(*survey.sheet.problems)}"
        )
    terminal.show_warnings(warnings)
    _show_next_steps(folder, extract, valuation_date, bool(found))


def _month_end(day: str) -> date:
    try:
        valuation_date = date.fromisoformat(day)
    except ValueError:
        raise InputError(Problem("--date", "", f"{day!r} is not a date", "write it as 2025-12-31")) from None
    if valuation_date == date.max or not is_month_end(valuation_date):
        raise InputError(Problem("--date", "", f"is {day}", "give the last day of a quarter or of a month"))
    return valuation_date


def _show_next_steps(folder: Path, extract: Path, day: date | None, has_plans: bool) -> None:
    name = subprocess.list2cmdline([folder]) if os.name == "nt" else shlex.quote(str(folder))
    steps = [f"Settle each line that is marked `{MARK}`. Nothing that moves a reserve has been guessed."]
    if not has_plans:
        steps.append("No plan codes were found. Once formats.toml names their column, draft again.")
    if not day:
        steps.append(f"Copy the extract to {folder / 'YYYY-MM-DD' / inforce_name(extract)}, or give --date.")
    if not (folder / "statutory_rates.csv").exists():
        steps.append("Add your rates and other inputs. `vm20 init OTHER --starter` writes some to copy.")
    steps.append(f"Run `vm20 check {name}`, which lists what is still undecided, missing or faulty.")
    terminal.say("\n".join(["\nNext:", *(f"  {number}. {step}" for number, step in enumerate(steps, 1))]))
