"""The files that a list of paths stands for: those in folders, and in zip and tar archives."""

import codecs
import io
import os
import posixpath
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from archive.core.paths import user_path
from archive.errors import InputError, did_you_mean
from archive.formats import containers, limits
from archive.formats.containers import DAMAGE, Member, Opener

_DATA_SUFFIXES = {
    *("", ".csv", ".tsv", ".tab", ".txt", ".text", ".dat", ".data", ".asc", ".prn"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".xml", ".thermoml", ".json"),
    *(".zip", ".tar", ".tgz", ".tbz2", ".txz", ".gz", ".bz2", ".xz"),
}
_PROSE = re.compile(r"(?i)(readme|licen[cs]e|copying|notice|changelog|authors|makefile)(\.|$)")
_HIDDEN = re.compile(r"(?:^|/)(?:\.|~\$|__MACOSX(?:/|$)|__pycache__(?:/|$))")
_PROLOG = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)", re.S)
_PROLOG_SIZE = 2**14
_JSON_OBJECT = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"')
_JSON_REPORT = re.compile(rb'"(?:PureOrMixtureData|ReactionData|tml_elements|dhead)"\s*:')
_XML_TWIN = "the JSON twin of an XML file beside it"

Beside = Callable[[str], bytes | None]
"""Reads the file of this full name if it exists, in the same folder or archive."""


@dataclass(frozen=True)
class InputFile:
    """`name` is its path, through any archives: "all.zip/2019/run.csv"."""

    name: str
    content: bytes
    sidecar: "InputFile | None" = None

    @property
    def is_thermoml(self) -> bool:
        """In XML or JSON. ILThermo's JSON counts, since it is read as ThermoML."""
        return _xml_root(self.content) == "DataReport" or is_json_report(self.content)


@dataclass(frozen=True)
class Skipped:
    name: str
    reason: str


@dataclass(frozen=True)
class Unreadable:
    name: str
    error: InputError


Found = InputFile | Skipped | Unreadable
Input = str | os.PathLike[str] | InputFile


class Walked(NamedTuple):
    """`stored_name` leaves out the folders above what was named: they are no part of the data.

    `n_to_come` counts the later files. Within an archive, it is estimated from the bytes left.
    """

    found: Found
    stored_name: str
    n_to_come: int


def walk(inputs: Sequence[Input], leave_out: Path | None = None) -> Iterator[Walked]:
    """One file at a time. A file that is named outright is never skipped."""
    listed = [(given, entry) for given in inputs for entry in _listed(given, leave_out)]
    for number, (given, entry) in enumerate(listed, start=1):
        named = Path() if isinstance(given, InputFile) else user_path(given)
        above = posixpath.dirname(named.as_posix())
        depth = len(above.rstrip("/").split("/")) if above else 0
        files = _on_disk(entry, entry == named) if isinstance(entry, Path) else [(entry, 0)]
        for found, n_more in files:
            yield Walked(found, found.name.split("/", depth)[-1], len(listed) - number + n_more)


def _listed(given: Input, leave_out: Path | None) -> Iterable[Path | Found]:
    if isinstance(given, InputFile):
        return [given]
    path = user_path(given)
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where it may not look)
        return _in_folder(path, leave_out and leave_out.resolve(), set())
    return [path]


def _in_folder(folder: Path, leave_out: Path | None, seen: set[Path]) -> Iterator[Path | Found]:
    try:
        entries = [(path, path.is_dir(), path.is_file()) for path in sorted(folder.iterdir())]
    except OSError as error:
        yield _unreadable(_name_of(folder), error)
        return
    seen.add(folder.resolve())
    for path, is_folder, is_file in entries:
        if _HIDDEN.match(path.name):
            yield Skipped(_name_of(path), "hidden")
        elif is_folder and path.resolve() in seen:
            yield Skipped(_name_of(path), "a link to a folder that was read already")
        elif is_folder and os.path.isfile(path / "paper.toml"):  # noqa: PTH113
            yield Skipped(_name_of(path), "a paper folder, which is loaded by naming it")
        elif is_folder:
            yield from _in_folder(path, leave_out, seen)
        elif not is_file:
            yield Skipped(_name_of(path), "not a regular file")
        elif path.resolve() == leave_out:
            yield Skipped(_name_of(path), "the archive itself")
        elif reason := _foreign(path.name):
            yield Skipped(_name_of(path), reason)
        elif path.suffix == ".json" and path.with_suffix(".xml").is_file():
            yield Skipped(_name_of(path), _XML_TWIN)
        else:
            yield path


