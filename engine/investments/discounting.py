"""Interest functions as polynomials, good to about 1e-12. A loop that calls `exp` cannot be vectorized."""

from vm20.engine.compiled import inlined


@inlined
def small_expm1(x: float) -> float:
    """exp(x) - 1, for x within about 0.3 of 0."""
    high = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880)))
    return x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * high)))))


@inlined
def expm1(x: float) -> float:
    """The same for x up to about 20; lower down it is all but -1."""
    result = small_expm1(max(x, -40.0) * (1 / 64))
    for _ in range(6):
        result *= result + 2
    return result


@inlined
def away_from_zero(force: float) -> float:
    """Annuities divide by the rate, and their limit at 0 is reached well before this."""
    return 1e-12 if abs(force) < 1e-12 else force


@inlined
def monthly_force(bond_yield: float) -> float:
    """ln(1 + y / 2) / 6, for a bond-equivalent yield y."""
    z = bond_yield / (4 + bond_yield)
    w = z * z
    return away_from_zero(z * (1 + w * (1 / 3 + w * (1 / 5 + w * (1 / 7 + w * (1 / 9 + w * (1 / 11)))))) / 3)
