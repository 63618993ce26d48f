"""The ranks of warnings, and their ids."""

import hashlib

from vm20.contracts.filing import as_bar, as_material, ranked


def test_the_gravest_come_first_and_then_the_largest_of_either_sign():
    warnings = ranked(
        [
            "A note.",
            as_material("Unknown."),
            as_material("Small.", 900.4),
            "On 2025-09-30: " + as_material("Large.", -1_200_000),
            as_material("Blank.", float("nan")),
            "Before reinsurance: " + as_bar("Lacking."),
            "A note.",
        ]
    )
    assert [(each.rank, each.amount, each.text) for each in warnings] == [
        ("prevents_filing", None, "Before reinsurance: Lacking."),
        ("may_be_material", 1_200_000, "On 2025-09-30: Large."),
        ("may_be_material", 900, "Small."),
        ("may_be_material", None, "Unknown."),
        ("may_be_material", None, "Blank."),
        ("note", None, "A note."),
    ]


def test_an_id_is_the_same_in_every_release_and_changes_with_the_amount():
    first, second = ranked([as_material("Low.", 2000), as_material("Low.", 1000)])
    assert first.id == hashlib.sha256(b"Low. This may be material ($2,000).").hexdigest()[:8] != second.id
