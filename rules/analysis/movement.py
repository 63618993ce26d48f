"""The steps from last quarter's reserve to this one's, as a table."""

from collections.abc import Callable
from contextlib import suppress

import pandas as pd

from vm20.contracts.problems import InputError
from vm20.contracts.results.close import FINER_STEPS, MOVEMENT_STEPS
from vm20.rules.run import Run

BY_GROUP = ["category", "line"]
_MEASURES = ["reserve_held", "formulaic_reserve"]
_AMOUNTS = ["amount", "npr_amount", "minimum_reserve"]


class Bridge:
    """The reserves after each step so far, as `whole_business` gives them `BY_GROUP`."""

    def __init__(self, run: Run, opening: pd.DataFrame) -> None:
        self._run, self._reserves, self._notes = run, {"opening": opening}, dict[str, str]()
        self._waiting: list[str] = []  # the steps whose effect the next valuation will include
        self._included_in: dict[str, str] = {}

    def hold(self, step: str) -> None:
        """Add a step that changes nothing."""
        self._reserves[step] = list(self._reserves.values())[-1]

    def combine(self, step: str, earlier: str, why: str) -> None:
        """Add a step whose changes an earlier one had to take."""
        self.hold(step)
        self._notes[step] = why
        if earlier in self._waiting:
            self._waiting.append(step)
        else:
            self._included_in[step] = earlier

    def add(
        self,
        step: str,
        value: Callable[[], pd.DataFrame],
        with_new_plans: Callable[[], pd.DataFrame] | None = None,
    ) -> bool:
        """Value a step, or leave it to a later one. Returns whether it took `with_new_plans` to value it."""
        self._run.progress(step)
        try:
            self._reach(step, value())
            return False
        except InputError as error:
            self._notes[step] = note = str(error).splitlines()[0]
        if with_new_plans:
            with suppress(InputError):
                self._reach(step, with_new_plans())
                self._run.warn(f"The movement's new business needs this quarter's plans too: {note}")
                return True
        self.hold(step)
        self._waiting.append(step)
        self._run.warn(f"The movement's step {step} cannot be valued alone, and is in a later one: {note}")
        return False

    def table(self, closing: pd.DataFrame) -> pd.DataFrame:
        """Whatever is left between the last step and the closing reserves is due to the elections."""
        self._reach("elections", closing)
        table = _in_whole_cents(self._reserves)
        steps = table["step"]
        return table.assign(
            part_of=steps.map(FINER_STEPS),
            included_in=steps.map(self._included_in),
            note=steps.map(self._notes),
        )

    def _reach(self, step: str, reserves: pd.DataFrame) -> None:
        self._reserves[step] = reserves
        self._included_in |= dict.fromkeys(self._waiting, step)
        self._waiting = []


def _in_whole_cents(reserves: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """In whole cents, so that the steps add up exactly."""
    by_step = pd.concat(
        {step: table.set_index(BY_GROUP)[_MEASURES] for step, table in reserves.items()}, axis=1
    )
    by_step, rows = _rounded(100 * by_step.fillna(0)), []
    for (category, group), (_, cents) in zip(by_step.index, by_step.iterrows(), strict=True):
        level, formulaic = (cents.xs(measure, level=1) for measure in _MEASURES)
        table = pd.DataFrame(
            {
                "amount": level.diff().fillna(level),
                "npr_amount": formulaic.diff().fillna(formulaic),
                "minimum_reserve": level,
            }
        )
        table.loc["closing"] = [level.iloc[-1], formulaic.iloc[-1], level.iloc[-1]]
        table = (table / 100).rename_axis("step").reset_index()
        rows.append(table.assign(category=str(category), policy_group=str(group), sequence=table.index))
    return pd.concat(rows, ignore_index=True)


def _rounded(cents: pd.DataFrame) -> pd.DataFrame:
    """2.A's NPR is rounded by category, so a category's largest group takes any odd cent."""
    whole = cents.round()
    for _, own in cents.groupby(level="category", observed=True):
        largest = whole.index.isin([own.sum(axis=1).idxmax()])
        whole.loc[largest] += own.sum().round() - own.round().sum()
    return whole


def in_broad_steps(by_group: pd.DataFrame) -> pd.DataFrame:
    """Total the groups of each category, and the finer steps of each broad one."""
    steps = by_group.astype({"category": str, "part_of": str})
    steps[_AMOUNTS] = (100 * steps[_AMOUNTS]).round()
    # Steps that are combined within a broad step leave it whole, and so need no note there.
    steps["note"] = steps["note"].mask(
        steps["included_in"].astype(object).map(FINER_STEPS) == steps["part_of"]
    )
    is_last = steps["sequence"] == steps.groupby("part_of")["sequence"].transform("max")
    steps["minimum_reserve"] = steps["minimum_reserve"].where(is_last, 0.0)
    broad = steps.groupby(["category", "part_of"], sort=False)
    table = (broad[_AMOUNTS].sum() / 100).join(broad[["opening_date", "note"]].first())
    table = table.reset_index().rename(columns={"part_of": "step"})
    return table.assign(sequence=table["step"].map(MOVEMENT_STEPS.index))
