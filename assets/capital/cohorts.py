"""The company's policies as cohorts, and the cohorts' table as the engine's arrays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.assets import behavior, experience, mortality
from vm20.assets.artifact import Run, Tables, artifact, files_as_table, made_again, some
from vm20.assets.cells import flags, floats, in_cell_order, ints
from vm20.assets.fixed_arrays import Assumed, Book, term_behavior
from vm20.assets.formula.assumptions import as_if_under_vm20
from vm20.assets.units import warn_of_units
from vm20.contracts.results.capital import C2_COHORTS
from vm20.contracts.settings.capital import CapitalModel
from vm20.engine.capital.cohorts import Cohorts, Lives, age_band, amount_band, cohort_sums, from_sums
from vm20.engine.capital.policy_years import Exposure, lives_of
from vm20.engine.rates import HALF_CENT
from vm20.engine.threads import in_blocks
from vm20.resources.folder import Files
from vm20.resources.plans import ALL_BUSINESS
from vm20.resources.settings import read_settings

_KEY = ["sex", "age_from", "amount_from"]
_BY_YEAR = Cohorts._fields[2:]
_LIVES_IN_A_BLOCK = 16_384
_ASSUMPTIONS = (
    *(experience.mortality_study, experience.mortality_segments),
    *(mortality.prudent_mortality, mortality.future_improvement),
    *(behavior.prudent_lapse, behavior.post_level_assumptions),
)


@dataclass
class AssumptionFiles:
    company_file: Files
    plans_file: Files
    experience_file: Files
    mortality_file: Files
    lapse_file: Files

    def for_policies(self, run: Run, policies: pd.DataFrame) -> Tables:
        """As VM-20 makes them. The valuation's own tables leave out most older policies."""
        tables = {name: files_as_table(files) for name, files in vars(self).items()}
        return made_again(_ASSUMPTIONS, run, {**tables, "validated_inforce": as_if_under_vm20(policies)}, ())


def cohort_table(rows: pd.DataFrame, lives: Callable[[int, int], Lives]) -> pd.DataFrame:
    """`rows` has the sex, attained age, policies and amount at risk of what `lives(first, stop)` projects."""
    at_risk = floats(rows["net_amount_at_risk"])
    groups = rows.assign(
        age_from=age_band(ints(rows["attained_age"])),
        amount_from=amount_band(at_risk),
        net_amount_at_risk=at_risk * rows["policies"],
    ).groupby(_KEY)
    table, cohort = groups[["policies", "net_amount_at_risk"]].sum().reset_index(), ints(groups.ngroup())
    blocks = in_blocks(
        lambda first, stop: cohort_sums(lives(first, stop), cohort[first:stop], len(table)),
        len(rows),
        _LIVES_IN_A_BLOCK,
    )
    cohorts = from_sums(np.asarray(sum(blocks)), flags(table["sex"] == "M"))
    years = pd.DataFrame({"projection_year": np.arange(cohorts.q.shape[1]) + 1})
    return table.merge(years, how="cross").assign(
        **{name: getattr(cohorts, name).ravel() for name in _BY_YEAR}
    )


def as_arrays(table: pd.DataFrame) -> Cohorts:
    table = table.sort_values([*_KEY, "projection_year"])
    first = table[table["projection_year"] == 1]
    grids = (floats(table[name]).reshape(len(first), -1) for name in _BY_YEAR)
    return Cohorts(floats(first["policies"]), flags(first["sex"] == "M"), *grids)


@artifact(C2_COHORTS, "capital_model", only_for=ALL_BUSINESS, on_request=True)
def c2_cohorts(
    run: Run,
    net_amounts_at_risk: pd.DataFrame,
    validated_inforce: pd.DataFrame,
    plan_rates: pd.DataFrame,
    files: AssumptionFiles,
    capital_model_file: Files,
) -> pd.DataFrame:
    warn_of_units(run, capital_model_file, files.company_file)
    exposure_years = dict(read_settings(capital_model_file, CapitalModel).exposure_years)
    at_risk = net_amounts_at_risk[["policy_id", "category", "net_amount_at_risk"]]
    policies = some(
        validated_inforce.drop(columns="category").merge(at_risk[at_risk["net_amount_at_risk"] >= HALF_CENT])
    )
    made, unused = files.for_policies(run, validated_inforce), pd.DataFrame()
    book = Book(
        run,
        policies,
        plan_rates,
        made["prudent_mortality"],
        made["future_improvement"],
        made["prudent_lapse"],
        prudent_expenses=unused,
        validated_cessions=unused,
        treaty_rates=unused,
    )
    return pd.concat(
        _of_category(
            Assumed(book, in_cell_order(own)), made["post_level_assumptions"], exposure_years[str(category)]
        ).assign(category=category)
        for category, own in policies.groupby("category")
    )


def _of_category(assumed: Assumed, post_level_assumptions: pd.DataFrame, years: int) -> pd.DataFrame:
    own = assumed.table
    block = Exposure(
        assumed.policies,
        assumed.dates,
        assumed.mortality("anticipated"),
        term_behavior(assumed, post_level_assumptions, "anticipated"),
        floats(own["net_amount_at_risk"]),
        flags((own["kind"] != "term") & (own["death_benefit_option"] != "B")),
    )
    rows = own[["sex", "net_amount_at_risk"]].assign(
        attained_age=own["issue_age"] + own["policy_year"] - 1, policies=1.0
    )
    return cohort_table(rows, lambda first, stop: lives_of(block, first, stop, years))
