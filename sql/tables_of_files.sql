-- The tables that keep input files.
SELECT table_name
FROM duckdb_columns()
WHERE column_name IN ('path', 'sha256', 'content') AND table_name IN (SELECT table_name FROM duckdb_tables())
GROUP BY table_name
HAVING count(*) = 3
