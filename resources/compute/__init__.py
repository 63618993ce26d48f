"""Where stochastic scenarios are projected."""
