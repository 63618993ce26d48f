"""The schedules of premiums that Step 1 of AG 38 chooses among, each by policy year."""

from ..solve import least_amount

LEVEL_FIRST = (5, 10, 20, 30)
HELD_FIRST = (1, 5, 10, 20, 30)


def year_end_targets(account, lowest=False, held=0.0):
    """By year with a premium, the least closing balance from which later premiums can keep the guarantee."""
    paying = range(1, account.premium_years + 1)
    most = {t: account.premium_limit(t) for t in paying}
    targets = {}
    for t in paying:
        if t == account.years:
            targets[t] = 0.0
        elif t < account.premium_years and not account.is_limited:
            targets[t] = held
        else:
            targets[t] = max(account.least_balance(12 * t, account.years, most, lowest, held), held)
    return targets


def year_by_year(account, targets, earlier=None, lowest=False):
    """After the `earlier` premiums, the least in each year that reaches its target (Designs 1 to 3)."""
    premiums = dict(earlier or {})
    fund = account.roll(0.0, 0, 12 * len(premiums), premiums)
    for t in range(len(premiums) + 1, account.premium_years + 1):

        def closing(premium, t=t, fund=fund):
            return account.roll(fund, 12 * (t - 1), 12 * t, {t: premium}, lowest)

        premiums[t] = least_amount(lambda premium, t=t: closing(premium) >= targets[t])
        fund = closing(premiums[t])
    return premiums


def increasing(account, lowest=False):
    return year_by_year(account, year_end_targets(account, lowest), lowest=lowest)


def least_multiple(account, shape, end, earlier=None, target=0.0):
    """`earlier`, then the least multiple of `shape` that lasts to `end`; None if that passes the limit."""
    earlier = earlier or {}
    start = 12 * len(earlier)
    fund = account.roll(0.0, 0, start, earlier)

    def scaled(multiple):
        return {t: multiple * relative for t, relative in shape.items()}

    premiums = scaled(least_amount(lambda m: account.roll(fund, start, 12 * end, scaled(m)) >= target))
    if any(premium > account.premium_limit(t) for t, premium in premiums.items()):
        return None
    return earlier | premiums


def level(first, last):
    return dict.fromkeys(range(first, last + 1), 1.0)


def method_ii_patterns(account):
    """By name, in the order in which they are tried (8E Step 1, Method II)."""
    years, paying = account.years, account.premium_years
    targets = year_end_targets(account, held=account.below)
    held = year_by_year(account, targets)
    patterns = {
        "level": least_multiple(account, level(1, paying), years),
        "increasing": increasing(account),
        "held": held,
    }
    for n in LEVEL_FIRST:
        if n < paying:
            first = least_multiple(account, level(1, n), n, target=account.roll(0.0, 0, 12 * n, held))
            patterns[f"level_{n}_then_held"] = first and year_by_year(account, targets, first)
    for n in HELD_FIRST:
        if n < paying:
            first = {t: held[t] for t in range(1, n + 1)}
            patterns[f"held_{n}_then_level"] = least_multiple(account, level(n + 1, paying), years, first)
    for number, own in enumerate(account.settings.get("premium_patterns", []), start=1):
        shape = {t: own[min(t, len(own)) - 1] for t in range(1, paying + 1)}
        patterns[f"own_{number}"] = least_multiple(account, shape, years)
    return {name: premiums for name, premiums in patterns.items() if premiums}
