"""Riders, disabled lives and supplied reserves."""

import pandas as pd

from vm20.contracts.results.riders import (
    DISABLED_LIFE_RESERVES,
    RIDER_COSTS,
    RIDER_RESERVES,
    SUPPLEMENTAL_RESERVES,
    VALIDATED_RIDERS,
)
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.riders import Riders
from vm20.graph.artifact import artifact
from vm20.resources.company.files import Files
from vm20.resources.readers.extract import Extract
from vm20.resources.readers.other_reserves import read_other_reserves
from vm20.rules.riders.active_lives import projected_costs, value_riders
from vm20.rules.riders.disabled_lives import value_disabled_lives
from vm20.rules.riders.inputs import RiderInputs
from vm20.rules.riders.supplemental import gather_supplemental

_GROUP, _WITH_RIDERS = "npr/riders", (PATHS[Riders],)


@artifact(
    VALIDATED_RIDERS,
    "validated_inforce",
    ["validated_inforce"],
    only_with=_WITH_RIDERS,
    of_every_company=True,
)
def validated_riders(extract: Extract) -> pd.DataFrame:
    """2.D: check each rider against its base policy, and say whether it is valued with that policy."""
    return extract.other_rows().riders


@artifact(RIDER_RESERVES, _GROUP, only_with=_WITH_RIDERS, of_every_company=True)
def rider_reserves(inputs: RiderInputs, npr_interest_rates: pd.DataFrame) -> pd.DataFrame:
    """2.D: give each rider its net level reserve."""
    return value_riders(inputs, npr_interest_rates)


@artifact(RIDER_COSTS, _GROUP, only_with=_WITH_RIDERS)
def rider_costs(inputs: RiderInputs, npr_interest_rates: pd.DataFrame) -> pd.DataFrame:
    """2.D: give the claims and premiums of the riders that are projected with their base policies."""
    return projected_costs(inputs, npr_interest_rates)


@artifact(DISABLED_LIFE_RESERVES, _GROUP, of_every_company=True)
def disabled_life_reserves(inputs: RiderInputs, npr_interest_rates: pd.DataFrame) -> pd.DataFrame:
    """Model #820 4E: value the premiums that are still to be waived."""
    return value_disabled_lives(inputs, npr_interest_rates)


@artifact(SUPPLEMENTAL_RESERVES, "minimum_reserves", of_every_company=True)
def supplemental_reserves(
    rider_reserves: pd.DataFrame, disabled_life_reserves: pd.DataFrame, other_reserves_file: Files
) -> pd.DataFrame:
    """2.D: gather the riders that are held apart, the disabled lives and the supplied reserves."""
    return gather_supplemental(
        rider_reserves, disabled_life_reserves, read_other_reserves(other_reserves_file)
    )
