"""Rate tables in every format and layout, each read as a table with a row for each rate."""
