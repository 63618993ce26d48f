"""The tables of one valuation that its statement is drawn from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY, positions_in
from vm20.engine.arrays import Floats, Ints
from vm20.engine.policy_dates import PolicyDates
from vm20.rules.columns import floats
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.policies.policy_arrays import dates_of
from vm20.rules.reinsurance.npr_credits import by_policy
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, PlansFile


@dataclass
class Coverages:
    """Every life coverage, with the workings of its reserve on whatever basis."""

    run: Run
    validated_inforce: pd.DataFrame
    validated_cessions: pd.DataFrame
    plan_rates: pd.DataFrame
    net_premium_reserves: pd.DataFrame
    model_830_reserves: pd.DataFrame
    whole_policy_reserves: pd.DataFrame
    plans_file: PlansFile
    company_file: CompanyFile

    def __post_init__(self) -> None:
        self.policies = self.validated_inforce
        self.under_vm20 = (self.policies["reserve_basis"] == "vm20").to_numpy()
        self._places: dict[int, tuple[pd.DataFrame, Ints]] = {}

    @cached_property
    def plans(self) -> PlansHeld:
        return PlansHeld(self.policies, self.plans_file.settings.root)

    @cached_property
    def dates(self) -> PolicyDates:
        return dates_of(self.policies, self.run.valuation_date)

    def places_of(self, table: pd.DataFrame) -> Ints:
        """Find each of a table's rows among the policies. Most have a whole basis, in the same order."""
        if id(table) not in self._places:
            for places in map(np.flatnonzero, (self.under_vm20, ~self.under_vm20)):
                if len(places) == len(table) and all(
                    (self.policies[key].array.take(places) == table[key].array).all() for key in ROW_KEY
                ):
                    break
            else:
                places = positions_in(self.policies, table)
            self._places[id(table)] = table, places
        return self._places[id(table)][1]

    def of(self, table: pd.DataFrame, column: str | Floats, absent: float = 0.0) -> Floats:
        """Give each policy its figure in a table that has at most one row for it."""
        values = np.full(len(self.policies), absent)
        if len(table):
            values[self.places_of(table)] = floats(table[column]) if isinstance(column, str) else column
        return values

    def texts_of(self, table: pd.DataFrame, column: str) -> pd.Series:
        rows = self.of(table, np.arange(len(table), dtype=np.float64), -1).astype(np.int64)
        return pd.Series(table[column].astype("str").array.take(rows, allow_fill=True))

    @cached_property
    def shares(self) -> tuple[Floats, Floats]:
        """The share of each whole policy's reserve that the company holds, before and after coinsurance."""
        cessions = self.validated_cessions
        if cessions.empty:
            return (whole := np.ones(len(self.policies))), whole
        moved = cessions["share"] * cessions["kind"].isin(["coinsurance", "funds_withheld"])
        assumed = cessions["direction"] == "assumed"
        own = by_policy(self.policies, cessions[assumed], moved[assumed]).fillna(1.0)
        ceded = by_policy(self.policies, cessions, moved * (~assumed & cessions["qualifies"])).fillna(0.0)
        return floats(own), floats((own - ceded).clip(lower=0))
