"""What is handed over at a close: the statement's exhibits, tax reserves and journal entries."""

from datetime import date
from functools import partial

import pandas as pd

from vm20.assets.inputs import LAST_QUARTER
from vm20.contracts.results.close import PERIOD_CHECKS, STATEMENT_CHECKS
from vm20.contracts.results.statement import (
    ANALYSIS_OF_INCREASE,
    EXHIBIT_5,
    JOURNAL_ENTRIES,
    POLICY_RESERVES,
    PRIOR_YEAR_SUPPLEMENT,
    SUPPLEMENT_LINES,
)
from vm20.graph.artifact import QuarterRun, artifact
from vm20.resources.company.quarter_dates import last_year_end, quarters_of_the_past_year
from vm20.rules.bundles import bundle
from vm20.rules.exhibits.reserves import GroupResults
from vm20.rules.run import Run
from vm20.rules.settings_files import StatementFile
from vm20.rules.statement import journal, ties
from vm20.rules.statement.exhibit_5 import exhibit_lines
from vm20.rules.statement.increase import analyze_increase
from vm20.rules.statement.policy_reserves import HeldReserves
from vm20.rules.statement.supplement import lines_of_supplement
from vm20.rules.statement.tabular import TabularInputs
from vm20.rules.variants import Tables

_TOTALS = "total_statutory_reserves"
_exhibit = partial(artifact, ui_group="reporting/statement", of_every_company=True, is_exhibit=True)
_over_a_period = partial(
    _exhibit,
    on_request="statement",
    made_unasked=True,
    looks_back=(*LAST_QUARTER, "policy_reserves"),
    looks_back_to=quarters_of_the_past_year,
)


@_exhibit(POLICY_RESERVES, ui_group="policy_allocation")
def policy_reserves(held: HeldReserves) -> pd.DataFrame:
    """2.C: give every coverage its gross, ceded, net and tax reserve, whatever its basis."""
    return held.by_coverage()


@_exhibit(EXHIBIT_5)
def exhibit_5(policy_reserves: pd.DataFrame, supplemental_reserves: pd.DataFrame) -> pd.DataFrame:
    """8.D.1: total the whole company's reserves by section and valuation standard."""
    return exhibit_lines(policy_reserves, supplemental_reserves)


@_exhibit(SUPPLEMENT_LINES)
def supplement_lines(
    policy_reserves: pd.DataFrame, net_premium_reserves: pd.DataFrame, groups: GroupResults
) -> pd.DataFrame:
    """VM-31 3.C: total the VM-20 reserves by the lines of the Reserves Supplement."""
    return lines_of_supplement(policy_reserves, net_premium_reserves, groups)


@_exhibit(STATEMENT_CHECKS)
def statement_checks(
    run: Run,
    total_statutory_reserves: pd.DataFrame,
    policy_reserves: pd.DataFrame,
    exhibit_5: pd.DataFrame,
    supplement_lines: pd.DataFrame,
    schedule_s: pd.DataFrame,
    statement_file: StatementFile,
) -> pd.DataFrame:
    """2.A: tie the policies' reserves, the exhibits, Schedule S and the tax reserves to the total."""
    net = statement_file.settings.tax.net_of_reinsurance
    return ties.tie_statement(
        run, total_statutory_reserves, policy_reserves, exhibit_5, supplement_lines, schedule_s, net
    )


def _earlier(run: QuarterRun, day: date) -> Tables | None:
    return run.others.earlier(day, needs=_TOTALS)


@_over_a_period(PRIOR_YEAR_SUPPLEMENT, also_reads=["supplement_lines"])
def prior_year_supplement(run: QuarterRun) -> pd.DataFrame:
    """VM-31 3.C: give the last year end's reserves by the lines of the Reserves Supplement."""
    if (before := _earlier(run, day := last_year_end(run.valuation_date))) is None:
        return pd.DataFrame()
    lines = before["supplement_lines"].groupby(["line", "product", "before_reinsurance"], as_index=False)
    return pd.DataFrame(lines[["reserve"]].sum().round(2).assign(opening_date=pd.Timestamp(day)))


@_over_a_period(ANALYSIS_OF_INCREASE)
def analysis_of_increase(run: QuarterRun, now: TabularInputs, statement_file: StatementFile) -> pd.DataFrame:
    """2.A: explain the change in the statutory reserve since the last year end, by the statement's lines."""
    if (before := _earlier(run, day := last_year_end(run.valuation_date))) is None:
        return pd.DataFrame()
    between = (_earlier(run, each) for each in quarters_of_the_past_year(run.valuation_date) if each > day)
    ended = [each["unvalued_rows"] for each in between if each is not None]
    net = statement_file.settings.increase_net_of_reinsurance
    return analyze_increase(bundle(TabularInputs, Run(day), before), now, ended, net)


def _last_valued(run: QuarterRun) -> tuple[date, Tables] | None:
    days = quarters_of_the_past_year(run.valuation_date)
    return next(((day, tables) for day in days if (tables := _earlier(run, day)) is not None), None)


@_over_a_period(JOURNAL_ENTRIES)
def journal_entries(run: QuarterRun, now: journal.Booked, statement_file: StatementFile) -> pd.DataFrame:
    """2.A: book the changes since the last quarter that was valued."""
    if not (last := _last_valued(run)):
        return pd.DataFrame()
    day, before = last
    opening, settings = bundle(journal.Booked, Run(day), before), statement_file.settings
    return pd.DataFrame(journal.entries(opening, now, day, run.valuation_date, settings))


@_over_a_period(PERIOD_CHECKS)
def period_checks(
    run: QuarterRun,
    total_statutory_reserves: pd.DataFrame,
    analysis_of_increase: pd.DataFrame,
    journal_entries: pd.DataFrame,
    statement_file: StatementFile,
) -> pd.DataFrame:
    """2.A: tie the analysis of increase and the journal entries to the totals at both of their dates."""
    increase, entries, closing = [], [], total_statutory_reserves
    if len(analysis_of_increase) and (before := _earlier(run, last_year_end(run.valuation_date))) is not None:
        net = statement_file.settings.increase_net_of_reinsurance
        increase = ties.tie_increase(analysis_of_increase, before[_TOTALS], closing, net)
    if last := _last_valued(run):
        entries = ties.tie_entries(journal_entries, last[1][_TOTALS], closing)
    return ties.tie_period(run, increase, entries)
