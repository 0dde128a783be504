"""The part of a heading before its unit: a quantity's name, and the words around it."""

import re
from dataclasses import dataclass
from itertools import combinations

from archive.formats.tables.spelling import fold, words_of
from archive.formats.tables.vocabulary import QUALIFIERS, QUANTITY_NAMES
from archive.quantities import FRACTIONS
from archive.records import GAS, LIQUID, SOLID
from archive.units import split_power_of_ten

_FACTOR_AFTER_NAME = re.compile(r"(?<=\S)\s*(?:[×*·⋅]| x)\s*(?=10|1[eE])")
_LEADING_NUMBER = re.compile(r"1(0+)(?![\d^-])\s*[x×*·⋅]?\s*")
_OPERATOR = re.compile(r"[/*·×+=]|\^[-\d]|\w ?- ?\d(?!\d)|\w - \w")
_CHEMICAL = re.compile(
    r"(?i)(?<![^\W_])(?!(?:mole?|mass)-f|[xyzw]-)[^\W_]+(?:(?:-|(?<=\d),)[^\W_]+)+"
)
_FRACTION_SYMBOLS = ("x", "y", "z", "w")


@dataclass(frozen=True)
class Name:
    """`candidates` are the quantities that it may mean, with their SI units.

    `strange` are the words that mean nothing here; beside a fraction they name its component.
    The column holds the quantity times ten to the `exponent`.
    """

    symbol: str
    candidates: dict[str, str]
    qualifiers: frozenset[str]
    strange: str
    exponent: int
    is_formula: bool

    @property
    def phase(self) -> str | None:
        return next((phase for phase in (LIQUID, GAS, SOLID) if phase in self.qualifiers), None)

    @property
    def is_derived(self) -> bool:
        return "derived" in self.qualifiers


def read_name(text: str) -> Name | None:
    """None if it holds no quantity's name."""
    exponent, text = split_factor(text)
    name = _read_words(words_of(text), exponent, bool(_OPERATOR.search(text)))
    chemical = _CHEMICAL.search(text)
    if chemical:  # n-butane and R-32 are each one word
        words = [*words_of(text.replace(chemical[0], " ")), chemical[0]]
        fraction = _read_words(words, exponent, "/" in text)
        if fraction and fraction.symbol and fraction.candidates.keys() & FRACTIONS:
            return fraction
    return name


def split_factor(text: str) -> tuple[int, str]:
    """The power of ten that a name is multiplied by, as in "10^3 rho" and "rho × 10^3"."""
    if number := _LEADING_NUMBER.match(text):
        return len(number[1]), text[number.end() :]
    if times := _FACTOR_AFTER_NAME.search(text):
        exponent, rest = split_power_of_ten(text[times.end() :])
        if exponent:
            return exponent, f"{text[: times.start()]} {rest}"
    return split_power_of_ten(text)


def _read_words(words: list[str], exponent: int, is_formula: bool) -> Name | None:
    keys = [fold(word) for word in words]
    phrases = {span: " ".join(keys[slice(*span)]) for span in combinations(range(len(keys) + 1), 2)}
    known = [span for span, phrase in phrases.items() if phrase in QUANTITY_NAMES]
    if not known:
        return None
    start, stop = max(known, key=lambda span: (len(phrases[span]), -span[0]))
    candidates = QUANTITY_NAMES[phrases[start, stop]]
    symbol = " ".join(words[start:stop])
    qualifiers, strange = set(), []
    for word in words[:start] + words[stop:]:
        key = fold(word)
        if key in _FRACTION_SYMBOLS and candidates.keys() & FRACTIONS:
            symbol = word
        elif key in QUALIFIERS:
            qualifiers.add(QUALIFIERS[key])
        elif not QUANTITY_NAMES.get(key, {}).keys() & candidates.keys():
            strange.append(word)
    if "'" in keys or "''" in keys:
        qualifiers.add("saturated")
    return Name(symbol, candidates, frozenset(qualifiers), " ".join(strange), exponent, is_formula)
