"""Results, arranged as the PBR Actuarial Report asks for them (VM-31)."""
