"""Citations."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import lru_cache

from sqlalchemy import select

from archive.core.records import Source, fingerprint
from archive.store.schema.measurements import source
from archive.store.session import Snapshot, Transaction, among

_FIELDS = [field.name for field in fields(Source)]


def source_key(record: Source) -> str:
    """One paper is one source: by its DOI where it has one, else by its citation."""
    return _key_of(record.doi or " ".join(record.citation.split()))


@lru_cache(maxsize=16)
def _key_of(text: str) -> str:
    return fingerprint(text.casefold())


def save_source(transaction: Transaction, record: Source) -> int:
    key = source_key(record)
    if known := transaction.fetch("SELECT id FROM source WHERE fingerprint = ?", key):
        return int(known[0][0])
    row = {name: getattr(record, name) for name in _FIELDS}
    return transaction.insert(source, fingerprint=key, **row)


def read_sources(snapshot: Snapshot, ids: Sequence[int] | None = None) -> dict[int, Source]:
    query = select(source).where(snapshot.sees(source)).order_by(source.c.id)
    rows = snapshot.execute(query if ids is None else query.where(among(source.c.id, ids)))
    return {
        row["id"]: replace(Source(**{n: row[n] for n in _FIELDS}), authors=tuple(row["authors"]))
        for row in rows.mappings()
    }


def find_sources(snapshot: Snapshot, text: str) -> list[int]:
    """The ids of those whose citation, authors, title and DOI hold every word, in any case."""
    words = re.sub(r"(?i)https?://(dx\.)?doi\.org/|\bdoi:|\bet al\.?|[,()]", " ", text)
    wanted = _plain(words).split()
    columns = (source.c.citation, source.c.doi, source.c.title, source.c.year, source.c.authors)
    found = []
    for row in snapshot.execute(select(source.c.id, *columns)):
        parts = (row.citation, row.doi, row.title, row.year, *row.authors)
        described = _plain(" ".join(str(part) for part in parts if part))
        if all(word in described for word in wanted):
            found.append(row.id)
    return found


def _plain(text: str) -> str:
    """In lower case, without accents."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
