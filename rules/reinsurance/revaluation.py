"""The modeled reserves on other cessions: with none (8.D), and with a treaty that does not qualify (8.A.4).

Only the segments whose cash flows change are projected again. Unlike a sensitivity, these variants repeat
the exclusion tests.
"""

from dataclasses import dataclass

import pandas as pd

from vm20.contracts.settings.economy import Balances
from vm20.rules.policies.selections import Vm20Policies, under_vm20
from vm20.rules.projection.groups import reinsurance_adjustments
from vm20.rules.projection.treaty_arrays import is_projected
from vm20.rules.reinsurance.npr_credits import after_cessions, gross_of_reinsurance
from vm20.rules.reserves.group_reserves import minimum_reserves, modeled_reserves
from vm20.rules.reserves.phase_in import amounts_due
from vm20.rules.settings_files import SettingsFile
from vm20.rules.variants import Tables, Variant


def nothing_ceded(cessions: pd.DataFrame) -> Variant:
    """8.D.2: what is assumed stays, and what is ceded goes."""
    own = under_vm20(cessions)
    return Variant(
        tables={
            "validated_cessions": _assumed,
            "treaty_balances": _assumed,
            "net_premium_reserves": gross_of_reinsurance,
        },
        segments=frozenset(own["segment"][is_projected(own) & (own["direction"] == "ceded")].unique()),
    )


def as_if_qualifying(treaty: str, cessions: pd.DataFrame, npr: pd.DataFrame) -> Variant:
    """8.A.4: one treaty is given the credit that it does not qualify for."""
    is_own = cessions["treaty"] == treaty
    as_if = cessions.assign(qualifies=cessions["qualifies"] | is_own)
    return Variant(
        tables={"validated_cessions": as_if, "net_premium_reserves": after_cessions(npr, as_if)},
        segments=frozenset(cessions["segment"][is_own & cessions["modeled"]]),
    )


def _assumed(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["direction"] == "assumed"]


@dataclass
class ReportedReserves:
    """The valuation's own results, from which a variant's are found."""

    validated_inforce: Vm20Policies
    net_premium_reserves: pd.DataFrame
    treaty_balances: pd.DataFrame
    deterministic_reserves: pd.DataFrame
    stochastic_reserves: pd.DataFrame
    goes_phase_in: pd.DataFrame

    @property
    def modeled(self) -> pd.DataFrame:
        return modeled_reserves(self.deterministic_reserves, self.stochastic_reserves)

    def modeled_under(
        self, variant: Variant, balances: pd.DataFrame, projected: pd.DataFrame
    ) -> pd.DataFrame:
        """Reserves that are not `projected` again move only by what the variant's `balances` add to them."""
        change = reinsurance_adjustments(balances).sub(
            reinsurance_adjustments(self.treaty_balances), fill_value=0
        )
        carried = self.modeled.add(change.reindex(self.modeled.index, fill_value=0), axis=0)
        return pd.concat([carried.drop(self.groups_in(variant), errors="ignore"), projected])

    def groups_in(self, variant: Variant) -> list[str]:
        """Name the groups that the variant projects again."""
        inforce = self.validated_inforce
        return list(inforce["policy_group"][inforce["segment"].isin(variant.segments or ())].unique())

    def surplus_test(self, variant: Variant, varied: Tables) -> tuple[pd.DataFrame, float]:
        """8.A.4: give each group's part of any fall in surplus that the variant shows, and their total."""
        projected = modeled_reserves(varied["deterministic_reserves"], varied["stochastic_reserves"])
        modeled = self.modeled_under(variant, varied["treaty_balances"], projected)
        test = pd.DataFrame(
            {
                "without_treaty": self._net_liability(self.net_premium_reserves, self.modeled),
                "with_treaty": self._net_liability(varied["net_premium_reserves"], modeled),
            }
        )
        rise = test["with_treaty"] - test["without_treaty"]
        lost, rises = max(round(rise.sum(), 2), 0.0), rise.clip(lower=0)
        return test.assign(addition=lost * rises / rises.sum() if lost else 0.0).reset_index(), lost

    def _net_liability(self, npr: pd.DataFrame, modeled: pd.DataFrame) -> pd.Series:
        phase_in, balances = amounts_due(self.goes_phase_in), SettingsFile(Balances())
        groups = minimum_reserves(self.validated_inforce, npr, modeled, phase_in, balances)
        groups = groups.set_index("policy_group")
        return groups["minimum_reserve"] - groups["deferred_premium_asset"]
