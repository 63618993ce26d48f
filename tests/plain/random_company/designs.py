"""The catalogue of plan designs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Design:
    code: str
    periods: tuple  # lengths of the level periods; the last repeats
    terms: dict  # goes into plans.toml as it is
    jump: float | None = None  # the second period's rate over the first's; None follows mortality
    ages: tuple = (0, 60)
    load: float = 1.0  # dearer premiums, for plans that pay for more or stop early
    cash: str | None = None  # "cash_values" or "cash_value_shares"
    decreasing: bool = False
    valuation_table: dict | str | None = None  # a CSO's settings or a form of own table, drawn later

    def years(self, issue_age):
        return self.terms.get("coverage_years") or self.terms["expiry_age"] - issue_age

    def issued_before_2020(self):
        return isinstance(self.valuation_table, dict) and self.valuation_table["name"] == "2001 CSO"


ROP = {"return_of_premium": 1.0}
PART_ROP = {"return_of_premium": 0.75}
CATALOGUE = [
    # The ten rows of the 3.C.3.b.vi table, in order.
    Design("T5", (5, 1), {"expiry_age": 80}),
    Design("R5", (5,), {"expiry_age": 75}),
    Design("T10_GENTLE", (10, 1), {"expiry_age": 85}, jump=2.5),
    Design("T10_STEEP", (10, 1), {"expiry_age": 95}, jump=12),
    Design("T10_R5", (10, 5), {"expiry_age": 80}),
    Design("R10", (10,), {"expiry_age": 85}),
    Design("T20_GENTLE", (20, 1), {"expiry_age": 90}, jump=4.9),
    Design("T11_STEEP", (11, 1), {"coverage_years": 30}, jump=15),
    Design("T15_R2", (15, 2), {"expiry_age": 85}),
    Design("T12_R6", (12, 6), {"expiry_age": 85}),
    # With no fee, five times the rate is an increase of exactly 400%.
    Design("T6_FIVEFOLD", (6, 1), {"expiry_age": 80, "policy_fee": 0}, jump=5),
    Design("ART", (1,), {"expiry_age": 80}),
    Design("T3_R10", (3, 10), {"expiry_age": 75}),
    Design("T1_R8", (1, 8), {"coverage_years": 25}),
    Design("STEP_DOWN", (7, 4), {"coverage_years": 21}, jump=0.8, load=1.5),
    Design("L10", (10,), {"coverage_years": 10}, ages=(0, 85)),
    Design("L20", (20,), {"coverage_years": 20}),
    Design("DECREASING", (25,), {"coverage_years": 25, "premium_years": 20}, load=0.6, decreasing=True),
    # The same rate buys less cover, so the second period's lower premium can still be a rise.
    Design("DECREASING_R", (8,), {"coverage_years": 20}, jump=0.98, decreasing=True),
    Design("PAY5", (30,), {"coverage_years": 30, "premium_years": 5}, load=4, cash="cash_values"),
    Design("PAY_TO_65", (80,), {"expiry_age": 80, "premium_to_age": 65}, ages=(45, 63), load=2),
    Design("SINGLE", (12,), {"coverage_years": 12, "premium_years": 1}, load=10),
    Design("ROP15", (15,), {"coverage_years": 15} | ROP, load=2.5, cash="cash_values"),
    Design("ROP10_ART", (10, 1), {"expiry_age": 80} | PART_ROP, jump=3, load=2.5, cash="cash_values"),
    Design("ROP12", (12,), {"coverage_years": 12} | PART_ROP, load=2.5, cash="cash_value_shares"),
    Design("ROP7_R5", (7, 5), {"coverage_years": 22} | ROP, jump=1.5, load=3, cash="cash_value_shares"),
    Design("T10_TO_121", (10, 1), {"expiry_age": 121}, ages=(55, 85)),
    Design("L_TO_121", (121,), {"expiry_age": 121}, ages=(60, 85), load=0.3, cash="cash_values"),
    Design("T9_LAST_YEAR", (9, 1), {"coverage_years": 10}),
]
