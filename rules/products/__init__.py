"""All that differs by kind of plan: a module for each product, and the registry that chooses among them."""