def _on_disk(path: Path, is_named: bool) -> Iterator[tuple[Found, int]]:
    """Each file, with an estimate of how many more this one holds."""
    name = _name_of(path)
    piped: bytes | None = None
    streams: list[IO[bytes]] = []

    def opener() -> IO[bytes]:
        streams.append(path.open("rb") if piped is None else io.BytesIO(piped))
        return streams[-1]

    try:
        if re.search("[*?]", name) and not os.path.lexists(path):
            raise FileNotFoundError  # Windows would call the name invalid
        if path.is_file():
            size = path.stat().st_size
        else:  # a pipe can be read only once
            with path.open("rb") as stream:
                piped = stream.read(limits.FILE_SIZE + 1)
            limits.require_size(name, size := len(piped), limits.FILE_SIZE)
        allowance = limits.Allowance(name, size)
        files = _opened(name, opener, size, _on_disk_beside(path), allowance, 0, is_named)
        for number, found in enumerate(files, start=1):
            position = next((one.tell() for one in streams if not one.closed), 0)
            yield found, int(number * (size - position) / position) if position else 0
    except FileNotFoundError:
        near = [_name_of(other) for other in path.parent.glob("*")]
        remedy = did_you_mean(name, near, "Check the path.")
        cause = "No file matches" if re.search("[*?]", name) else "There is no such file or folder"
        yield Unreadable(name, InputError(cause, remedy, file=name)), 0
    except (InputError, *DAMAGE) as error:
        yield _unreadable(name, error), 0


def _opened(
    name: str,
    opener: Opener,
    size: int,
    beside: Beside,
    allowance: limits.Allowance,
    depth: int,
    is_named: bool,
) -> Iterator[Found]:
    with opener() as stream:
        is_packed = containers.is_packed(stream.read(containers.HEAD_SIZE))
    unpacked_size = containers.workbook_size(opener) if is_packed else size
    if unpacked_size is None:
        allowance.require_depth(depth + 1)
        yield from _in_archive(name, opener, size, beside, allowance, depth + 1)
        return
    limits.require_size(name, max(size, unpacked_size), limits.FILE_SIZE)
    with opener() as stream:
        content = stream.read()
    root = _xml_root(content)
    is_json = name.lower().endswith(".json")
    if root == "DataReport" or is_json_report(content):
        yield InputFile(name, content)
    elif is_json and not is_named:
        yield Skipped(name, "neither a table nor ThermoML")
    elif is_json and _JSON_OBJECT.match(content):
        cause = "This JSON is neither a ThermoML report nor an ILThermo data set"
        raise InputError(cause, "Save its numbers as a table.", file=name)
    elif not is_named and (root or (b"\0" in content[:100] and not PurePosixPath(name).suffix)):
        yield Skipped(name, "neither a table nor ThermoML")
    elif root or name.lower().endswith((".xml", ".thermoml")):
        cause = f"Its root element is <{root}>, not <DataReport>" if root else "It is not XML"
        raise InputError(f"{cause}, so it is not ThermoML", "Check the file.", file=name)
    else:
        yield InputFile(name, content, _sidecar(name, beside))


