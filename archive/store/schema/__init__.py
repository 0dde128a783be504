"""The tables as SQLAlchemy models. Only migrations make them; a test holds the two together."""

from archive.store.schema import fits, measurements, papers
from archive.store.schema.base import metadata

__all__ = ["fits", "measurements", "metadata", "papers"]
