"""The site on disk. A manifest says which files are ours, and what each was made from."""

import hashlib
import json
import os
import re
import sys
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from archive.core.progress import Progress
from archive.errors import ArchiveError

MANIFEST = ".pvt-report.json"
JOURNAL = ".pvt-report.journal"
"""A line for each page that a build has made, so that the next can go on if it is stopped."""

_OWN_PATH = re.compile(r"(?:[a-z]+/)?[a-z0-9][a-z0-9_.-]*\.(?:html|csv|css|js|zip)")


class Entry(NamedTuple):
    """The key of what a file was made from, and its content's hash. Release 0.1.0 gave no size."""

    key: str
    hash: str
    size: int | None = None


_UNFINISHED = Entry("", "")

Maker = Callable[[Sequence[str]], Generator[bytes, None, None]]
"""Gives the content of each of these paths in turn."""


@dataclass(frozen=True)
class Report:
    """What `pvt report` did. `index` is the page to open."""

    index: Path
    n_written: int
    n_unchanged: int
    n_removed: int


def update(folder: Path, keys: Mapping[str, str], make: Maker, progress: Progress) -> Report:
    """All that changes is drafted before any file is replaced, so a failure leaves the old site.

    Drafts outlast a kill or Ctrl-C, but not an error, which may be that they fill the disk.
    `keys` has, for each path, the key of what its file is made from.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            return _update(folder, keys, make, progress)
    except OSError as error:
        raise ArchiveError(
            f"The site cannot be written to {error.filename or folder}: {error.strerror}",
            "Check --out and the space on its disk, and run the command again.",
        ) from None


def _update(folder: Path, keys: Mapping[str, str], make: Maker, progress: Progress) -> Report:
    old, written_at = _read_manifest(folder)
    new = {
        path: old[path]
        for path, key in keys.items()
        if path in old and old[path].key == key and _is_intact(folder, path, old[path], written_at)
    }
    found = {path: _hash_of_file(folder / path) for path in (keys.keys() | old.keys()) - new.keys()}
    due = [path for path in keys if path not in new]
    # Files that no manifest lists are made first, to see if they are ours, and are never replaced.
    unlisted = {path for path in due if path not in old and os.path.lexists(folder / path)}
    for path, entry in _read_journal(folder).items():
        is_wanted = path in old and path not in new and entry.key == keys.get(path)
        if is_wanted and entry.hash in (found[path], _hash_of_file(_draft_of(folder / path))):
            new[path] = entry
    missing = sorted((path for path in due if path not in new), key=lambda p: p not in unlisted)

    # The files are claimed first, so that whatever a killed process leaves is known as ours.
    _write_manifest(folder, old | {path: _UNFINISHED for path in due if path not in unlisted})
    try:
        progress("Writing pages", len(due) - len(missing), len(due))
        with (
            closing(make(missing)) as contents,
            (folder / JOURNAL).open("a", 1, "utf-8") as journal,
        ):
            for done, path in enumerate(missing, start=len(due) - len(missing) + 1):
                content = next(contents)
                new[path] = Entry(keys[path], _hash(content), len(content))
                if new[path].hash != found[path]:
                    if path in unlisted:
                        raise ArchiveError(
                            f"{folder / path} is there already, and pvt report did not write it",
                            "Move it away, or choose another folder with --out.",
                        )
                    (folder / path).parent.mkdir(exist_ok=True)
                    _draft_of(folder / path).write_bytes(content)
                journal.write(f"\n{json.dumps([path, *new[path]])}")
                progress("Writing pages", done, len(due))
    except Exception:
        with suppress(OSError):
            _abandon(folder, due, old)
        raise
    changed = [path for path in due if new[path].hash != found[path]]
    for path in changed:
        _draft_of(folder / path).replace(folder / path)
    # A file that someone has changed since we wrote it is theirs now.
    outdated = [p for p in old if p not in keys and found[p] and old[p].hash in ("", found[p])]
    _remove(folder, [folder / path for path in outdated])
    _remove(folder, [_draft_of(folder / path) for path in old if old[path] == _UNFINISHED])
    _write_manifest(folder, new)
    (folder / JOURNAL).unlink()
    return Report(folder / "index.html", len(changed), len(keys) - len(changed), len(outdated))


def _is_intact(folder: Path, path: str, entry: Entry, written_at: int) -> bool:
    """A file is read only if it has been touched since the manifest was written."""
    try:
        status = os.stat(f"{folder}/{path}")  # noqa: PTH116 (a Path takes longer than the call)
    except FileNotFoundError:
        return False
    if status.st_size == entry.size and max(status.st_mtime_ns, status.st_ctime_ns) < written_at:
        return True
    return _hash_of_file(folder / path) == entry.hash


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Refuse a second report on the folder, where the system can lock one."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ArchiveError(
                f"Another pvt report is writing to {folder}", "Run this again when it has ended."
            ) from None
        except OSError:  # some network drives have no locks
            pass
        yield
    finally:
        os.close(descriptor)


def _abandon(folder: Path, due: Sequence[str], old: Mapping[str, Entry]) -> None:
    _remove(folder, [folder / JOURNAL, *(_draft_of(folder / path) for path in due)])
    if old:
        _write_manifest(folder, old)
    else:
        (folder / MANIFEST).unlink()


def _remove(folder: Path, files: list[Path]) -> None:
    for file in files:
        file.unlink(missing_ok=True)
    for parent in {file.parent for file in files} - {folder}:
        with suppress(OSError):
            parent.rmdir()


def _read_manifest(folder: Path) -> tuple[dict[str, Entry], int]:
    """With the time of its writing. Paths that we could not have written are ignored."""
    try:
        files = json.loads((folder / MANIFEST).read_bytes())["files"]
        entries = {path: Entry(*one) for path, one in files.items() if _OWN_PATH.fullmatch(path)}
        return entries, (folder / MANIFEST).stat().st_mtime_ns
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return {}, 0


def _read_journal(folder: Path) -> dict[str, Entry]:
    entries = {}
    with suppress(FileNotFoundError):
        for line in (folder / JOURNAL).read_bytes().splitlines():
            with suppress(ValueError, TypeError):  # a kill may have cut it short
                path, *entry = json.loads(line)
                entries[path] = Entry(*entry)
    return entries


def _write_manifest(folder: Path, entries: Mapping[str, Entry]) -> None:
    file = folder / MANIFEST
    content = json.dumps({"files": entries}, sort_keys=True, separators=(",", ":")).encode()
    if _hash_of_file(file) != _hash(content):
        _draft_of(file).write_bytes(content)
        _draft_of(file).replace(file)


def _draft_of(file: Path) -> Path:
    return file.with_name(f".{file.name}.pvt-draft")


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _hash_of_file(file: Path) -> str | None:
    try:
        return _hash(file.read_bytes())
    except (FileNotFoundError, IsADirectoryError):
        return None
