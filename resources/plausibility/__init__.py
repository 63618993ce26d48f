"""Whether each rate and amount is plausible in the unit that vm20 takes it in. Nothing here refuses."""
