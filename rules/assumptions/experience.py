"""The mortality study, and what it says of each mortality segment."""

import numpy as np
import pandas as pd

from vm20.contracts.keys import key_behind
from vm20.contracts.settings.base import OwnMortality
from vm20.engine.mortality.credibility import Experience, credibility, segment_ratios
from vm20.engine.mortality.grading import last_credible_duration, sufficient_data_period
from vm20.rules.assumptions.mortality_basis import MortalityBasis, segment_name
from vm20.rules.columns import floats, ints
from vm20.rules.editions.edition import Edition
from vm20.rules.policies.mixed_lives import stand_ins
from vm20.rules.policies.plan_rates import insured_lives
from vm20.rules.rates import describe
from vm20.rules.run import Run


def study_segments(
    run: Run, basis: MortalityBasis, mortality_study: pd.DataFrame, policies: pd.DataFrame
) -> pd.DataFrame:
    """9.C.2, 9.C.5: judge the experience of each mortality segment that has some of these policies."""
    in_force = basis.with_segments(stand_ins(insured_lives(policies)))[basis.keys].drop_duplicates()
    # Segments with no policies left still count toward their aggregate.
    segments = pd.concat(
        [in_force, mortality_study[basis.keys]] if len(mortality_study) else [in_force]
    ).drop_duplicates()
    segments["aggregate"] = [basis.aggregate_of(segment) for segment in segments.to_dict("records")]
    studied = pd.concat(
        _study_aggregate(run.edition, basis, members, mortality_study)
        for _, members in segments.groupby("aggregate")
    )
    _warn_of_idle_entries(run, basis, studied)
    studied = studied.merge(in_force).sort_values(basis.keys)

    if len(mortality_study):
        for name, members in studied[~studied["uses_company_experience"]].groupby("aggregate"):
            warning = (
                f"The study of '{name}' is under {run.edition.least_credibility:.0%} credible, "
                "so the industry tables apply (9.C.7.a)."
            )
            if (highest := members["actual_to_expected"].max()) > 1:
                run.warn_material(
                    f"{warning} It runs at {highest:.0%} of them: "
                    "consider a higher table or added margin (9.C.6.d)."
                )
            else:
                run.warn(warning)
    return studied


def _study_aggregate(
    edition: Edition, basis: MortalityBasis, members: pd.DataFrame, whole_study: pd.DataFrame
) -> pd.DataFrame:
    fields = [*Experience._fields, "shaped"]
    study, sums = whole_study, pd.DataFrame(0.0, members.index, fields)
    if len(whole_study):
        study = whole_study.merge(members[basis.keys])
        sums = members.merge(study.groupby(basis.keys, as_index=False)[fields].sum(), how="left")[
            fields
        ].fillna(0)
    shaped, sums = floats(sums["shaped"]), sums.drop(columns="shaped")
    aggregate, method = Experience(*sums.sum()), basis.settings.credibility_method
    z = credibility(method, aggregate)
    last_credible = last_credible_duration(ints(study["policy_year"]), floats(study["claims"]))
    used = z >= edition.least_credibility and aggregate.actual > 0
    period = sufficient_data_period(edition.grading_limits(z), last_credible) if used else 0
    ratios = np.full(len(members), np.nan)
    if shaped.sum() > 0:
        ratios = segment_ratios(method, sums.to_numpy(np.float64), ints(_subgroups(basis, members)), shaped)
    # A company's own table is never lowered. 9.C.2.d.vi: it is raised if it expects too few deaths.
    own_table = [isinstance(basis.shape(each), OwnMortality) for each in members.to_dict("records")]
    ratios = np.where(own_table, np.maximum(ratios, 1), ratios)
    expected = floats(sums["expected"])
    return members.assign(
        ratio_to_shape=ratios,
        actual_to_expected=ratios
        * np.divide(shaped, expected, out=np.ones(len(members)), where=expected > 0),
        credibility=z,
        sufficient_data_period=period,
        last_credible_duration=last_credible,
        uses_company_experience=used,
        first_year=study["first_year"].min(),
        last_year=study["last_year"].max(),
    )


def _subgroups(basis: MortalityBasis, members: pd.DataFrame) -> pd.Series:
    """The sets of segments that are credibility weighted with the aggregate (9.C.2.d.vi)."""
    by_method = {
        "credibility_weighted": [*map(key_behind, basis.keys)],
        "two_step": basis.settings.subgroups_by,
    }
    keys = by_method.get(basis.settings.segment_method, [])
    values = [tuple(basis.value_of(each, key) for key in keys) for each in members.to_dict("records")]
    return pd.Series(pd.factorize(pd.Series(values))[0])


def _warn_of_idle_entries(run: Run, basis: MortalityBasis, segments: pd.DataFrame) -> None:
    rows = segments.to_dict("records") if basis.settings.segments else []
    used = {place for each in rows for place in basis.entries_for(each)}
    for place, entry in enumerate(basis.settings.segments):
        if place not in used:
            run.warn_material(
                f"{basis.path}: no policy is in a segment with {describe(entry.where.items())}."
            )
    if idle := [each for each in rows if basis.shape(each) and not each["uses_company_experience"]]:
        run.warn_material(
            f"{len(idle)} segments, such as {segment_name(idle[0])}, have relativities or their own table "
            "but no credible study, so the industry table applies (9.C.7.a)."
        )
