"""The audit formulas in a spreadsheet. The tests against the plain versions hold them to the engine."""

import numpy as np
import pandas as pd
import pytest

from vm20.reports.audit.formulas import Name, translate
from vm20.reports.audit.workbook import write_calculation
from vm20.reports.sheets import PageHeading

from explained import calculations
from office import needs_libreoffice, recalculated, sheets_of, without_values
from plain.random_company import write_company, write_permanent_company
from plain.random_company.treaties import write_treaties
from support import Valuation

pytestmark = pytest.mark.long

# Between them, every method, kind of plan and kind of guarantee.
COMPANIES = [
    *((write_company, seed) for seed in (0, 5, 7)),
    *((write_permanent_company, seed) for seed in (9, 10, 11)),
]


@needs_libreoffice
def test_libreoffice_agrees_with_every_cell_of_one_workbook_for_each_set_of_formulas(tmp_path):
    paths, seen = [], set()
    for write, seed in COMPANIES:
        day = write(folder := tmp_path / f"company{seed}", seed)
        write_treaties(folder, day, seed)
        for _, work in calculations(Valuation(folder, day)):
            columns = (column for schedule in work.schedules for column in schedule.columns)
            formulas = {step.formula for step in work.steps} | {column.label for column in columns}
            if new := {formula for formula in formulas if "_sg" not in formula or "_sg1" in formula} - seen:
                seen |= new
                write_calculation(work, PageHeading("", ""), [], path := tmp_path / f"{len(paths)}.xlsx")
                paths.append(path)
    (tmp_path / "blank").mkdir()
    blank = [without_values(path, tmp_path / "blank" / path.name) for path in paths]
    for path, sheets in zip(paths, recalculated(blank, tmp_path), strict=True):
        for name, rows in sheets_of(path).items():
            written, again = (
                pd.DataFrame(each).apply(pd.to_numeric, errors="coerce") for each in (rows, sheets[name])
            )
            # A fund that is rolled forward magnifies rounding at ages that no one reaches.
            kept = slice(0, 400 if name.endswith("fund") else None)
            np.testing.assert_allclose(
                again[kept].astype(float),
                written[kept].astype(float),
                1e-6,
                0.004,
                err_msg=f"{path.name} {name}",
            )


@pytest.mark.parametrize(
    ("python", "sheet"),
    [
        ("a - (b - a) / (a * b)", "a-(b-a)/(a*b)"),
        ("(a + b) ** (1 / 12)", "(a+b)^(1/12)"),
        ("a // (12 / b) + a % 12", "INT(a/(12/b))+MOD(a,12)"),
        (
            "prev(x) + x[a - 1] if a != b and a < 1e-9 else total(x)",
            "IF(AND(a<>b,a<1E-09),C{above}+INDEX(x,a-1+1),SUM(x))",
        ),
    ],
)
def test_a_formula_keeps_its_meaning_in_a_spreadsheet(python, sheet):
    assert translate(python, lambda name: Name(name, "C" if name == "x" else "")).sheet == sheet
