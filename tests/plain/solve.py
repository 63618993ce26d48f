"""Root finding by bisection, the one method that needs no thought to trust."""


def bisect(is_enough, low, high):
    """The least value between `low` and `high` for which `is_enough` holds."""
    for _ in range(60):
        middle = (low + high) / 2
        if is_enough(middle):
            high = middle
        else:
            low = middle
    return high


def smallest_multiple(value_at, target):
    """The least multiple, not below 1, at which `value_at` reaches `target`."""
    if value_at(1.0) >= target:
        return 1.0
    high = 2.0
    while value_at(high) < target:
        high *= 2
    return bisect(lambda multiple: value_at(multiple) >= target, high / 2, high)
