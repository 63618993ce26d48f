"""Whether the assets that were projected keep to the regulation (7.D.4, 7.E.2)."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from vm20.contracts.asset_kinds import DERIVATIVES
from vm20.contracts.paths import HOLDINGS_PATH
from vm20.engine.liabilities.cash_flows import combine
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.rates import HALF_CENT
from vm20.engine.reserves.deterministic import governing
from vm20.rules.checks.conditions import Condition
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.projection.derivative_shares import among_groups_with_a_dr, derivative_share
from vm20.rules.projection.liabilities import flows_of
from vm20.rules.run import Run

_MATERIAL = 0.01  # of the greater of a segment's DR and its NPR
_CHOICES = {
    "keep_excess_spread": "Whether a starting bond's own spread grades to the benchmark",
    "borrow_against_equities": "Whether loans are taken against equities",
}


@dataclass
class ProjectedAssets:
    """What the DR and the SR were projected on."""

    run: Run
    investments: Investments
    prescribed: Prescribed
    naer_paths: pd.DataFrame
    liability_cash_flows: pd.DataFrame
    deterministic_reserves: pd.DataFrame
    stochastic_reserves: pd.DataFrame
    net_premium_reserves: pd.DataFrame
    hedged_segments: pd.DataFrame
    exclusion_tests: pd.DataFrame

    def conditions(self, policies: pd.DataFrame, modeled: pd.DataFrame) -> Iterator[Condition]:
        """Test each segment that has a DR. The `modeled` policies are those in a group with one."""
        hedged = among_groups_with_a_dr(self.hedged_segments, policies, self.exclusion_tests)
        for opening in self.naer_paths[self.naer_paths["month"] == 1].to_dict("records"):
            segment, general_account = opening["segment"], opening["opening_assets"]
            share = derivative_share(hedged, modeled[modeled["segment"] == segment])
            groups = self.deterministic_reserves[self.deterministic_reserves["segment"] == segment]
            if segment in set(self.hedged_segments["segment"]):
                measure = "the share of its derivatives that is in the DR, and not in AG 38's tests"
                yield Condition("7.D.4.d", segment, measure, True, "", share)
            yield self._assets_are_owned(segment, groups, general_account, share)
            for key in self.investments.choices(segment):
                yield self._choice_is_immaterial(key, segment, groups, general_account, share)

    def _assets_are_owned(
        self, segment: str, groups: pd.DataFrame, general_account: float, share: float
    ) -> Condition:
        """7.D.4.e: the starting assets should be no more than the segment holds."""
        held = self.investments.priced_holdings
        derivatives = held[(held["segment"] == segment) & held["kind"].isin(DERIVATIVES)]
        for_sr = groups["policy_group"].map(
            self.stochastic_reserves.set_index("policy_group")["starting_assets"]
        )
        more = max((for_sr.astype(float) - groups["starting_assets"]).sum(), 0.0)
        used = (
            general_account
            + more
            - share * (derivatives["book_value"] + derivatives["accrued_interest"]).sum()
        )
        owned = self.investments.statement_value(segment)
        return Condition(
            "7.D.4.e",
            segment,
            "the starting assets that are scaled, against its holdings",
            used <= owned + HALF_CENT,
            f"Segment {segment} holds {owned:,.0f}, which is scaled up to starting assets of {used:,.0f}. "
            f"The rest is more than it owns, yet earns the same yields. Add those assets to {HOLDINGS_PATH}",
            used,
            owned,
        )

    def _choice_is_immaterial(
        self, key: str, segment: str, groups: pd.DataFrame, general_account: float, share: float
    ) -> Condition:
        """7.E.2: measure the DR with the other choice. Only the assets are projected again."""
        other, economy = self.investments.with_other_choice(key), self.prescribed.for_dr()
        flows = [flows_of(self.liability_cash_flows, name) for name in groups["policy_group"]]
        whole = GroupLiabilities(combine(flows, (max(len(each.premiums) for each in flows),)), [])
        runs = other.deterministic_runs(self.run, segment, economy, [whole], share)
        change = float(governing(runs)[1].paths.closing[0, 0] - general_account)
        npr = self.net_premium_reserves
        npr_held = npr["npr"][npr["policy_group"].isin(groups["policy_group"])].sum()
        limit = _MATERIAL * max(abs(groups["dr"].sum()), npr_held)
        setting = f"{key} = {str(getattr(other.settings, key)).lower()}"
        is_prudent_election = change < 0 and key in self.investments.settings.model_fields_set
        return Condition(
            "7.E.2",
            segment,
            f"the change in its DR with {setting}",
            abs(change) <= limit or is_prudent_election,
            f"{_CHOICES[key]} is material in segment {segment}: with {setting} in investment.toml, "
            f"its DR would be {abs(change):,.0f} {'higher' if change > 0 else 'lower'}",
            change,
            limit,
            amount=change,
        )
