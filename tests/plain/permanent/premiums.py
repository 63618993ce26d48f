"""The premium patterns of 9.D.4.b, for a universal life projection."""

from ..solve import least_amount


def funding_premiums(life, level):
    """By month: a premium at the next policy month and, if `level`, the same on later anniversaries.

    They carry the longest guarantee to its end or, with none, the fund to maturity on current terms.
    """
    if life.guarantees:
        longest = max(life.guarantees, key=lambda guarantee: guarantee.years)
        scale, balance = longest.scale, longest.balance
    else:
        scale, balance = life.current, life.policy.account_value
    start, end = life.next_policy_month, 12 * min(scale.years, life.contract.premium_years)
    months = [month for month in range(start, end) if month == start or (level and month % 12 == 0)]
    if not months:
        return {}
    amount = least_amount(
        lambda p: scale.stays_in_force(balance, start, scale.years, dict.fromkeys(months, p))
    )
    return dict.fromkeys(months, amount)


def minimum_premium(life, year):
    def to_keep(scale, balance, at, face, corridor=0.0):
        return least_amount(lambda p: scale.charge(balance, p, year, face, corridor)[0] >= at)

    running = [to_keep(each.scale, life.balances[each], life.loan, life.face) for each in life.running(year)]
    return (
        min(running)
        if running
        else to_keep(life.current, life.fund, life.loan, life.face, life.corridor[year])
    )


class Premiums:
    def __init__(self, life):
        self.life = life
        self.pattern = life.behaviour.settings.get("premium_pattern", "planned")
        solved = self.pattern in ("single", "level")
        self.by_month = funding_premiums(life, self.pattern == "level") if solved else {}

    def share_paying(self, year, total):
        """Of all owners, those who would pay bills that add up to `total`."""
        life, settings = self.life, self.life.behaviour.settings
        if self.pattern != "planned":
            return 0.0
        if "catch_up" in settings and "catch_up_limit" not in settings:
            return settings["catch_up"]
        usual = life.policy.planned_premium * life.behaviour.share_of_planned_premium(year)
        if year > life.contract.premium_years:
            usual = 0.0
        most = settings.get("catch_up_limit", 10) * max(usual, life.policy.face_amount / 1000)
        return settings.get("catch_up", 1) * min((most - total) / (most / 2), 1) if total < most else 0.0

    def due(self, months):
        life, year = self.life, months // 12 + 1
        if year > life.contract.premium_years:
            return 0.0
        if self.pattern == "minimum":
            return minimum_premium(life, year)
        instalments = life.policy.instalments
        if self.pattern == "planned" and months % (12 // instalments) == 0:
            return life.policy.planned_premium * life.behaviour.share_of_planned_premium(year) / instalments
        return self.by_month.get(months, 0.0)
