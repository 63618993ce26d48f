"""One older policy's rows of the valuation's tables, and the yearly rates that the engine gives it."""

import numpy as np
import pandas as pd

from vm20.assets.artifact import bundle
from vm20.assets.formula.fixed_arrays import FixedPremiumBook
from vm20.assets.formula.guarantee_arrays import GuaranteeBook
from vm20.assets.one_policy import OnePolicy
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Flags
from vm20.engine.formula import fixed_premium, secondary_guarantee
from vm20.engine.formula.segments import Cover, Reserves
from vm20.reports.audit.older.segments import OlderFile, Segmented
from vm20.reports.audit.policy import ByYear


class OneOlderPolicy(OnePolicy):
    def older_file(self) -> OlderFile:
        universal = self._record["kind"] == "universal_life"
        return OlderFile(
            **vars(self.terms("formula_mortality", None)),
            segmented=self._guarantees() if universal else [self._fixed_premiums()],
            model_585=self._row("model_585_reserves") if universal else None,
            whole=self._row("whole_policy_reserves"),
            reserve=self._row("formula_reserves"),
            exempt_test=self["exempt_mortality_tests"],
            credits=self["formula_reinsurance_credits"],
        )

    def _fixed_premiums(self) -> Segmented:
        book, work = bundle(FixedPremiumBook, self._run, self), fixed_premium.new_workings()
        block = book.block(book.basis.as_tested(self["x_factor_tests"]))
        fixed_premium.value_policies(block, 0, 1, work, fixed_premium.new_results(1))
        premiums = "plan_rates, with any rating and the terms of AG 38 Sections 1 to 6"
        years = self._by_year(work.cover, work.segmented, work.recomputed, work.unusual.ends, premiums)
        return Segmented(self._row("model_830_reserves"), years)

    def _guarantees(self) -> list[Segmented]:
        if self["ag38_steps"].empty:
            return []
        book, found = bundle(GuaranteeBook, self._run, self), []
        rows, block = book.block(book.basis.as_tested(self["x_factor_tests"]))
        for stored in self["ag38_steps"].to_dict("records"):
            row, work = list(rows["guarantee"]).index(stored["guarantee"]), secondary_guarantee.new_workings()
            secondary_guarantee.value_guarantees(
                block, row, row + 1, work, secondary_guarantee.new_results(len(rows))
            )
            none = np.zeros(len(work.basic.ends), bool)
            years = self._by_year(
                work.cover, work.basic, work.recomputed, none, "AG 38 Step 1, from fund_charges"
            )
            found.append(Segmented(stored, years))
        return found

    def _by_year(
        self, cover: Cover, basic: Reserves, recomputed: Reserves, unusual: Flags, premiums: str
    ) -> ByYear:
        columns = {
            "net_of_fee": (cover.premium, premiums),
            "with_fee": (cover.gross_premium, premiums),
            "insured": (cover.benefit, "plan_rates"),
            "on_survival_paid": (cover.endowment, "plan_rates"),
            "unusual": (cover.unusual_value, "Model #830 6D, from plan_rates"),
            "unusual_end": (unusual, "Model #830 6D"),
            "segment_end": (basic.ends, "Model #830 4B"),
            "basic_q": (basic.q, "formula_mortality, rated"),
            "deficiency_q": (recomputed.q, "formula_mortality, rated, with X factors"),
            "lapse_rate": (basic.lapse, "AG 38 Step 2"),
        }
        years = slice(1, LAST_AGE + 2 - self._record["issue_age"])
        return ByYear(
            pd.DataFrame({name: values[years] for name, (values, _) in columns.items()}),
            {name: source for name, (_, source) in columns.items()},
        )
