"""Each year's statutory loss on mortality, by its cause (C-2, "Capital Factor Quantification Method")."""

import numpy as np

from vm20.contracts.settings.capital import CapitalModel
from vm20.contracts.vocabulary import C2_RISKS
from vm20.engine.arrays import Cube, Floats, Grid
from vm20.engine.capital.cohorts import Cohorts
from vm20.engine.capital.risks import Shocks
from vm20.engine.threads import in_blocks

CAUSES = (*C2_RISKS, "margin")

_SCENARIOS_IN_A_BLOCK = 250


def _trend_weights(cohorts: Cohorts, year: int) -> Grid:
    young, old = cohorts.young_share[:, year], cohorts.old_share[:, year]
    by_age = np.array([young, 1 - young - old, old])
    return np.concatenate([by_age * cohorts.male, by_age * ~cohorts.male])


def yearly_losses(
    cohorts: Cohorts, shocks: Shocks, margin: float, random: np.random.Generator | None = None
) -> Cube:
    """Before tax, by [cause, scenario, year]. Without `random`, deaths are as each scenario expects.

    A loss is the death benefits, less the reserves released, less the deaths that reserves provide for:
    those expected of the lives in force, with the margin. Lives that lapse stay among the binomial's trials,
    and lower its probability instead. That gives the same claims, with one draw a year in place of two.
    """
    scenarios, years = len(shocks.level), cohorts.q.shape[1]
    losses = np.zeros((len(CAUSES), scenarios, years))
    unclaimed = np.tile(np.ceil(cohorts.policies - 1e-9), (scenarios, 1))
    persisting = np.minimum(cohorts.policies / unclaimed, 1)

    for year in range(years):
        q, mean_claim, at_risk = (
            cohorts.q[:, year],
            cohorts.mean_claim[:, year],
            cohorts.mean_at_risk[:, year],
        )
        level, sustained = shocks.level[:, year], shocks.sustained[:, year]
        pandemic, terrorism = shocks.pandemic[:, year], shocks.terrorism[:, year]
        trended = q * np.einsum("sg,gc->sc", shocks.trend[:, year], _trend_weights(cohorts, year))
        by_age, added = trended * (level * sustained)[:, None], (pandemic + terrorism)[:, None]
        rate, lives = by_age + added, unclaimed * persisting

        chance = persisting * np.minimum(rate, 1)
        deaths = unclaimed * chance if random is None else random.binomial(unclaimed.astype(np.int64), chance)
        size = (by_age * mean_claim + added * at_risk) / np.maximum(rate, 1e-300)
        claims = np.einsum("sc,sc->s", deaths, size)
        if random is not None:  # which of a cohort's lives they were
            variance = np.einsum("sc,c->s", deaths, cohorts.claim_variance[:, year])
            claims += np.sqrt(variance) * random.standard_normal(scenarios)

        expected, exposed = (np.einsum("sc,c->s", lives, each) for each in (q * mean_claim, at_risk))
        with_trend = level * np.einsum("sc,sc,c->s", lives, trended, mean_claim)
        by_cause: dict[str, Floats] = {
            "volatility": claims - sustained * with_trend - added[:, 0] * exposed,
            "level": (level - 1) * expected,
            "trend": with_trend - level * expected,
            "pandemic": pandemic * exposed,
            "terrorism": terrorism * exposed,
            "sustained": (sustained - 1) * with_trend,
            "margin": -margin * expected,
        }
        losses[:, :, year] = [by_cause[cause] for cause in CAUSES]
        unclaimed -= deaths
        persisting = (persisting - chance) * (1 - cohorts.lapse[:, year]) / np.maximum(1 - chance, 1e-300)
        persisting = np.minimum(persisting, 1)
    return losses


def simulated_losses(cohorts: Cohorts, shocks: Shocks, model: CapitalModel, stream: int) -> Cube:
    """Risk 1 with the others. Cohorts that are simulated apart must have different streams, from 1."""

    def block(first: int, stop: int) -> Cube:
        random = np.random.default_rng([model.seed, stream, first]) if "volatility" in model.risks else None
        return yearly_losses(cohorts, shocks.of(first, stop), model.reserve_margin, random)

    return np.concatenate(list(in_blocks(block, model.scenarios, _SCENARIOS_IN_A_BLOCK)), axis=1)
