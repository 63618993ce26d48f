"""Figures that regulators and the SOA publish, and the reading of the SOA's library."""
