"""The in-force against last quarter's: which suites there are, and the fields that should never change."""

from collections.abc import Iterable, Iterator
from datetime import date

import pandas as pd

from vm20.contracts.coverage import positions_in
from vm20.contracts.results.close import SUITES
from vm20.contracts.settings.operations import Checks, FixedFields
from vm20.rules.checks.measures import Expectation, Measure, Validate, examples_of
from vm20.rules.checks.mix import mix_by_cell, mix_of_company
from vm20.rules.checks.outcomes import not_valued
from vm20.rules.checks.roll import roll_by_cell, roll_of_company, with_movements


def against_last_quarter(
    validate: Validate,
    opening: pd.DataFrame | None,
    closing: pd.DataFrame,
    opening_date: date,
    settings: Checks,
) -> dict[str, Iterable[Measure]]:
    """Give the suites that compare one quarter's in-force with the next one's."""
    if opening is None:
        return {
            suite: [not_valued(opening_date)]
            for suite in SUITES["inforce_checks"]
            if suite != "control_totals"
        }
    last_places = positions_in(opening, closing)
    then, now = with_movements(opening, closing, last_places, opening_date)
    cells, continuing = settings.by_plan_and_year, last_places >= 0
    fields = list(dict.fromkeys(["policy_id", *settings.fixed_fields.fields]))
    before, after = opening[fields].take(last_places[continuing]), closing[fields][continuing]
    return {
        "roll": roll_of_company(validate, then, now, settings.roll),
        "fixed_fields": _fixed_fields(validate, before, after, settings.fixed_fields),
        "mix": mix_of_company(validate, then, now, settings.mix),
        "roll_by_plan_and_year": roll_by_cell(validate, then, now, cells),
        "mix_by_plan_and_year": mix_by_cell(validate, then, now, settings.mix.fields, cells),
    }


def _fixed_fields(
    validate: Validate, before: pd.DataFrame, after: pd.DataFrame, limits: FixedFields
) -> Iterator[Measure]:
    """Limit the share of continuing policies on which a field that should be fixed has changed."""
    count = len(after)
    if not count:
        note = "No policy was in force in both quarters, so no fixed field is compared."
        yield Measure("against last quarter", note=note)
        return
    for name in dict.fromkeys(limits.fields):
        # As numbers they are compared quickly, and a field that stays blank is unchanged.
        codes, _ = pd.factorize(pd.concat([before[name], after[name]]))
        joined = pd.DataFrame({f"last_{name}": codes[:count], name: codes[count:]})
        arguments = {
            "column_A": f"last_{name}",
            "column_B": name,
            "mostly": round(1 - limits.most_changed, 12),
        }
        expectation = Expectation("expect_column_pair_values_to_be_equal", arguments)
        [found] = validate(joined, [expectation])
        yield Measure(
            f"share of policies whose {name} changed",
            observed=len(found.unexpected) / count,
            expected=0,
            least=0,
            most=limits.most_changed,
            passed=found.success,
            expectation=expectation.name,
            examples=examples_of(after["policy_id"].take(list(found.unexpected))),
        )
