"""Small pieces of the sentences that describe fits."""

from collections.abc import Sequence
from itertools import groupby


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(items: Sequence[object], most: int = 3, separator: str = ", ") -> str:
    shown = separator.join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def with_unit(number: str, unit: str | None) -> str:
    return number if unit in (None, "", "1") else f"{number} {unit}"


def range_text(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return f"up to {high:.6g}" if low is None else f"from {low:.6g}"
    return f"{low:.6g}" if low == high else f"{low:.6g} to {high:.6g}"


def spans(points: Sequence[int]) -> list[str]:
    """1, 2, 3, 7 as 1-3 and 7."""
    stretches = groupby(enumerate(points), key=lambda pair: pair[1] - pair[0])
    found = ([point for _, point in stretch] for _, stretch in stretches)
    return [f"{one[0]}-{one[-1]}" if len(one) > 1 else str(one[0]) for one in found]