def _in_archive(
    name: str, opener: Opener, size: int, outer: Beside, allowance: limits.Allowance, depth: int
) -> Iterator[Found]:
    # A stream may bring a sidecar after its table, so the first table starts a second pass.
    sidecars = cache(partial(_sidecars_in, name, opener, size))
    names = cache(partial(_names_in, name, opener, size))
    for member in containers.members(opener, name, allowance):
        inner = _member_name(member)
        full = f"{name}/{inner}"
        is_lone = inner == PurePosixPath(name).stem  # run.csv.gz, which holds only run.csv
        beside = outer if is_lone else lambda wanted: sidecars().get(wanted)
        if reason := "hidden" if _HIDDEN.search(inner) else _foreign(posixpath.basename(inner)):
            yield Skipped(full, reason)
        elif member.read is None:
            yield Skipped(full, "not a regular file")
        elif inner.endswith(".json") and f"{inner.removesuffix('.json')}.xml" in names():
            yield Skipped(full, _XML_TWIN)
        else:
            try:
                limits.require_size(full, member.size, limits.FILE_SIZE)
                unpacked = partial(io.BytesIO, member.read())
                yield from _opened(full, unpacked, member.size, beside, allowance, depth, False)
            except limits.LimitError:
                raise
            except (InputError, *DAMAGE) as error:
                yield _unreadable(full, error)


def _names_in(name: str, opener: Opener, size: int) -> set[str]:
    return set(map(_member_name, containers.members(opener, name, limits.Allowance(name, size))))


def _sidecars_in(name: str, opener: Opener, size: int) -> dict[str, bytes]:
    found = {}
    total = 0
    for member in containers.members(opener, name, limits.Allowance(name, size)):
        if member.read and member.name.endswith(".toml"):
            full = f"{name}/{_member_name(member)}"
            limits.require_size(full, member.size, limits.SIDECAR_SIZE)
            limits.require_size(name, total := total + member.size, limits.FILE_SIZE)
            found[full] = member.read()
    return found


def _on_disk_beside(path: Path) -> Beside:
    def read(name: str) -> bytes | None:
        sidecar = path.with_name(posixpath.basename(name))
        if sidecar == path or not sidecar.is_file():
            return None
        limits.require_size(_name_of(sidecar), sidecar.stat().st_size, limits.SIDECAR_SIZE)
        return sidecar.read_bytes()

    return read


def _sidecar(name: str, beside: Beside) -> InputFile | None:
    """For run.csv: run.csv.toml, else run.toml."""
    for candidate in (f"{name}.toml", f"{posixpath.splitext(name)[0]}.toml"):
        if (content := beside(candidate)) is not None:
            return InputFile(candidate, content)
    return None


def _foreign(base_name: str) -> str | None:
    """Why a file that merely lies in a folder or an archive is not worth opening."""
    suffix = PurePosixPath(base_name).suffix.lower()
    if suffix == ".toml":
        return "a sidecar, which is read with its table"
    # An ending such as ".001" or ".15K" is part of a name rather than a kind of file.
    is_other_kind = suffix not in _DATA_SUFFIXES and suffix[1:2].isalpha()
    return "neither a table nor ThermoML" if is_other_kind or _PROSE.match(base_name) else None


def is_json_report(content: bytes) -> bool:
    return bool(_JSON_OBJECT.match(content) and _JSON_REPORT.search(content))


def _xml_root(content: bytes) -> str | None:
    head = content[:_PROLOG_SIZE]
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = head.decode("utf-16", "replace")
    else:
        text = head.removeprefix(codecs.BOM_UTF8).decode("latin-1").replace("\0", "")
    root = _PROLOG.match(text)
    return root[1] if root and root[1][0].isalpha() else None


def _member_name(member: Member) -> str:
    parts = _storable(member.name).replace("\\", "/").split("/")
    return "/".join(part for part in parts if part not in ("", ".", ".."))


def _name_of(path: Path) -> str:
    return _storable(path.as_posix())


def _storable(name: str) -> str:
    """A name in a legacy code page arrives with surrogates, which no text file can hold."""
    return re.sub("[\ud800-\udfff]", "\ufffd", name)


def _unreadable(name: str, error: Exception) -> Unreadable:
    if isinstance(error, InputError):
        return Unreadable(name, error)
    if isinstance(error, OSError) and error.strerror:
        cause, remedy = f"It cannot be read: {error.strerror}", "Check the path and permissions."
    else:
        cause, remedy = f"It cannot be unpacked: {error}", "Fetch or pack it again."
    return Unreadable(name, InputError(cause, remedy, file=name))
