"""When two spellings of a heading or a code are the same one."""

import re
import unicodedata
from collections.abc import Callable, Iterable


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
