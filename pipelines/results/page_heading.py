"""Whose figures a printed sheet holds, of what date and on what edition."""

from collections.abc import Sequence
from contextlib import suppress

from vm20.contracts.problems import InputError
from vm20.contracts.settings.company import Company
from vm20.pipelines.results.stored_valuation import StoredValuation
from vm20.reports.sheets import PageHeading
from vm20.resources.company.files import table_as_files
from vm20.resources.company.settings import read_settings


def page_heading(valuations: Sequence[StoredValuation]) -> PageHeading:
    days = sorted({str(each.valuation_date) for each in valuations})
    when = " and ".join(days) if len(days) <= 2 else f"{days[0]} to {days[-1]}"
    years = sorted({str(each.edition.year) for each in valuations})
    return PageHeading(
        " and ".join(dict.fromkeys(map(_company, valuations))),
        f"{when}, on the {' and '.join(years)} Valuation Manual{'s' * (len(years) > 1)}",
    )


def _company(valued: StoredValuation) -> str:
    """As it was valued. A quarter that was run only in part may have no name but its folder's."""
    if "company_file" in valued.stored:
        with suppress(InputError):
            company = read_settings(table_as_files(valued.warehouse.read("company_file")), Company)
            return company.name + " (synthetic)" * company.synthetic
    return valued.warehouse.company.resolve().name
