"""Equal hashes stand for the very same values, and the noted reads for all that an asset can have seen."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from vm20.contracts.reads import reads_noted
from vm20.contracts.settings.projection import Lapses
from vm20.engine.reserves.passes import YearEnds
from vm20.engine.reserves.search import Solved, Trial
from vm20.resources.storage.digests import digest_of, digest_of_table
from vm20.resources.storage.kept_projections import KeptProjections

COLUMNS = [
    pd.Series(values, dtype=kind)
    for kind, choices in {
        "str": [["a", "bc"], ["ab", "c"], ["abc", ""], ["abc", None], [None, "abc"], [None, None], []],
        "float64": [[0, 1], [1, 0], [np.nan, 1], [1e-300, 1]],
        "Int64": [[0, 1], [None, 1], [2**60, 1], [2**60 + 1, 1]],
        "boolean": [[True, None], [True, False]],
        "datetime64[us]": [["2025-01-01", None], ["2025-01-02", None]],
        "object": [
            [1, "1"],
            ["1", 1],
            [date(2025, 1, 1), None],
            [0.1 + 0.2, None],
            [0.3, None],
            [None, None],
        ],
    }.items()
    for values in choices
]


def test_tables_that_differ_at_all_have_different_hashes():
    tables = [column.to_frame(name) for column in COLUMNS for name in "xy"]
    assert len(set(map(digest_of_table, tables))) == len(tables)


@pytest.mark.parametrize("column", COLUMNS)
def test_a_tables_hash_does_not_depend_on_how_it_lies_in_memory(column):
    in_pieces = pd.concat([column, column[:1], column[1:]])[len(column) :]
    assert digest_of_table(in_pieces.to_frame("x")) == digest_of_table(column.to_frame("x"))


def test_what_cannot_be_seen_into_is_never_hashed():
    for value in (object(), len, np.array([object()])):
        with pytest.raises(TypeError, match="cannot be hashed"):
            digest_of([value])


def test_a_kept_result_comes_back_whole_and_only_for_the_same_arguments(tmp_path):
    calls = []

    def solve(rates, *, run_pass):
        calls.append(run_pass)
        return {"a": Solved(Trial(0.1 + 0.2, np.float64(2)), YearEnds(rates, rates[:0], rates > 0))}, [None]

    def solved(rates, where):
        return KeptProjections(tmp_path, [tmp_path]).for_asset("x").reusing(solve)(rates, run_pass=where)

    rates = np.array([[0.0, 0.05]])
    assert digest_of(solved(rates, "here")) == digest_of(solved(rates.copy(), "on a cluster"))
    solved(rates.T, "with another shape")
    assert calls == ["here", "with another shape"]


@pytest.mark.parametrize(
    ("use", "noted"),
    [
        (lambda lapses: list(lapses.root), set()),
        (lambda lapses: lapses.root["T"].margin, {"PlanLapse.margin"}),
        *(
            (use, {"PlanLapse.*"})
            for use in (
                lambda lapses: lapses.model_dump(include={"T": {"catch_up"}}),
                lambda lapses: lapses.root["T"].model_copy(),
                lambda lapses: lapses.root["T"].model_fields_set,
                lambda lapses: hash(lapses.root["T"]),
                lambda lapses: dict(lapses.root["T"]),
                lambda lapses: vars(lapses.root["T"]),
            )
        ),
    ],
)
def test_every_way_to_read_a_setting_is_noted(use, noted):
    lapses = Lapses.model_validate({"T": {"rates": 0.05, "margin": 0.1}})
    with reads_noted() as reads:
        use(lapses)
    assert reads == noted
