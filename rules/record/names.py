"""An actuary's words for the settings. A key that is not here is called by its own words."""

SECTIONS = {
    "mortality": "mortality assumptions",
    "lapse": "behavior assumptions",
    "expense": "expense assumptions",
    "investment": "investment assumptions",
    "scenarios": "scenario settings",
    "plans": "terms",
    "riders": "terms",
    "treaties": "terms",
    "company": "elections",
}
"""What a section of each file holds."""

OWNERS = {"riders": "Rider", "treaties": "Treaty"}
"""What goes before the name of a file's section. A plan goes by its code alone."""

_BY_FILE = {
    "mortality": {
        "industry_tables": "industry table",
        "name": "table",
        "file": "rates",
        "segments": "mortality segment",
        "multiples": "mortality multiples",
        "use_company_experience": "use of company experience",
        "historical_improvement": "historical mortality improvement",
        "future_improvement": "prudent future mortality improvement",
        "anticipated_future_improvement": "anticipated future mortality improvement",
        "added_company_margin": "added margin on company mortality",
        "added_industry_margin": "added margin on industry mortality",
        "start_grading_early": "years by which grading starts early",
        "end_grading_early": "years by which grading ends early",
        "subgroups_by": "keys of mortality subgroups",
        "segment_by": "further keys of mortality segments",
    },
    "lapse": {
        "rates": "lapse rates",
        "margin": "lapse margin",
        "skew": "skew of lapses by month",
        "shock_rate": "shock lapse rate",
        "post_level_rates": "post-level lapse rates",
        "post_level_mortality": "post-level mortality multiple",
        "no_cash_value_rates": "lapse rates with no cash value",
        "own_no_cash_value_rates": "own lapse rates with no cash value",
        "dynamic": "dynamic lapse",
    },
    "expense": {
        "per_policy": "expense per policy",
        "per_1000": "expense for face amount",
        "per_death": "expense per death",
        "per_surrender": "expense per surrender",
        "share_of_premium": "expense as a share of premium",
        "share_of_account_value": "expense as a share of account value",
        "margin": "expense margin",
        "inflation": "expense inflation",
        "overhead_by": "basis for allocating overhead",
        "plans": "plan",
    },
    "investment": {
        "expense_bps": "investment expense",
        "expense_bps_by_kind": "investment expense",
        "reinvestment": "reinvestment strategy",
        "segments": "segment",
        "prepayments": "prepayment",
        "proxy_funds": "proxy fund",
    },
    "scenarios": {
        "count": "number of stochastic scenarios",
        "seed": "seed of the scenario generator",
        "years": "years of generated scenarios",
        "academy_folder": "source",
        "goes_file": "source",
    },
    "plans": {
        "secondary_guarantees": "secondary guarantee",
        "basis_changes": "change of basis",
        "dividends": "dividend",
        "loans": "loan",
        "select": "use of select rates",
        "funds": "fund",
        "file": "rates",
    },
    "company": {
        "valuation_manual": "edition of the Valuation Manual",
        "risk_classes": "risk class",
        "groups": "group",
        "a_rated_yields": "A-rated yield",
        "phase_in": "phase-in",
    },
}
_SHORT = {"coi": "cost of insurance", "ag38": "AG 38", "bps": "", "8d": "8D"} | {
    word: word.upper()
    for word in ("npr", "dr", "sr", "cso", "cpr", "pbr", "soa", "rbc", "dr1", "dr2", "sr1", "sr2")
}


def words_for(file: str, key: str) -> str:
    return _BY_FILE.get(file, {}).get(key) or " ".join(
        filter(None, (_SHORT.get(word, word) for word in key.split("_")))
    )


def joined(before: str, words: str) -> str:
    """Only our own words take a capital, as a user's name must stay as it is."""
    return f"{before} {words}" if before else words[:1].upper() + words[1:]
