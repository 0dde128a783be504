"""A cell's three faces: as printed, as recomputed, and their difference."""

import math
import re
from collections.abc import Sequence

from archive.papers import printed
from archive.site.typesetting import MINUS, number, signed, times_ten
from archive.store.paper_records import PrintedCell

_PLAIN = re.compile(r"([-+]?[\d,]*\.?\d*)(?:[eE]([-+]?\d+))?")
_WIDTHS = {".": 0.5, ",": 0.5, " ": 0.5, "×": 1.13} | dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", 0.65)


def as_printed(cell: PrintedCell) -> str:
    text = cell.text or ""
    if cell.last_place is None:
        return text
    if match := _PLAIN.fullmatch(text):
        return times_ten(match[1], int(match[2] or 0))
    return signed(text).replace("<=", "≤").replace(">=", "≥")


def recomputed(cell: PrintedCell, corrected: str | None, computed: float) -> tuple[str, str]:
    """To one more place than was printed, with the printed minus the recomputed value."""
    last_place, text, value = cell.last_place, cell.text or "", cell.value
    if corrected:
        amended = printed.number(corrected)
        last_place, text, value = amended.last_place, corrected, amended.low
    if last_place is None:
        return number(computed, 5), ""
    exponent = _exponent(text, value)
    decimals = max(exponent - round(math.log10(last_place)) + 1, 0)

    def written(amount: float, sign: str) -> str:
        return times_ten(f"{amount / 10.0**exponent:{sign}z.{decimals}f}", exponent)

    if cell.value is None:
        return written(computed, ""), ""
    gap = cell.value - computed
    return written(computed, ""), written(gap, "+") if abs(gap) < 1e12 * last_place else number(
        gap, 4
    )


def _exponent(text: str, value: float | None) -> int:
    """The printed power of ten, or the one that the head of the column implies."""
    match = _PLAIN.fullmatch(text)
    if not match or match[2]:
        return int(match[2]) if match else 0
    shown = float(match[1].replace(",", ""))
    return round(math.log10(abs(value / shown))) if "." in text and value and shown else 0


def tail(text: str, cell: PrintedCell | None = None) -> float | None:
    """The width, in digits, of what follows the units' place. None for what is not a number."""
    match = re.fullmatch(rf"[{MINUS}+]?[\d,]*((?:\.\d*)?(?: × 10\S+)?)", text)
    if not match or not text:
        return None
    if cell and not match[1] and cell.last_place and cell.last_place < 1:
        return 0.5 - round(math.log10(cell.last_place))  # its leading digits are understood
    return sum(_WIDTHS.get(sign, 1.0) for sign in match[1])


def paddings(tails: Sequence[float | None]) -> list[float]:
    """What each text of a column needs on its right for the decimal points to line up."""
    longest = max((one for one in tails if one is not None), default=0.0)
    return [0.0 if one is None else round(longest - one, 2) for one in tails]
