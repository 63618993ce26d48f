"""Which assets a failed run leaves red: only those that met the problem, and only while it lasts."""

from collections.abc import Collection, Mapping

import dagster as dg

from vm20.assets.registry import ARTIFACTS
from vm20.pipelines.orchestration.asset_checks import ATTEMPT, CONTRACT, FAILED_RUN, Finding, attempt_on
from vm20.pipelines.orchestration.history import NO_RUN, History, evaluation_of, planning_run
from vm20.pipelines.orchestration.outline import REPORT
from vm20.pipelines.results.stored_valuation import StoredValuation


def contract_of(name: str) -> dg.AssetCheckKey:
    return dg.AssetCheckKey(dg.AssetKey(name), CONTRACT)


def recorded_failures(history: History, names: Collection[str]) -> dict[str, dg.AssetCheckEvaluation]:
    """Give the failure of each asset whose contract's last result was one."""
    results = {
        key.asset_key.path[-1]: history.last_result(key) if planning_run(record) else evaluation_of(record)
        for key, record in history.checks([*map(contract_of, names)]).items()
    }
    return {name: each for name, each in results.items() if each and ATTEMPT in each.metadata}


def standing_failures(history: History, valued: StoredValuation, after_good_run: bool) -> dict[str, Finding]:
    """Give those whose asset is still to be made, and from the inputs on which it failed."""

    def is_awaited(name: str) -> bool:
        if ARTIFACTS[name].on_request:  # which nobody need ask for again
            is_lacking = name in valued.outdated or name not in valued.stored
            return is_lacking and not after_good_run and not valued.closing
        return name in valued.outdated

    return {
        name: Finding(False, str(each.description).partition(": ")[2], each.severity, each.metadata)
        for name, each in recorded_failures(history, ARTIFACTS).items()
        if is_awaited(name) and each.metadata[ATTEMPT].value == attempt_on(name, valued.folder_inputs)
    }


def redden_only(history: History, failures: Mapping[str, Finding], under_way: Collection[str]) -> None:
    """Dagster would leave red all that a failed run had planned. Runs `under_way` keep their plans."""
    for name in (*ARTIFACTS, REPORT):
        wanted = failures[name].metadata[FAILED_RUN].value if name in failures else NO_RUN
        if (attempt := history.attempt(name) or NO_RUN) != wanted and attempt not in under_way:
            history.record_attempt(name, wanted)
