"""Monthly policy cash flows (7.B)."""
