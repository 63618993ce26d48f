-- The record behind each asset's table. A table that someone has dropped has none.
SELECT asset, fingerprint, code_version, inputs
FROM materializations
WHERE asset IN (SELECT table_name FROM duckdb_tables())
QUALIFY sequence = max(sequence) OVER (PARTITION BY asset)
