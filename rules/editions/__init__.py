"""The editions of the Valuation Manual, and which of them governs a valuation."""
