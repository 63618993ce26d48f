"""RBC C-2 for mortality: the charge, and the model behind it. The Academy's C-2 report is that of 2021."""

from pandera.pandas import Column

from vm20.contracts.columns import code, date, decimal, flag, number, table, text, whole
from vm20.contracts.coverage import ROW_COLUMNS, ROW_KEY
from vm20.contracts.inputs import CAPITAL_POSITIONS
from vm20.contracts.keys import key_columns
from vm20.contracts.vocabulary import C2_CATEGORIES, C2_FACTOR_CATEGORIES, C2_LINES, C2_RISKS, CATEGORIES

TOTAL = "total"
FACTOR_SETS = ("own", "adopted", "recommended", "earlier")

_PRODUCT = {
    "category": code("the VM-20 reserving category, or the one that an older policy would have", CATEGORIES)
}
_CHARGED = {
    "category": code(
        "the reserving category, the rate term of group life, or FEGLI and SGLI, whatever the factors",
        C2_CATEGORIES,
    )
}
_FACTOR_CATEGORY = {"factor_category": code("the category whose factors are taken", C2_FACTOR_CATEGORIES)}
_AT_RISK = "the retained net amount at risk; for FEGLI and SGLI, the amount in force"
_MODELED = {
    "category": code("the reserving category, or total for all of them together", (*CATEGORIES, TOTAL))
}

NET_AMOUNTS_AT_RISK = table(
    "net_amounts_at_risk",
    "The loss on each policy's death, after reinsurance and its reserve (C-2, LR025).",
    ROW_KEY,
    {
        **ROW_COLUMNS,
        **_PRODUCT,
        "pricing_flexibility": flag("whether the policy's plan is declared to have pricing flexibility"),
        "death_benefit": number("the death benefit of the whole policy, today", 0, total=True),
        "retained_benefit": number(
            "the company's part of the death benefit, after reinsurance", 0, total=True
        ),
        "reserve": number(
            "the reserve after reinsurance, allocated under VM-20 or by formula", 0, total=True
        ),
        "modco_reserve": number(
            "the reserve assumed under modified coinsurance, less the reserve so ceded", total=True
        ),
        "net_amount_at_risk": number(
            "the retained benefit, less the reserve and the modco reserve", total=True
        ),
    },
)

C2_BANDS = table(
    "c2_bands",
    "Each category's share of each size band, on each set of factors (C-2, LR025).",
    ["factors", "category", "factor_category", "band_from"],
    {
        "factors": code(
            "the set of factors: the company's, the NAIC's, the Academy's of 2021, or the set of 2020",
            FACTOR_SETS,
        ),
        **_CHARGED,
        **_FACTOR_CATEGORY,
        "band_from": number("where the band starts, in total individual or total group amount", 0),
        "net_amount_at_risk": number("the category's net amount at risk in the band", 0),
        "factor": number("the factor before tax, per 1,000 at risk", 0),
        "charge": number("the charge before tax and any credit", 0),
    },
)

C2_LINE_CHARGES = table(
    "c2_line_charges",
    "The mortality charge in the categories of the factors that it is on (C-2, LR025).",
    ["line", "factor_category"],
    {
        "line": code("individual and industrial life, group and credit life, or FEGLI and SGLI", C2_LINES),
        **_FACTOR_CATEGORY,
        "net_amount_at_risk": number(_AT_RISK, 0, total=True),
        "charge": number("the charge before tax and any credit", 0, total=True),
    },
)

C2_CHARGES = table(
    "c2_charges",
    "The mortality charge, by reserving category and for group life (C-2, LR025).",
    ["category"],
    {
        **_CHARGED,
        "net_amount_at_risk": number(_AT_RISK, 0, total=True),
        "stabilization_credit": number("the credit for premium stabilization reserves", 0, total=True),
        "charge": number("the charge before tax, less the stabilization credit", 0, total=True),
        "after_tax_charge": number("the charge after tax, less the stabilization credit", 0, total=True),
        "adopted_charge": number("the charge before tax on the factors that the NAIC adopted", 0, total=True),
        "recommended_charge": number(
            "the charge before tax on the factors that the Academy recommended in 2021", 0, total=True
        ),
        "earlier_charge": number("the charge before tax on the factors in force in 2020", 0, total=True),
        "basis": text("where the charge's factors come from, and their standing"),
    },
)

