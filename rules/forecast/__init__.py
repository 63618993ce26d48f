"""Rolling the company forward: the forecast of its reserves, and cash flow testing."""
