"""The ways in which one chemical name is written. None changes which isomer it names."""

import re

REFRIGERANT = re.compile(r"(?i)(?:R|HFC|HCFC|CFC|HFO)[- ]?([CE]?\d+\w*(?:\([EZ]\))?)")

_ELEMENT = re.compile(r"(?:, diatomic| element)$")
_RACEMIC = re.compile(r"^(?:dl|rac|\((?:rs|±|\+/?-|\.\+-\.)\))-")
_INDEX_NAME = re.compile(r"([^ ]+(?: acid)?), ([^ ]+-)")
_ESTER = re.compile(r"([^ ]+)ic acid, ([a-z]+yl) ester")
_UNBRANCHED = re.compile(r"(?<![^-( ])n-(?=(?:prop|but|pent|hex|hept|oct|non|dec|dodec)(?:yl|an))")
_LINKED = re.compile(r"\(\(([a-z]+)\)(sulfonyl|oxy|thio)\)")
_STEREO = re.compile(
    r"(?<![a-z])(?:cis|trans|meso|[dl])(?=-)|\((?:\d*[rsez],?)+\)|\([-+]\)", re.IGNORECASE
)


def spellings(name: str) -> list[str]:
    """In lower case: the name itself first, and its plainest form last.

    >>> spellings("Adamantane, 1-bromo-")
    ['adamantane, 1-bromo-', '1-bromoadamantane']
    """
    given = " ".join(name.split())
    if number := REFRIGERANT.fullmatch(given):
        prefixes = ("hfc-", "hcfc-", "cfc-", "hfo-", "r-", "r")
        return list(dict.fromkeys([given.casefold(), *(p + number[1].lower() for p in prefixes)]))
    # Before the case is lost: "n-" is a straight chain, but "N-" is a place on a nitrogen atom.
    plain = _ELEMENT.sub("", _UNBRANCHED.sub("", given).casefold())
    if inverted := _INDEX_NAME.fullmatch(plain):
        plain = _joined(inverted[2], inverted[1])
    elif (ester := _ESTER.fullmatch(plain)) and not ester[1].endswith(("phosphor", "sulfur")):
        plain = f"{ester[2]} {ester[1]}ate"
    plain = _RACEMIC.sub("", plain)
    bracketed = _LINKED.sub(r"(\1\2)", plain.replace("[(", "((").replace("yl]", "yl)"))
    is_balanced = bracketed.count("(") == bracketed.count(")")
    return list(dict.fromkeys([given.casefold(), plain, bracketed if is_balanced else plain]))


def stereo_marks(name: str) -> set[str]:
    """Those that pick one stereoisomer: {"l"} for L-alanine, and none for DL-alanine."""
    return {re.sub(r"[\d(),]", "", mark) for mark in _STEREO.findall(spellings(name)[-1])}


def _joined(prefix: str, parent: str) -> str:
    is_substituent = re.search(r"(?:yl|o|oxy)\)?-$", prefix)
    keeps_hyphen = not is_substituent or len(prefix) < 3 or prefix == "meso-" or parent[0].isdigit()
    return prefix + parent if keeps_hyphen else prefix[:-1] + parent
