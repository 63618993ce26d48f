"""The Academy's model of equity and bond fund returns (Appendix 1.B)."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from vm20.contracts.vocabulary import FUNDS, TENOR_YEARS
from vm20.engine.arrays import Floats, Ints

_EQUITY_FUNDS = 4
_FUND_STREAM = 1  # keeps these random numbers apart from those of the interest rates

# The money market, intermediate government and long corporate funds.
_BOND_TENORS = [list(TENOR_YEARS).index(tenor) for tenor in ("3m", "7y", "10y")]
_BOND_SPREAD = np.array([-0.00445, -0.00153, 0.00704])
_BOND_DURATION = np.array([-0.07148, 3.65043, 5.81293])
_BOND_VOLATILITY = np.array([0.00370, 0.05239, 0.08282])


class FundModel(NamedTuple):
    """By equity fund, with the Academy's symbols; and the correlations of all eleven shocks."""

    tau: Floats  # long-run volatility
    phi: Floats  # its speed of reversion
    sigma_v: Floats  # its own volatility
    a: Floats
    b: Floats
    c: Floats
    sigma0: Floats
    sigma_min: Floats
    sigma_max_before: Floats
    sigma_max_after: Floats
    correlations: Floats  # each equity fund's volatility and return in turn, then the bond funds

    def drift(self, volatility: Floats) -> Floats:
        return self.a + self.b * volatility + self.c * volatility**2


def bond_returns(curves: Floats, shocks: Floats | float) -> Floats:
    """By [scenario, month - 1, bond fund]."""
    rates = curves[..., _BOND_TENORS]
    before, after = rates[:, :-1], rates[:, 1:]
    noise = _BOND_VOLATILITY * np.sqrt(np.maximum(before, 0)) * shocks
    returns: Floats = (after + _BOND_SPREAD) / 12 - _BOND_DURATION * (after - before) + noise
    return returns


def stochastic_returns(model: FundModel, curves: Floats, scenarios: Ints, seed: int) -> Floats:
    """7.G.2.a.ii: monthly total returns by [scenario, month - 1, fund]."""
    months = curves.shape[1] - 1
    streams = (np.random.default_rng([seed, scenario, _FUND_STREAM]) for scenario in scenarios)
    normals = np.stack(
        [stream.standard_normal((months, len(model.correlations))) for stream in streams], axis=1
    )
    shocks = normals @ np.linalg.cholesky(model.correlations).T

    log_returns = np.empty((months, len(scenarios), _EQUITY_FUNDS))
    log_volatility = np.log(model.sigma0)
    for month, shock in enumerate(shocks[..., : 2 * _EQUITY_FUNDS]):
        reverted = (1 - model.phi) * log_volatility + model.phi * np.log(model.tau)
        shocked = np.minimum(reverted, np.log(model.sigma_max_before)) + model.sigma_v * shock[:, 0::2]
        log_volatility = np.clip(shocked, np.log(model.sigma_min), np.log(model.sigma_max_after))
        volatility = np.exp(log_volatility)
        log_returns[month] = model.drift(volatility) / 12 + volatility * shock[:, 1::2] / sqrt(12)
    bonds = bond_returns(curves, shocks[..., 2 * _EQUITY_FUNDS :].transpose(1, 0, 2))
    return np.concatenate([np.expm1(log_returns).transpose(1, 0, 2), bonds], axis=2)


def prescribed_returns(medians: Floats, volatilities: Floats, curves: Floats, shocks: Floats) -> Floats:
    """7.G.1.a.ii, Appendix 1.E: the same in the 16, from each equity fund's annual median and volatility.

    The volatility model cannot serve here: without its shocks it grows well above its own median.
    """
    equities = (1 + medians) ** (1 / 12) - 1 + volatilities * shocks[..., None] / sqrt(12)
    return np.concatenate([equities, bond_returns(curves, 0.0)], axis=2)


def with_blends(returns: Floats) -> Floats:
    """The seven funds above, followed by diversified fixed income and balanced, each rebalanced monthly."""
    us, government, corporate = (returns[..., FUNDS.index(fund)] for fund in ("US", "ITGVT", "LTCORP"))
    fixed = 0.65 * government + 0.35 * corporate
    return np.concatenate([returns, np.stack([fixed, 0.6 * us + 0.4 * fixed], axis=-1)], axis=-1)
