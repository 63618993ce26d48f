"""The regulation applied to tables. A rule takes DataFrames and parsed settings, and opens no file."""
