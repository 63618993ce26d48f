"""Holdings, default costs, spreads and scenarios (7.D to 7.G, 9.F)."""
