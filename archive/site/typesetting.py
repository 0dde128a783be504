"""Mathematics, units and numbers, as a journal would set them. All that comes in is escaped."""

import html
import re
from functools import lru_cache
from urllib.parse import quote
from xml.etree.ElementTree import Element

from markupsafe import Markup, escape

from archive.core.records import Source
from archive.core.wording import rounded

MINUS = "−"

_MATH = re.compile(r"(?<![\w\\])\$(?!\s)([^$]+?)(?<!\s)\$(?!\d)")
_ELEMENT = re.compile(
    r"m(?:[inos]|row|text|space|frac|sqrt|root|sub|sup|subsup|over|under|underover|table|tr|td|style|padded|phantom)"
)
_LONE_UPRIGHT = re.compile(r"\\mathrm\{([A-Za-z])\}")  # which the converter sets in italics
_ATTRIBUTES = frozenset(
    ["mathvariant", "stretchy", "fence", "form", "accent", "displaystyle", "width", "linethickness"]
)
_STYLED_LETTERS = "\u2100"  # from here on, as in bold or Fraktur, only a math font has them
_SUPERSCRIPTS = str.maketrans("0123456789-+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SCRIPT = re.compile(r"([_^])(\d+|[a-zα-ω]+|[A-Z]+|[^_^])")
_POWER = re.compile(r"(?<=[A-Za-z)])\^?(-?\d)(?![\dA-Za-z])|\^(-?\d+)")
_EXPONENT = re.compile(r"(?<![\w=./])(\d(?:\.\d+)?)e([-+]\d+)\b")
_UNIT_IN_TEXT = re.compile(r"\b(c?m|mol)([369]|(?<=mol)[2-4])\b")


@lru_cache(maxsize=2048)
def math(latex: str, *, display: bool = False) -> Markup:
    """LaTeX that cannot be read is shown as it stands."""
    try:
        content = _converted(latex)
    except Exception:  # the converter has a dozen exceptions, and they share no base
        return Markup("<code>%s</code>") % latex
    return Markup('<math displaystyle="true">%s</math>' if display else "<math>%s</math>") % content


def equations(latex: str) -> list[Markup]:
    """Cut at each wide space, so that a narrow screen can break the line there."""
    latex = re.sub(r"(?<![\d.])(\d+)000000(?![\d.])", r"\1 \\times 10^{6}", latex)
    latex = re.sub(r"(?<![\d.])(\d+)(\d)00000(?![\d.])", r"\1.\2 \\times 10^{6}", latex)
    parts = (part.strip() for part in re.split(r"(?<=,)\s*\\quad", latex))
    return [math(part, display=True) for part in parts if part]


def prose(text: str | None) -> Markup:
    """For a paper's own texts, in which dollar signs enclose LaTeX."""
    parts = _MATH.split(_unbroken(text or ""))
    return Markup().join(math(part) if index % 2 else part for index, part in enumerate(parts))


def _converted(latex: str) -> Markup:
    from latex2mathml.converter import convert_to_element

    return _children(convert_to_element(_LONE_UPRIGHT.sub(r"\\text{\1}", latex)))


def _children(parent: Element) -> Markup:
    texts = [html.unescape(child.text or "") for child in parent]
    return Markup().join(map(_serialized, parent, texts, ["", *texts]))


def _serialized(element: Element, text: str, before: str) -> Markup:
    """The converter's own writer leaves text unescaped, and passes links and styles through."""
    tag = element.tag if _ELEMENT.fullmatch(element.tag) else "mrow"
    attributes = {name: v for name, v in element.attrib.items() if name in _ATTRIBUTES}
    if tag == "mo" and text in "()[]|/" and "fence" not in attributes:
        attributes["stretchy"] = "false"
    if text == "/" or (text == MINUS and before in ("=", "(")):
        attributes |= {"lspace": "0", "rspace": "0"}
    if tag == "mi" and text.isalpha() and text < _STYLED_LETTERS:
        is_italic = "mathvariant" not in attributes and text not in "ΓΔΘΛΣΦΨΩ"
        attributes["class"] = (
            "function" if len(text) > 1 else "variable" if is_italic else "upright"
        )
    written = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
    return Markup(f"<{tag}{written}>{escape(text)}{_children(element)}</{tag}>")


def superscript(exponent: int | str) -> str:
    return str(exponent).translate(_SUPERSCRIPTS)


def plain_symbol(notation: str) -> str:
    """A quantity's notation as plain text.

    >>> plain_symbol("x_1"), plain_symbol("C_p^E")
    ('x₁', 'Cpᴱ')
    """
    lowered = re.sub(r"_(\d*)", lambda found: found[1].translate(_SUBSCRIPTS), notation)
    return lowered.replace("^E", "ᴱ")


@lru_cache(maxsize=256)
def html_symbol(notation: str) -> Markup:
    """A quantity's notation in italics, with its scripts."""
    first, *rest = _SCRIPT.split(notation)
    text = Markup("<i>%s</i>") % first if first else Markup()
    for mark, raised, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        text += Markup("<sub>%s</sub>" if mark == "_" else "<sup>%s</sup>") % raised
        text += Markup("<i>%s</i>") % after if after else ""
    return text


@lru_cache(maxsize=256)
def svg_symbol(notation: str, before: str = "") -> Markup:
    """A quantity's notation as SVG text, with its scripts, after any words set upright."""
    script = Markup('<tspan class="script" dy="%d">%s</tspan><tspan dy="%d">&#x200b;</tspan>')
    first, *rest = _SCRIPT.split(notation)
    text = Markup('<tspan font-style="normal">%s</tspan>') % before if before else Markup()
    text += first
    for mark, raised, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        shift = 4 if mark == "_" else -6
        text += script % (shift, raised, -shift) + after
    return text


@lru_cache(maxsize=256)
def unit(text: str | None) -> str:
    """With at most one solidus.

    >>> unit("Pa*m6/mol2"), unit("J/mol/K2")
    ('Pa m⁶/mol²', 'J/(mol K²)')
    """
    if not text or text == "1":
        return ""
    above, *below = text.split("/")
    if len(below) > 1 and not re.search("[(*]", "".join(below)) and "(" not in above:
        text = f"{above}/({'*'.join(below)})"
    raised = _POWER.sub(lambda power: superscript(power[1] or power[2]), text)
    return (
        raised.replace("*", " ").replace("uPa", "μPa").replace("degC", "°C").replace("degF", "°F")
    )


def per(shown: str) -> str:
    """What follows a symbol, for a unit as `unit` sets it.

    >>> per("mPa s"), per("kg/m³"), per("J/(mol K)")
    (' / mPa s', ' / (kg/m³)', ' / J mol⁻¹ K⁻¹')
    """
    if found := re.fullmatch(r"([^/]+)/\(([A-Za-z ]+)\)", shown):
        return f" / {found[1]} {found[2].replace(' ', '⁻¹ ')}⁻¹"
    return f" / ({shown})" if "/" in shown else f" / {shown}" if shown else ""


def with_units(sentence: str) -> str:
    """For the archive's own sentences, in which m3 is always a unit."""
    raised = _UNIT_IN_TEXT.sub(lambda found: found[1] + superscript(found[2]), sentence)
    raised = _EXPONENT.sub(lambda found: times_ten(found[1], int(found[2])), raised)
    raised = re.sub(r"\b[xwy]_\d\b", lambda found: plain_symbol(found[0]), raised)
    raised = raised.replace("Pa*s", "Pa s")
    return _unbroken(re.sub(r"\brho(?![a-z])", "ρ", re.sub(r"(?<= )-(?=\d)", MINUS, raised)))


def _unbroken(text: str) -> str:
    """A number stays on one line with its unit."""
    return re.sub(r"(?<=\d) (?=%|°C|(?:K|atm|mL)\b)", "\N{NO-BREAK SPACE}", text)


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


def signed(text: str) -> str:
    return text.replace("-", MINUS)


def times_ten(digits: str, exponent: int) -> str:
    return f"{signed(digits)} × 10{superscript(exponent)}" if exponent else signed(digits)


def number(value: float | None, digits: int = 7, uncertainty: float | None = None) -> str:
    """With an uncertainty, to two digits of that."""
    if value is None or value != value:
        return ""
    found = rounded(value, uncertainty, digits=digits)
    if found.uncertainty is None:
        return times_ten(found.value, found.exponent)
    pair = f"{found.value} ± {found.uncertainty}"
    return times_ten(f"({pair})" if found.exponent else pair, found.exponent)


def percent(value: float | None) -> str:
    if value is None or value != value:
        return ""
    return signed(f"{value:z.3f}") if abs(value) < 1000 else number(value, 3)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def formula(text: str | None) -> Markup:
    """With the counts of a chemical formula lowered."""
    parts = re.split(r"(?<=[A-Za-z)])(\d+(?:\.\d+)?)", text or "")
    return Markup().join(Markup("<sub>%s</sub>") % p if i % 2 else p for i, p in enumerate(parts))


def web_address(source: Source) -> str | None:
    if source.doi:
        return f"https://doi.org/{quote(source.doi)}"
    return source.url if re.match(r"(?i)https?://", source.url or "") else None
