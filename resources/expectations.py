"""Running Great Expectations suites, with its analytics off and nothing kept on disk."""

import os
import warnings

import numpy as np
import pandas as pd


def within_limits(name: str, measures: pd.DataFrame) -> pd.Series:
    """Whether each row's `observed` is from its `least` to its `most`.

    A blank limit is no limit, but a blank figure fails: a row that Great Expectations ignores would pass.
    """
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    with warnings.catch_warnings(action="ignore"):
        # Imported here because it takes seconds, which a company with no checks should not wait for.
        import great_expectations as gx
        from great_expectations.data_context.types import base
        from great_expectations.expectations.core.expect_column_pair_values_a_to_be_greater_than_b import (
            ExpectColumnPairValuesAToBeGreaterThanB as AtLeast,
        )

    settings = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=settings, mode="ephemeral")
    batches = (
        context.data_sources.add_pandas("vm20")
        .add_dataframe_asset(name)
        .add_batch_definition_whole_dataframe(name)
    )
    suite = gx.ExpectationSuite(
        name,
        [
            AtLeast(column_A=high, column_B=low, or_equal=True, ignore_row_if="neither")
            for high, low in (("observed", "least"), ("most", "observed"))
        ],
    )
    figures = measures[["observed", "least", "most"]].astype(float).fillna({"least": -np.inf, "most": np.inf})
    outcome = batches.get_batch({"dataframe": figures}).validate(suite, result_format="COMPLETE")
    failed: list[int] = []
    for result in outcome.results:
        if "unexpected_count" not in result.result:
            raise RuntimeError(f"the suite {name} could not be run: {result.exception_info}")
        failed += result.result.get("unexpected_index_list") or []
    return ~measures.index.to_series().isin(failed)
