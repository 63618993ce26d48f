"""The plain reference for business written before VM-20: Models #820, #585 and #830, and AG 38.

It follows docs/methods/formula-reserves.md, docs/methods/ag38.md and the guideline, and imports
nothing from the engine.
"""

from .ag38 import guarantee_reserves
from .fixed_premiums import fixed_premium_reserve
from .implicit_guarantee import implicit_reserve
from .model_585 import model_585_reserve
from .random_company import write_older_company
from .section_8d import capped_reserve, in_scope
from .x_factors import x_factor_multiples

__all__ = [
    "capped_reserve",
    "fixed_premium_reserve",
    "guarantee_reserves",
    "implicit_reserve",
    "in_scope",
    "model_585_reserve",
    "write_older_company",
    "x_factor_multiples",
]
