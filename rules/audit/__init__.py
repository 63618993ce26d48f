"""One policy's data, gathered for `vm20 explain`."""
