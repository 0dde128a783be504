"""The ways in which a number gets miscopied, read backwards: what may it have been?"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

SWAP = "swapped digits"
DIGIT = "one wrong digit"
POINT = "a shifted decimal point"
SIGN = "a wrong sign"
DROPPED = "a dropped digit"
ADDED = "a digit too many"

# How often each kind is assumed to happen. The share of a kind is spread over its ways.
_SHARES = {SWAP: 0.25, DIGIT: 0.4, POINT: 0.15, SIGN: 0.05, DROPPED: 0.05, ADDED: 0.03}
_PARTS = re.compile(r"([-+]?)(\d*\.?\d*)([eE][-+]?\d+)?")
_SHIFTS = (1, -1, 2, -2, 3, -3)


@dataclass(frozen=True)
class Slip:
    """`text` is what was meant, and `chance` how readily it turns into what was given."""

    text: str
    kind: str
    chance: float


def last_place(text: str) -> float:
    """One unit of the last digit: 0.01 for "258.03"."""
    return float(10.0 ** min(int(Decimal(text).as_tuple().exponent), 300))


def possible_slips(text: str) -> list[Slip]:
    """Every other number that one slip turns into `text`, under its likeliest kind."""
    found: dict[float, list[Slip]] = defaultdict(list)
    for kind, meant, ways in _originals(text):
        found[float(meant)].append(Slip(meant, kind, _SHARES[kind] / ways))
    found.pop(float(text), None)
    return [max(slips, key=lambda slip: slip.chance) for slips in found.values()]


def _originals(text: str) -> Iterator[tuple[str, str, int]]:
    """The kind of slip, the number meant, and how many ways that kind has to spoil it."""
    match = _PARTS.fullmatch(text)
    if not match:
        return
    sign, body, exponent = match[1], match[2], match[3] or ""
    for kind, meant, ways in _other_digits(body):
        yield kind, sign + re.sub(r"^0+(?=\d)", "", meant).rstrip(".") + exponent, ways
    for shift in _SHIFTS:
        if exponent:
            meant = f"{body}{exponent[0]}{int(exponent[1:]) + shift}"
        else:
            meant = f"{Decimal(body).scaleb(shift):f}"
        yield POINT, sign + meant, 3 ** abs(shift)
    yield SIGN, ("" if sign == "-" else "-") + body + exponent, 1
    if exponent:
        yield SIGN, f"{sign}{body}{exponent[0]}{-int(exponent[1:])}", 2


def _other_digits(body: str) -> Iterator[tuple[str, str, int]]:
    body = "0" + body if body.startswith(".") else body
    count = max(len(body.replace(".", "").lstrip("0")), 2)
    # A zero that a slip has moved to either end of a number is often no longer written.
    for padded in dict.fromkeys((body, "0" + body, body + "0" if "." in body else body)):
        places = [index for index, character in enumerate(padded) if character != "."]
        rarity = 1 if padded == body else 3
        for left, right in pairwise(places):
            swapped = list(padded)
            swapped[left], swapped[right] = padded[right], padded[left]
            yield SWAP, "".join(swapped), rarity * (count - 1)
        for index in places:
            for digit in "0123456789":
                yield DIGIT, padded[:index] + digit + padded[index + 1 :], rarity * 9 * count
    for index in range(len(body) + 1):
        for digit in "0123456789":
            yield DROPPED, body[:index] + digit + body[index:], 3 * count
        if body[index : index + 1].isdigit() and len(body.replace(".", "")) > 1:
            yield ADDED, body[:index] + body[index + 1 :], 3 * count
