"""Set logic, as .sql files."""
