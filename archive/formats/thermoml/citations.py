"""A ThermoML citation as a source."""

import re

from archive.formats.thermoml.document import Node, text, texts, without
from archive.records import Source

_OWN_FIELDS = ("sDOI", "urlCit", "sTitle", "sPubName", "sVol", "sPage")
_FORENAMES = re.compile(r"\s*\[[^\[\]]*\]$")  # as in "Dunstan, P. O.[Pedro Oliver]"


def read_citation(node: Node) -> Source | None:
    """None if the file names neither an author, a title, a journal nor an address."""
    doi, url, title, journal, volume, pages = (text(node, name) for name in _OWN_FIELDS)
    doi = doi and re.sub(r"(?i)^(?:doi:\s*|https?://(?:dx\.)?doi\.org/)", "", doi)
    authors = tuple(_FORENAMES.sub("", author) for author in texts(node, "sAuthor"))
    year = re.match(r"\d{4}", text(node, "yrPubYr") or "")
    who = " ".join(filter(None, ("; ".join(authors), year and f"({year[0]})")))
    where = ", ".join(filter(None, (" ".join(filter(None, (journal, volume))), pages)))
    parts = [part for part in (who, title, where) if part]
    citation = " ".join(part if part[-1] in ".?!" else f"{part}." for part in parts)
    if len(parts) == 1 and title:  # a citation in free text, which is how one is exported
        citation = title
    citation = citation or (doi and f"doi:{doi}") or url or ""
    if not citation:
        return None
    return Source(
        citation=citation,
        doi=doi or None,
        url=url,
        title=title,
        authors=authors,
        year=int(year[0]) if year else None,
        journal=journal,
        volume=volume,
        pages=pages,
        details=without(node, *_OWN_FIELDS, "yrPubYr"),
    )
