"""A closed quarter's inputs: what has changed since, going on from them, and writing them out."""

import hashlib
import io
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from functools import partial
from pathlib import Path
from zipfile import ZipFile

import tomli_w

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.paths import TABLE_SUFFIXES, has_section, inner_path, split_format
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.contracts.settings.formats import FORMATS_PATH, OMIT_PATH
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports import terminal
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.other_inputs import CompletedInputs, KeptInputs
from vm20.resources.company.quarter import find_quarter
from vm20.resources.company.quarter_dates import is_quarter_end, previous_quarter
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.toml import parse_toml
from vm20.resources.storage.closed_versions import last_closed_version
from vm20.resources.whole_files import (
    Writer,
    check_empty,
    unused_name,
    whole_folder,
    write_errors,
    write_whole,
)

ByName = Mapping[str, InputFile]


def changes_since(closed: StoredValuation, inputs: QuarterInputs) -> list[str]:
    """By content, so that the same file in another place is no change."""
    then, now = closed.kept_inputs.files, _files_to_value(inputs, closed.stored)
    changes = []
    for name in sorted(then.keys() | now.keys()):
        if name not in then:
            changes.append(f"{now[name].path} was added")
        elif name not in now:
            changes.append(f"{then[name].path} is gone, or no longer read")
        elif not _is_as_kept(now[name], then):
            changes.append(f"{now[name].path} changed")
    return changes


def reopening_notices(valued: StoredValuation, with_remedy: bool = True) -> list[str]:
    """That a reopened quarter is not on the inputs that it was closed with."""
    if not valued.warehouse.is_in_force:
        return []
    day, inputs = valued.valuation_date, valued.folder_inputs
    try:
        if not (warehouse := last_closed_version(inputs.company, day)):
            return []
        closed = StoredValuation(inputs, warehouse)
        changes = changes_since(closed, inputs)
    except InputError as error:
        return [
            f"{day} was reopened, and its inputs cannot be compared with those that were closed. {error}."
        ]
    if not (changes and closed.closing):
        return []
    remedy = f" To go on from the closed ones, use `vm20 reopen DIR --date {day} --keep-inputs`."
    return [
        f"{day} was closed at a total reserve of ${closed.closing.total:,.2f} (version {warehouse.version}), "
        f"and its inputs now differ: {'; '.join(changes)}.{remedy * with_remedy}"
    ]


def restore_inputs(closed: StoredValuation) -> list[str]:
    """Put the kept files that differ into the quarter's own folder. Returns what was done."""
    closed.warehouse.check_kept_inputs()
    company, day, kept = closed.folder_inputs.company, closed.valuation_date, closed.kept_inputs.files
    folder, inputs = company / str(day), QuarterInputs(company, day)
    now = {name: _counterpart(inputs, file) for name, file in kept.items()}
    different = [file for name, file in kept.items() if not _is_as_kept(now[name], kept)]
    refuse([_lost_scenarios(file) for file in different if not file.is_kept])
    contents = {folder / _as_one_file(_in_own_folder(file, day)): _content(file, kept) for file in different}
    done = [f"wrote {path.relative_to(company).as_posix()}, as it was closed" for path in contents]

    wanted = _files_to_value(CompletedInputs(company, day, kept.values()), closed.stored)
    added = [file for name, file in wanted.items() if name not in kept]
    root = QuarterInputs(company, date.min)
    if omitted := [found.path for file in added if (found := _counterpart(root, file))]:
        omit = inputs.file(OMIT_PATH)  # the quarter's takes the place of any at the root
        listed = [*(parse_toml(omit.path, omit.content)["files"] if omit else []), *omitted]
        contents[folder / OMIT_PATH] = tomli_w.dumps({"files": listed}).encode()
        added += filter(None, [omit])
        done.append(f"wrote {day}/{OMIT_PATH}, so that this quarter does not use {', '.join(omitted)}")

    replaced = [file for file in (*added, *(now[each.name] for each in different)) if file]
    own = {company / file.path for file in replaced if file.path.startswith(f"{day}/")}

    def keep_backups() -> None:
        for path in sorted(own | set(filter(Path.exists, contents))):
            with write_errors(path):
                backup = path.rename(unused_name(path, f"{path.name}.#.bak"))
            done.append(f"kept {path.relative_to(company).as_posix()} as {backup.name}")

    write_whole(contents, make_folder=True, before_replacing=keep_backups)
    return done


def export_inputs(folder: Path, destination: Path, day: str | None, version: int | None) -> None:
    quarter = find_quarter(folder, day, version)
    warehouse, valuation_date = quarter.warehouse, quarter.inputs.valuation_date
    check_empty(destination)
    if version is None and not warehouse.closing():
        warehouse = last_closed_version(folder, valuation_date) or warehouse
    warehouse.check_intact()
    valued = StoredValuation(quarter.inputs, warehouse)
    valued.table("policy_allocation")  # one that was never closed must be current
    valuations = {each.valuation_date: each for each in (*_drawn_on(valued), valued)}
    for each in valuations.values():
        each.warehouse.check_kept_inputs()
    files = {day: dict(each.kept_inputs.files) for day, each in valuations.items()}
    files[valuation_date] = {file.name: file for file in valued.settings_at_close or ()} | files[
        valuation_date
    ]
    places = _places(files)
    contents: dict[str, bytes | Writer] = {}
    tables = {file.name for file in places.values()}
    for place, file in places.items():
        contents[place] = _content(file, tables) if file.is_kept else _copier(folder, file)
    steps = [f"vm20 run DIR --date {day}" for day in sorted(valuations)]
    contents["README.md"] = _description(valued, steps, places, contents).encode()
    with whole_folder(destination) as unfinished:
        for place, content in contents.items():
            (path := unfinished / place).parent.mkdir(parents=True, exist_ok=True)
            if not isinstance(content, bytes):
                content(path)
            elif place in places and places[place].suffix == ".parquet" and content.startswith(b"PK"):
                with ZipFile(io.BytesIO(content)) as parts:  # as a folder of them is kept
                    parts.extractall(path)
            else:
                path.write_bytes(content)
    terminal.say(
        f"Wrote the {len(places)} input files of {warehouse.label} to {destination}. "
        f"Its total reserve is ${valued.total():,.2f}, and its README.md says how to value it again."
    )


