"""The world outside the engine: the company folder and its readers, published tables, the warehouse."""
