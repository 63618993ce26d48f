"""What a policy can see of one scenario."""

from dataclasses import dataclass

BLENDS = {"FIXED": {"ITGVT": 0.65, "LTCORP": 0.35}, "BALANCED": {"US": 0.6, "FIXED": 0.4}}


@dataclass
class Economy:
    """Any object with these attributes will do. They must reach the end of the last projection year."""

    earned: list  # [k] is earned in projection year k, and sets rates for year k + 1
    curves: list  # [m] is the ten Treasury par yields at the end of month m
    fund_growth: dict  # [name][m] is 1 + the total return in month m, for the seven basic funds
    deterministic: bool = False  # whether 7.F.4.a replaces the options' payoff


def growth(economy, fund, month):
    return (
        blended_growth(economy, BLENDS[fund], month) if fund in BLENDS else economy.fund_growth[fund][month]
    )


def blended_growth(economy, shares, month):
    return sum(share * growth(economy, fund, month) for fund, share in shares.items())


def opening_curve(economy, projection_year):
    return economy.curves[12 * (projection_year - 1)]
