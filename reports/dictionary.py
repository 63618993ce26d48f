"""The data dictionary, docs/reference/tables.md, from the contracts."""

from collections.abc import Iterable

from pandera.pandas import Column, DataFrameSchema

from vm20.contracts.columns import further_columns, key_of, kind_of, sql_type
from vm20.reports.markdown import table


def data_dictionary(
    inputs: Iterable[DataFrameSchema], files: Iterable[DataFrameSchema], results: Iterable[DataFrameSchema]
) -> str:
    files = list(files)
    parts = [
        "# Tables",
        "Generated from the contracts by `make docs`. Key columns are in bold.",
        "## Tables that you supply",
        *(_section(schema, supplied=True) for schema in inputs),
        "## Tables in the warehouse",
        "Each is the Dagster asset of the same name. These hold the input files that were valued:",
        table(["table", "holds"], ([f"`{schema.name}`", str(schema.description)] for schema in files)),
        _columns(files[0], supplied=False),
        *(_section(schema, supplied=False) for schema in results),
    ]
    return "\n\n".join(parts) + "\n"


def _section(schema: DataFrameSchema, supplied: bool) -> str:
    return f"### {schema.name}\n\n{schema.description}\n\n{_columns(schema, supplied)}"


def _columns(schema: DataFrameSchema, supplied: bool) -> str:
    def kind(column: Column) -> str:
        if not supplied:
            return sql_type(column)
        return kind_of(column) + ("" if column.required else ", optional")

    def meaning(column: Column) -> str:
        codes = f" ({column.checks[0].error})" if kind_of(column) == "code" else ""
        return f"{column.description}{codes.replace('use one of: ', '')}"

    further = {
        start + "..." * start.endswith("_"): column for start, column in further_columns(schema).items()
    }
    rows = (
        [f"**`{name}`**" if name in key_of(schema) else f"`{name}`", kind(column), meaning(column)]
        for name, column in (schema.columns | further).items()
    )
    return table(["column", "type", "meaning"], rows)
