"""One policy's reserve on a basis that came before VM-20, as formulas."""
