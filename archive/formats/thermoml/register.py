"""The compounds and samples of a file that is being written, and references to them."""

import re
from collections.abc import Sequence
from typing import Any

from archive.formats.thermoml import terms
from archive.formats.thermoml.compounds import PURITY_BASES
from archive.formats.thermoml.document import Node, child, children, every, texts
from archive.formats.thermoml.markup import branch, leaf, number_leaf
from archive.records import Component, Substance

_CONTENTS = (
    *PURITY_BASES,
    *("nWaterMassPerCent", "nWaterMolPerCent", "nHalideMolPerCent", "nHalideMassPerCent"),
)
_PURITY = re.compile(r"(?i)(\d+(?:\.\d+)?) *(?:(mol|mass|vol)\w*[ -]*)?%")


class Register:
    def __init__(self) -> None:
        # The second part of a key sets apart two components of a run that are one substance.
        self._numbers: dict[tuple[Substance, int], int] = {}
        self._samples: dict[int, list[str]] = {}

    def enter(self, components: Sequence[Component]) -> "References":
        substances = [component.substance for component in components]
        numbers = [self.number(s, substances[:i].count(s)) for i, s in enumerate(substances)]
        samples = list(map(self._sample_number, numbers, components))
        return References(self, numbers, samples)

    def number(self, substance: Substance, occurrence: int = 0) -> int:
        return self._numbers.setdefault((substance, occurrence), len(self._numbers) + 1)

    def markup(self) -> str:
        return "".join(
            _compound(substance, number, self._samples.get(number, ()))
            for (substance, _), number in self._numbers.items()
        )

    def _sample_number(self, number: int, component: Component) -> int:
        sample = _sample(component)
        samples = self._samples.setdefault(number, [])
        if sample not in samples:
            samples.append(sample)
        return samples.index(sample) + 1


class References:
    """For one data set, whose components are counted from 1."""

    def __init__(self, register: Register, numbers: Sequence[int], samples: Sequence[int]) -> None:
        self._register = register
        self._numbers = numbers
        self._samples = samples

    def to(self, compound: int | dict[str, Any] | None) -> str:
        """To a component by its position, or to another compound by its description."""
        if compound is None:
            return ""
        if isinstance(compound, int):
            return branch("RegNum", leaf("nOrgNum", self._numbers[compound - 1]))
        return branch("RegNum", leaf("nOrgNum", self._register.number(Substance(**compound))))

    def with_sample(self, position: int) -> str:
        return self.to(position) + leaf("nSampleNm", self._samples[position - 1])

    def within(self, node: Node, most: int | None = None) -> str:
        """To the compounds that stored details name."""
        return "".join(map(self.to, every(node, "compounds")[:most]))


def _compound(substance: Substance, number: int, samples: Sequence[str]) -> str:
    cas = re.sub(r"\D", "", substance.cas or "")
    return branch(
        "Compound",
        branch("RegNum", leaf("nCASRNum", cas), leaf("nOrgNum", number)),
        leaf("sStandardInChI", substance.inchi),
        leaf("sStandardInChIKey", substance.inchikey),
        leaf("sCommonName", substance.name),
        leaf("sFormulaMolec", substance.formula),
        *(branch("Sample", leaf("nSampleNm", n), s) for n, s in enumerate(samples, start=1)),
    )


def _sample(component: Component) -> str:
    sample = child(component.details, "Sample")
    steps = children(sample, "purity") if sample else _stated_purity(component.purity)
    described = (_purity_step(step, number) for number, step in enumerate(steps, start=1))
    return leaf("eSource", terms.allowed(sample, "eSource")) + "".join(described)


def _stated_purity(purity: str | None) -> list[Node]:
    if not purity:
        return []
    if stated := _PURITY.fullmatch(purity.strip()):
        basis = f"{stated[2].lower()} %" if stated[2] else "%"
        return [{name: stated[1] for name, own in PURITY_BASES.items() if own == basis}]
    return [{"sAnalMeth": f"Purity as stated: {purity}"}]


def _purity_step(step: Node, number: int) -> str:
    return branch(
        "purity",
        leaf("nStep", number),
        *(leaf("sPurifMethod", name) for name in texts(step, "ePurifMethod", "sPurifMethod")),
        *(number_leaf(step, name, f"{name}Digits") for name in _CONTENTS),
        *(leaf("sAnalMeth", name) for name in texts(step, "eAnalMeth", "sAnalMeth")),
    )
