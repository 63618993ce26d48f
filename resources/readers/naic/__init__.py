"""The NAIC's default costs and spreads (Appendix 2)."""
