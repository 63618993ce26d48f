"""The stored figures from which one treaty is explained."""

from vm20.contracts.coverage import ROW_KEY, by_row, mapped
from vm20.contracts.problems import InputError, Problem, choose_from
from vm20.pipelines.results.report_source import ReportSource
from vm20.reports.audit.calculation import Calculation
from vm20.reports.audit.treaty import add_ag48, treaty_security


def one_treaty(reported: ReportSource, name: str) -> Calculation:
    filed = reported.table("schedule_s").dropna(subset="kind").set_index("treaty", drop=False)
    if name not in filed.index:
        remedy = choose_from(name, filed.index) if len(filed) else "the company has none"
        raise InputError(Problem("--treaty", "", f"{name!r} is not a treaty in force", remedy))
    own = {"treaty": [name]}
    older = reported.table("formula_reinsurance_credits")
    claimed = older.groupby(ROW_KEY)["reinsurance_credit"].transform("sum")
    taken = mapped(older, by_row(reported.table("formula_reserves"))["reinsurance_credit"])
    credits = {
        "npr": reported.rows("npr_reinsurance_credits", own)["reinsurance_credit"].sum(),
        "excess": reported.table("treaty_credits").query("treaty == @name")["excess_credit"].sum(),
        # A policy's treaties together take no more than its reserve.
        "older": (older["reinsurance_credit"] * taken / claimed)[older["treaty"] == name].sum(),
    }
    work = treaty_security(filed.to_dict("index")[name], credits)
    for security in reported.rows("ag48_security", own).to_dict("records"):
        add_ag48(work, security, reported.rows("ag48_reserves", own))
    return work
