"""The states that a row of the in-force file can be in, and the benefits valued beside life cover."""

from typing import Final

ACTIVE, WAIVER, REDUCED_PAID_UP, EXTENDED_TERM = IN_FORCE = (
    "active",
    "waiver",
    "reduced_paid_up",
    "extended_term",
)
PAID_UP: Final = (REDUCED_PAID_UP, EXTENDED_TERM)
PENDING_CLAIM, TERMINATED = ENDED = ("pending_claim", "terminated")
CAUSES: Final = ("death", "lapse", "surrender", "conversion", "expiry", "maturity", "other")
STATUSES: Final = (*IN_FORCE, *ENDED)
STATUSES_WITH_CAUSES: Final = tuple(f"{TERMINATED}:{cause}" for cause in CAUSES)
"""For a company whose code of status also says why the policy ended."""

EXPIRED, SUPPLIED, REJECTED = "expired", "supplied", "rejected"
REASONS_UNVALUED: Final = (*ENDED, EXPIRED, SUPPLIED, REJECTED)

UNISEX: Final = "U"
RIDER_KINDS: Final = ("waiver", "accidental_death", "accelerated_benefit", "term_rider")

SECTIONS: Final = {
    "life": "A",
    "annuities": "B",
    "supplementary_contracts": "C",
    "accidental_death": "D",
    "disability_active": "E",
    "disability_disabled": "F",
    "miscellaneous": "G",
}
"""The sections of Exhibit 5 of the annual statement, and their letters."""
