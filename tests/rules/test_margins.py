"""The list of margins agrees with the tables that hold them."""

from vm20.assets.registry import ARTIFACTS
from vm20.contracts.results.sensitivities import MARGIN_NAMES
from vm20.contracts.vocabulary import BASES
from vm20.rules.margins import ALL_MARGINS, LAPSE_MARGIN, MARGINS, MORTALITY_MARGIN, column_on


def test_every_anticipated_column_of_an_assumption_belongs_to_one_margin():
    declared = [(each.table, each.anticipated) for margin in MARGINS for each in margin.columns]
    stored = [
        (table, column)
        for table in ("prudent_mortality", "future_improvement", "prudent_lapse", "prudent_expenses")
        for column in ARTIFACTS[table].contract.columns
        if column.startswith("anticipated_")
    ]
    assert sorted(declared) == sorted(stored)


def test_the_stored_names_are_those_of_the_margins():
    assert tuple(margin.name for margin in (*MARGINS, ALL_MARGINS)) == MARGIN_NAMES
    assert {MORTALITY_MARGIN.basis, LAPSE_MARGIN.basis} <= set(BASES)
    assert all(column in ARTIFACTS[table].contract.columns for table, column in ALL_MARGINS.removal)


def test_a_basis_leaves_out_only_its_own_margin():
    assert [column_on("no_lapse_margin", each) for each in ("prudent_lapse", "q")] == [
        "anticipated_lapse",
        "q",
    ]
    assert [column_on("anticipated", each) for each in ("prudent_lapse", "q")] == [
        "anticipated_lapse",
        "anticipated_q",
    ]
