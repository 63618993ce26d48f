"""The Academy's model of fund returns (Appendix 1.B), one path and one month at a time."""

from math import exp, sqrt

from .curves import TENOR_NAMES
from .files import prescribed

EQUITY_FUNDS = {
    fund: {row["parameter"]: float(row[fund]) for row in prescribed("equity_model_parameters")}
    for fund in ("US", "INTL", "SMALL", "AGGR")
}
BOND_FUNDS = {
    "MONEY": {"tenor": "3m", "spread": -0.00445, "duration": -0.07148, "noise": 0.00370},
    "ITGVT": {"tenor": "7y", "spread": -0.00153, "duration": 3.65043, "noise": 0.05239},
    "LTCORP": {"tenor": "10y", "spread": 0.00704, "duration": 5.81293, "noise": 0.08282},
}


def cholesky(correlations):
    """For each shock, its weights on the independent normals up to its own."""
    weights = {}
    for row in correlations:
        own = []
        for earlier, theirs in weights.items():
            explained = sum(a * b for a, b in zip(own, theirs[:-1], strict=True))
            own.append((float(row[earlier]) - explained) / theirs[-1])
        weights[row["shock"]] = [*own, sqrt(1 - sum(weight**2 for weight in own))]
    return weights


WEIGHTS = cholesky(prescribed("fund_correlations"))


def correlated(normals):
    return {name: sum(w * z for w, z in zip(own, normals, strict=False)) for name, own in WEIGHTS.items()}


def next_volatility(fund, volatility, shock):
    expected = min(volatility ** (1 - fund["phi"]) * fund["tau"] ** fund["phi"], fund["sigma_max_before"])
    shocked = expected * exp(fund["sigma_v"] * shock)
    return min(max(shocked, fund["sigma_min"]), fund["sigma_max_after"])


def equity_return(fund, volatility, shock):
    drift = fund["A"] + fund["B"] * volatility + fund["C"] * volatility**2
    return exp(drift / 12 + volatility * shock / sqrt(12)) - 1


def bond_return(fund, last_curve, curve, shock):
    tenor = TENOR_NAMES.index(fund["tenor"])
    before, now = last_curve[tenor], curve[tenor]
    income = (now + fund["spread"]) / 12
    return income - fund["duration"] * (now - before) + fund["noise"] * sqrt(before) * shock


def fund_path(curves, normals):
    """Each month's returns by fund, from the curves from month 0 and eleven independent normals a month."""
    volatility = {name: fund["sigma0"] for name, fund in EQUITY_FUNDS.items()}
    path = []
    for month, independent in enumerate(normals, start=1):
        shocks, returns = correlated(independent), {}
        for name, fund in EQUITY_FUNDS.items():
            volatility[name] = next_volatility(fund, volatility[name], shocks[f"{name}_vol"])
            returns[name] = equity_return(fund, volatility[name], shocks[f"{name}_ret"])
        for name, fund in BOND_FUNDS.items():
            returns[name] = bond_return(fund, curves[month - 1], curves[month], shocks[name])
        path.append(returns)
    return path
