"""The valuation report, from first section to last."""

from collections.abc import Callable, Iterator

from vm20.contracts.filing import NOT_FOR_FILING, bar_lines
from vm20.contracts.statuses import SUPPLIED
from vm20.reports.document import Block, Document, Notice, Section
from vm20.reports.formats import CENTS, DOLLARS
from vm20.reports.valuation import (
    annual_statement,
    behavior,
    capital,
    changes,
    counterparties,
    exemption,
    extract,
    first_page,
    investments,
    margins,
    modeled,
    mortality,
    movement,
    narrative,
    older,
    phase_in,
    record,
    riders,
    scenarios,
    statement,
    study,
    tax_and_ledger,
)
from vm20.reports.valuation import summary as answer
from vm20.reports.valuation.source import Valuation, on_basis
from vm20.reports.valuation.warnings import warnings

Parts = tuple[Callable[[Valuation], Iterator[Block]], ...]

_UNDER_VM20: dict[str, Parts] = {
    "Statement exhibits": (statement.statement, exemption.not_claimed, narrative.to_be_written),
    "Reinsurance": (statement.reinsurance,),
    "Exclusion tests": (modeled.exclusions, exemption.guarantees),
    "Deterministic reserve": (modeled.deterministic,),
    "Stochastic reserve": (modeled.stochastic, scenarios.percentiles, scenarios.origins),
    "Phase-in": (phase_in.phase_in,),
    "Assets": (investments.assets,),
    "Margins and sensitivities": (margins.margins,),
    "Run-off": (modeled.run_off,),
    "Mortality": (mortality.mortality,),
    "Behavior and expenses": (behavior.behavior, behavior.patterns),
    "Experience study": (study.study,),
}


def format_sections(
    has_vm20: bool, has_older: bool, has_exemption: bool, has_capital: bool
) -> dict[str, Parts]:
    summary = (answer.by_categories, first_page.tiers, answer.by_groups, modeled.early_run) * has_vm20
    exempt = (exemption.exemption,) if has_vm20 else (exemption.exemption, exemption.guarantees)
    return {
        "Summary": (first_page.change, first_page.ties, warnings, older.total, *summary),
        "Movement": (movement.movement, extract.policy_roll),
        "Assumption changes": (changes.changes, changes.assumption_record),
        "Annual statement": (
            annual_statement.exhibit_5,
            annual_statement.supplement,
            annual_statement.increase,
        ),
        "Tax and ledger": (tax_and_ledger.tax_and_premiums, tax_and_ledger.journal),
        "Schedule S and AG 48": (counterparties.schedule_s, counterparties.ag48),
        **(_UNDER_VM20 if has_vm20 else {}),
        **({"Older bases": (older.older_bases,)} if has_older else {}),
        "Riders and supplied reserves": (riders.riders,),
        **({"Life PBR Exemption": exempt} if has_exemption else {}),
        **({"Capital": (capital.capital,)} if has_capital else {}),
        "Data checks": (extract.reconciliation, record.data_checks),
        "Inputs": (record.inputs,),
    }


def valuation_report(valuation: Valuation) -> Document:
    results, day, alerts = valuation.table("high_level_results"), valuation.valuation_date, []
    after, before = (on_basis(results, each) for each in (False, True))
    label, gross, reserve = "Minimum reserve, $", before["minimum_reserve"], after["minimum_reserve"]
    has_older = bool(len(valuation.table("formula_reserves")))
    if has_more := older.holds_more_than_vm20(valuation):
        after = valuation.table("total_statutory_reserves")
        label, gross, reserve = "Statutory reserve, $", after["pre_reinsurance_reserve"], after["reserve"]
        if supplied := after["reserve"][after["block"] == SUPPLIED].sum():
            label = f"Statutory reserve, with {supplied:,.0f} supplied, $"
    has_exemption = bool(len(valuation.table("life_pbr_exemption")))
    has_capital = bool(len(valuation.table("c2_charges")))
    if valuation.stale_because:
        text = "STALE: these figures do not reflect the present inputs. Run `vm20 run` and report again."
        alerts.append(Notice("stale", text, valuation.stale_because))
    if bars := bar_lines(valuation.warnings):
        alerts.append(Notice("warning", f"{NOT_FOR_FILING}.", bars))
    return Document(
        title=f"{valuation.company.name}{' (synthetic)' if valuation.company.synthetic else ''}",
        subtitle=(
            f"{'Statutory' if has_more else 'VM-20'} valuation as of {day:%B} {day.day}, {day.year}, "
            f"on the {valuation.edition.year} Valuation Manual"
        ),
        status=valuation.status,
        headlines=[
            (label, reserve.sum(), CENTS),
            ("Before reinsurance, $", gross.sum(), CENTS),
            ("Policies", after["policies"].sum(), DOLLARS),
            ("Face amount, $", after["face_amount"].sum(), DOLLARS),
        ],
        alerts=alerts,
        sections=[
            Section(title, blocks)
            for title, parts in format_sections(
                bool(len(results)), has_older, has_exemption, has_capital
            ).items()
            if (blocks := [block for part in parts for block in part(valuation)])
        ],
    )
