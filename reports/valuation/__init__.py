"""The sections of the valuation report."""
