"""When two spellings of a heading or a code are the same one, and when one is a slip for another."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from difflib import SequenceMatcher

_LOOK_ALIKES = str.maketrans("oil", "011")


def column_name(heading: str) -> str:
    return re.sub(r"[\s_-]+", "_", heading.strip().lower())


def folded(code: str) -> str:
    """Without letter case, spaces or the underscores that stand for them."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFC", code).casefold())


def speller(names: Iterable[str]) -> Callable[[str], str]:
    """Gives a text as `names` spells it. One that could be none of them, or several, is left alone."""
    alike: dict[str, set[str]] = {}
    for name in names:
        alike.setdefault(folded(name), set()).add(name)
    only = {key: min(spellings) for key, spellings in alike.items() if len(spellings) == 1}
    return lambda text: only.get(folded(text), text)


def nearest(wrong: str, names: Iterable[str]) -> str | None:
    """The name that was mistyped or shortened, if any. One that only shares a word with it is not."""
    close = [name for name in names if _is_slip(column_name(wrong), column_name(name))]
    return max(close, key=lambda name: SequenceMatcher(None, wrong, name).ratio(), default=None)


def _is_slip(wrong: str, right: str) -> bool:
    if wrong.translate(_LOOK_ALIKES) == right.translate(_LOOK_ALIKES):
        return True
    if re.findall(r"\d+", wrong) != re.findall(r"\d+", right):  # T15 is another plan than T10
        return False
    words, meant = wrong.split("_"), right.split("_")
    if sorted(words) == sorted(meant) or _is_typo("".join(words), "".join(meant)):
        return True
    return len(words) == len(meant) and all(
        _is_typo(one, other) or _is_short_for(*sorted((one, other), key=len))
        for one, other in zip(words, meant, strict=True)
    )


def _is_typo(one: str, other: str) -> bool:
    """The same, but for a letter that is added, dropped or changed, or two that are swapped."""
    if one == other or max(len(one), len(other)) < 3:
        return one == other
    start = next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if start is None:
        return abs(len(one) - len(other)) == 1
    a, b = one[start:], other[start:]
    is_changed = a[1:] == b[1:] and len(one) > 3
    return is_changed or a[1:] == b or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])


def _is_short_for(short: str, word: str) -> bool:
    """As bal is for balance, and amt for amount."""
    letters = iter(word)
    has_its_ends = (
        short[:1] == word[:1] and short[-1:] == word[-1:] and all(each in letters for each in short)
    )
    return len(short) >= max(3, 0.4 * len(word)) and (word.startswith(short) or has_its_ends)