C2_WITH_LONGEVITY = table(
    "c2_with_longevity",
    "The mortality and longevity charges combined, in one row (C-2, LR025-A and LR031).",
    [],
    {
        "annuity_reserves": number("the reserves of life-contingent annuities", 0),
        "mortality_charge": number("the mortality charge, before tax and any credit", 0),
        "longevity_charge": number("the longevity charge, before tax", 0, total=True),
        "diversification_credit": number("the sum of the two charges, less the two combined", 0),
        "stabilization_credit": number("the credit for premium stabilization reserves", 0),
        "charge": number("the combined charge before tax, less the stabilization credit", 0, total=True),
        "after_tax_charge": number("the combined charge after tax, less that credit", 0, total=True),
    },
)

CAPITAL_MARGINS = table(
    "capital_margins",
    "Capital over the control level, now and one and three years before (the RBC trend test, LR035).",
    ["years_before"],
    {
        "years_before": whole("years before the valuation date: 0, 1 or 3", 0, 3),
        **CAPITAL_POSITIONS.columns,
        "date": date("the date of the position: an anniversary of the valuation date, or else a year end"),
        "rbc_ratio": number("total adjusted capital over the authorized control level"),
        "margin": number("total adjusted capital less the authorized control level"),
        "change_since": number("today's margin less the margin at this row's date"),
    },
)

C2_COHORTS = table(
    "c2_cohorts",
    "The policies as cohorts, year by year (Academy C-2 report, Initial Inforce Assumptions).",
    ["category", "sex", "age_from", "amount_from", "projection_year"],
    {
        **_PRODUCT,
        **key_columns("sex"),
        "age_from": whole("the least of the cohort's five attained ages, today"),
        "amount_from": number(
            "the cohort's least net amount at risk today; each band starts at twice the last", 0
        ),
        "projection_year": whole("projection year, from 1", 1),
        "policies": number("the number of policies in the cohort, today", 0),
        "net_amount_at_risk": number("the cohort's net amount at risk, today", 0),
        "q": decimal("deaths over the lives at the year's start"),
        "lapse": decimal("the share of the survivors who lapse or expire"),
        "mean_claim": number("the mean claim, net of the reserve released", 0),
        "claim_variance": number("the variance of one claim, net of the reserve released", 0),
        "mean_at_risk": number("the mean amount at risk of the lives at the year's start", 0),
        "young_share": decimal("the share of expected claims that is under age 45"),
        "old_share": decimal("the share of expected claims that is from age 80"),
    },
)


def _causes(figure: str) -> dict[str, Column]:
    return {
        **{risk: number(f"the part of the {figure} that {risk} risk causes") for risk in C2_RISKS},
        "margin": number(f"the part of the {figure} that the margin in reserves meets"),
    }


C2_SCENARIO_LOSSES = table(
    "c2_scenario_losses",
    "Each scenario's greatest accumulated deficiency (Academy C-2 report, Quantification Method).",
    ["category", "scenario"],
    {
        **_MODELED,
        "scenario": whole("the scenario's number, from 1", 1),
        "gpvad": number("the greatest present value of accumulated deficiencies, after tax", 0),
        "worst_year": whole("the year of the greatest present value; 0 if there is no deficiency"),
        **_causes("deficiency"),
    },
)

_FOUND = {
    "factor": number("the factor before tax, per 1,000 at risk", 0),
    "sampling_error": number("the standard error of the factor", 0),
    "equivalent_rise": number(
        "the rise in mortality that would use up the reserves' margin and the capital", 0, blank=True
    ),
}

C2_MODEL_RESULTS = table(
    "c2_model_results",
    "The capital that the company's own policies need, by cause (Academy C-2 report, Model Results).",
    ["category"],
    {
        **_MODELED,
        "policies": whole("the number of policies with an amount at risk", 1),
        "net_amount_at_risk": number("the net amount at risk of the modeled policies", 0),
        "years": whole("the years of exposure", 1),
        "scenarios": whole("the number of scenarios", 1),
        "percentile": decimal("the percentile of the deficiencies at which capital is set"),
        "capital": number("the capital needed, after tax", 0),
        "pre_tax_capital": number("the capital needed, before tax", 0),
        **_FOUND,
        **_causes("factor"),
    },
)

C2_INDUSTRY_FACTORS = table(
    "c2_industry_factors",
    "The model on an industry mix, beside the published results "
    "(Academy C-2 report, Table 1 and Sensitivities 2, 3, 5, 11).",
    ["exhibit", "line", "variant"],
    {
        "exhibit": text("the exhibit of the Academy's report"),
        "line": code("the line of business", ["individual", "group"]),
        "variant": text("the case, in words"),
        "policies": whole("the number of policies in the block", 1),
        "years": whole("the years of exposure", 1),
        **_FOUND,
        "published_factor": number("the factor that the Academy published, per 1,000 at risk", 0),
        "published_rise": number(
            "the equivalent rise in mortality that the Academy published in its Table 4", 0, blank=True
        ),
    },
)
