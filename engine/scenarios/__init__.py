"""Economic scenarios (7.G, Appendix 1)."""
