"""The experience study, from the company's own records."""
