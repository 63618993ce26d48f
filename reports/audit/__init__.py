"""One reserve worked again from its inputs, in formulas that a spreadsheet can follow."""
