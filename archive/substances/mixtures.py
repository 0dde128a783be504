"""Substances and their mole fractions, as typed after --substance."""

import math
import re
from collections.abc import Sequence

from archive.conditions import NUMBER
from archive.errors import UsageError

FRACTION_SUM_TOLERANCE = 2e-3  # lets through four fractions, each rounded to three decimals
_FRACTION = re.compile(rf"\s*(.+?)\s*=\s*({NUMBER})\s*(?:[,;]|$)")


def parse_mixture(texts: str | Sequence[str]) -> list[tuple[str, float | None]]:
    """Names with their mole fractions, from `--substance`. Names may contain commas.

    >>> parse_mixture("1,2-dichloroethane=0.25,argon=0.75")
    [('1,2-dichloroethane', 0.25), ('argon', 0.75)]
    """
    parts: list[tuple[str, float | None]] = []
    for text in [texts] if isinstance(texts, str) else texts:
        if "=" in text.removeprefix("InChI=") and not _FRACTION.sub("", text).strip():
            parts += [(name, float(fraction)) for name, fraction in _FRACTION.findall(text)]
        else:
            parts.append((text.strip(), None))
    fractions = [fraction for _, fraction in parts if fraction is not None]
    malformed = any(not name or "=" in name.removeprefix("InChI=") for name, _ in parts)
    if malformed or 0 < len(fractions) < len(parts):
        raise UsageError(
            f"{texts!r} is neither a substance nor a list of mole fractions",
            'Write it like "argon" or "ammonia=0.3,methane=0.7".',
        )
    if fractions and (min(fractions) < 0 or abs(math.fsum(fractions) - 1) > FRACTION_SUM_TOLERANCE):
        raise UsageError(
            f"The mole fractions sum to {math.fsum(fractions):g}",
            "Give every component a fraction between 0 and 1, so that they sum to 1.",
        )
    return parts
