"""What an asset's page shows: what the asset is, and what its table holds in a quarter."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from vm20.contracts.columns import is_totalled, kind_of, sql_type
from vm20.contracts.filing import ranked
from vm20.graph.artifact import Artifact
from vm20.pipelines.orchestration.column_lineage import upstream_columns
from vm20.reports.markdown import NO_ROWS, PREVIEW_ROWS, text_table
from vm20.resources.storage.warehouse import Warehouse


def definition_metadata(artifact: Artifact) -> dict[str, Any]:
    """Only Dagster's paid edition draws column lineage, so each figure's description gives it as well."""
    lineage = upstream_columns(artifact.name)

    def described(name: str, meaning: str | None) -> str:
        sources = ", ".join(f"`{parent}.{column}`" for parent, column in lineage.get(name, ()))
        return f"{meaning}. From {sources}." if sources else str(meaning)

    columns = [
        dg.TableColumn(
            name, sql_type(each), described(name, each.description), dg.TableColumnConstraints(each.nullable)
        )
        for name, each in artifact.contract.columns.items()
    ]
    metadata: dict[str, Any] = {
        "dagster/column_schema": dg.TableSchema(columns),
        "reads": ", ".join(artifact.paths or sorted(artifact.parents)),
    }
    if lineage:
        metadata["dagster/column_lineage"] = dg.TableColumnLineage(
            {
                name: [dg.TableColumnDep(parent, column) for parent, column in sources]
                for name, sources in lineage.items()
            }
        )
    return metadata


def table_metadata(artifact: Artifact, warehouse: Warehouse, warnings: Sequence[str]) -> dict[str, Any]:
    """Dagster plots a number but shows it without separators, so each total is given as text too."""
    columns = artifact.contract.columns
    rows, totals, headings, head = warehouse.summary(
        artifact.name, [name for name, each in columns.items() if is_totalled(each)], PREVIEW_ROWS
    )
    in_words = "; ".join(
        f"{name} {total:z,.{0 if kind_of(columns[name]) == 'whole' else 2}f}"
        for name, total in totals.items()
    )
    return {
        "quarter": str(warehouse.valuation_date),
        "dagster/row_count": rows,
        **({"totals": in_words} if totals else {}),
        **{f"total {name}": round(total, 2) for name, total in totals.items()},
        "preview": dg.MetadataValue.md(text_table(headings, head) if head else NO_ROWS),
        **{f"warning {number}": each.ranked_line for number, each in enumerate(ranked(warnings), 1)},
    }
