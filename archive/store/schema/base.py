"""The metadata that all tables share, and the event that every write belongs to."""

from sqlalchemy import JSON, Column, ForeignKey, Integer, MetaData, Table, Text

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

event = Table(
    "event",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("time", Text, nullable=False, index=True),
    Column("user", Text, nullable=False),
    Column("command", Text, nullable=False),
    Column("subject", Text),
    Column("reason", Text),
    Column("software", JSON, nullable=False),
)


def written_by() -> Column[int]:
    return Column("event_id", Integer, ForeignKey("event.id"), nullable=False)
