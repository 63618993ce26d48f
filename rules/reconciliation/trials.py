"""Finding the convention, if there is one, that explains each plan's differences."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from vm20.contracts.coverage import by_row, row_ids
from vm20.contracts.problems import InputError
from vm20.contracts.reconciliation import DIFFERS, MATCHED
from vm20.contracts.vocabulary import CATEGORIES
from vm20.rules.policies.selections import on_older_bases, under_vm20
from vm20.rules.products.registry import has_fund
from vm20.rules.reconciliation.conventions import Convention, conventions
from vm20.rules.reconciliation.matching import Matching
from vm20.rules.reconciliation.revaluation import Revalue, older_reserves, vm20_reserves
from vm20.rules.run import Run
from vm20.rules.variants import Variant

SAMPLE_SIZES = {DIFFERS: 20, MATCHED: 10}
FEW = 3
"""Among so many conventions, one may fit fewer policies than this by chance."""

_AS_VALUED = Convention("as valued", "-", "-")


@dataclass
class Finding:
    plan: str
    differing: int
    tried: int  # of those that differ
    controls: int  # tried too, of those that match
    convention: str = ""  # empty if none fits
    setting: str = ""
    matched: int = 0
    upset: int = 0  # the controls that it would make differ
    not_tried: list[str] = field(default_factory=list)

    @property
    def is_settled(self) -> bool:
        return self.matched == self.tried and not self.upset

    def is_bettered_by(self, matched: int, upset: int) -> bool:
        is_chance = matched < FEW and upset > 0
        return 2 * matched > self.tried and not is_chance and (matched, -upset) > (self.matched, -self.upset)


def sample_of(matching: Matching) -> pd.DataFrame:
    """Choose some differing rows of each plan, and some matching ones, the same on every run."""
    plans = matching.having(DIFFERS)["plan"].unique()
    rows = matching.rows[["plan", "outcome"]]
    shuffled = rows[rows["plan"].isin(plans)].sample(frac=1, random_state=0)
    chosen = (
        shuffled[shuffled["outcome"] == outcome].groupby("plan").head(size)
        for outcome, size in SAMPLE_SIZES.items()
    )
    return matching.rows.loc[pd.concat(chosen).index]


class Trials:
    """A convention's effect is added to the stored figure, so what it cannot reach stays as it was stored."""

    def __init__(self, run: Run, revalue: Revalue, matching: Matching, sample: pd.DataFrame) -> None:
        self._run, self._revalue, self._matching, self._sample = run, revalue, matching, sample
        self._coverages = own = matching.coverages[matching.coverages["row"].isin(sample.index)]
        self._policies = policies = revalue(Variant(), ())["validated_inforce"]
        # Only the first policy of a grouped row is valued, and it stands for the others.
        links = own.assign(count=own.groupby(["row", "coverage"])["row"].transform("size"))
        links = by_row(links.assign(of_plan=own["row"].map(sample["plan"])))
        self._links = links[links.index.isin(row_ids(policies))]
        self._as_valued: dict[bool, pd.DataFrame] = {}
        tried = Counter(zip(sample["plan"], sample["outcome"], strict=True))
        self._findings = {
            str(plan): Finding(str(plan), int(count), tried[plan, DIFFERS], tried[plan, MATCHED])
            for plan, count in matching.having(DIFFERS)["plan"].value_counts().items()
        }

    def findings(self) -> list[Finding]:
        for words, setting, change in self._restatements():
            self._judge(change, dict.fromkeys(self._findings, (words, setting)))
        if self._matching.measure != "tax":
            tables = self._revalue(Variant(), ())
            plans = [tables["plans_file"].settings.root[code] for code in self._policies["plan"].unique()]
            for ladder in conventions(plans, tables["company_file"].settings):
                self._search(ladder)
        for finding in self._findings.values():
            finding.not_tried += self._out_of_reach(finding.plan)
        return list(self._findings.values())

    def _part(self, name: str) -> pd.Series:
        """Of the measure that is compared, by coverage."""
        own = self._coverages
        ceded = own[f"{name}_ceded"] if self._matching.measure == "net" else 0.0
        return own[f"{name}_reserve"] - ceded

    def _above_the_npr(self) -> pd.Series:
        is_held = self._coverages["block"].isin(CATEGORIES) & (self._matching.measure in ("net", "gross"))
        return (self._part("excess") + self._part("additional")) * is_held

    def _restatements(self) -> Iterator[tuple[str, str, pd.Series]]:
        """Those that only add or leave out a stored amount, each with its change by coverage."""
        own, measure = self._coverages, self._matching.measure
        whole = own[f"{measure}_reserve"]
        if measure in ("net", "gross"):
            yield (
                "the NPR, with no share of the DR or SR",
                "none, as 2.C requires that share",
                -self._above_the_npr(),
            )
            above_cash = (whole - own["net_cash_value" if measure == "net" else "cash_value"]).clip(lower=0)
            dropped = self._part("deficiency").clip(upper=above_cash)
            yield "leaving out the deficiency reserve", "none, as that reserve is required", -dropped
            words = "leaving out riders held apart and disabled lives"
            yield words, "add them to the file", -self._part("supplemental")
            other, words = ("gross", "before") if measure == "net" else ("net", "after")
            yield (
                f"reserves {words} reinsurance",
                f"compare with --column {other}",
                own[f"{other}_reserve"] - whole,
            )
        if measure == "basic":
            yield "including the deficiency reserve", "compare with --column gross", own["deficiency_reserve"]
        if measure in ("net", "gross", "basic"):
            words, setting = "reserves net of deferred premiums", "none, as vm20 holds them as an asset"
            yield words, setting, -own["deferred_premium_asset"]

    def _search(self, ladder: Sequence[Convention]) -> None:
        """Try its ends and its middle, and halve each span in which most of a plan's reserves lie."""
        last, theirs = len(ladder) - 1, self._sample["theirs"]
        ours = {step: self._try(ladder[step], self._findings) for step in sorted({0, last // 2, last})}
        differing = self._sample["plan"].where(self._sample["outcome"] == DIFFERS)

        def halve(low: int, high: int) -> None:
            if high - low < 2:
                return
            # With room to spare, as a reserve need not move one way with the rate.
            middle, reach = (ours[low] + ours[high]) / 2, 0.75 * (ours[high] - ours[low]).abs()
            nearest = theirs.clip(middle - reach, middle + reach).where(middle.notna())
            shares = self._matching.tolerance.allows(nearest, theirs).groupby(differing).mean()
            if plans := list(shares.index[shares > 0.5]):
                step = (low + high) // 2
                ours[step] = self._try(ladder[step], plans)
                halve(low, step)
                halve(step, high)

        halve(0, last // 2)
        halve(last // 2, last)

    def _try(self, convention: Convention, plans: Collection[str]) -> pd.Series:
        """Give the sample's reserves under it, which are blank for the plans that it is not tried on."""
        waiting = [plan for plan in plans if not self._findings[plan].is_settled]
        links = self._links[self._links["of_plan"].isin(waiting)]
        policies = self._policies[row_ids(self._policies).isin(links.index)]
        if convention.plan_keys or convention.company_keys:
            policies = policies[~has_fund(policies)]
        changes, settings = [], dict[str, list[str]]()
        for is_vm20, setting in ((False, convention.older_setting), (True, convention.vm20_setting)):
            own = (under_vm20 if is_vm20 else on_older_bases)(policies).reset_index(drop=True)
            if own.empty or not setting:
                continue
            changes.append(change := self._change(is_vm20, own, convention))
            for plan in links["of_plan"][change.index[change.abs() > 0.005]].unique():
                settings.setdefault(plan, []).append(setting)
        if not changes:
            return pd.Series(index=self._sample.index, dtype=float)
        excess, by_id = self._above_the_npr(), pd.concat(changes)
        by_id *= links["count"][by_id.index]
        change = by_id.reindex(row_ids(self._coverages), fill_value=0.0).set_axis(self._coverages.index)
        with_excess = set(self._coverages["row"][excess.abs() > 0.005].map(self._sample["plan"]))
        described = {
            plan: (
                convention.words + ", on the NPR with no share of the DR or SR" * (plan in with_excess),
                "; for its VM-20 policies, ".join(dict.fromkeys(own)),
            )
            for plan, own in settings.items()
        }
        return self._judge(change - excess, described).where(self._sample["plan"].isin(waiting))

    def _change(self, is_vm20: bool, policies: pd.DataFrame, convention: Convention) -> pd.Series:
        """By `row_ids`. It is blank for a policy that cannot be valued so."""
        value, measure = vm20_reserves if is_vm20 else older_reserves, self._matching.measure
        try:
            if is_vm20 not in self._as_valued:
                every = (under_vm20 if is_vm20 else on_older_bases)(self._policies)
                self._as_valued[is_vm20] = value(self._run, self._revalue, every, _AS_VALUED)
            other = value(self._run, self._revalue, policies, convention)[measure]
        except InputError:
            plans = [own.reset_index(drop=True) for _, own in policies.groupby("plan")]
            if len(plans) > 1 and is_vm20 in self._as_valued:  # one plan's tables must not stop the rest
                joined: pd.Series = pd.concat([self._change(is_vm20, own, convention) for own in plans])
                return joined
            for plan in self._links["of_plan"][row_ids(policies)].unique():
                self._findings[plan].not_tried.append(convention.words)
            return pd.Series(index=row_ids(policies), dtype=float)
        change: pd.Series = other - self._as_valued[is_vm20][measure][other.index]
        return change

    def _judge(self, change: pd.Series, described: Mapping[str, tuple[str, str]]) -> pd.Series:
        sample = self._sample
        ours: pd.Series = (
            sample["ours"] + change.groupby(self._coverages["row"]).sum(skipna=False)[sample.index]
        )
        fits, differed = self._matching.tolerance.allows(ours, sample["theirs"]), sample["outcome"] == DIFFERS
        matched, upset = (each.groupby(sample["plan"]).sum() for each in (fits & differed, ~fits & ~differed))
        for plan, (words, setting) in described.items():
            if (finding := self._findings[plan]).is_bettered_by(matched[plan], upset[plan]):
                finding.convention, finding.setting = words, setting
                finding.matched, finding.upset = int(matched[plan]), int(upset[plan])
        return ours

    def _out_of_reach(self, plan: str) -> list[str]:
        ids = self._links.index[self._links["of_plan"] == plan]
        policies = self._policies[row_ids(self._policies).isin(ids)]
        if self._matching.measure == "tax":
            return ["any convention, on tax reserves"]
        if policies.empty:
            return ["any other basis, on riders"]
        if has_fund(policies).any():
            return ["other timings and methods, on universal life"]
        return ["continuous functions and net level reserves, under VM-20"] * bool(len(under_vm20(policies)))
