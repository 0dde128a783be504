"""Hold the catalogue's names against the compounds of ThermoML files, which state formulas.

python -m benchmarks.identity thermoml-half.tar.xz
"""

import re
import sys
from collections import Counter

from archive.core.records import Substance
from archive.formats.inputs import InputFile, walk
from archive.formats.thermoml.compounds import Compounds
from archive.formats.thermoml.document import as_node, parse
from archive.substances import disagreement, hill_formula, recognize
from archive.substances.identity import identified


def compounds_in(path: str) -> set[Substance]:
    found: set[Substance] = set()
    for file, _, _ in walk([path]):
        if isinstance(file, InputFile):
            parts = re.findall(rb"<Compound>.*?</Compound>", file.content, re.DOTALL)
            nodes = [as_node(parse(file.name, part)) for part in parts]
            found.update(Compounds(nodes, "").substances)
    return found


def audit(compounds: set[Substance]) -> Counter[str]:
    counts: Counter[str] = Counter(compounds=len(compounds))
    for given in compounds:
        counts["compounds in the catalogue"] += recognize(given).origin != given.origin
        if warning := disagreement(given):
            counts["compounds with a warning"] += 1
            print(warning.partition(", which")[0])
    stated = {(n, c.formula) for c in compounds for n in (c.name, *c.aliases) if c.formula}
    for name, formula in sorted(stated):
        found = identified(name)
        if not found:
            counts["names unknown or refused"] += 1
        elif found.formula == hill_formula(formula):
            counts["names with the stated formula"] += 1
        else:
            counts["names with another formula"] += 1
            print(f"{name}: stated {formula}, taken as {found.name}, {found.formula}")
    return counts


if __name__ == "__main__":
    for what, count in sorted(audit(compounds_in(sys.argv[1])).items()):
        print(f"{count:7,} {what}")
