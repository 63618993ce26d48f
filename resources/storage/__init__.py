"""The warehouses, and what is kept beside them."""
