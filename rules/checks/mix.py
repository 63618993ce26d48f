"""The mix of business, as shares of face, against last quarter's."""

from collections.abc import Iterator, Sequence

import pandas as pd

from vm20.contracts.settings.operations import ByPlanAndYear, Mix
from vm20.rules.checks.cells import KEYS, allowing_for_size, cell_name
from vm20.rules.checks.measures import Figure, Limit, Measure, Validate, check_figures, check_rows


def _faces(then: pd.DataFrame, now: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Total both quarters' face by some columns, in which a blank is a value too."""
    sums = (
        policies["face_amount"].groupby([policies[name] for name in by], dropna=False).sum().rename(face)
        for policies, face in ((then, "last_face"), (now, "face"))
    )
    both = pd.concat([each.reset_index() for each in sums])
    return both.groupby(by, dropna=False, as_index=False)[["last_face", "face"]].sum()


def mix_of_company(
    validate: Validate, then: pd.DataFrame, now: pd.DataFrame, limits: Mix
) -> Iterator[Measure]:
    """Limit the largest move in the share of face that has any one value of a field."""
    for name in dict.fromkeys(limits.fields):
        faces = _faces(then, now, [name])
        last, share = (faces[each] / faces[each].sum() for each in ("last_face", "face"))
        move = share - last
        most = int(move.abs().argmax())
        measure = Measure(
            f"largest move in share of face by {name} ({faces[name][most]})",
            expected=0,
            least=-limits.most_drift,
            most=limits.most_drift,
            note=f"from {last[most]:.2%} to {share[most]:.2%}",
        )
        figure = Figure(measure, "move", "max" if move[most] > 0 else "min")
        yield from check_figures(validate, move.to_frame("move"), [figure])


def mix_by_cell(
    validate: Validate, then: pd.DataFrame, now: pd.DataFrame, fields: Sequence[str], limits: ByPlanAndYear
) -> Iterator[Measure]:
    """Limit the move in each plan's and each year's share of the company, and in the mix within it.

    The quarter's issues are left out, or the latest year would always stand out.
    """
    columns = list(dict.fromkeys(["plan", "issue_date", "face_amount", *fields]))
    then, now = (
        each.assign(issue_year=each["issue_date"].dt.year)
        for each in (then[columns], now[columns][~now["issued"]])
    )
    if now.empty:
        note = "Every policy was issued in the quarter, so the mix of plans and issue years is not compared."
        yield Measure("against last quarter", note=note)
        return
    tables = []
    for key in KEYS:
        faces = _faces(then, now, [key])
        tables.append(_shares(faces, key, faces["last_face"].sum(), faces["face"].sum()))
        counts = then[key].value_counts()
        for name in (each for each in dict.fromkeys(fields) if each != key):
            faces = _faces(then, now, [key, name])
            last, whole = (faces.groupby(key)[each].transform("sum") for each in ("last_face", "face"))
            faces["part"] = f" with {name} " + faces[name].astype(str).fillna("blank")
            rows = _shares(faces, key, last, whole)[(last > 0) & (whole > 0)]
            rows = allowing_for_size(rows, rows[key].map(counts), limits)
            # Rounded, so that of two values which move alike the first is always the one named.
            move = (rows["observed"] - rows["expected"]).abs().round(12)
            tables.append(rows.loc[move.groupby(rows[key]).idxmax()])
    rows = pd.concat(tables).astype({"issue_year": "Int64"})
    yield from check_rows(validate, rows, Limit.binding_if_given(limits, "most_drift"))


def _shares(faces: pd.DataFrame, key: str, last: pd.Series | float, whole: pd.Series | float) -> pd.DataFrame:
    names = faces[key].map(lambda value: cell_name(**{key: value}))
    return faces[[key]].assign(
        measure=names + ": share of face" + faces.get("part", ""),
        observed=faces["face"] / whole,
        expected=faces["last_face"] / last,
        scale=1.0,
    )
