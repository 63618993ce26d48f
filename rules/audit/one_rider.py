"""The rates of a policy's riders and of its claim for waiver, looked up for their explanation."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.keys import LIFE
from vm20.contracts.settings import riders as settings
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats, Ints
from vm20.rules.assumptions.mortality_tables import valuation_rates
from vm20.rules.audit.one_policy import OnePolicy
from vm20.rules.audit.policy_file import ByYear
from vm20.rules.audit.rider_file import DisabledFile, Premiums, RiderFile, Waiver
from vm20.rules.audit.sources import plan_sources, source_of
from vm20.rules.policies.paid_up import PlanRates
from vm20.rules.products.registry import product_of_kind
from vm20.rules.rates import Rates
from vm20.rules.riders.rates import by_row_and_year, rates_of, rider_premiums, soa_ids, soa_rates
from vm20.rules.small_tables import SmallTable

Record = Mapping[Any, Any]

_OF_THE_BASE = ("status", "premium_mode", "paid_to_date", "guarantee_years")


class WithRiders(OnePolicy):
    """A base policy."""

    def rider_file(self, row: pd.DataFrame) -> RiderFile:
        """Of a row of `validated_riders`."""
        [record], files, table = row.to_dict("records"), self["riders_file"], self._plan.valuation_table
        rider = files.settings.root[record["plan"]]
        cite = partial(source_of, files, rider, record["plan"])
        q = by_row_and_year(row, partial(self._mortality, table.select))[0]
        of_life = self._table_source(table, record["sex"], record["risk_class"])
        columns = {"q": (q, of_life), "claim_rate": (q, of_life)}
        if rider.claim_rates:
            columns["claim_rate"] = rates_of(files, rider.claim_rates, row)[0], cite("claim_rates")
        elif rider.soa_table:
            source = f"SOA table {soa_ids(rider)[record['sex']]}, by {cite('soa_table')}"
            columns["claim_rate"] = by_row_and_year(row, partial(soa_rates, rider))[0], source
        if rider.premium_rates:
            columns["premium_rate"] = rates_of(files, rider.premium_rates, row)[0], cite("premium_rates")
        if isinstance(rider, settings.AcceleratedBenefit):
            columns["claim_cost"] = rates_of(files, rider.claim_cost, row)[0], cite("claim_cost")
        waiver = None
        if isinstance(rider, settings.Waiver):
            premiums, last = self._waived(record, rider)
            claims = [
                (year, record["issue_age"] + year - 1, last - year)
                for year in range(1, record["coverage_years"] + 1)
            ]
            waiver = self._waiver(record, record["plan"], premiums, claims)
        [stored] = self._rows("rider_reserves", {key: [record[key]] for key in ROW_KEY}).to_dict("records")
        return RiderFile(
            **self._on_terms_of(record["plan"], record | {key: self._record[key] for key in _OF_THE_BASE}),
            years=ByYear(
                pd.DataFrame({name: values for name, (values, _) in columns.items()}),
                {name: source for name, (_, source) in columns.items()},
            ),
            waiver=waiver,
            reserve=stored,
        )

    def disabled_file(self) -> DisabledFile | None:
        """None unless the policy is on waiver."""
        if self["disabled_life_reserves"].empty:
            return None
        stored, record = self._row("disabled_life_reserves"), self._record
        code = stored["rider"] if isinstance(stored["rider"], str) else None
        premiums, last = self._waived(record, self._terms_of(code))
        years = int(stored["years_disabled"]) + max(last - record["policy_year"], 0) + 2
        waiver = self._waiver(record, code, premiums, [(1, stored["age_at_disablement"], years)])
        return DisabledFile(**self._on_terms_of(code, record), waiver=waiver, reserve=stored)

    def _terms_of(self, code: str | None) -> Any:
        return self["riders_file"].settings.root[code] if code else None

    def _on_terms_of(self, code: str | None, record: Record) -> dict[str, Any]:
        """The fields of a `CoverageFile`. A rider's own rate of interest comes before its base plan's."""
        shared, rider = self._coverage_file(record), self._terms_of(code)
        if code and rider.valuation_interest:
            source = source_of(self["riders_file"], rider, code, "valuation_interest")
            shared.record = {**record, "valuation_interest": rider.valuation_interest}
            shared.sources = {**shared.sources, "valuation_interest": source}
        return vars(shared)

    def _mortality(self, select: bool, lives: SmallTable) -> Floats:
        table = self._plan.valuation_table.model_copy(update={"select": select})
        return valuation_rates(self["plans_file"], self["company_file"].settings, table, lives, self._plan)

    def _waived(self, record: Record, rider: settings.Waiver | None) -> tuple[list[Premiums], int]:
        """Give the premiums by that row's years, and the last year in which any is waived."""
        ahead = self._record["policy_year"] - record["policy_year"]
        years = np.arange(1, max(self._record["coverage_years"] - ahead, record["coverage_years"]) + 1)
        premiums = list(self._premiums(years, record["policy_year"]))
        end_age = rider.benefit_to_age if rider and rider.benefit_to_age else LAST_AGE + 1
        waived = np.any([each.amounts > 0 for each in premiums], axis=0)
        return premiums, int((years * waived * (self._record["issue_age"] + ahead + years <= end_age)).max())

    def _premiums(self, years: Ints, now: int) -> Iterator[Premiums]:
        base, path = self._record, self._inforce_path
        if pd.notna(stated := base["waived_premium"]):
            due = years + base["policy_year"] - now <= base["premium_years"]
            yield Premiums("The premium that is waived", stated * due, f"{path}: waived_premium")
            return
        attached = {"base_policy_id": [base["policy_id"]]}
        policies = pd.concat([self._policy, self._rows("validated_inforce", attached)], ignore_index=True)
        for place, record in enumerate(policies.to_dict("records")):
            ahead, label = record["policy_year"] - now, _label(record)
            own = years + ahead
            if product_of_kind(record["kind"]).has_fund:
                planned = (
                    np.nan_to_num(record["planned_premium"]) * (own >= 1) * (own <= record["premium_years"])
                )
                yield Premiums(f"{label}: planned premium", planned, path)
            else:
                rates = PlanRates(
                    self._rows("plan_rates", {"plan": [record["plan"]]}), policies.iloc[[place]]
                )
                per_1000 = rates["premium_rate"][rates.cell[0]].take(own, mode="clip")
                per_1000 = np.where((own >= 1) & (own <= record["coverage_years"]), per_1000, 0.0)
                source = plan_sources(self["plans_file"], record["plan"], 0)["premium_rates"]
                yield Premiums(label, per_1000, source, record, ahead)
        riders = self._rows("validated_riders", attached)
        for place, record in enumerate(riders.to_dict("records")):
            files, rider = self["riders_file"], self._terms_of(record["plan"])
            if rider.premium_rates:
                by_year = np.pad(rider_premiums(files, rider, riders.iloc[[place]])[0], 1)
                amounts = by_year.take(years + record["policy_year"] - now, mode="clip")
                source = source_of(files, rider, record["plan"], "premium_rates")
                yield Premiums(f"{_label(record)}: premium", amounts, source)

    def _waiver(
        self, record: Record, code: str | None, premiums: list[Premiums], claims: list[tuple[int, int, int]]
    ) -> Waiver:
        """Each of `claims` is the year in which it begins, the age then, and the years that it may last."""
        rows = [
            (began, age, year, age + year - 1) for began, age, years in claims for year in range(1, years + 1)
        ]
        table = pd.DataFrame(rows, columns=["began", "issue_age", "policy_year", "attained_age"], dtype=int)
        table = table.assign(**{key: record[key] for key in LIFE if key != "issue_age"})
        files, rider = self["riders_file"], self._terms_of(code)
        if code and rider.termination_rates:
            find: Any = Rates(files, rider.termination_rates).find
            source = source_of(files, rider, code, "termination_rates")
        else:
            find = partial(self._mortality, False)
            ultimate = self._plan.valuation_table.model_copy(update={"select": False})
            source = f"no recoveries: {self._table_source(ultimate, record['sex'], record['risk_class'])}"
        rates, within = np.zeros(len(table)), (table["attained_age"] <= LAST_AGE).to_numpy()
        if within.any():  # the valuation has refused any missing rate that a premium depends on
            rates[within] = np.nan_to_num(find(SmallTable.of(table[within], table.columns)))
        return Waiver(
            premiums,
            self._record["issue_age"] + self._record["policy_year"] - record["policy_year"],
            rider.benefit_to_age if rider else None,
            source_of(files, rider, code, "benefit_to_age") if code else "",
            pd.DataFrame({"began": table["began"], "claim_year": table["policy_year"], "rate": rates}),
            source,
        )


def _label(record: Record) -> str:
    return f"{record['coverage'] or record['policy_id']}, {record['plan']}"
