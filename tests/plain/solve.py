"""Root finding by bisection, the one method that needs no thought to trust."""


def bisect(is_enough, low, high):
    """The least value between `low` and `high` for which `is_enough` holds."""
    for _ in range(60):
        if high - low <= 1e-13 * abs(high):
            break
        middle = (low + high) / 2
        if is_enough(middle):
            high = middle
        else:
            low = middle
    return high


def least_amount(is_enough):
    """The least amount of money, not below 0, for which `is_enough` holds."""
    if is_enough(0.0):
        return 0.0
    high = 1.0
    while not is_enough(high):
        high *= 8
        if high > 1e300:
            raise ArithmeticError("no amount is enough")
    return bisect(is_enough, 0.0, high)


def smallest_multiple(value_at, target):
    """The least multiple, not below 1, at which `value_at` reaches `target`."""
    if value_at(1.0) >= target:
        return 1.0
    high = 2.0
    while value_at(high) < target:
        high *= 2
    return bisect(lambda multiple: value_at(multiple) >= target, high / 2, high)
