"""What valid inputs and results look like: the one source for validation, DDL and the data dictionary."""
