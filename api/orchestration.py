"""A company's valuations as Dagster definitions, to extend or to load in another deployment."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from vm20.resources.company.quarter import check_company

if TYPE_CHECKING:  # it takes a second to import, and a notebook seldom needs it
    import dagster as dg


def definitions(folder: str | PathLike[str]) -> "dg.Definitions":
    """Build the company's assets, checks, jobs, schedule and sensors, for `dagster.Definitions.merge`."""
    from vm20.pipelines.orchestration.build import build_defs

    check_company(company := Path(folder))
    return build_defs(company)


def partitions(folder: str | PathLike[str]) -> "dg.PartitionsDefinition[str]":
    """Give the partitions of those assets, one for each valuation date, for an asset or check of your own."""
    from vm20.pipelines.orchestration.dagster_assets import quarter_partitions

    check_company(company := Path(folder))
    return quarter_partitions(company)
