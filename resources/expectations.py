"""Running Great Expectations on a table, with its analytics off and nothing kept on disk."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

import pandas as pd

from vm20.rules.checks.measures import Expectation, Finding


def validate(table: pd.DataFrame, expectations: Sequence[Expectation]) -> list[Finding]:
    """Give what Great Expectations finds for each, in their order. It passes over blanks."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    with warnings.catch_warnings(action="ignore"):
        # Imported here because it takes seconds, which a company with no checks should not wait for.
        import great_expectations as gx
        from great_expectations.data_context.types import base
        from great_expectations.expectations.registry import get_expectation_impl

        settings = base.DataContextConfig(
            store_backend_defaults=base.InMemoryStoreBackendDefaults(),
            analytics_enabled=False,
            progress_bars=base.ProgressBarsConfig(globally=False),
        )
        source = gx.get_context(project_config=settings, mode="ephemeral").data_sources.add_pandas("vm20")
        asset = source.add_dataframe_asset("table")
        batch = asset.get_batch(asset.build_batch_request({"dataframe": table.reset_index(drop=True)}))
        suite = gx.ExpectationSuite(
            "suite",
            [
                get_expectation_impl(each.name)(**each.arguments, meta={"place": place})
                for place, each in enumerate(expectations)
            ],
        )
        form = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
        results = batch.validate(suite, result_format=form).results
    # The results do not always come in the suite's order.
    findings = dict(map(_finding, results))
    return [findings[place] for place in range(len(expectations))]


def _finding(result: Any) -> tuple[int, Finding]:
    found, asked = result.result, result.expectation_config
    rows = found.get("unexpected_index_list") or []
    # It reports an error of its own as a failure with no result.
    if not found or ("unexpected_index_list" in found and len(rows) != found["unexpected_count"]):
        raise RuntimeError(f"{asked.type} could not be run: {result.exception_info}")
    return asked.meta["place"], Finding(bool(result.success), found.get("observed_value"), rows)
