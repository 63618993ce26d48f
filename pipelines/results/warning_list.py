"""A valuation's warnings, ranked and with their acknowledgements, for every place that shows them."""

from collections.abc import Iterable, Iterator

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.filing import NOTE, RankedWarning, as_material, ranked
from vm20.contracts.goes_layout import OWN_GENERATOR
from vm20.contracts.settings.closing import ClosingRules
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.operations import Automation
from vm20.contracts.vocabulary import FORMULA
from vm20.engine.rates import HALF_CENT
from vm20.pipelines.results.closed_inputs import reopening_notices
from vm20.pipelines.results.prior_periods import PriorPeriods
from vm20.pipelines.results.report_source import ReportSource
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports.valuation.source import Reader, on_basis
from vm20.resources.company.acknowledgements import read_acknowledgements
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.company.unread_files import unread_warnings
from vm20.rules.investments.scenario_standing import with_generators

_NOTABLE_ERROR = 0.1
_NOT_RANKED = "This quarter was closed by a release that did not rank its warnings, so read every note."


def ranked_warnings(valued: StoredValuation, messages: Iterable[str] | None = None) -> list[RankedWarning]:
    """Rank its standing warnings, or those given. A closed quarter has the acknowledgements of its close."""
    messages = standing_warnings(valued) if messages is None else list(messages)
    if not valued.closing:
        return ranked(messages, read_acknowledgements(valued.warehouse.company, valued.valuation_date))
    if not (signed := valued.sign_off):
        return ranked([as_material(_NOT_RANKED), *messages] if messages else [])
    # Other notes of that day, such as what to run next, are in the record but may no longer hold.
    lasting = [each.message for each in signed.warnings if each.rank != NOTE or each.acknowledgement]
    return ranked([*messages, *lasting], filter(None, (each.acknowledgement for each in signed.warnings)))


def standing_warnings(valued: StoredValuation) -> list[str]:
    stored, modeled = valued.warehouse.read("warnings"), projected(valued)
    warnings = list(stored["message"][~stored["asset"].isin(valued.outdated)])
    if modeled is not valued:
        early = modeled.warehouse.read("warnings")["message"]
        warnings += [f"On {modeled.valuation_date}: {each}" for each in early if each not in warnings]
    doubts = _doubts(
        lambda name: ARTIFACTS[name].empty() if name in modeled.outdated else modeled.table(name)
    )
    return [*warnings, *doubts, *notices(valued)]


def projected(valued: StoredValuation) -> StoredValuation:
    """The valuation in which the DR and SR were projected."""
    return ("early_run_adjustments" not in valued.outdated and valued.modeled()) or valued


def report_warnings(
    reported: ReportSource, modeled: ReportSource, periods: PriorPeriods
) -> list[RankedWarning]:
    """The same warnings, of the tables as the report has them, and notes about the report itself."""
    valued = reported.valued
    modeled.table("asset_collar")  # which may warn
    warnings = [*reported.warnings(), *periods.warnings, *notices(valued)]
    if modeled is not reported:
        warnings += [
            f"On {modeled.valuation_date}: {each}" for each in modeled.warnings() if each not in warnings
        ]
    warnings += _doubts(modeled.table)
    if len(modeled.table("deterministic_reserves")) and modeled.table("margin_impacts").empty:
        warnings.append(
            "The margins' impacts and the sensitivities (9.A.7) are not made: use `vm20 report --full`."
        )
    if reported.company().synthetic:
        warnings.insert(
            0, "company.toml marks this company as synthetic: its inputs are not a real insurer's."
        )
    if len(bridge := reported.table("reserve_movement")) and periods.earlier:
        opening = bridge["amount"][(bridge["step"] == "opening") & (bridge["category"] != FORMULA)].sum()
        prior = on_basis(periods.earlier[0].high_level_results, False)
        if abs(opening - prior["minimum_reserve"].sum()) > HALF_CENT:
            warnings.append(
                f"The movement opens at {opening:,.2f}, as last quarter stood when this one was closed."
            )
    if valued.closing and valued.closing.reason is not None:
        warnings.append(f"The quarter was closed with this reason: {valued.closing.reason}")
    return ranked_warnings(valued, warnings)


def _doubts(table: Reader) -> Iterator[str]:
    """What is no fault in the valuation, but bears on signing it."""
    if (with_generators(table("scenario_sources"))["generator"] == OWN_GENERATOR).any():
        yield as_material("Scenarios come from vm20's own generator, and are not the official files (7.G).")
    for subgroup, own in table("stochastic_reserves").groupby("sr_subgroup"):
        error = own.get("sr_standard_error", own["standard_error"]).iloc[0]
        if error > _NOTABLE_ERROR * (cte := own["cte70"].sum()) > 0:
            yield as_material(
                f"The sampling error of the SR for {subgroup!s} is {error / cte:.0%} of it, on "
                f"{own['scenarios'].iloc[0]:,} scenarios. More would lessen it (7.G.2.c).",
                error,
            )


def notices(valued: StoredValuation) -> list[str]:
    """What is amiss, though the reserves may be current."""
    if valued.closing:
        return []
    outdated = [name for name in valued.outdated if name not in valued.stale]
    return [
        *(f"{name} is out of date. Make it again with --select {name}." for name in outdated),
        *unread_files(valued.inputs),
        *reopening_notices(valued),
    ]


def unread_files(inputs: QuarterInputs) -> list[str]:
    on_request = (path for each in ARTIFACTS.values() if each.on_request for path in each.paths)
    inputs.collect([PATHS[Automation], PATHS[ClosingRules], *on_request])  # which no run need read
    return [*edited_files(inputs), *unread_warnings(inputs.unread(), inputs.names_sought)]


def edited_files(inputs: QuarterInputs) -> list[str]:
    return [
        f"{path} changed during the run, which took it as it was before. Run again to take up the change."
        for path in inputs.edited_since_read()
    ]
