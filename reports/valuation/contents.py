"""The valuation report, from first section to last."""

from vm20.reports.document import Document, Notice, Section
from vm20.reports.formats import CENTS, DOLLARS
from vm20.reports.valuation import answer, assumptions, investments, margins, modeled, record, statement
from vm20.reports.valuation.source import Valuation, on_basis

_SECTIONS = {
    "Summary": (answer.summary, modeled.early_run),
    "Movement": (answer.movement,),
    "Statement exhibits": (statement.statement,),
    "Reinsurance": (statement.reinsurance,),
    "Exclusion tests": (modeled.exclusions,),
    "Deterministic reserve": (modeled.deterministic,),
    "Stochastic reserve": (modeled.stochastic,),
    "Assets": (investments.assets,),
    "Margins and sensitivities": (margins.margins,),
    "Run-off": (modeled.run_off,),
    "Mortality": (assumptions.mortality,),
    "Behavior and expenses": (assumptions.behavior,),
    "Data checks": (record.data_checks,),
    "Inputs": (record.inputs,),
}


def valuation_report(valuation: Valuation) -> Document:
    results, day, alerts = valuation.table("high_level_results"), valuation.valuation_date, []
    after, before = (on_basis(results, each) for each in (False, True))
    if valuation.stale_because:
        text = "STALE: these figures do not reflect the present inputs. Run `vm20 run` and report again."
        alerts.append(Notice("stale", text, valuation.stale_because))
    return Document(
        title=f"{valuation.company.name}{' (synthetic)' if valuation.company.synthetic else ''}",
        subtitle=f"VM-20 valuation as of {day:%B} {day.day}, {day.year}",
        status=valuation.status,
        headlines=[
            ("Minimum reserve, $", after["minimum_reserve"].sum(), CENTS),
            ("Before reinsurance, $", before["minimum_reserve"].sum(), CENTS),
            ("Policies", after["policies"].sum(), DOLLARS),
            ("Face amount, $", after["face_amount"].sum(), DOLLARS),
        ],
        alerts=alerts,
        sections=[
            Section(title, [block for part in parts for block in part(valuation)])
            for title, parts in _SECTIONS.items()
        ],
    )
