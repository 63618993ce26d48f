"""One older policy's rows of the valuation's tables, and the yearly rates that the engine gives it."""

from collections.abc import Mapping

from vm20.engine.formula import fixed_premium, secondary_guarantee
from vm20.rules.audit.one_policy import OnePolicy
from vm20.rules.audit.policy_file import OlderFile, Segmented
from vm20.rules.audit.segment_years import implicit_years, segment_years
from vm20.rules.bundles import bundle
from vm20.rules.formula.fixed_premium_block import FixedPremiumInputs
from vm20.rules.formula.guarantee_block import GuaranteeInputs
from vm20.rules.formula.universal_life import UniversalLifeInputs
from vm20.rules.products.registry import product_of_kind


class OneOlderPolicy(OnePolicy):
    def older_file(self) -> OlderFile:
        universal = product_of_kind(self._record["kind"]).formula_method == "model_585"
        terms = self.terms("formula_mortality", None)
        if len(self["implicit_guarantees"]):
            block = bundle(UniversalLifeInputs, self._run, self).implicit_block()
            terms.implicit = implicit_years(block, "formula_mortality")
        return OlderFile(
            **vars(terms),
            implicit_reserves=self["implicit_guarantees"],
            segmented=self._guarantees() if universal else [self._fixed_premiums(terms.plan_rates.sources)],
            model_585=self._row("model_585_reserves") if universal else None,
            whole=self._row("whole_policy_reserves"),
            reserve=self._row("formula_reserves"),
            exempt_test=self["exempt_mortality_tests"],
            deficiency_table=self._table_source(
                self._plan.deficiency_basis, self._record["sex"], self._record["risk_class"]
            ),
            credits=self["formula_reinsurance_credits"],
        )

    def _fixed_premiums(self, sources: Mapping[str, str]) -> Segmented:
        inputs, work = bundle(FixedPremiumInputs, self._run, self), fixed_premium.new_workings()
        block = inputs.block(inputs.basis.as_tested(self["x_factor_tests"]))
        fixed_premium.value_policies(block, 0, 1, work, fixed_premium.new_results(1))
        premiums = f"{sources['premium_rate']}, with any rating and the terms of AG 38 Sections 1 to 6"
        years = segment_years(
            self._record["issue_age"],
            work.cover,
            work.segmented,
            work.recomputed,
            premiums,
            unusual_end=(work.unusual.ends, "Model #830 6D"),
            value_at_end=(work.schedule.cash_value, sources["cash_value"]),
            insured=(work.cover.benefit, sources["death_benefit"]),
        )
        return Segmented(self._row("model_830_reserves"), years)

    def _guarantees(self) -> list[Segmented]:
        if self["ag38_steps"].empty:
            return []
        inputs, found = bundle(GuaranteeInputs, self._run, self), []
        rows, block = inputs.block(inputs.basis.as_tested(self["x_factor_tests"]))
        for stored in self["ag38_steps"].to_dict("records"):
            row, work = list(rows["guarantee"]).index(stored["guarantee"]), secondary_guarantee.new_workings()
            secondary_guarantee.value_guarantees(
                block, row, row + 1, work, secondary_guarantee.new_results(len(rows))
            )
            premiums = "AG 38 Step 1, from fund_charges"
            years = segment_years(
                self._record["issue_age"], work.cover, work.basic, work.recomputed, premiums
            )
            found.append(Segmented(stored, years))
        return found
