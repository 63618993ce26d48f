"""One function for each artifact of a valuation: take tables, call the engine, return a table."""
