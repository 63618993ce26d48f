"""The steps from last quarter's reserve to this one's, as a table."""

from collections.abc import Callable
from contextlib import suppress

import pandas as pd

from vm20.contracts.problems import InputError
from vm20.rules.run import Run

_MEASURES = ["reserve_held", "formulaic_reserve"]


class Bridge:
    """The reserves after each step so far, as `whole_business` gives them by category."""

    def __init__(self, run: Run, opening: pd.DataFrame) -> None:
        self._run, self._reserves, self._notes = run, {"opening": opening}, dict[str, str]()

    def hold(self, step: str) -> None:
        """Add a step that changes nothing."""
        self._reserves[step] = list(self._reserves.values())[-1]

    def add(
        self,
        step: str,
        value: Callable[[], pd.DataFrame],
        with_new_plans: Callable[[], pd.DataFrame] | None = None,
    ) -> bool:
        """Value a step, or leave it to a later one. Returns whether it took `with_new_plans` to value it."""
        self._run.progress(step)
        try:
            self._reserves[step] = value()
            return False
        except InputError as error:
            self._notes[step] = note = str(error).splitlines()[0]
        if with_new_plans:
            with suppress(InputError):
                self._reserves[step] = with_new_plans()
                self._run.warn(f"The movement's new business needs this quarter's plans too: {note}")
                return True
        self.hold(step)
        self._run.warn(f"The movement's step {step} cannot be valued alone, and is in a later one: {note}")
        return False

    def table(self, closing: pd.DataFrame) -> pd.DataFrame:
        """Whatever is left between the last step and the closing reserves is due to assumptions."""
        return _in_whole_cents({**self._reserves, "assumptions": closing}, self._notes)


def _in_whole_cents(reserves: dict[str, pd.DataFrame], notes: dict[str, str]) -> pd.DataFrame:
    """In whole cents, so that the steps add up exactly."""
    by_step = pd.concat(
        {step: table.set_index("category")[_MEASURES] for step, table in reserves.items()},
        axis=1,
    )
    rows = []
    for category, cents in (100 * by_step.fillna(0)).round().iterrows():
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
        rows.append(table.assign(category=str(category), sequence=table.index, note=table["step"].map(notes)))
    return pd.concat(rows)
