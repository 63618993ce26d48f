"""RBC C-2 for mortality: the charge, and the model behind it. "C-2" is the Academy's report of 2021."""

from vm20.contracts.columns import code, date, decimal, number, table, text, whole
from vm20.contracts.coverage import ROW_COLUMNS, ROW_KEY
from vm20.contracts.inputs import CAPITAL_POSITIONS
from vm20.contracts.keys import key_columns
from vm20.contracts.vocabulary import C2_CATEGORIES, C2_RISKS, CATEGORIES

TOTAL = "total"
FACTOR_SETS = ("own", "recommended", "earlier")

_PRODUCT = {"category": code("VM-20's; for an older policy, the one that it would have", CATEGORIES)}
_CHARGED = {"category": code("of business", C2_CATEGORIES)}
_MODELED = {"category": code("or all of them together", (*CATEGORIES, TOTAL))}

NET_AMOUNTS_AT_RISK = table(
    "net_amounts_at_risk",
    "What the company would lose on each policy's death, after reinsurance and its reserve (C-2 Table 1).",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        **_PRODUCT,
        "death_benefit": number("of the whole policy, today", 0, total=True),
        "retained_benefit": number("the company's part of that", 0, total=True),
        "reserve": number("allocated under VM-20, or by formula; after reinsurance", 0, total=True),
        "modco_reserve": number("assumed under modified coinsurance, less that ceded", total=True),
        "net_amount_at_risk": number("the retained benefit less both reserves", total=True),
    },
)

C2_BANDS = table(
    "c2_bands",
    "Each category's share of each size band, on each set of factors (C-2 Tables 1 to 3).",
    ["factors", "category", "band_from"],
    {
        "factors": code("the company's, the Academy's of 2021, or those in force in 2020", FACTOR_SETS),
        **_CHARGED,
        "band_from": number("where the band starts, in total individual or total group amount", 0),
        "net_amount_at_risk": number("the category's, in the band", 0),
        "factor": number("before tax, per 1,000", 0),
        "charge": number("before tax and any credit", 0),
    },
)

C2_CHARGES = table(
    "c2_charges",
    "The mortality charge (C-2 Table 1). The bundled factors are a recommendation, not current rules.",
    ["category"],
    {
        **_CHARGED,
        "net_amount_at_risk": number("retained", 0, total=True),
        "stabilization_credit": number("for premium stabilization reserves", 0, total=True),
        "charge": number("before tax, and after that credit", 0, total=True),
        "after_tax_charge": number("the same after tax", 0, total=True),
        "recommended_charge": number("as charge, on the factors that the Academy recommended in 2021", 0),
        "earlier_charge": number("as charge, on those in force in 2020", 0),
        "basis": text("where the factors of charge come from, and their standing"),
    },
)

CAPITAL_MARGINS = table(
    "capital_margins",
    "Capital over the control level, now and one and three years before (the RBC trend test, LR035).",
    ["years_before"],
    {
        "years_before": whole("0, 1 or 3", 0, 3),
        **CAPITAL_POSITIONS.columns,
        "date": date("so many years before the valuation date, or else the end of that year"),
        "rbc_ratio": number("the first amount over the second"),
        "margin": number("the first less the second"),
        "change_since": number("today's margin less this one"),
    },
)

C2_COHORTS = table(
    "c2_cohorts",
    "The policies as cohorts, with what is expected of each in each year (C-2, Initial Inforce Assumptions).",
    ["category", "sex", "age_from", "amount_from", "projection_year"],
    {
        **_PRODUCT,
        **key_columns("sex"),
        "age_from": whole("the least of five attained ages, today"),
        "amount_from": number("the least net amount at risk today; the next band starts at twice that", 0),
        "projection_year": whole("from 1", 1),
        "policies": number("today", 0),
        "net_amount_at_risk": number("theirs, today", 0),
        "q": decimal("deaths over the lives at the year's start"),
        "lapse": decimal("the share of the survivors who lapse or expire"),
        "mean_claim": number("net of the reserve released", 0),
        "claim_variance": number("of one such claim", 0),
        "mean_at_risk": number("over the lives at the year's start", 0),
        "young_share": decimal("of expected claims, under age 45"),
        "old_share": decimal("the same from age 80"),
    },
)

_CAUSES = {
    **{risk: number("the part that this risk causes") for risk in C2_RISKS},
    "margin": number("the part that the margin in reserves meets"),
}

C2_SCENARIO_LOSSES = table(
    "c2_scenario_losses",
    "Each scenario's greatest present value of accumulated deficiencies (C-2, Quantification Method).",
    ["category", "scenario"],
    {
        **_MODELED,
        "scenario": whole("from 1", 1),
        "gpvad": number("after tax", 0),
        "worst_year": whole("the year that gives it; 0 if there is no deficiency"),
        **_CAUSES,
    },
)

_FOUND = {
    "factor": number("before tax, per 1,000 at risk", 0),
    "sampling_error": number("its standard error", 0),
    "equivalent_rise": number("in mortality, that would use the margin and the capital", 0, blank=True),
}

C2_MODEL_RESULTS = table(
    "c2_model_results",
    "The capital that the company's own policies need, with the factor split by cause (C-2, Model Results).",
    ["category"],
    {
        **_MODELED,
        "policies": whole("those with an amount at risk", 1),
        "net_amount_at_risk": number("theirs", 0),
        "years": whole("of exposure", 1),
        "scenarios": whole("how many", 1),
        "percentile": decimal("of the deficiencies"),
        "capital": number("that percentile, after tax", 0),
        "pre_tax_capital": number("the same before tax", 0),
        **_FOUND,
        **_CAUSES,
    },
)

C2_INDUSTRY_FACTORS = table(
    "c2_industry_factors",
    "The model on an industry mix, beside the Academy's results (C-2 Table 1; Sensitivities 2, 3, 5, 11).",
    ["exhibit", "line", "variant"],
    {
        "exhibit": text("in the Academy's report"),
        "line": code("of business", ["individual", "group"]),
        "variant": text("the case, in words"),
        "policies": whole("in the block", 1),
        "years": whole("of exposure", 1),
        **_FOUND,
        "published_factor": number("the Academy's", 0),
        "published_rise": number("that of its Table 4", 0, blank=True),
    },
)