def _drawn_on(valued: StoredValuation, look_back: bool = True) -> Iterator[StoredValuation]:
    """The date of an early run, and the quarter that the data checks were made against."""
    day, inputs = valued.valuation_date, valued.folder_inputs
    checked = valued.stored.get("inforce_checks")
    looked_back = checked and any(path.startswith("the valuation of") for path in checked.inputs)
    # A month end is left by itself, or the quarter before would be the new folder's latest.
    if look_back and looked_back and is_quarter_end(day):
        previous = previous_quarter(day)
        try:
            if not (warehouse := valued.warehouse_at(previous)):
                raise InputError("It was open, and its inputs of that time were not kept")
            other = StoredValuation(inputs.at(previous), warehouse)
            others = [*_drawn_on(other, look_back=False), other]
            for file in (file for each in others for file in each.kept_inputs.files.values()):
                if not file.is_kept:
                    _copier(inputs.company, file)
        except InputError as error:
            terminal.show_warnings(
                [f"{previous} is left out, so the data checks against it cannot be repeated. {error}."]
            )
        else:
            yield from others
    if early := valued.modeled():
        yield early


def _places(files: Mapping[date, ByName]) -> dict[str, InputFile]:
    """A file stays at the root only if it was there for every date, so that none reaches another date.

    Scenario files stay where they were, as a set in a quarter's folder puts the root's aside.
    """
    places = {}
    for day, own in files.items():
        for name, file in own.items():
            is_shared = not file.is_kept or all(each.get(name) == file for each in files.values())
            places[_checked(file.path) if is_shared else f"{day}/{_in_own_folder(file, day)}"] = file
    return places


def _description(
    valued: StoredValuation, steps: Iterable[str], places: ByName, contents: Mapping[str, bytes | Writer]
) -> str:
    closing, made_by = valued.closing, valued.stored["policy_allocation"].code_version
    state = (
        f"closed on {closing.recorded_at:%Y-%m-%d %H:%M} UTC by {closing.recorded_by}" if closing else "open"
    )
    lines = [
        f"# The inputs of {valued.warehouse.label}\n",
        f"The valuation was made by vm20 {made_by}, and was {state}.",
        f"Its total statutory reserve is ${valued.total():,.2f}. To value this folder, as DIR:\n",
        *(f"    {step}" for step in steps),
        "\n| file | SHA-256 when it was valued |\n|---|---|",
    ]
    for place, file in sorted(places.items()):
        content = contents[place]
        is_cut = isinstance(content, bytes) and hashlib.sha256(content).hexdigest() != file.sha256
        lines.append(f"| {place}{' (less its sections for other tables)' * is_cut} | {file.sha256} |")
    return "\n".join(lines) + "\n"


def _files_to_value(inputs: QuarterInputs, stored: Collection[str]) -> dict[str, InputFile]:
    used = (
        each
        for name, each in ARTIFACTS.items()
        if each.paths and (name in stored or not (each.on_request or each.is_idle(inputs)))
    )
    return {file.name: file for each in used for file in inputs.collect(each.paths)}


def _counterpart(inputs: QuarterInputs, file: InputFile) -> InputFile | None:
    is_table = file.suffix in TABLE_SUFFIXES
    return inputs.file(f"{file.name}.csv" if is_table else file.name, large=not file.is_kept)


def _is_as_kept(file: InputFile | None, kept: ByName) -> bool:
    if file is None:
        return False
    if file.sha256 == kept[file.name].sha256:
        return True
    try:
        return file.name == FORMATS_PATH and format_sections(file, kept) == format_sections(
            kept[file.name], kept
        )
    except InputError:
        return False


def format_sections(formats: InputFile, tables: Collection[str]) -> dict[str, object]:
    sections = parse_toml(formats.path, formats.content)
    return {
        name: section
        for name, section in sections.items()
        if any(has_section(table, name) for table in tables)
    }


def _content(file: InputFile, tables: Collection[str]) -> bytes:
    """A section of formats.toml for a table that is not there would be refused, so it is left out."""
    if file.name == FORMATS_PATH and (own := format_sections(file, tables)) != parse_toml(
        file.path, file.content
    ):
        return tomli_w.dumps(own).encode()
    return file.content


def _copier(company: Path, file: InputFile) -> Writer:
    if not KeptInputs(company, date.min, []).still_has(file):
        raise InputError(_lost_scenarios(file))
    return partial(shutil.copyfile, company / file.path)


def _lost_scenarios(file: InputFile) -> Problem:
    found = "has changed or gone, and of a scenario file only the hash is kept"
    return Problem(file.path, "", found, f"restore the file whose SHA-256 is {file.sha256}")


def _in_own_folder(file: InputFile, day: date) -> str:
    return _checked(file.path).removeprefix(f"{day}/")


def _as_one_file(path: str) -> str:
    """A folder of Parquet parts is kept as one archive, which is read as the folder is."""
    return path if split_format(path)[1] else f"{path}.parquet"


def _checked(path: str) -> str:
    try:
        return inner_path(path)
    except ValueError:
        found, remedy = "is kept under a path outside the company folder", "see `vm20 verify`"
        raise InputError(Problem(path, "", found, remedy)) from None
