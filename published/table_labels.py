"""What a table says of itself. A label that is absent, or says two things, makes no claim."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeVar

Meaning = TypeVar("Meaning")

MORTALITY, SCALE = "a mortality table", "a projection scale (of mortality improvement)"

# By the words of XTbML's ContentType. The first that fits counts.
_CONTENT_TYPES = {
    r"projection|improvement": SCALE,
    r"selection factor": "a table of selection factors",
    r"termination voluntary|lapse|persistency": "a table of lapse or persistency",
    r"\badb\b|ad&d|accident": "a table of accidental deaths",
    r"claim|recovery|remarriage": "a table of claims, recoveries or remarriages",
    r"mortality|cso|life table|group life": MORTALITY,
}
_CONTENT_CODES = {
    **dict.fromkeys(("1", "2", "3", "4", "57", "78", "83", "84", "85"), "mortality"),
    **dict.fromkeys(("8", "14", "50", "80", "82"), "claim"),
    **{"5": "lapse", "18": "lapse", "22": "projection", "77": "adb", "86": "selection factor"},
}
_CONTENT_TITLES = {
    r"projection scale|improvement (scale|rate|factor)|mortality improvement|\bscale (mp|aa|bb|g2)\b": SCALE,
    r"select(ion)? factors": _CONTENT_TYPES["selection factor"],
    r"(lapse|persistency) (rate|table|assumption)": _CONTENT_TYPES["termination voluntary|lapse|persistency"],
    r"\b(cso|vbt)\b|mortality (table|rate)": MORTALITY,
}
# A title goes on from these to what a table was made with or is meant for, which is not what it is.
_ASIDE = re.compile(
    r"\b(with|without|using|incl\w*|excl\w*|before|after|by|for|from|of|on|to|no|times|x|projected|improved)\b.*"
)
_BASES = {
    r"(?<![a-z])anb(?![a-z])|age[ -]nearest|nearest birthday": "ANB",
    r"(?<![a-z])alb(?![a-z])|age[ -]last|last birthday": "ALB",
    r"age[ -]next|next birthday": "age next birthday",
}
_SEXES = {
    r"\b(males?|men)\b": "M",
    r"\b(females?|women)\b": "F",
    r"unisex|blend|both sexes|(sex|gender)[ -]neutral|set ?(back|forward)|% (fe)?male": None,
}
_NONSMOKER = r"non?[ -]*(smok(ers?|ing)|tobacco|nicotine)"
_SMOKER = r"smok(ers?|ing)|tobacco|nicotine"
_BOTH_STATUSES = r"uni-?smoke|composite|unknown|(smoker|tobacco)/non"


class Labels(NamedTuple):
    name: str = ""
    content: str | None = None
    age_basis: str | None = None
    sex: str | None = None
    smoker: bool | None = None


def published_labels(content_type: str, code: str, name: str, descriptions: Iterable[str]) -> Labels:
    """Of a table of the SOA's library. Its name outranks its descriptions, which often tell of others."""
    stated = content_type.lower() or _CONTENT_CODES.get(code, "")
    content = next(iter(_found(_CONTENT_TYPES, stated)), None)
    return _labels(content or _content_of([name]), name, " ".join(descriptions))


def title_labels(titles: Iterable[str], sheet_name: str = "") -> Labels:
    titles = [title.strip() for title in titles if title.strip()]
    labels = _labels(_content_of(titles), " ".join(titles), sheet_name)
    return labels._replace(name=" ".join(titles) or sheet_name)


def smoker_named(name: str) -> bool | None:
    """If `name` is a smoking status in words, and nothing more."""
    name = _plain(name).strip()
    return False if re.fullmatch(_NONSMOKER, name) else True if re.fullmatch(_SMOKER, name) else None


def _labels(content: str | None, *texts: str) -> Labels:
    plain = list(map(_plain, texts))
    return Labels(
        texts[0].strip(),
        content,
        _first_claim(_found(_BASES, text) for text in plain),
        _first_claim(_found(_SEXES, text) for text in plain),
        _first_claim(map(_statuses, plain)),
    )


def _content_of(titles: list[str]) -> str | None:
    whole = _found(_CONTENT_TITLES, _plain(" ".join(titles)))
    subject = _found(_CONTENT_TITLES, " ".join(_ASIDE.sub("", _plain(title)) for title in titles))
    if whole == [MORTALITY] and re.search(r"improv|scale|trend|\b[hf]?mi\b", _plain(" ".join(titles))):
        return None
    return subject[0] if len(subject) == 1 else None


def _statuses(text: str) -> list[bool | None]:
    # "Smoker distinct" names a family of tables, of which this may be either.
    rest, nonsmoker = re.subn(_NONSMOKER, "", re.sub(rf"({_SMOKER})[ -](distinct|status)", "", text))
    smoker, both = re.search(rf"\b({_SMOKER})\b", rest), re.search(_BOTH_STATUSES, rest)
    return [status for status, found in ((False, nonsmoker), (True, smoker), (None, both)) if found]


def _plain(text: str) -> str:
    return re.sub(r"[\s_]+", " ", re.sub("[\u2010-\u2015]", "-", text.lower()))


def _found(meanings: Mapping[str, Meaning], text: str) -> list[Meaning]:
    return [meaning for pattern, meaning in meanings.items() if re.search(pattern, text)]


def _first_claim(findings: Iterable[list[Meaning]]) -> Meaning | None:
    """Of the first text that speaks of the matter."""
    found = next(filter(None, findings), [])
    return found[0] if len(found) == 1 else None
