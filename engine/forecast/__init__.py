"""Projecting the company along one path, outside any valuation."""
