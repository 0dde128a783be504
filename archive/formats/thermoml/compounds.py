"""The compounds of a ThermoML file, and which of them each reference means."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from archive.core.records import Component, Substance
from archive.errors import InputError
from archive.formats.thermoml.document import (
    Node,
    child,
    children,
    every,
    identifier,
    positive_number,
    text,
    texts,
    without,
)

PURITY_BASES = {
    "nPurityMol": "mol %",
    "nPurityMass": "mass %",
    "nPurityVol": "vol %",
    "nUnknownPerCent": "%",
}
_NAMES = ("sCommonName", "sIUPACName", "sCASName")
_IDENTITY = (*_NAMES, "sStandardInChI", "sStandardInChIKey", "sFormulaMolec")
_REFERENCES = ("nCompIndex", "RegNum")

Key = tuple[str, str]


class Compounds:
    """All those of one file. `mark` is the file's own, and sets apart those that have no name."""

    def __init__(self, nodes: Sequence[Node], mark: str) -> None:
        self._nodes = list(nodes)
        self.substances = [_substance(node, f"{mark}-{n}") for n, node in enumerate(nodes, 1)]
        self._components: dict[tuple[tuple[int, ...], str | None], Component] = {}
        self._by_key: dict[Key, list[int]] = defaultdict(list)
        for index, node in enumerate(nodes):
            for key in _keys(node):
                self._by_key[key].append(index)

    def candidates(self, reference: Node) -> list[int]:
        """Likeliest first. There are several where a file gives one number to two compounds."""
        keys = _keys(reference)
        matches = [self._by_key[key] for key in keys if key in self._by_key]
        if not matches:
            named = ", ".join(" ".join(key) for key in keys) or "nothing"
            raise InputError(
                f"A data set refers to a compound by {named}, and the file describes no such one",
                "Add the <Compound>, or mend the reference.",
            )
        found = [index for index in matches[0] if all(index in other for other in matches[1:])]
        found = found or list(dict.fromkeys(index for match in matches for index in match))
        if len(found) > 1:
            found.sort(key=lambda index: not self._sample(index, reference))
        return found

    def component(self, reference: Node, candidates: Sequence[int]) -> Component:
        """The data sets of one sample share it."""
        key = (*candidates,), text(reference, "nSampleNm")
        if key not in self._components:
            self._components[key] = self._component(reference, *candidates)
        return self._components[key]

    def _component(self, reference: Node, likeliest: int, *others: int) -> Component:
        substance = self.substances[likeliest]
        rivals = [self.substances[i].name for i in others if self.substances[i] != substance]
        sample = self._sample(likeliest, reference)
        details = without(self._nodes[likeliest], *_IDENTITY, *_REFERENCES, "Sample")
        if substance.formula is None and "sFormulaMolec" in self._nodes[likeliest]:
            details["sFormulaMolec"] = self._nodes[likeliest]["sFormulaMolec"]
        if sample:
            details["Sample"] = sample
        if rivals:
            details["could_also_be"] = rivals
        return Component(substance, None, _purity(sample), bool(rivals), details)

    def _sample(self, index: int, reference: Node) -> Node:
        samples = children(self._nodes[index], "Sample")
        number = text(reference, "nSampleNm")
        if number is None:
            return samples[0] if len(samples) == 1 else {}
        wanted = identifier(number)
        return next((s for s in samples if identifier(text(s, "nSampleNm")) == wanted), {})


class System:
    """The compounds of one data set, in the order of its components."""

    def __init__(self, compounds: Compounds, references: Sequence[Node]) -> None:
        self._compounds = compounds
        self._positions: dict[int, int] = {}
        self.components: list[Component] = []
        for reference in references:
            candidates = compounds.candidates(reference)
            if candidates[0] not in self._positions:  # a reaction may have it on both sides
                self.components.append(compounds.component(reference, candidates))
                self._positions[candidates[0]] = len(self.components)

    def position(self, reference: Node) -> int | None:
        """From 1. None if the node refers to no compound, or to one that is no component."""
        if "RegNum" not in reference and "nCompIndex" not in reference:
            return None
        candidates = self._compounds.candidates(reference)
        return next((self._positions[i] for i in candidates if i in self._positions), None)

    def resolved(self, value: Any) -> Any:
        """The same, with the file's own numbers for compounds replaced by a list, "compounds".

        Each entry is the position of a component, or else describes the compound.
        """
        if isinstance(value, list):
            return [self.resolved(item) for item in value]
        if not isinstance(value, dict):
            return value
        node = {
            name: item if type(item) is str else self.resolved(item)
            for name, item in value.items()
            if name not in _REFERENCES
        }
        if len(node) < len(value):
            references = [{name: item} for name in _REFERENCES for item in every(value, name)]
            sample = {"nSampleNm": value.get("nSampleNm")}
            node["compounds"] = [self._described(one | sample) for one in references]
        return node

    def _described(self, reference: Node) -> int | dict[str, str]:
        if position := self.position(reference):
            return position
        substance = self._compounds.substances[self._compounds.candidates(reference)[0]]
        return {name: value for name, value in vars(substance).items() if isinstance(value, str)}


def _keys(node: Node) -> list[Key]:
    numbers = child(node, "RegNum")
    holders = {"nCompIndex": node, "nOrgNum": numbers, "nCASRNum": numbers}
    return [
        (name, identifier(number))
        for name, holder in holders.items()
        if name in holder and (number := text(holder, name))
    ]


def _substance(node: Node, mark: str) -> Substance:
    digits = identifier(text(child(node, "RegNum"), "nCASRNum")).replace("-", "")
    cas = f"{digits[:-3]}-{digits[-3:-1]}-{digits[-1]}" if len(digits) > 4 else None
    inchi, inchikey = text(node, "sStandardInChI"), text(node, "sStandardInChIKey")
    formula = text(node, "sFormulaMolec")
    grams = positive_number(node, "molar_mass_g_mol")  # ILThermo's
    names = texts(node, *_NAMES) or [cas or inchikey or inchi or f"unnamed compound {mark}"]
    # A polymer's formula is that of its repeat unit, and would give a false molar mass.
    return Substance(
        name=names[0],
        formula=None if "polymer" in node else formula,
        cas=cas,
        inchi=inchi,
        inchikey=inchikey and inchikey.removeprefix("InChIKey="),
        molar_mass_kg_mol=grams and grams / 1000,
        aliases=tuple(names[1:]),
        origin="a ThermoML file",
    )


def _purity(sample: Node) -> str | None:
    """After the last step of purification that states one."""
    for step in reversed(children(sample, "purity")):
        stated = [f"{text(step, n)} {basis}" for n, basis in PURITY_BASES.items() if text(step, n)]
        if stated:
            return ", ".join(stated)
    return None
