"""New values, exclusions, withdrawals and their undoing."""

from dataclasses import dataclass
from typing import Literal

from archive.store.schema.measurements import correction
from archive.store.session import Snapshot, Transaction

Action = Literal["set", "exclude", "withdraw", "undo"]


@dataclass(frozen=True)
class Correction:
    """`undone_by` is the correction that has undone this one, as the snapshot sees it."""

    id: int
    event: int
    action: Action
    run_id: int
    point: int | None
    series_id: int | None
    text: str | None
    unit: str | None
    value_si: float | None
    undoes: int | None
    reason: str
    evidence: str | None
    undone_by: int | None

    @property
    def in_force(self) -> bool:
        return self.action != "undo" and self.undone_by is None


_CORRECTIONS = """
    SELECT c.id, c.event_id, c.action, c.run_id, c.point_id, c.series_id, c.text, c.unit,
        c.value_si, c.undoes_id, c.reason, c.evidence, undo.id
    FROM correction AS c
    LEFT JOIN correction AS undo ON undo.undoes_id = c.id AND undo.event_id <= ?1
    WHERE c.event_id <= ?1 {} ORDER BY c.id"""


def read_corrections(snapshot: Snapshot, run_id: int | None = None) -> list[Correction]:
    """Oldest first, undone ones included. Of several values in force, the last one holds."""
    if run_id is None:
        rows = snapshot.fetch(_CORRECTIONS.format(""), snapshot.event)
    else:
        rows = snapshot.fetch(_CORRECTIONS.format("AND c.run_id = ?2"), snapshot.event, run_id)
    return [Correction(*row) for row in rows]


def withdrawn_runs(snapshot: Snapshot) -> set[int]:
    rows = snapshot.fetch(_CORRECTIONS.format("AND c.action = 'withdraw'"), snapshot.event)
    return {c.run_id for c in (Correction(*row) for row in rows) if c.in_force}


def add_correction(
    transaction: Transaction,
    action: Action,
    run_id: int,
    reason: str,
    evidence: str | None = None,
    **target: int | float | str | None,
) -> int:
    """`target` holds the columns that the action needs, such as `point_id`."""
    return transaction.insert(
        correction, action=action, run_id=run_id, reason=reason, evidence=evidence, **target
    )
