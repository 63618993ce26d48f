"""The TOML files of a company folder, as pydantic models."""
