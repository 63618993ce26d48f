"""The asset model (7.D to 7.F, 9.F)."""
