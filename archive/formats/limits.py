"""How much input is accepted: far more than real data need, far less than exhausts a machine."""

from archive.errors import InputError

MIB = 2**20
GIB = 2**30

FILE_SIZE = 512 * MIB
"""Of one table, workbook or archive inside another, unpacked. Each is read into memory whole."""

XML_SIZE = 128 * MIB
"""Of one ThermoML file, whose tree takes some ten times its size in memory."""

UNPACKED_SIZE = 64 * GIB
UNPACKING_RATIO = 500
UNPACKED_ALWAYS = 1 * GIB
MEMBERS = 1_000_000
NESTING = 4
SIDECAR_SIZE = 1 * MIB

THERMOML_CELLS = 20_000_000
"""Points times columns in one file. Constraints repeat on each point, so size does not bound it."""


class LimitError(InputError):
    """An archive is past a limit, so the rest of it is not read either."""


def require_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"It holds more than the limit of {_in_words(limit)} for one file",
            "Split it into smaller files.",
            file=name,
        )


class Allowance:
    """What one archive, with all those inside it, may still unpack to."""

    def __init__(self, name: str, packed_size: int) -> None:
        self._name = name
        self._limit = min(UNPACKED_SIZE, max(UNPACKED_ALWAYS, UNPACKING_RATIO * packed_size))
        self._size = 0
        self._members = 0

    def spend(self, size: int, members: int = 1) -> None:
        self._size += size
        self._members += members
        if self._size > self._limit:
            raise self._refusal(f"It unpacks to more than its limit of {_in_words(self._limit)}")
        if self._members > MEMBERS:
            raise self._refusal(f"It holds more than the limit of {MEMBERS:,} files")

    def require_depth(self, depth: int) -> None:
        if depth > NESTING:
            raise self._refusal(f"It has archives nested more than the limit of {NESTING} deep")

    def _refusal(self, cause: str) -> LimitError:
        return LimitError(cause, "If you trust it, unpack it and load the folder.", file=self._name)


def _in_words(size: int) -> str:
    unit, name = (GIB, "GiB") if size >= GIB else (MIB, "MiB")
    return f"{size / unit:.4g} {name}"
