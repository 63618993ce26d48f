"""The mortality study, and what it says of each mortality segment."""

import numpy as np
import pandas as pd

from vm20.contracts.keys import MORTALITY_SEGMENT
from vm20.engine.mortality.credibility import Experience, credibility, segment_ratios
from vm20.engine.mortality.grading import last_credible_duration, sufficient_data_period
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.columns import floats, ints
from vm20.rules.editions.edition import Edition
from vm20.rules.policies.mixed_lives import stand_ins
from vm20.rules.policies.plan_rates import insured_lives
from vm20.rules.run import Run


def study_segments(
    run: Run, basis: MortalityBasis, mortality_study: pd.DataFrame, policies: pd.DataFrame
) -> pd.DataFrame:
    """9.C.2, 9.C.5: judge the experience of each mortality segment that has some of these policies."""
    in_force = stand_ins(insured_lives(policies))[MORTALITY_SEGMENT].drop_duplicates()
    # Segments with no policies left still count toward their aggregate.
    segments = pd.concat([in_force, mortality_study[MORTALITY_SEGMENT].astype(str)]).drop_duplicates()
    segments["aggregate"] = [basis.aggregate_of(segment) for segment in segments.to_dict("records")]
    studied = pd.concat(
        _study_aggregate(run.edition, basis, members, mortality_study)
        for _, members in segments.groupby("aggregate")
    )
    studied = studied.merge(in_force).sort_values(MORTALITY_SEGMENT)

    if len(mortality_study):
        for name, members in studied[~studied["uses_company_experience"]].groupby("aggregate"):
            warning = (
                f"The study of '{name}' is under {run.edition.least_credibility:.0%} credible, "
                "so the industry tables apply (9.C.7.a)."
            )
            if (highest := members["actual_to_expected"].max()) > 1:
                warning += (
                    f" It runs at {highest:.0%} of them: consider a higher table or added margin (9.C.6.d)."
                )
            run.warn(warning)
    return studied


def _study_aggregate(
    edition: Edition, basis: MortalityBasis, members: pd.DataFrame, whole_study: pd.DataFrame
) -> pd.DataFrame:
    study = whole_study.astype(dict.fromkeys(MORTALITY_SEGMENT, str)).merge(members[MORTALITY_SEGMENT])
    fields = list(Experience._fields)
    sums = members.merge(study.groupby(MORTALITY_SEGMENT, as_index=False)[fields].sum(), how="left")[
        fields
    ].fillna(0)
    aggregate, method = Experience(*sums.sum()), basis.settings.credibility_method
    z = credibility(method, aggregate)
    last_credible = last_credible_duration(ints(study["policy_year"]), floats(study["claims"]))
    used = z >= edition.least_credibility and aggregate.actual > 0
    period = sufficient_data_period(edition.grading_limits(z), last_credible) if used else 0
    ratios = np.full(len(members), np.nan)
    if aggregate.expected > 0:
        ratios = segment_ratios(method, sums.to_numpy(np.float64), ints(_subgroups(basis, members)))
    return members.assign(
        actual_to_expected=ratios,
        credibility=z,
        sufficient_data_period=period,
        last_credible_duration=last_credible,
        uses_company_experience=used,
        first_year=study["first_year"].min(),
        last_year=study["last_year"].max(),
    )


def _subgroups(basis: MortalityBasis, members: pd.DataFrame) -> pd.Series:
    """The sets of segments that are credibility weighted with the aggregate (9.C.2.d.vi)."""
    smoker = members["risk_class"].map(lambda name: basis.company.risk_classes[name].smoker)
    by_method = {
        "credibility_weighted": MORTALITY_SEGMENT,
        "two_step": list(map(str, basis.settings.subgroups_by)),
    }
    keys = by_method.get(basis.settings.segment_method, ["aggregate"])
    return members.assign(smoker=smoker).groupby(keys).ngroup()
